//! The generated scenes of `check`: plays them, and gives marks that do not depend on luck.

use std::mem;
use std::time::{Duration, Instant};

use super::causes::Causes;
use super::survey::survey;
use super::trials::{FailedCase, Outcome, Trials};
use crate::generator::marks::{self, BROKEN, FATAL, HOLDS, Marks, UNJUDGED};
use crate::generator::{self, Case, VERSION};
use crate::model::{Crash, Error, Generated, Violation};
use crate::runner::Job;

const RESTARTS_FOR_A_BASELINE: u32 = 2000;
/// One new crash fails a check, so a check need not find them all.
const RESTARTS_FOR_A_CHECK: u32 = 30;
/// How long a check shrinks new violations. Only the length of their reproductions depends on that.
const TIME_TO_SHRINK: Duration = Duration::from_secs(4);

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'b> {
    /// The marks go into a new baseline, and every violation is reported.
    Baseline,
    /// The marks are compared with these, and only new violations are reported.
    Check(&'b Generated),
}

/// `crashes` are those of the written probes. A check against another basis plays nothing, and has no marks.
pub(crate) fn mark(
    job: &Job,
    crashes: &[Crash],
    purpose: Purpose,
) -> Result<(Generated, Vec<Violation>), Error> {
    let mut trials = Trials::new(job, crashes);
    let basis = survey(&mut trials, job.target.is_core())?;
    let is_comparable = |baseline: &Generated| baseline.version == VERSION && baseline.basis == basis;
    let mut cases = match purpose {
        Purpose::Check(baseline) if !is_comparable(baseline) => Vec::new(),
        _ => generator::cases(&basis),
    };
    let is_chosen = job.settings.selection.matcher();
    cases.retain(|case| is_chosen(case.group));

    let (results, time_to_shrink) = match purpose {
        Purpose::Baseline => (keep_what_repeats(&mut trials, &cases)?, Duration::ZERO),
        Purpose::Check(baseline) => (confirm_changes(&mut trials, &cases, baseline)?, TIME_TO_SHRINK),
    };
    let (marks, failures): (Vec<Marks>, Vec<Option<FailedCase>>) = results.into_iter().unzip();
    let (mut causes, failures) = (Causes::new(true), failures.into_iter().flatten().collect());
    trials.perturb_memory(false);
    causes.add(&mut trials, failures, Instant::now() + time_to_shrink)?;
    let groups = marks::by_group(&cases, &marks);
    Ok((Generated { version: VERSION, basis, groups, screens_disagree: None }, causes.violations()))
}

/// A case's marks, and its failure if that is to be reported.
type Marked = (Marks, Option<FailedCase>);

fn marked(case: &Case, outcome: Outcome) -> Marked {
    match outcome {
        Outcome::Seen(sights) => (marks::of_sights(&sights), None),
        Outcome::Holds => (vec![HOLDS], None),
        Outcome::Unjudged | Outcome::NotPlayed => (marks::all(UNJUDGED, case), None),
        Outcome::Failed(failure) => {
            let mark = if failure.1.invariant.is_survival() { FATAL } else { BROKEN };
            (marks::all(mark, case), Some(*failure))
        }
    }
}

