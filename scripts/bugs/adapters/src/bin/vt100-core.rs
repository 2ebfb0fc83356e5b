//! The crate vt100 between stdin and stdout: `vt100-core COLUMNS ROWS`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroU16;
use std::ops::Range;

use adapters::{Cell, Color, Core, HISTORY};
use vt100::Screen;

/// A hash of what the core has handed to its application.
#[derive(Default)]
struct Events(DefaultHasher);

impl vt100::Callbacks for Events {
    fn audible_bell(&mut self, _: &mut Screen) {
        "bell".hash(&mut self.0);
    }

    fn visual_bell(&mut self, _: &mut Screen) {
        "visual bell".hash(&mut self.0);
    }

    fn set_window_icon_name(&mut self, _: &mut Screen, name: &[u8]) {
        ("icon name", name).hash(&mut self.0);
    }

    fn set_window_title(&mut self, _: &mut Screen, title: &[u8]) {
        ("title", title).hash(&mut self.0);
    }

    fn copy_to_clipboard(&mut self, _: &mut Screen, selection: &[u8], data: &[u8]) {
        ("clipboard", selection, data).hash(&mut self.0);
    }
}

struct Vt100(vt100::Parser<Events>);

impl Core for Vt100 {
    fn new(columns: NonZeroU16, rows: NonZeroU16) -> Self {
        Self(vt100::Parser::new_with_callbacks(rows, columns, HISTORY, Events::default()))
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.0.process(bytes);
    }

    fn resize(&mut self, columns: NonZeroU16, rows: NonZeroU16) {
        self.0.set_size(rows, columns);
    }

    fn columns(&self) -> usize {
        self.0.screen().size().1.get().into()
    }

    fn cursor(&self) -> (usize, usize) {
        let (row, column) = self.0.screen().cursor_position();
        (row.into(), column.into())
    }

    fn hash_screen(&self, rows: Range<usize>, columns: Range<usize>, hasher: &mut DefaultHasher) {
        let screen = self.0.screen();
        for row in (0..screen.size().0.get()).take(rows.end).skip(rows.start) {
            hash_line(screen, row, columns.clone(), hasher);
        }
    }

    fn hash_hidden(&mut self, hasher: &mut DefaultHasher) {
        std::mem::take(self.0.callbacks_mut()).0.finish().hash(hasher);
        let screen = self.0.screen();
        for row in 0..screen.size().0.get() {
            screen.row_wrapped(row).hash(hasher);
        }
        // The formatted input modes include the cursor's style.
        (screen.input_mode_formatted(), screen.hide_cursor(), screen.alternate_screen()).hash(hasher);
        // History is read by scrolling back, which pads its lines, so a copy is scrolled.
        let mut copy = screen.clone();
        for offset in 1..=screen.scrollback_len() {
            copy.set_scrollback(offset);
            (offset, copy.row_wrapped(0)).hash(hasher);
            hash_line(&copy, 0, 0..usize::MAX, hasher);
        }
    }
}

fn hash_line(screen: &Screen, row: u16, columns: Range<usize>, hasher: &mut DefaultHasher) {
    let cells = (0..).map_while(|column| screen.cell(row, column));
    for (column, cell) in cells.enumerate().take(columns.end).skip(columns.start) {
        // The right half of a wide character is not drawn by itself.
        if cell.is_wide_continuation() {
            continue;
        }
        Cell {
            text: cell.contents(),
            wide: cell.is_wide(),
            foreground: color(cell.fgcolor()),
            background: color(cell.bgcolor()),
            bold: cell.bold(),
            faint: cell.dim(),
            italic: cell.italic(),
            blink: false,
            underline: cell.underline(),
            strikethrough: false,
            inverse: cell.inverse(),
        }
        .hash_at(row.into(), column, hasher);
    }
}

fn color(color: vt100::Color) -> Color {
    match color {
        vt100::Color::Default => Color::Default,
        vt100::Color::Idx(index) => Color::Indexed(index),
        vt100::Color::Rgb(red, green, blue) => Color::Rgb(red, green, blue),
    }
}

fn main() -> std::io::Result<()> {
    adapters::serve::<Vt100>()
}
