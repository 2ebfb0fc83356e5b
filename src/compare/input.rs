//! How two results of one input probe differ.

use crate::model::{Probe, ProbeResult};

/// The bytes themselves are the capability, since a program knows a key by them. But where the right bytes depend
/// on the window or on terminfo, and those differ between the sides, only the verdicts can be compared.
pub(super) fn difference(probe: &Probe, baseline: &ProbeResult, actual: &ProbeResult) -> Option<String> {
    let (was, now) = (baseline.input_in_words(), actual.input_in_words());
    let is_same_question = baseline.expected == actual.expected;
    let has_same_verdict = (baseline.status, baseline.conforms()) == (actual.status, actual.conforms());
    if has_same_verdict && (!is_same_question || was == now) {
        return None;
    }
    let title = &probe.title;
    Some(match (baseline.conforms(), actual.conforms()) {
        (None | Some(false), Some(true)) => format!("{title}: got {now}, as is right; it was {was}"),
        _ if is_same_question => format!("{title}: expected {was}, got {now}"),
        _ => format!("{title}: expected {}, got {now}", actual.right_input(probe).unwrap_or(was)),
    })
}
