//! Puts a core that answers no queries between stdin and stdout. A panic of the core ends the process.

mod cell;
mod request;

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::num::NonZeroU16;
use std::ops::Range;

pub use cell::{Cell, Color};
use request::{Request, Scanner};

/// The lines of history that a core keeps. They are few enough to hash them all.
pub const HISTORY: usize = 1000;

/// Rows and columns count from 0.
pub trait Core {
    fn new(columns: NonZeroU16, rows: NonZeroU16) -> Self;
    fn feed(&mut self, bytes: &[u8]);
    fn resize(&mut self, columns: NonZeroU16, rows: NonZeroU16);
    fn columns(&self) -> usize;
    /// The row and the column. While a wrap is pending, the column is one past the last.
    fn cursor(&self) -> (usize, usize);
    /// Page 1 of DECRQCRA: the visible cells. The ranges may pass the screen's edge.
    fn hash_screen(&self, rows: Range<usize>, columns: Range<usize>, hasher: &mut DefaultHasher);
    /// Page 2 of DECRQCRA: what the screen does not show.
    fn hash_hidden(&mut self, hasher: &mut DefaultHasher);
}

/// Runs a core of the size `COLUMNS ROWS` from the command line, until stdin ends.
pub fn serve<C: Core>() -> io::Result<()> {
    let argument = |index| std::env::args().nth(index)?.parse().ok();
    let (Some(columns), Some(rows)) = (argument(1), argument(2)) else {
        return Err(io::Error::other("the arguments must be COLUMNS ROWS"));
    };
    let mut core = C::new(columns, rows);
    let mut scanner = Scanner::default();
    let mut buffer = vec![0; 65536];
    let (mut stdin, mut stdout) = (io::stdin().lock(), io::stdout().lock());
    loop {
        let length = stdin.read(&mut buffer)?;
        if length == 0 {
            return Ok(());
        }
        let mut start = 0;
        for end in 0..length {
            if let Some(request) = scanner.advance(buffer[end]) {
                // The core gets the request too and ignores it, so nothing has to be held back.
                core.feed(&buffer[start..=end]);
                start = end + 1;
                stdout.write_all(answer(&mut core, request).as_bytes())?;
                stdout.flush()?;
            }
        }
        core.feed(&buffer[start..length]);
    }
}

fn answer(core: &mut impl Core, request: Request) -> String {
    match request {
        Request::PrimaryAttributes => "\x1b[?1;2c".into(),
        Request::SecondaryAttributes => "\x1b[>0;0;0c".into(),
        Request::Status => "\x1b[0n".into(),
        Request::CursorPosition => {
            let (row, column) = core.cursor();
            let wrap_is_pending = column == core.columns();
            format!("\x1b[{};{}R", row + 1, if wrap_is_pending { column } else { column + 1 })
        }
        Request::Checksum { id, page, rows, columns } => {
            let mut hasher = DefaultHasher::new();
            match page {
                2 => core.hash_hidden(&mut hasher),
                _ => core.hash_screen(rows, columns, &mut hasher),
            }
            format!("\x1bP{id}!~{:016X}\x1b\\", hasher.finish())
        }
        Request::Resize { columns, rows } => {
            core.resize(columns, rows);
            String::new()
        }
    }
}
