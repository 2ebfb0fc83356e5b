//! The whole of `check` and `diff`, for the command and the library alike.
//!
//! A [`Check`] says what the terminal is held against. [`check`] has `crash_search` get a report in spite
//! of crashes, has `input` add what real keys send and `scenes` the generated scenes, and compares that with the
//! baseline. An `AllowList` then accepts some of the differences, the required features are looked up, and an
//! [`Update`] writes the next baseline. All that ends in one [`Verdict`]. The exit status, the text, JUnit and the
//! library's result are views of it.
//!
//! One rule decides: whatever is new and bad fails, and what could not be judged is never a pass.

mod allow;
mod crash_search;
#[cfg(feature = "cli")]
mod explore;
mod input;
mod scenes;
#[cfg(test)]
mod tests;
mod update;
mod verdict;
#[cfg(feature = "cli")]
pub(crate) mod widths;

use std::path::{Path, PathBuf};

#[cfg(feature = "cli")]
pub(crate) use explore::explore;
pub(crate) use update::{Update, provenance};
pub(crate) use verdict::Outcome;
pub use verdict::Verdict;

use crate::analysis::Report;
use crate::catalogue::{Catalogue, Choice};
use crate::compare::Comparison;
use crate::model::{Error, ErrorKind, Selection, ids};
use crate::runner::{Job, Work};
use crate::session::Settings;
use crate::store;
use crate::transport::display_name;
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
    if !job.settings.choices.iter().any(|choice| choice.is_wanted()) {
        let message = "--only and --skip leave no probe to run; only `check` plays generated scenes";
        return Err(Error::new(ErrorKind::Usage, message));
    }
    job.report(input::run_with_input(job, &job.settings)?)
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
    let to_update = check.baseline.as_deref().filter(|_| check.update);
    to_update.map(update::check_updatable).transpose()?;
    let existing = check.baseline.as_deref().filter(|path| !check.update || path.exists());
    let baseline = existing.map(|name| load_baseline(catalogue, name)).transpose()?;

    let settings = settings_for(job, check, baseline.as_ref())?;
    let mut attempt = input::run_with_input(job, &settings)?;
    let note = scenes::add(job, &mut attempt.observation, baseline.as_ref(), check.update)?;
    let whole = job.report(attempt)?;
    let mut verdict = judge(catalogue, selection, baseline.as_ref(), &whole, check, &allowed);
    verdict.comparison.not_compared.extend(note);
    // Every crash stays, since a probe that is not chosen was still sent if another needs it.
    let chosen = whole.filtered(catalogue, &selection.matcher());
    if let Some(path) = to_update.filter(|_| chosen.flaw().is_none()) {
        verdict.accept(update::write(job, path, baseline.as_ref(), &chosen)?);
    }
    let baseline = baseline.map(|baseline| baseline.narrowed(catalogue, selection));
    Ok(Verdict { reports: baseline.into_iter().chain([chosen]).collect(), ..verdict })
}

/// The job's settings, with the further probes that the verdict needs.
fn settings_for(job: &Job, check: &Check, baseline: Option<&Report>) -> Result<Settings, Error> {
    let (catalogue, selection) = (&job.catalogue, &job.settings.selection);
    let mut with_evidence = selection.clone();
    let evidence = catalogue.evidence_for(&check.require)?;
    if check.baseline.is_none() || !selection.only.is_empty() {
        with_evidence.only.extend(evidence);
    }
    let mut settings =
        Settings { reports_blockers: true, ..job.settings.choosing(catalogue, with_evidence)? };
    // A check shows a wrong picture only if it is new, and sketches take time.
    let is_known =
        |id: &&str| check.update || baseline.and_then(|it| it.probe(id)?.conforms()) == Some(false);
    settings.unsketched = catalogue.probes.ids().filter(is_known).map(str::to_owned).collect();
    // Without these two probes, a disposable terminal would still get the rest, but at a guessed size or on
    // its main screen. The baseline shows that they do no harm, so `--skip` only keeps them out of the verdict.
    for id in [ids::SIZE, ids::ALTERNATE_SCREEN_TEST] {
        let is_needed = settings.disposable && baseline.is_some_and(|it| it.has_settled(id));
        if let Some(at) =
            catalogue.position(id).filter(|&at| is_needed && settings.choices[at] == Choice::Excluded)
        {
            settings.choices[at] = Choice::Unwanted;
        }
    }
    Ok(settings)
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
    let [baseline, mut actual] = [load_baseline(catalogue, baseline)?, store::load(catalogue, actual)?];
    store::check_globs(catalogue, selection, [&baseline, &actual])?;
    let narrowed = actual.clone().narrowed(catalogue, selection);
    // A live run leaves out the crashes of probes that are not chosen, by not sending them.
    actual.run.crashes = narrowed.run.crashes.clone();
    let verdict = judge(catalogue, selection, Some(&baseline), &actual, check, &allowed);
    Ok(Verdict { reports: vec![baseline.narrowed(catalogue, selection), narrowed], ..verdict })
}

/// A report of a run that went wrong lacks results, so whatever was held against it could pass.
pub(crate) fn load_baseline(catalogue: &Catalogue, name: &Path) -> Result<Report, Error> {
    let baseline = store::load(catalogue, name)?;
    let Some(flaw) = baseline.flaw() else { return Ok(baseline) };
    let message = format!("{} cannot be a baseline, since its run went wrong: {flaw}", display_name(name));
    Err(Error::new(ErrorKind::Format, message))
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
