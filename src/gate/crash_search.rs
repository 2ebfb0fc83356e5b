//! Finds what makes an emulator crash or hang, and gets a report in spite of it.
//!
//! When a run on an emulator that we started ends early, the run is made again with one request at a
//! time. The request that then goes unanswered is the suspect. Its bytes are sent alone to a fresh
//! emulator, which confirms the suspicion and gives the reproduction. The search goes on with the
//! probes that are left. In the end one whole run, without the requests at fault, gives the report.

use crate::catalogue::{Catalogue, Choice};
use crate::model::{Crash, CrashKind, Error, Failure, Probe, Results, SkipCause, Status, ids};
use crate::runner::{Attempt, Job, Work};
use crate::session::Settings;
use crate::transport::ExitDetails;
use crate::wire::{Bytes, printf_command};

/// The search starts the emulator up to three times for each crash.
const MOST_RESTARTS: u32 = 80;
/// An emulator that dies somewhere else each time is not dying of what it is sent.
const MOST_UNCONFIRMED: usize = 3;
/// After this many queries of one syntax have had the same effect, the rest of that syntax are left out.
const MOST_ALIKE: usize = 8;
/// Replaces `MOST_ALIKE` where the emulator has survived no query of that syntax.
const MOST_ALIKE_IF_NONE_SURVIVED: usize = 3;
/// Fewer lines of stderr than this could fit any crash.
const SHORTEST_TRACEBACK: usize = 4;
/// The label of a crash that happens only when requests are sent together.
const WHOLE_BATCH: &str = "batch";

/// The user's own terminal cannot be started again, so it gets one attempt.
pub(super) fn run_despite_crashes(job: &Job, settings: &Settings, work: &Work) -> Result<Attempt, Error> {
    let first = job.attempt(settings, work)?;
    let mut search = Search {
        job,
        work,
        catalogue: &job.catalogue,
        settings: Settings { one_at_a_time: true, ..settings.clone() },
        survivors: Vec::new(),
        crashes: Vec::new(),
        restarts: 0,
        usual_stderr_lines: None,
        answers_da1: false,
    };
    let Some(suspect) = search.suspect_in(&first).filter(|_| job.target.starts_emulator()) else {
        return Ok(first);
    };
    if first.observation.run.failure == Some(Failure::NeverAnswered) {
        // The emulator has had its time to start, and each further try would cost as much again.
        search.settings.first_reply_timeout = None;
        if !search.answers_a_lone_query()? {
            return Ok(first);
        }
    }
    let last = search.run(Crash { during: WHOLE_BATCH.to_owned(), ..suspect })?;
    let mut attempt = last.unwrap_or(first);
    let observation = &mut attempt.observation;
    for crash in &mut search.crashes {
        // Of the probes that were left out for being alike, some would not have been sent anyway.
        let was_due = |id: &String| match observation.results.get(id) {
            Some(result) => result.cause == Some(SkipCause::Crash),
            None => job.catalogue.position(id).is_none(),
        };
        crash.also.retain(was_due);
    }
    if search.restarts >= MOST_RESTARTS
        && let Some(error) = &mut observation.run.error
    {
        *error +=
            &format!(", and termprobe gave up after {MOST_RESTARTS} restarts; --skip leaves probes out");
    }
    observation.run.crashes = search.crashes;
    Ok(attempt)
}

struct Search<'a, 't> {
    job: &'a Job<'t>,
    work: &'a Work,
    catalogue: &'a Catalogue,
    /// The settings of the attempts to come. Their `avoid` grows with each crash.
    settings: Settings,
    /// The probes that earlier attempts got through. Until the last attempt, they are sent again only if
    /// other probes need them.
    survivors: Vec<String>,
    crashes: Vec<Crash>,
    restarts: u32,
    /// How much the emulator writes when nothing is wrong. `None` until it has survived a fence alone.
    usual_stderr_lines: Option<usize>,
    answers_da1: bool,
}

