//! What an emulator's author would want to be told.
//!
//! Each [`Finding`] rests on a specification or on two answers that contradict each other. It says
//! what is wrong and whose [`Fault`] that is. `results` finds the faults of single probes, and joins
//! those that have one cause. `contradictions` compares answers, and `run` looks at the run as a whole.
//! `input` is about what keys sent, and `advice` about `TERM` and the locale.

mod advice;
mod contradictions;
mod input;
mod results;
mod run;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use advice::add_advice;

use super::Report;
use super::features::Judge;
use crate::catalogue::Catalogue;
use crate::model::{CrashKind, Fix, ProbeResult};
use crate::wire::{Bytes, printable};

const ECMA_48: &str = "ECMA-48, https://ecma-international.org/publications-and-standards/standards/ecma-48/";
const PARSER: &str = "A parser for DEC's ANSI-compatible terminals, https://vt100.net/emu/dec_ansi_parser";
const CONTRADICTION: &str = "the terminal's own answers";
const INVARIANT: &str = "an invariant, which holds whatever the right picture is";
const TERMINFO: &str = "terminfo(5)";

/// Where a finding has to be mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Fault {
    /// In the terminal's code.
    Terminal,
    /// In the value of `TERM`, or its terminfo entry.
    Term,
    /// In the terminal's configuration, or the locale.
    Setting,
    /// In another layer: the terminal behind a multiplexer, or a console host in front.
    OtherLayer,
    /// Nowhere in the terminal: the finding is about this run.
    Run,
}

/// A fault of the terminal or of its set-up.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Finding {
    /// The kind of finding, which is the same in every release.
    pub(crate) id: &'static str,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) probe: Option<String>,
    pub(crate) message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sent: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reply: Option<Bytes>,
    pub(crate) expected: String,
    pub(crate) source: String,
    /// Other probes with the same fault, or the ones that contradict this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) also: Vec<String>,
    /// Where the finding has to be mended. Reports of the first release lack this field.
    #[schemars(with = "Option<Fault>")]
    pub(crate) fault: Fault,
    /// For a crash, a hang or a generated scene: a shell command that brings it about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reproduction: Option<String>,
    /// For a generated scene: a shell command that should give the same, and does not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) twin: Option<String>,
    /// For a crash or a hang: the last lines that the terminal wrote to stderr.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) stderr: Vec<String>,
    /// The lines that would mend it. All of them are needed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fix: Vec<Fix>,
    /// Whether `also` lists probes with the same fault.
    #[serde(skip)]
    pub(crate) is_shared: bool,
    /// Tells this finding from others with the same id. It is the same in every run that has the fault.
    #[serde(skip)]
    cause: String,
    /// Whether the finding rests on more than the probes' replies: on timing, strays or the environment.
    /// A snapshot lacks those, so it has to list such a finding.
    #[serde(skip)]
    pub(crate) is_of_run: bool,
}

/// As much of a finding as is needed to know it again in a later run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct FindingKind {
    id: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    cause: String,
}

impl Finding {
    /// The kind of finding, such as `reply-malformed`.
    pub fn id(&self) -> &str {
        self.id
    }

    /// The id of the probe that showed it, if one did.
    pub fn probe(&self) -> Option<&str> {
        self.probe.as_deref()
    }

    /// What is wrong, in words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The probes that have the fault.
    pub(crate) fn probes(&self) -> impl Iterator<Item = &str> {
        self.probe.iter().chain(self.also.iter().filter(|_| self.is_shared)).map(String::as_str)
    }

    pub(crate) fn kind(&self) -> FindingKind {
        FindingKind { id: self.id.to_owned(), cause: self.cause.clone() }
    }

    pub(crate) fn is_about_terminfo(&self) -> bool {
        self.id.starts_with("terminfo-")
    }

    pub(crate) fn is_crash(&self) -> bool {
        [CrashKind::Crashed, CrashKind::Hung].map(CrashKind::finding_id).contains(&self.id)
    }

    pub(crate) fn is_violation(&self) -> bool {
        self.source == INVARIANT
    }

    fn new(id: &'static str, message: impl AsRef<str>, expected: impl AsRef<str>, source: &str) -> Self {
        Self {
            id,
            probe: None,
            message: printable(message.as_ref()),
            sent: None,
            reply: None,
            expected: printable(expected.as_ref()),
            source: source.to_owned(),
            also: Vec::new(),
            fault: Fault::Terminal,
            reproduction: None,
            twin: None,
            stderr: Vec::new(),
            fix: Vec::new(),
            is_shared: false,
            cause: String::new(),
            is_of_run: false,
        }
    }

    pub(crate) fn about(self, id: &str, result: &ProbeResult) -> Self {
        Self { probe: Some(id.to_owned()), sent: result.sent.clone(), reply: result.reply.clone(), ..self }
    }

    fn blaming(self, fault: Fault) -> Self {
        Self { fault, ..self }
    }

    fn caused_by(self, cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), ..self }
    }

    fn of_run(self) -> Self {
        Self { is_of_run: true, ..self }
    }

    fn share_with(&mut self, id: &str) {
        self.also.push(id.to_owned());
        self.is_shared = true;
    }
}

pub(super) fn find(catalogue: &Catalogue, report: &Report) -> Vec<Finding> {
    let judge = Judge::new(catalogue, &report.probes);
    let mut findings = run::crashes(catalogue, report);
    findings.extend(report.run.violations.iter().map(run::violation));
    findings.extend(results::find(catalogue, report));
    findings.extend(contradictions::sizes(report));
    findings.extend(contradictions::claims(catalogue, report, &judge));
    findings.extend(contradictions::terminfo(catalogue, report).into_iter().map(Finding::of_run));
    findings.extend(input::terminfo(catalogue, report));
    findings.extend(run::circumstances(report).into_iter().map(Finding::of_run));
    findings.extend(run::intermediaries(catalogue, report));
    findings
}
