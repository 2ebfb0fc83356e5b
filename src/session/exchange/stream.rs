//! Moves bytes both ways at once, within limits, and keeps what was sent and what arrived.

use std::time::Duration;

use super::Stop;
use super::progress::ProgressLine;
use super::timing::Timing;
use crate::catalogue::Catalogue;
use crate::model::{Event, Risk, milliseconds};
use crate::transport::Connection;
use crate::wire::{Bytes, End, FRAME_LIMIT, Frame, Kind, Tokenizer};

/// All input of a run. A real run reads some 20 KiB.
const BYTE_LIMIT: usize = 4 << 20;
const SEQUENCE_LIMIT: usize = 50_000;
/// A whole run may take this many timeouts.
const TIMEOUTS_IN_A_RUN: u32 = 20;
const LONGEST_ANSWERBACK: usize = 256;

/// What a frame turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Not known to be a reply, so it may be a key. It is counted and never written anywhere.
    Input,
    /// A reply that no probe keeps, such as a fence's.
    Reply,
    /// A reply to the probe at this place in the catalogue.
    Answer(usize),
    /// A reply that tells what is on the screen. It is never written anywhere.
    Private,
}

#[derive(Debug)]
pub(super) struct Arrival {
    pub at: Duration,
    pub frame: Frame,
    pub role: Role,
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

impl Poll<()> {
    pub fn until_quiet(stream: &Stream, quiet: Duration) -> Self {
        if stream.quiet_for() < quiet { Self::Wait(quiet) } else { Self::Done(()) }
    }
}

/// An amount of input and of time.
#[derive(Clone, Copy, Debug, Default)]
struct Amount {
    bytes: usize,
    sequences: usize,
    time: Duration,
}

pub(super) struct Stream<'l> {
    connection: &'l mut dyn Connection,
    began: Duration,
    tokenizer: Tokenizer,
    outgoing: Vec<u8>,
    written: usize,
    /// Offsets in `outgoing` at which no request is half sent.
    request_ends: Vec<usize>,
    last_sign_of_life: Duration,
    limit: Amount,
    /// What has been read since the limits were last renewed, and when that was.
    used: Amount,
    /// How much plain text to take for a reply. Only the answerback message is unframed.
    text_wanted: usize,
    typed_bytes: usize,
    round_trips: u32,
    sent: Vec<(Duration, Vec<u8>)>,
    pub arrivals: Vec<Arrival>,
    pub progress: ProgressLine,
}

