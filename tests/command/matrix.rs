//! `termprobe matrix`, in each format. What the page does in a browser is tested in the lab.

use std::fs::File;

use serde_json::{Value, json};

use crate::support::{Folder, Ran, TERMPROBE};

const HOSTILE: &str = "</script><script>x</script>`|\"'\u{1b}[2J\u{7}\u{9b}\n";

fn reply(bytes: &str) -> Value {
    json!({"status": "answered", "reply": bytes})
}

fn write_snapshot(folder: &Folder, name: &str, kind: &str, probes: Value) {
    let snapshot = json!({"schema": 1, "name": name, "provenance": {"kind": kind}, "probes": probes});
    folder.write(&format!("{name}.json"), snapshot.to_string());
}

/// A folder with `real.json`, `lib.json` and `paper.json`, one of each provenance.
fn three_snapshots() -> Folder {
    let folder = Folder::new();
    let real = json!({
        "da1": reply("\x1b[?64;4c"),
        "decrqde": reply("\x1b[24;80;1;1;1\"w"),
        "deccolm": {"status": "answered", "value": {"effect": "resized"}},
        "mode.dec.2004": reply("\x1b[?2004;1$y"),
        "mode.dec.2026": reply("\x1b[?2026;2$y"),
        "color.background": reply("\x1b]11;rgb:0000/0000/0000\x1b\\"),
    });
    let lib = json!({
        "da1": reply("\x1b[?64;1c"),
        "decrqde": {"status": "silent"},
        "deccolm": {"status": "answered", "value": {"effect": "homed"}},
        "mode.dec.2004": reply("\x1b[?2004;2$y"),
        "mode.dec.2026": {"status": "skipped", "reason": "held back"},
        "color.background": reply("\x1b]11;rgb:ffff/ffff/ffff\x1b\\"),
    });
    write_snapshot(&folder, "real", "captured", real);
    write_snapshot(&folder, "lib", "core", lib);
    write_snapshot(&folder, "paper", "documented", json!({"decrqde": {"status": "answered"}}));
    folder
}

fn matrix_in(folder: &Folder, locale: &str, columns: usize, arguments: &str) -> Ran {
    let mut command = folder.command(TERMPROBE);
    command.env("LC_ALL", locale).env("COLUMNS", columns.to_string());
    command.arg("matrix").args(arguments.split_whitespace()).output().unwrap().into()
}

fn matrix(folder: &Folder, arguments: &str) -> Ran {
    matrix_in(folder, "C", 100, arguments)
}

fn line_starting<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.lines().find(|line| line.split(' ').next() == Some(word))
}

fn builtin_labels() -> Vec<String> {
    let listed = Folder::new().termprobe(&["snapshots", "--format", "json"]).expect(0).json();
    let label = |snapshot: &Value| match (snapshot["name"].as_str(), snapshot["provenance"].as_str()) {
        (Some(name), Some("captured")) => name.to_owned(),
        (name, provenance) => format!("{} ({})", name.unwrap(), provenance.unwrap()),
    };
    listed.as_array().unwrap().iter().map(label).collect()
}

#[test]
fn every_builtin_has_a_column_within_the_width() {
    let labels = builtin_labels();
    for columns in [60, 200] {
        let text = matrix_in(&Folder::new(), "C", columns, "").expect(0).stdout;
        assert!(text.is_ascii());
        assert_eq!(text.lines().find(|line| line.len() > columns || line.ends_with(' ')), None);
        assert_eq!(labels.iter().find(|label| !text.contains(*label)), None);
        let sixel = text.lines().filter_map(|line| line.strip_prefix("sixel "));
        let marks = sixel.flat_map(str::split_whitespace).filter(|word| ["+", "-", "?"].contains(word));
        assert_eq!(marks.count(), labels.len(), "{text}");
    }
}

#[test]
fn probes_are_shown_when_asked_for() {
    let folder = three_snapshots();
    let shown = |options: &str| {
        let listed = matrix(&folder, &format!("real.json lib.json --format json {options}")).expect(0).json();
        [("features", "sixel"), ("probes", "decrqde"), ("probes", "mode.dec.2004")]
            .map(|(kind, id)| listed[kind].get(id).is_some())
    };
    assert_eq!(shown(""), [true, true, false]);
    assert_eq!(shown("-v"), [true, true, true]);
    assert_eq!(shown("--only mode.*"), [false, false, true]);
    assert_eq!(shown("-v --skip decrqde"), [true, false, true]);
}

#[test]
fn text_gives_up_names_and_then_words_as_it_narrows() {
    let folder = three_snapshots();
    let at = |locale, columns| {
        let text = matrix_in(&folder, locale, columns, "real.json lib.json paper.json -v").expect(0).stdout;
        assert!(text.contains("lib (core)") && text.contains("paper (documented)"), "{text}");
        assert!(text.lines().all(|line| line.chars().count() <= columns), "{text}");
        ["Graphics", "sixel"].map(|first| {
            line_starting(&text, first).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
        })
    };
    assert_eq!(at("C", 76), ["Graphics real lib (core) paper (documented)", "sixel + yes - no ? unknown"]);
    assert_eq!(at("C", 70), ["Graphics a b c", "sixel + yes - no ? unknown"]);
    assert_eq!(at("C", 40), ["Graphics a b c", "sixel + - ?"]);
    if cfg!(unix) {
        assert_eq!(at("C.UTF-8", 40)[1], "sixel ✓ ✗ ?");
    }
}

