//! The timed transcript that `--record` writes.

use schemars::JsonSchema;
use serde::Serialize;

use super::snapshot::underived;
use crate::catalogue::Catalogue;
use crate::model::{
    Environment, Event, Generated, Observation, OuterObservation, ProbeResult, Results, Run, SCHEMA,
    Terminal, Tool,
};

/// A timed transcript. Each probe's reply is in `events`, and the rest of its result in `probes`.
/// An input probe's whole result is in `probes`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Recording<'a> {
    schema: u64,
    tool: Tool,
    terminal: &'a Terminal,
    run: &'a Run,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    environment: Option<&'a Environment>,
    events: &'a [Event],
    probes: Results,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outer: Option<RecordedOuter<'a>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    generated: Option<&'a Generated>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum RecordedOuter<'a> {
    Recording(Box<Recording<'a>>),
    Unreachable { reason: &'a str },
}

impl<'a> Recording<'a> {
    pub fn of(catalogue: &Catalogue, observation: &'a Observation) -> Self {
        let without_reply = |(id, result): (&String, &ProbeResult)| {
            // Two kinds of reply are in no event, and so stay in the result. One has a `source`, since it did not
            // come from the terminal, as when tmux reports it. The other is what came for an input probe.
            let reply =
                result.reply.clone().filter(|_| result.source.is_some() || catalogue.is_input_probe(id));
            (id.clone(), ProbeResult { reply, ..underived(catalogue, id, result) })
        };
        Self {
            schema: SCHEMA,
            tool: Tool::default(),
            terminal: &observation.terminal,
            run: &observation.run,
            environment: observation.environment.as_ref(),
            events: &observation.events,
            generated: observation.generated.as_ref(),
            probes: observation.results.iter().map(without_reply).collect(),
            outer: observation.outer.as_ref().map(|outer| match outer {
                OuterObservation::Observed(observation) => {
                    RecordedOuter::Recording(Box::new(Self::of(catalogue, observation)))
                }
                OuterObservation::Unreachable(reason) => RecordedOuter::Unreachable { reason },
            }),
        }
    }
}
