//! `termprobe widths` on the scripted core. Faults of the line are in `src/widths/tests.rs`.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::core::{Core, Rule};
use crate::pty::{Outcome, clean, run, run_in};
use crate::support::{Folder, TERMPROBE, released_file};

const PROMPT: &str = "\x1b[32m\u{e0b0} \u{1f469}\u{200d}\u{1f4bb}\x1b]0;title\x07 e\u{301}|";

fn released() -> String {
    std::fs::read_to_string(released_file("1/foot-1.21.0.widths.json")).unwrap()
}

fn gate(folder: Folder, core: Core, options: &[&str]) -> Outcome {
    let command = [&[TERMPROBE, "widths", "--timeout=30s", "--baseline", "base.json"], options].concat();
    run_in(folder, core, &command, clean)
}

#[track_caller]
fn expect_valid(widths: &Value) {
    let schema = Folder::new().termprobe(&["schema", "widths"]).expect(0).json();
    jsonschema::validate(&schema, widths).unwrap();
}

#[test]
fn a_prompt_is_measured_cluster_by_cluster() {
    let outcome = run(Core::new(), &["widths", PROMPT], clean).expect(0).expect_harmless();
    let widths = outcome.report();
    expect_valid(&widths);
    let clusters = widths["texts"][0]["clusters"].as_array().unwrap().iter();
    let found: Vec<Value> = clusters
        .map(|cluster| json!([cluster["category"], cluster["expected"], cluster["measured"]]))
        .collect();
    let space = json!(["narrow", 1, 1]);
    assert_eq!(
        json!(found),
        json!([["ambiguous", 1, 1], space, ["zwj", 2, 4], space, ["cluster", 1, 1], space])
    );
    assert_eq!(widths["texts"][0]["left_out"], 2);

    for format in ["text", "markdown"] {
        let shown =
            run(Core::new(), &["widths", "--format", format, PROMPT], clean).expect(0).folder.read("stdout");
        assert!(shown.contains("U+1F469 U+200D U+1F4BB") && !shown.contains('\x1b'), "{shown}");
        assert!(format == "text" || shown.contains("&#x1F469;&#x200D;&#x1F4BB;"), "{shown}");
        assert!(shown.contains("It takes 9 cells here, and the tables expect 7."), "{shown}");
    }
}

#[test]
fn mode_2027_is_set_for_a_second_pass_and_then_reset() {
    let core = Core::new().answering("^[?2027$p", "^[?2027;2$y");
    let outcome = run(core, &["widths", "\u{4e2d}"], clean).expect(0).expect_harmless();
    assert_eq!(outcome.report()["texts"][0]["clusters"][0]["mode2027"], 2);
    let changes =
        outcome.core.seen.iter().filter(|sequence| ["^[?2027h", "^[?2027l"].contains(&sequence.as_str()));
    assert_eq!(changes.collect::<Vec<_>>(), ["^[?2027h", "^[?2027l"]);

    let core = Core::new().answering("^[?2027$p", "^[?2027;1$y");
    let outcome = run(core, &["widths", "\u{4e2d}"], clean).expect(0);
    assert_eq!(outcome.report()["mode2027_state"], "set");
    assert!(!outcome.core.saw("^[?2027l") && outcome.report().get("mode2027").is_none());
}

