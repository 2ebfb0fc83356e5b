//! Finds what makes an emulator crash or hang, and gets a report in spite of it.
//!
//! When a run on an emulator that we started ends early, the run is made again with one request at a
//! time. The request that then goes unanswered is the suspect. Its bytes are sent alone to a fresh
//! emulator, which confirms the suspicion and gives the reproduction. The search goes on with the
//! probes that are left. In the end one whole run, without the requests at fault, gives the report.

use anyhow::Result;

use super::args::Target;
use super::job::Job;
use super::send_alone::SendAlone;
use super::task::{Attempt, RunProbes};
use crate::catalogue::Catalogue;
use crate::model::{Crash, CrashKind, Failure, Probe, Results, SkipCause, Status, ids};
use crate::render::reproduction;
use crate::transport::{ExitDetails, Signals};
use crate::wire::Bytes;

/// Each crash takes up to three.
const MOST_RESTARTS: u32 = 80;
/// An emulator that dies somewhere else each time is not dying of what it is sent.
const MOST_UNCONFIRMED: usize = 3;
/// After this many queries of one syntax have had the same effect, the rest of them are left out.
const MOST_ALIKE: usize = 8;
/// The same, where the emulator has survived no query of that syntax.
const MOST_ALIKE_IF_NONE_SURVIVED: usize = 3;
/// In lines.
const SHORTEST_TRACEBACK: usize = 4;
/// What a crash is put down to if it happens only when requests are sent together.
const WHOLE_BATCH: &str = "batch";

