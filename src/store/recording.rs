//! All that a run observed, and the timed transcript that `--record` makes of it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::snapshot::underived;
use crate::catalogue::Catalogue;
use crate::report::{Environment, Outer, ProbeResult, Report, Results, Run, SCHEMA, Terminal, Tool};
use crate::session::{Event, Outcome, milliseconds};
use crate::wire::Bytes;

/// One write, or one reply.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Entry {
    /// Since the run began.
    ms: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sent: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) received: Option<Bytes>,
    /// The probe that a reply answers. A fence's reply has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) probe: Option<String>,
}

/// A run's raw material, from which its report is derived.
#[derive(Debug)]
pub(crate) struct Observation {
    pub results: Results,
    pub run: Run,
    pub terminal: Terminal,
    pub environment: Option<Environment>,
    pub events: Vec<Entry>,
    pub outer: Option<Behind>,
}

/// What lies behind a multiplexer.
#[derive(Debug)]
pub(crate) enum Behind {
    Observed(Box<Observation>),
    Unreachable(String),
}

/// A timed transcript. Each probe's reply is in `events`, and the rest of its result in `probes`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Recording<'a> {
    schema: u64,
    tool: Tool,
    terminal: &'a Terminal,
    run: &'a Run,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    environment: Option<&'a Environment>,
    events: &'a [Entry],
    probes: Results,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outer: Option<RecordedOuter<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum RecordedOuter<'a> {
    Recording(Box<Recording<'a>>),
    Unreachable { reason: &'a str },
}

impl Observation {
    pub fn new(outcome: Outcome, environment: Option<Environment>) -> Self {
        let entry = |(at, event)| match event {
            Event::Sent(bytes) => {
                Entry { ms: milliseconds(at), sent: Some(bytes), received: None, probe: None }
            }
            Event::Received(bytes, probe) => {
                Entry { ms: milliseconds(at), sent: None, received: Some(bytes), probe }
            }
        };
        let events = outcome.transcript.into_iter().map(entry).collect();
        Self {
            results: outcome.results,
            run: outcome.run,
            terminal: outcome.identity,
            environment,
            events,
            outer: None,
        }
    }

    pub fn recording(&self, catalogue: &Catalogue) -> Recording<'_> {
        let without_reply = |(id, result): (&String, &ProbeResult)| {
            // An answer with a source did not come over the line, so no event holds it.
            let reply = result.reply.clone().filter(|_| result.source.is_some());
            (id.clone(), ProbeResult { reply, ..underived(catalogue, id, result) })
        };
        Recording {
            schema: SCHEMA,
            tool: Tool::default(),
            terminal: &self.terminal,
            run: &self.run,
            environment: self.environment.as_ref(),
            events: &self.events,
            probes: self.results.iter().map(without_reply).collect(),
            outer: self.outer.as_ref().map(|outer| match outer {
                Behind::Observed(observation) => {
                    RecordedOuter::Recording(Box::new(observation.recording(catalogue)))
                }
                Behind::Unreachable(reason) => RecordedOuter::Unreachable { reason },
            }),
        }
    }

    pub fn into_report(self, catalogue: &Catalogue) -> Report {
        let mut report = Report::derive(catalogue, self.results, self.run, self.environment, self.terminal);
        match self.outer {
            Some(Behind::Observed(outer)) => {
                report.set_outer(Outer::Report(Box::new(outer.into_report(catalogue))))
            }
            Some(Behind::Unreachable(reason)) => report.set_outer(Outer::Unreachable { reason }),
            None => {}
        }
        report
    }
}
