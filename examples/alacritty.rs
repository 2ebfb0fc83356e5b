//! Checks a Rust emulator in process, as its own tests would. Here the emulator is alacritty's core.
//!
//! `cargo run --release --example alacritty -- baseline.json` writes the baseline if there is none, and
//! otherwise compares with it.

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{env, io};

use alacritty_terminal::event::{Event, EventListener};
use alacritty_terminal::grid::Dimensions;
use alacritty_terminal::index::Line;
use alacritty_terminal::term::cell::Flags;
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::{Color, NamedColor, Processor};
use termprobe::{Check, Options, Transport};

/// These say how a cell came about, and do not show.
const UNSEEN: Flags = Flags::WRAPLINE.union(Flags::LEADING_WIDE_CHAR_SPACER).union(Flags::WIDE_CHAR_SPACER);
/// These show even on a space.
const LINES: Flags = Flags::ALL_UNDERLINES.union(Flags::STRIKEOUT).union(Flags::INVERSE);
/// Of a long history, only so many lines at each end are described.
const HISTORY_END: i32 = 50;

struct Listener {
    replies: Sender<String>,
    /// What the core hands to its application.
    events: Sender<String>,
}

impl EventListener for Listener {
    fn send_event(&self, event: Event) {
        let _ = match event {
            Event::PtyWrite(reply) => self.replies.send(reply),
            Event::Title(_) | Event::ResetTitle | Event::ClipboardStore(..) | Event::Bell => {
                self.events.send(format!("{event:?}"))
            }
            _ => Ok(()),
        };
    }
}

/// The core, with all that it has replied or told its application and nobody has read yet.
pub struct Emulator {
    term: Term<Listener>,
    parser: Processor,
    replies: Receiver<String>,
    events: Receiver<String>,
}

/// Writes what a line looks like. An empty cell looks like a space, and a bare space shows only its background.
fn describe(term: &Term<Listener>, line: i32, out: &mut Vec<u8>) -> io::Result<()> {
    for (column, cell) in term.grid()[Line(line)].into_iter().enumerate() {
        let text = if cell.c == '\t' { ' ' } else { cell.c };
        if text != ' ' || cell.flags.intersects(LINES) || cell.zerowidth().is_some() {
            let style = ((cell.flags - UNSEEN).bits(), cell.fg, cell.bg, cell.underline_color());
            writeln!(out, "{line} {column} {text} {:?} {style:?}", cell.zerowidth())?;
        } else if cell.bg != Color::Named(NamedColor::Background) {
            writeln!(out, "{line} {column} {:?}", cell.bg)?;
        }
    }
    Ok(())
}

impl Transport for Emulator {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.parser.advance(&mut self.term, bytes);
        Ok(())
    }

    /// The core replies during `send`, so there is never anything to wait for.
    fn receive(&mut self, _: Duration) -> io::Result<Vec<u8>> {
        Ok(self.replies.try_iter().collect::<String>().into_bytes())
    }

    /// With this, the content probes and the generated scenes run too.
    fn read_screen(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut screen = Vec::new();
        for line in 0..self.term.screen_lines() as i32 {
            describe(&self.term, line, &mut screen)?;
        }
        Ok(Some(screen))
    }

    fn read_hidden_state(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (term, mut state) = (&self.term, Vec::new());
        let events: Vec<String> = self.events.try_iter().collect();
        writeln!(state, "{:?} {} {events:?}", term.cursor_style(), term.mode().bits())?;
        let (top, bottom) = (term.topmost_line().0, term.bottommost_line().0);
        writeln!(state, "{top}")?;
        for line in (top..=bottom).filter(|&line| line < top + HISTORY_END || line >= -HISTORY_END) {
            if line < 0 {
                describe(term, line, &mut state)?;
            }
            for (column, cell) in term.grid()[Line(line)].into_iter().enumerate() {
                // A link that was given no id gets one from a counter, so only its target is described.
                let link = cell.hyperlink().map(|link| link.uri().to_owned());
                if link.is_some() || cell.flags.intersects(UNSEEN) {
                    writeln!(state, "{line} {column} {link:?} {}", (cell.flags & UNSEEN).bits())?;
                }
            }
        }
        Ok(Some(state))
    }

    fn resize(&mut self, rows: u16, columns: u16) -> io::Result<()> {
        self.term.resize(TermSize::new(columns.into(), rows.into()));
        Ok(())
    }
}

/// The check calls this several times, and again after each crash, so it must give a fresh emulator.
pub fn start(config: &Config) -> io::Result<Emulator> {
    let ((reply_sender, replies), (event_sender, events)) = (mpsc::channel(), mpsc::channel());
    let listener = Listener { replies: reply_sender, events: event_sender };
    let term = Term::new(config.clone(), &TermSize::new(100, 30), listener);
    Ok(Emulator { term, parser: Processor::new(), replies, events })
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let baseline = PathBuf::from(env::args_os().nth(1).ok_or("give the baseline's path")?);
    let mut check = Check::default();
    check.update = !baseline.exists();
    check.baseline = Some(baseline);
    check.require = vec!["undercurl".to_owned()];
    let verdict = termprobe::check(|| start(&Config::default()), &Options::default(), &check)?;
    print!("{verdict}");
    Ok(if verdict.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
