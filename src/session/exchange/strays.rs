//! What the terminal sent that answers no query, as far as a report may hold it.

use crate::catalogue::Catalogue;
use crate::model::Risk;
use crate::wire::{Bytes, End, Frame, Kind};

const MOST_STRAYS: usize = 8;
const LONGEST_STRAY: usize = 128;

/// The first few distinct strays.
#[derive(Default)]
pub(super) struct Strays {
    pub kept: Vec<Bytes>,
}

impl Strays {
    pub fn add(&mut self, bytes: &[u8]) {
        let stray = Bytes::from(&bytes[..bytes.len().min(LONGEST_STRAY)]);
        if self.kept.len() < MOST_STRAYS && !self.kept.contains(&stray) {
            self.kept.push(stray);
        }
    }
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
