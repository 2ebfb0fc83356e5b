//! What an input probe does with the keyboard and the mouse.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Size;
use crate::wire::{Bytes, Position};

pub(crate) const MIDDLE_BUTTON: u8 = 2;
/// The spelling, in `expect`, of no bytes at all.
pub(crate) const NOTHING: &[u8] = b"{nothing}";
/// Messages show only so many bytes and so many spellings, since a file may hold any number of either.
const LONGEST_SHOWN: usize = 120;
const MOST_SPELLINGS_SHOWN: usize = 8;

/// The part of a probe that makes it an input probe. The probe's script sets the modes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Input {
    /// The events as the probe's file spells them.
    pub description: String,
    pub events: Vec<InputEvent>,
    /// Where the pointer is before the first event. `None` if no event uses the pointer.
    pub start: Option<Cell>,
    /// The capability of the terminfo entry that gives the right bytes.
    pub terminfo: Option<String>,
    /// The bytes to expect from a terminal that lacks the probe's mode, in the notation of `expect`.
    pub ignored: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum InputEvent {
    Press(Chord),
    /// The pointer moves to the cell while the chord is held down.
    Drag(Chord, Cell),
    Move(Cell),
    FocusOut,
    FocusIn,
    Paste(String),
}

/// A key or a button, with the modifiers that are held down around it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Chord {
    pub modifiers: Vec<Key>,
    pub control: Control,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Control {
    Key(Key),
    /// By X11's number. The wheel's directions are buttons too.
    Button(u8),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Key {
    pub name: String,
    /// <https://www.x.org/releases/current/doc/xproto/x11protocol.html#keysym_encoding>
    pub keysym: u32,
}

/// A cell of a window of any size. `None` stands for the last row or column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cell {
    pub row: Option<u32>,
    pub column: Option<u32>,
}

impl Cell {
    /// A cell beyond the window becomes the nearest one inside it.
    pub fn position(self, size: Size) -> Position {
        let within = |wanted: Option<u32>, last: u32| wanted.unwrap_or(last).min(last);
        Position { row: within(self.row, size.rows), column: within(self.column, size.columns) }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |name: &str, number: Option<u32>| match number {
            Some(number) => format!("{name} {number}"),
            None => format!("the last {name}"),
        };
        write!(f, "{}, {}", part("row", self.row), part("column", self.column))
    }
}

impl Input {
    /// Where the pointer is after the last event.
    pub fn last_cell(&self) -> Option<Cell> {
        let target = |event: &InputEvent| match event {
            InputEvent::Drag(_, cell) | InputEvent::Move(cell) => Some(*cell),
            _ => None,
        };
        self.events.iter().rev().find_map(target).or(self.start)
    }

    pub fn chords(&self) -> impl Iterator<Item = &Chord> {
        self.events.iter().filter_map(|event| match event {
            InputEvent::Press(chord) | InputEvent::Drag(chord, _) => Some(chord),
            _ => None,
        })
    }

    pub fn has_paste(&self) -> bool {
        self.events.iter().any(|event| matches!(event, InputEvent::Paste(_)))
    }

    /// Whether the events may paste the selection, or replace it.
    pub fn uses_selection(&self) -> bool {
        self.has_paste() || self.chords().any(Chord::uses_selection)
    }
}

impl Chord {
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        let key = match &self.control {
            Control::Key(key) => Some(key),
            Control::Button(_) => None,
        };
        self.modifiers.iter().chain(key)
    }

    pub fn holds(&self, modifier: &str) -> bool {
        self.modifiers.iter().any(|held| held.name == modifier)
    }

    /// In most terminals the middle button and Shift-Insert paste, and Shift makes a button select even while
    /// the mouse is reported. Some paste on Ctrl-Insert or Ctrl-V too.
    fn uses_selection(&self) -> bool {
        match &self.control {
            Control::Button(button) => *button == MIDDLE_BUTTON || self.holds("Shift"),
            Control::Key(key) => {
                (key.name.ends_with("Insert") || key.name == "v") && !self.modifiers.is_empty()
            }
        }
    }
}

/// The spellings of an input probe's `expect`, made safe to show. `None` if there are none.
pub(crate) fn spellings_in_words(expect: &[u8]) -> Option<String> {
    let shown = |spelling: &[u8]| bytes_in_words(if spelling == NOTHING { b"" } else { spelling });
    let spellings: Vec<String> =
        expect.split(|&byte| byte == b'|').take(MOST_SPELLINGS_SHOWN).map(shown).collect();
    (!expect.is_empty()).then(|| spellings.join(" or "))
}

/// What a terminal sent for some input, made safe to show.
pub(crate) fn bytes_in_words(bytes: &[u8]) -> String {
    match bytes {
        [] => "nothing".to_owned(),
        // A space would be lost among the words around it.
        [b' '] => r"\x20".to_owned(),
        _ if bytes.len() > LONGEST_SHOWN => format!("{}...", Bytes::from(&bytes[..LONGEST_SHOWN])),
        _ => Bytes::from(bytes).to_string(),
    }
}
