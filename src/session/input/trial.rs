//! Makes one probe's events once, and collects the bytes that they cause.
//!
//! A query goes through the tty and an event through the X server, so a reply cannot show that the terminal has
//! handled an event. Events keep their order among themselves, though. So one key is pressed before a probe's
//! events and another after them, and only what arrives between those two is the probe's. That proves silence
//! without a wait.

use std::time::Duration;

use super::delimiters::{self, Delimited};
use super::obstacles::{SELECTION_IN_USE, lacking_key};
use crate::catalogue::{CLOSING_KEY, OPENING_KEY, chord};
use crate::decode::LONGEST_INPUT;
use crate::model::{Cell, Chord, Control, Input, InputEvent};
use crate::session::look::Grid;
use crate::session::{Exchange, Stop};
use crate::transport::desktop::{Devices, InputError, Point};

/// A toolkit may hold a move or a change of focus back for a frame, and a multiplexer may hold Escape back to
/// see what follows. So the closing key waits this long for bytes that have not come.
pub(super) const SETTLING_TIME: Duration = Duration::from_millis(40);
/// Qt waits for 100 ms before it believes that a window has lost the focus: `m_focusInTimer` in
/// <https://github.com/qt/qtbase/blob/dev/src/plugins/platforms/xcb/qxcbconnection.cpp>
const TIME_TO_LOSE_FOCUS: Duration = Duration::from_millis(400);
/// A key gets the timeout divided by this to arrive. Then a query shows whether the terminal is just slow.
const TIMEOUT_DIVISOR: u32 = 8;
/// How long the first key gets to arrive, before it is pressed again.
const TIME_FOR_FIRST_KEY: Duration = Duration::from_millis(300);
/// Toolkits take two presses of a key that have the same time stamp for one. X11 counts in milliseconds.
const TIME_STAMP_STEP: Duration = Duration::from_millis(1);
pub(super) const WAYS_TO_PASTE: [&str; 3] = ["Shift-Insert", "MiddleButton", "Ctrl-Shift-v"];
/// Where the pointer is for a click that is not to be reported.
const IDLE_CELL: Cell = Cell { row: Some(3), column: Some(20) };

/// Why no more probes can be run in this terminal.
pub(super) enum Abort {
    /// The whole run ends.
    Run(Stop),
    /// No further event may be made, for this reason.
    Input(String),
    /// The terminal no longer passes keys on, or has changed its size. A fresh one can take over.
    Blocked,
}

impl From<Stop> for Abort {
    fn from(stop: Stop) -> Self {
        Self::Run(stop)
    }
}

pub(super) struct Trial<'t, 'c> {
    pub exchange: &'t mut Exchange<'c>,
    pub devices: &'t mut dyn Devices,
    pub grid: &'t Grid,
    /// Whether the terminal may send mouse reports.
    pub has_mouse: bool,
    /// One of `WAYS_TO_PASTE`.
    pub way_to_paste: &'static str,
}

impl Trial<'_, '_> {
    /// Gives the window the focus, and waits until keys arrive. A new window may take a moment for that.
    pub fn wait_for_keys(mut self) -> Result<(), Abort> {
        for name in [OPENING_KEY, CLOSING_KEY] {
            if let Some(reason) = lacking_key(self.devices, &builtin_chord(name)) {
                return Err(Abort::Input(format!("{reason}, which is pressed around every probe")));
            }
        }
        // A window manager may hold the keyboard while it places the new window.
        self.retry_while(InputError::KeyboardTaken, |devices, _| devices.take_focus()).map_err(|abort| {
            match abort {
                Abort::Blocked => Abort::Input(InputError::KeyboardTaken.to_string()),
                other => other,
            }
        })?;
        // Within a compositor's window, only a click is sure to give the terminal the keyboard.
        if self.devices.is_compositor() {
            self.move_pointer(IDLE_CELL)?;
            self.press(&builtin_chord("LeftButton"), None)?;
        }
        if self.do_keys_arrive_within(self.exchange.stream.timing.timeout)? {
            return Ok(());
        }
        Err(Abort::Input(
            "the window has the focus, but the terminal sends nothing for a plain letter".to_owned(),
        ))
    }

