//! WezTerm's emulator between stdin and stdout.
//!
//! Usage: `wezterm-core COLUMNS ROWS VERSION`

mod events;
mod hidden;
mod picture;

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::mem;
use std::sync::{Arc, Mutex, mpsc};

use tattoy_wezterm_escape_parser::csi::{CSI, Window};
use tattoy_wezterm_escape_parser::parser::Parser;
use tattoy_wezterm_escape_parser::{Action, ControlCode, OneBased};
use tattoy_wezterm_term::color::ColorPalette;
use tattoy_wezterm_term::{Clipboard, Terminal, TerminalConfiguration, TerminalSize};

use events::Events;

/// A cell's size depends on the font, so this one is only plausible.
const CELL_WIDTH: usize = 8;
const CELL_HEIGHT: usize = 16;
const HIDDEN_PAGE: i64 = 2;

/// The application's defaults, where they bear on replies.
#[derive(Debug, Default)]
struct Settings {
    /// What the next ENQ gets. It is the one way to put a reply of ours in order among the library's.
    answerback: Mutex<String>,
}

impl TerminalConfiguration for Settings {
    fn color_palette(&self) -> ColorPalette {
        ColorPalette::default()
    }

    fn enable_kitty_graphics(&self) -> bool {
        true
    }

    fn enq_answerback(&self) -> String {
        mem::take(&mut self.answerback.lock().expect("no thread has panicked"))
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

fn size(rows: usize, cols: usize) -> TerminalSize {
    TerminalSize { cols, rows, pixel_width: cols * CELL_WIDTH, pixel_height: rows * CELL_HEIGHT, dpi: 96 }
}

/// Performs the actions, but resizes on `CSI 8 t` and answers DECRQCRA with our own digest.
fn perform(terminal: &mut Terminal, settings: &Settings, events: &Events, actions: Vec<Action>) {
    let span = |first: OneBased, last: OneBased| first.as_zero_based() as usize..last.as_one_based() as usize;
    let mut waiting = Vec::new();
    for action in actions {
        let Action::CSI(CSI::Window(window)) = &action else {
            waiting.push(action);
            continue;
        };
        match **window {
            Window::ResizeWindowCells { height: Some(rows @ 1..=1000), width: Some(cols @ 1..=1000) } => {
                terminal.perform_actions(mem::take(&mut waiting));
                terminal.resize(size(rows as usize, cols as usize));
            }
            Window::ChecksumRectangularArea { request_id, page_number, top, left, bottom, right } => {
                terminal.perform_actions(mem::take(&mut waiting));
                let mut hasher = DefaultHasher::new();
                if page_number == HIDDEN_PAGE {
                    hidden::hash(terminal, &mut hasher);
                    events.take().hash(&mut hasher);
                } else {
                    picture::hash(terminal.screen_mut(), span(top, bottom), span(left, right), &mut hasher);
                }
                *settings.answerback.lock().expect("no thread has panicked") =
                    format!("\x1bP{request_id}!~{:08X}\x1b\\", hasher.finish() as u32);
                waiting.push(Action::Control(ControlCode::Enquiry));
            }
            _ => waiting.push(action),
        }
    }
    terminal.perform_actions(waiting);
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().collect();
    let [_, columns, rows, version] = args.as_slice() else {
        return Err("usage: wezterm-core COLUMNS ROWS VERSION".into());
    };
    let size = size(rows.parse()?, columns.parse()?);
    let settings = Arc::new(Settings::default());
    let (alive, finished) = mpsc::channel();
    let replies = Box::new(Replies { _alive: alive });
    let mut terminal = Terminal::new(size, settings.clone(), "WezTerm", version, replies);
    let events = Events::default();
    terminal.set_notification_handler(Box::new(events.clone()));
    terminal.set_clipboard(&(Arc::new(events.clone()) as Arc<dyn Clipboard>));

    let mut parser = Parser::new();
    let mut buffer = vec![0; 65536];
    loop {
        match io::stdin().read(&mut buffer)? {
            0 => break,
            length => perform(&mut terminal, &settings, &events, parser.parse_as_vec(&buffer[..length])),
        }
    }
    drop(terminal);
    let _ = finished.recv();
    Ok(())
}
