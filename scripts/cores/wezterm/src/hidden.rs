//! Page 2 of DECRQCRA: what the screen does not show. The library has no protected cells.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use tattoy_wezterm_term::{Line, Terminal};

use crate::picture;

/// Of a long history, this many lines are hashed at each end.
const HISTORY_END: usize = 50;

pub fn hash(terminal: &mut Terminal, hasher: &mut impl Hasher) {
    let cursor = terminal.cursor_pos();
    (discriminant(&cursor.shape), discriminant(&cursor.visibility)).hash(hasher);
    (terminal.is_mouse_grabbed(), terminal.bracketed_paste_enabled(), terminal.get_reverse_video())
        .hash(hasher);
    format!("{:?}", terminal.get_keyboard_encoding()).hash(hasher);

    let screen = terminal.screen_mut();
    let (history, columns) = (screen.phys_row(0), 0..screen.physical_cols);
    history.hash(hasher);
    let oldest = 0..history.min(HISTORY_END);
    let newest = history.saturating_sub(HISTORY_END).max(oldest.end)..history;
    for index in oldest.chain(newest) {
        picture::hash_line(screen.line_mut(index), index, &columns, hasher);
        hash_marks(screen.line_mut(index), hasher);
    }
    for index in history..history + screen.physical_rows {
        hash_marks(screen.line_mut(index), hasher);
    }
}

/// A line's wrap flag, size and links.
fn hash_marks(line: &Line, hasher: &mut impl Hasher) {
    let size = (line.is_double_width(), line.is_double_height_top(), line.is_double_height_bottom());
    (line.last_cell_was_wrapped(), size).hash(hasher);
    for cell in line.visible_cells() {
        // A link's own hash goes through a `HashMap`, whose order differs between processes.
        if let Some(link) = cell.attrs().hyperlink() {
            (cell.cell_index(), link.uri(), link.params().get("id")).hash(hasher);
        }
    }
}
