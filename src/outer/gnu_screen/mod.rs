//! GNU screen, which passes the contents of any DCS to each display that shows the window:
//! <https://www.gnu.org/software/screen/manual/html_node/Control-Sequences.html>

mod client;
mod screenrc;

use std::env;
use std::process::Command;
use std::time::Duration;

pub(super) use client::clients;

use super::{Multiplexer, Unreachable};
use crate::model::{Probe, ProbeResult, SkipCause};
use crate::transport::command_output;

/// Older releases of screen drop a DCS of 256 bytes or more.
const LONGEST_PIECE: usize = 250;
/// Has screen print the window's number, whether a display has it in focus, and its flags.
const FORMAT: &str = "%n|%?%Ffocused%?|%f";
const ON_ANOTHER_DISPLAY: char = '&';

const SEVERAL_DISPLAYS: &str =
    "several displays show this window of GNU screen, and each would answer; detach the others";
const DETACHED: &str = "GNU screen is detached, so there is no terminal behind it; attach to it";
const NOT_FOCUSED: &str = "this window of GNU screen does not have the focus, so the replies would not reach it; \
    stay in it during the run";

pub(super) struct GnuScreen {
    session: String,
    window: String,
    timeout: Duration,
}

impl GnuScreen {
    pub fn find(timeout: Duration) -> Result<Self, Unreachable> {
        match (env::var("STY"), env::var("WINDOW")) {
            (Ok(session), Ok(window)) => Ok(Self { session, window, timeout }),
            _ => Err(cannot_ask("STY or WINDOW is not set, as after ssh or sudo")),
        }
    }

    /// The command inherits our standard input, by which screen picks the display that shows this window.
    fn ask(&self, arguments: &[&str]) -> Result<String, Unreachable> {
        command_output(Command::new("screen").args(arguments), self.timeout)
            .map_err(|cause| cannot_ask(&cause))
    }
}

impl Multiplexer for GnuScreen {
    fn name(&self) -> &'static str {
        "GNU screen"
    }

    /// An ST among the sequences would end the wrapping DCS, so its two bytes go into separate wrappers.
    fn wrap(&self, sequences: &[u8]) -> Vec<u8> {
        let pieces = sequences.chunk_by(|&first, &second| [first, second] != *b"\x1b\\");
        let pieces = pieces.flat_map(|piece| piece.chunks(LONGEST_PIECE));
        pieces.flat_map(|piece| [b"\x1bP", piece, b"\x1b\\"].concat()).collect()
    }

    fn check_route(&self) -> Result<(), Unreachable> {
        // Without the `@`, the answer is also shown as a message, which holds up the window.
        let answer = self.ask(&["-S", &self.session, "-Q", "@echo", "-p", FORMAT])?;
        let [window, focus, flags] = answer.splitn(3, '|').collect::<Vec<_>>()[..] else {
            return Err(cannot_ask("`screen -Q` gave no answer"));
        };
        let has_focus = window == self.window && !focus.is_empty();
        if has_focus && flags.contains(ON_ANOTHER_DISPLAY) {
            return Err(SEVERAL_DISPLAYS.to_owned());
        }
        if has_focus {
            return Ok(());
        }
        let sessions = self.ask(&["-ls", &self.session]).unwrap_or_default();
        let is_detached = sessions.to_lowercase().contains("detached)");
        Err(if is_detached { DETACHED } else { NOT_FOCUSED }.to_owned())
    }

    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult> {
        (!probe.sent().is_ascii()).then(|| {
            ProbeResult::skipped(SkipCause::Multiplexer, "GNU screen passes on only ASCII unchanged")
        })
    }
}

fn cannot_ask(cause: &str) -> Unreachable {
    format!(
        "GNU screen cannot be asked where the replies would go ({cause}); run termprobe directly in one of its \
         windows, on its machine"
    )
}

#[test]
fn a_wrapper_holds_no_terminator_and_is_short() {
    let screen = GnuScreen { session: String::new(), window: String::new(), timeout: Duration::ZERO };
    assert_eq!(screen.wrap(b"\x1b]11;?\x1b\\\x1b[c"), b"\x1bP\x1b]11;?\x1b\x1b\\\x1bP\\\x1b[c\x1b\\");
    assert_eq!(screen.wrap(&[b'x'; 600]).len(), 600 + 3 * 4);
}
