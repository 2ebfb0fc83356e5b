//! Holds a verdict of `check` against the file of its baseline.

use serde_json::Value;

/// The probes that a snapshot or a baseline has an answer for, be it only silence.
pub fn ids_with_results(baseline: &str) -> Vec<String> {
    let file: Value = serde_json::from_str(&std::fs::read_to_string(baseline).unwrap()).unwrap();
    let mut probes = file["probes"].as_object().unwrap().clone();
    probes.retain(|_, result| result["status"] != "skipped" && result["status"] != "timeout");
    probes.keys().cloned().collect()
}

/// The verdict has no difference. A probe that was not compared cannot differ, so each of the baseline's
/// results that `is_wanted` picks must have been compared too.
#[track_caller]
pub fn assert_same_as_baseline(verdict: &Value, baseline: &str, is_wanted: impl Fn(&str) -> bool) {
    let differences = verdict["differences"].as_array().unwrap();
    assert!(differences.is_empty(), "{baseline}: {differences:#?}");
    assert_eq!(verdict["passed"], true, "{baseline}: {}", verdict["error"]);

    let mut wanted = ids_with_results(baseline);
    wanted.retain(|id| is_wanted(id));
    let mut missing = verdict["not_compared"].as_array().unwrap().clone();
    missing.retain(|entry| wanted.iter().any(|id| entry["probe"] == *id));
    assert!(missing.is_empty(), "{baseline}: not compared: {missing:#?}");
    assert_eq!(verdict["compared"], wanted.len(), "{baseline}");
}