    /// Presses Escape, which cancels most questions that a terminal asks within its own window. Fails unless keys
    /// arrive again.
    pub fn cancel_question(mut self) -> Result<(), Abort> {
        self.press(&builtin_chord("Escape"), None)?;
        self.exchange.stream.pause(SETTLING_TIME)?;
        if self.do_keys_arrive_within(TIME_FOR_FIRST_KEY)? { Ok(()) } else { Err(Abort::Blocked) }
    }

    /// Returns the bytes that the events caused, or `None` if `way_to_paste` did not make the terminal paste.
    /// Once `is_right` accepts the bytes so far, the trial waits for no more.
    pub fn run(mut self, input: &Input, is_right: &dyn Fn(&[u8]) -> bool) -> Result<Option<Vec<u8>>, Abort> {
        self.has_mouse = input.start.is_some();
        self.recording(|trial| {
            if let Some(cell) = input.start.or(input.has_paste().then_some(IDLE_CELL)) {
                trial.move_pointer(cell)?;
                trial.wait_for(SETTLING_TIME / 4, |_| false)?;
            }
            trial.press(&builtin_chord(OPENING_KEY), None)?;
            trial.wait_for_delimiter(|arrived| arrived.is_some())?;
            let mut were_all_made = true;
            for event in &input.events {
                were_all_made &= trial.make(event, is_right)?;
            }
            trial.press(&builtin_chord(CLOSING_KEY), None)?;
            trial.wait_for_delimiter(|arrived| arrived.is_some_and(|it| it.is_closed))?;
            let mut bytes = trial.bytes_so_far();
            bytes.truncate(LONGEST_INPUT + 1);
            trial.exchange.stream.pause(TIME_STAMP_STEP)?;
            Ok(were_all_made.then_some(bytes))
        })
    }

    /// Makes one event and gives it time to have its effect. Returns false for a paste that did not happen.
    fn make(&mut self, event: &InputEvent, is_right: &dyn Fn(&[u8]) -> bool) -> Result<bool, Abort> {
        let length_before = self.bytes_so_far().len();
        match event {
            InputEvent::Press(chord) => self.press(chord, None)?,
            InputEvent::Drag(chord, cell) => self.press(chord, Some(*cell))?,
            InputEvent::Move(cell) => self.move_pointer(*cell)?,
            InputEvent::FocusOut | InputEvent::FocusIn => {
                self.devices.set_focused(*event == InputEvent::FocusIn)?
            }
            InputEvent::Paste(text) => return self.paste(text, length_before),
        }
        let is_focus_out = *event == InputEvent::FocusOut;
        let is_one_report =
            is_focus_out || matches!(event, InputEvent::Press(Chord { control: Control::Key(_), .. }));
        self.wait_for(if is_focus_out { TIME_TO_LOSE_FOCUS } else { SETTLING_TIME }, |arrived| {
            arrived.is_some_and(|it| it.bytes.len() > length_before && (is_one_report || is_right(it.bytes)))
        })?;
        Ok(true)
    }

    /// A terminal fetches the selection while it goes on handling keys, so the closing key could overtake the
    /// text. The paste is therefore over only when it has begun to arrive, and has paused.
    fn paste(&mut self, text: &str, length_before: usize) -> Result<bool, Abort> {
        if !self.devices.offer(text)? {
            return Err(Abort::Input(SELECTION_IN_USE.to_owned()));
        }
        // A toolkit may hear of the new owner late, and paste what it has kept of the old one.
        self.wait_for(SETTLING_TIME, |_| false)?;
        self.press(&builtin_chord(self.way_to_paste), None)?;
        self.wait_patiently(|arrived| arrived.is_some_and(|it| it.bytes.len() > length_before))?;
        self.wait_for(SETTLING_TIME, |_| false)?;
        Ok(self.devices.attend()?)
    }

