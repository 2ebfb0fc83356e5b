//! Judges what a terminal sent for an input probe's events.
//!
//! `expect` has right spellings with `|` between them. Each is plain bytes, but for these:
//!
//! | Text | Matches |
//! |---|---|
//! | `{nothing}` | No bytes at all |
//! | `{text}`, once | Any bytes but ESC |
//! | `{x7c}` | The byte with that hexadecimal code |
//! | `{10-19}` | A decimal number in that range |
//! | `{repeated}`, at the end | What comes before it, any further number of times |

use crate::model::{
    Decoder, Input, InputVerdict, NOTHING, Probe, ProbeResult, Reading, Status, spellings_in_words,
};
use crate::wire::{Bytes, Kind, decimal, tokenize};

const TEXT: &[u8] = b"{text}";
const REPEATED: &[u8] = b"{repeated}";
/// Input or an `expect` that is longer than this never matches, which bounds the work of matching. A run cuts
/// longer input after one further byte, so that it is still seen to be too long.
pub(crate) const LONGEST_INPUT: usize = 512;

/// `expected` stands in for the probe's `expect` where that depends on the window or on terminfo.
pub(crate) fn decode_input(
    probe: &Probe,
    input: &Input,
    expected: Option<&Bytes>,
    got: &[u8],
) -> ProbeResult {
    let expected = expected.map_or(probe.expect.as_bytes(), |bytes| bytes);
    // A terminfo entry's string is plain bytes, whatever it holds.
    let is_among = |spellings: &[u8]| match (probe.decoder, &input.terminfo) {
        _ if got.len().max(spellings.len()) > LONGEST_INPUT => false,
        (_, Some(_)) => spellings == got,
        (Decoder::KittyKeys, _) => matches_any(&without_defaults(spellings), &without_defaults(got)),
        _ => matches_any(spellings, got),
    };
    let conforms = (!expected.is_empty()).then(|| is_among(expected));
    if got.is_empty() && conforms != Some(true) {
        return ProbeResult::new(Status::Silent);
    }
    let verdict = InputVerdict {
        expected: spellings_in_words(expected),
        conforms,
        ignored: !input.ignored.is_empty() && conforms != Some(true) && is_among(input.ignored.as_bytes()),
    };
    ProbeResult { value: Some(Reading::Input(verdict).into()), ..ProbeResult::new(Status::Answered) }
}

fn matches_any(spellings: &[u8], got: &[u8]) -> bool {
    spellings.split(|&byte| byte == b'|').any(|spelling| match spelling.strip_suffix(REPEATED) {
        Some(unit) => matches_repeatedly(unit, got),
        None if spelling == NOTHING => got.is_empty(),
        None => matches(spelling, got),
    })
}

fn matches_repeatedly(unit: &[u8], mut got: &[u8]) -> bool {
    while let Some(rest) = after_match(unit, got).filter(|rest| rest.len() < got.len()) {
        if rest.is_empty() {
            return true;
        }
        got = rest;
    }
    false
}

fn matches(pattern: &[u8], got: &[u8]) -> bool {
    let is_all = |pattern: &[u8], got: &[u8]| after_match(pattern, got).is_some_and(<[u8]>::is_empty);
    let Some(at) = pattern.windows(TEXT.len()).position(|window| window == TEXT) else {
        return is_all(pattern, got);
    };
    after_match(&pattern[..at], got).is_some_and(|rest| {
        let longest = rest.iter().take_while(|&&byte| byte != 0x1b).count();
        (0..=longest).any(|length| is_all(&pattern[at + TEXT.len()..], &rest[length..]))
    })
}

/// What is left of `got` after the part that the pattern matches.
fn after_match<'g>(mut pattern: &[u8], mut got: &'g [u8]) -> Option<&'g [u8]> {
    while !pattern.is_empty() {
        if let Some((least, most, rest)) = range(pattern) {
            let digits = got.iter().take_while(|byte| byte.is_ascii_digit()).count();
            decimal(&got[..digits]).filter(|number| (least..=most).contains(number))?;
            (pattern, got) = (rest, &got[digits..]);
        } else {
            let (byte, rest) = escaped_byte(pattern).unwrap_or((pattern[0], &pattern[1..]));
            (pattern, got) = (rest, got.strip_prefix(&[byte])?);
        }
    }
    Some(got)
}

