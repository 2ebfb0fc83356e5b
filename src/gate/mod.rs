//! The whole of `check` and `diff`, for the command and the library alike.
//!
//! A [`Check`] says what the terminal is held against. [`check`] has `crash_search` get a report in spite
//! of crashes, and compares it with the baseline. An `AllowList` then accepts some of the differences, the
//! required features are looked up, and an [`Update`] writes the next baseline. All that ends in one
//! [`Verdict`]. The exit status, the text, JUnit and the library's result are views of it.
//!
//! One rule decides: whatever is new and bad fails, and what could not be judged is never a pass.

mod allow;
mod crash_search;
#[cfg(test)]
mod tests;
mod update;
mod verdict;
#[cfg(feature = "cli")]
pub(crate) mod widths;

use std::path::{Path, PathBuf};

pub(crate) use update::{Update, provenance};
pub(crate) use verdict::Outcome;
pub use verdict::Verdict;

use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::compare::Comparison;
use crate::model::{Error, ErrorKind, Selection};
use crate::runner::{Job, Work};
use crate::store;
use allow::AllowList;

/// What a terminal is held against. The fields are the arguments of `termprobe check`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Check {
    /// A snapshot or report file, or a built-in snapshot's name.
    pub baseline: Option<PathBuf>,
    /// Rewrite the baseline file with this run's answers, or create it.
    pub update: bool,
    /// Let configuration count too: size, colours, the state of modes, the version text.
    pub strict: bool,
    /// A file that lists the differences to accept.
    pub allow: Option<PathBuf>,
    /// The features that the terminal must have.
    pub require: Vec<String>,
}

/// Runs the job's probes. A run that goes wrong still gives a report, which says why.
pub(crate) fn probe(job: &Job) -> Result<Report, Error> {
    job.report(crash_search::run_despite_crashes(job, &job.settings)?)
}

/// Every argument and file is checked before the terminal is sent anything.
pub(crate) fn check(job: &Job, check: &Check) -> Result<Verdict, Error> {
    let usage = |message| Err(Error::new(ErrorKind::Usage, message));
    if matches!(job.work, Work::Probes { outer: true, .. }) {
        return usage(
            "--outer is not for `check`, which judges one terminal; run it outside the multiplexer",
        );
    }
    if check.baseline.is_none() && (check.update || check.require.is_empty()) {
        return usage("a check needs a baseline, or else only required features");
    }
    let (catalogue, selection) = (&job.catalogue, &job.settings.selection);
    let allowed = AllowList::read(check.allow.as_deref())?;
    let mut with_evidence = selection.clone();
    let evidence = catalogue.evidence_for(&check.require)?;
    if check.baseline.is_none() || !selection.only.is_empty() {
        with_evidence.only.extend(evidence);
    }
    let to_update = check.baseline.as_deref().filter(|_| check.update);
    to_update.map(update::check_updatable).transpose()?;
    let existing = check.baseline.as_deref().filter(|path| !check.update || path.exists());
    let baseline = existing.map(|name| store::load(catalogue, name)).transpose()?;

    let settings = job.settings.choosing(catalogue, with_evidence)?;
    let actual = job.report(crash_search::run_despite_crashes(job, &settings)?)?;
    let mut verdict = judge(catalogue, selection, baseline.as_ref(), &actual, check, &allowed);
    if let Some(path) = to_update {
        if actual.run.complete {
            verdict.accept(update::write(job, path, baseline.as_ref(), &actual)?);
        } else {
            let error = format!("{} was left as it is, since the run is not complete", path.display());
            verdict.comparison.error = Some(error);
        }
    }
    verdict.reports =
        baseline.into_iter().chain([actual]).map(|it| it.narrowed(catalogue, selection)).collect();
    Ok(verdict)
}

/// Like [`check`], with the report in a file in place of a run.
pub(crate) fn diff(
    catalogue: &Catalogue,
    selection: &Selection,
    [baseline, actual]: [&Path; 2],
    check: &Check,
) -> Result<Verdict, Error> {
    let allowed = AllowList::read(check.allow.as_deref())?;
    catalogue.evidence_for(&check.require)?;
    let [baseline, mut actual] = [store::load(catalogue, baseline)?, store::load(catalogue, actual)?];
    store::check_globs(catalogue, selection, [&baseline, &actual])?;
    let narrowed = actual.clone().narrowed(catalogue, selection);
    // A live run leaves out the crashes of probes that are not chosen, by not sending them.
    actual.run.crashes = narrowed.run.crashes.clone();
    let verdict = judge(catalogue, selection, Some(&baseline), &actual, check, &allowed);
    Ok(Verdict { reports: vec![baseline.narrowed(catalogue, selection), narrowed], ..verdict })
}

fn judge(
    catalogue: &Catalogue,
    selection: &Selection,
    baseline: Option<&Report>,
    actual: &Report,
    check: &Check,
    allowed: &AllowList,
) -> Verdict {
    let mut comparison = match baseline {
        Some(baseline) => Comparison::of(catalogue, selection, baseline, actual, check.strict),
        None => Comparison::without_baseline(actual),
    };
    let unused_allowances = allowed.apply(&mut comparison);
    Verdict { unused_allowances, ..Verdict::new(comparison, actual, &check.require) }
}
