//! One run: a handshake, waves of probes, and the clean-up. `docs/architecture.md` has an example.
//!
//! [`Session`] is a loop over three parts. `schedule` decides from the answers so far which probes can be
//! sent. `exchange` gets them answered. `screen` makes the requests that draw or move the cursor, and
//! learns from their replies. Each lasting change is on the one `undo` stack before it is sent.
//! A [`Task`] adds work of its own, as `look` does with the content probes and `input` with keys.
//!
//! A session has no clock or descriptor but its [`Connection`]'s, so its faults are tested in virtual time.

mod exchange;
pub(crate) mod input;
pub(crate) mod look;
mod schedule;
mod screen;
mod settings;
#[cfg(test)]
pub(crate) mod tests;
mod undo;

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

pub(crate) use exchange::*;
pub(crate) use input::InputWork;
pub(crate) use screen::{AlternateScreen, Gap, Screen};
pub(crate) use settings::{DEFAULT_TIMEOUT, Look, Settings};
pub(crate) use undo::Change;

use crate::catalogue::{Catalogue, Choice, Identity};
use crate::model::{Observation, Probe, ProbeResult, Risk, Run, Size, SkipCause, ids};
use crate::transport::Connection;
use schedule::{Canaries, Plan, Purpose, Rules, Schedule, Wave, ruled_out_by_settings};
use screen::{Canary, Inspection, Restoration, SavedCursor};

/// The size that is assumed until the terminal or the kernel says otherwise.
const USUAL_SIZE: Size = Size { rows: 24, columns: 80 };
/// Each planned probe adds this many sequences to the limit on input.
const SEQUENCES_FOR_A_PROBE: usize = 20;
/// So many queries are enough to overflow a small reply buffer.
const MANY_QUERIES: usize = 12;

/// What the caller knows about a connection that leads through a multiplexer. Only plain queries are
/// sent over such a connection, and the cursor is never moved.
pub(crate) trait PassthroughRules {
    /// The result of a probe that must not be sent: a skip, or an answer from elsewhere.
    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult>;

    /// Whether this terminal has been seen to take a family of queries without printing them.
    fn is_swallowed(&self, family: &str, identity: &Identity) -> bool;
}

/// Work that runs inside a session, after the ordinary probes and before the clean-up.
pub(crate) trait Task {
    /// Whether the task runs the content probes, which are planned only then.
    fn reads_screen(&self) -> bool {
        false
    }

    /// Whether the task runs the input probes, which are planned only then.
    fn presses_keys(&self) -> bool {
        false
    }

    /// A task pushes the undo of each lasting change on `exchange.undos` before it sends the change.
    /// The task runs on the alternate screen if `screen.alternate` is confirmed.
    fn run(&mut self, session: &mut Session) -> Result<(), Stop>;
}

pub(crate) struct Session<'c> {
    pub catalogue: &'c Catalogue,
    pub settings: &'c Settings,
    passthrough: Option<&'c dyn PassthroughRules>,
    plan: Plan<'c>,
    pub exchange: Exchange<'c>,
    pub screen: Screen,
    canaries: Canaries<'c>,
    /// What could not be put back, in words.
    not_restored: Vec<String>,
    /// What the last inspection found. `None` again as soon as anything more is sent.
    restoration: Option<Restoration>,
}

/// Runs one session. Success, errors, signals and panics all leave through `clean_up`.
pub(crate) fn run_with(
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
    passthrough: Option<&dyn PassthroughRules>,
    task: Option<&mut dyn Task>,
) -> Observation {
    let size = connection.size().unwrap_or(USUAL_SIZE);
    let mut session = Session {
        catalogue,
        settings,
        passthrough,
        plan: Plan::new(catalogue, settings, task.as_deref()),
        exchange: Exchange::new(catalogue, settings, connection),
        screen: Screen::new(size),
        canaries: Canaries::default(),
        not_restored: Vec::new(),
        restoration: None,
    };
    match panic::catch_unwind(AssertUnwindSafe(|| session.probe(task))) {
        Ok(outcome) => {
            let stop = outcome.err();
            let stop_in_clean_up = session.clean_up(stop.as_ref()).err();
            session.into_observation(stop.or(stop_in_clean_up))
        }
        Err(panic) => {
            let _ = session.clean_up(Some(&Stop::Interrupted));
            panic::resume_unwind(panic)
        }
    }
}

impl<'c> Session<'c> {
    /// The content probes that may be sent now, with their places in the catalogue. Their results may make
    /// further probes ready.
    fn content_probes(&self) -> Vec<(usize, &'c Probe)> {
        let rules = Rules::new(self);
        rules.pending().filter(|(_, probe)| probe.scenes.is_some() && rules.is_ready(probe)).collect()
    }

