//! Tells which chords other programs on an X server take before the focused window gets them.

use x11rb::errors::ReplyError;
use x11rb::protocol::ErrorKind;
use x11rb::protocol::xproto::{ConnectionExt as _, EventMask, GrabMode, ModMask};

use super::x11::Server;
use super::{DesktopError, WindowId};
use crate::model::Chord;

/// The bits that nearly every layout gives to the modifiers.
const MASKS: [(&str, ModMask); 4] =
    [("Shift", ModMask::SHIFT), ("Ctrl", ModMask::CONTROL), ("Alt", ModMask::M1), ("NumLock", ModMask::M2)];

/// `keycode` is that of the chord's key, or `None` for a button.
pub(super) fn is_taken(
    server: &Server,
    mut window: WindowId,
    chord: &Chord,
    keycode: Option<u8>,
) -> Result<bool, DesktopError> {
    let (connection, root) = (&server.connection, server.root);
    let Some(keycode) = keycode else {
        // With Alt, window managers move the window or switch desktops. Their grabs would tell nothing, since many
        // grab every click and then pass it on.
        let listeners = connection.get_window_attributes(root)?.reply()?.all_event_masks;
        return Ok(chord.holds("Alt") && listeners.contains(EventMask::SUBSTRUCTURE_REDIRECT));
    };
    let held = MASKS.into_iter().filter(|(name, _)| chord.holds(name));
    let modifiers = held.fold(ModMask::default(), |all, (_, mask)| all | mask);
    // Only one client can grab a chord on a window, and a grab on any window around ours would take it:
    // <https://www.x.org/releases/current/doc/xproto/x11protocol.html#requests:GrabKey>
    while window != x11rb::NONE {
        let grab =
            connection.grab_key(false, window, modifiers, keycode, GrabMode::ASYNC, GrabMode::ASYNC)?;
        connection.ungrab_key(keycode, window, modifiers)?;
        match grab.check() {
            Err(ReplyError::X11Error(error)) if error.error_kind == ErrorKind::Access => return Ok(true),
            outcome => outcome?,
        }
        window = connection.query_tree(window)?.reply()?.parent;
    }
    Ok(false)
}