#[test]
fn a_baseline_passes_until_a_width_changes() {
    let made = gate(Folder::new(), Core::new(), &["--update"]).expect(0).expect_harmless();
    let baseline = made.folder.json("base.json");
    expect_valid(&baseline);
    assert!(baseline.get("run").is_none());

    // A wide character becomes narrow, an emoji gets better, and an ambiguous one becomes wide.
    let changed = Core::new()
        .with("a\u{4e2d}", Rule::Become("ab"))
        .with("a\u{1f44d}\u{1f3fd}", Rule::Become("abb"))
        .with("a\u{25cb}", Rule::Become("abb"));
    let failed = gate(made.folder, changed, &["-o", "verdict.json"]).expect(1);
    let verdict = failed.folder.json("verdict.json");
    expect_valid(&verdict);
    let change = |category, text, expected, measured| json!({"category": category, "text": text, "count": 1, "expected": expected, "measured": measured});
    assert_eq!(
        verdict["baseline"]["changes"],
        json!([change("wide", "\u{4e2d}", 2, 1), change("skin-tone", "\u{1f44d}\u{1f3fd}", 4, 2)])
    );
    assert_eq!(verdict["baseline"]["configuration"], json!([change("ambiguous", "\u{25cb}", 1, 2)]));
    let log = failed.folder.read("stdout");
    assert!(log.contains("U+4E2D") && log.contains("FAIL") && log.contains(": 2 of "), "{log}");
    assert_eq!(failed.folder.json("base.json"), baseline);
}

#[test]
fn an_interrupt_leaves_the_screen_and_the_baseline_as_they_were() {
    let (folder, mut is_sent) = (Folder::new(), false);
    folder.write("base.json", released());
    let command = [TERMPROBE, "widths", "--timeout=30s", "--baseline", "base.json", "--update"];
    let outcome = run_in(folder, Core::new(), &command, |replies, core, wire| {
        if core.seen.len() > 20_000 && !std::mem::replace(&mut is_sent, true) {
            wire.signal(Signal::INT);
        }
        clean(replies, core, wire);
    });
    assert_eq!(outcome.signal, Some(Signal::INT.as_raw()), "{}", outcome.stderr);
    assert_eq!(outcome.expect_harmless().folder.read("base.json"), released());
}

#[test]
fn a_terminal_without_utf8_or_cpr_is_refused() {
    let without_utf8 = Core::new().with("\u{e9}", Rule::Become("AB"));
    for (core, cause) in [(without_utf8, "not in UTF-8"), (Core::new().with("^[6n", Rule::Ignore), "CPR")] {
        let outcome = run(core, &["widths"], clean).expect(2).expect_harmless();
        assert!(outcome.stderr.contains(cause) && !outcome.core.saw("a\u{4e2d}"), "{}", outcome.stderr);
        assert_eq!(outcome.folder.read("stdout"), "");
    }
}

#[test]
fn the_widths_of_the_second_release_are_read() {
    let path = released_file("018639a/xterm-379.widths.json");
    expect_valid(&serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap());
    // A baseline is read before the terminal is opened, so this error shows that the file was accepted.
    Folder::new().termprobe(&["widths", "--baseline", &path]).expect_trouble("no controlling terminal");
}

#[test]
fn a_bad_baseline_is_refused_before_the_terminal_is_touched() {
    let good: Value = serde_json::from_str(&released()).unwrap();
    expect_valid(&good);
    let with = |pointer: &str, value: Value| {
        let mut changed = good.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        changed.to_string()
    };
    let report = std::fs::read_to_string(released_file("1/xterm-398.report.json")).unwrap();
    for (contents, cause) in [
        // The released file is read, so the next thing that is missing is a terminal.
        (released(), "no controlling terminal"),
        (String::new(), "base.json: the file is empty"),
        (released()[..2000].to_owned(), "truncated"),
        (report, "not a file of `termprobe widths`"),
        (with("/schema", json!(2)), "upgrade termprobe"),
        (with("/differences/0/count", json!(4_000_000_000_u32)), "no possible `count`"),
        (with("/differences/0/count", json!(0)), "no possible `count`"),
        (with("/categories", json!({})), "no measurement"),
    ] {
        let folder = Folder::new();
        folder.write("base.json", contents);
        folder.termprobe(&["widths", "--baseline", "base.json"]).expect_trouble(cause);
    }
    Folder::new().termprobe(&["widths", "\x1b[m\n"]).expect_trouble("no printable character");
}
