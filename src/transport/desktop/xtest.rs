//! [`Devices`] on an X server, through XTEST: <https://www.x.org/releases/current/doc/xextproto/xtest.html>
//!
//! The checks before an event and the event itself are made while the server serves no other client, so no
//! window can take the focus in between. A press and its release go to the server in one write, so nothing
//! stays down even if this process is killed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::{ConnectionError, ReplyError, ReplyOrIdError};
use x11rb::protocol::xproto::{
    BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT, ChangeWindowAttributesAux, ClientMessageEvent,
    ConnectionExt as _, CreateWindowAux, EventMask, GrabMode, GrabStatus, InputFocus, KEY_PRESS_EVENT,
    KEY_RELEASE_EVENT, MOTION_NOTIFY_EVENT, NotifyMode, WindowClass,
};
use x11rb::protocol::{Event, xtest};
use x11rb::{COPY_FROM_PARENT, CURRENT_TIME, NONE};

use super::devices::{Devices, InputError, Point, WindowList};
use super::selection::Selection;
use super::x11::{Server, X11};
use super::{DesktopError, WindowId, shortcuts};
use crate::model::{Chord, Control, Key};

/// The focus is not a window, but follows the pointer. That is so where no window manager runs.
const POINTER_ROOT: WindowId = 1;
/// The bits of the pointer's state that stand for its buttons.
const BUTTON_BITS: u16 = 0x1f00;

/// A pixel of the root window.
type Place = (i16, i16);

#[derive(Clone, Copy)]
enum Fake {
    /// The event's type, and its keycode or button.
    Control(u8, u8),
    Motion(Place),
}

pub(super) struct Xtest {
    x11: X11,
    keycodes: HashMap<u32, u8>,
    is_compositor: bool,
    /// Only the thread of `x11` uses this.
    state: Arc<Mutex<State>>,
}

struct State {
    window: WindowId,
    /// Our invisible window, which owns the selection and borrows the focus.
    own_window: WindowId,
    /// The one of those two that should have the focus.
    focused: WindowId,
    /// The windows that were there before the launch.
    earlier: Vec<WindowId>,
    /// Whether some client has grabbed the keyboard, and so gets the keys whoever has the focus.
    is_grabbed: bool,
    selection: Selection,
    /// The focus and the pointer as they were found.
    first_focus: WindowId,
    first_place: Place,
}

impl Xtest {
    pub fn open(window: WindowId, earlier: &WindowList, timeout: Duration) -> Result<Self, InputError> {
        let (x11, earlier) = (X11::open(timeout)?, earlier.clone());
        let (keycodes, state, is_compositor) = x11.call(move |server| {
            let state = State::new(server, window, earlier)?;
            Ok::<_, InputError>((keycodes(server)?, state, server.belongs_to_compositor(window)))
        })?;
        Ok(Self { x11, keycodes, is_compositor, state: Arc::new(Mutex::new(state)) })
    }

    /// Runs `work` while the server serves no other client.
    fn alone<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Server, &mut State) -> Result<T, InputError> + Send + 'static,
    ) -> Result<T, InputError> {
        self.with_state(|server, state| {
            server.connection.grab_server()?;
            let outcome = work(server, state);
            server.connection.ungrab_server()?;
            server.connection.flush()?;
            outcome
        })
    }

    fn with_state<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Server, &mut State) -> Result<T, InputError> + Send + 'static,
    ) -> Result<T, InputError> {
        let state = Arc::clone(&self.state);
        self.x11.call(move |server| work(server, &mut *state.lock().map_err(|_| DesktopError::NoAnswer)?))
    }

    /// The events that press a chord, and those that release it again.
    fn presses_and_releases(&self, chord: &Chord) -> (Vec<Fake>, Vec<Fake>) {
        let (mut presses, mut releases) = (Vec::new(), Vec::new());
        for key in chord.keys() {
            let Some(&code) = self.keycodes.get(&key.keysym) else { continue };
            let (down, up) = (Fake::Control(KEY_PRESS_EVENT, code), Fake::Control(KEY_RELEASE_EVENT, code));
            // Num Lock is not held down. One stroke switches it on, and another off.
            let (before, after) =
                if key.name == "NumLock" { (vec![down, up], vec![down, up]) } else { (vec![down], vec![up]) };
            presses.extend(before);
            releases.splice(..0, after);
        }
        if let Control::Button(button) = chord.control {
            presses.push(Fake::Control(BUTTON_PRESS_EVENT, button));
            releases.insert(0, Fake::Control(BUTTON_RELEASE_EVENT, button));
        }
        (presses, releases)
    }
}

impl Devices for Xtest {
    fn has_key(&self, key: &Key) -> bool {
        self.keycodes.contains_key(&key.keysym)
    }