pub(super) fn run_despite_crashes(
    job: &Job,
    catalogue: &Catalogue,
    target: &Target,
    signals: &Signals,
) -> Result<Attempt<()>> {
    let first = job.attempt(catalogue, target, &RunProbes, signals)?;
    let mut search = Search {
        job: job.clone(),
        catalogue,
        target,
        signals,
        crashes: Vec::new(),
        restarts: 0,
        usual_stderr_lines: None,
        answers_da1: false,
    };
    let Some(suspect) = search.suspect_in(&first) else { return Ok(first) };
    if first.observation.run.failure == Some(Failure::NeverAnswered) {
        // It has had its time to start, and each further try would cost as much again.
        search.job.first_reply_timeout = job.timeout;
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
            None => catalogue.position(id).is_none(),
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

struct Search<'a> {
    /// Its `avoid` grows with each crash.
    job: Job,
    catalogue: &'a Catalogue,
    target: &'a Target,
    signals: &'a Signals,
    crashes: Vec<Crash>,
    restarts: u32,
    /// How much it writes when nothing is wrong. `None` until it has survived being sent only a fence.
    usual_stderr_lines: Option<usize>,
    answers_da1: bool,
}

impl Search<'_> {
    /// Tells an emulator that hangs on one of the first queries from one that answers nothing.
    fn answers_a_lone_query(&mut self) -> Result<bool> {
        for id in [ids::DA1, ids::CPR] {
            let task = SendAlone { bytes: Bytes::default(), fence: self.bytes_of(&[id]) };
            if self.send_alone(&task)?.output.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the last attempt, or `None` if the emulator fails whatever it is sent.
    fn run(&mut self, batch: Crash) -> Result<Option<Attempt<()>>> {
        self.job.one_at_a_time = true;
        let mut unconfirmed = vec![batch];
        loop {
            self.restarts += 1;
            let attempt = self.job.attempt(self.catalogue, self.target, &RunProbes, self.signals)?;
            let Some(suspect) = self.suspect_in(&attempt) else {
                if !self.job.survived.is_empty() && self.signals.count() == 0 {
                    self.job.survived.clear();
                    continue;
                }
                // A crash that did not come again is still a crash.
                if let Some(crash) = unconfirmed.pop().filter(|_| attempt.observation.run.complete) {
                    let crash = self.reproduce(&crash)?.unwrap_or(crash);
                    self.crashes.push(crash);
                }
                return Ok(Some(attempt));
            };
            self.answers_da1 |= is_answered(&attempt.observation.results, ids::DA1);
            if !self.survives_control(&suspect)? {
                return Ok(None);
            }
            let is_hopeless =
                self.job.avoid.contains(&suspect.during) || unconfirmed.len() > MOST_UNCONFIRMED;
            if is_hopeless || self.restarts >= MOST_RESTARTS {
                return Ok(Some(attempt));
            }
            let has_recurred = unconfirmed.iter().any(|earlier| earlier.during == suspect.during)
                || self.crashes.iter().any(|known| self.has_same_traceback(known, &suspect));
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

    /// What was unanswered when the emulator crashed or hung. `None` if it did neither.
    fn suspect_in(&self, attempt: &Attempt<()>) -> Option<Crash> {
        let kind = match attempt.observation.run.failure? {
            _ if self.signals.count() > 0 => return None,
            Failure::Closed => CrashKind::Crashed,
            // We had no signal, so the launched program's was the hang-up of a dying emulator.
            Failure::Interrupted => CrashKind::Crashed,
            // A core may die while another process keeps its pipes open.
            Failure::NeverAnswered | Failure::StoppedAnswering
                if self.target.stdio.is_some() && attempt.exit.has_failed() =>
            {
                CrashKind::Crashed
            }
            Failure::NeverAnswered | Failure::StoppedAnswering => CrashKind::Hung,
            Failure::Limit | Failure::FailedAtExit | Failure::Other => return None,
        };
        let in_flight = &attempt.observation.in_flight;
        if in_flight.is_empty() && attempt.observation.run.failure == Some(Failure::NeverAnswered) {
            // No fence was known yet, so the very first query passed for silent.
            return Some(crash(kind, ids::CPR.to_owned(), self.bytes_of(&[ids::CPR]), &attempt.exit));
        }
        let sent = in_flight.iter().flat_map(|request| request.bytes.iter().copied()).collect();
        Some(crash(kind, in_flight.first()?.label.clone(), Bytes(sent), &attempt.exit))
    }

    fn survives_control(&mut self, suspect: &Crash) -> Result<bool> {
        if self.usual_stderr_lines.is_none() {
            let control = SendAlone { bytes: Bytes::default(), fence: self.fence_for(suspect) };
            let attempt = self.send_alone(&control)?;
            self.usual_stderr_lines = attempt.output.is_none().then_some(attempt.exit.stderr.len());
        }
        Ok(self.usual_stderr_lines.is_some())
    }

    /// The crash as it happens on a fresh emulator. `None` if it does not.
    fn reproduce(&mut self, suspect: &Crash) -> Result<Option<Crash>> {
        // The probe's own bytes make a plainer report than those with our measurements around them.
        let own_bytes = self.catalogue.get(&suspect.during).map(Probe::sent);
        let shorter = own_bytes.filter(|bytes| !bytes.is_empty() && bytes.len() < suspect.sent.len());
        for bytes in shorter.into_iter().chain([suspect.sent.clone()]) {
            let task = SendAlone { bytes, fence: self.fence_for(suspect) };
            let attempt = self.send_alone(&task)?;
            if self.signals.count() > 0 {
                break;
            }
            if let Some(kind) = attempt.output {
                let reproduction = Some(reproduction::printing(&task.bytes));
                return Ok(Some(Crash {
                    reproduction,
                    ..crash(kind, suspect.during.clone(), task.bytes, &attempt.exit)
                }));
            }
        }
        Ok(None)
    }

    fn send_alone(&mut self, task: &SendAlone) -> Result<Attempt<Option<CrashKind>>> {
        self.restarts += 1;
        let mut job = self.job.clone();
        job.outer = false;
        job.attempt(self.catalogue, self.target, task, self.signals)
    }

    /// Queries that nearly every terminal answers, and that are not under suspicion themselves.
    fn fence_for(&self, suspect: &Crash) -> Bytes {
        let is_harmless =
            |id: &&str| suspect.during != *id && !self.job.avoid.iter().any(|label| label == id);
        let mut fences: Vec<&str> = [ids::CPR, ids::DA1].into_iter().filter(is_harmless).collect();
        // Its answer depends on nothing that the bytes may have changed, so it is the better one.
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
        let has_same_syntax = match (self.catalogue.get(&a.during), self.catalogue.get(&b.during)) {
            (Some(a), Some(b)) => is_alike(a, b),
            _ => false,
        };
        self.has_same_traceback(a, b) || (has_same_syntax && (a.kind, &a.exit) == (b.kind, &b.exit))
    }

    /// A last line such as `Segmentation fault` fits any crash, but a whole traceback fits one.
    fn has_same_traceback(&self, a: &Crash, b: &Crash) -> bool {
        let has_traceback =
            a.stderr.len() >= self.usual_stderr_lines.unwrap_or_default() + SHORTEST_TRACEBACK;
        has_traceback && (a.kind, &a.exit, &a.stderr) == (b.kind, &b.exit, &b.stderr)
    }

    fn note_survivors(&mut self, results: &Results, crash: &Crash) {
        let settled = results.iter().filter(|(_, result)| result.status.is_settled());
        self.job.survived.extend(settled.map(|(id, _)| id.clone()));
        // Content probes get their results only when all their scenes have been drawn, which is mostly
        // in the catalogue's order. If one of these was not drawn after all, the last run will show it.
        if self.catalogue.get(&crash.during).is_some_and(|probe| probe.scenes.is_some()) {
            let earlier = self.catalogue.probes.iter().take_while(|probe| probe.id != crash.during);
            self.job
                .survived
                .extend(earlier.filter(|probe| probe.scenes.is_some()).map(|probe| probe.id.to_string()));
        }
    }

    /// Keeps the crash, and leaves its request out of the attempts to come.
    fn avoid(&mut self, crash: Crash) {
        let catalogue = self.catalogue;
        self.job.avoid.push(crash.during.clone());
        let Some(at) = self.crashes.iter().position(|known| self.is_same_fault(known, &crash)) else {
            self.crashes.push(crash);
            return;
        };
        let known = &mut self.crashes[at];
        known.also.push(crash.during.clone());

        // An emulator that dies of DECRQM would otherwise be started once for each of hundreds of modes.
        let Some(culprit) = catalogue.get(&crash.during) else { return };
        let alike: Vec<&Probe> = catalogue.probes.iter().filter(|probe| is_alike(probe, culprit)).collect();
        let has_survived = |probe: &Probe| self.job.survived.iter().any(|id| probe.id == *id);
        let limit = if alike.iter().any(|probe| has_survived(probe)) {
            MOST_ALIKE
        } else {
            MOST_ALIKE_IF_NONE_SURVIVED
        };
        if alike.iter().filter(|probe| known.labels().any(|label| probe.id == label)).count() < limit {
            return;
        }
        for probe in alike {
            if !has_survived(probe) && !self.job.avoid.iter().any(|id| probe.id == *id) {
                self.job.avoid.push(probe.id.to_string());
                known.also.push(probe.id.to_string());
            }
        }
    }
}

fn crash(kind: CrashKind, during: String, sent: Bytes, exit: &ExitDetails) -> Crash {
    Crash {
        kind,
        during,
        sent,
        reproduction: None,
        // One that hung ends only because its input does.
        exit: exit.status.filter(|_| kind == CrashKind::Crashed).map(|status| status.to_string()),
        stderr: exit.stderr_without_folders(),
        also: Vec::new(),
    }
}

fn is_answered(results: &Results, id: &str) -> bool {
    results.get(id).is_some_and(|result| result.status == Status::Answered)
}

/// Whether both are single queries that differ only in their parameters.
fn is_alike(a: &Probe, b: &Probe) -> bool {
    a.is_plain_query() && b.is_plain_query() && !a.families.is_empty() && a.families == b.families
}