impl<'l> Stream<'l> {
    pub fn new(connection: &'l mut dyn Connection, timeout: Duration, progress: ProgressLine) -> Self {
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
            typed_bytes: 0,
            round_trips: 0,
            sent: Vec::new(),
            arrivals: Vec::new(),
            progress,
        }
    }

    pub fn raise_limits(&mut self, bytes: usize, sequences: usize, time: Duration) {
        self.limit.bytes = self.limit.bytes.saturating_add(bytes);
        self.limit.sequences = self.limit.sequences.saturating_add(sequences);
        self.limit.time = self.limit.time.saturating_add(time);
    }

    pub fn signals(&self) -> usize {
        self.connection.interruptions()
    }

    pub fn reply_room(&self) -> Option<usize> {
        self.connection.reply_room()
    }

    pub fn elapsed(&self) -> Duration {
        self.connection.now().saturating_sub(self.began)
    }

    pub fn quiet_for(&self) -> Duration {
        self.elapsed().saturating_sub(self.last_sign_of_life)
    }

    /// Since the limits were last renewed.
    pub fn bytes_read(&self) -> usize {
        self.used.bytes
    }

    pub fn all_written(&self) -> bool {
        self.written == self.outgoing.len()
    }

    pub fn round_trips(&self) -> u32 {
        self.round_trips
    }

    pub fn count_round_trip(&mut self) {
        self.round_trips += 1;
    }

    /// Bytes that were not replies.
    pub fn discarded_bytes(&self) -> usize {
        let input = self.arrivals.iter().filter(|arrival| arrival.role == Role::Input);
        self.typed_bytes + input.map(|arrival| arrival.frame.raw.len()).sum::<usize>()
    }

    pub fn expect_text(&mut self, is_expected: bool) {
        self.text_wanted = if is_expected { LONGEST_ANSWERBACK } else { 0 };
    }

    /// Starts a new wait. `request_ends` are offsets in `bytes` after which the rest may be dropped.
    pub fn send(&mut self, bytes: &[u8], request_ends: &[usize]) {
        let eraser = self.progress.erase();
        self.append(eraser.as_bytes());
        let start = self.outgoing.len();
        self.request_ends = request_ends.iter().map(|end| start + end).collect();
        self.append(bytes);
        self.last_sign_of_life = self.elapsed();
    }

    /// Sends more without starting a new wait.
    pub fn append(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.outgoing.extend(bytes);
            self.sent.push((self.elapsed(), bytes.to_vec()));
        }
    }

    /// Drops what has not been written, but for the rest of the request under way.
    /// The limits start afresh, so that the clean-up can be heard after a flood.
    pub fn drop_unsent_requests(&mut self) {
        if let Some(&end) = self.request_ends.iter().find(|&&end| end >= self.written)
            && !self.progress.is_drawn()
        {
            self.outgoing.truncate(end);
        }
        self.renew_limits();
    }

    /// Starts the limits on input and time afresh.
    pub fn renew_limits(&mut self) {
        self.used = Amount { time: self.elapsed(), ..Amount::default() };
    }

    /// Like `append`, for bytes that are too many for the transcript. They are never dropped unsent.
    pub fn append_unrecorded(&mut self, bytes: &[u8]) {
        self.outgoing.drain(..self.written);
        self.written = 0;
        self.request_ends.clear();
        self.outgoing.extend(bytes);
    }

    /// Counts input that was taken out of `arrivals` and was no reply.
    pub fn count_discarded(&mut self, bytes: usize) {
        self.typed_bytes += bytes;
    }

    pub fn screen(&mut self) -> Option<std::io::Result<Vec<u8>>> {
        self.connection.screen()
    }

    /// Writes and reads until `poll` is done. Returns `None` if the terminal is silent for the whole timeout.
    pub fn wait<T>(
        &mut self,
        timing: &Timing,
        mut poll: impl FnMut(&mut Self) -> Result<Poll<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        loop {
            let silence = match poll(self)? {
                Poll::Done(outcome) => return Ok(Some(outcome)),
                Poll::Wait(silence) => silence,
            };
            let longest = timing.longest_silence(self.signals())?;
            if self.quiet_for() >= longest {
                return if self.signals() > 0 { Err(Stop::Interrupted) } else { Ok(None) };
            }
            self.transfer(silence.min(longest))?;
        }
    }

    /// Writes and reads once. It waits for that, but not beyond a silence of `longest`.
    pub fn transfer(&mut self, longest: Duration) -> Result<(), Stop> {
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

    /// Counts and drops the input that was waiting before anything was asked.
    pub fn discard_typeahead(&mut self) -> Result<(), Stop> {
        while self.typed_bytes < FRAME_LIMIT {
            let mut incoming = Vec::new();
            self.connection.exchange(&[], &mut incoming, Duration::ZERO).map_err(Stop::Closed)?;
            if incoming.is_empty() {
                break;
            }
            self.typed_bytes += incoming.len();
        }
        Ok(())
    }

    /// Erases the progress line, and gives the connection `longest` to take the last bytes.
    pub fn close(&mut self, longest: Duration) {
        self.progress.turn_off();
        self.send(&[], &[]);
        while !self.all_written() && self.transfer(longest).is_ok() && self.quiet_for() < longest {}
        self.typed_bytes += self.tokenizer.finish().map_or(0, |frame| frame.raw.len());
    }

    /// All that was sent and received, without what may be the user's own: keys and private replies.
    pub fn into_transcript(self, catalogue: &Catalogue) -> Vec<Event> {
        let mut events = Vec::with_capacity(self.sent.len() + self.arrivals.len());
        for (at, bytes) in self.sent {
            events.push(Event {
                ms: milliseconds(at),
                sent: Some(Bytes(bytes)),
                received: None,
                probe: None,
            });
        }
        for Arrival { at, frame, role } in self.arrivals {
            let probe = match role {
                Role::Input | Role::Private => continue,
                Role::Answer(probe) if catalogue.probes[probe].risk == Risk::Private => continue,
                Role::Answer(probe) => Some(catalogue.probes[probe].id.to_string()),
                Role::Reply => None,
            };
            events.push(Event { ms: milliseconds(at), sent: None, received: Some(Bytes(frame.raw)), probe });
        }
        events.sort_by(|a, b| a.ms.total_cmp(&b.ms));
        events
    }

    fn receive(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let at = self.elapsed();
        for frame in self.tokenizer.feed(bytes) {
            if frame.end == End::Oversized {
                let (kind, limit) = (frame.kind.name(), FRAME_LIMIT / 1024);
                return Err(Stop::Limit(format!(
                    "the terminal sent one {kind} longer than the limit of {limit} KiB"
                )));
            }
            if frame.kind == Kind::Text {
                if self.text_wanted == 0 {
                    self.typed_bytes += frame.raw.len();
                    continue;
                }
                self.text_wanted -= 1;
            }
            if resembles_reply(&frame) {
                self.last_sign_of_life = at;
            }
            self.used.sequences += 1;
            self.arrivals.push(Arrival { at, frame, role: Role::Input });
        }
        if !bytes.is_empty() && self.tokenizer.in_string() {
            self.last_sign_of_life = at;
        }
        self.used.bytes += bytes.len();
        Ok(())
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

/// Keys, mouse and focus events do not show that queries are being answered.
fn resembles_reply(frame: &Frame) -> bool {
    frame.kind.is_string()
        || matches!(frame.body(), [b'?' | b'>', ..] | [b'0'..=b'9', .., b'R' | b'n' | b't' | b'w'..=b'y'])
}
