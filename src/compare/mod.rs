//! Compares two reports, probe by probe.
//!
//! A [`Pair`] holds both sides and gives the [`Difference`] of one probe. A [`Comparison`] collects those,
//! and `loss` adds to them the crashes, and the results that the terminal kept from being measured.
//! `nearest` and `conformance`
//! hold a report against the built-in snapshots.

mod conformance;
mod difference;
mod landing;
mod loss;
mod nearest;
mod pair;

use indexmap::IndexSet;
use serde::Serialize;

pub(crate) use conformance::{AreaScore, area_scores};
pub(crate) use difference::{Aspect, Change, Difference, works};
use loss::Losses;
pub(crate) use loss::{NO_READER, NOT_DISPOSABLE};
pub(crate) use nearest::attach_nearest;
pub(crate) use pair::Pair;

use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::Selection;

/// A probe that one side lacks or has not settled. It is not a match.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct NotCompared {
    pub probe: String,
    pub reason: String,
    /// Why the baseline's result went unused, where that is worth telling. Such a probe fails no check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

/// How a terminal differs from a baseline. `Display` prints what `termprobe check` would.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    pub(crate) baseline: Option<String>,
    pub(crate) actual: String,
    /// Whether configuration counts.
    pub(crate) strict: bool,
    /// Ids, in catalogue order.
    pub(crate) compared: Vec<String>,
    pub(crate) differences: Vec<Difference>,
    pub(crate) not_compared: Vec<NotCompared>,
    /// Why there can be no verdict.
    pub(crate) error: Option<String>,
}

impl Comparison {
    /// Whether the run was complete, something was compared, no capability differs, and the terminal
    /// kept none of the baseline's results from being measured.
    pub fn passed(&self) -> bool {
        self.error.is_none() && self.failures().next().is_none()
    }

    /// The ids of the probes whose capability differs. Results that were lost count once, under their cause.
    pub fn differing_probes(&self) -> impl Iterator<Item = &str> {
        self.failures().map(|difference| difference.probe.as_str())
    }

    /// With no baseline, only requirements can be added.
    pub(crate) fn without_baseline(actual: &Report) -> Self {
        let error = actual.failure().map(|(_, message)| message.to_owned());
        Self { actual: actual.label(), error, ..Self::default() }
    }

    pub(crate) fn of(
        catalogue: &Catalogue,
        selection: &Selection,
        baseline: &Report,
        actual: &Report,
        strict: bool,
    ) -> Self {
        // Every known crash stays, since a probe that is not chosen is still sent if another needs it.
        let [baseline, actual] = &[baseline, actual].map(|report| {
            let mut narrowed = report.clone().narrowed(catalogue, selection);
            narrowed.run.crashes = report.run.crashes.clone();
            narrowed
        });
        let mut comparison =
            Self { baseline: Some(baseline.label()), strict, ..Self::without_baseline(actual) };
        let pair = Pair::of(catalogue, baseline, actual);
        comparison.add_pair(&pair);
        if comparison.error.is_none() {
            Losses { pair: &pair, baseline, actual }.add_to(&mut comparison);
            if comparison.compared.is_empty() && comparison.differences.is_empty() {
                comparison.error = Some("nothing was compared: no probe is settled on both sides".to_owned());
            }
        }
        comparison
    }

    fn add_pair(&mut self, pair: &Pair) {
        let mut ids: IndexSet<&String, foldhash::fast::RandomState> =
            pair.actual.keys().chain(pair.baseline.keys()).collect();
        ids.sort_by_cached_key(|id| pair.catalogue.sort_key(id));
        for id in ids {
            match pair.comparable(id) {
                Ok(_) => {
                    self.compared.push(id.clone());
                    self.differences.extend(pair.difference(id));
                }
                Err(reason) => self.not_compared.push(NotCompared { probe: id.clone(), reason, note: None }),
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
