//! A probe's `send` text: bytes, with `{cpr}` and `{reply}` where answers are due.

use crate::model::Part;
use crate::wire::{Bytes, End, Frame, Kind, output_frames, tokenize};

const POSITION: &str = "{cpr}";
const REPLY: &str = "{reply}";

/// Gives the parts of a script and the syntax families in it.
pub(super) fn parse(send: &str, has_reply: bool) -> Result<(Vec<Part>, Vec<String>), String> {
    let implied = if has_reply && !send.contains(REPLY) { REPLY } else { "" };
    let send = [send, implied].concat();
    let (mut parts, mut families) = (Vec::new(), Vec::new());
    let mut rest = send.as_str();
    while !rest.is_empty() {
        let mark_at = |at: usize| [POSITION, REPLY].into_iter().find(|mark| rest[at..].starts_with(mark));
        let next = rest.match_indices('{').find_map(|(at, _)| Some((at, mark_at(at)?)));
        let (at, mark) = next.unwrap_or((rest.len(), ""));
        let bytes = &rest.as_bytes()[..at];
        rest = &rest[at + mark.len()..];

        let mut frames = whole_frames(bytes)?;
        add_families(&mut families, &frames);
        if !bytes.is_empty() {
            parts.push(Part::Bytes(bytes.to_vec()));
        }
        match mark {
            POSITION => parts.push(Part::Position),
            REPLY if !has_reply => return Err(format!("`send` has {REPLY}, but `reply` is missing")),
            REPLY => {
                let query = frames.pop().ok_or("`send` has no query before its reply")?;
                // A query of ESC and one letter, such as DECID, may be printed too.
                if let [0x1b, letter] = query.raw[..] {
                    families.push(format!("ESC {}", char::from(letter)));
                }
                parts.push(Part::Reply(query));
            }
            _ => {}
        }
    }
    Ok((parts, families))
}

pub(super) fn add_families(families: &mut Vec<String>, frames: &[Frame]) {
    for family in frames.iter().filter_map(Frame::family) {
        if !families.contains(&family) {
            families.push(family);
        }
    }
}

/// Whether the text has DECSC, SCOSC, or one of the modes that save the cursor.
pub(super) fn saves_cursor(text: &str) -> bool {
    output_frames(text.as_bytes()).iter().any(|frame| match frame.raw[..] {
        [0x1b, b'7'] | [0x1b, b'[', b's'] => true,
        [0x1b, b'[', b'?', .., b'h'] => {
            frame.numbers().unwrap_or_default().iter().any(|mode| matches!(mode, Some(1048 | 1049)))
        }
        _ => false,
    })
}

/// Fails on a text that ends inside a sequence, which would swallow whatever is sent next.
pub(super) fn whole_frames(bytes: &[u8]) -> Result<Vec<Frame>, String> {
    // The tokenizer reads replies, where `CSI M` begins a mouse report. A probe's `CSI M` deletes a line.
    let text = String::from_utf8_lossy(bytes).replace("\x1b[M", "\x1b[1M");
    let frames = tokenize(text.as_bytes());
    if let Some(last) = frames.last() {
        let is_lone_escape = last.kind == Kind::Text && last.raw == b"\x1b";
        if is_lone_escape || !matches!(last.end, End::Proper | End::Bel) {
            return Err(format!("the sequence {} is unfinished", Bytes::from(&last.raw[..])));
        }
    }
    Ok(frames)
}
