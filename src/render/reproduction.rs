//! A shell command that sends a probe again, so that a maintainer can see its result without termprobe.

use crate::model::{Area, Probe, ProbeResult, ids};
use crate::wire::printf_command;

const CPR: &str = "\x1b[6n";
/// A query of more bytes gets no command, which would be too long to paste.
const LONGEST_QUERY: usize = 1000;

/// The command is one line, since the terminal's reply and any further pasted line would be read together.
/// With `min 0 time 5`, `cat` ends after half a second of silence. `cat -v` then makes the reply visible.
pub(super) fn command(probe: Option<&Probe>, result: &ProbeResult) -> Option<String> {
    if result.reader().is_some() || probe.is_some_and(|probe| probe.scenes.is_some()) {
        return super::scenes::reproduction(probe, result);
    }
    if let Some(probe) = probe.filter(|probe| probe.input.is_some()) {
        return input_command(probe, result);
    }
    let bytes = script(probe, result).filter(|bytes| bytes.len() <= LONGEST_QUERY)?;
    Some(format!(
        "s=$(stty -g); stty raw -echo min 0 time 5; {}; r=$(cat); stty \"$s\"; printf '\\n%s\\n' \"$r\" | cat -v",
        printf_command(&bytes)
    ))
}

/// Sets the probe's modes, and shows all that arrives until there is a silence of five seconds.
fn input_command(probe: &Probe, result: &ProbeResult) -> Option<String> {
    let modes = [probe.before.as_bytes(), result.sent.as_deref()?].concat();
    let print = |bytes: &[u8]| if bytes.is_empty() { String::new() } else { printf_command(bytes) + "; " };
    let (set, reset) = match probe.input.as_ref()?.terminfo {
        Some(_) => ("tput smkx; ".to_owned(), "tput rmkx; ".to_owned()),
        None => (print(&modes), print(probe.after.as_bytes())),
    };
    (modes.len() <= LONGEST_QUERY).then(|| {
        format!(
            "s=$(stty -g); stty raw -echo min 0 time 50; {set}r=$(cat -v); {reset}stty \"$s\"; printf '%s\\n' \"$r\""
        )
    })
}

/// The bytes that the command sends: the query, and around it what prepares the terminal and puts it back.
fn script(probe: Option<&Probe>, result: &ProbeResult) -> Option<Vec<u8>> {
    let sent = result.sent.as_ref()?;
    let (mut before, mut after) =
        probe.map(|probe| (probe.before.to_string(), probe.after.to_string())).unwrap_or_default();
    if let Some(moved) = result.moved {
        // The query moved the cursor, which a position report on each side of it shows. A cursor that did not
        // go right may have gone to a saved position, so we save one and then move away from it.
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