    fn probe(&mut self, task: Option<&mut dyn Task>) -> Result<(), Stop> {
        let sequences = SEQUENCES_FOR_A_PROBE * self.plan.probes.len();
        self.exchange.stream.raise_limits(0, sequences, Duration::ZERO);
        self.set_results_known_beforehand();
        self.handshake()?;
        self.send_waves(false)?;
        if let Some(task) = task {
            self.restoration = None;
            self.push_undo_of_cursor_and_modes();
            task.run(self)?;
        }
        if self.settings.disposable {
            self.send_waves(true)?;
        }
        // The probes that resize come this late because the window may not take its old size back.
        for resize in Schedule::new(self).resize_probes() {
            resize.run(&mut self.exchange, &mut self.screen)?;
        }
        while self.send_next_alone(|_, probe| probe.risk == Risk::Private)? {}
        Ok(())
    }

    fn set_results_known_beforehand(&mut self) {
        // The handshake consults no schedule, and leaves out only the queries that have a result.
        for at in self.settings.avoid.iter().filter_map(|id| self.catalogue.position(id)) {
            if let Some(skip) = ruled_out_by_settings(&self.catalogue.probes[at], self.settings) {
                self.exchange.answers.set(at, skip);
            }
        }
        let Some(rules) = self.passthrough else { return };
        for at in (0..self.catalogue.probes.len()).filter(|&at| !self.catalogue.probes.is_optional(at)) {
            if let Some(result) = rules.result_without_asking(&self.catalogue.probes[at]) {
                self.exchange.answers.set(at, result);
            }
        }
    }

    fn handshake(&mut self) -> Result<(), Stop> {
        self.exchange.set_progress_room(self.screen.size.columns.saturating_sub(1));
        let origin = self.exchange.handshake()?;
        let Some(origin) = origin.filter(|_| self.passthrough.is_none()) else { return Ok(()) };
        self.screen.origin = Some(origin);
        self.exchange.set_progress_origin(origin);
        let cells_to_the_right = self.screen.size.columns.saturating_sub(origin.column);
        // A cursor in mid-line may have text after it, which a long progress line would push over the edge.
        let room = if origin.column == 1 { cells_to_the_right } else { cells_to_the_right / 2 };
        self.exchange.set_progress_room(room);
        if let Some(cells) = self.exchange.answers.get(ids::DA2).and_then(|da2| da2.moved?.printed_cells()) {
            self.push_undo_of_cursor_and_modes();
            self.erase_printed_text(format!("{}\x1b[{cells}X", origin.cup()));
        }
        Ok(())
    }

    /// Sends waves until none is left. Then waits for late replies where there may be some, and asks each
    /// ambiguous probe again. `may_reset` admits the disposable probes.
    fn send_waves(&mut self, may_reset: bool) -> Result<(), Stop> {
        // The disposable probes follow the wait for the ordinary ones, and need another only if any is sent.
        let mut has_waited = may_reset;
        loop {
            let schedule = Schedule::new(self);
            let (pipelines, expects_late_replies) = (schedule.pipelines(), schedule.expects_late_replies());
            let wave = schedule.next_wave(may_reset);
            self.exchange.stream.timing.pipelines = pipelines;
            if !wave.is_empty() {
                self.send_together(wave, pipelines)?;
                has_waited = false;
            } else if expects_late_replies && !has_waited {
                self.exchange.wait_for_late_replies()?;
                has_waited = true;
            } else {
                let ambiguous = self.exchange.answers.ambiguous.clone();
                if !self.send_next_alone(|at, _| ambiguous.contains(&at))? {
                    return Ok(());
                }
            }
        }
    }

    /// Sends the first probe that is ready and passes the filter. Returns whether there was one.
    fn send_next_alone(&mut self, filter: impl Fn(usize, &Probe) -> bool) -> Result<bool, Stop> {
        let Some(next) = Schedule::new(self).next_alone(filter) else { return Ok(false) };
        self.send(vec![next], |exchange, requests| exchange.ask_alone(&mut requests[0]))?;
        Ok(true)
    }

