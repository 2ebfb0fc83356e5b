//! Finds the opening and the closing key of a trial among the bytes that a terminal sent.
//!
//! Each is a plain letter, or its code in kitty's protocol, which may report the release too:
//! <https://sw.kovidgoyal.net/kitty/keyboard-protocol/#report-all-keys-as-escape-codes>

use crate::catalogue::{CLOSING_KEY, OPENING_KEY};

/// What followed the opening key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Delimited<'b> {
    pub bytes: &'b [u8],
    /// Whether the closing key has come. It is not among `bytes`.
    pub is_closed: bool,
}

/// Gives `None` until the opening key has come.
pub(super) fn find(bytes: &[u8]) -> Option<Delimited<'_>> {
    let (mut start, mut at) = (None, 0);
    while at < bytes.len() {
        let unit = &bytes[at..at + length_of_first_unit(&bytes[at..])];
        match start {
            // The release of the opening key follows its press at once.
            None | Some(_) if is_key(unit, OPENING_KEY) && start.is_none_or(|start| start == at) => {
                start = Some(at + unit.len());
            }
            Some(start) if is_key(unit, CLOSING_KEY) => {
                return Some(Delimited { bytes: &bytes[start..at], is_closed: true });
            }
            _ => {}
        }
        at += unit.len();
    }
    start.map(|start| Delimited { bytes: &bytes[start..], is_closed: false })
}

/// A letter is no key where it is a coordinate of a mouse report, or ends a control sequence. The keypad sends
/// `ESC O y` for its 9 under DECKPAM.
fn length_of_first_unit(bytes: &[u8]) -> usize {
    let length = match bytes {
        [0x1b, b'[', b'M', ..] => 6,
        [0x1b, b'O', b'y', ..] => 3,
        [0x1b, b'[', b'0'..=b'9', rest @ ..] => 4 + rest.iter().take_while(|byte| (b'0'..=b';').contains(byte)).count(),
        _ => 1,
    };
    length.min(bytes.len())
}

fn is_key(unit: &[u8], key: char) -> bool {
    let code = format!("\x1b[{}", u32::from(key));
    let rest = unit.strip_prefix(code.as_bytes());
    unit == [key as u8] || matches!(rest, Some([b'u'] | [b':' | b';', .., b'u']))
}

#[test]
fn only_what_lies_between_the_two_keys_is_kept() {
    for (bytes, between, is_closed) in [
        ("typed\x1b[Azmore", "ped\x1b[A", true),
        ("z\x1b[Iy\x1bz", "\x1b", true),
        ("yz", "", true),
        ("y\x1b[z", "\x1b[", true),
        ("y\x1b[M zz", "\x1b[M zz", false),
        ("y\x1b[224z\x1bOyz", "\x1b[224z\x1bOy", true),
        ("\x1b[122;1:3u\x1b[121u\x1b[121;1:3u\x1b[1220u\x1b[122::121;;122u", "\x1b[1220u", true),
        ("y\x1b[122", "\x1b[122", false),
    ] {
        assert_eq!(find(bytes.as_bytes()), Some(Delimited { bytes: between.as_bytes(), is_closed }), "{bytes:?}");
    }
    assert_eq!(find(b"z\x1b[M yy"), None);
}
