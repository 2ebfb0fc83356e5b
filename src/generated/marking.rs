//! The generated scenes of `check`: plays them, and gives marks that do not depend on luck.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::causes::{Causes, Failure};
use super::survey::survey;
use super::trials::{Outcome, Trials};
use crate::generator::marks::{self, BROKEN, FATAL, HOLDS, Marks, UNJUDGED};
use crate::generator::{self, Case, VERSION};
use crate::model::{Crash, Error, Generated, Sight, Violation};
use crate::runner::Job;

/// For a baseline, an emulator that crashes is started as often as fits in about this time, by how long it took once.
const TIME_FOR_RESTARTS: Duration = Duration::from_secs(60);
/// One new crash fails a check, so a check need not find them all.
const RESTARTS_FOR_A_CHECK: u32 = 20;
/// How often a scene that differs from the baseline is played again before the difference is believed.
const CONFIRMATIONS: usize = 2;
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
    let began = Instant::now();
    let basis = survey(&mut trials, job.target.is_core())?;
    let restarts = RESTARTS_FOR_A_CHECK.max(TIME_FOR_RESTARTS.div_duration_f32(began.elapsed()) as u32);
    let is_comparable = |baseline: &Generated| baseline.version == VERSION && baseline.basis == basis;
    let mut cases = match purpose {
        Purpose::Check(baseline) if !is_comparable(baseline) => Vec::new(),
        _ => generator::cases(&basis),
    };
    let is_chosen = job.settings.selection.matcher();
    cases.retain(|case| is_chosen(case.group));

    let (results, time_to_shrink) = match purpose {
        Purpose::Baseline => (keep_what_repeats(&mut trials, &cases, restarts)?, Duration::ZERO),
        Purpose::Check(baseline) => (confirm_changes(&mut trials, &cases, baseline)?, TIME_TO_SHRINK),
    };
    let (marks, failures): (Vec<Marks>, Vec<Option<Failure>>) = results.into_iter().unzip();
    let mut causes = Causes::default();
    causes.add(
        &mut trials,
        failures.into_iter().flatten().collect(),
        Instant::now() + time_to_shrink,
        Some,
    )?;
    let groups = marks::by_group(&cases, &marks);
    Ok((Generated { version: VERSION, basis, groups, screens_disagree: None }, causes.into_violations()))
}

/// A case's marks, and its failure if that is to be reported.
type Marked = (Marks, Option<Failure>);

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

/// Plays each case twice, the second time in reverse order, and keeps only what came out the same. The rest depends
/// on timing, on the scene before or on stray memory, and would fail a later check for no reason. An emulator that
/// has such cases has more, so it gets further passes. The last is in the very order of a check.
fn keep_what_repeats(trials: &mut Trials, cases: &[Case], restarts: u32) -> Result<Vec<Marked>, Error> {
    let mut outcomes = trials.play(&Vec::from_iter(cases), restarts)?;
    // No check sends a scene that was left out for being like a fatal one.
    let was_left_out: Vec<bool> = outcomes.iter().map(|it| matches!(it, Outcome::NotPlayed)).collect();
    let all = || 0..cases.len();
    let orders: [Vec<usize>; 3] =
        [all().rev().collect(), all().step_by(2).chain(all().skip(1).step_by(2)).collect(), all().collect()];
    let mut is_unsteady = false;
    for mut order in orders {
        order.retain(|&at| !was_left_out[at] && !outcomes[at].is_fatal());
        let again = trials.play(&order.iter().map(|&at| &cases[at]).collect::<Vec<_>>(), restarts)?;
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

/// Takes from an outcome what a further play does not bear out. Returns whether that was a crash or a screen.
fn narrow(kept: &mut Outcome, again: Outcome) -> bool {
    match (&mut *kept, again) {
        (_, again) if again.is_fatal() => *kept = again,
        (Outcome::Seen(sights), Outcome::Seen(again)) => {
            let screens = |sights: &[Sight]| sights.iter().filter(|sight| sight.screen.is_some()).count();
            let before = screens(sights);
            sights.iter_mut().zip(again).for_each(|(sight, again)| sight.keep_common(again));
            return screens(sights) < before;
        }
        (Outcome::Holds, Outcome::Holds) | (Outcome::Failed(_), Outcome::Failed(_)) => return false,
        _ => {
            *kept = Outcome::Unjudged;
            return false;
        }
    }
    true
}

/// A case counts as changed only if it is worse than the baseline each time, in a fresh emulator and after
/// other scenes than before. In a group that was unsteady for the baseline, it must also be worse in the same way.
fn confirm_changes(trials: &mut Trials, cases: &[Case], baseline: &Generated) -> Result<Vec<Marked>, Error> {
    let expected = marks::by_case(cases, &baseline.groups);
    let mut results: Vec<Marked> = cases.iter().map(|case| marked(case, Outcome::NotPlayed)).collect();
    let was_survived = |&at: &usize| expected[at].is_some_and(|marks| marks[0] != FATAL);
    let mut due: Vec<usize> = (0..cases.len()).filter(was_survived).collect();
    let is_unsteady = |(case, marks): (&Case, &Option<&[u8]>)| {
        marks.filter(|it| marks::lack_a_screen(it)).map(|_| case.group)
    };
    let unsteady_groups: HashSet<&str> = cases.iter().zip(&expected).filter_map(is_unsteady).collect();
    for _ in 0..=CONFIRMATIONS {
        let outcomes =
            trials.play(&due.iter().map(|&at| &cases[at]).collect::<Vec<_>>(), RESTARTS_FOR_A_CHECK)?;
        let mut in_doubt = Vec::new();
        for (at, outcome) in due.into_iter().zip(outcomes) {
            if matches!(outcome, Outcome::Unjudged | Outcome::NotPlayed) {
                in_doubt.push(at);
                continue;
            }
            let (mut marks, failure) = marked(&cases[at], outcome);
            if results[at].0[0] != UNJUDGED && unsteady_groups.contains(cases[at].group) {
                marks
                    .iter_mut()
                    .zip(&results[at].0)
                    .filter(|(now, before)| now != before)
                    .for_each(|(now, _)| *now = UNJUDGED);
            }
            let is_worse = expected[at].is_some_and(|was| marks::first_change(was, &marks).is_some());
            results[at] = (marks, failure.filter(|_| is_worse));
            in_doubt.extend(is_worse.then_some(at));
        }
        in_doubt.reverse();
        due = in_doubt;
    }
    Ok(results)
}
