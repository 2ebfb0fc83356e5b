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

/// Gives `None` until the opening key has come. `has_mouse` says that `CSI M` begins a mouse report. Otherwise
/// it is a whole key, as st's Ctrl-Delete is.
pub(super) fn find(bytes: &[u8], has_mouse: bool) -> Option<Delimited<'_>> {
    let (mut start, mut at) = (None, 0);
    while at < bytes.len() {
        let unit = &bytes[at..at + length_of_first_unit(&bytes[at..], has_mouse)];
        // The release of the opening key follows its press at once.
        if is_key(unit, OPENING_KEY) && start.is_none_or(|start| start == at) {
            start = Some(at + unit.len());
        } else if let Some(start) = start.filter(|_| is_key(unit, CLOSING_KEY)) {
            return Some(Delimited { bytes: &bytes[start..at], is_closed: true });
        }
        at += unit.len();
    }
    start.map(|start| Delimited { bytes: &bytes[start..], is_closed: false })
}

/// A letter is no key where it is a coordinate of a mouse report, or ends a control sequence.
fn length_of_first_unit(bytes: &[u8], has_mouse: bool) -> usize {
    let is_parameter = |byte: &&u8| (b'0'..=b';').contains(byte);
    let length = match bytes {
        [0x1b, b'[', b'M', ..] if has_mouse => "\x1b[Mbxy".len(),
        // rxvt ends some keys with `$`, which counts as the final byte here.
        [0x1b, b'[', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => {
            "\x1b[".len() + rest.iter().take_while(is_parameter).count() + 1
        }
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
        ("before\x1b[Ag\x1b[Bzafter", "\x1b[B", true),
        ("z\x1b[Ig\x1bz", "\x1b", true),
        ("gz", "", true),
        ("g\x1b[z", "\x1b[", true),
        ("g\x1b[M zz", "\x1b[M zz", false),
        ("g\x1b[224z\x1b[3$z", "\x1b[224z\x1b[3$", true),
        ("\x1b[122;1:3u\x1b[103u\x1b[103;1:3u\x1b[1220u\x1b[122::121;;122u", "\x1b[1220u", true),
        ("g\x1b[122", "\x1b[122", false),
    ] {
        let expected = Delimited { bytes: between.as_bytes(), is_closed };
        assert_eq!(find(bytes.as_bytes(), true), Some(expected), "{bytes:?}");
    }
    assert_eq!(find(b"z\x1b[M gg", true), None);
    assert_eq!(find(b"g\x1b[Mz", false), Some(Delimited { bytes: b"\x1b[M", is_closed: true }));
}
