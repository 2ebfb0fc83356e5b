//! Reads an input probe's `press` and `at`. `docs/input.md` describes the notation.

use crate::model::{Cell, Chord, Control, InputEvent, Key, MIDDLE_BUTTON};
use crate::suggest;

/// Keysyms: <https://www.x.org/releases/current/doc/xproto/x11protocol.html#keysym_encoding>
const MODIFIERS: [(&str, u32); 4] =
    [("Ctrl", 0xffe3), ("Alt", 0xffe9), ("Shift", 0xffe1), ("NumLock", 0xff7f)];
const KEYS: [(&str, u32); 32] = [
    ("Space", 0x20),
    ("Backspace", 0xff08),
    ("Tab", 0xff09),
    ("Enter", 0xff0d),
    ("Escape", 0xff1b),
    ("Home", 0xff50),
    ("Left", 0xff51),
    ("Up", 0xff52),
    ("Right", 0xff53),
    ("Down", 0xff54),
    ("PageUp", 0xff55),
    ("PageDown", 0xff56),
    ("End", 0xff57),
    ("Insert", 0xff63),
    ("Delete", 0xffff),
    ("KeypadEnter", 0xff8d),
    ("KeypadHome", 0xff95),
    ("KeypadLeft", 0xff96),
    ("KeypadUp", 0xff97),
    ("KeypadRight", 0xff98),
    ("KeypadDown", 0xff99),
    ("KeypadPageUp", 0xff9a),
    ("KeypadPageDown", 0xff9b),
    ("KeypadEnd", 0xff9c),
    ("KeypadBegin", 0xff9d),
    ("KeypadInsert", 0xff9e),
    ("KeypadDelete", 0xff9f),
    ("KeypadMultiply", 0xffaa),
    ("KeypadAdd", 0xffab),
    ("KeypadSubtract", 0xffad),
    ("KeypadDivide", 0xffaf),
    ("Menu", 0xff67),
];
const KEYSYM_OF_F1: u32 = 0xffbe;
const BUTTONS: [(&str, u8); 7] = [
    ("LeftButton", 1),
    ("MiddleButton", MIDDLE_BUTTON),
    ("RightButton", 3),
    ("WheelUp", 4),
    ("WheelDown", 5),
    ("WheelLeft", 6),
    ("WheelRight", 7),
];

/// These keys are pressed before and after each probe's events, so no probe may press them itself. Neither is
/// likely to answer a question that the terminal has put up meanwhile, as `y` would.
pub(crate) const OPENING_KEY: char = 'g';
pub(crate) const CLOSING_KEY: char = 'z';

pub(super) fn event(text: &str) -> Result<InputEvent, String> {
    if let Some(pasted) = text.strip_prefix("paste ") {
        if pasted.is_empty() || pasted.contains([OPENING_KEY, CLOSING_KEY]) {
            return Err(format!("a paste needs a text without `{OPENING_KEY}` and `{CLOSING_KEY}`"));
        }
        return Ok(InputEvent::Paste(pasted.to_owned()));
    }
    Ok(match text.split(' ').collect::<Vec<_>>()[..] {
        ["focus", "out"] => InputEvent::FocusOut,
        ["focus", "in"] => InputEvent::FocusIn,
        ["move", to] => InputEvent::Move(cell(to)?),
        ["drag", held, to] => InputEvent::Drag(chord(held)?, cell(to)?),
        [pressed] => InputEvent::Press(chord(pressed)?),
        _ => return Err(format!("{text:?} is not a key, a button, `move`, `drag`, `focus` or `paste`")),
    })
}

/// Reads `ROW;COLUMN`, where `$` is the last of either.
pub(super) fn cell(text: &str) -> Result<Cell, String> {
    let number = |part: &str| match part {
        "$" => Some(None),
        _ => part.parse().ok().filter(|&number| number > 0).map(Some),
    };
    let cell = text.split_once(';').and_then(|(row, column)| number(row).zip(number(column)));
    let (row, column) = cell.ok_or_else(|| format!("a cell must be ROW;COLUMN, not {text:?}"))?;
    Ok(Cell { row, column })
}

/// Reads a key or a button with its modifiers, such as `Ctrl-Shift-Left`.
pub(crate) fn chord(text: &str) -> Result<Chord, String> {
    let (mut modifiers, mut rest) = (Vec::new(), text);
    while let Some((name, after)) = rest.split_once('-').filter(|(name, _)| !name.is_empty()) {
        let keysym = look_up(&MODIFIERS, name).ok_or_else(|| unknown("modifier", name, &MODIFIERS))?;
        modifiers.push(Key { name: name.to_owned(), keysym });
        rest = after;
    }
    let control = match look_up(&BUTTONS, rest) {
        Some(button) => Control::Button(button),
        None => Control::Key(Key { name: rest.to_owned(), keysym: keysym(rest)? }),
    };
    Ok(Chord { modifiers, control })
}

/// Fails if the chord has one of the two keys that are pressed around a probe.
pub(super) fn check_chord(chord: &Chord) -> Result<(), String> {
    match chord.keys().find(|key| [OPENING_KEY, CLOSING_KEY].map(u32::from).contains(&key.keysym)) {
        Some(key) => {
            Err(format!("`{}` marks where a probe's input begins or ends; take another key", key.name))
        }
        None => Ok(()),
    }
}

fn keysym(name: &str) -> Result<u32, String> {
    let function_key = name.strip_prefix('F').and_then(|number| number.parse::<u32>().ok());
    match (name.as_bytes(), function_key) {
        ([b'A'..=b'Z'], _) => Err(format!("write the key `{name}` as `Shift-{}`", name.to_lowercase())),
        // The keysym of an ASCII character is its code.
        (&[character @ b'!'..=b'~'], _) => Ok(character.into()),
        (_, Some(number @ 1..=12)) => Ok(KEYSYM_OF_F1 + number - 1),
        _ => look_up(&KEYS, name).ok_or_else(|| unknown("key", name, &KEYS)),
    }
}

fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

fn unknown(kind: &str, name: &str, table: &[(&str, u32)]) -> String {
    let names = table.iter().map(|(name, _)| *name).chain(BUTTONS.iter().map(|(name, _)| *name));
    format!("there is no {kind} `{name:.40}`{}", suggest::nearest(name, names))
}
