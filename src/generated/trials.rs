//! Plays cases on an emulator, and goes on after each that makes it crash or hang.

use std::rc::Rc;

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use crate::catalogue::Choice;
use crate::generator::{Case, Judge, Part};
use crate::model::{
    Basis, Crash, CrashKind, Error, ErrorKind, FULL_RESET, Invariant, Script, Sight, Size, Step, Violation,
};
use crate::runner::{Attempt, Job, Work};
use crate::session::Settings;
use crate::session::look::{PlayedOn, Playlist};
use crate::wire::Bytes;

/// A hang takes a whole timeout, so it counts as so many restarts.
const RESTARTS_FOR_A_HANG: u32 = 30;

pub(super) enum Outcome {
    /// What a case without a twin showed after each stage.
    Seen(Vec<Sight>),
    /// The case and its twin agree.
    Holds,
    /// The two differ, or the emulator crashed or hung. The case is one that does that by itself.
    Failed(Box<(Case, Violation)>),
    /// Cases like it had crashed the emulator, or there were no restarts left.
    NotPlayed,
    /// The case was played, but what came of it cannot be relied on.
    Unjudged,
}

impl Outcome {
    pub fn is_fatal(&self) -> bool {
        matches!(self, Self::Failed(failure) if failure.1.invariant.is_survival())
    }
}

