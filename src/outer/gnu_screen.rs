//! GNU screen, which passes the contents of any DCS to each display that shows the window.

use std::env;
use std::process::Command;
use std::time::Duration;

use super::Multiplexer;
use super::unreachable::{ScreenProblem, SocketProblem, Unreachable};
use crate::model::{Environment, Probe, ProbeResult, SkipCause};
use crate::transport::command_output;

/// Older releases drop a DCS of 256 bytes.
const LONGEST_PIECE: usize = 250;
/// The window's number, whether a display has it in focus, and its flags.
const FORMAT: &str = "%n|%?%Ffocused%?|%f";
const ON_ANOTHER_DISPLAY: char = '&';

pub(super) struct GnuScreen {
    session: String,
    window: String,
    timeout: Duration,
}

impl GnuScreen {
    pub fn find(timeout: Duration) -> Result<Self, Unreachable> {
        match (env::var("STY"), env::var("WINDOW")) {
            (Ok(session), Ok(window)) => Ok(Self { session, window, timeout }),
            _ => Err(Unreachable::ScreenSocket(SocketProblem::VariablesUnset("STY", "WINDOW"))),
        }
    }

    /// It keeps our standard input, by which screen picks the display that shows this window.
    fn ask(&self, arguments: &[&str]) -> Result<String, SocketProblem> {
        command_output(Command::new("screen").args(arguments), self.timeout)
            .map_err(|cause| SocketProblem::CommandFailed(cause.to_string()))
    }
}

impl Multiplexer for GnuScreen {
    fn name(&self) -> &'static str {
        "GNU screen"
    }

    /// An ST would end the wrapper, so its two bytes go in separate ones.
    fn wrap(&self, sequences: &[u8]) -> Vec<u8> {
        let pieces = sequences.chunk_by(|&first, &second| [first, second] != *b"\x1b\\");
        let pieces = pieces.flat_map(|piece| piece.chunks(LONGEST_PIECE));
        pieces.flat_map(|piece| [b"\x1bP", piece, b"\x1b\\"].concat()).collect()
    }

    fn check_route(&self) -> Result<(), Unreachable> {
        // Without the `@`, the answer is also shown as a message, which holds up the window.
        let answer = self
            .ask(&["-S", &self.session, "-Q", "@echo", "-p", FORMAT])
            .map_err(Unreachable::ScreenSocket)?;
        let [window, focus, flags] = answer.splitn(3, '|').collect::<Vec<_>>()[..] else {
            return Err(Unreachable::ScreenSocket(SocketProblem::NoAnswer));
        };
        let has_focus = window == self.window && !focus.is_empty();
        if has_focus && flags.contains(ON_ANOTHER_DISPLAY) {
            return Err(ScreenProblem::SeveralDisplays.into());
        }
        if has_focus {
            return Ok(());
        }
        let sessions = self.ask(&["-ls", &self.session]).unwrap_or_default();
        let is_detached = sessions.to_lowercase().contains("detached)");
        Err(if is_detached { ScreenProblem::Detached } else { ScreenProblem::NotFocused }.into())
    }

    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult> {
        (!probe.sent().is_ascii()).then(|| {
            ProbeResult::skipped(SkipCause::Multiplexer, "GNU screen passes on only ASCII unchanged")
        })
    }

    fn is_identifying(&self) -> bool {
        false
    }

    fn environment(&self) -> Option<Environment> {
        None
    }
}

#[test]
fn a_wrapper_holds_no_terminator_and_is_short() {
    let screen = GnuScreen { session: String::new(), window: String::new(), timeout: Duration::ZERO };
    assert_eq!(screen.wrap(b"\x1b]11;?\x1b\\\x1b[c"), b"\x1bP\x1b]11;?\x1b\x1b\\\x1bP\\\x1b[c\x1b\\");
    assert_eq!(screen.wrap(&[b'x'; 600]).len(), 600 + 3 * 4);
}