    fn is_desktop_shortcut(&self, chord: &Chord) -> Result<bool, InputError> {
        let keycode = match &chord.control {
            Control::Key(key) => self.keycodes.get(&key.keysym).copied(),
            Control::Button(_) => None,
        };
        let chord = chord.clone();
        self.with_state(move |server, state| Ok(shortcuts::is_taken(server, state.window, &chord, keycode)?))
    }

    fn is_compositor(&self) -> bool {
        self.is_compositor
    }

    fn take_focus(&mut self) -> Result<(), InputError> {
        self.alone(|server, state| {
            // No event tells of a keyboard grab that began before we connected. It makes a grab of our own fail.
            let (connection, mode) = (&server.connection, GrabMode::ASYNC);
            let grab =
                connection.grab_keyboard(false, state.own_window, CURRENT_TIME, mode, mode)?.reply()?;
            if grab.status != GrabStatus::SUCCESS {
                return Err(InputError::KeyboardTaken);
            }
            connection.ungrab_keyboard(CURRENT_TIME)?;
            state.give_focus(server, state.window)?;
            state.read_events(server)?;
            state.is_grabbed = false;
            Ok(())
        })
    }

    fn press(&mut self, chord: &Chord, drag_to: Option<Point>) -> Result<(), InputError> {
        let (presses, releases) = self.presses_and_releases(chord);
        let is_button = matches!(chord.control, Control::Button(_));
        self.alone(move |server, state| {
            let pointer = state.check_before_event(server)?;
            if is_button {
                state.check_uncovered(server, pointer)?;
            }
            let motion = drag_to.map(|to| state.uncovered_place(server, to)).transpose()?.map(Fake::Motion);
            fake(server, presses.into_iter().chain(motion).chain(releases))
        })
    }

    fn move_pointer(&mut self, to: Point) -> Result<(), InputError> {
        self.alone(move |server, state| {
            state.check_before_event(server)?;
            fake(server, [Fake::Motion(state.uncovered_place(server, to)?)])
        })
    }

    fn set_focused(&mut self, is_focused: bool) -> Result<(), InputError> {
        self.alone(move |server, state| {
            state.check_focus(server)?;
            state.give_focus(server, if is_focused { state.window } else { state.own_window })
        })
    }

    fn offer(&mut self, text: &str) -> Result<bool, InputError> {
        let text = text.to_owned();
        self.alone(|server, state| Ok(state.selection.offer(server, state.window, text)?))
    }

    fn wake(&mut self) -> Result<(), InputError> {
        self.with_state(|server, state| {
            let kind = server.connection.intern_atom(false, b"_TERMPROBE_WAKE")?.reply()?.atom;
            let message = ClientMessageEvent::new(32, state.window, kind, [0u32; 5]);
            Ok(server.connection.send_event(false, state.window, EventMask::NO_EVENT, message)?.check()?)
        })
    }

    fn attend(&mut self) -> Result<bool, InputError> {
        self.with_state(|server, state| state.check_focus(server).map(|()| state.selection.was_asked_for))
    }
}

/// The focus and the pointer are put back, unless somebody else has taken the focus meanwhile. The server
/// itself gives up the selection when the connection closes.
impl Drop for Xtest {
    fn drop(&mut self) {
        let _ = self.alone(|server, state| {
            if state.check_focus(server) == Err(InputError::FocusLost) {
                return Ok(());
            }
            let (x, y) = state.first_place;
            server.connection.warp_pointer(NONE, server.root, 0, 0, 0, 0, x, y)?;
            state.give_focus(server, state.first_focus)
        });
    }
}

impl State {
    fn new(server: &Server, window: WindowId, earlier: WindowList) -> Result<Self, InputError> {
        let connection = &server.connection;
        if connection.extension_information(xtest::X11_EXTENSION_NAME)?.is_none() {
            return Err(InputError::NoXtest);
        }
        let now = server.window_list()?;
        let is_earlier = |entry: &_| now.display == earlier.display && earlier.windows.contains(entry);
        let earlier: Vec<WindowId> = now.windows.iter().copied().filter(is_earlier).map(|it| it.0).collect();
        if earlier.contains(&window) {
            return Err(InputError::NotLaunched);
        }
        let own_window = connection.generate_id()?;
        // A window manager leaves such a window alone.
        let unmanaged = CreateWindowAux::new().override_redirect(1);
        let (class, visual) = (WindowClass::INPUT_ONLY, COPY_FROM_PARENT);
        connection.create_window(0, own_window, server.root, -1, -1, 1, 1, 0, class, visual, &unmanaged)?;
        connection.map_window(own_window)?;
        let focus_changes = ChangeWindowAttributesAux::new().event_mask(EventMask::FOCUS_CHANGE);
        connection.change_window_attributes(window, &focus_changes)?.check()?;
        let pointer = connection.query_pointer(server.root)?.reply()?;
        Ok(Self {
            window,
            own_window,
            focused: window,
            earlier,
            is_grabbed: false,
            selection: Selection::new(server, own_window)?,
            first_focus: connection.get_input_focus()?.reply()?.focus,
            first_place: (pointer.root_x, pointer.root_y),
        })
    }

