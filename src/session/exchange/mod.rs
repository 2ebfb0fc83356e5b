//! Turns requests into replies, whatever the line does to them.
//!
//! [`Exchange::ask`] packs [`Request`]s into a `Batch`, with `Fences` between them and no more than
//! the `ReplyBudget` allows. The `Stream` writes it and collects the frames that come back, while a
//! `BatchWait` decides when the batch is over. `Alignment` then gives each frame its slot. If all fit,
//! [`Answers`] takes them in. If not, nothing in the batch is believed, and it is sent again.
//!
//! The exchange knows nothing of the screen, and has no clock but its connection's.

mod align;
#[cfg(feature = "cli")]
mod alone;
mod answers;
mod batch;
mod batch_wait;
mod budget;
mod checksums;
mod fences;
mod handshake;
#[cfg(feature = "cli")]
mod positions;
mod progress;
mod request;
mod stop;
mod stream;
mod timing;

use std::time::Duration;

#[cfg(feature = "cli")]
pub(crate) use alone::send_alone;
pub(crate) use answers::Answers;
pub(crate) use checksums::*;
pub(crate) use fences::Fences;
#[cfg(feature = "cli")]
pub(crate) use positions::*;
pub(crate) use request::Request;
pub(crate) use stop::Stop;
pub(crate) use timing::WAIT_AFTER_SIGNAL;

use super::Settings;
use super::undo::UndoStack;
use crate::catalogue::Catalogue;
use crate::model::{Event, InFlight, Probe, Run, Status, milliseconds};
use crate::transport::Connection;
use crate::wire::{Bytes, Frame, Kind, Position};
use batch::Batch;
use batch_wait::{BatchOutcome, BatchWait};
use budget::ReplyBudget;
use handshake::Handshake;
use progress::ProgressLine;
use stream::Stream;
use timing::Timing;

/// How often one request is sent before it is given up.
pub(super) const TRIES: u32 = 3;
/// For the last bytes, when the terminal has stopped answering.
const WAIT_FOR_LAST_WRITE: Duration = Duration::from_millis(100);

pub(crate) struct Exchange<'c, 'l> {
    catalogue: &'c Catalogue,
    settings: &'c Settings,
    stream: Stream<'l>,
    answers: Answers<'c>,
    undos: UndoStack,
    fences: Fences<'c>,
    timing: Timing,
    budget: ReplyBudget,
    /// Set for the clean-up, which a first signal does not stop.
    is_closing: bool,
    /// A batch was left without its last reply.
    has_unfinished_batch: bool,
    /// The requests that were unanswered when the run stopped.
    in_flight: Vec<InFlight>,
}

impl<'c, 'l> Exchange<'c, 'l> {
    pub(super) fn new(
        catalogue: &'c Catalogue,
        settings: &'c Settings,
        connection: &'l mut dyn Connection,
        columns: u32,
    ) -> Self {
        let progress = ProgressLine::new(settings.shows_progress, columns.saturating_sub(1) as usize);
        Self {
            catalogue,
            settings,
            stream: Stream::new(connection, settings.timeout, progress),
            answers: Answers::new(catalogue),
            undos: UndoStack::default(),
            fences: Fences::default(),
            timing: Timing {
                timeout: settings.timeout,
                first_reply_timeout: settings.first_reply_timeout.unwrap_or(settings.timeout),
                round_trip: None,
                pipelines: false,
            },
            budget: ReplyBudget::default(),
            is_closing: false,
            has_unfinished_batch: false,
            in_flight: Vec::new(),
        }
    }

