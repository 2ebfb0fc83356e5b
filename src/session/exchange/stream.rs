//! The one place that writes to the terminal, waits, times out and notices signals.
//!
//! Every caller queues bytes with [`Stream::send`] and then calls [`Stream::wait`], which hands it the
//! frames as they arrive. Callers differ only in what they send and in which frames they wait for.

use std::time::Duration;

use super::Stop;
use super::progress::ProgressLine;
use super::strays::Strays;
use super::timing::Timing;
use crate::catalogue::Catalogue;
use crate::model::{Event, Risk, milliseconds};
use crate::session::Settings;
use crate::transport::Connection;
use crate::wire::{Bytes, End, FRAME_LIMIT, Frame, Kind, Tokenizer};

/// The limit on all input of a run. A default run reads some 20 KiB.
const BYTE_LIMIT: usize = 4 << 20;
const SEQUENCE_LIMIT: usize = 50_000;
/// A whole run may take this many timeouts.
const TIMEOUTS_IN_A_RUN: u32 = 20;
const LONGEST_ANSWERBACK: usize = 256;
/// How long a terminal that has stopped reading gets to take the last bytes.
const WAIT_FOR_LAST_WRITE: Duration = Duration::from_millis(100);

/// What a frame turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Not known to be a reply. Since it may be a key, the transcript leaves it out.
    Input,
    /// A reply that no probe keeps, such as a fence's.
    Reply,
    /// A reply to the probe at this place in the catalogue.
    Answer(usize),
    /// A reply that may tell of the screen, the title or the clipboard. The transcript leaves it out.
    Private,
}

/// A frame that the terminal sent.
#[derive(Debug)]
pub(super) struct Arrival {
    pub at: Duration,
    pub frame: Frame,
    pub role: Role,
    /// The frame has the form of a reply, but every query that it fits had its reply already.
    pub is_surplus: bool,
}

/// What a caller of [`Stream::wait`] makes of the frames so far.
pub(super) enum Poll<T> {
    Done(T),
    /// Poll again when more has arrived, or at the latest when the silence is this long.
    Wait(Duration),
}

impl<T> Poll<T> {
    /// Poll again only when more has arrived.
    pub const WAIT: Self = Self::Wait(Duration::MAX);
}

/// An amount of input and of time.
#[derive(Clone, Copy, Debug, Default)]
struct Amount {
    bytes: usize,
    sequences: usize,
    time: Duration,
}

pub(crate) struct Stream<'l> {
    pub connection: &'l mut dyn Connection,
    began: Duration,
    tokenizer: Tokenizer,
    outgoing: Vec<u8>,
    /// How much of `outgoing` the connection has taken.
    written: usize,
    /// Offsets in `outgoing` at which no request is half sent.
    request_ends: Vec<usize>,
    /// When the present silence began.
    last_sign_of_life: Duration,
    limit: Amount,
    /// What has been read since the limits were last renewed, and when that was.
    used: Amount,
    /// How many characters may still be taken for the answerback message, the only reply that is plain text.
    text_wanted: usize,
    /// While this is set, input is added to it and makes no frames.
    pub(super) raw_input: Option<Vec<u8>>,
    /// Input that was waiting before anything was asked.
    pub(super) typeahead_bytes: usize,
    /// Later input that was no reply, and is not in `arrivals`.
    dropped_bytes: usize,
    /// Set for the clean-up, which a first signal does not stop.
    pub(super) is_closing: bool,
    /// Each write with its time, for the transcript.
    sent: Vec<(Duration, Vec<u8>)>,
    pub(super) arrivals: Vec<Arrival>,
    pub(super) strays: Strays,
    pub(super) round_trips: u32,
    pub(super) progress: ProgressLine,
    pub timing: Timing,
}