    fn send_together(&mut self, wave: Wave<'c>, pipelines: bool) -> Result<(), Stop> {
        let purposes = || wave.iter().map(|(purpose, _)| purpose);
        let only_reads = |purpose: &&Purpose| matches!(purpose, Purpose::Query | Purpose::ReadSavedCursor(_));
        let queries = purposes().filter(only_reads).count();
        let has_canaries = purposes().any(|purpose| matches!(purpose, Purpose::Canary(_)));
        // A lost batch hides what its canaries printed. So the queries go first, and reveal a small buffer.
        let is_split = has_canaries && queries >= MANY_QUERIES && !pipelines;
        if self.plan.is_queries_only && self.passthrough.is_none() && !is_split {
            return self.send_with_check(wave);
        }
        self.send(wave, |exchange, requests| {
            let (first, rest) = requests.split_at_mut(if is_split { queries } else { 0 });
            exchange.ask(first)?;
            exchange.ask(rest)
        })
    }

    /// Queries leave nothing to undo, so their wave can end with the inspection. If that wave turns out to
    /// be the last, the clean-up needs no round trip.
    fn send_with_check(&mut self, wave: Wave<'c>) -> Result<(), Stop> {
        let inspection = Inspection::new(&self.screen, &self.exchange.answers);
        let mut restoration = None;
        self.send(wave, |exchange, requests| {
            requests.push(inspection.request());
            let outcome = exchange.ask(requests);
            restoration = requests.pop().map(|request| inspection.check(&request));
            outcome
        })?;
        let has_users_modes = self.screen.to_users_state(&self.exchange.answers) != self.screen.to_origin();
        let undos = &self.exchange.undos;
        let needs_undo =
            has_users_modes || undos.holds(Change::PrintedText) || undos.holds(Change::SavedCursor);
        self.restoration = restoration.filter(|it| it.differences.is_empty() && !needs_undo);
        Ok(())
    }

