//! How two results of one input probe differ.

use crate::model::{Probe, ProbeResult};

/// The bytes themselves are the capability, since a program knows a key by them. But where the right bytes depend
/// on the window or on terminfo, and those differ between the sides, only the verdicts can be compared.
pub(super) fn difference(probe: &Probe, baseline: &ProbeResult, actual: &ProbeResult) -> Option<String> {
    let is_same_question = baseline.expected == actual.expected;
    let has_same_verdict = (baseline.status, baseline.conforms()) == (actual.status, actual.conforms());
    let has_same_bytes = baseline.reply().unwrap_or_default() == actual.reply().unwrap_or_default();
    if has_same_verdict && (has_same_bytes || !is_same_question) {
        return None;
    }
    let (title, was, now) = (&probe.title, baseline.input_in_words(), actual.input_in_words());
    Some(match (baseline.conforms(), actual.conforms()) {
        (None | Some(false), Some(true)) => format!("{title}: got {now}, as is right; it was {was}"),
        _ if is_same_question => format!("{title}: expected {was}, got {now}"),
        _ => format!("{title}: expected {}, got {now}", actual.right_input(probe).unwrap_or(was)),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::catalogue::Catalogue;
    use crate::compare::tests::{of, reply};
    use crate::compare::{Change, Comparison};
    use crate::model::Selection;

    /// The one failure of a check, if it has one.
    fn failure(id: &str, baseline: Value, actual: Value) -> Option<(Change, String)> {
        let [baseline, actual] = [baseline, actual].map(|result| of(json!({id: result})));
        let comparison =
            Comparison::of(&Catalogue::builtin(), &Selection::default(), &baseline, &actual, true);
        assert!(comparison.error.is_none() && comparison.failures().count() <= 1);
        comparison.failures().next().map(|difference| (difference.change, difference.detail.clone()))
    }

    #[test]
    fn any_change_in_a_keys_bytes_fails() {
        for (id, was, now, change, detail) in [
            (
                "decckm.ctrl-left",
                "^[1;5D",
                "^[D",
                Change::Lost,
                r"Ctrl-Left with DECCKM: expected \e[1;5D, got \e[D",
            ),
            ("key.up", "^OA", "^[A", Change::Gained, r"Up: got \e[A, as is right; it was \eOA"),
            ("key.home", "^[H", "^[1~", Change::Changed, r"Home: expected \e[H, got \e[1~"),
            ("key.f11", "^[23~", "", Change::Lost, r"F11: expected \e[23~, got nothing"),
            (
                "kitty.8.e",
                "^[101u",
                "^[101;1u",
                Change::Changed,
                r"e with kitty's flags 8: expected \e[101u, got \e[101;1u",
            ),
        ] {
            let id = format!("input.{id}");
            assert_eq!(failure(&id, reply(was), reply(now)), Some((change, detail.to_owned())));
            assert_eq!(failure(&id, reply(now), reply(now)), None);
        }
    }

    #[test]
    fn in_a_window_of_another_size_only_the_verdict_counts() {
        let click =
            |expected: &str, got: &str| json!({"status": "answered", "expected": expected, "reply": got});
        let id = "input.mouse.1006.last-cell";
        let baseline = || click("^[<0;80;24M", "^[<0;80;24M");
        assert_eq!(failure(id, baseline(), click("^[<0;90;30M", "^[<0;90;30M")), None);
        let (_, detail) = failure(id, baseline(), click("^[<0;90;30M", "^[<0;89;30M")).unwrap();
        assert!(detail.ends_with(r"expected \e[<0;90;30M, got \e[<0;89;30M"), "{detail}");
    }

    #[test]
    fn a_run_without_input_says_what_it_did_not_compare() {
        let baseline = of(json!({"dsr": reply("^[0n"), "input.key.up": reply("^[A")}));
        let actual = of(json!({"dsr": reply("^[0n")}));
        let comparison =
            Comparison::of(&Catalogue::builtin(), &Selection::default(), &baseline, &actual, false);
        assert!(comparison.passed());
        assert!(comparison.not_compared[0].note.as_ref().unwrap().contains("--input x11"));
    }

    #[test]
    fn a_baseline_without_any_input_or_picture_says_that_they_are_not_compared() {
        let picture = json!({"status": "answered", "value": {"conforms": true, "reader": "x11"}});
        let notes = |baseline| {
            let actual =
                of(json!({"dsr": reply("^[0n"), "input.key.up": reply("^[A"), "content.dch.count": picture}));
            let comparison =
                Comparison::of(&Catalogue::builtin(), &Selection::default(), &of(baseline), &actual, false);
            assert!(comparison.passed());
            let noted =
                comparison.not_compared.into_iter().filter_map(|entry| Some((entry.probe, entry.note?)));
            noted
                .filter(|(_, note)| note.ends_with("--update` adds them"))
                .map(|(id, _)| id)
                .collect::<Vec<_>>()
        };
        assert_eq!(notes(json!({"dsr": reply("^[0n")})), ["content.dch.count", "input.key.up"]);
        assert_eq!(
            notes(json!({"dsr": reply("^[0n"), "input.key.down": reply("^[B")})),
            ["content.dch.count"]
        );
    }
}