    pub fn answers(&self) -> &Answers<'c> {
        &self.answers
    }

    pub fn answers_mut(&mut self) -> &mut Answers<'c> {
        &mut self.answers
    }

    pub fn undos(&mut self) -> &mut UndoStack {
        &mut self.undos
    }

    pub fn elapsed(&self) -> Duration {
        self.stream.elapsed()
    }

    /// Whether the terminal is known to answer the whole catalogue in one write.
    pub fn pipelines(&self) -> bool {
        self.timing.pipelines
    }

    pub(super) fn set_pipelines(&mut self, pipelines: bool) {
        self.timing.pipelines = pipelines;
    }

    pub(super) fn fences(&self) -> &Fences<'c> {
        &self.fences
    }

    /// What the terminal shows now, if the connection itself can tell.
    pub fn screen_from_connection(&mut self) -> Option<std::io::Result<Vec<u8>>> {
        self.stream.screen()
    }

    /// Makes a reply that the caller has got the result of a probe too.
    pub(super) fn give_reply_to(&mut self, probe: usize, reply: &Frame) {
        if let Some(arrival) = self.stream.arrivals.iter_mut().rfind(|arrival| arrival.frame == *reply) {
            self.answers.note_sent(probe, Status::Silent);
            self.answers.add_reply(probe, arrival);
            self.answers.decode(probe);
        }
    }

    /// For work that needs more input or time than an ordinary run is allowed.
    pub fn raise_limits(&mut self, bytes: usize, sequences: usize, time: Duration) {
        self.stream.raise_limits(bytes, sequences, time);
    }

    /// How many cells the progress line may take. With 0 it is not drawn.
    pub fn set_progress_room(&mut self, cells: u32) {
        self.stream.progress.set_room(cells as usize);
    }

    /// Finds the fences that work. Gives the cursor's position, if the terminal reports it.
    pub(super) fn handshake(&mut self) -> Result<Option<Position>, Stop> {
        let mut handshake = Handshake::new(self.catalogue, &self.answers);
        self.stream.discard_typeahead()?;
        self.stream.progress.set_subject("a first reply");
        let outcome = if self.settings.one_at_a_time {
            self.handshake_one_at_a_time(&mut handshake)
        } else {
            let outcome = handshake.ask_together(&mut self.stream, &mut self.timing);
            outcome.inspect_err(|_| self.in_flight = handshake.probes().into_iter().map(in_flight).collect())
        };
        let status = if outcome.is_ok() { Status::Silent } else { Status::Timeout };
        let (fences, origin) = handshake.finish(&mut self.stream, &mut self.answers, status);
        self.fences = fences;
        outcome.map(|()| origin)
    }

    fn handshake_one_at_a_time(&mut self, handshake: &mut Handshake<'c>) -> Result<(), Stop> {
        let (mut asked, mut fence): (Vec<&str>, _) = (Vec::new(), None);
        for probe in handshake.probes() {
            if asked.contains(&probe.id.as_str()) {
                continue;
            }
            asked.push(&probe.id);
            let outcome = handshake.ask_alone(probe, fence, &mut self.stream, &mut self.timing);
            if outcome.inspect_err(|_| self.in_flight = vec![in_flight(probe)])? {
                fence.get_or_insert(probe);
            }
        }
        fence.map(drop).ok_or_else(|| handshake::never_answered(&self.timing))
    }

    /// Asks the requests in order, in as few batches as the terminal bears, and again if replies were
    /// lost. Even after an error, those that were answered have their replies.
    pub fn ask(&mut self, mut requests: &mut [Request<'c>]) -> Result<(), Stop> {
        let (mut most_requests, mut failures) = (usize::MAX, 0);
        while !requests.is_empty() {
            let count = self.ask_one_batch(requests, most_requests)?;
            if !requests[0].is_answered() && !self.settings.avoids(requests[0].label) {
                failures += 1;
                if count > 1 || failures < TRIES {
                    // Smaller and smaller batches single out a query whose reply spoils every batch.
                    if failures > 1 {
                        most_requests = count.div_ceil(2);
                    }
                    continue;
                }
                if let Some(probe) = requests[0].probe {
                    self.give_up(probe);
                }
            }
            failures = 0;
            most_requests = most_requests.saturating_mul(2);
            requests = &mut requests[count..];
        }
        Ok(())
    }

    /// Sends one batch of the first requests, once. Returns how many it took.
    pub(super) fn ask_one_batch(
        &mut self,
        requests: &mut [Request<'c>],
        most_requests: usize,
    ) -> Result<usize, Stop> {
        self.check_signals()?;
        let most_requests = if self.settings.one_at_a_time { 1 } else { most_requests };
        let sendable =
            requests.iter().take(most_requests).take_while(|next| !self.settings.avoids(next.label));
        let offered = &requests[..sendable.count()];
        if offered.is_empty() {
            return Ok(1);
        }
        let budget = self.budget.bytes(self.timing.pipelines, self.stream.reply_room());
        let preamble = self.undos.take_due();
        let batch = Batch::pack(self.fences.clone(), preamble.as_bytes(), offered, budget);
        let requests = &mut requests[..batch.request_count()];
        for (change, undo) in requests.iter().filter_map(|request| request.undo.clone()) {
            self.undos.push(change, undo);
        }

        let first = self.stream.arrivals.len();
        match self.send_and_wait(&batch) {
            Ok(BatchOutcome::Answered(alignment)) => {
                self.answers.accept_batch(&batch, alignment, requests, &mut self.stream.arrivals, first);
            }
            Ok(failure) => {
                if matches!(failure, BatchOutcome::Lost) {
                    let received =
                        self.stream.arrivals[first..].iter().map(|arrival| arrival.frame.raw.len());
                    self.budget.note_loss(received.sum(), batch.likely_reply_bytes);
                }
                for (change, _) in requests.iter().filter_map(|request| request.undo.as_ref()) {
                    self.undos.undo(*change);
                }
                self.answers.reject_batch(&batch, &mut self.stream.arrivals, first);
            }
            Err(stop) => {
                self.note_unanswered(requests, &preamble, first);
                return Err(stop);
            }
        }
        Ok(requests.len())
    }

    /// Asks one probe's request, and waits for its reply even after the fence.
    pub(super) fn ask_alone(&mut self, request: &mut Request<'c>) -> Result<(), Stop> {
        let probe = request.probe.map(|at| &self.catalogue.probes[at]);
        let may_prompt = probe.is_some_and(|probe| probe.prompts);
        let wait = if may_prompt { self.timing.timeout } else { self.timing.wait_for_late_reply() };
        self.answers.set_asked_alone(request.probe);
        self.stream.expect_text(probe.is_some_and(|probe| probe.is_answered_by(|kind| kind == Kind::Text)));
        let outcome = self.ask(std::slice::from_mut(request)).and_then(|()| self.wait_until_quiet(wait));
        self.answers.set_asked_alone(None);
        self.stream.expect_text(false);
        outcome
    }

    /// Waits for replies that trail their fences. Any that are ambiguous mark their probes so.
    pub(super) fn wait_for_late_replies(&mut self) -> Result<(), Stop> {
        self.wait_until_quiet(self.timing.wait_for_late_reply())?;
        self.answers.distrust_unnamed_strings(&mut self.stream.arrivals);
        Ok(())
    }

    /// Listens until `quiet` has passed since the last write or reply.
    pub fn wait_until_quiet(&mut self, quiet: Duration) -> Result<(), Stop> {
        self.stream.progress.set_subject("late replies");
        while self.stream.quiet_for() < quiet && !self.answers.has_lone_reply() {
            // A short wait is seen through after one signal, so that no reply is left for the shell.
            if quiet > WAIT_AFTER_SIGNAL || self.stream.signals() > 1 {
                self.check_signals()?;
            }
            let first = self.stream.arrivals.len();
            self.stream.transfer(quiet)?;
            for at in first..self.stream.arrivals.len() {
                self.answers.place_without_fence(&mut self.stream.arrivals, at, true);
            }
        }
        Ok(())
    }

    /// Fails if the user has asked to stop.
    pub fn check_signals(&self) -> Result<(), Stop> {
        let allowed = if self.is_closing { 1 } else { 0 };
        if self.stream.signals() > allowed { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Drops what is unsent, and has every change undone by the next write.
    /// Returns whether a batch was left unanswered.
    pub(super) fn begin_closing(&mut self) -> bool {
        self.is_closing = true;
        self.answers.set_asked_alone(None);
        self.stream.drop_unsent_requests();
        self.undos.undo_all();
        if self.has_unfinished_batch {
            // The terminal has had its timeout, and a run waits for two at most.
            self.timing.timeout /= 2;
        }
        self.has_unfinished_batch
    }

    /// Reads whatever may still be on its way, so that the shell does not get it.
    pub(super) fn drain(&mut self, was_cut_short: bool) -> Result<(), Stop> {
        if was_cut_short || self.answers.may_get_more_replies() {
            self.wait_until_quiet(self.timing.wait_for_late_reply())?;
        }
        Ok(())
    }

    /// Sends the undos that are still due, without waiting for a reply.
    pub(super) fn close(&mut self) {
        self.stream.append(self.undos.take_due().as_bytes());
        self.stream.close(WAIT_FOR_LAST_WRITE);
    }

    /// Gives what the exchange knows of how the run went, the transcript, and what was left unanswered.
    pub(super) fn into_record(self) -> (Run, Vec<Event>, Vec<InFlight>) {
        let run = Run {
            round_trips: self.stream.round_trips(),
            elapsed_ms: milliseconds(self.stream.elapsed()),
            round_trip_ms: self.timing.round_trip.map(milliseconds),
            discarded_bytes: self.stream.discarded_bytes() as u64,
            reply_limit: self.budget.limit_seen().map(|limit| limit as u64),
            strays: self.answers.strays().to_vec(),
            ..Run::default()
        };
        let events = self.settings.keeps_transcript.then(|| self.stream.into_transcript(self.catalogue));
        (run, events.unwrap_or_default(), self.in_flight)
    }

    fn send_and_wait(&mut self, batch: &Batch<'c>) -> Result<BatchOutcome, Stop> {
        let subject = if self.is_closing { "the last reply".to_owned() } else { batch.describe_from(0) };
        self.stream.progress.set_subject(subject);
        self.stream.send(&batch.bytes, &batch.request_ends);
        self.stream.count_round_trip();
        self.fences.last_sent = batch.fences.last_sent;

        let closing_reply = self.fences.closing.and_then(|fence| self.answers.get(&fence.id)?.reply());
        let mut wait =
            BatchWait::new(batch, &self.stream, &self.timing, closing_reply.map_or(0, <[u8]>::len));
        self.has_unfinished_batch = true;
        let outcome = wait.run(&mut self.stream, !self.is_closing)?;
        self.has_unfinished_batch = false;
        if wait.saw_surplus() {
            self.answers.note_surplus();
        }
        if let Some(size) = wait.buffer_size() {
            self.budget.note_loss(size, batch.likely_reply_bytes);
        }
        Ok(outcome)
    }

    /// The run has stopped. Replies that can mean only one thing still count.
    fn note_unanswered(&mut self, requests: &[Request], preamble: &str, first_arrival: usize) {
        for probe in requests.iter().filter_map(Request::probe) {
            self.answers.note_sent(probe, Status::Timeout);
        }
        for at in first_arrival..self.stream.arrivals.len() {
            self.answers.place_without_fence(&mut self.stream.arrivals, at, false);
        }
        if self.in_flight.is_empty() {
            let mut before = preamble.as_bytes();
            for request in requests {
                let bytes = Bytes([std::mem::take(&mut before), &request.bytes()].concat());
                self.in_flight.push(InFlight { label: request.label.to_owned(), bytes });
            }
        }
    }

    pub(super) fn give_up(&mut self, probe: usize) {
        let reason = format!("in {TRIES} tries, the replies around it were lost or out of place");
        self.answers.note_sent(probe, Status::Timeout);
        self.answers.update(probe, |result| result.reason = Some(reason));
    }
}

fn in_flight(probe: &Probe) -> InFlight {
    InFlight { label: probe.id.to_string(), bytes: probe.sent() }
}
