//! Cells on one line that are opened for printing and closed again, so that no text is covered.
//!
//! ICH moves the text aside, and DCH moves it back: <https://vt100.net/docs/vt510-rm/ICH.html>

use super::REPLACE_MODE;
use crate::wire::Position;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub start: Position,
    pub cells: u32,
    /// Whether the line may hold the user's text, which is then moved aside and back. Otherwise the
    /// cells are only erased, which is much faster in xterm, since xterm waits for the X server at each move.
    pub keeps_text: bool,
}

impl Gap {
    pub fn open(self) -> String {
        let make_room = if self.keeps_text { '@' } else { 'X' };
        format!("{REPLACE_MODE}{}\x1b[{}{make_room}", self.to_start(), self.cells)
    }

    pub fn close(self) -> String {
        let remove = if self.keeps_text { 'P' } else { 'X' };
        format!("{}\x1b[{}{remove}", self.to_start(), self.cells)
    }

    /// GNU screen moves its host's cursor by counting cells, which goes wrong where the two disagree
    /// about a width. Going by way of the first column puts them in step again.
    pub fn to_start(self) -> String {
        match self.start {
            Position { row, column: 1 } => format!("\x1b[{row}H"),
            start => format!("\r{}", start.cup()),
        }
    }
}
