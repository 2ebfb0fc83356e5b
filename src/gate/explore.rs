//! `termprobe explore`: names the terminal, searches it for bugs, and makes a report of both.

use std::time::Duration;

use super::crash_search::run_despite_crashes;
use crate::analysis::Report;
use crate::generated::{self, Exploration};
use crate::model::{Error, ErrorKind};
use crate::runner::Job;
use crate::session::Look;

/// The job's probes are run first. The violations are among the report's findings. `on_news` gets the report so
/// far whenever it has more of them.
pub(crate) fn explore<E: From<Error>>(
    job: &Job,
    seed: u64,
    time: Duration,
    mut on_news: impl FnMut(&Report, &Exploration) -> Result<(), E>,
) -> Result<(Report, Exploration), E> {
    let usage = |message| Err(Error::new(ErrorKind::Usage, message).into());
    if !job.settings.disposable {
        return usage("`explore` resets the terminal and tries to crash it, so it needs --launch or --stdio");
    }
    if job.settings.look == Look::None {
        return usage("`explore` compares pictures, so --look none is not for it");
    }
    let mut attempt = run_despite_crashes(job, &job.settings, &job.work)?;
    if let Some(error) = &attempt.observation.run.error {
        return Err(Error::new(ErrorKind::Terminal, error).into());
    }
    let mut so_far = attempt.observation.clone();
    let exploration = generated::explore(job, &attempt.observation.run.crashes, seed, time, |exploration| {
        if exploration.violations.len() == so_far.run.violations.len() {
            return Ok(());
        }
        so_far.run.violations = exploration.violations.clone();
        on_news(&Report::of(&job.catalogue, so_far.clone()), exploration)
    })?;
    attempt.observation.run.violations = exploration.violations.clone();
    Ok((job.report(attempt)?, exploration))
}
