//! Asks for the cursor's column very many times, without the cost of a fence and a record for each.
//!
//! A [`Series`] writes something before each query. The [`ColumnReader`] cuts it into batches and
//! keeps as many in flight as the `Window` allows. `Marks` makes each reply show where it belongs.
//! A batch is believed whole or not at all, and is sent again, in smaller parts, until it is.

mod marks;
mod window;

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use super::{Exchange, Stop};
use crate::model::Size;
use crate::wire::Position;
use marks::{Marks, Reply};
use window::Window;

/// How often one query is sent alone before it is given up.
const TRIES: u32 = 5;
/// A terminal that spoils more queries than this is not worth going on with.
const MOST_GIVEN_UP: usize = 100;
/// The limits on input leave room for so many whole windows of replies, none of which is believed.
const MOST_WINDOWS_IN_VAIN: usize = 4;
const LIKELY_REPLY_BYTES: usize = 8;

/// What to send around the queries. Queries are known by their index.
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

/// What it has learned of the terminal carries over from one series to the next.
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
        exchange.raise_limits(LIKELY_REPLY_BYTES * most_unbelieved, most_unbelieved, Duration::ZERO);
        let pipelines = exchange.timing.pipelines;
        let most_replies =
            exchange.budget.bytes(pipelines, exchange.stream.reply_room()) / LIKELY_REPLY_BYTES;
        let window = Window::new(most_replies, pipelines, exchange.timing.round_trip.unwrap_or_default());
        Self { marks: Marks::new(size), window, origin }
    }

    /// Asks one query for each of `columns`, and fills in those that are answered, even if the run stops.
    pub fn ask(
        &mut self,
        exchange: &mut Exchange,
        series: &Series,
        columns: &mut [Option<u32>],
    ) -> Result<(), Stop> {
        let undos = exchange.undos.take_due();
        exchange.stream.send(undos.as_bytes(), &[]);
        let mut asking = Asking {
            waiting: VecDeque::from([Part { indexes: 0..columns.len(), failures: 0 }]),
            in_flight: VecDeque::new(),
            replies: Vec::new(),
            reader: self,
            exchange,
            series,
            columns,
            answered: 0,
            given_up: 0,
            reminders: 0,
            progress: String::new(),
        };
        let outcome = asking.run();
        exchange.has_unfinished_batch = !asking.in_flight.is_empty();
        outcome?;
        if self.marks.take_saw_surplus() {
            exchange.answers.note_surplus();
            exchange.wait_until_quiet(exchange.timing.wait_for_late_reply())?;
        }
        exchange.check_signals()
    }
}

/// One series under way.
struct Asking<'a, 'c, 'l> {
    reader: &'a mut ColumnReader,
    exchange: &'a mut Exchange<'c, 'l>,
    series: &'a Series<'a>,
    columns: &'a mut [Option<u32>],
    waiting: VecDeque<Part>,
    in_flight: VecDeque<SentBatch>,
    /// Those since the last end mark.
    replies: Vec<Position>,
    answered: usize,
    given_up: usize,
    /// How many empty batches have been sent into the present silence.
    reminders: u32,
    /// What the progress line says.
    progress: String,
}

