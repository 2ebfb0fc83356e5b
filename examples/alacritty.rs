//! Checks a Rust emulator in process, as its own tests would. Here the emulator is alacritty's core.
//!
//! `cargo run --example alacritty -- baseline.json` writes the baseline if there is none, and
//! otherwise compares with it.

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{env, io};

use alacritty_terminal::event::{Event, EventListener};
use alacritty_terminal::term::cell::{Cell, Flags};
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::Processor;
use termprobe::{Check, Options, Transport, Verdict};

/// These say how a cell came about, and do not show.
const UNSEEN: Flags = Flags::WRAPLINE.union(Flags::LEADING_WIDE_CHAR_SPACER).union(Flags::WIDE_CHAR_SPACER);
/// These show even on a space.
const LINES: Flags = Flags::ALL_UNDERLINES.union(Flags::STRIKEOUT).union(Flags::INVERSE);

struct Replies(Sender<String>);

impl EventListener for Replies {
    fn send_event(&self, event: Event) {
        if let Event::PtyWrite(reply) = event {
            let _ = self.0.send(reply);
        }
    }
}

struct Emulator {
    term: Term<Replies>,
    parser: Processor,
    replies: Receiver<String>,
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

    /// With this, the content probes run too.
    fn read_screen(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (mut screen, blank) = (Vec::new(), Cell::default());
        for (place, cell) in self.term.grid().display_iter().enumerate() {
            let text = if cell.c == '\t' { ' ' } else { cell.c };
            if text != ' ' || cell.flags.intersects(LINES) {
                let style = (cell.flags - UNSEEN, cell.fg, cell.bg, cell.underline_color());
                writeln!(screen, "{place} {text} {:?} {style:?}", cell.zerowidth())?;
            } else if cell.bg != blank.bg {
                writeln!(screen, "{place} {:?}", cell.bg)?;
            }
        }
        Ok(Some(screen))
    }
}

/// The check calls this again after each crash, so it must give a fresh emulator.
fn start(config: &Config) -> io::Result<Emulator> {
    let (sender, replies) = mpsc::channel();
    let term = Term::new(config.clone(), &TermSize::new(100, 30), Replies(sender));
    Ok(Emulator { term, parser: Processor::new(), replies })
}

fn check(config: &Config, baseline: PathBuf) -> Result<Verdict, termprobe::Error> {
    let mut check = Check::default();
    check.update = !baseline.exists();
    check.baseline = Some(baseline);
    check.require = vec!["undercurl".to_owned()];
    termprobe::check(|| start(config), &Options::default(), &check)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let baseline = env::args_os().nth(1).ok_or("give the baseline's path")?;
    let verdict = check(&Config::default(), baseline.into())?;
    print!("{verdict}");
    Ok(if verdict.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

#[test]
fn a_lost_capability_fails_the_check() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let baseline = folder.path().join("baseline.json");
    let with_keyboard = Config { kitty_keyboard: true, ..Config::default() };
    assert!(check(&with_keyboard, baseline.clone())?.passed());
    assert_eq!(termprobe::Report::load(&baseline)?.feature("kitty-keyboard"), Some(termprobe::Support::Yes));
    assert!(check(&with_keyboard, baseline.clone())?.passed());

    let verdict = check(&Config::default(), baseline)?;
    assert_eq!(verdict.comparison().differing_probes().collect::<Vec<_>>(), ["kitty.keyboard"], "{verdict}");
    Ok(())
}
