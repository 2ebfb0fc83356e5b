//! Cuts a scene into its control functions and runs of text.
//!
//! The tokenizer of `wire` will not do: it is made for replies, and drops or repairs what is malformed.
//! Here every byte stays, and a sequence ends where <https://vt100.net/emu/dec_ansi_parser> ends it.

use std::collections::BTreeSet;

use crate::model::Step;
use crate::wire::Bytes;

const ESC: u8 = 0x1b;
const BEL: u8 = 0x07;
/// A parser may have room for no more parameters than this, whatever the function.
const USUAL_MOST_PARAMETERS: usize = 16;

pub(super) fn split(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut sequences = Vec::new();
    while !bytes.is_empty() {
        let (first, rest) = bytes.split_at(first_length(bytes));
        sequences.push(first);
        bytes = rest;
    }
    sequences
}

fn first_length(bytes: &[u8]) -> usize {
    // A sequence takes the byte that ends it, unless that is the ESC of the next.
    let through = |start: usize, is_last: fn(u8) -> bool| {
        let end = (start..bytes.len()).find(|&at| bytes[at] == ESC || is_last(bytes[at]));
        end.map_or(bytes.len(), |at| if bytes[at] == ESC { at } else { at + 1 })
    };
    match bytes {
        [ESC, b'[', ..] => through(2, |byte| (b'@'..=b'~').contains(&byte)),
        [ESC, b']' | b'P' | b'X' | b'^' | b'_', ..] => {
            let end = through(2, |byte| byte == BEL);
            if bytes[end - 1] != BEL && bytes[end..].starts_with(b"\x1b\\") { end + 2 } else { end }
        }
        [ESC, ..] => through(1, |byte| (b'0'..=b'~').contains(&byte)),
        [..b' ', ..] => 1,
        _ => bytes.iter().position(|&byte| byte < b' ').unwrap_or(bytes.len()),
    }
}

/// The names of the control functions in a scene. Scenes with the same fault have some of these in common.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Functions {
    all: BTreeSet<String>,
    last: Option<String>,
}

impl Functions {
    pub fn include(&self, others: &Self) -> bool {
        self.all.is_superset(&others.all)
    }

    /// In a scene that has been shrunk, the last function is nearly always the one at fault.
    pub fn end_like(&self, others: &Self) -> bool {
        self.last == others.last
    }

    #[cfg(feature = "cli")]
    pub(super) fn change_screen_or_width(&self) -> bool {
        let changes_mode =
            |mode| ['h', 'l'].iter().any(|end| self.all.contains(&format!("CSI ?{mode}{end}")));
        self.all.contains(r"\ec") || [3, 47, 1047, 1049].into_iter().any(changes_mode)
    }
}

pub(crate) fn functions(steps: &[Step]) -> Functions {
    // The steps are joined first, since a repetition may be the middle of a sequence.
    let bytes = crate::model::bytes_of(steps);
    let mut names: Vec<String> = split(&bytes).into_iter().map(name).collect();
    // A cut through a character is one fault, whether in text or in a control string.
    let cuts_character = |step: &Step| match step {
        Step::Pieces(pieces) => pieces.iter().any(|piece| matches!(piece.first(), Some(0x80..0xc0))),
        _ => false,
    };
    names.extend(steps.iter().any(cuts_character).then(|| "a cut through a character".to_owned()));
    Functions { last: names.last().cloned(), all: names.into_iter().collect() }
}

fn name(sequence: &[u8]) -> String {
    let is_parameter = |byte: &&u8| matches!(byte, b'0'..=b';');
    let is_separator = |byte: &&u8| matches!(byte, b':' | b';');
    match sequence {
        [ESC, b'[', body @ ..] if body.iter().filter(is_separator).count() >= USUAL_MOST_PARAMETERS => {
            "CSI with many parameters".to_owned()
        }
        // Each mode is a function of its own.
        [ESC, b'[', body @ ..] if matches!(body, [.., b'h' | b'l']) => format!("CSI {}", Bytes::from(body)),
        [ESC, b'[', body @ ..] => {
            format!("CSI {}", Bytes(body.iter().filter(|byte| !is_parameter(byte)).copied().collect()))
        }
        [ESC, b']', body @ ..] => {
            format!("OSC {}", Bytes(body.iter().copied().take_while(u8::is_ascii_digit).collect()))
        }
        [ESC, b'P' | b'X' | b'^' | b'_', ..] => Bytes::from(&sequence[..2]).to_string(),
        [..b' ', ..] => Bytes::from(sequence).to_string(),
        text if text.is_ascii() => "text".to_owned(),
        text if str::from_utf8(text).is_ok() => "text beyond ASCII".to_owned(),
        _ => "malformed UTF-8".to_owned(),
    }
}

#[test]
fn every_byte_is_in_one_sequence() {
    let sequences: [&[u8]; 9] = [
        b"\x1b[1;2H",
        b"a\xff",
        b"\n",
        b"\x1b[2",
        b"\x1b]0;a\x1b\\",
        b"\x1b]8\x07",
        b"\x1b\\",
        b"\x1b(0",
        b"\x1b",
    ];
    assert_eq!(split(&sequences.concat()), sequences);
}