    fn give_focus(&mut self, server: &Server, window: WindowId) -> Result<(), InputError> {
        self.focused = window;
        Ok(server.connection.set_input_focus(InputFocus::POINTER_ROOT, window, CURRENT_TIME)?.check()?)
    }

    fn read_events(&mut self, server: &Server) -> Result<(), InputError> {
        while let Some(event) = server.connection.poll_for_event()? {
            match event {
                Event::FocusOut(change) if change.mode == NotifyMode::GRAB => self.is_grabbed = true,
                Event::FocusIn(change) if change.mode == NotifyMode::UNGRAB => self.is_grabbed = false,
                Event::SelectionRequest(request) => self.selection.answer(server, &request)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn check_focus(&mut self, server: &Server) -> Result<(), InputError> {
        // A toolkit may pass the focus on to a window inside its own.
        let focus = server.connection.get_input_focus()?.reply()?.focus;
        self.read_events(server)?;
        let (mut window, mut is_earlier) = (focus, false);
        while ![NONE, POINTER_ROOT, server.root].contains(&window) {
            if window == self.focused {
                return if self.is_grabbed { Err(InputError::KeyboardTaken) } else { Ok(()) };
            }
            is_earlier |= self.earlier.contains(&window);
            window = server.connection.query_tree(window)?.reply()?.parent;
        }
        // One process may show the user's own terminal windows too, as GNOME Terminal's server does.
        let is_dialog = server.client_of(focus) == server.client_of(self.window) && !is_earlier;
        Err(if is_dialog { InputError::KeyboardTaken } else { InputError::FocusLost })
    }

    /// Returns where the pointer is.
    fn check_before_event(&mut self, server: &Server) -> Result<Place, InputError> {
        let (keys, pointer) =
            (server.connection.query_keymap()?, server.connection.query_pointer(server.root)?);
        self.check_focus(server)?;
        let (keys, pointer) = (keys.reply()?.keys, pointer.reply()?);
        let state = u16::from(pointer.mask);
        if keys.iter().any(|&bits| bits != 0) || state & BUTTON_BITS != 0 {
            return Err(InputError::HeldDown);
        }
        if state != 0 { Err(InputError::Locked) } else { Ok((pointer.root_x, pointer.root_y)) }
    }

    fn uncovered_place(&self, server: &Server, point: Point) -> Result<Place, InputError> {
        let (x, y) = (point.x as i16, point.y as i16);
        let moved = server.connection.translate_coordinates(self.window, server.root, x, y)?.reply()?;
        let place = (moved.dst_x, moved.dst_y);
        self.check_uncovered(server, place).map(|()| place)
    }

    /// A button goes to the topmost window at the pointer's place, whichever has the focus.
    fn check_uncovered(&self, server: &Server, (x, y): Place) -> Result<(), InputError> {
        let mut window = server.root;
        while window != self.window {
            window = server.connection.translate_coordinates(server.root, window, x, y)?.reply()?.child;
            if window == NONE {
                return Err(InputError::Covered);
            }
        }
        Ok(())
    }
}

/// Queues the events. They leave together, with the end of the server's grab.
fn fake(server: &Server, events: impl IntoIterator<Item = Fake>) -> Result<(), InputError> {
    for event in events {
        let (kind, detail, (x, y)) = match event {
            Fake::Control(kind, detail) => (kind, detail, (0, 0)),
            Fake::Motion(place) => (MOTION_NOTIFY_EVENT, 0, place),
        };
        xtest::fake_input(&server.connection, kind, detail, CURRENT_TIME, server.root, x, y, 0)?;
    }
    Ok(())
}

/// For each keysym that needs no modifier, the lowest keycode that gives it.
fn keycodes(server: &Server) -> Result<HashMap<u32, u8>, InputError> {
    let (first, last) = (server.connection.setup().min_keycode, server.connection.setup().max_keycode);
    let mapping = server.connection.get_keyboard_mapping(first, last - first + 1)?.reply()?;
    let mut keycodes = HashMap::new();
    let rows = mapping.keysyms.chunks(usize::from(mapping.keysyms_per_keycode).max(1));
    for (code, keysyms) in (first..=last).zip(rows) {
        keycodes.entry(keysyms[0]).or_insert(code);
    }
    Ok(keycodes)
}

impl From<ConnectionError> for InputError {
    fn from(error: ConnectionError) -> Self {
        Self::Desktop(error.into())
    }
}

impl From<ReplyError> for InputError {
    fn from(error: ReplyError) -> Self {
        Self::Desktop(error.into())
    }
}

impl From<ReplyOrIdError> for InputError {
    fn from(_: ReplyOrIdError) -> Self {
        Self::Desktop(DesktopError::NoAnswer)
    }
}
