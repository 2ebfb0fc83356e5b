//! The report: what was observed, and what follows from it.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::features::Judge;
use super::{Feature, Finding, FindingKind, Unicode, delivery, findings, fixes, known};
use crate::catalogue::{Catalogue, Identity};
use crate::model::{
    Candidate, Environment, Failure, Generated, Observation, Origin, OuterObservation, ProbeResult,
    Provenance, Results, Risk, Run, SCHEMA, Selection, SkipCause, Support, Terminal, Tool, ids,
};
use crate::transport::ExitDetails;

pub(crate) const NO_READER: &str = "this run has no reader of the screen; --look or --look-with gives it one";
const NOT_DISPOSABLE: &str = "they need a disposable terminal: --launch, --stdio or --disposable";

/// The nearest snapshot of the same terminal, and where this one's capabilities differ.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Nearest {
    #[serde(flatten)]
    pub candidate: Candidate,
    /// The ids of the probes that differ.
    pub differences: Vec<String>,
}

/// The terminal behind a multiplexer, or the reason why it could not be asked.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Outer {
    Report(Box<Report>),
    Unreachable { reason: String },
}

/// What the features may be judged by.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    Measured,
    /// Snapshots and documents count too.
    Known,
}

/// What a terminal answered, and what follows from that.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Report {
    pub(crate) schema: u64,
    pub(crate) tool: Tool,
    /// The snapshot's name, in a report that was read from a snapshot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) provenance: Option<Provenance>,
    pub(crate) terminal: Terminal,
    pub(crate) run: Run,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) environment: Option<Environment>,
    /// The results by probe id, in catalogue order.
    pub(crate) probes: Results,
    pub(crate) features: IndexMap<String, Feature>,
    /// The terminal's version of Unicode, if the probes `width.unicode.*` tell.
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
    /// Features that the multiplexer claims or sends on, and the outer terminal lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) undelivered_features: Vec<String>,
    /// The results of the generated scenes, which only `check` plays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) generated: Option<Generated>,
    /// A snapshot's `run_findings`.
    #[serde(skip)]
    pub(crate) listed_findings: Vec<FindingKind>,
    /// Whether the run looked up the terminfo entry of `TERM`, and so could have findings about it.
    #[serde(skip)]
    pub(crate) terminfo_checked: bool,
    /// A snapshot's `observed`, as it was read. Only `--update` needs it, to write it back.
    #[serde(skip)]
    pub(crate) observed: Option<serde_json::Value>,
    /// The report is not of the terminal that this process runs in.
    #[serde(skip)]
    pub(crate) is_from_elsewhere: bool,
    /// The report is of the terminal behind a multiplexer.
    #[serde(skip)]
    pub(crate) is_outer: bool,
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
        let Observation { results, run, environment, terminal, outer, generated, .. } = observation;
        let mut report = Self { generated, ..Self::derive(catalogue, results, run, environment, terminal) };
        match outer {
            Some(OuterObservation::Observed(outer)) => {
                report.set_outer(catalogue, Self::of(catalogue, *outer));
            }
            Some(OuterObservation::Unreachable(reason)) => report.outer = Some(Outer::Unreachable { reason }),
            None => {}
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
        let unicode = Unicode::of(catalogue.probes.ids(), &probes);
        let terminfo_checked = environment.as_ref().is_some_and(|it| it.terminfo_found.is_some());
        let mut report = Self {
            schema: SCHEMA,
            tool: Tool::default(),
            name: None,
            provenance: None,
            terminal,
            run,
            environment,
            probes,
            features: IndexMap::new(),
            unicode,
            findings: Vec::new(),
            nearest: None,
            outer: None,
            hidden_features: Vec::new(),
            undelivered_features: Vec::new(),
            generated: None,
            listed_findings: Vec::new(),
            terminfo_checked,
            observed: None,
            is_from_elsewhere: true,
            is_outer: false,
            pictures: None,
            exit: ExitDetails::default(),
        };
        report.judge(catalogue, Basis::Measured);
        report.findings = findings::find(catalogue, &report);
        report
    }

    /// Judges the features. The outer terminal's come first, since a multiplexer's depend on them.
    pub(super) fn judge(&mut self, catalogue: &Catalogue, basis: Basis) {
        if let Some(Outer::Report(outer)) = &mut self.outer {
            outer.judge(catalogue, basis);
        }
        self.features = Judge::new(catalogue, &self.probes).features(self.environment.as_ref());
        if basis == Basis::Known {
            known::apply(catalogue, self);
        }
        fixes::add_for_default_settings(catalogue, self);
        delivery::apply(catalogue, self, basis);
        let hidden = self.features.iter().filter(|(id, feature)| {
            feature.support != Support::Yes && self.outer_feature(id) == Some(Support::Yes)
        });
        self.hidden_features = hidden.map(|(id, _)| id.clone()).collect();
    }

    /// Drops the probes that are not chosen, with their crashes, here and in the outer terminal's report.
    pub(crate) fn narrowed(mut self, catalogue: &Catalogue, selection: &Selection) -> Self {
        if selection.chooses_all() {
            return self;
        }
        let is_chosen = selection.matcher();
        self.run
            .crashes
            .retain(|crash| !self.probes.contains_key(&crash.during) || crash.labels().any(&is_chosen));
        self.run.violations.retain(|violation| violation.groups.iter().any(|group| is_chosen(group)));
        let mut narrowed = self.filtered(catalogue, &is_chosen);
        match narrowed.outer.take() {
            Some(Outer::Report(outer)) => {
                narrowed.set_outer(catalogue, outer.narrowed(catalogue, selection));
            }
            unreachable => narrowed.outer = unreachable,
        }
        narrowed
    }

    /// Keeps only some results, and derives the rest of the report again from those.
    pub(crate) fn filtered(mut self, catalogue: &Catalogue, is_kept: &dyn Fn(&str) -> bool) -> Self {
        self.probes.retain(|id, _| is_kept(id));
        let Self { terminal, run, environment, probes, features, unicode, findings, .. } =
            Self::derive(catalogue, self.probes, self.run, self.environment, self.terminal);
        Self { terminal, run, environment, probes, features, unicode, findings, ..self }
    }

    /// Why the report can be neither judged nor used as a baseline, if there is a reason.
    pub(crate) fn flaw(&self) -> Option<String> {
        if let Some((_, error)) = self.failure() {
            return Some(error.to_owned());
        }
        if let Some(error) = &self.run.input_error {
            return Some(format!("--input x11: {error}"));
        }
        let (reader, unread) = self.run.reader.zip(self.run.unread.as_ref().filter(|unread| unread.named))?;
        Some(format!(
            "{}: no picture was judged: {}",
            reader.option(),
            unread.skip.reason().unwrap_or_default()
        ))
    }

    /// A probe's result. A report leaves out the probes that need a disposable terminal, a working reader
    /// or `--input` when the run has none, so for those this is the skip that says so. `None` if the probe was not
    /// chosen.
    pub(crate) fn result_or_skip(&self, catalogue: &Catalogue, id: &str) -> Option<ProbeResult> {
        if let Some(result) = self.probe(id) {
            return Some(result.clone());
        }
        let probe = catalogue.get(id)?;
        if probe.risk == Risk::Disposable && !self.run.disposable {
            return Some(ProbeResult::skipped(SkipCause::Option, NOT_DISPOSABLE));
        }
        match &self.run.unread {
            _ if probe.input.is_some() => Some(ProbeResult::without_input()),
            _ if probe.scenes.is_none() => None,
            Some(unread) => Some(unread.skip.clone()),
            None if self.run.reader.is_some() || self.probes.values().any(|it| it.reader().is_some()) => None,
            None => Some(ProbeResult::skipped(SkipCause::Option, NO_READER)),
        }
    }

    /// The kinds of finding that could not be derived again from the replies alone.
    pub(crate) fn run_findings(&self) -> Vec<FindingKind> {
        let mut kinds = self.listed_findings.clone();
        for finding in self.findings.iter().filter(|finding| finding.is_of_run) {
            if !kinds.contains(&finding.kind()) {
                kinds.push(finding.kind());
            }
        }
        kinds
    }

    pub(crate) fn has_settled(&self, id: &str) -> bool {
        self.probe(id).is_some_and(|result| result.status.is_settled())
    }

    fn set_outer(&mut self, catalogue: &Catalogue, outer: Self) {
        self.outer = Some(Outer::Report(Box::new(Self { is_outer: true, ..outer })));
        self.judge(catalogue, Basis::Measured);
    }

    /// `None` unless the outer terminal was probed.
    pub(super) fn outer_feature(&self, id: &str) -> Option<Support> {
        match &self.outer {
            Some(Outer::Report(outer)) => outer.feature(id),
            _ => None,
        }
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
