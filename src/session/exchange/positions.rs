//! Asks for the cursor's column some 180,000 times, for `termprobe widths`.
//!
//! The queries are not sent as `Request`s, which would add a fence to each and keep only one batch in
//! flight. That takes about twice as long: see `docs/performance.md#widths`.
//!
//! A [`Series`] writes something before each query. The [`ColumnReader`] cuts the series into batches and
//! keeps as many in flight as the `Window` allows. `Marks` makes each reply show where it belongs.
//! A batch is believed whole or not at all, and is sent again, in smaller parts, until it is.

mod marks;
mod window;

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;
use std::time::Duration;

use super::stream::{Poll, Role, Stream};
use super::{Exchange, Stop};
use crate::catalogue::Catalogue;
use crate::model::Size;
use crate::wire::Position;
use marks::{Marks, Reply};
use window::Window;

/// How often one query is sent alone before it is given up.
const TRIES: u32 = 5;
/// The run ends when more queries than this have been given up.
const MOST_GIVEN_UP: usize = 100;
/// The limits on input leave room for this many full windows of replies that are not believed.
const MOST_WINDOWS_IN_VAIN: usize = 4;
const LIKELY_REPLY_BYTES: usize = 8;

/// What to send around the queries. A query is named by its index.
pub(crate) struct Series<'s> {
    /// Begins each batch.
    pub opening: &'s str,
    /// Ends each batch, and must leave the screen as `opening` found it.
    pub closing: &'s str,
    /// Adds the bytes that come before one query.
    pub write: &'s dyn Fn(usize, &mut Vec<u8>),
    /// Names one query in an error.
    pub describe: &'s dyn Fn(usize) -> String,
    /// What the progress line says after so many answers.
    pub progress: &'s dyn Fn(usize) -> String,
}

/// Queries that are still to be answered.
#[derive(Clone, Debug, Default)]
struct Part {
    indexes: Range<usize>,
    failures: u32,
}

struct SentBatch {
    part: Part,
    end_mark: Position,
    at: Duration,
}

/// One reader serves several series, so that the window's size need be found only once.
pub(crate) struct ColumnReader {
    marks: Marks,
    window: Window,
    /// Where each batch leaves the cursor.
    origin: Position,
}

impl ColumnReader {
    pub const FEWEST_ROWS: u32 = marks::FEWEST_ROWS;

    pub fn new(exchange: &mut Exchange, size: Size, origin: Position) -> Self {
        let most_unbelieved = MOST_WINDOWS_IN_VAIN * window::LARGEST_SIZE;
        exchange.stream.raise_limits(LIKELY_REPLY_BYTES * most_unbelieved, most_unbelieved, Duration::ZERO);
        let window = Window::new(
            exchange.reply_budget() / LIKELY_REPLY_BYTES,
            exchange.stream.timing.pipelines,
            exchange.stream.timing.round_trip.unwrap_or_default(),
        );
        Self { marks: Marks::new(size), window, origin }
    }

    /// Asks one query for each of `columns`, and fills in those that are answered, even if the run stops.
    pub fn ask(
        &mut self,
        exchange: &mut Exchange,
        series: &Series,
        columns: &mut [Option<u32>],
    ) -> Result<(), Stop> {
        exchange.stream.send(exchange.undos.take_due().as_bytes(), &[]);
        let mut run = SeriesRun {
            waiting: VecDeque::from([Part { indexes: 0..columns.len(), failures: 0 }]),
            in_flight: VecDeque::new(),
            replies: Vec::new(),
            catalogue: exchange.catalogue,
            reader: self,
            series,
            columns,
            answered: 0,
            given_up: 0,
            empty_batches: 0,
            saw_surplus: false,
        };
        let outcome = exchange.stream.wait(|stream, first_new| run.poll(stream, first_new));
        exchange.has_unfinished_batch = !run.in_flight.is_empty();
        if outcome?.is_none() {
            let mut unanswered = run.in_flight.iter().flat_map(|batch| batch.part.indexes.clone());
            let place = unanswered.nth(run.replies.len()).map(series.describe);
            let context = place.map(|place| format!(", at {place} or soon after"));
            return Err(exchange.stream.stopped_answering(&context.unwrap_or_default()));
        }
        if run.given_up > MOST_GIVEN_UP {
            return Err(Stop::Limit(format!(
                "the replies to more than {MOST_GIVEN_UP} queries were lost or out of place at every try"
            )));
        }
        if run.saw_surplus {
            exchange.answers.saw_surplus = true;
            exchange.drain(false)?;
        }
        exchange.stream.check_signals()
    }
}

/// One series under way.
struct SeriesRun<'a> {
    catalogue: &'a Catalogue,
    reader: &'a mut ColumnReader,
    series: &'a Series<'a>,
    columns: &'a mut [Option<u32>],
    waiting: VecDeque<Part>,
    in_flight: VecDeque<SentBatch>,
    /// The positions that have come since the last end mark.
    replies: Vec<Position>,
    answered: usize,
    given_up: usize,
    /// How many empty batches have been sent into the present silence.
    empty_batches: u32,
    /// More replies may come than were asked for, or later than their end mark.
    saw_surplus: bool,
}

