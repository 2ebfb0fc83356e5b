//! Splits what is sent to a terminal. The tokenizer alone is made for what a terminal sends.

use super::{Frame, Kind, tokenize};

/// Here `CSI M` is DL and not a mouse report, and an escape sequence such as `ESC ( 0` is one frame.
pub(crate) fn output_frames(bytes: &[u8]) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    for frame in tokenize(String::from_utf8_lossy(bytes).replace("\x1b[M", "\x1b[1M").as_bytes()) {
        let is_unfinished =
            |last: &&mut Frame| last.kind == Kind::Text && matches!(last.raw[..], [0x1b, .., b' '..=b'/']);
        match frames.last_mut().filter(is_unfinished) {
            Some(last) if matches!(frame.raw[..], [b' '..=b'~']) => last.raw.extend(frame.raw),
            _ => frames.push(frame),
        }
    }
    frames
}