#[test]
fn few_rows_put_terminals_in_rows() {
    let folder = three_snapshots();
    let arguments = "real.json lib.json paper.json --only deccolm* --only decrqde";
    let text = matrix(&folder, arguments).expect(0).stdout;
    assert_eq!(
        text.lines().take(4).collect::<Vec<_>>(),
        [
            "Terminal            decrqde     deccolm",
            "real                + 80x24     + resized",
            "lib (core)          . no reply  - only homes cursor",
            "paper (documented)  + answered  ? not recorded",
        ]
    );
    let markdown = matrix(&folder, &format!("{arguments} --format markdown")).expect(0).stdout;
    assert_eq!(
        markdown.lines().take(5).collect::<Vec<_>>(),
        [
            "| Terminal | Provenance | `decrqde` | `deccolm` |",
            "|---|---|---|---|",
            "| real | captured | answered: 80x24 | resized |",
            "| lib | core | no reply | only homes cursor |",
            "| paper | documented | answered | not recorded |",
        ]
    );
}

#[test]
fn many_rows_put_terminals_in_markdown_columns() {
    let markdown =
        matrix(&three_snapshots(), "real.json lib.json paper.json -v --format md").expect(0).stdout;
    let table = "| Graphics | real | lib (core) | paper (documented) |\n|---|---|---|---|\n\
        | `sixel` | yes | no | unknown |\n";
    assert!(markdown.contains(table), "{markdown}");
}

#[test]
fn only_capability_is_a_difference() {
    let listed =
        matrix(&three_snapshots(), "real.json lib.json paper.json -v --format json").expect(0).json();
    assert_eq!(listed["schema"], 1);
    assert_eq!(listed["terminals"][1], json!({"name": "lib", "provenance": "core", "complete": true}));
    assert_eq!(listed["features"]["sixel"], json!({"differs": true, "support": ["yes", "no", "unknown"]}));
    assert_eq!(
        listed["features"]["synchronized-output"],
        json!({"differs": false, "support": ["yes", "unknown", "unknown"]})
    );
    assert_eq!(listed["probes"]["mode.dec.2026"]["status"], json!(["answered", "skipped", null]));
    assert_eq!(differing_probes(&listed), ["da1", "decrqde", "deccolm"]);
}

fn differing_probes(listed: &Value) -> Vec<&str> {
    let probes = listed["probes"].as_object().unwrap().iter();
    probes.filter(|(_, row)| row["differs"] == true).map(|(id, _)| id.as_str()).collect()
}

#[test]
fn differences_are_those_of_diff() {
    let folder = Folder::new();
    let listed = matrix(&folder, "xterm kitty --only * --format json").expect(0).json();
    let compared = folder.termprobe(&["diff", "xterm", "kitty", "--format", "json"]).expect(1).json();
    let differences = compared["differences"].as_array().unwrap().iter();
    let expected: Vec<&str> = differences.map(|difference| difference["probe"].as_str().unwrap()).collect();
    assert_eq!(differing_probes(&listed), expected);
}

#[test]
fn an_answer_without_bytes_hides_no_difference_between_two_others() {
    let folder = three_snapshots();
    write_snapshot(&folder, "vague", "documented", json!({"da1": {"status": "answered"}}));
    let differing = |names: &str| {
        matrix(&folder, &format!("{names} --format json")).expect(0).json()["probes"]["da1"]["differs"]
            == true
    };
    assert!(!differing("vague.json real.json") && !differing("vague.json lib.json"));
    assert!(differing("vague.json real.json lib.json"));
}

#[test]
fn standard_input_is_read_and_namesakes_are_numbered() {
    let folder = three_snapshots();
    let mut command = folder.command(TERMPROBE);
    command.args(["matrix", "real.json", "-", "--format", "json"]);
    let ran: Ran = command.stdin(File::open(folder.path("real.json")).unwrap()).output().unwrap().into();
    let terminals = &ran.expect(0).json()["terminals"];
    assert_eq!([&terminals[0]["name"], &terminals[1]["name"]], ["real #1", "real #2"]);
}

#[test]
fn a_users_probe_is_decoded_and_titled() {
    let folder = Folder::new();
    let probe = r#"schema = 1
        source = "mine"
        [[probe]]
        id = "mine"
        title = "My query"
        send = "\e[9z"
        reply = "CSI ...z"
        fields = ["rows", "columns"]"#;
    folder.write("mine.toml", probe);
    write_snapshot(&folder, "own", "captured", json!({"mine": reply("\x1b[2;3z")}));
    let text = matrix(&folder, "own.json --probes mine.toml").expect(0).stdout;
    assert!(text.contains("+ 3x2") && text.contains("mine: My query"), "{text}");
}

