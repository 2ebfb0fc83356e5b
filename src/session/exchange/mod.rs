//! Turns requests into replies, whatever the line does to them.
//!
//! All traffic goes through the `Stream`, which alone writes, waits, times out and notices signals.
//! The `Handshake` comes first, and finds the [`Fences`]. [`Exchange::ask`] then packs [`Request`]s into a
//! `Batch`, with fences between them and no more than the `ReplyBudget` allows. A `BatchWait` decides
//! when the batch is over, and an `Alignment` gives each frame its slot. If all frames fit, the `Matcher`
//! puts them into the [`Answers`]. If not, nothing in the batch is believed, and it is sent again.
//!
//! Two kinds of query come by the thousand, and are packed more tightly on the same stream: cursor
//! positions in `positions`, and checksums in `scenes`. `alone` sends bytes without any handshake.
//! `raw_input` reads what keys send.

mod align;
mod alone;
mod answers;
mod batch;
mod batch_wait;
mod budget;
mod fences;
mod handshake;
mod matcher;
#[cfg(feature = "cli")]
mod positions;
mod progress;
mod raw_input;
mod request;
pub(super) mod scenes;
mod stop;
mod strays;
mod stream;
mod timing;

use std::time::Duration;
use std::{mem, slice};

pub(crate) use alone::send_alone;
pub(crate) use answers::Answers;
pub(crate) use fences::Fences;
#[cfg(feature = "cli")]
pub(crate) use positions::*;
pub(crate) use request::Request;
pub(crate) use stop::Stop;
pub(crate) use timing::WAIT_AFTER_SIGNAL;

use super::Settings;
use super::undo::UndoStack;
use crate::catalogue::Catalogue;
use crate::model::{InFlight, Observation, Run, Status, milliseconds};
use crate::transport::Connection;
use crate::wire::{Bytes, Frame, Kind, Position};
use batch::Batch;
use batch_wait::{BatchOutcome, BatchWait};
use budget::ReplyBudget;
use handshake::Handshake;
use matcher::Matcher;
use stream::{Poll, Stream};

/// How often one request is sent before it is given up.
pub(super) const TRIES: u32 = 3;

pub(crate) struct Exchange<'c> {
    catalogue: &'c Catalogue,
    settings: &'c Settings,
    pub(super) stream: Stream<'c>,
    pub answers: Answers<'c>,
    pub undos: UndoStack,
    pub(super) fences: Fences<'c>,
    budget: ReplyBudget,
    /// A batch was left without its last reply.
    has_unfinished_batch: bool,
    /// The requests that were unanswered when the run stopped.
    in_flight: Vec<InFlight>,
}

impl<'c> Exchange<'c> {
    pub(super) fn new(
        catalogue: &'c Catalogue,
        settings: &'c Settings,
        connection: &'c mut dyn Connection,
    ) -> Self {
        // A library's transport may lead to a terminal that somebody uses, unless it is called disposable.
        let is_unattended = settings.disposable && !connection.has_keyboard();
        let mut stream = Stream::new(connection, settings);
        stream.strays.keeps_all = is_unattended;
        Self {
            catalogue,
            settings,
            stream,
            answers: Answers::new(catalogue),
            undos: UndoStack::default(),
            fences: Fences::default(),
            budget: ReplyBudget::default(),
            has_unfinished_batch: false,
            in_flight: Vec::new(),
        }
    }

    /// How many bytes of replies one write may ask for.
    pub(super) fn reply_budget(&self) -> usize {
        self.budget.bytes(self.stream.timing.pipelines, self.stream.connection.reply_room())
    }

    /// Sets how many cells the progress line may take, if the run shows one.
    pub fn set_progress_room(&mut self, cells: u32) {
        if self.settings.shows_progress {
            self.stream.progress.room = cells;
        }
    }

    /// Sets where the cursor is whenever the run waits.
    pub(super) fn set_progress_origin(&mut self, origin: Position) {
        self.stream.progress.origin = Some(origin);
    }

    /// Finds the fences that work. Returns the cursor's position, if the terminal reports it.
    pub(super) fn handshake(&mut self) -> Result<Option<Position>, Stop> {
        let mut handshake = Handshake::new(&self.answers);
        // A core's greeting is a stray whether it comes before the first write or after it.
        if !self.stream.strays.keeps_all {
            self.stream.discard_typeahead()?;
        }
        self.stream.progress.subject = "a first reply".to_owned();
        let outcome = if self.settings.one_at_a_time {
            handshake.ask_one_at_a_time(&mut self.stream)
        } else {
            handshake.ask_together(&mut self.stream)
        };
        for probe in &handshake.in_flight {
            self.note_in_flight(&probe.id, &probe.sent());
        }
        let status = if outcome.is_ok() { Status::Silent } else { Status::Timeout };
        let (fences, origin) = handshake.finish(&mut self.stream, &mut self.answers, status);
        self.fences = fences;
        self.matcher().place_all_without_fence(0, false);
        outcome.map(|()| origin)
    }

