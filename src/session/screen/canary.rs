//! A canary is the first query of a syntax family. A terminal that does not know the syntax may print
//! the query, so a canary is sent where printed text can be noticed and taken back.

use super::{DEFAULT_ATTRIBUTES, INSERT_MODE, REPLACE_MODE, Screen};
use crate::model::{Movement, Probe, ids};
use crate::session::exchange::Request;
use crate::wire::Position;

#[derive(Clone, Copy, Debug)]
pub(in crate::session) struct Canary {
    /// Where the query would be printed. `None` without CPR, since printing cannot be noticed then.
    cell: Option<Position>,
    /// In insert mode, printed text pushes the user's aside instead of covering it.
    inserts: bool,
    /// The terminal is known to print no part of a query.
    swallows: bool,
    /// The canary may overwrite the saved cursor.
    may_save: bool,
}

impl Canary {
    pub fn new(screen: &Screen, probe: &Probe, swallows: bool, may_save: bool) -> Self {
        let at_line_start = screen.origin.map(|origin| Position { column: 2, ..origin });
        // Insert mode would change the answer to the query about insert mode.
        let inserts = !swallows && probe.id != ids::MODE_INSERT;
        Self { cell: screen.line_cell(length(probe)).or(at_line_start), inserts, swallows, may_save }
    }

    /// Whether the whole query would fit on one line if it were printed.
    pub fn fits(screen: &Screen, probe: &Probe) -> bool {
        screen.line_cell(length(probe)).is_some() || length(probe) < screen.size.columns.saturating_sub(1)
    }

    pub fn request<'c>(self, screen: &Screen, at: usize, probe: &'c Probe) -> Request<'c> {
        let request = Request::for_probe(at, probe);
        let Some(cell) = self.cell else {
            let (save, wipe) =
                if self.swallows || !self.may_save { ("", "") } else { ("\x1b7", "\x1b8\x1b[K") };
            return request.write(save).whole(probe).write(wipe);
        };
        let mut before = String::new();
        // A terminal may take such a query for SCORC (`CSI u`). With the cursor saved one cell to the left,
        // that mistake moves it left, where printing moves it right.
        if self.may_save && may_be_taken_for_scorc(probe) {
            before = format!("{}\x1b7\x1b[s", Position { column: cell.column - 1, ..cell }.cup());
        }
        let (insert_on, insert_off) = if self.inserts { (INSERT_MODE, REPLACE_MODE) } else { ("", "") };
        // Asking twice, and not trusting `cell`, keeps a faulty CPR from being blamed on the query.
        let request = request
            .write(format!("{before}{}{insert_on}{}", cell.cup(), probe.before))
            .ask_position()
            .script(probe, &probe.script)
            .ask_position()
            .write(format!("{}{insert_off}", probe.after));
        // In Emacs's `term`, the only sign of printed text is that the cursor cannot be put back on its cell.
        let request = if self.swallows { request } else { request.write(cell.cup()).ask_position() };
        request.write(screen.to_origin())
    }

    /// How the query moved the cursor, if it did.
    pub fn movement(request: &Request) -> Option<Movement> {
        let from = request.position(0)?;
        let to = [1, 2].into_iter().filter_map(|nth| request.position(nth)).find(|to| *to != from)?;
        Some(Movement { from, to })
    }

    /// The bytes that take printed text off the line again, or mend what a misread query did.
    pub fn undo(self, probe: &Probe, moved: Movement) -> Option<String> {
        let printed = moved.printed_cells();
        let may_have_restored = !self.may_save && may_be_taken_for_scorc(probe);
        if may_have_restored && printed.is_none_or(|cells| cells > length(probe)) {
            // The cursor went to where the user saved it, and may have taken old attributes from there.
            return Some(DEFAULT_ATTRIBUTES.to_owned());
        }
        let remove = if self.inserts { 'P' } else { 'X' };
        Some(format!("{}\x1b[{}{remove}", self.cell?.cup(), printed?))
    }
}

fn may_be_taken_for_scorc(probe: &Probe) -> bool {
    probe.families.iter().any(|family| family.ends_with('u'))
}

fn length(probe: &Probe) -> u32 {
    u32::try_from(probe.sent().len()).unwrap_or(u32::MAX)
}
