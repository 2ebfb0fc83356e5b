//! Plays cases on an emulator, and goes on after each that makes it crash or hang.

use super::queue::{Entry, Queue};
use crate::catalogue::Choice;
use crate::generator::{Case, Judge, SMALL_SCREEN};
use crate::model::{
    Basis, CPR_QUERY, Crash, CrashKind, Error, ErrorKind, FULL_RESET, Failure, Invariant, Script, SeenPart,
    Sight, Step, Violation,
};
use crate::runner::{Attempt, Job, Work};
use crate::session::Settings;
use crate::session::look::{Playback, PlayedOn, Playlist};
use crate::wire::Bytes;

/// A hang takes a whole timeout, so it counts as so many restarts.
const RESTARTS_FOR_A_HANG: u32 = 30;

/// A case that fails, and how it does.
pub(super) type FailedCase = (Case, Violation);

pub(super) enum Outcome {
    /// What a case without a twin showed after each stage.
    Seen(Vec<Sight>),
    /// The case and its twin agree.
    Holds,
    /// The two differ, or the emulator crashed or hung. The case is one that does that by itself.
    Failed(Box<FailedCase>),
    /// Cases like it had crashed the emulator, or there were no restarts left.
    NotPlayed,
    /// The case was played, but what came of it cannot be relied on.
    Unjudged,
}

impl Outcome {
    pub fn is_fatal(&self) -> bool {
        matches!(self, Self::Failed(failure) if failure.1.invariant.is_survival())
    }

    pub fn into_failure(self, invariant: Invariant) -> Option<FailedCase> {
        match self {
            Self::Failed(failure) if failure.1.invariant == invariant => Some(*failure),
            _ => None,
        }
    }
}

pub(super) struct Trials<'j, 't> {
    job: &'j Job<'t>,
    settings: Settings,
    /// `None` during the survey.
    pub basis: Option<Basis>,
    /// The hidden state of a fresh terminal, if the terminal gives one.
    pub fresh_hidden_state: Option<u64>,
    /// What the latest start found out about the terminal.
    pub terminal: Option<PlayedOn>,
}

impl<'j, 't> Trials<'j, 't> {
    /// `crashes` are those of the written probes, which are then not sent again.
    pub fn new(job: &'j Job<'t>, crashes: &[Crash]) -> Self {
        let unless_excluded =
            |&choice: &Choice| if choice == Choice::Excluded { choice } else { Choice::Unwanted };
        let settings = Settings {
            choices: job.settings.choices.iter().map(unless_excluded).collect(),
            avoid: crashes.iter().flat_map(Crash::labels).map(str::to_owned).collect(),
            shows_progress: false,
            ..job.settings.clone()
        };
        Self { job, settings, basis: None, fresh_hidden_state: None, terminal: None }
    }

