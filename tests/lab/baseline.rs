//! Holds a verdict of `check` against the file of its baseline.

use serde_json::{Map, Value};

/// The results in a snapshot or a baseline, by id.
pub fn results(baseline: &str) -> Map<String, Value> {
    let file: Value = serde_json::from_str(&std::fs::read_to_string(baseline).unwrap()).unwrap();
    file["probes"].as_object().unwrap().clone()
}

/// Whether a result can be compared with another. Silence can.
pub fn is_settled(result: &Value) -> bool {
    result["status"] != "skipped" && result["status"] != "timeout"
}

/// The verdict has no difference. A probe that was not compared cannot differ, so each of the baseline's
/// results that `is_wanted` picks must have been compared too.
#[track_caller]
pub fn assert_same_as_baseline(verdict: &Value, baseline: &str, is_wanted: impl Fn(&str) -> bool) {
    let differences = verdict["differences"].as_array().unwrap();
    assert!(differences.is_empty(), "{baseline}: {differences:#?}");
    assert_eq!(verdict["passed"], true, "{baseline}: {}", verdict["error"]);

    let mut wanted = results(baseline);
    wanted.retain(|id, result| is_settled(result) && is_wanted(id));
    let mut missing = verdict["not_compared"].as_array().unwrap().clone();
    missing.retain(|entry| wanted.contains_key(entry["probe"].as_str().unwrap()));
    assert!(missing.is_empty(), "{baseline}: not compared: {missing:#?}");
    assert_eq!(verdict["compared"], wanted.len(), "{baseline}");
}
