//! `termprobe explore`: names the terminal, searches it for bugs, and makes a report of both.

use std::time::Duration;

use super::crash_search::run_despite_crashes;
use crate::analysis::Report;
use crate::generated::{self, Exploration};
use crate::model::{Error, ErrorKind};
use crate::runner::Job;
use crate::session::Look;

/// The job's probes are run first. The violations are among the report's findings.
pub(crate) fn explore(job: &Job, seed: u64, time: Duration) -> Result<(Report, Exploration), Error> {
    let usage = |message| Err(Error::new(ErrorKind::Usage, message));
    if !job.settings.disposable {
        return usage("`explore` resets the terminal and tries to crash it, so it needs --launch or --stdio");
    }
    if job.settings.look == Look::None {
        return usage("`explore` compares pictures, so --look none is not for it");
    }
    let mut attempt = run_despite_crashes(job, &job.settings)?;
    let run = &mut attempt.observation.run;
    if let Some(error) = &run.error {
        return Err(Error::new(ErrorKind::Terminal, error));
    }
    let (violations, exploration) = generated::explore(job, &run.crashes, seed, time)?;
    run.violations = violations;
    Ok((job.report(attempt)?, exploration))
}