    /// Plays the cases in order, on a fresh emulator that is started again at most `restarts` times.
    pub fn play<'c>(
        &mut self,
        cases: impl IntoIterator<Item = &'c Case>,
        restarts: u32,
    ) -> Result<Vec<Outcome>, Error> {
        self.play_in_starts(cases, restarts, usize::MAX)
    }

    /// Plays a case and its twin each on a fresh emulator, as whoever runs their commands would.
    pub fn play_alone(&mut self, case: &Case) -> Result<Outcome, Error> {
        Ok(self.play_in_starts([case], 0, 1)?.remove(0))
    }

    fn play_in_starts<'c>(
        &mut self,
        cases: impl IntoIterator<Item = &'c Case>,
        mut restarts: u32,
        scripts_in_a_start: usize,
    ) -> Result<Vec<Outcome>, Error> {
        // There is no basis yet during the survey, whose cases do not depend on the size.
        let mut queue = Queue::new(cases, self.basis.as_ref().map_or(SMALL_SCREEN, |basis| basis.size));
        loop {
            let mut due = queue.due();
            due.truncate(scripts_in_a_start);
            if due.is_empty() {
                break;
            }
            let (Playback { sights, unanswered, .. }, crash) =
                self.attempt(due.keys().map(|&at| queue.script(at)).collect())?;
            if sights.is_empty() && crash.is_none() {
                break;
            }
            let mut due = due.into_iter();
            for (sights, (at, case)) in sights.into_iter().zip(due.by_ref()) {
                queue.record(at, case, Ok(sights));
            }
            let Some(crash) = crash else { continue };
            let cost = if crash.kind == CrashKind::Hung { RESTARTS_FOR_A_HANG } else { 1 };
            // If several scripts were unanswered, the next start sends fewer at once, and so names one.
            if let Some((at, case)) = due.next().filter(|_| unanswered == 1) {
                queue.record(at, case, Err(crash));
                if restarts < cost {
                    break;
                }
            }
            restarts = restarts.saturating_sub(cost);
        }
        Ok(queue.entries().map(|(case, scene, twin)| self.outcome(case, scene, twin)).collect())
    }

    /// Holds for the starts to come.
    pub fn perturb_memory(&mut self, perturbs: bool) {
        self.settings.perturbs_memory = perturbs;
    }

    /// Returns what was played, and the crash or the hang that ended it.
    fn attempt(&mut self, scripts: Vec<Script>) -> Result<(Playback, Option<Crash>), Error> {
        let playlist = Playlist {
            scripts,
            size: self.basis.as_ref().filter(|basis| basis.resizes).map(|basis| basis.size),
            fresh_hidden_state: self.fresh_hidden_state,
            reads_hidden_state: self.basis.as_ref().is_none_or(|basis| basis.hidden_state),
        };
        let attempt = self.job.attempt(&self.settings, &Work::Scenes(playlist))?;
        let kind = self.job.crash_in(&attempt);
        let Attempt { observation, mut playback, exit, .. } = attempt;
        let crash = kind.map(|kind| exit.as_crash(kind, String::new(), Bytes::default()));
        let can_go_on = crash.is_some() && playback.unanswered > 0 && self.job.target.starts_emulator();
        // An emulator's exit status counts only in the run of the written probes. st now and then exits with
        // an error in good health, and scenes take many starts, so counting it here would make checks flaky.
        let only_ended_badly = observation.run.failure == Some(Failure::FailedAtExit);
        let error = observation.run.error.filter(|_| !can_go_on && !only_ended_badly);
        if let Some(problem) = playback.problem.take().or(error) {
            return Err(Error::new(ErrorKind::Terminal, problem));
        }
        self.terminal = playback.terminal.take();
        Ok((playback, crash))
    }

    fn outcome(&self, case: &Case, scene: Entry, twin: Option<Entry>) -> Outcome {
        for (script, played) in [scene].into_iter().chain(twin) {
            if let Some(Err(crash)) = played {
                let invariant =
                    if crash.kind == CrashKind::Hung { Invariant::NoHang } else { Invariant::NoCrash };
                let (exit, stderr) = (crash.exit.clone(), crash.stderr.clone());
                // A look asks for the cursor's position. That query may be what is fatal, so the scene keeps it.
                let query = Step::write(CPR_QUERY);
                let mut steps: Vec<Step> = script
                    .iter()
                    .map(|step| if *step == Step::Look { &query } else { step })
                    .cloned()
                    .collect();
                let violation = Violation { exit, stderr, ..self.violation(invariant, case, &steps) };
                // The case gets its last look again when it is played.
                steps.pop();
                let alone = Case::of_steps(case.group, Judge::Digests, steps);
                return Outcome::Failed(Box::new((alone, violation)));
            }
        }
        match (scene, twin.zip(case.judge.invariant())) {
            ((_, Some(Ok(sights))), None) => Outcome::Seen(sights.clone()),
            ((script, Some(Ok(sights))), Some(((twin, Some(Ok(twin_sights))), invariant))) => {
                let [own, twins] =
                    [sights, twin_sights].map(|sights| sights.last().copied().unwrap_or_default());
                let parts = invariant.compared_parts().iter().copied();
                let differs =
                    |&part: &SeenPart| own.digest(part).zip(twins.digest(part)).is_some_and(|(a, b)| a != b);
                let differs_in: Vec<SeenPart> = parts.filter(differs).collect();
                let lacks_hidden_state =
                    self.fresh_hidden_state.is_some() && own.hidden.and(twins.hidden).is_none();
                if !differs_in.is_empty() {
                    let twin = self.after_reset(twin);
                    let violation = Violation { twin, differs_in, ..self.violation(invariant, case, script) };
                    Outcome::Failed(Box::new((case.clone(), violation)))
                } else if lacks_hidden_state && invariant.compared_parts().contains(&SeenPart::HiddenState) {
                    Outcome::Unjudged
                } else {
                    Outcome::Holds
                }
            }
            _ => Outcome::NotPlayed,
        }
    }

    fn violation(&self, invariant: Invariant, case: &Case, script: &[Step]) -> Violation {
        let (twin, differs_in, exit, stderr) = Default::default();
        let (groups, scene) = (vec![case.group.to_owned()], self.after_reset(script));
        Violation { invariant, groups, scene, twin, differs_in, exit, stderr }
    }

    fn after_reset(&self, script: &[Step]) -> Vec<Step> {
        let start = self.basis.as_ref().map_or(vec![Step::write(FULL_RESET)], Basis::start);
        start.into_iter().chain(script.iter().filter(|step| **step != Step::Look).cloned()).collect()
    }
}