impl SeriesRun<'_> {
    fn poll(&mut self, stream: &mut Stream, first_new: usize) -> Poll<()> {
        let (now, answered_before) = (stream.elapsed(), self.answered);
        stream.consume(first_new, self.catalogue, |arrival| {
            let Some(reply) = self.reader.marks.read(&arrival.frame) else { return };
            arrival.role = Role::Reply;
            arrival.is_surplus = reply == Reply::Repeat;
            match reply {
                Reply::Column(position) => self.replies.push(position),
                Reply::EndMark(position) => self.end_batch(position, now),
                Reply::Repeat => self.saw_surplus = true,
            }
        });
        // The limits grow with the work, but only while the work gets on.
        if self.answered > answered_before {
            stream.renew_limits();
        }
        // Replies in flight are read even when the run must stop, so that the shell does not get them.
        let is_stopping = stream.check_signals().is_err() || self.given_up > MOST_GIVEN_UP;
        while !is_stopping && let Some(part) = self.next_part() {
            self.send(stream, part);
        }
        if self.in_flight.is_empty() { Poll::Done(()) } else { self.break_silence(stream) }
    }

    /// Sends empty batches into a silence, at growing intervals. A terminal that has dropped replies
    /// answers such a batch at once. A terminal that holds replies back, as Vim does, hands over more.
    fn break_silence(&mut self, stream: &mut Stream) -> Poll<()> {
        let first_after = stream.timing.wait_before_resend().min(stream.longest_silence() / 2);
        if stream.quiet_for() < first_after {
            self.empty_batches = 0;
        }
        if stream.quiet_for() >= first_after * (1 << self.empty_batches) && !stream.has_timed_out() {
            if stream.all_written() && self.in_flight.len() < self.reader.marks.most_batches() {
                self.reader.window.note_stall();
                self.send(stream, Part::default());
            }
            self.empty_batches += 1;
        }
        Poll::Wait(first_after * (1 << self.empty_batches))
    }

    /// The next batch's queries, if the window has room for them.
    fn next_part(&mut self) -> Option<Part> {
        let queries_in_flight = self.in_flight.iter().map(|batch| batch.part.indexes.len()).sum();
        let size = self.reader.window.next_batch(self.in_flight.len(), queries_in_flight)?;
        let mut part = self.waiting.pop_front()?;
        if part.indexes.len() > size {
            let cut = part.indexes.start + size;
            self.waiting.push_front(Part { indexes: cut..part.indexes.end, ..part });
            part.indexes.end = cut;
        }
        Some(part)
    }

    fn send(&mut self, stream: &mut Stream, part: Part) {
        let mut bytes = stream.progress.change_subject((self.series.progress)(self.answered)).into_bytes();
        if !part.indexes.is_empty() {
            bytes.extend(self.series.opening.as_bytes());
            for index in part.indexes.clone() {
                (self.series.write)(index, &mut bytes);
                self.reader.marks.write_query(index, &mut bytes);
            }
            bytes.extend(self.series.closing.as_bytes());
        }
        let end_mark = self.reader.marks.write_end_mark(&mut bytes);
        bytes.extend(self.reader.origin.cup().as_bytes());

        if self.in_flight.is_empty() {
            stream.round_trips += 1;
        }
        stream.append_unrecorded(&bytes);
        self.in_flight.push_back(SentBatch { part, end_mark, at: stream.elapsed() });
    }

    fn end_batch(&mut self, end_mark: Position, now: Duration) {
        let replies = mem::take(&mut self.replies);
        let Some(place) = self.in_flight.iter().position(|batch| batch.end_mark == end_mark) else {
            self.saw_surplus = true;
            return;
        };
        // If earlier end marks are missing, the replies could belong to any of their batches.
        let is_oldest = place == 0;
        if !is_oldest {
            self.reader.window.note_stall();
        }
        for SentBatch { part, at, .. } in self.in_flight.drain(..=place).collect::<Vec<_>>() {
            if part.indexes.is_empty() {
                continue;
            }
            if !is_oldest || !self.reader.marks.fit(part.indexes.clone(), &replies) {
                self.retry(part);
                continue;
            }
            for (index, reply) in part.indexes.zip(&replies) {
                self.columns[index] = Some(reply.column);
            }
            self.answered += replies.len();
            self.reader.window.note_answers(replies.len(), now.saturating_sub(at));
        }
    }

    /// A part that fails twice is halved, which singles out a query that spoils its batch every time.
    fn retry(&mut self, Part { indexes, failures }: Part) {
        self.saw_surplus = true;
        if indexes.len() > 1 && failures > 0 {
            let middle = indexes.start.midpoint(indexes.end);
            self.waiting.push_front(Part { indexes: middle..indexes.end, failures });
            self.waiting.push_front(Part { indexes: indexes.start..middle, failures });
        } else if failures < TRIES {
            self.waiting.push_front(Part { indexes, failures: failures + 1 });
        } else {
            self.given_up += 1;
        }
    }
}
