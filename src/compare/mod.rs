//! Compares two reports, probe by probe.
//!
//! A [`Pair`] holds both sides and gives the [`Difference`] of one probe. A [`Comparison`] collects those.
//! `loss` adds new crashes and the results that the terminal kept from being measured, and `findings` adds
//! new findings. `generated` adds the generated scenes, and `input` compares what keys sent. `nearest` and
//! `conformance` hold a report against the built-in snapshots.

mod conformance;
mod difference;
mod findings;
mod generated;
mod input;
mod landing;
mod loss;
mod nearest;
mod pair;
#[cfg(test)]
pub(crate) mod tests;

use std::collections::HashSet;

use serde::Serialize;

pub(crate) use conformance::{AreaScore, Cause, Conformance};
pub(crate) use difference::{Aspect, Change, Difference, works};
use loss::Losses;
pub(crate) use nearest::attach_nearest;
pub(crate) use pair::Pair;

use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::Selection;

/// A probe that one side lacks or has not settled, or a finding that the baseline cannot judge.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct NotCompared {
    pub probe: String,
    pub reason: String,
    /// Why there was no comparison, where that is worth telling. An entry with a note fails no check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl NotCompared {
    pub fn with_note(probe: &str, note: &str) -> Self {
        Self { probe: probe.to_owned(), reason: note.to_owned(), note: Some(note.to_owned()) }
    }
}

/// How a terminal differs from a baseline. `Display` prints what `termprobe check` would.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    pub(crate) baseline: Option<String>,
    pub(crate) actual: String,
    /// Whether configuration counts.
    pub(crate) strict: bool,
    /// The ids of the probes that were compared, in catalogue order.
    pub(crate) compared: Vec<String>,
    pub(crate) differences: Vec<Difference>,
    pub(crate) not_compared: Vec<NotCompared>,
    /// Why there can be no verdict.
    pub(crate) error: Option<String>,
}

impl Comparison {
    /// Whether both reports are whole, something was compared, no capability differs, no finding is new,
    /// and the terminal kept none of the baseline's results from being measured.
    pub fn passed(&self) -> bool {
        self.error.is_none() && self.failures().next().is_none()
    }

    /// The ids of the probes whose capability differs. Results that were lost count once, under their cause.
    /// A new finding counts under its first probe, or under its own id if it is about the whole run.
    pub fn differing_probes(&self) -> impl Iterator<Item = &str> {
        self.failures().map(|difference| difference.probe.as_str())
    }

    /// The comparison of a check that has only requirements.
    pub(crate) fn without_baseline(actual: &Report) -> Self {
        Self { actual: actual.label(), error: actual.flaw(), ..Self::default() }
    }

    /// Compares the chosen probes. Other probes in the reports serve only to explain the chosen ones, so
    /// choosing fewer probes never adds a failure.
    pub(crate) fn of(
        catalogue: &Catalogue,
        selection: &Selection,
        baseline: &Report,
        actual: &Report,
        strict: bool,
    ) -> Self {
        let mut comparison =
            Self { baseline: Some(baseline.label()), strict, ..Self::without_baseline(actual) };
        let unfit = baseline.flaw().map(|flaw| format!("the baseline is of a run that went wrong: {flaw}"));
        comparison.error = comparison.error.or(unfit);
        let (pair, is_chosen) = (Pair::of(catalogue, baseline, actual), selection.matcher());
        let losses = Losses { pair: &pair, baseline, actual };
        comparison.add_probes(&pair, &is_chosen, &losses.blockers(&is_chosen));
        if comparison.error.is_some() {
            return comparison;
        }
        losses.add_to(&mut comparison);
        comparison.limit_to_chosen(&is_chosen, actual);
        findings::add_to(&mut comparison, &pair, [baseline, actual], &is_chosen);
        generated::add_to(&mut comparison, [baseline, actual], &is_chosen);
        if comparison.compared.is_empty() && comparison.differences.is_empty() && comparison.error.is_none() {
            comparison.error = Some("nothing was compared: no probe is settled on both sides".to_owned());
        }
        comparison
    }

    fn add_probes(&mut self, pair: &Pair, is_chosen: &dyn Fn(&str) -> bool, blockers: &HashSet<String>) {
        let only_in_baseline = pair.baseline.keys().filter(|id| !pair.actual.contains_key(*id));
        let mut ids: Vec<&String> = pair.actual.keys().chain(only_in_baseline).collect();
        ids.sort_by_cached_key(|id| pair.catalogue.sort_key(id));
        for id in ids {
            match pair.comparable(id) {
                Ok(_) if is_chosen(id) || blockers.contains(id) => {
                    self.compared.push(id.clone());
                    self.differences.extend(pair.difference(id));
                }
                Err(reason) if is_chosen(id) => {
                    self.not_compared.push(NotCompared { probe: id.clone(), reason, note: None })
                }
                _ => {}
            }
        }
    }

    /// A blocker that was not chosen fails only through the chosen results that it has cost.
    fn limit_to_chosen(&mut self, is_chosen: &dyn Fn(&str) -> bool, actual: &Report) {
        let is_beside_the_point =
            |it: &mut Difference| !is_chosen(&it.probe) && it.lost.is_empty() && it.crash.is_none();
        for dropped in self.differences.extract_if(.., is_beside_the_point) {
            self.compared.retain(|id| *id != dropped.probe);
        }
        if self.differences.is_empty() && !self.compared.iter().any(|id| is_chosen(id)) {
            // A pass that rests on the blockers alone has to say what they blocked.
            for entry in self.not_compared.iter_mut().filter(|entry| entry.note.is_none()) {
                entry.note = actual.probe(&entry.probe).and_then(|result| result.reason.clone());
            }
        }
    }

    pub(crate) fn counts(&self, difference: &Difference) -> bool {
        self.strict || difference.kind == Aspect::Capability
    }

    pub(crate) fn failures(&self) -> impl Iterator<Item = &Difference> {
        self.differences.iter().filter(|difference| self.counts(difference) && !difference.allowed)
    }
}
