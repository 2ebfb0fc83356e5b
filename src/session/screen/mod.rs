//! What the session knows of the screen, and the requests that use it without leaving a trace.
//!
//! [`Screen`] holds where the cursor was, the size, the user's margins, and whether the
//! [`AlternateScreen`] can be used. A [`Canary`] is the first query of its syntax family, sent between
//! two cursor positions to see whether the terminal prints it. A [`Gap`] is where a probe prints on
//! the cursor's line. `resize` has the probes that change the width. [`SavedCursor`] keeps what the user
//! saved with DECSC. An [`Inspection`] reads the state back after the undo, and says what is not as it was.

mod canary;
mod gap;
mod inspection;
pub(super) mod resize;
mod saved_cursor;

pub(super) use canary::Canary;
pub(crate) use gap::Gap;
pub(super) use inspection::{Inspection, Restoration};
pub(super) use saved_cursor::{SavedCursor, reported_attributes};

use super::exchange::{Answers, Exchange, Request};
use super::undo::Change;
use crate::model::{ProbeResult, Reading, Size, ids};
use crate::wire::Position;

/// Behaviour probes and scenes use cells up to here.
pub(super) const SMALLEST_WINDOW: Size = Size { rows: 12, columns: 40 };
/// Room for the widest thing that a line probe prints.
pub(super) const LINE_PROBE_CELLS: u32 = 12;
/// On the first row, the report of a position further left can also be F3 with a modifier.
const FIRST_COLUMN_UNLIKE_F3: u32 = 18;
pub(super) const TO_FAR_CORNER: &str = "\x1b[9999;9999H";
const DEFAULT_ATTRIBUTES: &str = "\x1b[m";
const INSERT_MODE: &str = "\x1b[4h";
const REPLACE_MODE: &str = "\x1b[4l";
/// <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html#h2-The-Alternate-Screen-Buffer>
pub(super) const ENTER_ALTERNATE: &str = "\x1b[?1049h";
pub(super) const LEAVE_ALTERNATE: &str = "\x1b[?1049l";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AlternateScreen {
    Untried,
    /// Another program is on the alternate screen, and entering would clear what that program shows.
    InUse,
    /// The session asked to switch, and the terminal gave no proof that it did.
    Unconfirmed,
    /// The session is on the alternate screen.
    Confirmed,
}

#[derive(Debug)]
pub(crate) struct Screen {
    /// Where the cursor was when the run began, and where each request leaves it. `None` without CPR.
    pub origin: Option<Position>,
    pub size: Size,
    pub alternate: AlternateScreen,
    /// The user's top and bottom margins, if they are not the screen's edges.
    margins: Option<(u32, u32)>,
    /// A probe that may change the width has been sent.
    pub(super) may_have_resized: bool,
    /// The user's saved cursor has been asked for, so requests may overwrite it.
    pub(super) has_read_saved_cursor: bool,
}

impl Screen {
    pub(super) fn new(size: Size) -> Self {
        Self {
            origin: None,
            size,
            alternate: AlternateScreen::Untried,
            margins: None,
            may_have_resized: false,
            has_read_saved_cursor: false,
        }
    }

    pub fn to_origin(&self) -> String {
        self.origin.map(Position::cup).unwrap_or_default()
    }

    /// A cell on the cursor's line with `cells` cells free to its right, and one to its left.
    pub fn line_cell(&self, cells: u32) -> Option<Position> {
        let origin = self.origin?;
        let start = if self.alternate == AlternateScreen::Confirmed { 2 } else { origin.column.max(2) };
        let preferred = if origin.row == 1 { start.max(FIRST_COLUMN_UNLIKE_F3) } else { start };
        let fits = |column: &u32| column.saturating_add(cells) <= self.size.columns;
        Some(Position { column: [preferred, start].into_iter().find(fits)?, ..origin })
    }

    /// The bytes that bring about the state which behaviour probes assume, where the user's state differs.
    pub fn to_standard_state(&self, answers: &Answers) -> String {
        let mut bytes = String::new();
        if answers.mode(ids::MODE_WRAP) == Some(false) {
            bytes += "\x1b[?7h";
        }
        if answers.mode(ids::MODE_INSERT) == Some(true) {
            bytes += REPLACE_MODE;
        }
        if self.margins.is_some() {
            bytes += "\x1b[r";
        }
        bytes
    }

