//! The generated scenes and `explore`, on real cores and windows.

use std::path::Path;

use serde_json::json;

use crate::lab::{each, script};
use crate::manual_page::{assert_printed_as_shown, read_page};
use crate::support::{Folder, ROOT, Ran, TERMPROBE};

/// Each command of the walk-through prints what the manual shows after it, but for what `...` leaves out.
#[test]
#[ignore = "slow; .ci/full runs it"]
fn the_walk_through_leads_from_a_bare_core_to_a_caught_regression() {
    let (page, folder) = (read_page(&Path::new(ROOT).join("docs/ci.md")), Folder::new());
    folder.write("core.js", &page.adapter);
    let setup = [
        format!("source {}", script("lib/common.sh")),
        "export NODE_PATH=$cache/cores/xtermjs/node_modules".to_owned(),
        format!(r#"termprobe() {{ '{TERMPROBE}' "$@" --timeout 20s; }}"#),
    ]
    .join("; ");
    assert_eq!(page.steps().len(), 3);
    for (command, shown) in page.steps() {
        let ran =
            Ran::from(folder.command("bash").args(["-c", &format!("{setup}; {command}")]).output().unwrap());
        assert_printed_as_shown(&ran.expect(i32::from(shown.contains("FAIL"))).stdout, shown);
    }
    // The hash must not make a picture wrong that the lab's own adapter finds right.
    folder.termprobe(&["diff", "xtermjs", "baseline.json", "--only", "content.*"]).expect(0);
    assert!(folder.read("baseline.json").len() < 500_000);
}

#[test]
fn each_adapter_resizes_and_gives_its_hidden_state() {
    each(&["ghostty", "pyte", "wezterm", "xtermjs"], |core| {
        let (folder, command) = (Folder::new(), format!("{} {core}", script("core")));
        let check =
            ["check", "base.json", "--only", "generated.nel", "--timeout", "20s", "--stdio", &command];
        folder.termprobe(&[&check[..], &["--update"]].concat()).expect(0);
        let basis = &folder.json("base.json")["generated"]["basis"];
        assert_eq!((&basis["resizes"], &basis["hidden_state"]), (&json!(true), &json!(true)), "{core}");
        folder.termprobe(&check).expect(0);
    });
}

#[test]
fn only_the_first_start_is_judged_by_how_it_ends() {
    let folder = Folder::new();
    let core = format!("{} ghostty; ! test -e started && touch started", script("core"));
    let check =
        ["check", "base.json", "--update", "--only", "generated.nel", "--timeout", "20s", "--stdio", &core];
    folder.termprobe(&check).expect(0);
    assert!(folder.json("base.json")["generated"]["groups"]["generated.nel"].is_string());
    folder.termprobe(&check).expect(2);
}

#[test]
fn a_window_is_resized_and_a_change_in_its_pixels_is_caught() {
    let folder = Folder::new();
    let check = |options: &str, launch: &str| {
        let only = "--only generated.resize --only generated.mixed --look x11 --timeout 20s";
        folder.run_with_display(&format!("$T check base.json {only} {options} --launch \"{launch}\""))
    };
    check("--update", "xterm -e {}").expect(0);
    assert_eq!(folder.json("base.json")["generated"]["basis"]["resizes"], true);
    check("", "xterm -e {}").expect(0);
    // With this resource xterm keeps the top lines through a resize, and not the bottom ones.
    let changed = check("", "xterm -xrm '*resizeGravity: NorthWest' -e {}").expect(1).stdout;
    assert!(changed.starts_with("changed  generated.resize"), "{changed}");
    let other_font = check("", "xterm -fn 9x15 -e {}").expect(2).stdout;
    assert_printed_as_shown(&other_font, "the fonts or the driver differ");
}

/// One round is played however short the time is, and with this seed it has a scene that the core dies of.
#[test]
fn explore_finds_a_crash_that_its_own_command_repeats_and_bug_report_writes_up() {
    let (folder, core) = (Folder::new(), format!("{} pyte", script("core")));
    let explore =
        ["explore", "--stdio", &core, "--seed", "1", "--for", "1ms", "--timeout", "20s", "-o", "found.json"];
    assert!(folder.termprobe(&explore).expect(1).stdout.contains("scene-crashed"));
    let report = folder.json("found.json");
    let bug_report = folder.termprobe(&["bug-report", "found.json"]).expect(0).stdout;
    for finding in report["findings"].as_array().unwrap().iter().filter(|it| it["id"] == "scene-crashed") {
        let command = finding["reproduction"].as_str().unwrap();
        let repeated = folder.command("sh").args(["-c", &format!("({command}) | {core}")]).output().unwrap();
        assert!(Ran::from(repeated).expect(1).stderr.contains("Traceback"), "{command}");
        assert!(bug_report.contains(command));
    }
}

#[test]
fn a_search_that_is_cut_short_keeps_what_it_found() {
    let folder = Folder::new();
    let core = format!("! test -e found.json && {} wezterm", script("core"));
    let explore =
        ["explore", "--stdio", &core, "--seed", "1", "--for", "1h", "--timeout", "20s", "-o", "found.json"];
    let printed = folder.termprobe(&explore).expect(2).stdout;
    let report = folder.json("found.json");
    let first = report["findings"].as_array().unwrap().iter().find_map(|it| it["reproduction"].as_str());
    assert!(printed.contains(first.unwrap()), "{printed}");
}