/// What came of one script.
type Played = Result<Vec<Sight>, Crash>;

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
        mut restarts: u32,
    ) -> Result<Vec<Outcome>, Error> {
        let cases = Vec::from_iter(cases);
        let size = self.basis.as_ref().map_or(Size { rows: 0, columns: 0 }, |basis| basis.size);
        // Many cases share a twin. It comes first, so that it meets nothing that its case left behind.
        let mut scripts = IndexSet::new();
        let mut places = Vec::new();
        for case in &cases {
            let (scene, twin) = case.scripts(size);
            let twin = twin.map(|twin| scripts.insert_full(twin).0);
            places.push((scripts.insert_full(scene).0, twin));
        }

        let mut played: Vec<Option<Played>> = vec![None; scripts.len()];
        // An operation that is fatal the first time would cost a restart in every state, so it is given up.
        let (mut survived, mut given_up) = (HashSet::default(), HashSet::default());
        loop {
            // Each script that is still due, with the first case that needs it.
            let mut due = IndexMap::new();
            for (case, &(scene, twin)) in cases.iter().zip(&places) {
                let is_due = |&at: &usize| {
                    played[at].is_none() && !case.parts().any(|part| given_up.contains(&Rc::as_ptr(part)))
                };
                for at in twin.into_iter().chain([scene]).filter(is_due) {
                    due.entry(at).or_insert(*case);
                }
            }
            if due.is_empty() {
                break;
            }
            let (sights, unanswered, crash) =
                self.attempt(due.keys().map(|&at| scripts[at].clone()).collect())?;
            let mut due = due.into_iter();
            for (sights, (at, case)) in sights.into_iter().zip(due.by_ref()) {
                played[at] = Some(Ok(sights));
                survived.insert(subject(case));
            }
            let Some(crash) = crash else { break };
            let cost = if crash.kind == CrashKind::Hung { RESTARTS_FOR_A_HANG } else { 1 };
            // If several scripts were unanswered, the next start sends fewer at once.
            if let Some((at, case)) = due.next().filter(|_| unanswered == 1) {
                played[at] = Some(Err(crash));
                if case.has_one_subject() && !survived.contains(&subject(case)) {
                    given_up.insert(subject(case));
                }
                if restarts < cost {
                    break;
                }
            }
            restarts = restarts.saturating_sub(cost);
        }

        let outcome = |(case, &(scene, twin)): (&&Case, &(usize, Option<usize>))| {
            let with_result = |at: usize| (&scripts[at], played[at].as_ref());
            self.outcome(case, with_result(scene), twin.map(with_result))
        };
        Ok(cases.iter().zip(&places).map(outcome).collect())
    }

    /// Holds for the starts to come.
    pub fn perturb_memory(&mut self, perturbs: bool) {
        self.settings.perturbs_memory = perturbs;
    }

    /// Returns the sights of the scripts that were played, how many more were unanswered, and why.
    fn attempt(&mut self, scripts: Vec<Script>) -> Result<(Vec<Vec<Sight>>, usize, Option<Crash>), Error> {
        let playlist = Playlist {
            scripts,
            size: self.basis.as_ref().filter(|basis| basis.resizes).map(|basis| basis.size),
            fresh_hidden_state: self.fresh_hidden_state,
            reads_hidden_state: self.basis.as_ref().is_none_or(|basis| basis.hidden_state),
        };
        let attempt = self.job.attempt(&self.settings, &Work::Scenes(playlist))?;
        let kind = self.job.crash_in(&attempt);
        let Attempt { observation, playback, exit, .. } = attempt;
        let crash = kind.map(|kind| exit.as_crash(kind, String::new(), Bytes::default()));
        let can_go_on = crash.is_some() && playback.unanswered > 0 && self.job.target.starts_emulator();
        if let Some(problem) = playback.problem.or(observation.run.error.filter(|_| !can_go_on)) {
            return Err(Error::new(ErrorKind::Terminal, problem));
        }
        self.terminal = playback.terminal;
        Ok((playback.sights, playback.unanswered, crash))
    }

    fn outcome(
        &self,
        case: &Case,
        scene: (&Script, Option<&Played>),
        twin: Option<(&Script, Option<&Played>)>,
    ) -> Outcome {
        for (script, played) in [scene].into_iter().chain(twin) {
            if let Some(Err(crash)) = played {
                let invariant =
                    if crash.kind == CrashKind::Hung { Invariant::NoHang } else { Invariant::NoCrash };
                let (exit, stderr) = (crash.exit.clone(), crash.stderr.clone());
                let violation = Violation { exit, stderr, ..self.violation(invariant, case, script) };
                let alone = Case::of_steps(case.group, Judge::Digests, without_looks(script).collect());
                return Outcome::Failed(Box::new((alone, violation)));
            }
        }
        match (scene, twin.zip(case.judge.invariant())) {
            ((_, Some(Ok(sights))), None) => Outcome::Seen(sights.clone()),
            ((script, Some(Ok(sights))), Some(((twin, Some(Ok(twins))), invariant))) => {
                let (Some(sight), Some(twins)) = (sights.last(), twins.last()) else {
                    return Outcome::Unjudged;
                };
                let mut differs_in = Vec::new();
                for &part in invariant.compared_parts() {
                    match sight.digest(part).zip(twins.digest(part)) {
                        Some((own, twins)) if own != twins => differs_in.push(part),
                        None if self.fresh_hidden_state.is_some() && differs_in.is_empty() => {
                            return Outcome::Unjudged;
                        }
                        _ => {}
                    }
                }
                if differs_in.is_empty() {
                    return Outcome::Holds;
                }
                let twin = self.after_reset(twin);
                let violation = Violation { twin, differs_in, ..self.violation(invariant, case, script) };
                Outcome::Failed(Box::new((case.clone(), violation)))
            }
            _ => Outcome::NotPlayed,
        }
    }

    fn violation(&self, invariant: Invariant, case: &Case, script: &Script) -> Violation {
        let (twin, differs_in, exit, stderr) = Default::default();
        let (groups, scene) = (vec![case.group.to_owned()], self.after_reset(script));
        Violation { invariant, groups, scene, twin, differs_in, exit, stderr }
    }

    fn after_reset(&self, script: &Script) -> Vec<Step> {
        let start = self.basis.as_ref().map_or(vec![Step::write(FULL_RESET)], Basis::start);
        start.into_iter().chain(without_looks(script)).collect()
    }
}

fn without_looks(script: &Script) -> impl Iterator<Item = Step> {
    script.iter().filter(|step| **step != Step::Look).cloned()
}

/// The state or operation that a case is there to try. Cases share it, so its address names it.
fn subject(case: &Case) -> *const Part {
    Rc::as_ptr(case.subject(0))
}