impl Search<'_, '_> {
    /// Tells an emulator that hangs on one of the first queries from an emulator that answers nothing.
    fn answers_a_lone_query(&mut self) -> Result<bool, Error> {
        for id in [ids::DA1, ids::CPR] {
            if self.send_alone(&[], self.bytes_of(&[id]))?.0.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the last attempt, or `None` if the emulator fails whatever it is sent.
    fn run(&mut self, batch: Crash) -> Result<Option<Attempt>, Error> {
        let mut unconfirmed = vec![batch];
        loop {
            let attempt = self.attempt_without_survivors()?;
            let Some(suspect) = self.suspect_in(&attempt) else {
                if !self.survivors.is_empty() {
                    self.survivors.clear();
                    continue;
                }
                // A crash that did not come again is still a crash.
                if let Some(crash) = unconfirmed.pop().filter(|_| attempt.observation.run.complete) {
                    let crash = self.reproduce(&crash)?.unwrap_or(crash);
                    self.crashes.push(crash);
                }
                return Ok(Some(attempt));
            };
            let da1 = attempt.observation.results.get(ids::DA1);
            self.answers_da1 |= da1.is_some_and(|result| result.status == Status::Answered);
            if !self.survives_a_fence_alone(&suspect)? {
                return Ok(None);
            }
            let is_hopeless = self.settings.avoids(&suspect.during) || unconfirmed.len() > MOST_UNCONFIRMED;
            if is_hopeless || self.restarts >= MOST_RESTARTS {
                return Ok(Some(attempt));
            }
            let has_recurred = unconfirmed.iter().any(|earlier| earlier.during == suspect.during)
                || self.crashes.iter().any(|earlier| self.has_same_traceback(earlier, &suspect));
            let confirmed = if has_recurred { Some(suspect.clone()) } else { self.reproduce(&suspect)? };
            match confirmed {
                Some(crash) => {
                    unconfirmed.clear();
                    self.note_survivors(&attempt.observation.results, &crash);
                    self.avoid(crash);
                }
                None => unconfirmed.push(suspect),
            }
        }
    }

    fn attempt_without_survivors(&mut self) -> Result<Attempt, Error> {
        let mut settings = self.settings.clone();
        for at in self.survivors.iter().filter_map(|id| self.catalogue.position(id)) {
            if settings.choices[at] != Choice::Excluded {
                settings.choices[at] = Choice::Unwanted;
            }
        }
        self.restarts += 1;
        self.job.attempt(&settings, self.work)
    }

    /// What was unanswered when the emulator crashed or hung. `None` if the emulator did neither.
    fn suspect_in(&self, attempt: &Attempt) -> Option<Crash> {
        let kind = self.job.crash_in(attempt)?;
        let in_flight = &attempt.observation.in_flight;
        if in_flight.is_empty() && attempt.observation.run.failure == Some(Failure::NeverAnswered) {
            // No fence was known yet, so the very first query passed for silent.
            return Some(attempt.exit.as_crash(kind, ids::CPR.to_owned(), self.bytes_of(&[ids::CPR])));
        }
        let sent = in_flight.iter().flat_map(|request| request.bytes.iter().copied()).collect();
        Some(attempt.exit.as_crash(kind, in_flight.first()?.label.clone(), Bytes(sent)))
    }

    fn survives_a_fence_alone(&mut self, suspect: &Crash) -> Result<bool, Error> {
        if self.usual_stderr_lines.is_none() {
            let (kind, exit) = self.send_alone(&[], self.fence_for(suspect))?;
            self.usual_stderr_lines = kind.is_none().then_some(exit.stderr.len());
        }
        Ok(self.usual_stderr_lines.is_some())
    }

    /// The crash as it happens on a fresh emulator. `None` if the fresh emulator survives.
    fn reproduce(&mut self, suspect: &Crash) -> Result<Option<Crash>, Error> {
        // The probe's own bytes make a plainer report than those with our measurements around them.
        let own_bytes = self.catalogue.get(&suspect.during).map(Probe::sent);
        let shorter = own_bytes.filter(|bytes| !bytes.is_empty() && bytes.len() < suspect.sent.len());
        for bytes in shorter.into_iter().chain([suspect.sent.clone()]) {
            if let (Some(kind), exit) = self.send_alone(&bytes, self.fence_for(suspect))? {
                let reproduction = Some(printf_command(&bytes));
                return Ok(Some(Crash {
                    reproduction,
                    ..exit.as_crash(kind, suspect.during.clone(), bytes)
                }));
            }
        }
        Ok(None)
    }

    /// Returns what the bytes did to a fresh emulator, which is `None` if it survived, and how it ended.
    fn send_alone(&mut self, bytes: &[u8], fence: Bytes) -> Result<(Option<CrashKind>, ExitDetails), Error> {
        self.restarts += 1;
        let attempt = self.job.attempt(&self.settings, &Work::SendAlone { bytes: bytes.into(), fence })?;
        let kind = |failure| if failure == Failure::Closed { CrashKind::Crashed } else { CrashKind::Hung };
        Ok((attempt.observation.run.failure.map(kind), attempt.exit))
    }

    /// Queries that nearly every terminal answers, and that are not under suspicion themselves.
    fn fence_for(&self, suspect: &Crash) -> Bytes {
        let is_harmless = |id: &&str| suspect.during != *id && !self.settings.avoids(id);
        let mut fences: Vec<&str> = [ids::CPR, ids::DA1].into_iter().filter(is_harmless).collect();
        // DA1 is the better fence, since its answer depends on nothing that the bytes may have changed.
        if self.answers_da1 && fences.contains(&ids::DA1) {
            fences = vec![ids::DA1];
        } else if fences.is_empty() {
            fences.push(ids::DSR);
        }
        self.bytes_of(&fences)
    }

    fn bytes_of(&self, ids: &[&str]) -> Bytes {
        let probes = ids.iter().filter_map(|id| self.catalogue.get(id));
        Bytes(probes.flat_map(|probe| probe.sent().0).collect())
    }

    fn is_same_fault(&self, a: &Crash, b: &Crash) -> bool {
        let probes = self.catalogue.get(&a.during).zip(self.catalogue.get(&b.during));
        let has_same_syntax = probes.is_some_and(|(a, b)| is_alike(a, b));
        self.has_same_traceback(a, b) || (has_same_syntax && (a.kind, &a.exit) == (b.kind, &b.exit))
    }

    /// A last line such as `Segmentation fault` fits any crash, but a whole traceback fits only one.
    fn has_same_traceback(&self, a: &Crash, b: &Crash) -> bool {
        let has_traceback =
            a.stderr.len() >= self.usual_stderr_lines.unwrap_or_default() + SHORTEST_TRACEBACK;
        has_traceback && (a.kind, &a.exit, &a.stderr) == (b.kind, &b.exit, &b.stderr)
    }

    fn note_survivors(&mut self, results: &Results, crash: &Crash) {
        let settled = results.iter().filter(|(_, result)| result.status.is_settled());
        self.survivors.extend(settled.map(|(id, _)| id.clone()));
        // Content probes get their results only when all their scenes have been drawn, which happens mostly
        // in the catalogue's order. If an earlier scene was not drawn after all, the last attempt draws it.
        if self.catalogue.get(&crash.during).is_some_and(|probe| probe.scenes.is_some()) {
            let earlier = self.catalogue.probes.iter().take_while(|probe| probe.id != crash.during);
            self.survivors
                .extend(earlier.filter(|probe| probe.scenes.is_some()).map(|probe| probe.id.clone()));
        }
    }

    /// Keeps the crash, and leaves its request out of the attempts to come.
    fn avoid(&mut self, crash: Crash) {
        self.settings.avoid.push(crash.during.clone());
        let Some(at) = self.crashes.iter().position(|earlier| self.is_same_fault(earlier, &crash)) else {
            return self.crashes.push(crash);
        };
        let fault = &mut self.crashes[at];
        fault.also.push(crash.during.clone());

        // An emulator that dies of DECRQM would otherwise be started once for each of hundreds of modes.
        let Some(culprit) = self.catalogue.get(&crash.during) else { return };
        let alike: Vec<&Probe> =
            self.catalogue.probes.iter().filter(|probe| is_alike(probe, culprit)).collect();
        let has_survived = |probe: &Probe| self.survivors.contains(&probe.id);
        let any_survived = alike.iter().any(|probe| has_survived(probe));
        let limit = if any_survived { MOST_ALIKE } else { MOST_ALIKE_IF_NONE_SURVIVED };
        if alike.iter().filter(|probe| fault.labels().any(|label| probe.id == label)).count() < limit {
            return;
        }
        for probe in alike {
            if !has_survived(probe) && !self.settings.avoids(&probe.id) {
                self.settings.avoid.push(probe.id.clone());
                fault.also.push(probe.id.clone());
            }
        }
    }
}

/// Whether both are single queries that differ only in their parameters.
fn is_alike(a: &Probe, b: &Probe) -> bool {
    a.is_plain_query() && b.is_plain_query() && !a.families.is_empty() && a.families == b.families
}
