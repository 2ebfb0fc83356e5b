//! The report: what was observed, and what follows from it.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::features::{Answerer, Judge};
use super::{Feature, Finding, Unicode, findings};
use crate::catalogue::{Catalogue, Identity};
use crate::model::{
    Candidate, Environment, Failure, Observation, Origin, OuterObservation, ProbeResult, Provenance, Results,
    Run, SCHEMA, Selection, Support, Terminal, Tool, ids,
};
use crate::transport::ExitDetails;

/// The nearest snapshot of the same terminal, and where this one's capabilities differ.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Nearest {
    #[serde(flatten)]
    pub candidate: Candidate,
    /// Probe ids.
    pub differences: Vec<String>,
}

/// The terminal behind a multiplexer, or the reason why it could not be asked.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Outer {
    Report(Box<Report>),
    Unreachable { reason: String },
}

/// What a terminal answered, and what follows from that.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Report {
    pub(crate) schema: u64,
    pub(crate) tool: Tool,
    /// Only in a report that was read from a snapshot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) provenance: Option<Provenance>,
    pub(crate) terminal: Terminal,
    pub(crate) run: Run,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) environment: Option<Environment>,
    /// By id, in catalogue order.
    pub(crate) probes: Results,
    pub(crate) features: IndexMap<String, Feature>,
    /// Absent unless the probes `width.unicode.*` tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) unicode: Option<Unicode>,
    pub(crate) findings: Vec<Finding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) nearest: Option<Nearest>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) outer: Option<Outer>,
    /// Features that the outer terminal has and the multiplexer does not show.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) hidden_features: Vec<String>,
    /// It is not of the terminal that this process runs in.
    #[serde(skip)]
    pub(crate) is_from_elsewhere: bool,
    /// The folder that holds the pictures of the content probes that failed.
    #[serde(skip)]
    pub(crate) pictures: Option<PathBuf>,
    /// How the emulator ended, if termprobe has just run it.
    #[serde(skip)]
    pub(crate) exit: ExitDetails,
}

impl Report {
    /// Whether the terminal kept answering to the end.
    pub fn is_complete(&self) -> bool {
        self.run.complete
    }

    /// The result of a probe, by an id such as `da1`.
    pub fn probe(&self, id: &str) -> Option<&ProbeResult> {
        self.probes.get(id)
    }

    /// Why the terminal did not answer to the end, and the same in words. `None` if it did.
    pub fn failure(&self) -> Option<(Failure, &str)> {
        let message = self.run.error.as_deref().unwrap_or("the run is not complete");
        (!self.run.complete).then(|| (self.run.failure.unwrap_or(Failure::Other), message))
    }

    /// The terminal's name in lower case, such as `xterm`, if its replies tell.
    pub fn terminal_name(&self) -> Option<&str> {
        self.terminal.name.as_deref()
    }

    /// The terminal's version, if its replies tell.
    pub fn terminal_version(&self) -> Option<&str> {
        self.terminal.version.as_deref()
    }

    /// Each probe's id and result, in the catalogue's order.
    pub fn probes(&self) -> impl Iterator<Item = (&str, &ProbeResult)> {
        self.probes.iter().map(|(id, result)| (id.as_str(), result))
    }

    /// What is wrong with the terminal or its set-up.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether the terminal has a feature, such as `truecolor`. `None` if there is no such feature.
    pub fn feature(&self, id: &str) -> Option<Support> {
        self.features.get(id).map(|feature| feature.support)
    }

    pub(crate) fn of(catalogue: &Catalogue, observation: Observation) -> Self {
        let Observation { results, run, environment, terminal, outer, .. } = observation;
        let mut report = Self::derive(catalogue, results, run, environment, terminal);
        match outer {
            Some(OuterObservation::Observed(outer)) => {
                report.set_outer(Outer::Report(Box::new(Self::of_outer(catalogue, *outer))));
            }
            Some(OuterObservation::Unreachable(reason)) => report.set_outer(Outer::Unreachable { reason }),
            None => {}
        }
        report
    }

