//! What the terminal sent that answers no query, as far as a report may hold it.
//!
//! Where somebody may be typing, a stray is only a whole reply that no key sends. Where there is no
//! keyboard, as on an emulator core, every byte that answers no query is a stray.

use std::mem;

use super::stream::{Arrival, Role};
use crate::catalogue::Catalogue;
use crate::model::Risk;
use crate::wire::{Bytes, End, Frame, Kind};

const MOST_STRAYS: usize = 8;
const LONGEST_STRAY: usize = 128;

#[derive(Default)]
pub(super) struct Strays {
    /// Nobody can be typing, so whatever comes is the terminal's own doing.
    pub keeps_all: bool,
    /// The first few distinct strays.
    pub kept: Vec<Bytes>,
    /// The run of text that is arriving.
    text: Vec<u8>,
    /// A bracketed paste has begun and not ended, so text is the clipboard's content.
    is_pasting: bool,
}

impl Strays {
    pub fn add(&mut self, bytes: &[u8]) {
        let stray = Bytes::from(&bytes[..bytes.len().min(LONGEST_STRAY)]);
        if self.kept.len() < MOST_STRAYS && !self.kept.contains(&stray) {
            self.kept.push(stray);
        }
    }

    /// Joins characters into runs of text, and must be shown every frame in order. A run also ends with
    /// its line, since timing may decide whether a reply comes between two lines of a log.
    pub fn collect_text(&mut self, frame: &Frame) {
        if !self.keeps_all {
            return;
        }
        match (frame.kind, frame.body()) {
            (Kind::Csi, bracket @ (b"200~" | b"201~")) => self.is_pasting = bracket == b"200~",
            (Kind::Text, _) if !self.is_pasting && self.text.len() < LONGEST_STRAY => {
                self.text.extend(&frame.raw)
            }
            _ => {}
        }
        if frame.kind != Kind::Text || frame.raw == b"\n" {
            self.end_text();
        }
    }

    pub fn end_text(&mut self) {
        let text = mem::take(&mut self.text);
        if !text.is_empty() {
            self.add(&text);
        }
    }

    /// Keeps a sequence that nothing claimed, or that answers a query once too often.
    pub fn add_if_unasked(&mut self, arrival: &Arrival, catalogue: &Catalogue) {
        let Arrival { frame, role, is_surplus, .. } = arrival;
        // The only text among the arrivals is the answerback message.
        if self.keeps_all && (*role == Role::Input || *is_surplus) && frame.kind != Kind::Text {
            let is_private = *role == Role::Private || may_be_private(frame, catalogue);
            self.add(if is_private { introducer(frame) } else { &frame.raw });
        }
    }
}

/// The start of a sequence that says what kind it is and no more, such as `ESC ] 52 ;` or `ESC ] l`.
fn introducer(frame: &Frame) -> &[u8] {
    let body = frame.body();
    let digits = body.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let command_length = match (frame.kind, body.get(digits)) {
        (Kind::Osc, Some(b';' | b'l' | b'L')) => digits + 1,
        _ => 0,
    };
    // A sequence opens with ESC and a letter, or with a C1 control, which takes two bytes in UTF-8.
    let opening_length = if matches!(frame.raw[0], 0x1b | 0xc2) { 2 } else { 1 };
    &frame.raw[..opening_length + command_length]
}

/// Whether the frame cannot have been typed. Alt with `P`, `]` or `_` begins a string, but typing does
/// not go on to end that string as a terminal would.
pub(super) fn no_key_sends(frame: &Frame) -> bool {
    let body = frame.body();
    match (frame.kind, frame.end) {
        (Kind::Dcs | Kind::Apc, End::Proper) => true,
        (Kind::Osc, End::Proper | End::Bel) => body.first().is_some_and(u8::is_ascii_digit),
        (Kind::Csi, End::Proper) => matches!(
            body,
            [b'?' | b'>' | b'=', _, ..]
                | [.., b'$', b'y']
                | [.., b'"', b'w']
                | [b'0'..=b'9', .., b'c' | b'n' | b'x']
        ),
        _ => false,
    }
}

/// Whether the frame may tell of the screen, the title or the clipboard.
pub(super) fn may_be_private(frame: &Frame, catalogue: &Catalogue) -> bool {
    let body = frame.body();
    let is_checksum = frame.kind == Kind::Dcs && body.windows(2).take(12).any(|pair| pair == b"!~");
    // OSC 0, 1 and 2 carry titles, and OSC 5522 carries kitty's clipboard.
    let has_private_number = [&b"0;"[..], b"1;", b"2;", b"5522;"].iter().any(|start| body.starts_with(start));
    if is_checksum || (frame.kind == Kind::Osc && has_private_number) {
        return true;
    }
    let probes = &catalogue.probes;
    let mut ordinary = (0..probes.len()).filter(|&at| !probes.is_optional(at)).map(|at| &probes[at]);
    ordinary.any(|probe| probe.risk == Risk::Private && probe.accepts(frame))
}
