//! Turns failed cases into violations: each cause once, with the shortest scene that shows it.

use std::time::Instant;

use super::trials::{FailedCase, Trials};
use crate::generator::{Case, Functions, functions, shorter_scenes};
use crate::model::{Error, Invariant, Violation, bytes_of};

/// Fewer lines of stderr than this could fit any crash.
const SHORTEST_TRACEBACK: usize = 4;

struct Cause {
    violation: Violation,
    /// A scene that has all of these functions, and breaks the same invariant, is put down to this cause.
    functions: Functions,
}

pub(super) struct Causes {
    known: Vec<Cause>,
    /// Whether the failures to come have been seen more than once already. If not, each must fail again alone.
    trusts_failures: bool,
}

impl Causes {
    pub fn new(trusts_failures: bool) -> Self {
        Self { known: Vec::new(), trusts_failures }
    }

    /// Failures are shrunk only until the deadline.
    pub fn add(
        &mut self,
        trials: &mut Trials,
        mut failures: Vec<FailedCase>,
        deadline: Instant,
    ) -> Result<(), Error> {
        failures.sort_by_cached_key(|(case, _)| bytes_of(&case.steps()).len());
        for failure in failures {
            if self.explain(&failure, Functions::include) {
                continue;
            }
            let is_kept_whole = self.trusts_failures && Instant::now() >= deadline;
            let shortest = if is_kept_whole { Some(failure) } else { shrink(trials, &failure, deadline)? };
            let Some(shortest) = shortest else { continue };
            if !self.explain(&shortest, |own, known| own.include(known) || own.end_like(known)) {
                let (case, violation) = shortest;
                self.known.push(Cause { violation, functions: functions(&case.steps()) });
            }
        }
        Ok(())
    }

    /// Whether the case would only make the emulator crash or hang in a way that is known.
    #[cfg(feature = "cli")]
    pub fn rule_out(&self, case: &Case) -> bool {
        let mut fatal = self.known.iter().filter(|cause| cause.violation.invariant.is_survival()).peekable();
        let used = fatal.peek().map(|_| functions(&case.steps())).unwrap_or_default();
        fatal.any(|cause| used.include(&cause.functions))
    }

    /// In the order in which they were found.
    pub fn violations(&self) -> Vec<Violation> {
        self.known.iter().map(|cause| cause.violation.clone()).collect()
    }

    /// Adds the failure's group to the cause that explains it. Returns whether there is one.
    fn explain(
        &mut self,
        (case, violation): &FailedCase,
        is_alike: fn(&Functions, &Functions) -> bool,
    ) -> bool {
        let used = functions(&case.steps());
        let explains = |cause: &&mut Cause| {
            (cause.violation.invariant, &cause.violation.exit) == (violation.invariant, &violation.exit)
                && (is_alike(&used, &cause.functions) || has_same_traceback(&cause.violation, violation))
        };
        let Some(Cause { violation: known, .. }) = self.known.iter_mut().find(explains) else { return false };
        if !known.groups.iter().any(|group| group == case.group) {
            known.groups.push(case.group.to_owned());
        }
        true
    }
}

/// The last line is left out, since it often holds the very values that were sent.
fn has_same_traceback(a: &Violation, b: &Violation) -> bool {
    let (a, b) = (&a.stderr, &b.stderr);
    a.len() >= SHORTEST_TRACEBACK && a.len() == b.len() && a[..a.len() - 1] == b[..b.len() - 1]
}

/// `None` if the case does not fail by itself, since its reproduction would then show nothing.
fn shrink(
    trials: &mut Trials,
    (case, violation): &FailedCase,
    deadline: Instant,
) -> Result<Option<FailedCase>, Error> {
    let invariant = violation.invariant;
    // Many differences come from what an earlier scene left behind, and are not worth shrinking.
    if !invariant.is_survival() && trials.play_alone(case)?.into_failure(invariant).is_none() {
        return Ok(None);
    }
    // A shorter scene too may fail only through what another left behind. Playing each one alone takes more
    // starts, so that is done only if the first, quick search has ended at such a scene.
    for confirms_each in [false, true] {
        let mut shortest = case.clone();
        while let Some(shorter) = shorter_failing_case(trials, &shortest, invariant, confirms_each, deadline)?
        {
            shortest = shorter;
        }
        if let Some(failure) = trials.play_alone(&shortest)?.into_failure(invariant) {
            return Ok(Some(failure));
        }
    }
    Ok(None)
}

/// One step of shrinking. `None` if no shorter case breaks the invariant, or the deadline has passed.
fn shorter_failing_case(
    trials: &mut Trials,
    case: &Case,
    invariant: Invariant,
    must_fail_alone: bool,
    deadline: Instant,
) -> Result<Option<Case>, Error> {
    if Instant::now() >= deadline {
        return Ok(None);
    }
    let as_case = |steps| Case::of_steps(case.group, case.judge, steps);
    let candidates: Vec<Case> = shorter_scenes(&case.steps()).into_iter().map(as_case).collect();
    // A crash ends the play, so this takes one start of the emulator, or a few.
    let outcomes = trials.play(&candidates, 0)?;
    for (shorter, _) in outcomes.into_iter().filter_map(|outcome| outcome.into_failure(invariant)) {
        if Instant::now() >= deadline {
            break;
        }
        if !must_fail_alone || trials.play_alone(&shorter)?.into_failure(invariant).is_some() {
            return Ok(Some(shorter));
        }
    }
    Ok(None)
}