/// Plays each case again, in reverse order and with perturbed memory, and keeps what came out the same. The rest
/// depends on timing, on the scene before or on stray memory, and would fail a later check for no reason. An
/// emulator that has such cases has more, so it gets two further passes. The last is just like a check's first.
fn keep_what_repeats(trials: &mut Trials, cases: &[Case]) -> Result<Vec<Marked>, Error> {
    let mut outcomes = trials.play(cases, RESTARTS_FOR_A_BASELINE)?;
    // No check sends a scene that was left out for being like a fatal one.
    let was_left_out: Vec<bool> = outcomes.iter().map(|it| matches!(it, Outcome::NotPlayed)).collect();
    let all = || 0..cases.len();
    let orders: [Vec<usize>; 3] =
        [all().rev().collect(), all().step_by(2).chain(all().skip(1).step_by(2)).collect(), all().collect()];
    let mut is_unsteady = false;
    for (mut order, perturbs) in orders.into_iter().zip([true, true, false]) {
        trials.perturb_memory(perturbs);
        order.retain(|&at| !was_left_out[at] && !outcomes[at].is_fatal());
        let again = trials.play(order.iter().map(|&at| &cases[at]), RESTARTS_FOR_A_BASELINE)?;
        for (at, again) in order.into_iter().zip(again) {
            is_unsteady |= narrow(&mut outcomes[at], again);
        }
        // A slow reader has no time for more, and its check is stricter about what it believes.
        if !is_unsteady || trials.basis.as_ref().is_some_and(|basis| !basis.all_scenes) {
            break;
        }
    }
    let result = |((case, outcome), was_left_out)| match was_left_out {
        true => (marks::all(FATAL, case), None),
        false => marked(case, outcome),
    };
    Ok(cases.iter().zip(outcomes).zip(was_left_out).map(result).collect())
}

/// Takes from an outcome what a further play does not bear out. Returns whether that shows an unsteady emulator:
/// it crashed this time, or drew another screen.
fn narrow(kept: &mut Outcome, again: Outcome) -> bool {
    if again.is_fatal() {
        *kept = again;
        return true;
    }
    match (&mut *kept, again) {
        (Outcome::Seen(sights), Outcome::Seen(again)) => {
            let is_unsteady = sights.iter().zip(&again).any(|(sight, again)| sight.screen != again.screen);
            sights.iter_mut().zip(again).for_each(|(sight, again)| sight.keep_common(again));
            return is_unsteady;
        }
        (Outcome::Holds, Outcome::Holds) | (Outcome::Failed(_), Outcome::Failed(_)) => {}
        _ => *kept = Outcome::Unjudged,
    }
    false
}

/// A case counts as changed only if it is worse than the baseline three times, each in a fresh emulator and after
/// other scenes. In a window, or an emulator that the baseline found unsteady, it must be worse in the same way.
fn confirm_changes(trials: &mut Trials, cases: &[Case], baseline: &Generated) -> Result<Vec<Marked>, Error> {
    let expected = marks::by_case(cases, &baseline.groups);
    let is_unsteady =
        !baseline.basis.all_scenes || expected.iter().flatten().any(|it| marks::lack_a_screen(it));
    let mut results: Vec<Option<Marked>> = vec![None; cases.len()];
    let was_survived = |&at: &usize| expected[at].is_some_and(|marks| marks[0] != FATAL);
    let mut in_doubt: Vec<usize> = (0..cases.len()).filter(was_survived).collect();
    for perturbs in [false, is_unsteady, false] {
        trials.perturb_memory(perturbs);
        let outcomes = trials.play(in_doubt.iter().map(|&at| &cases[at]), RESTARTS_FOR_A_CHECK)?;
        let played = mem::take(&mut in_doubt);
        for (at, outcome) in played.into_iter().zip(outcomes).rev() {
            if matches!(outcome, Outcome::Unjudged | Outcome::NotPlayed) {
                in_doubt.push(at);
                continue;
            }
            let (mut marks, failure) = marked(&cases[at], outcome);
            if let Some((earlier, _)) = results[at].as_ref().filter(|_| is_unsteady) {
                marks::keep_common(&mut marks, earlier);
            }
            let is_worse = expected[at].is_some_and(|was| marks::first_change(was, &marks).is_some());
            results[at] = Some((marks, failure.filter(|_| is_worse)));
            in_doubt.extend(is_worse.then_some(at));
        }
    }
    let or_unjudged =
        |(case, result): (&Case, Option<Marked>)| result.unwrap_or_else(|| marked(case, Outcome::NotPlayed));
    Ok(cases.iter().zip(results).map(or_unjudged).collect())
}
