//! Splits a stream into frames. The tokenizer is incremental, bounded and lossless: the frames' raw bytes,
//! joined, are the input, however that was cut into chunks.
//!
//! The syntax is that of ECMA-48, sections 5.4 and 5.6:
//! <https://ecma-international.org/publications-and-standards/standards/ecma-48/>.

use std::mem;

use super::{End, Frame, Kind};

/// A longer frame is cut here. The longest real reply, a whole colour table, is about 4 KiB.
pub(crate) const FRAME_LIMIT: usize = 64 * 1024;

const ESC: u8 = 0x1b;
const BEL: u8 = 0x07;
const CAN: u8 = 0x18;
const SUB: u8 = 0x1a;
const ST: u8 = 0x9c;
/// The first byte of a C1 control in UTF-8.
const C1_LEAD: u8 = 0xc2;

#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Ground,
    Escape,
    Csi,
    /// `owed` counts the bytes that a UTF-8 character still lacks. A 0x9c among those is not ST.
    String {
        kind: Kind,
        owed: u8,
    },
    StringEscape(Kind),
    Utf8 {
        owed: u8,
    },
    /// In the three raw bytes of a mouse report after `CSI M`, which may look like C1 controls. See "Mouse
    /// Tracking" in <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html>.
    Mouse {
        owed: u8,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Tokenizer {
    state: State,
    raw: Vec<u8>,
    body_start: usize,
    frames: Vec<Frame>,
}

/// The frames of a complete text.
pub(crate) fn tokenize(bytes: &[u8]) -> Vec<Frame> {
    let mut tokenizer =
        Tokenizer { raw: Vec::with_capacity(bytes.len().min(FRAME_LIMIT)), ..Tokenizer::default() };
    let mut frames = tokenizer.feed(bytes);
    frames.extend(tokenizer.finish());
    frames
}

impl Tokenizer {
    /// The frames that these bytes complete.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Frame> {
        for &byte in bytes {
            self.step(byte);
            if self.raw.len() >= FRAME_LIMIT {
                self.abandon(End::Oversized);
            }
        }
        mem::take(&mut self.frames)
    }

    /// Ends the input, and gives the frame that was still unfinished.
    pub fn finish(&mut self) -> Option<Frame> {
        match self.state {
            State::StringEscape(kind) => self.emit(kind, End::BareEscape, 1),
            _ => self.abandon(End::Missing),
        }
        self.frames.pop()
    }

    /// Whether a control string is under way.
    pub fn in_string(&self) -> bool {
        matches!(self.state, State::String { .. })
    }

    fn step(&mut self, byte: u8) {
        match self.state {
            State::Ground => self.ground(byte),
            State::Escape => self.escape(byte),
            State::Csi => self.csi(byte),
            State::String { kind, owed } => self.string(kind, owed, byte),
            State::StringEscape(kind) => self.string_escape(kind, byte),
            State::Utf8 { owed } => self.utf8(owed, byte),
            State::Mouse { owed } => self.mouse(owed, byte),
        }
    }

    fn ground(&mut self, byte: u8) {
        self.raw.push(byte);
        if byte == ESC {
            self.state = State::Escape;
        } else if let Some(kind) = introduced_by_c1(byte) {
            self.begin(kind);
        } else if let owed @ 1.. = continuation_bytes(byte) {
            self.state = State::Utf8 { owed };
        } else {
            self.emit_text();
        }
    }

    fn escape(&mut self, byte: u8) {
        if !(b' '..=b'~').contains(&byte) {
            self.emit_text();
            return self.ground(byte);
        }
        self.raw.push(byte);
        match introduced_by_escape(byte) {
            Some(kind) => self.begin(kind),
            None => self.emit_text(),
        }
    }

    fn csi(&mut self, byte: u8) {
        if !(b' '..=b'~').contains(&byte) {
            self.abandon(End::Missing);
            return self.ground(byte);
        }
        self.raw.push(byte);
        if byte == b'M' && self.raw.len() == self.body_start + 1 {
            self.state = State::Mouse { owed: 3 };
        } else if byte >= b'@' {
            self.emit(Kind::Csi, End::Proper, 0);
        }
    }

    fn string(&mut self, kind: Kind, owed: u8, byte: u8) {
        if matches!(byte, CAN | SUB) {
            self.abandon(End::Missing);
            return self.ground(byte);
        }
        let after_c1_lead = self.raw.len() > self.body_start && self.raw.last() == Some(&C1_LEAD);
        self.raw.push(byte);
        match byte {
            ESC => self.state = State::StringEscape(kind),
            BEL => self.emit(kind, End::Bel, 1),
            ST if after_c1_lead => self.emit(kind, End::Proper, 2),
            0x80..=0xbf if owed > 0 => self.state = State::String { kind, owed: owed - 1 },
            ST => self.emit(kind, End::Proper, 1),
            _ => self.state = State::String { kind, owed: continuation_bytes(byte) },
        }
    }

    fn string_escape(&mut self, kind: Kind, byte: u8) {
        if byte == b'\\' {
            self.raw.push(byte);
            self.emit(kind, End::Proper, 2);
        } else if introduced_by_escape(byte).is_some() {
            self.raw.pop();
            self.emit(kind, End::Missing, 0);
            self.ground(ESC);
            self.escape(byte);
        } else {
            self.emit(kind, End::BareEscape, 1);
            self.ground(byte);
        }
    }

    fn utf8(&mut self, owed: u8, byte: u8) {
        if !(0x80..=0xbf).contains(&byte) {
            // The first byte was not UTF-8 but a letter of an 8-bit character set, so the bytes after it are
            // read again: they may be C1 controls.
            let rest = self.raw.split_off(1);
            self.emit_text();
            return rest.into_iter().chain([byte]).for_each(|byte| self.step(byte));
        }
        self.raw.push(byte);
        match introduced_by_c1(byte) {
            Some(kind) if self.raw[0] == C1_LEAD => self.begin(kind),
            _ if owed == 1 => self.emit_text(),
            _ => self.state = State::Utf8 { owed: owed - 1 },
        }
    }

    fn mouse(&mut self, owed: u8, byte: u8) {
        if byte == ESC {
            self.emit_text();
            return self.ground(byte);
        }
        self.raw.push(byte);
        self.state = State::Mouse { owed: owed - 1 };
        if owed == 1 {
            self.emit_text();
        }
    }

    fn begin(&mut self, kind: Kind) {
        self.body_start = self.raw.len();
        self.state = if kind == Kind::Csi { State::Csi } else { State::String { kind, owed: 0 } };
    }

    fn abandon(&mut self, end: End) {
        match self.state {
            State::Ground => {}
            State::Csi => self.emit(Kind::Csi, end, 0),
            State::String { kind, .. } | State::StringEscape(kind) => self.emit(kind, end, 0),
            State::Escape | State::Utf8 { .. } | State::Mouse { .. } => self.emit_text(),
        }
    }

    fn emit_text(&mut self) {
        self.body_start = 0;
        self.emit(Kind::Text, End::Proper, 0);
    }

    fn emit(&mut self, kind: Kind, end: End, terminator_length: usize) {
        // Cloning gives the frame a buffer of the exact size, and keeps the grown one for the next frame.
        let raw = self.raw.clone();
        self.raw.clear();
        self.frames.push(Frame { kind, end, body: self.body_start..raw.len() - terminator_length, raw });
        self.state = State::Ground;
    }
}

fn introduced_by_escape(byte: u8) -> Option<Kind> {
    match byte {
        b'[' => Some(Kind::Csi),
        b'P' => Some(Kind::Dcs),
        b']' => Some(Kind::Osc),
        b'_' => Some(Kind::Apc),
        _ => None,
    }
}

fn introduced_by_c1(byte: u8) -> Option<Kind> {
    byte.checked_sub(0x40).and_then(introduced_by_escape)
}

fn continuation_bytes(lead: u8) -> u8 {
    match lead {
        0xc2..=0xdf => 1,
        0xe0..=0xef => 2,
        0xf0..=0xf4 => 3,
        _ => 0,
    }
}

#[cfg(test)]
#[path = "tokenizer_tests.rs"]
mod tests;
