//! DECRPSS, the reply to DECRQSS: <https://vt100.net/docs/vt510-rm/DECRPSS.html>. A probe's `expect` is the
//! selector that it sent.

use super::{Decoding, Problem, Reply, malformed};
use crate::model::{Decoder, Probe, ReadBack, ReadBackEffect, Reading, Setting};

/// Every attribute and three 24-bit colours take fewer bytes than this.
const LONGEST_SETTING: usize = 128;

pub(super) fn setting(reply: &Reply) -> Decoding {
    let setting = parameters(reply).to_owned();
    let parameters = setting.split_terminator(';').map(|number| number.parse().ok()).collect();
    Ok(Reading::Setting(Setting { setting, parameters }).into())
}

pub(super) fn cursor_shape(reply: &Reply) -> Decoding {
    let setting = parameters(reply).to_owned();
    let effect = if reply.probe.expect == setting { ReadBackEffect::Kept } else { ReadBackEffect::Changed };
    Ok(Reading::ReadBack(ReadBack { effect, setting }).into())
}

/// tmux 3.6 and 3.7 repeat the selector in front of the cursor style:
/// <https://github.com/tmux/tmux/blob/c1f947a3c5bc72a40c32dead736f84c4628791ec/input.c>.
fn parameters<'a>(reply: &'a Reply) -> &'a str {
    reply.text.trim_start_matches(" q")
}

/// Recognises a setting that comes with a 0, which means an invalid request. DEC's manuals give 0 for a valid
/// one, but its terminals and xterm send 1: <https://github.com/hackerb9/vt340test/issues/13>.
pub(super) fn inverted_validity(probe: &Probe, payload: &[u8]) -> Option<Problem> {
    let has_value = probe.decoder == Decoder::Setting
        && payload.len() > probe.expect.len()
        && payload.ends_with(probe.expect.as_bytes())
        && payload[0].is_ascii_digit();
    has_value.then(|| malformed("the reply has a setting but begins with `0`, which refuses; expected `1`"))
}

/// Only numbers are sent back. Those of an attribute may have colons between them.
pub(super) fn assigning(probe: &Probe, Setting { setting, .. }: &Setting) -> Option<String> {
    let is_numbers = setting.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b':' | b';'));
    (is_numbers && setting.len() <= LONGEST_SETTING).then(|| format!("\x1b[{setting}{}", probe.expect))
}
