//! The crate avt between stdin and stdout: `avt-core COLUMNS ROWS`.

use std::hash::{DefaultHasher, Hash};
use std::num::NonZeroU16;
use std::ops::Range;

use adapters::{Cell, Color, Core, HISTORY};

struct Avt {
    terminal: avt::Terminal,
    /// The start of a character whose other bytes have not come yet. avt takes text, not bytes.
    undecoded: Vec<u8>,
}

impl Core for Avt {
    fn new(columns: NonZeroU16, rows: NonZeroU16) -> Self {
        let terminal = avt::Terminal::with_scrollback(columns.get().into(), rows.get().into(), Some(HISTORY));
        Self { terminal: terminal.expect("the size is not 0"), undecoded: Vec::new() }
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.undecoded.extend(bytes);
        let end = self.undecoded.len() - unfinished_length(&self.undecoded);
        self.terminal.feed(&*String::from_utf8_lossy(&self.undecoded[..end]));
        self.undecoded.drain(..end);
    }

    fn resize(&mut self, columns: NonZeroU16, rows: NonZeroU16) {
        self.terminal.resize(columns.get().into(), rows.get().into());
    }

    fn columns(&self) -> usize {
        self.terminal.size().0
    }

    fn cursor(&self) -> (usize, usize) {
        let cursor = self.terminal.cursor();
        (cursor.row, cursor.col)
    }

    fn hash_screen(&self, rows: Range<usize>, columns: Range<usize>, hasher: &mut DefaultHasher) {
        for (row, line) in self.terminal.screen().visible_rows().enumerate().take(rows.end).skip(rows.start) {
            hash_line(line, row, columns.clone(), hasher);
        }
    }

    fn hash_hidden(&mut self, hasher: &mut DefaultHasher) {
        let terminal = &self.terminal;
        let screen = terminal.screen();
        let history = screen.all_rows().count() - screen.visible_rows().len();
        history.hash(hasher);
        for (row, line) in screen.all_rows().enumerate() {
            if row < history {
                hash_line(line, row, 0..line.len(), hasher);
            }
            line.wraps_to_next().hash(hasher);
        }
        terminal.cursor().visible.hash(hasher);
        (terminal.active_screen_kind() == avt::ScreenKind::Alternate).hash(hasher);
        (terminal.cursor_key_app_mode(), terminal.bracketed_paste_mode()).hash(hasher);
    }
}

/// How many bytes at the end may still become a character.
fn unfinished_length(bytes: &[u8]) -> usize {
    let tail = bytes.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    match str::from_utf8(tail) {
        Err(error) if error.error_len().is_none() => tail.len(),
        _ => 0,
    }
}

fn hash_line(line: &avt::Row, row: usize, columns: Range<usize>, hasher: &mut DefaultHasher) {
    for (column, cell) in line.cells().iter().enumerate().take(columns.end).skip(columns.start) {
        // The right half of a wide character is not drawn by itself.
        if cell.width() == 0 {
            continue;
        }
        let pen = cell.pen();
        Cell {
            text: cell.char().encode_utf8(&mut [0; 4]),
            wide: cell.width() == 2,
            foreground: color(pen.foreground()),
            background: color(pen.background()),
            bold: pen.is_bold(),
            faint: pen.is_faint(),
            italic: pen.is_italic(),
            blink: pen.is_blink(),
            underline: pen.is_underline(),
            strikethrough: pen.is_strikethrough(),
            inverse: pen.is_inverse(),
        }
        .hash_at(row, column, hasher);
    }
}

fn color(color: Option<avt::Color>) -> Color {
    match color {
        None => Color::Default,
        Some(avt::Color::Indexed(index)) => Color::Indexed(index),
        Some(avt::Color::RGB(rgb)) => Color::Rgb(rgb.r, rgb.g, rgb.b),
    }
}

fn main() -> std::io::Result<()> {
    adapters::serve::<Avt>()
}
