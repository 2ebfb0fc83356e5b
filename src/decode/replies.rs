//! Compares several replies in a row with the texts that they should hold.

use super::{Decoding, Reply};
use crate::model::{Reading, Replies};

/// A probe's `expect` has a text for each reply, with spaces between them and `|` between right spellings.
/// `*` matches any text, and `=` matches the text of the first reply.
pub(super) fn readback(reply: &Reply) -> Decoding {
    let expected: Vec<String> = reply.probe.expect.split(' ').map(str::to_owned).collect();
    let mut conforms = reply.frames.len() == expected.len();
    let mut read = Vec::new();
    for frame in reply.frames {
        let gap = reply.probe.replies.iter().find_map(|shape| shape.gap(frame));
        conforms &= gap.is_some();
        read.push(String::from_utf8_lossy(gap.unwrap_or(&frame.raw)).into_owned());
    }
    for (text, spellings) in read.iter().zip(&expected) {
        conforms &= spellings.split('|').any(|spelling| match spelling {
            "*" => true,
            "=" => *text == read[0],
            _ => spelling == text,
        });
    }
    Ok(Reading::Replies(Replies { read, expected, conforms }).into())
}
