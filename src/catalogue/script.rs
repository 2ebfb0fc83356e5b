//! A probe's `send` text: bytes, with `{cpr}` and `{reply}` where answers are due.

use super::Part;
use crate::wire::{End, Kind, tokenize};

const POSITION: &str = "{cpr}";
const REPLY: &str = "{reply}";

/// The parts of a script and the syntax families in it.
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
        for family in frames.iter().filter_map(|frame| frame.family()) {
            if !families.contains(&family) {
                families.push(family);
            }
        }
        if !bytes.is_empty() {
            parts.push(Part::Bytes(bytes.to_vec()));
        }
        match mark {
            POSITION => parts.push(Part::Position),
            REPLY if !has_reply => return Err(format!("`send` has {REPLY}, but `reply` is missing")),
            REPLY => parts.push(Part::Reply(frames.pop().ok_or("`send` has no query before its reply")?)),
            _ => {}
        }
    }
    if parts.iter().all(|part| matches!(part, Part::Bytes(_))) {
        return Err(format!("nothing is asked: give `reply`, or put {POSITION} in `send`"));
    }
    Ok((parts, families))
}

/// An unfinished sequence would swallow whatever is sent next.
pub(super) fn whole_frames(bytes: &[u8]) -> Result<Vec<crate::wire::Frame>, String> {
    let frames = tokenize(bytes);
    let unfinished = frames.iter().find(|frame| {
        !matches!(frame.end, End::Proper | End::Bel) || (frame.kind == Kind::Text && frame.raw == b"\x1b")
    });
    match unfinished {
        Some(frame) => {
            Err(format!("the sequence {} is unfinished", crate::wire::Bytes::from(&frame.raw[..])))
        }
        None => Ok(frames),
    }
}