#[test]
fn an_incomplete_run_is_pointed_out() {
    let folder = Folder::new();
    let run = json!({"complete": false, "error": "it went quiet"});
    let report = json!({"schema": 1, "name": "cut", "run": run, "probes": {"da1": {"status": "timeout"}}});
    folder.write("cut.json", report.to_string());
    for format in ["text", "markdown", "html"] {
        let written = matrix(&folder, &format!("cut.json --format {format}")).expect(0).stdout;
        assert!(written.contains("cut is incomplete: it went quiet"), "{format}");
    }
}

#[test]
fn mistakes_are_named() {
    let folder = three_snapshots();
    for (arguments, cause) in [
        ("xtrem", "no file or built-in snapshot `xtrem`"),
        ("- -", "only one snapshot can be standard input"),
        ("real.json --only nonsense", "no probe matches `nonsense`"),
        ("real.json --only da2", "nothing to show"),
        ("real.json --format junit", "does not write junit"),
    ] {
        matrix(&folder, arguments).expect_trouble(cause);
    }
}

#[test]
fn hostile_text_stays_text() {
    let folder = three_snapshots();
    let probes = json!({
        "xtversion": reply("\x1bP>|<script>`|\"'\x1b\\"),
        "da1": reply(HOSTILE),
        "deccolm": {"status": "answered", "value": {"effect": HOSTILE, HOSTILE: HOSTILE}},
        HOSTILE: {"status": "skipped", "reason": HOSTILE, "source": HOSTILE, "sent": HOSTILE},
    });
    let (provenance, run) = (json!({"kind": "core", "source": HOSTILE}), json!({"error": HOSTILE}));
    let file = json!({"schema": 1, "name": HOSTILE, "provenance": provenance, "run": run, "probes": probes});
    folder.write("hostile.json", file.to_string());

    // With terminals in rows, and then in columns.
    for arguments in ["hostile.json --only *", "hostile.json real.json -v"] {
        let [text, markdown, json, html] = ["text", "markdown", "json", "html"].map(|format| {
            let written = matrix(&folder, &format!("{arguments} --format {format}")).expect(0).stdout;
            assert!(written.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n')), "{format}");
            written
        });
        assert!(text.contains(r#"</script><script>x</script>`|"'\e[2J"#), "{text}");
        assert!(serde_json::from_str::<Value>(&json).unwrap()["probes"].get(HOSTILE).is_some());
        assert_eq!([html.matches("<script").count(), html.matches("</script").count()], [2, 2]);
        for table in markdown.split("\n\n").filter(|block| block.starts_with('|')) {
            let bars: Vec<usize> = table.lines().map(|line| line.matches('|').count()).collect();
            assert!(bars.iter().all(|count| *count == bars[0]), "{table}");
        }
        for line in markdown.replace(r"\\", "").replace(r"\`", "").lines() {
            assert_eq!(line.matches('`').count() % 2, 0, "{line}");
            assert!(line.split('`').step_by(2).all(|outside_code| !outside_code.contains('<')), "{line}");
        }
    }
}

#[test]
fn the_page_of_every_builtin_is_of_modest_size() {
    let folder = Folder::new();
    matrix(&folder, "-o all.html").expect(0);
    let page = folder.read("all.html");
    assert!(page.starts_with("<!DOCTYPE html>"));
    assert!(page.len() < page.matches("<td").count() * 60, "{} bytes", page.len());
}

#[test]
fn the_page_of_one_report_shows_the_terminal_behind_it() {
    let folder = Folder::new();
    let named = |name: &str| json!({"terminal": {"name": name}, "probes": {"decrqde": {"status": "silent"}}});
    let mut report = named("inner");
    (report["schema"], report["outer"]) = (json!(1), named("behind"));
    folder.write("report.json", report.to_string());
    let page = matrix(&folder, "report.json --format html").expect(0).stdout;
    assert!(page.contains("inner in behind") && page.contains("No findings in behind."));
}

#[test]
fn a_keys_cell_has_the_bytes_that_each_terminal_sends() {
    let terminals = ["xterm-412", "urxvt-9.31", "gnome-terminal-3.60.0"];
    let options = ["--only", "input.key.ctrl-left", "--only", "input.key.f11", "--format", "json"];
    let matrix = Folder::new().termprobe(&[&["matrix"], &terminals[..], &options].concat()).expect(0).json();
    let words = |id: &str| &matrix["probes"][id]["words"];
    assert_eq!(*words("input.key.ctrl-left"), json!([r"\e[1;5D", r"\eOd", r"\e[1;5D"]));
    assert_eq!(*words("input.key.f11"), json!([r"\e[23~", r"\e[23~", "nothing"]));
    assert_eq!(matrix["probes"]["input.key.ctrl-left"]["differs"], true);
}
