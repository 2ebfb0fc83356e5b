//! WezTerm's emulator between stdin and stdout.
//!
//! Usage: `wezterm-core COLUMNS ROWS VERSION`

use std::error::Error;
use std::io::{self, Read, Write};
use std::sync::{Arc, mpsc};

use tattoy_wezterm_term::color::ColorPalette;
use tattoy_wezterm_term::{Terminal, TerminalConfiguration, TerminalSize};

/// The library's defaults, which are not all the application's.
#[derive(Debug)]
struct Defaults;

impl TerminalConfiguration for Defaults {
    fn color_palette(&self) -> ColorPalette {
        ColorPalette::default()
    }
}

/// Hands replies from the library's writer thread to stdout.
struct Replies {
    /// Dropped with that thread, which tells `main` that the last reply is out.
    _alive: mpsc::Sender<()>,
}

impl Write for Replies {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write_all(bytes)?;
        self.flush()?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().collect();
    let [_, columns, rows, version] = args.as_slice() else {
        return Err("usage: wezterm-core COLUMNS ROWS VERSION".into());
    };
    let size = TerminalSize { cols: columns.parse()?, rows: rows.parse()?, ..TerminalSize::default() };
    let (alive, finished) = mpsc::channel();
    let replies = Box::new(Replies { _alive: alive });
    let mut terminal = Terminal::new(size, Arc::new(Defaults), "WezTerm", version, replies);

    let mut buffer = [0; 4096];
    loop {
        match io::stdin().read(&mut buffer)? {
            0 => break,
            length => terminal.advance_bytes(&buffer[..length]),
        }
    }
    drop(terminal);
    let _ = finished.recv();
    Ok(())
}