    /// Learns from the requests that were answered even if `ask` fails, since the clean-up depends on them.
    fn send(
        &mut self,
        wave: Wave<'c>,
        ask: impl FnOnce(&mut Exchange<'c>, &mut Vec<Request<'c>>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.restoration = None;
        self.push_undo_of_cursor_and_modes();
        let (purposes, mut requests): (Vec<Purpose>, Vec<Request>) = wave.into_iter().unzip();
        let outcome = ask(&mut self.exchange, &mut requests);

        self.screen.learn(&self.exchange.answers);
        let mut erasers = Vec::new();
        for (purpose, request) in purposes.into_iter().zip(&requests) {
            match purpose {
                Purpose::ReadSavedCursor(saved) => self.note_saved_cursor(saved, request),
                Purpose::MeasureMargins => self.screen.note_margins(request, &self.exchange.answers),
                Purpose::EnterAlternate => self.screen.note_alternate(request, &mut self.exchange),
                Purpose::Canary(canary) => erasers.extend(self.note_canary(canary, request)),
                Purpose::Resize(resize) => resize.note_sent(&mut self.screen, &mut self.exchange.answers),
                Purpose::Query | Purpose::Behaviour => {}
            }
        }
        if !erasers.is_empty() {
            // Each canary pushed the one before it to the right, so the last is erased first.
            erasers.reverse();
            self.erase_printed_text(erasers.concat() + &self.screen.to_origin());
        }
        outcome
    }

    fn note_saved_cursor(&mut self, saved: SavedCursor, request: &Request) {
        self.screen.has_read_saved_cursor = true;
        if let Some(undo) = saved.undo(request, &self.screen, &self.exchange.answers) {
            self.exchange.undos.push(Change::SavedCursor, undo);
        }
    }

    /// Records a canary and how it moved the cursor. Returns the bytes that erase it, if it was printed.
    fn note_canary(&mut self, canary: Canary, request: &Request) -> Option<String> {
        let (at, probes) = (request.probe?, &self.catalogue.probes);
        self.canaries.extend(probes[at].families.iter().map(|family| (family.as_str(), at)));
        let moved = Canary::movement(request)?;
        self.exchange.answers.update(at, |result| result.moved = Some(moved));
        if moved.to.row > moved.from.row && self.screen.alternate != AlternateScreen::Confirmed {
            self.not_restored.push(format!("{} may have drawn on the screen", probes[at].id));
        }
        canary.undo(&probes[at], moved)
    }

    fn erase_printed_text(&mut self, eraser: String) {
        self.exchange.undos.push(Change::PrintedText, eraser);
        self.exchange.undos.undo(Change::PrintedText);
    }

    /// This undo is pushed again whenever more may be known of the user's modes.
    fn push_undo_of_cursor_and_modes(&mut self) {
        if self.passthrough.is_none() {
            let undo = self.screen.to_users_state(&self.exchange.answers);
            self.exchange.undos.push(Change::CursorAndModes, undo);
        }
    }

    /// Undoes every change, checks that, and reads the last reply. `stop` is what ended the run early.
    fn clean_up(&mut self, stop: Option<&Stop>) -> Result<(), Stop> {
        let has_changes = self.exchange.undos.holds(Change::CursorAndModes);
        if has_changes {
            self.push_undo_of_cursor_and_modes();
        }
        let was_cut_short = self.exchange.begin_closing();
        // Nobody needs a disposable terminal back, so one that has died or hangs is not waited for.
        let is_abandoned =
            self.settings.disposable && matches!(stop, Some(Stop::Closed(_) | Stop::StoppedAnswering(_)));
        let mut outcome = Ok(());
        if has_changes && !is_abandoned && self.restoration.is_none() {
            outcome = self.check_undo(was_cut_short);
        }
        if outcome.is_err() || (has_changes && is_abandoned) {
            self.not_restored.push("the undo was sent, but the terminal did not confirm it".to_owned());
        } else if !is_abandoned {
            outcome = self.exchange.drain(was_cut_short);
        }
        self.exchange.close(was_cut_short);
        outcome
    }

    fn check_undo(&mut self, was_cut_short: bool) -> Result<(), Stop> {
        let inspection = Inspection::new(&self.screen, &self.exchange.answers);
        let request = if was_cut_short {
            // A terminal that has just failed gets one try.
            self.exchange.ask_once(inspection.request())?
        } else {
            inspection.ask_until_size_is_back(&mut self.exchange)?
        };
        self.restoration = Some(inspection.check(&request));
        Ok(())
    }

    fn into_observation(mut self, stop: Option<Stop>) -> Observation {
        let rules = Rules::new(&self);
        let mut skips = self.skips(&rules, stop.is_some());
        let (is_checked, terminal) = (self.is_restoration_checked(&rules), rules.identity.terminal(None));
        let results = self.plan.reported.iter().chain(&self.plan.reported_if_sent).filter_map(|&at| {
            let result = self.exchange.answers.take(at).or_else(|| skips.remove(&at))?;
            Some((self.catalogue.probes[at].id.clone(), result))
        });
        let results = results.collect();

        self.not_restored.extend(self.restoration.into_iter().flat_map(|it| it.differences));
        let traffic = self.exchange.into_observation();
        let run = Run {
            complete: stop.is_none(),
            restored: is_checked && self.not_restored.is_empty(),
            error: stop.as_ref().map(Stop::to_string),
            failure: stop.as_ref().map(Stop::failure),
            not_restored: self.not_restored,
            ..traffic.run
        };
        Observation { results, run, terminal, ..traffic }
    }

    /// The results of the reported probes that were not sent, by their places in the catalogue.
    fn skips(&self, rules: &Rules, has_stopped: bool) -> BTreeMap<usize, ProbeResult> {
        let (probes, answers) = (&self.catalogue.probes, &self.exchange.answers);
        let has_read_screen =
            self.plan.probes.iter().any(|&at| answers.at(at).is_some() && probes[at].scenes.is_some());
        let run_ended = || ProbeResult::skipped(SkipCause::RunEnded, "the run ended before its turn");
        let no_reader =
            || ProbeResult::skipped(SkipCause::Reader, "needs a reader of the screen; see --look");
        let skip = |at: usize| {
            let probe = &probes[at];
            if has_stopped {
                return Some(ruled_out_by_settings(probe, self.settings).unwrap_or_else(run_ended));
            }
            if probe.input.is_some() && !self.plan.presses_keys {
                return Some(ProbeResult::without_input());
            }
            if probe.scenes.is_none() {
                return Some(rules.skipped(probe).unwrap_or_else(run_ended));
            }
            // A run that read no screen leaves the content probes out, but for those that the user named.
            let skip = rules.skipped(probe).filter(|_| self.plan.contains(at));
            if self.settings.choices[at] != Choice::Wanted {
                return skip.filter(|_| has_read_screen);
            }
            Some(skip.or_else(|| ruled_out_by_settings(probe, self.settings)).unwrap_or_else(no_reader))
        };
        let unsent = self.plan.reported.iter().filter(|&&at| answers.at(at).is_none());
        unsent.filter_map(|&at| Some((at, skip(at)?))).collect()
    }

    fn is_restoration_checked(&self, rules: &Rules) -> bool {
        // A resize may have cleared the history, and no query can tell.
        if self.screen.may_have_resized && rules.resizing().is_none() {
            return false;
        }
        match &self.restoration {
            Some(restoration) => restoration.is_conclusive,
            // Only the handshake was sent, which reads the cursor before and after its queries.
            None => self.canaries.is_empty() && self.screen.origin.is_some() && self.not_restored.is_empty(),
        }
    }
}
