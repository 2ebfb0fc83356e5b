//! Adds the results of `--input` to a run.
//!
//! Keys are pressed in a terminal of their own. So their results do not depend on the other probes, and a
//! dialog that a key opens spoils no other result. If the dialog stays open, a further terminal takes over.

use super::crash_search::run_despite_crashes;
use crate::catalogue::Choice;
use crate::model::{Error, Observation, ProbeResult, SkipCause};
use crate::runner::{Attempt, Job, Work};
use crate::session::{InputWork, Settings};
use crate::transport::desktop;

const MOST_LAUNCHES: usize = 20;

/// Runs the job's probes, and under `--input` the input probes after them.
pub(super) fn run_with_input(job: &Job, chosen: &Settings) -> Result<Attempt, Error> {
    let mut attempt = run_despite_crashes(job, chosen, &job.work)?;
    let Some(mut settings) = for_input_alone(job, chosen, &attempt.observation) else { return Ok(attempt) };
    let is_reported = |id: &str| {
        chosen.reports_blockers || job.catalogue.position(id).is_some_and(|at| chosen.choices[at].is_wanted())
    };
    let is_left_over = |result: &ProbeResult| result.cause == Some(SkipCause::RunEnded);
    let mut work =
        InputWork { earlier_windows: desktop::list_windows(settings.timeout), ..InputWork::default() };
    let Observation { results, run, .. } = &mut attempt.observation;
    for _ in 0..MOST_LAUNCHES {
        let Attempt { observation: mut part, exit, .. } =
            run_despite_crashes(job, &settings, &Work::Input(work.clone()))?;
        part.results.retain(|id, _| job.catalogue.is_input_probe(id));
        results.extend(part.results.clone().into_iter().filter(|(id, _)| is_reported(id)));
        settings.avoid.extend(part.run.crashes.iter().flat_map(|crash| crash.labels()).map(str::to_owned));
        run.crashes.extend(part.run.crashes);
        run.input_error = part.run.input_error;
        if !part.run.complete {
            (run.complete, run.failure, run.error) = (false, part.run.failure, part.run.error);
            attempt.exit = exit;
        }
        if !run.complete || run.input_error.is_some() || !part.results.values().any(is_left_over) {
            return Ok(attempt);
        }
        // A probe that waits for one that is left over is tried again too.
        part.results.retain(|_, result| !is_left_over(result) && result.blocked_by.is_empty());
        work.done = part.results;
    }
    run.input_error = Some(format!(
        "keys stopped arriving in {MOST_LAUNCHES} terminals; --skip leaves out the probes that are silent"
    ));
    Ok(attempt)
}

/// The settings of the terminals that get keys. `None` if there are to be none.
fn for_input_alone(job: &Job, settings: &Settings, first: &Observation) -> Option<Settings> {
    if !settings.input || !first.run.complete {
        return None;
    }
    // With the blockers among the results, the next terminal need not run them again.
    let mut settings = Settings { reports_blockers: true, ..settings.clone() };
    settings.avoid.extend(first.run.crashes.iter().flat_map(|crash| crash.labels()).map(str::to_owned));
    for (probe, choice) in job.catalogue.probes.iter().zip(&mut settings.choices) {
        if probe.input.is_none() && choice.is_wanted() {
            *choice = Choice::Unwanted;
        }
    }
    settings.choices.iter().any(|choice| choice.is_wanted()).then_some(settings)
}