/// Reads `{xNN}` at the start of a pattern, and gives the rest of the pattern too.
fn escaped_byte(pattern: &[u8]) -> Option<(u8, &[u8])> {
    let [b'{', b'x', high, low, b'}', rest @ ..] = pattern else { return None };
    Some((hex::decode([*high, *low]).ok()?[0], rest))
}

/// Reads `{LEAST-MOST}` at the start of a pattern, and gives the rest of the pattern too.
fn range(pattern: &[u8]) -> Option<(u32, u32, &[u8])> {
    let inside = pattern.strip_prefix(b"{")?;
    let end = inside.iter().position(|&byte| byte == b'}')?;
    let dash = inside[..end].iter().position(|&byte| byte == b'-')?;
    Some((decimal(&inside[..dash])?, decimal(&inside[dash + 1..end])?, &inside[end + 1..]))
}

/// In kitty's protocol, a press and the absence of modifiers may be spelled out or left out, so `CSI 97;1:1u`
/// is `CSI 97u`: <https://sw.kovidgoyal.net/kitty/keyboard-protocol/#event-types>
fn without_defaults(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    for frame in tokenize(bytes) {
        let body = String::from_utf8_lossy(frame.body());
        let Some(last) = body.chars().last().filter(|_| frame.kind == Kind::Csi && frame.raw[0] == 0x1b)
        else {
            plain.extend(&frame.raw);
            continue;
        };
        let mut fields: Vec<&str> = body[..body.len() - last.len_utf8()].split(';').collect();
        if let Some(modifiers) = fields.get_mut(1) {
            *modifiers = modifiers.strip_suffix(":1").unwrap_or(modifiers);
            if *modifiers == "1" {
                *modifiers = "";
            }
        }
        let parameters = fields.join(";");
        let parameters = parameters.trim_end_matches(';');
        let is_default_number = parameters == "1" && last.is_ascii_uppercase();
        plain.extend(format!("\x1b[{}{last}", if is_default_number { "" } else { parameters }).bytes());
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_spelling_matches_only_what_it_should() {
        for (spellings, got, is_right) in [
            ("\x1b[H|\x1b[1~", "\x1b[1~", true),
            ("\x1b[H", "\x1b[H\x1b[H", false),
            ("{nothing}", "", true),
            ("{nothing}", "{nothing}", false),
            ("\x1b[A{repeated}", "\x1b[A\x1b[A\x1b[A", true),
            ("\x1b[A{repeated}", "\x1b[A\x1b[B", false),
            ("\x1b[A{repeated}", "", false),
            ("<{10-19};{0-5}M", "<19;0M", true),
            ("<{10-19};{0-5}M", "<190;0M", false),
            ("<{10-19}M", "<M", false),
            ("M{x7c}{x7b}", "M|{", true),
            ("\x1b[200~a{text}b\x1b[201~", "\x1b[200~a[201~b\x1b[201~", true),
            ("\x1b[200~a{text}b\x1b[201~", "\x1b[200~a\x1b[201~b\x1b[201~", false),
        ] {
            assert_eq!(matches_any(spellings.as_bytes(), got.as_bytes()), is_right, "{spellings:?} {got:?}");
        }
    }

    #[test]
    fn only_the_defaults_of_a_kitty_key_are_dropped() {
        for (spelled, plain) in [
            ("\x1b[97;1:1u", "\x1b[97u"),
            ("\x1b[97;1;97u", "\x1b[97;;97u"),
            ("\x1b[97;5:1u\x1b[97;1:3u", "\x1b[97;5u\x1b[97;1:3u"),
            ("\x1b[1;1:1A|\x1b[1;1~", "\x1b[A|\x1b[1~"),
            ("a\x1b[1;11A", "a\x1b[1;11A"),
        ] {
            assert_eq!(without_defaults(spelled.as_bytes()), plain.as_bytes(), "{spelled:?}");
        }
    }
}
