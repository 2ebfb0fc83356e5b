//! Makes position reports show where they belong, although all have one form.
//!
//! Only a reply's column is wanted, so its row is free to carry a check. Before each query the cursor
//! moves to the next of a few rows, and a reply that is lost, repeated or late breaks their cycle.
//! Each batch ends with an end mark: a query on a row of its own, whose column numbers the batch.

use std::ops::Range;

use crate::model::{CPR_QUERY, Size};
use crate::wire::{Frame, Position};

/// Row 1 is not used, since a report from there can also be F3 with a modifier.
const FIRST_ROW: u32 = 2;
/// Rows of one digit keep queries and replies short.
const LAST_ROW: u32 = 9;
/// The screen needs its unused first row, a cycle of two rows, and a row for the end mark.
pub(super) const FEWEST_ROWS: u32 = 4;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Reply {
    Column(Position),
    EndMark(Position),
    /// A copy of the reply before it. Neighbouring queries are on different rows, so it answers neither.
    Repeat,
}

pub(super) struct Marks {
    end_row: u32,
    columns: u32,
    batches: u32,
    last_reply: Option<Position>,
}

impl Marks {
    pub fn new(size: Size) -> Self {
        let end_row = size.rows.clamp(FEWEST_ROWS, LAST_ROW);
        Self { end_row, columns: size.columns.max(1), batches: 0, last_reply: None }
    }

    /// With more batches than this in flight, two would have the same end mark.
    pub fn most_batches(&self) -> usize {
        self.columns as usize
    }

    fn row_of(&self, index: usize) -> u32 {
        FIRST_ROW + index as u32 % (self.end_row - FIRST_ROW)
    }

    /// VPA changes the row and keeps the column: <https://vt100.net/docs/vt510-rm/VPA.html>
    pub fn write_query(&self, index: usize, bytes: &mut Vec<u8>) {
        bytes.extend([0x1b, b'[', b'0' + self.row_of(index) as u8, b'd']);
        bytes.extend(CPR_QUERY);
    }

    /// Returns the position that the terminal will report for the mark.
    pub fn write_end_mark(&mut self, bytes: &mut Vec<u8>) -> Position {
        let mark = Position { row: self.end_row, column: 1 + self.batches % self.columns };
        self.batches += 1;
        bytes.extend(mark.cup().as_bytes());
        bytes.extend(CPR_QUERY);
        mark
    }

    /// `None` for a frame that is no reply to these queries.
    pub fn read(&mut self, frame: &Frame) -> Option<Reply> {
        let position = frame.position().filter(|position| position.row >= FIRST_ROW)?;
        Some(if self.last_reply.replace(position) == Some(position) {
            Reply::Repeat
        } else if position.row == self.end_row {
            Reply::EndMark(position)
        } else {
            Reply::Column(position)
        })
    }

    /// Whether `replies` answer exactly the queries at `indexes`, in their order.
    pub fn fit(&self, indexes: Range<usize>, replies: &[Position]) -> bool {
        indexes.map(|index| self.row_of(index)).eq(replies.iter().map(|reply| reply.row))
    }
}
