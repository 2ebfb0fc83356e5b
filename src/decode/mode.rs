//! DECRPM, the reply to DECRQM.

use serde_json::json;

use super::{Decoding, Problem, Reply, malformed};

pub(super) fn mode(reply: &Reply) -> Decoding {
    let [Some(mode), Some(code @ 0..=4)] = reply.numbers()?[..] else {
        return Err(malformed("expected a mode and a state from 0 to 4"));
    };
    let state = ["unknown", "set", "reset", "always-set", "always-reset"][code as usize];
    let value = json!({
        "mode": mode,
        "name": reply.probe.title,
        "state": state,
        "usable": matches!(code, 1..=3),
        "changeable": matches!(code, 1 | 2),
    });
    if code == 0 { Err(Problem::Refused(Some(value))) } else { Ok(value) }
}
