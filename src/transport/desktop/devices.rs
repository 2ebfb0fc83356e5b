//! The keyboard, the mouse and the selection of a desktop, aimed at one window.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{DesktopError, WindowId};
use crate::model::{Chord, Key};

/// A pixel, counted from the top left corner of the window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub x: usize,
    pub y: usize,
}

/// Each method that makes an event first makes sure that the window would get it, and makes none otherwise.
pub(crate) trait Devices {
    /// Whether the layout has the key where no modifier is needed to reach it.
    fn has_key(&self, key: &Key) -> bool;

    /// Whether the chord would go to the window manager or to another program, and not to the focused window.
    fn is_desktop_shortcut(&self, chord: &Chord) -> Result<bool, InputError>;

    /// Whether the window is that of a Wayland compositor, which shows the terminal inside it.
    fn is_compositor(&self) -> bool;

    /// Gives the window the focus, whoever has it.
    fn take_focus(&mut self) -> Result<(), InputError>;

    /// Presses and releases the chord. In between, the pointer moves to `drag_to` if that is given.
    fn press(&mut self, chord: &Chord, drag_to: Option<Point>) -> Result<(), InputError>;

    fn move_pointer(&mut self, to: Point) -> Result<(), InputError>;

    /// Moves the focus from the window to an invisible one of ours, or back.
    fn set_focused(&mut self, is_focused: bool) -> Result<(), InputError>;

    /// Makes `text` the selection and the clipboard. Returns false, and does not, if another program has either.
    fn offer(&mut self, text: &str) -> Result<bool, InputError>;

    /// Sends the window a message that means nothing, so that its program looks at its queue of events.
    fn wake(&mut self) -> Result<(), InputError>;

    /// Answers requests for the offered text, and makes sure that the focus is where we put it.
    /// Returns whether the text has been asked for since it was offered.
    fn attend(&mut self) -> Result<bool, InputError>;
}

/// The windows that were on a display at some moment.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WindowList {
    pub(super) display: String,
    /// A window's id is used again once its program has ended, so each comes with its process, if that is known.
    pub(super) windows: Vec<(WindowId, Option<u32>)>,
}

/// Why no event can be made. The messages name no display, host or path, since they go into reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputError {
    Desktop(DesktopError),
    NoXtest,
    NotLaunched,
    /// Another program's window has the focus.
    FocusLost,
    /// A menu has taken the keyboard, or another window of the terminal has the focus.
    KeyboardTaken,
    Covered,
    HeldDown,
    Locked,
}

impl From<DesktopError> for InputError {
    fn from(error: DesktopError) -> Self {
        Self::Desktop(error)
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Desktop(error) => return error.fmt(f),
            Self::NoXtest => "the X server lacks the XTEST extension, through which keys are pressed",
            Self::NotLaunched => {
                "the terminal's window was there before --launch, and keys go only to a window that it opened"
            }
            Self::FocusLost => "the launched window lost the focus, so no more keys were pressed",
            Self::KeyboardTaken => "a menu, a dialog or a screen lock has taken the keyboard",
            Self::Covered => "another window lies over the launched one, so no more buttons were pressed",
            Self::HeldDown => "a key or a button is being held down",
            Self::Locked => {
                "Caps Lock, Num Lock or a second keyboard layout is on, which changes what keys send; switch it \
                 off, or use a display of its own, as with xvfb-run"
            }
        })
    }
}

/// `earlier` lists the windows that were there before the terminal was launched. `timeout` is the longest wait
/// for any one answer of the server.
#[cfg(feature = "cli")]
pub(crate) fn open_devices(
    window: WindowId,
    earlier: &WindowList,
    timeout: Duration,
) -> Result<Box<dyn Devices>, InputError> {
    Ok(Box::new(super::xtest::Xtest::open(window, earlier, timeout)?))
}

/// The list is empty where there is no display. The command of `--launch` may start one of its own.
#[cfg(feature = "cli")]
pub(crate) fn list_windows(timeout: Duration) -> WindowList {
    super::x11::X11::open(timeout)
        .and_then(|x11| x11.call(super::x11::Server::window_list))
        .unwrap_or_default()
}

/// The library is built without X11.
#[cfg(not(feature = "cli"))]
pub(crate) fn open_devices(_: WindowId, _: &WindowList, _: Duration) -> Result<Box<dyn Devices>, InputError> {
    Err(DesktopError::CannotConnect.into())
}

#[cfg(not(feature = "cli"))]
pub(crate) fn list_windows(_: Duration) -> WindowList {
    WindowList::default()
}