    /// The bytes that put back the user's margins, modes and cursor, as far as they are known so far.
    pub(super) fn to_users_state(&self, answers: &Answers) -> String {
        let mut bytes = String::new();
        if let Some((top, bottom)) = self.margins {
            bytes += &format!("\x1b[{top};{bottom}r");
        }
        if answers.mode(ids::MODE_ORIGIN) == Some(true) {
            bytes += "\x1b[?6h";
        }
        if answers.mode(ids::MODE_WRAP) == Some(false) {
            bytes += "\x1b[?7l";
        }
        if answers.mode(ids::MODE_INSERT) == Some(true) {
            bytes += INSERT_MODE;
        }
        bytes + &self.to_origin()
    }

    /// Takes the size and the state of the alternate screen from the answers so far.
    pub(super) fn learn(&mut self, answers: &Answers) {
        if let Some(size) = answers.get(ids::SIZE).and_then(ProbeResult::size) {
            // A tiny window that ends just at the cursor is less likely than a CPR whose reply never changes.
            let corner = Position { row: size.rows, column: size.columns };
            if size.columns >= SMALLEST_WINDOW.columns || self.origin != Some(corner) {
                self.size = size;
            }
        }
        if self.alternate == AlternateScreen::Untried
            && answers.mode(ids::MODE_ALTERNATE_SCREEN) == Some(true)
        {
            self.alternate = AlternateScreen::InUse;
        }
    }

    /// The gap on the cursor's line in which a line probe prints, if there is room for one.
    pub(super) fn line_gap(&self, answers: &Answers) -> Option<Gap> {
        let is_surely_alternate = self.alternate == AlternateScreen::Confirmed
            && answers.mode(ids::ALTERNATE_SCREEN_MODE) == Some(true);
        let start = self.line_cell(LINE_PROBE_CELLS)?;
        Some(Gap { start, cells: LINE_PROBE_CELLS, keeps_text: !is_surely_alternate })
    }

    /// Finds the margins that the user has set. Many terminals have one pair for both screens, and
    /// behaviour probes and DECCOLM reset it.
    ///
    /// In some terminals CUU and CUD stop at the margins. In most others, origin mode confines CUP to
    /// them while CPR still counts from the top of the screen. The request tries both.
    /// <https://vt100.net/docs/vt510-rm/DECOM.html>
    pub(super) fn margins_request<'c>(&self) -> Request<'c> {
        Request::new("measure-margins")
            .write("\r\x1b[9999A")
            .ask_position()
            .write("\x1b[9999B")
            .ask_position()
            .write("\x1b7\x1b[?6h\x1b[H")
            .ask_position()
            .write("\x1b[9999H")
            .ask_position()
            .write(format!("\x1b[?6l\x1b8{}", self.to_origin()))
    }

    pub(super) fn note_margins(&mut self, request: &Request, answers: &Answers) {
        let reported = match answers.get(ids::MARGINS).and_then(ProbeResult::reading) {
            Some(Reading::Setting(setting)) => match setting.parameters.as_deref() {
                Some(&[top, bottom]) => Some((top, bottom)),
                _ => None,
            },
            _ => None,
        };
        let measured = |nth| Some((request.position(nth)?.row, request.position(nth + 1)?.row));
        let rows = self.size.rows;
        let is_region = |&(top, bottom): &(u32, u32)| {
            0 < top && top < bottom && bottom <= rows && (top, bottom) != (1, rows)
        };
        self.margins = [reported, measured(0), measured(2)].into_iter().flatten().find(is_region);
    }

    /// Goes to the alternate screen and back, to see whether that restores the cursor. The request then
    /// enters again to stay, and asks the terminal which screen it is on.
    pub(super) fn alternate_request<'c>(&self, at: usize, answers: &Answers<'c>) -> Request<'c> {
        let (test, origin) = (&answers.catalogue.probes[at], self.to_origin());
        let request = Request::for_probe(at, test)
            .script(test, &test.script)
            .write(format!("{origin}{ENTER_ALTERNATE}{origin}"))
            .leaving(Change::AlternateScreen, LEAVE_ALTERNATE.to_owned());
        match answers.catalogue.get(ids::MODE_ALTERNATE_SCREEN) {
            Some(mode) if answers.mode(&mode.id).is_some() => request.ask_again(mode),
            _ => request,
        }
    }

    pub(super) fn note_alternate(&mut self, request: &Request, exchange: &mut Exchange) {
        if let Some(reply) = request.reply(0) {
            exchange.give_reply_to(ids::ALTERNATE_SCREEN_MODE, reply);
        }
        let answers = &exchange.answers;
        let restores_cursor =
            answers.get(ids::ALTERNATE_SCREEN_TEST).and_then(ProbeResult::conforms) == Some(true);
        let is_there = restores_cursor && answers.mode(ids::ALTERNATE_SCREEN_MODE) != Some(false);
        self.alternate = if is_there { AlternateScreen::Confirmed } else { AlternateScreen::Unconfirmed };
    }
}
