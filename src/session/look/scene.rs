//! The bytes that draw one picture, and the bytes that reset the modes which the drawing set.

use indexmap::IndexSet;

use crate::model::{Probe, Size};
use crate::wire::{Frame, Kind, Position, tokenize};

/// No margins, plain attributes, replace mode, no origin mode, wrapping, and a hidden cursor.
pub(crate) const USUAL_STATE: &str = "\x1b[r\x1b[m\x1b[4l\x1b[?6l\x1b[?7h\x1b[?25l";
/// Saving the cursor keeps a scene from restoring what an earlier one saved.
pub(crate) const CLEAR: &str = "\x1b[H\x1b[2J\x1b7";
const END_OF_STRING: &str = "\x1b\\";
/// Reverse wrap in its two forms, side margins and synchronized output. All are off by default.
const RARE_MODES: [u32; 4] = [45, 69, 1045, 2026];

#[derive(Clone, Debug)]
pub(crate) struct Scene<'c> {
    /// The id of the scene's probe, or the name of one of the reader's own tests.
    pub label: &'c str,
    /// The drawing, after its probe's `before`. Scenes with the same bytes give the same picture.
    pub bytes: Vec<u8>,
    after: &'c str,
    /// Whether the scene shows an image, which a terminal may draw late or keep when the screen is cleared.
    pub has_image: bool,
    /// Whether the scene may be drawn on other rows than its own, provided that it is a `PlainScene`.
    pub may_be_moved: bool,
    /// The bytes have been sent already, and the scene is only to be read.
    is_drawn: bool,
}

impl<'c> Scene<'c> {
    pub fn new(label: &'c str, text: &str) -> Self {
        Self::with_after(label, text.as_bytes().to_vec(), "")
    }

    /// `drawing` is the probe's `send`, or one of its references.
    pub fn of(probe: &'c Probe, drawing: &[u8]) -> Self {
        Self::with_after(&probe.id, [probe.before.as_bytes(), drawing].concat(), &probe.after)
    }

    pub fn with_after(label: &'c str, bytes: Vec<u8>, after: &'c str) -> Self {
        Self {
            label,
            has_image: frames(&bytes).iter().any(is_image),
            bytes,
            after,
            may_be_moved: false,
            is_drawn: false,
        }
    }

    pub fn already_drawn(label: &'c str, bytes: Vec<u8>) -> Self {
        Self { label, bytes, after: "", has_image: false, may_be_moved: false, is_drawn: true }
    }

    /// A scene that needs a clean-up of its own stays where it is.
    pub fn movable(self) -> Self {
        Self { may_be_moved: self.after.is_empty(), ..self }
    }

    pub fn in_place(&self) -> Self {
        Self { may_be_moved: false, ..self.clone() }
    }

    /// Draws the scene on a cleared screen, and leaves a state in which the screen can be read.
    pub fn drawing(&self) -> Vec<u8> {
        let drawing = if self.is_drawn { Vec::new() } else { [CLEAR.as_bytes(), &self.bytes].concat() };
        [drawing, back_to_usual(&self.bytes).into_bytes()].concat()
    }

    /// What is to be sent once the picture has been read.
    pub fn clean_up(&self, size: Size) -> String {
        let mut clean_up = self.after.to_owned();
        if !self.after.is_empty() {
            clean_up += &back_to_usual(self.after.as_bytes());
        }
        // Not every terminal makes double-size lines single again when it clears the screen.
        if self.bytes.windows(3).any(|bytes| matches!(bytes, [0x1b, b'#', b'3' | b'4' | b'6'])) {
            for row in 1..=size.rows {
                clean_up += &Position { row, column: 1 }.cup();
                clean_up += "\x1b#5";
            }
        }
        clean_up
    }
}

/// The tokenizer is made for replies, among which `CSI M` begins a mouse report. In a scene it is DL.
pub(super) fn frames(bytes: &[u8]) -> Vec<Frame> {
    tokenize(String::from_utf8_lossy(bytes).replace("\x1b[M", "\x1b[1M").as_bytes())
}

