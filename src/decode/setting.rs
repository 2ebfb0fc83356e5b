//! DECRPSS, the reply to DECRQSS. A probe's `expect` is the selector that it sent.

use serde_json::{Value, json};

use super::{Decoder, Decoding, Problem, Reply, malformed};
use crate::catalogue::Probe;

pub(super) fn setting(reply: &Reply) -> Decoding {
    let parameters = parameters(reply);
    let mut value = json!({"setting": parameters});
    if let Ok(numbers) = parameters.split_terminator(';').map(str::parse).collect::<Result<Vec<u32>, _>>() {
        value["parameters"] = json!(numbers);
    }
    Ok(value)
}

pub(super) fn cursor_shape(reply: &Reply) -> Decoding {
    let style = parameters(reply);
    Ok(json!({"effect": if style == reply.probe.expect { "kept" } else { "changed" }, "setting": style}))
}

/// tmux repeats the selector in front of the cursor style.
fn parameters<'a>(reply: &'a Reply) -> &'a str {
    reply.text.trim_start_matches(" q")
}

/// DEC's manuals give 0 for a valid request, but its terminals, and emulators after them, send 1.
pub(super) fn inverted_validity(probe: &Probe, payload: &[u8]) -> Option<Problem> {
    let has_value = probe.decoder == Decoder::Setting
        && payload.len() > probe.expect.len()
        && payload.ends_with(probe.expect.as_bytes())
        && payload[0].is_ascii_digit();
    has_value.then(|| malformed("a setting came with 0, which marks an invalid request"))
}

pub(super) fn assigning(probe: &Probe, value: &Value) -> Option<String> {
    let numbers: Vec<String> = value["parameters"].as_array()?.iter().map(Value::to_string).collect();
    Some(format!("\x1b[{}{}", numbers.join(";"), probe.expect))
}
