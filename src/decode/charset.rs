//! The user-preferred supplemental set, as DECRQUPSS reports it and DECAUPSS assigns it. Both are in
//! <https://vt100.net/docs/vt510-rm/>.

use serde_json::json;

use super::{Decoding, Problem, Reply, malformed};
use crate::model::{Charset, Reading};
use crate::wire::Frame;

pub(super) fn preferred(reply: &Reply) -> Decoding {
    Ok(Reading::Charset(set_in(reply.frame)?).into())
}

/// The probe assigns Latin-1 and then DEC Supplemental Graphic.
pub(super) fn assignment(reply: &Reply) -> Decoding {
    let sets = reply.frames.iter().map(set_in).collect::<Result<Vec<_>, _>>()?;
    let conforms = reply.frames.iter().map(Frame::body).eq([&b"1!uA"[..], b"0!u%5"]);
    Ok(json!({"conforms": conforms, "read_back": sets}).into())
}

pub(super) fn assigning(set: &Charset) -> String {
    format!("\x1bP{}!u{}\x1b\\", u8::from(set.size == 96), set.designator)
}

fn set_in(frame: &Frame) -> Result<Charset, Problem> {
    let (size, designator) = match frame.body() {
        [b'0', b'!', b'u', designator @ ..] => (94, designator),
        [b'1', b'!', b'u', designator @ ..] => (96, designator),
        _ => return Err(malformed("the set's size is neither 0 nor 1")),
    };
    let is_designator = designator.split_last().is_some_and(|(last, intermediates)| {
        (b'0'..=b'~').contains(last)
            && intermediates.len() <= 3
            && intermediates.iter().all(|byte| (b' '..=b'/').contains(byte))
    });
    if !is_designator {
        return Err(malformed("the designator is not intermediates and one final byte"));
    }
    let designator = String::from_utf8_lossy(designator).into_owned();
    Ok(Charset { size, name: name(size, &designator), designator })
}

fn name(size: u32, designator: &str) -> Option<&'static str> {
    Some(match (size, designator) {
        (94, "%5") => "DEC Supplemental Graphic",
        (94, "\"?") => "DEC Greek",
        (94, "\"4") => "DEC Hebrew",
        (94, "%0") => "DEC Turkish",
        (94, "&4") => "DEC Cyrillic",
        (94, "B") => "US ASCII",
        (94, ">") => "DEC Technical",
        (94, "0") => "DEC Special Graphics",
        (94, "<") => "User-preferred Supplemental",
        (94, "=") => "Swiss",
        (94, "%=") => "Hebrew NRCS",
        (94, "%2") => "Turkish NRCS",
        (94, "R") => "French",
        (94, "K") => "German",
        (94, "A") => "UK",
        (94, "H") => "Swedish",
        (96, "A") => "Latin-1",
        (96, "B") => "Latin-2",
        (96, "F") => "Greek",
        (96, "H") => "Hebrew",
        (96, "L") => "Latin-Cyrillic",
        (96, "M") => "Latin-5",
        _ => return None,
    })
}
