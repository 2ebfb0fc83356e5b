//! `termprobe widths TEXT` on a prompt, with this machine's bash. `tests/lab/shells.rs` has zsh and fish.

use serde_json::{Value, json};

use crate::core::{Core, Rule};
use crate::pty::{Outcome, clean, run_in};
use crate::support::{Folder, TERMPROBE};

const UTF8: &[&str] = &["LANG=C.UTF-8"];
const ARROW: &str = "\u{276f}";
const HEART: &str = "\u{2764}\u{fe0f}";

fn run(core: Core, variables: &[&str], arguments: &[&str]) -> Outcome {
    let command = [&["env", "-i"], variables, &[TERMPROBE, "widths"], arguments].concat();
    run_in(Folder::new(), core, &command, clean).expect(0).expect_harmless()
}

fn widths(core: Core, variables: &[&str], text: &str) -> Value {
    let widths = run(core, variables, &[text]).report();
    let schema = Folder::new().termprobe(&["schema", "widths"]).expect(0).json();
    jsonschema::validate(&schema, &widths).unwrap();
    widths
}

/// Each cause's id, and what it offers to paste.
fn causes(widths: &Value) -> Vec<(&str, &str)> {
    let all = widths["prompt"]["causes"].as_array().unwrap().iter();
    all.map(|cause| (cause["id"].as_str().unwrap(), cause["paste"].as_str().unwrap_or(""))).collect()
}

/// A terminal that gives the text as many cells as `shown` has after its letter.
fn showing(text: &str, shown: &'static str) -> Core {
    Core::new().with(&format!("a{text}"), Rule::Become(shown))
}

#[test]
fn a_locale_that_is_missing_or_not_utf8_is_named_with_a_line_that_mends_it() {
    for (variables, id, words, line) in [
        (&["LANG=xx_XX.UTF-8"][..], "locale-not-installed", "LANG=xx_XX.UTF-8 is not", "LANG=C.UTF-8"),
        (&["LANG=C.UTF-8", "LC_ALL=C"], "locale-not-utf8", "LC_ALL=C is not UTF-8", "LC_ALL=C.UTF-8"),
        (&["LC_CTYPE=UTF-8"], "locale-not-installed", "LC_CTYPE=UTF-8 is not", "LC_CTYPE=C.UTF-8"),
        (&["LANG=/home/ann/x"], "locale-not-utf8", ": LANG is not UTF-8", "LANG=C.UTF-8"),
        (&[], "locale-not-utf8", "no variable", "LANG=C.UTF-8"),
    ] {
        let found = widths(Core::new(), variables, ARROW);
        assert_eq!(causes(&found), [(id, format!("export {line}").as_str())]);
        assert_eq!(found["texts"][0]["clusters"][0]["shell"], 3);
        assert!(found["prompt"]["causes"][0]["message"].as_str().unwrap().contains(words), "{found}");
        let mended = widths(Core::new(), &[variables, &[line]].concat(), ARROW);
        assert_eq!(mended["prompt"], json!({"shell": "bash", "aligned": true, "causes": []}));
    }
}

#[test]
fn the_locale_is_not_blamed_for_a_prompt_in_ascii() {
    assert_eq!(widths(Core::new(), &["LANG=C"], "$ ")["prompt"]["aligned"], true);
}

#[test]
fn the_party_that_differs_from_unicode_is_named() {
    for (core, text, id, paste) in [
        (showing("\u{4e2d}", "ab"), "\u{4e2d}", "terminal-width", ".\\[\\e[1D\u{4e2d}\\]"),
        (showing(HEART, "abb"), HEART, "shell-width", "..\\[\\e[2D\u{2764}\u{fe0f}\\]"),
        (showing(HEART, "abbb"), HEART, "both-widths", "...\\[\\e[3D\u{2764}\u{fe0f}\\]"),
        (showing("\u{25cb}", "abb"), "\u{25cb}", "open-width", "..\\[\\e[2D\u{25cb}\\]"),
    ] {
        let found = widths(core, UTF8, &text.repeat(2));
        assert_eq!((causes(&found), &found["prompt"]["aligned"]), (vec![(id, paste)], &json!(false)));
    }
}

#[test]
fn a_shell_and_a_terminal_that_are_wrong_alike_are_aligned() {
    let shown = run(Core::new(), UTF8, &["--format", "text", HEART]).folder.read("stdout").replace('\n', " ");
    assert!(
        shown.contains("it is aligned: bash and this terminal agree. Both differ from Unicode"),
        "{shown}"
    );
}

#[test]
fn what_the_marks_get_wrong_is_named() {
    let unmarked = "\x01\x1b[32m\x02ann\x1b[0m$ \x1b]0;a title\x07";
    let found = widths(Core::new(), UTF8, unmarked);
    assert_eq!(causes(&found), [("escape-unmarked", "")]);
    assert_eq!(found["texts"][0]["lines"], json!([{"line": 1, "expected": 5, "measured": 5, "shell": 21}]));
    assert!(!found.to_string().contains("title"), "{found}");
    let shown = run(Core::new(), UTF8, &["--format", "text", unmarked]).folder.read("stdout");
    assert!(shown.contains(r"Put each in \[ \] for bash, or in %{ %} for zsh.") && !shown.contains('\x1b'));

    assert_eq!(causes(&widths(Core::new(), UTF8, "\x01\x1b[32mann\x02$ ")), [("text-marked", "")]);
    assert_eq!(widths(Core::new(), UTF8, "\x01\x1b[32m\x02ann\x01\x1b[m\x02$ ")["prompt"]["aligned"], true);
}

#[test]
fn without_any_mark_escape_sequences_get_only_a_hint() {
    let text = "\x1b[32mann\x1b[m$ ";
    assert_eq!(
        widths(Core::new(), UTF8, text)["prompt"],
        json!({"shell": "bash", "aligned": null, "causes": []})
    );
    let shown = run(Core::new(), UTF8, &["--format", "text", text]).folder.read("stdout");
    assert!(shown.contains("If this is bash's prompt"), "{shown}");
}

#[test]
fn each_line_has_its_own_sums() {
    let text = "\n~/\u{4e2d} main\r\n$ ";
    let line = |line, cells| json!({"line": line, "expected": cells, "measured": cells, "shell": cells});
    assert_eq!(widths(Core::new(), UTF8, text)["texts"][0]["lines"], json!([line(2, 9), line(3, 2)]));
    for format in ["text", "markdown"] {
        let shown = run(Core::new(), UTF8, &["--format", format, text]).folder.read("stdout");
        assert!(shown.contains("Line 2 takes 9 cells") && shown.contains("Line 3 takes 2 cells"), "{shown}");
    }
}

#[test]
fn without_a_shell_nothing_is_said_to_be_aligned() {
    let found = widths(Core::new(), &["PATH=/nowhere", "SHELL=/nowhere/zsh"], ARROW);
    assert_eq!(found["prompt"], json!({"shell": null, "aligned": null, "causes": []}));
}

#[test]
fn the_shell_runs_neither_the_text_nor_a_start_up_file() {
    let folder = Folder::new();
    folder.write("start", "touch ran");
    let command =
        ["env", "BASH_ENV=start", "SHELL=bash", TERMPROBE, "widths", "$(touch ran)`\u{301}*\u{301}"];
    let outcome = run_in(folder, Core::new(), &command, clean).expect(0);
    assert!(outcome.report()["prompt"]["shell"] == "bash" && !outcome.folder.path("ran").exists());
}