    /// Its `tmux_features` tell of itself. If it is a multiplexer too, they say nothing of its host.
    fn of_outer(catalogue: &Catalogue, observation: Observation) -> Self {
        let mut report = Self::of(catalogue, observation);
        if catalogue.is_multiplexer(report.terminal_name()) {
            let judge = Judge::new(catalogue, &report.probes);
            report.features = judge.features(Answerer::Multiplexer(None), report.environment.as_ref());
        }
        report
    }

    /// Derives all the rest from decoded results. `named` is who the terminal was found to be at the
    /// time, perhaps by probes that are not among them.
    pub(crate) fn derive(
        catalogue: &Catalogue,
        mut probes: Results,
        run: Run,
        environment: Option<Environment>,
        named: Terminal,
    ) -> Self {
        let terminal = Identity::of(catalogue, |id| probes.get(id)).terminal(environment.as_ref());
        let knew_more =
            named.name.is_some() && (terminal.name.is_none() || !probes.contains_key(ids::XTVERSION));
        let version =
            terminal.version.clone().or(named.version.clone().filter(|_| named.name == terminal.name));
        let terminal = if knew_more { named } else { Terminal { version, ..terminal } };
        probes.sort_by_cached_key(|id, _| catalogue.sort_key(id));
        let answerer = match catalogue.is_multiplexer(terminal.name.as_deref()) {
            true => Answerer::Multiplexer(environment.as_ref()),
            false => Answerer::Terminal,
        };
        let features = Judge::new(catalogue, &probes).features(answerer, environment.as_ref());
        let unicode = Unicode::of(catalogue.probes.ids(), &probes);
        let mut report = Self {
            schema: SCHEMA,
            tool: Tool::default(),
            name: None,
            provenance: None,
            terminal,
            run,
            environment,
            probes,
            features,
            unicode,
            findings: Vec::new(),
            nearest: None,
            outer: None,
            hidden_features: Vec::new(),
            is_from_elsewhere: true,
            pictures: None,
            exit: ExitDetails::default(),
        };
        report.findings = findings::find(catalogue, &report);
        report
    }

    /// Drops the probes that are not chosen, here and in the report of the outer terminal.
    pub(crate) fn narrowed(mut self, catalogue: &Catalogue, selection: &Selection) -> Self {
        if selection.chooses_all() {
            return self;
        }
        let is_chosen = selection.matcher();
        self.run
            .crashes
            .retain(|crash| !self.probes.contains_key(&crash.during) || crash.labels().any(&is_chosen));
        self.probes.retain(|id, _| is_chosen(id));
        let outer = self.outer.take();
        let Self { terminal, run, environment, probes, features, unicode, findings, .. } =
            Self::derive(catalogue, self.probes, self.run, self.environment, self.terminal);
        let mut narrowed = Self { terminal, run, environment, probes, features, unicode, findings, ..self };
        match outer {
            Some(Outer::Report(outer)) => {
                narrowed.set_outer(Outer::Report(Box::new(outer.narrowed(catalogue, selection))));
            }
            unreachable => narrowed.outer = unreachable,
        }
        narrowed
    }

    pub(super) fn set_outer(&mut self, outer: Outer) {
        if let Outer::Report(behind) = &outer {
            let hidden = behind.features.iter().filter(|(id, feature)| {
                feature.support == Support::Yes
                    && self.features.get(*id).is_some_and(|here| here.support != Support::Yes)
            });
            self.hidden_features = hidden.map(|(id, _)| id.clone()).collect();
        }
        self.outer = Some(outer);
    }

    pub(crate) fn has_settled_probe(&self) -> bool {
        self.probes.values().any(|result| result.status.is_settled())
    }

    /// A name for people, which marks a snapshot that is not of the real program.
    pub(crate) fn label(&self) -> String {
        let name = self.name.clone().unwrap_or_else(|| self.terminal.label());
        let name = crate::wire::printable(&name);
        match &self.provenance {
            Some(provenance) if provenance.kind != Origin::Captured => {
                format!("{name} ({})", provenance.kind.name())
            }
            _ => name,
        }
    }
}
