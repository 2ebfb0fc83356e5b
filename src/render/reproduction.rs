//! A shell command that shows a result without termprobe.

use crate::model::{Area, Probe, ProbeResult, ids};
use crate::wire::printf_command;

const CPR: &str = "\x1b[6n";
const LONGEST_QUERY: usize = 1000;

/// The command is one line, since the terminal's reply and any further pasted line would be read together.
/// `cat` ends after half a second of silence, and `cat -v` shows what it read.
pub(super) fn command(probe: Option<&Probe>, result: &ProbeResult) -> Option<String> {
    if result.reader().is_some() {
        return super::scenes::reproduction(probe, result);
    }
    let bytes = script(probe, result).filter(|bytes| bytes.len() <= LONGEST_QUERY)?;
    Some(format!(
        "s=$(stty -g); stty raw -echo min 0 time 5; {}; r=$(cat); stty \"$s\"; printf '\\n%s\\n' \"$r\" | cat -v",
        printf_command(&bytes)
    ))
}

fn script(probe: Option<&Probe>, result: &ProbeResult) -> Option<Vec<u8>> {
    let sent = result.sent.as_ref()?;
    let (mut before, mut after) =
        probe.map(|probe| (probe.before.to_string(), probe.after.to_string())).unwrap_or_default();
    if let Some(moved) = result.moved {
        // Two positions that should be the same, with another one saved if that is where it goes.
        let save = if moved.printed_cells().is_none() { "\x1b7\x1b[s\x1b[9C" } else { "" };
        (before, after) = (format!("{save}{CPR}{before}"), format!("{CPR}{after}"));
    }
    if probe.is_some_and(|probe| probe.restores.as_deref() == Some(ids::CURSOR_STYLE)) {
        after.push_str("\x1b[0 q");
    }
    match probe.map(|probe| probe.area) {
        Some(Area::Screen) => {
            (before, after) = (format!("\x1b[?1049h{before}"), format!("{after}\x1b[?1049l"))
        }
        Some(Area::Cursor) => (before, after) = (format!("\x1b7{before}"), format!("{after}\x1b8")),
        _ => {}
    }
    Some([before.as_bytes(), sent, after.as_bytes()].concat())
}