impl<'l> Stream<'l> {
    pub(super) fn new(connection: &'l mut dyn Connection, settings: &Settings) -> Self {
        let timeout = settings.timeout;
        let first_reply_timeout = settings.first_reply_timeout.unwrap_or(timeout);
        let time = timeout.saturating_mul(TIMEOUTS_IN_A_RUN);
        Self {
            began: connection.now(),
            connection,
            tokenizer: Tokenizer::default(),
            outgoing: Vec::new(),
            written: 0,
            request_ends: Vec::new(),
            last_sign_of_life: Duration::ZERO,
            limit: Amount { bytes: BYTE_LIMIT, sequences: SEQUENCE_LIMIT, time },
            used: Amount::default(),
            text_wanted: 0,
            raw_input: None,
            typeahead_bytes: 0,
            dropped_bytes: 0,
            is_closing: false,
            sent: Vec::new(),
            arrivals: Vec::new(),
            strays: Strays::default(),
            round_trips: 0,
            progress: ProgressLine::default(),
            timing: Timing { timeout, first_reply_timeout, ..Timing::default() },
        }
    }

    /// Writes and reads until `poll` is done. `poll` is also given the index of the first arrival that it
    /// has not seen. Returns `None` if the terminal stays silent for the whole timeout.
    pub(super) fn wait<T>(
        &mut self,
        mut poll: impl FnMut(&mut Self, usize) -> Poll<T>,
    ) -> Result<Option<T>, Stop> {
        let mut first_new = self.arrivals.len();
        loop {
            let silence = match poll(self, first_new) {
                Poll::Done(outcome) => return Ok(Some(outcome)),
                Poll::Wait(silence) => silence,
            };
            if self.has_timed_out() {
                // The silence may be due to an XOFF byte inside a reply. No XON follows that, so the output
                // would stay stopped, even for the undo.
                if !self.connection.resume_output() {
                    return if self.signals() > 0 { Err(Stop::Interrupted) } else { Ok(None) };
                }
                self.last_sign_of_life = self.elapsed();
            }
            first_new = self.arrivals.len();
            self.transfer(silence.min(self.longest_silence()))?;
        }
    }

    /// For a `poll` that is done once the terminal has been silent for `quiet`.
    pub(super) fn until_quiet(&self, quiet: Duration) -> Poll<()> {
        if self.quiet_for() < quiet { Poll::Wait(quiet) } else { Poll::Done(()) }
    }

    /// Lets time pass, but notices a signal and a terminal that has gone.
    pub fn pause(&mut self, time: Duration) -> Result<(), Stop> {
        self.last_sign_of_life = self.elapsed();
        let end = self.elapsed().saturating_add(time);
        self.wait(|stream, _| match end.checked_sub(stream.elapsed()) {
            Some(left) if !left.is_zero() && stream.signals() == 0 => Poll::Wait(stream.quiet_for() + left),
            _ => Poll::Done(()),
        })?;
        self.check_signals()
    }

    /// Queues bytes, and starts the timeout afresh. If the run stops, what is unsent is dropped from the
    /// next of `request_ends` on, which are offsets in `bytes`.
    pub(super) fn send(&mut self, bytes: &[u8], request_ends: &[usize]) {
        let eraser = self.progress.erase();
        self.append(eraser.as_bytes());
        let start = self.outgoing.len();
        self.request_ends = request_ends.iter().map(|end| start + end).collect();
        self.append(bytes);
        self.last_sign_of_life = self.elapsed();
    }