    /// Asks the requests in order, in as few batches as the terminal bears, and again if replies were
    /// lost. Even after an error, the requests that were answered have their replies.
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

    /// Sends one request in a batch of its own, and not again if the reply is lost.
    pub(super) fn ask_once(&mut self, mut request: Request<'c>) -> Result<Request<'c>, Stop> {
        self.ask_one_batch(slice::from_mut(&mut request), 1)?;
        Ok(request)
    }

    /// Sends as many of the first requests as fit one batch, once. Returns how many those were.
    fn ask_one_batch(&mut self, requests: &mut [Request<'c>], most_requests: usize) -> Result<usize, Stop> {
        self.stream.check_signals()?;
        let most_requests = if self.settings.one_at_a_time { 1 } else { most_requests };
        let sendable =
            requests.iter().take(most_requests).take_while(|next| !self.settings.avoids(next.label));
        let offered = &requests[..sendable.count()];
        if offered.is_empty() {
            return Ok(1);
        }
        let due_undos = self.undos.take_due();
        let batch = Batch::pack(self.fences.clone(), due_undos.as_bytes(), offered, self.reply_budget());
        let requests = &mut requests[..batch.request_ends.len()];
        for (change, undo) in requests.iter().filter_map(|request| request.undo.clone()) {
            self.undos.push(change, undo);
        }

        let first = self.stream.arrivals.len();
        match self.send_and_wait(&batch) {
            Ok(BatchOutcome::Answered(alignment)) => {
                self.matcher().accept_batch(&batch, alignment, requests, first);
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
                self.matcher().reject_batch(&batch, first);
            }
            Err(stop) => {
                self.note_unanswered(requests, &due_undos, first);
                return Err(stop);
            }
        }
        Ok(requests.len())
    }

    /// Asks one probe's request, and waits for its reply even after the fence.
    pub(super) fn ask_alone(&mut self, request: &mut Request<'c>) -> Result<(), Stop> {
        let (probe, timing) = (request.probe.map(|at| &self.catalogue.probes[at]), &self.stream.timing);
        let may_prompt = probe.is_some_and(|probe| probe.prompts);
        let wait = if may_prompt { timing.timeout } else { timing.wait_for_late_reply() };
        self.answers.asked_alone = request.probe;
        self.stream.expect_text(probe.is_some_and(|probe| probe.is_answered_by(|kind| kind == Kind::Text)));
        let outcome = self.ask(slice::from_mut(request)).and_then(|()| self.wait_until_quiet(wait));
        self.answers.asked_alone = None;
        self.stream.expect_text(false);
        outcome
    }

    /// Waits for replies that trail their fences. A probe whose reply is then in doubt becomes ambiguous.
    pub(super) fn wait_for_late_replies(&mut self) -> Result<(), Stop> {
        self.wait_until_quiet(self.stream.timing.wait_for_late_reply())?;
        self.matcher().distrust_unnamed_strings();
        Ok(())
    }

    /// Takes in late replies until `quiet` has passed since the last write or reply, or until the probe
    /// that is being asked alone has its reply.
    pub(super) fn wait_until_quiet(&mut self, quiet: Duration) -> Result<(), Stop> {
        self.stream.progress.subject = "late replies".to_owned();
        let answers = &mut self.answers;
        let outcome = self.stream.wait(|stream, first_new| {
            Matcher { answers, stream }.place_all_without_fence(first_new, true);
            if stream.quiet_for() >= quiet || answers.asked_alone.is_some_and(|at| !answers.is_silent(at)) {
                return Poll::Done(Ok(()));
            }
            // A signal does not end a short wait, so that no reply is left for the shell.
            match stream.check_signals() {
                Err(stop) if quiet > WAIT_AFTER_SIGNAL => Poll::Done(Err(stop)),
                _ => Poll::Wait(quiet),
            }
        });
        outcome?.unwrap_or(Ok(()))
    }

    /// Makes a reply that a request returned to its caller the result of a probe as well.
    pub(super) fn give_reply_to(&mut self, id: &str, reply: &Frame) {
        let Some(probe) = self.catalogue.position(id) else { return };
        if let Some(arrival) = self.stream.arrivals.iter_mut().rfind(|arrival| arrival.frame == *reply) {
            self.answers.note_sent(probe, Status::Silent);
            self.answers.add_reply(probe, arrival);
            self.answers.decode(probe);
        }
    }

    pub(super) fn give_up(&mut self, probe: usize) {
        let reason = format!("in {TRIES} tries, the replies around it were lost or out of place");
        self.answers.note_sent(probe, Status::Timeout);
        self.answers.update(probe, |result| result.reason = Some(reason));
    }

    /// After a stop, records bytes that the terminal was sent and did not get through, for the crash search.
    pub(super) fn note_in_flight(&mut self, label: &str, bytes: &[u8]) {
        self.in_flight.push(InFlight { label: label.to_owned(), bytes: Bytes::from(bytes) });
    }

    /// Takes `note_in_flight` back, once the terminal has turned out to be answering still.
    pub(super) fn forget_in_flight(&mut self) {
        self.in_flight.clear();
    }

    /// Drops what is unsent, and has every change undone by the next write.
    /// Returns whether a batch was left unanswered.
    pub(super) fn begin_closing(&mut self) -> bool {
        self.answers.asked_alone = None;
        self.stream.begin_closing();
        self.undos.undo_all();
        if self.has_unfinished_batch {
            // The terminal has had one timeout already, and a run waits for two at most.
            self.stream.timing.timeout /= 2;
        }
        self.has_unfinished_batch
    }

    /// Reads whatever may still be on its way, so that the shell does not get it.
    pub(super) fn drain(&mut self, was_cut_short: bool) -> Result<(), Stop> {
        if was_cut_short || self.answers.saw_surplus || self.answers.saw_late_reply {
            self.wait_until_quiet(self.stream.timing.wait_for_late_reply())?;
        }
        Ok(())
    }

    /// Sends the undos that are still due, without waiting for a reply, and collects the last strays.
    pub(super) fn close(&mut self, was_cut_short: bool) {
        self.stream.append(self.undos.take_due().as_bytes());
        self.stream.close();
        // Replies to a batch that was cut short or lost come at any later time, and would pass for unasked.
        if was_cut_short || self.has_unfinished_batch {
            return;
        }
        let is_doubled = |at: &&usize| self.answers.at(**at).is_some_and(|result| result.doubled);
        let doubled: Vec<_> =
            self.answers.asked.iter().filter(is_doubled).map(|&at| &self.catalogue.probes[at]).collect();
        for arrival in self.stream.arrivals.iter_mut().filter(|arrival| arrival.is_surplus) {
            // A doubled reply is reported under its probe, and must not be reported again as a stray.
            let is_repeat = doubled.iter().any(|probe| probe.accepts(&arrival.frame));
            arrival.is_surplus = !is_repeat && self.budget.limit_seen.is_none();
        }
        for arrival in &self.stream.arrivals {
            self.stream.strays.add_if_unasked(arrival, self.catalogue);
        }
    }

    /// The parts of the observation that tell of the traffic.
    pub(super) fn into_observation(self) -> Observation {
        let run = Run {
            round_trips: self.stream.round_trips,
            elapsed_ms: milliseconds(self.stream.elapsed()),
            round_trip_ms: self.stream.timing.round_trip.map(milliseconds),
            discarded_bytes: self.stream.discarded_bytes() as u64,
            typeahead_bytes: self.stream.typeahead_bytes as u64,
            reply_limit: self.budget.limit_seen.map(|limit| limit as u64),
            strays: self.stream.strays.kept.clone(),
            ..Run::default()
        };
        Observation {
            run,
            events: self.stream.into_transcript(self.catalogue),
            in_flight: self.in_flight,
            ..Observation::default()
        }
    }

    fn matcher(&mut self) -> Matcher<'_, 'c> {
        Matcher { answers: &mut self.answers, stream: &mut self.stream }
    }

    fn send_and_wait(&mut self, batch: &Batch<'c>) -> Result<BatchOutcome, Stop> {
        self.stream.progress.subject =
            if self.stream.is_closing { "the last reply".to_owned() } else { batch.describe_from(0) };
        self.stream.send(&batch.bytes, &batch.request_ends);
        self.stream.round_trips += 1;
        self.fences.last_sent = batch.fences.last_sent;

        let closing_reply = self.fences.closing.and_then(|fence| self.answers.get(&fence.id)?.reply());
        let mut wait = BatchWait::new(batch, &self.stream, closing_reply.map_or(0, <[u8]>::len));
        self.has_unfinished_batch = true;
        let outcome = wait.run(&mut self.stream)?;
        self.has_unfinished_batch = false;
        self.answers.saw_surplus |= wait.saw_surplus;
        if let Some(size) = wait.buffer_size {
            self.budget.note_loss(size, batch.likely_reply_bytes);
        }
        Ok(outcome)
    }

    /// Records a batch in which the run stopped. A reply that only one probe can have got still counts.
    fn note_unanswered(&mut self, requests: &[Request], mut due_undos: &str, first_arrival: usize) {
        for probe in requests.iter().filter_map(|request| request.probe) {
            self.answers.note_sent(probe, Status::Timeout);
        }
        self.matcher().place_all_without_fence(first_arrival, false);
        if self.in_flight.is_empty() {
            for request in requests {
                let bytes = [mem::take(&mut due_undos).as_bytes(), &request.bytes()].concat();
                self.note_in_flight(request.label, &bytes);
            }
        }
    }
}
