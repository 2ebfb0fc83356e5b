//! `check --update`: the new baseline, and an account of it.

use indexmap::IndexMap;
use serde::Serialize;

use super::loss::{NO_READER, NOT_DISPOSABLE};
use crate::analysis::{Finding, Report};
use crate::catalogue::{Catalogue, Choice};
use crate::model::{Crash, ProbeResult, Risk, SkipCause, Status};

/// What went into a baseline.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Update {
    pub file: String,
    /// How many results come from this run.
    pub measured: usize,
    /// How many are the old baseline's, because this run did not measure them.
    pub kept: usize,
    /// The largest group first.
    pub skipped: Vec<Skipped>,
    pub findings: Vec<Finding>,
}

/// The probes that were not sent for one reason.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Skipped {
    pub reason: String,
    pub probes: Vec<String>,
}

impl Update {
    /// Returns the new baseline too: this run, and whatever only the old one measured. `choices` has
    /// one entry for each probe of the catalogue.
    pub fn apply(
        catalogue: &Catalogue,
        choices: &[Choice],
        file: String,
        old: Option<&Report>,
        run: &Report,
    ) -> (Self, Report) {
        let mut new = run.clone();
        let mut kept = 0;
        if let Some(old) = old {
            for (id, result) in &old.probes {
                if is_to_be_kept(id, result, run) {
                    kept += usize::from(result.status.is_settled());
                    new.probes.insert(id.clone(), result.clone());
                }
            }
            new.probes.sort_by_cached_key(|id, _| catalogue.sort_key(id));
            let is_whole_run =
                choices.iter().all(|choice| matches!(choice, Choice::Wanted | Choice::IfPossible));
            new.run
                .crashes
                .extend(old.run.crashes.iter().filter_map(|crash| untested(crash, old, run, is_whole_run)));
        }
        let measured = run.probes.values().filter(|result| result.status.is_settled()).count();
        let skipped = skipped(catalogue, choices, run);
        (Self { file, measured, kept, skipped, findings: run.findings.clone() }, new)
    }
}

fn is_to_be_kept(id: &str, old: &ProbeResult, run: &Report) -> bool {
    let Some(new) = run.probe(id) else { return true };
    let was_sent = new.status != Status::Skipped || run.run.crashes.iter().any(|crash| crash.during == id);
    !was_sent && (old.status.is_settled() || old.cause == Some(SkipCause::Crash))
}

/// What remains of a known crash without the probes that this run has tried again.
fn untested(crash: &Crash, old: &Report, run: &Report, is_whole_run: bool) -> Option<Crash> {
    let was_tried = |label: &str| {
        let crashed_again = run.run.crashes.iter().flat_map(Crash::labels).any(|again| again == label);
        let is_measurement = !old.probes.contains_key(label);
        let is_settled = run.probe(label).is_some_and(|result| result.status.is_settled());
        crashed_again || is_settled || (is_measurement && is_whole_run)
    };
    let mut labels = crash.labels().filter(|label| !was_tried(label)).map(str::to_owned);
    let during = labels.next()?;
    Some(Crash { during, also: labels.collect(), ..crash.clone() })
}

fn skipped(catalogue: &Catalogue, choices: &[Choice], run: &Report) -> Vec<Skipped> {
    let mut groups: IndexMap<&str, Vec<String>> = IndexMap::new();
    for (probe, choice) in catalogue.probes.iter().zip(choices) {
        let reason = match run.probe(&probe.id) {
            Some(result) if result.status.is_settled() => continue,
            Some(result) => result.reason.as_deref().unwrap_or(result.status.name()),
            None if *choice != Choice::IfPossible => continue,
            None if probe.risk == Risk::Disposable && !run.run.disposable => NOT_DISPOSABLE,
            None => NO_READER,
        };
        groups.entry(reason).or_default().push(probe.id.to_string());
    }
    groups.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
    groups.into_iter().map(|(reason, probes)| Skipped { reason: reason.to_owned(), probes }).collect()
}
