//! The one result of a check.

use serde::Serialize;

use super::update::Update;
use crate::analysis::{Feature, Report};
use crate::compare::Comparison;
use crate::model::{SCHEMA, Support};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Pass,
    Fail,
    /// The terminal could not be judged.
    Error,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Requirement {
    pub feature: String,
    #[serde(flatten)]
    pub found: Feature,
}

/// The result of a check. `Display` prints what `termprobe check` would.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub(crate) comparison: Comparison,
    /// The entries of the allow list that cover no difference.
    pub(crate) unused_allowances: Vec<String>,
    pub(crate) requirements: Vec<Requirement>,
    /// What `--update` wrote.
    pub(crate) update: Option<Update>,
    /// The chosen probes of the baseline, if there is one, and then those of the terminal.
    pub(crate) reports: Vec<Report>,
}

impl Verdict {
    /// Whether the terminal could be judged, has every required feature, and differs from the baseline
    /// in nothing that counts and is not allowed.
    pub fn passed(&self) -> bool {
        self.outcome() == Outcome::Pass
    }

    /// Why the terminal could not be judged, if it could not. The command then exits with 2.
    pub fn error(&self) -> Option<&str> {
        self.comparison.error.as_deref()
    }

    /// How the terminal differs from the baseline.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }

    /// A verdict that rests on the comparison alone.
    pub(crate) fn of(comparison: Comparison) -> Self {
        let (unused_allowances, requirements, reports) = Default::default();
        Self { comparison, unused_allowances, requirements, update: None, reports }
    }

    /// The verdict of a check that ended before it had a report.
    pub(crate) fn of_error(message: String) -> Self {
        Self::of(Comparison { error: Some(message), ..Comparison::default() })
    }

    pub(super) fn new(comparison: Comparison, actual: &Report, required: &[String]) -> Self {
        let look_up =
            |id: &String| Some(Requirement { feature: id.clone(), found: actual.features.get(id)?.clone() });
        Self { requirements: required.iter().filter_map(look_up).collect(), ..Self::of(comparison) }
    }

    pub(crate) fn outcome(&self) -> Outcome {
        if self.error().is_some() {
            Outcome::Error
        } else if self.comparison.passed() && self.unmet().next().is_none() {
            Outcome::Pass
        } else {
            Outcome::Fail
        }
    }

    pub(crate) fn unmet(&self) -> impl Iterator<Item = &Requirement> {
        self.requirements.iter().filter(|requirement| requirement.found.support != Support::Yes)
    }

    /// What differed is in the baseline now, so it no longer fails.
    pub(super) fn accept(&mut self, update: Update) {
        for difference in &mut self.comparison.differences {
            difference.allowed = true;
        }
        self.comparison.error = None;
        self.update = Some(update);
    }

    /// The JSON form.
    pub(crate) fn document(&self) -> impl Serialize {
        let comparison = &self.comparison;
        let (counted, ignored): (Vec<_>, Vec<_>) =
            comparison.differences.iter().partition(|difference| comparison.counts(difference));
        serde_json::json!({
            "schema": SCHEMA,
            "baseline": comparison.baseline,
            "actual": comparison.actual,
            "passed": self.passed(),
            "error": comparison.error,
            "strict": comparison.strict,
            "compared": comparison.compared.len(),
            "differences": counted,
            "ignored": ignored,
            "not_compared": comparison.not_compared,
            "unused_allowances": self.unused_allowances,
            "requirements": self.requirements,
            "update": self.update,
        })
    }
}