    /// Queues bytes, and lets the timeout run on.
    pub(super) fn append(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.outgoing.extend(bytes);
            self.sent.push((self.elapsed(), bytes.to_vec()));
        }
    }

    /// Like `append`, for bytes that are too many for the transcript. They are never dropped unsent.
    pub(super) fn append_unrecorded(&mut self, bytes: &[u8]) {
        self.outgoing.drain(..self.written);
        self.written = 0;
        self.request_ends.clear();
        self.outgoing.extend(bytes);
    }

    /// Keeps the arrivals from `first` on out of the transcript. `classify` gives each its role first.
    pub(super) fn consume(
        &mut self,
        first: usize,
        catalogue: &Catalogue,
        mut classify: impl FnMut(&mut Arrival),
    ) {
        for mut arrival in self.arrivals.drain(first..) {
            classify(&mut arrival);
            self.strays.add_if_unasked(&arrival, catalogue);
            if arrival.role == Role::Input {
                self.dropped_bytes += arrival.frame.raw.len();
            }
        }
    }

    /// Counts and drops the input that was waiting before anything was asked.
    pub(super) fn discard_typeahead(&mut self) -> Result<(), Stop> {
        while self.typeahead_bytes < FRAME_LIMIT {
            let mut incoming = Vec::new();
            self.connection.exchange(&[], &mut incoming, Duration::ZERO).map_err(Stop::Closed)?;
            if incoming.is_empty() {
                break;
            }
            self.typeahead_bytes += incoming.len();
        }
        Ok(())
    }

    pub(super) fn expect_text(&mut self, is_expected: bool) {
        self.text_wanted = if is_expected { LONGEST_ANSWERBACK } else { 0 };
    }

    /// Erases the progress line, and keeps it from being drawn again.
    pub fn hide_progress(&mut self) {
        self.progress.room = 0;
        self.send(&[], &[]);
    }

    /// Drops what has not been written, but for the rest of the request under way.
    /// The limits start afresh, so that the replies to the clean-up can be read after a flood.
    pub(super) fn begin_closing(&mut self) {
        self.is_closing = true;
        if let Some(&end) = self.request_ends.iter().find(|&&end| end >= self.written)
            && !self.progress.is_drawn()
        {
            self.outgoing.truncate(end);
        }
        self.renew_limits();
    }

    /// Writes the last bytes. No signal stops that, since they are the undo.
    pub(super) fn close(&mut self) {
        self.hide_progress();
        while !self.all_written()
            && self.transfer(WAIT_FOR_LAST_WRITE).is_ok()
            && self.quiet_for() < WAIT_FOR_LAST_WRITE
        {}
        if let Some(unfinished) = self.tokenizer.finish() {
            self.take_in(unfinished, self.elapsed());
        }
        self.strays.end_text();
    }

    /// For work that needs more input or time than a default run is allowed.
    pub fn raise_limits(&mut self, bytes: usize, sequences: usize, time: Duration) {
        self.limit.bytes = self.limit.bytes.saturating_add(bytes);
        self.limit.sequences = self.limit.sequences.saturating_add(sequences);
        self.limit.time = self.limit.time.saturating_add(time);
    }

    /// Starts the limits on input and time afresh.
    pub(super) fn renew_limits(&mut self) {
        self.used = Amount { time: self.elapsed(), ..Amount::default() };
    }

    /// Fails if the user has asked to stop.
    pub fn check_signals(&self) -> Result<(), Stop> {
        if self.signals() > usize::from(self.is_closing) { Err(Stop::Interrupted) } else { Ok(()) }
    }

    pub fn elapsed(&self) -> Duration {
        self.connection.now().saturating_sub(self.began)
    }

    pub(super) fn quiet_for(&self) -> Duration {
        self.elapsed().saturating_sub(self.last_sign_of_life)
    }

    pub(super) fn longest_silence(&self) -> Duration {
        self.timing.longest_silence(self.signals())
    }

    pub(super) fn has_timed_out(&self) -> bool {
        self.quiet_for() >= self.longest_silence()
    }

    /// The error for a wait that timed out. `context` says what was waited for.
    pub(super) fn stopped_answering(&self, context: &str) -> Stop {
        let timeout = humantime::format_duration(self.timing.timeout);
        Stop::StoppedAnswering(format!("nothing for {timeout}{context}"))
    }

    /// How many bytes were read since the limits were last renewed.
    pub(super) fn bytes_read(&self) -> usize {
        self.used.bytes
    }

    pub(super) fn all_written(&self) -> bool {
        self.written == self.outgoing.len()
    }

    /// How many bytes of input were not replies.
    pub(super) fn discarded_bytes(&self) -> usize {
        let input = self.arrivals.iter().filter(|arrival| arrival.role == Role::Input);
        self.typeahead_bytes
            + self.dropped_bytes
            + input.map(|arrival| arrival.frame.raw.len()).sum::<usize>()
    }

    /// All that was sent and received, without what may be the user's own: keys and private replies.
    pub(super) fn into_transcript(self, catalogue: &Catalogue) -> Vec<Event> {
        let event = |at| Event { ms: milliseconds(at), sent: None, received: None, probe: None };
        let mut events = Vec::new();
        for (at, bytes) in self.sent {
            events.push(Event { sent: Some(Bytes(bytes)), ..event(at) });
        }
        for Arrival { at, frame, role, .. } in self.arrivals {
            let probe = match role {
                Role::Input | Role::Private => continue,
                Role::Answer(probe) if catalogue.probes[probe].risk == Risk::Private => continue,
                Role::Answer(probe) => Some(catalogue.probes[probe].id.to_string()),
                Role::Reply => None,
            };
            events.push(Event { received: Some(Bytes(frame.raw)), probe, ..event(at) });
        }
        events.sort_by(|a, b| a.ms.total_cmp(&b.ms));
        events
    }

    fn signals(&self) -> usize {
        self.connection.interruptions()
    }

    /// Writes and reads once, and waits for that until the silence is `longest` at most.
    fn transfer(&mut self, longest: Duration) -> Result<(), Stop> {
        let mut wait = longest.saturating_sub(self.quiet_for());
        if self.all_written() {
            match self.progress.due_in(self.elapsed()) {
                Some(Duration::ZERO) => {
                    let text = self.progress.draw();
                    self.append(text.as_bytes());
                }
                Some(due) => wait = wait.min(due),
                None => {}
            }
        }
        let (unwritten, mut incoming) = (&self.outgoing[self.written..], Vec::new());
        let count = self.connection.exchange(unwritten, &mut incoming, wait).map_err(Stop::Closed)?;
        self.written += count;
        // A slow line that is still taking bytes is alive.
        if count > 0 && !self.all_written() {
            self.last_sign_of_life = self.elapsed();
        }
        self.receive(&incoming)?;
        self.check_limits()
    }

    fn receive(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.used.bytes += bytes.len();
        if let Some(raw_input) = &mut self.raw_input {
            raw_input.extend(bytes);
            return Ok(());
        }
        let at = self.elapsed();
        for frame in self.tokenizer.feed(bytes) {
            if frame.end == End::Oversized {
                let (kind, limit) = (frame.kind.name(), FRAME_LIMIT / 1024);
                return Err(Stop::Limit(format!(
                    "the terminal sent one {kind} longer than the limit of {limit} KiB"
                )));
            }
            self.take_in(frame, at);
        }
        if !bytes.is_empty() && self.tokenizer.in_string() {
            self.last_sign_of_life = at;
        }
        Ok(())
    }

    fn take_in(&mut self, frame: Frame, at: Duration) {
        if frame.kind == Kind::Text && self.text_wanted > 0 {
            self.text_wanted -= 1;
        } else {
            self.strays.collect_text(&frame);
            if frame.kind == Kind::Text {
                self.dropped_bytes += frame.raw.len();
                return;
            }
        }
        if resembles_reply(&frame) {
            self.last_sign_of_life = at;
        }
        self.used.sequences += 1;
        self.arrivals.push(Arrival { at, frame, role: Role::Input, is_surplus: false });
    }

    fn check_limits(&self) -> Result<(), Stop> {
        if self.used.bytes > self.limit.bytes || self.used.sequences > self.limit.sequences {
            let limit = format!("{} MiB or {} sequences", self.limit.bytes >> 20, self.limit.sequences);
            return Err(Stop::Limit(format!("the terminal flooded the line beyond the limit of {limit}")));
        }
        if self.elapsed().saturating_sub(self.used.time) > self.limit.time {
            let limit = humantime::format_duration(self.limit.time);
            return Err(Stop::Limit(format!(
                "the run reached its time limit of {limit} (--timeout scales this)"
            )));
        }
        Ok(())
    }
}

/// Only a reply ends a silence. Keys, mouse and focus events do not show that queries are being answered.
pub(super) fn resembles_reply(frame: &Frame) -> bool {
    frame.kind.is_string()
        || matches!(frame.body(), [b'?' | b'>', ..] | [b'0'..=b'9', .., b'R' | b'n' | b't' | b'w'..=b'y'])
}