    fn do_keys_arrive_within(&mut self, limit: Duration) -> Result<bool, Abort> {
        let deadline = self.exchange.stream.elapsed() + limit;
        if self.recording(Self::try_both_keys)? {
            return Ok(true);
        }
        loop {
            if self.recording(Self::try_both_keys)? {
                // The keys that came may have been those of an earlier try, and then more are on their way.
                self.exchange.stream.pause(TIME_FOR_FIRST_KEY)?;
                return Ok(true);
            }
            if self.exchange.stream.elapsed() > deadline {
                return Ok(false);
            }
        }
    }

    fn try_both_keys(&mut self) -> Result<bool, Abort> {
        for name in [OPENING_KEY, CLOSING_KEY] {
            self.press(&builtin_chord(name), None)?;
        }
        self.wait_for(TIME_FOR_FIRST_KEY, |arrived| arrived.is_some_and(|it| it.is_closed))
    }

    fn move_pointer(&mut self, cell: Cell) -> Result<(), Abort> {
        self.retry_while(InputError::HeldDown, |devices, grid| devices.move_pointer(centre(grid, cell)))
    }

    fn press(&mut self, chord: &Chord, drag_to: Option<Cell>) -> Result<(), Abort> {
        self.exchange.stream.check_signals()?;
        self.retry_while(InputError::HeldDown, |devices, grid| {
            devices.press(chord, drag_to.map(|cell| centre(grid, cell)))
        })
    }

    /// Makes an event, and tries again for up to the timeout while `obstacle` is in the way.
    fn retry_while(
        &mut self,
        obstacle: InputError,
        event: impl Fn(&mut dyn Devices, &Grid) -> Result<(), InputError>,
    ) -> Result<(), Abort> {
        let deadline = self.exchange.stream.elapsed() + self.exchange.stream.timing.timeout;
        loop {
            match event(self.devices, self.grid) {
                Err(error) if error == obstacle && self.exchange.stream.elapsed() < deadline => {
                    self.exchange.stream.pause(SETTLING_TIME)?;
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    fn wait_for_delimiter(&mut self, has_come: impl Fn(Option<Delimited>) -> bool) -> Result<(), Abort> {
        if self.wait_patiently(has_come)? { Ok(()) } else { Err(Abort::Blocked) }
    }

    /// Gives up only on a terminal that answers a query meanwhile, and so is not just slow.
    fn wait_patiently(&mut self, has_come: impl Fn(Option<Delimited>) -> bool) -> Result<bool, Abort> {
        let patience = self.exchange.stream.timing.timeout / TIMEOUT_DIVISOR;
        if self.wait_for(patience, &has_come)? {
            return Ok(true);
        }
        self.exchange.ask_fence_among_raw_input()?;
        // On a busy machine, zutty 0.14 can leave a key unhandled until some further event comes.
        self.devices.wake()?;
        self.wait_for(patience, &has_come)
    }

    /// Returns whether `is_enough` came to hold within `limit`. It is given what follows the opening key.
    fn wait_for(
        &mut self,
        limit: Duration,
        is_enough: impl Fn(Option<Delimited>) -> bool,
    ) -> Result<bool, Abort> {
        let (devices, mut attended) = (&mut self.devices, Ok(false));
        let is_over = self.exchange.watch_raw_input(limit, |bytes| {
            is_enough(delimiters::find(bytes, self.has_mouse)) || {
                attended = devices.attend();
                attended.is_err()
            }
        })?;
        attended?;
        Ok(is_over)
    }

    fn bytes_so_far(&self) -> Vec<u8> {
        delimiters::find(self.exchange.raw_input(), self.has_mouse)
            .map(|it| it.bytes.to_vec())
            .unwrap_or_default()
    }

    fn recording<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Abort>) -> Result<T, Abort> {
        self.exchange.begin_raw_input();
        let outcome = work(self);
        self.exchange.end_raw_input();
        outcome
    }
}

fn builtin_chord(name: impl ToString) -> Chord {
    chord(&name.to_string()).expect("the names in this file are those of keys")
}

fn centre(grid: &Grid, cell: Cell) -> Point {
    let pixels = grid.pixels_of(cell.position(grid.size));
    Point { x: pixels.left + pixels.width / 2, y: pixels.top + pixels.height / 2 }
}