/// Whether the frame is an image in sixel, or in the protocol of kitty or iTerm2.
fn is_image(frame: &Frame) -> bool {
    match frame.kind {
        Kind::Dcs => frame.family().is_some_and(|family| family == "DCS q"),
        Kind::Apc => frame.body().starts_with(b"G"),
        Kind::Osc => frame.body().starts_with(b"1337;"),
        Kind::Csi | Kind::Text => false,
    }
}

/// Whether two bytes are DCS, SOS, OSC, PM or APC, with ESC or as a C1 control in UTF-8.
fn starts_string(pair: &[u8]) -> bool {
    matches!(pair, [0x1b, b'P' | b'X' | b']' | b'^' | b'_'] | [0xc2, 0x90 | 0x98 | 0x9d..=0x9f])
}

/// A terminal may print a sequence that it does not know, so the rarer resets are sent only after
/// bytes that used the same sequence themselves.
fn back_to_usual(bytes: &[u8]) -> String {
    let mut resets = IndexSet::new();
    let mut add = |reset: &str| _ = resets.insert(reset.to_owned());
    // In some terminals only ST ends a control string, so a scene that cuts one short would swallow all.
    if bytes.windows(2).any(starts_string) {
        add(END_OF_STRING);
    }
    let mut has_saved = false;
    for frame in frames(bytes) {
        match (frame.kind, &frame.raw[..]) {
            (Kind::Csi, [_, _, b'?', .., b'h' | b'r']) => {
                for mode in frame.numbers().unwrap_or_default().into_iter().flatten() {
                    if RARE_MODES.contains(&mode) {
                        add(&format!("\x1b[?{mode}l"));
                    }
                }
            }
            (Kind::Csi, [.., b'"', b'q']) => add("\x1b[0\"q"),
            (Kind::Csi, [.., b'*', b'x']) => add("\x1b[0*x"),
            (Kind::Csi, b"\x1b[s") => has_saved = true,
            (Kind::Text, b"\x0e" | b"\x1bn" | b"\x1bo") => add("\x0f"),
            (Kind::Text, b"\x1b~" | b"\x1b|") => add("\x1b}"),
            (Kind::Text, [0x1b, b'(', ..]) => add("\x1b(B"),
            (Kind::Text, [0x1b, b')' | b'-', ..]) => add("\x1b)B"),
            (Kind::Text, [0x1b, b'*' | b'.', ..]) => add("\x1b*B"),
            (Kind::Text, [0x1b, b'+' | b'/', ..]) => add("\x1b+B"),
            _ => {}
        }
    }
    // Some terminals keep the position of `CSI s` apart from that of `ESC 7`.
    let save = if has_saved { "\x1b[H\x1b[s" } else { "" };
    String::from_iter(resets) + USUAL_STATE + save
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_scene_used_is_reset() {
        for (scene, resets) in [
            ("ab\x1b[2;3r\x1b[?6h", ""),
            ("\x1b[?7;69h\x1b[2;9s\x1b[?45h\x1b[?69h", "\x1b[?69l\x1b[?45l"),
            ("\x1b[1\"qab\x1b[2*x", "\x1b[0\"q\x1b[0*x"),
            ("\x1b)0\x0eq\x1b(0", "\x1b)B\x0f\x1b(B"),
            ("\x1b[M\x1b[?45h", "\x1b[?45l"),
            ("\x1b]0;\x0e\x07", END_OF_STRING),
            ("\x1bPabc\x18d", END_OF_STRING),
        ] {
            assert_eq!(back_to_usual(scene.as_bytes()), format!("{resets}{USUAL_STATE}"), "{scene:?}");
        }
    }

    #[test]
    fn images_are_told_from_other_strings() {
        for (scene, has_image) in [
            ("\x1bP0;1q#0~\x1b\\", true),
            ("a\x1b_Ga=T;AAAA\x1b\\", true),
            ("\x1b]1337;File=:AA\x07", true),
            ("\x1bP$qm\x1b\\", false),
            ("\x1b]8;;\x07", false),
        ] {
            assert_eq!(Scene::new("", scene).has_image, has_image, "{scene:?}");
        }
    }
}
