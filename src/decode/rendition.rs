//! Whether an SGR attribute that was set is among those read back, however either is spelled. The spellings
//! are under "Character Attributes (SGR)" in <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html>.

use super::{Decoding, Problem, Reply, malformed, quote};
use crate::model::{ReadBack, ReadBackEffect, Reading};

const FOREGROUND: u32 = 38;
const BACKGROUND: u32 = 48;
const UNDERLINE_COLOR: u32 = 58;
const UNDERLINE: u32 = 4;

pub(super) fn rendition(reply: &Reply) -> Decoding {
    let unreadable =
        || malformed(format!("the attributes are {}; expected numbers", quote(reply.text.as_bytes())));
    let joined = reply.text.split(';').find(|field| is_two_attributes(field));
    let text = joined.map_or(reply.text.clone(), |field| reply.text.replace(field, &field.replace(':', ";")));
    let read = attributes(&text).ok_or_else(unreadable)?;
    let set = attributes(&reply.probe.expect).and_then(|mut set| set.pop()).ok_or_else(unreadable)?;
    let effect = match read.iter().rev().find(|attribute| attribute[0] == set[0]) {
        Some(same) if *same == set => ReadBackEffect::Kept,
        Some(similar) if set.get(1) == Some(&2) && similar.get(1) == Some(&5) => ReadBackEffect::Approximated,
        Some(_) => ReadBackEffect::Changed,
        None => ReadBackEffect::Dropped,
    };
    let value = Reading::ReadBack(ReadBack { effect, setting: reply.text.clone() }).into();
    let Some(field) = joined else { return Ok(value) };
    let cause = format!("the attributes {} have `:` between them; expected `;`", quote(field.as_bytes()));
    Err(Problem::Malformed(cause, Some(value)))
}

/// Only underline and the colours take parameters after a colon.
fn is_two_attributes(field: &str) -> bool {
    let first = field.split_once(':').and_then(|(first, _)| first.parse().ok());
    first.is_some_and(|first| ![UNDERLINE, FOREGROUND, BACKGROUND, UNDERLINE_COLOR].contains(&first))
}

/// Gives each attribute in one spelling: `31` and `38;5;1` are both `[38, 5, 1]`.
fn attributes(text: &str) -> Option<Vec<Vec<u32>>> {
    let number = |text: &str| if text.is_empty() { Some(0) } else { text.parse::<u32>().ok() };
    let mut fields = text.split(';');
    let mut attributes = Vec::new();
    while let Some(field) = fields.next() {
        let mut parts: Vec<u32> = field.split(':').map(number).collect::<Option<_>>()?;
        if let [FOREGROUND | BACKGROUND | UNDERLINE_COLOR] = parts[..] {
            let model = fields.next().and_then(number).unwrap_or(0);
            parts.push(model);
            parts.extend(fields.by_ref().take(if model == 2 { 3 } else { 1 }).filter_map(number));
        }
        attributes.push(match parts[..] {
            [UNDERLINE] => vec![UNDERLINE, 1],
            [21] => vec![UNDERLINE, 2],
            [code @ 30..=37] => vec![FOREGROUND, 5, code - 30],
            [code @ 40..=47] => vec![BACKGROUND, 5, code - 40],
            [code @ 90..=97] => vec![FOREGROUND, 5, code - 90 + 8],
            [code @ 100..=107] => vec![BACKGROUND, 5, code - 100 + 8],
            [which, 2, _color_space, red, green, blue] => vec![which, 2, red, green, blue],
            _ => parts,
        });
    }
    Some(attributes)
}