impl Asking<'_, '_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        loop {
            // What is in flight is read even when the run must stop, so that the shell does not get it.
            let is_stopping = self.exchange.check_signals().is_err() || self.given_up > MOST_GIVEN_UP;
            while !is_stopping && let Some(part) = self.next_part() {
                self.send(part);
            }
            if self.in_flight.is_empty() {
                break;
            }
            self.listen()?;
        }
        if self.given_up > MOST_GIVEN_UP {
            let cause = format!(
                "the replies to more than {MOST_GIVEN_UP} queries were lost or out of place at every try"
            );
            return Err(Stop::Limit(cause));
        }
        Ok(())
    }

    /// The next batch's queries, if there is room for them.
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

    fn send(&mut self, part: Part) {
        let mut bytes = self.redraw_progress().into_bytes();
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

        let stream = &mut self.exchange.stream;
        if self.in_flight.is_empty() {
            stream.count_round_trip();
        }
        stream.append_unrecorded(&bytes);
        self.in_flight.push_back(SentBatch { part, end_mark, at: stream.elapsed() });
    }

    fn redraw_progress(&mut self) -> String {
        let progress = (self.series.progress)(self.answered);
        if progress == self.progress {
            return String::new();
        }
        let line = &mut self.exchange.stream.progress;
        line.set_subject(&progress);
        self.progress = progress;
        if line.is_drawn() { line.erase() + &line.draw() } else { String::new() }
    }

    /// Waits for input once, and takes it in.
    fn listen(&mut self) -> Result<(), Stop> {
        let (stream, timing) = (&self.exchange.stream, &self.exchange.timing);
        let (quiet, longest) = (stream.quiet_for(), timing.longest_silence(stream.signals())?);
        if quiet >= longest {
            self.exchange.check_signals()?;
            return Err(self.stopped_answering());
        }
        let patience = timing.wait_before_resend().min(longest / 2);
        if quiet < patience {
            self.reminders = 0;
        }
        // A terminal that has dropped replies answers an empty batch at once. One that holds them
        // back, as Vim does, hands over more of them.
        let mut next_reminder = patience * (1 << self.reminders);
        if quiet >= next_reminder {
            if stream.all_written() && self.in_flight.len() < self.reader.marks.most_batches() {
                self.reader.window.note_stall();
                self.send(Part::default());
            }
            self.reminders += 1;
            next_reminder *= 2;
        }

        let first = self.exchange.stream.arrivals.len();
        self.exchange.stream.transfer(next_reminder.min(longest))?;
        for arrival in self.exchange.stream.arrivals.split_off(first) {
            match self.reader.marks.read(&arrival.frame) {
                Reply::Column(position) => self.replies.push(position),
                Reply::EndMark(position) => self.end_batch(position),
                Reply::Repeat => {}
                Reply::Other => self.exchange.stream.count_discarded(arrival.frame.raw.len()),
            }
        }
        Ok(())
    }

    fn end_batch(&mut self, end_mark: Position) {
        let replies = std::mem::take(&mut self.replies);
        let Some(place) = self.in_flight.iter().position(|batch| batch.end_mark == end_mark) else {
            return self.reader.marks.note_surplus();
        };
        // If earlier end marks are missing, these replies could be any of their batches'.
        let is_alone = place == 0;
        if !is_alone {
            self.reader.window.note_stall();
        }
        for SentBatch { part, at, .. } in self.in_flight.drain(..=place).collect::<Vec<_>>() {
            if part.indexes.is_empty() {
                continue;
            }
            if !is_alone || !self.reader.marks.fit(part.indexes.clone(), &replies) {
                self.retry(part);
                continue;
            }
            for (index, reply) in part.indexes.zip(&replies) {
                self.columns[index] = Some(reply.column);
            }
            self.answered += replies.len();
            self.reader.window.note_answers(replies.len(), self.exchange.stream.elapsed().saturating_sub(at));
            // So the limits grow with the work, and only as long as it gets on.
            self.exchange.stream.renew_limits();
        }
    }

    /// Halving singles out a query that spoils its batch every time.
    fn retry(&mut self, Part { indexes, failures }: Part) {
        self.reader.marks.note_surplus();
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

    fn stopped_answering(&self) -> Stop {
        let mut cause = format!("nothing for {}", humantime::format_duration(self.exchange.timing.timeout));
        if let Some(index) =
            self.in_flight.iter().flat_map(|batch| batch.part.indexes.clone()).nth(self.replies.len())
        {
            cause += &format!(", at {} or soon after", (self.series.describe)(index));
        }
        Stop::StoppedAnswering(cause)
    }
}
