//! Works out what an input probe sends and expects, where that depends on the window or on terminfo.

use crate::model::{Input, Probe, ProbeResult, SkipCause};
use crate::session::look::Grid;
use crate::transport::TerminfoEntry;
use crate::wire::{Bytes, Position};

/// The default encoding of the mouse adds this to each number: see "Mouse Tracking" in
/// <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html>
const MOUSE_OFFSET: u32 = 32;

pub(super) struct Setup {
    /// The bytes that set the probe's modes.
    pub modes: Vec<u8>,
    pub reset: String,
    /// Set if this run's right bytes are not simply the probe's `expect`.
    pub expected: Option<Bytes>,
}

/// Fails with the probe's skip.
pub(super) fn setup(
    probe: &Probe,
    input: &Input,
    grid: &Grid,
    terminfo: Option<&TerminfoEntry>,
) -> Result<Setup, Box<ProbeResult>> {
    let skip = |cause, reason: &str| Box::new(ProbeResult::skipped(cause, reason));
    if let Some(capability) = &input.terminfo {
        let entry = terminfo.ok_or_else(|| skip(SkipCause::Option, "TERM names no terminfo entry here"))?;
        let bytes = entry.get(capability).filter(|bytes| !bytes.is_empty());
        let bytes =
            bytes.ok_or_else(|| skip(SkipCause::Option, "the terminfo entry has no string for this key"))?;
        // An entry's keys are those that the terminal sends after `smkx`: see "Keypad and Function Keys" in
        // <https://invisible-island.net/ncurses/man/terminfo.5.html>
        let [modes, reset] = ["smkx", "rmkx"].map(|name| entry.get(name).unwrap_or_default().to_owned());
        return Ok(Setup { modes: modes.into_bytes(), reset, expected: Some(bytes.as_bytes().into()) });
    }
    let mut expected = None;
    if let Some(cell) = input.last_cell() {
        let filled = with_place(&probe.expect, grid, cell.position(grid.size)).ok_or_else(|| {
            skip(SkipCause::Window, "the default encoding of the mouse ends at row and column 223")
        })?;
        expected = Some(Bytes(filled)).filter(|filled| filled.0 != probe.expect.as_bytes());
    }
    Ok(Setup { modes: probe.sent().0, reset: probe.after.clone(), expected })
}

/// Fills in the pointer's last place. Gives `None` if a number does not fit its byte.
fn with_place(expect: &str, grid: &Grid, at: Position) -> Option<Vec<u8>> {
    let (pixels, origin) = (grid.pixels_of(at), grid.pixels_of(Position::HOME));
    // Terminals count pixels from 0 or from 1, and no text says which is right. Any pixel of the cell will do.
    let range = |first: usize, length: usize| format!("{{{first}-{}}}", first + length);
    let filled = expect
        .replace("{row}", &at.row.to_string())
        .replace("{column}", &at.column.to_string())
        .replace("{x}", &range(pixels.left - origin.left, pixels.width))
        .replace("{y}", &range(pixels.top - origin.top, pixels.height));
    let mut bytes = Vec::new();
    for (nth, piece) in filled.split("{cell}").enumerate() {
        for number in [at.column, at.row].into_iter().filter(|_| nth > 0) {
            match u8::try_from(number + MOUSE_OFFSET).ok()? {
                byte @ (b'|' | b'{') => bytes.extend(format!("{{x{byte:02x}}}").bytes()),
                byte => bytes.push(byte),
            }
        }
        bytes.extend(piece.bytes());
    }
    Some(bytes)
}
