//! `termprobe explore`: plays made-up cases until the time is up, and keeps what breaks an invariant.

use std::iter;
use std::time::{Duration, Instant};

use super::causes::Causes;
use super::survey::survey;
use super::trials::{Outcome, Trials};
use crate::generator::{Case, Explorer};
use crate::model::{Basis, Crash, Error, Violation};
use crate::runner::Job;

// How many cases one start of the emulator gets. The clock is looked at only between starts.
const CASES_FOR_A_QUICK_READER: usize = 1500;
const CASES_FOR_A_SLOW_READER: usize = 60;
/// After so many restarts the crashes are shrunk, so that their causes can be left out from then on.
const RESTARTS_IN_A_ROUND: u32 = 8;
/// What is found as the time runs out is still shrunk, for this share of the time.
const OVERTIME_DIVISOR: u32 = 4;

pub(crate) struct Exploration {
    pub basis: Basis,
    pub seed: u64,
    /// How many cases were played.
    pub cases: usize,
    pub violations: Vec<Violation>,
}

/// `crashes` are those of the written probes. `after_round` gets all that has been found so far, so that a
/// search that is cut short loses nothing.
pub(crate) fn explore<E: From<Error>>(
    job: &Job,
    crashes: &[Crash],
    seed: u64,
    time: Duration,
    mut after_round: impl FnMut(&Exploration) -> Result<(), E>,
) -> Result<Exploration, E> {
    let end = Instant::now() + time;
    let mut trials = Trials::new(job, crashes);
    let basis = survey(&mut trials, job.target.is_core())?;
    let mut explorer = Explorer::new(&basis, seed);
    let mut crossed = explorer.crossed_cases().into_iter();
    let in_a_round = if basis.all_scenes { CASES_FOR_A_QUICK_READER } else { CASES_FOR_A_SLOW_READER };
    let mut causes = Causes::new(false);
    let mut exploration = Exploration { basis, seed, cases: 0, violations: Vec::new() };
    loop {
        // Crossed cases take half of each round for as long as they last.
        let random = iter::repeat_with(|| explorer.random_case());
        let mut cases: Vec<Case> =
            crossed.by_ref().take(in_a_round / 2).chain(random).take(in_a_round).collect();
        cases.retain(|case| !causes.rule_out(case));
        let mut failures = Vec::new();
        for outcome in trials.play(&cases, RESTARTS_IN_A_ROUND)? {
            exploration.cases += usize::from(!matches!(outcome, Outcome::NotPlayed));
            if let Outcome::Failed(failure) = outcome {
                failures.push(*failure);
            }
        }
        let deadline = end.max(Instant::now()) + time / OVERTIME_DIVISOR;
        causes.add(&mut trials, failures, deadline)?;
        exploration.violations = causes.violations();
        after_round(&exploration)?;
        if Instant::now() >= end {
            return Ok(exploration);
        }
    }
}
