//! What on this display keeps a probe's events from being made. None of it is the terminal's doing.

use crate::model::{Chord, Input, InputEvent};
use crate::transport::desktop::{Devices, InputError};

pub(super) const SELECTION_IN_USE: &str = "another program owns the selection or the clipboard, which termprobe \
    neither pastes nor replaces; use a display of its own, as with xvfb-run";
const DESKTOP_SHORTCUT: &str = "the window manager or another program takes this input as a shortcut; use a display \
    of its own, as with xvfb-run";
const COMPOSITOR: &str = "the window is a Wayland compositor's, which has a focus and a selection of its own";
/// What a button or a key pastes, if a terminal takes it for that.
const PLACEHOLDER: &str = "pasted";

/// Gives the first obstacle in words. If there is none and the events may paste, the selection is now ours.
pub(super) fn find(devices: &mut dyn Devices, input: &Input) -> Result<Option<String>, InputError> {
    for chord in input.chords() {
        if let Some(reason) = lacking_key(devices, chord) {
            return Ok(Some(reason));
        }
        if devices.is_desktop_shortcut(chord)? {
            return Ok(Some(DESKTOP_SHORTCUT.to_owned()));
        }
    }
    let needs_x11 = |event: &InputEvent| matches!(event, InputEvent::Paste(_) | InputEvent::FocusOut);
    if devices.is_compositor() && input.events.iter().any(needs_x11) {
        return Ok(Some(COMPOSITOR.to_owned()));
    }
    Ok((input.uses_selection() && !devices.offer(PLACEHOLDER)?).then(|| SELECTION_IN_USE.to_owned()))
}

pub(super) fn lacking_key(devices: &dyn Devices, chord: &Chord) -> Option<String> {
    let key = chord.keys().find(|key| !devices.has_key(key))?;
    Some(format!("the keyboard layout has no key that gives `{}` without a modifier", key.name))
}
