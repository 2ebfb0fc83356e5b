//! The commands that read files, on files as people save them.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, ROOT, Ran, TERMPROBE, released_file};

fn snapshot(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/snapshots/{name}.json")).unwrap()
}

/// A folder with xterm 398's snapshot, with some replies changed, as `changed.json`.
fn with_replies(replies: &[(&str, &str)]) -> Folder {
    let mut changed: Value = serde_json::from_str(&snapshot("xterm-398")).unwrap();
    replies.iter().for_each(|(id, reply)| changed["probes"][id]["reply"] = reply.replace('^', "\x1b").into());
    let folder = Folder::new();
    folder.write("changed.json", changed.to_string());
    folder
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let (crlf, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let powershell = utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes);
    vec![
        powershell,
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        crlf.into(),
    ]
}

/// schemars leaves out a field that serde does not read, unless it is told otherwise.
#[test]
fn the_schemas_have_the_fields_that_are_only_written() {
    for (document, field) in [
        ("report", "/$defs/Terminal/properties/candidates"),
        ("widths", "/properties/prompt"),
        ("widths", "/properties/baseline"),
    ] {
        let schema = Folder::new().termprobe(&["schema", document]).json();
        assert!(schema.pointer(field).is_some(), "{document}: {field}");
    }
}

#[test]
fn every_snapshot_is_valid_and_named_as_it_says() {
    let folder = Folder::new();
    let validator = jsonschema::validator_for(&folder.termprobe(&["schema", "snapshot"]).json()).unwrap();
    let listed = folder.termprobe(&["snapshots", "--format", "json"]).json();
    for entry in listed.as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        let file: Value = serde_json::from_str(&snapshot(name)).unwrap();
        validator.validate(&file).unwrap_or_else(|error| panic!("{name}: {error}"));
        let report: Value = serde_json::from_str(&termprobe::Report::load(name).unwrap().to_json()).unwrap();
        assert_eq!((&file["name"], &report["terminal"]["name"]), (&json!(name), &entry["terminal"]));
        for (id, result) in file["probes"].as_object().unwrap() {
            assert_eq!(result["status"], report["probes"][id]["status"], "{name} {id}");
        }
    }
    assert!(!validator.is_valid(&json!({"schema": 1, "name": "x", "probes": {"da1": {"status": "maybe"}}})));
    let names = "xterm linux apple-terminal iterm2 windows-terminal conhost kitty alacritty wezterm ghostty gnome-terminal konsole tmux screen vte xtermjs";
    names.split(' ').for_each(|name| drop(folder.termprobe(&["diff", name, name]).expect(0)));
}

#[test]
fn a_bare_name_is_the_newest_and_other_provenance_is_marked() {
    let verdict = Folder::new().termprobe(&["diff", "xterm", "iterm2", "--format", "json"]).expect(1).json();
    assert_eq!(
        (&verdict["baseline"], &verdict["actual"]),
        (&json!("xterm-412"), &json!("iterm2-3.6.5 (documented)"))
    );
    assert!(
        verdict["not_compared"].as_array().unwrap().iter().any(|skipped| skipped["probe"] == "cursor.cup")
    );
}

#[test]
fn configuration_fails_only_a_strict_check() {
    let folder = with_replies(&[
        ("size", "^[24;80R"),
        ("decrqde", "^[24;80;1;1;1\"w"),
        ("color.background", "^]11;rgb:0/0/0^\\"),
        ("decrqss.decscusr", "^P1$r6 q^\\"),
        ("xtversion", "^P>|XTerm(399)^\\"),
        ("da2", "^[>41;399;0c"),
        ("mode.dec.2004", "^[?2004;1$y"),
        ("cursor.cud.edge", "^[24;80R^[24;20R"),
    ]);
    assert!(
        folder
            .termprobe(&["diff", "xterm-398", "changed.json"])
            .expect(0)
            .stdout
            .contains("8 in configuration")
    );
    let strict = folder
        .termprobe(&["diff", "xterm-398", "changed.json", "--strict", "--format", "json"])
        .expect(1)
        .json();
    assert_eq!(strict["differences"].as_array().unwrap().len(), 8);

    // One size that changes alone contradicts the others, and that is no configuration.
    let alone = with_replies(&[("decrqde", "^[24;80;1;1;1\"w")]);
    assert!(
        alone.termprobe(&["diff", "xterm-398", "changed.json"]).expect(1).stdout.contains("size-mismatch")
    );
}

#[test]
fn differences_have_a_direction_and_can_be_allowed() {
    let folder = with_replies(&[
        ("mode.dec.2004", "^[?2004;4$y"),
        ("mode.dec.2026", "^[?2026;2$y"),
        ("da1", "^[?64;1c"),
        ("da2", "^[>1;398;0c"),
    ]);
    let diff = |more: &[&str]| folder.termprobe(&[&["diff", "xterm-398", "changed.json"], more].concat());
    let verdict = diff(&["--format", "json"]).expect(1).json();
    let changes: Vec<String> = verdict["differences"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["probe"], it["change"]).replace('"', ""))
        .collect();
    assert_eq!(changes, ["da1 lost", "da2 changed", "mode.dec.2004 lost", "mode.dec.2026 gained"]);

    let junit = diff(&["--format", "junit"]).expect(1).stdout;
    assert!(
        junit.matches("<failure").count() == 4
            && junit.matches("<testcase").count() > 400
            && junit.contains(r"actual: \e[?2004;4$y")
    );
    assert!(diff(&["--format", "markdown"]).expect(1).stdout.contains("| `mode.dec.2026` | gained |"));

    folder.write("allow", "da?\nmode.* gained\n");
    diff(&["--allow", "allow"]).expect(1);
    for allow in encodings("# why\nda?\n\nmode.dec.2004 lost  # why\nmode.* gained\ndecrqde\n") {
        folder.write("allow", allow);
        assert!(diff(&["--allow", "allow"]).expect(0).stdout.contains("no longer occurs: decrqde\n"));
    }
    folder.write("allow", "da1\nda2 because\n");
    diff(&["--allow", "allow"]).expect_trouble("allow:2: `because`");
}

#[test]
fn comparing_nothing_is_an_error() {
    let folder = Folder::new();
    folder.write("empty.json", r#"{"schema": 1, "probes": {"da1": {"status": "skipped"}}}"#);
    folder.termprobe(&["diff", "empty.json", "xterm"]).expect_trouble("nothing was compared");
}

#[test]
fn encoding_layout_and_unknown_fields_do_not_matter() {
    let folder = Folder::new();
    let mut value: Value = serde_json::from_str(&snapshot("xterm-398")).unwrap();
    (value["later"], value["probes"]["da1"]["later"]) = (json!({"é": [1]}), json!(true));
    value.sort_all_objects();
    for baseline in encodings(&serde_json::to_string_pretty(&value).unwrap()) {
        folder.write("baseline.json", baseline);
        let verdict = folder
            .termprobe(&["diff", "baseline.json", "xterm-398", "--strict", "--format", "json"])
            .expect(0)
            .json();
        assert!(verdict["compared"].as_u64() > Some(500));
    }
    let file = std::fs::File::open(folder.path("baseline.json")).unwrap();
    Ran::from(folder.command(TERMPROBE).args(["diff", "-", "xterm-398"]).stdin(file).output().unwrap())
        .expect(0);

    for probes in encodings("[[probe]]\nreply = 'CSI 0n'\nid = 'mine'\nlater = 1\nsend = \"\\u001b[5n\"\n") {
        folder.write("mine.toml", probes);
        let listed = folder
            .termprobe(&["list", "--probes", "mine.toml", "--only", "mine", "--format", "json"])
            .expect(0)
            .json();
        assert_eq!(listed["probes"][0]["sent"], "\x1b[5n");
    }
}

#[test]
fn a_bad_file_gets_its_cause() {
    let (folder, whole) = (Folder::new(), snapshot("xterm-398"));
    for (contents, cause) in [
        (whole[..whole.len() / 2].to_owned(), "truncated"),
        (String::new(), "empty"),
        (r#"{"schema": 2, "probes": 7}"#.to_owned(), "schema 2 is newer"),
        (r#"{"name": "a package"}"#.to_owned(), "not a termprobe report"),
        ("\x1b]0;title\x07".to_owned(), "not valid JSON"),
        (
            r#"{"schema": 1, "probes": {"da1": {"status": "\u001b[2J"}}}"#.to_owned(),
            r"unknown variant `\e[2J`",
        ),
        (
            r#"{"schema": 1, "probes": {"da1": {"status": "answered", "reply": "€"}}}"#.to_owned(),
            "U+20AC is not a byte",
        ),
        (format!(r#"{{"schema": 1, "x": {}"#, "[".repeat(100_000)), "depth limit of 64"),
        (" ".repeat(33 << 20), "limit of 32 MiB"),
    ] {
        folder.write("bad.json", contents);
        folder.termprobe(&["check", "bad.json"]).expect_trouble(cause);
    }
    folder.write("deep.toml", format!("x = {}", "[".repeat(100_000)));
    folder.termprobe(&["list", "--probes", "deep.toml"]).expect_trouble("deep.toml:1: ");
    folder.termprobe(&["check", "kity"]).expect_trouble("did you mean `kitty`?");
    folder.termprobe(&["check", "gone.json"]).expect_trouble("cannot read gone.json");
    folder.termprobe(&["check", "xterm", "--update"]).expect_trouble("needs a file");
    folder.termprobe(&["--only", "decrqed"]).expect_trouble("did you mean `decrqde`?");
    folder.termprobe(&["--skip", "*"]).expect_trouble("no probe to run");
    folder.termprobe(&["-o", "no/such/r.json"]).expect_trouble("there is no folder");
    folder.termprobe(&["--format", "junit"]).expect_trouble("does not write junit");
}

#[test]
fn the_summary_wraps_to_any_width() {
    let folder = Folder::new();
    for (columns, most_lines) in [(40, 110), (60, 68), (100, 40), (200, 32)] {
        let recording = released_file("1/urxvt-9.30.recording.json");
        let summary = |more: &[&str]| {
            let mut command = folder.command(TERMPROBE);
            command
                .args(["replay", &recording, "--format", "text"])
                .args(more)
                .env("COLUMNS", columns.to_string())
                .env("LC_ALL", "C");
            Ran::from(command.output().unwrap()).expect(0).stdout
        };
        assert!(summary(&[]).lines().count() <= most_lines, "{}", summary(&[]));
        assert!(summary(&["-v"]).lines().all(|line| line.is_ascii() && line.len() <= columns));
        let coloured = summary(&["--color", "always"]);
        assert!(coloured.contains('\x1b') && !summary(&[]).contains('\x1b'));
        for line in coloured.lines() {
            let after_each_sgr = line.split('\x1b').skip(1).map(|part| part.split_once('m').unwrap().1);
            let cells = line.find('\x1b').unwrap_or(line.len()) + after_each_sgr.map(str::len).sum::<usize>();
            assert!(cells <= columns, "{line:?}");
        }
        assert!(summary(&[]).contains("not measured"));
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        Folder::new().command(TERMPROBE).arg("list").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!(Ran::from(output).expect(0).stderr, "");
}

#[test]
fn the_catalogue_explains_itself() {
    let folder = Folder::new();
    let probe = folder.termprobe(&["explain", "decrqupss"]).expect(0).stdout;
    assert!(
        [r"\e[&u", "vt100.net", r"US ASCII \eP0!uB", "xterm-398", "(documented)"]
            .iter()
            .all(|part| probe.contains(part)),
        "{probe}"
    );
    assert!(folder.termprobe(&["explain", "sixel"]).expect(0).stdout.contains("da1 extensions=4"));
    folder.termprobe(&["explain", "sixl"]).expect_trouble("did you mean `sixel`?");
    assert!(folder.termprobe(&["--only", "da1", "list"]).expect(0).stdout.starts_with("da1 "));
    assert!(folder.termprobe(&["completions", "bash"]).expect(0).stdout.contains("bug-report"));
    assert!(folder.termprobe(&["man"]).expect(0).stdout.contains(r"\-\-against"));
}

#[test]
fn another_wrong_place_for_the_cursor_is_a_difference() {
    let folder = with_replies(&[("origin.report", "^[5;20R")]);
    folder.write("base.json", folder.read("changed.json"));
    folder.write("changed.json", with_replies(&[("origin.report", "^[8;20R")]).read("changed.json"));
    let verdict = folder.termprobe(&["diff", "base.json", "changed.json"]).expect(1).stdout;
    assert!(verdict.contains("origin.report the cursor goes to row 8"), "{verdict}");
}

#[test]
fn only_the_first_release_is_forgiven_for_taking_a_malformed_reply_for_silence() {
    let folder = Folder::new();
    let file = |revision: Value, decrqde: Value| {
        let mut tool = json!({"name": "termprobe", "version": "0.1.0"});
        tool.as_object_mut().unwrap().extend(revision.as_object().unwrap().clone());
        let probes = json!({"dsr": {"status": "answered", "reply": "\x1b[0n"}, "decrqde": decrqde});
        json!({"schema": 1, "tool": tool, "probes": probes}).to_string()
    };
    folder.write("first.json", file(json!({}), json!({"status": "silent"})));
    folder.write("later.json", file(json!({"revision": 1}), json!({"status": "silent"})));
    folder.write(
        "now.json",
        file(json!({"revision": 1}), json!({"status": "malformed", "reply": "\x1b[1\"z"})),
    );
    folder.termprobe(&["diff", "first.json", "now.json"]).expect(0);
    folder.termprobe(&["diff", "later.json", "now.json"]).expect(1);
}

#[test]
fn a_reader_that_stops_working_fails_the_check_and_a_missing_one_is_noted() {
    let folder = Folder::new();
    folder.write("mine.toml", "[[probe]]\nid = 'content.mine'\nsend = 'ab'\nlike = 'ab'\n");
    let diff = |reader_before: &str, reader: Value, result: Value| {
        let mut probes = json!({"dsr": {"status": "answered", "reply": "\x1b[0n"}});
        if !result.is_null() {
            probes["content.mine"] = result;
        }
        let run = json!({"complete": true, "restored": true, "reader": reader});
        folder.write("now.json", json!({"schema": 1, "run": run, "probes": probes}).to_string());
        probes["content.mine"] =
            json!({"status": "answered", "value": {"conforms": true, "reader": reader_before}});
        folder.write("base.json", json!({"schema": 1, "probes": probes}).to_string());
        folder.termprobe(&["diff", "base.json", "now.json", "--probes", "mine.toml"])
    };
    let skipped = json!({"status": "skipped", "cause": "reader", "reason": "all pictures are alike"});
    assert!(diff("x11", json!("x11"), skipped.clone()).expect(1).stdout.contains("all pictures are alike"));
    diff("checksum", json!("x11"), skipped).expect(1);
    diff("checksum", json!("checksum"), Value::Null).expect(1);
    assert!(diff("x11", json!("checksum"), Value::Null).expect(0).stdout.contains("--look x11"));
    assert!(diff("x11", Value::Null, Value::Null).expect(0).stdout.contains("has no reader"));
}

#[test]
fn the_matrix_and_diff_agree_on_what_a_multiplexer_relays() {
    let folder = Folder::new();
    let mut tmux: Value = serde_json::from_str(&snapshot("tmux-3.5a")).unwrap();
    tmux["probes"]["color.background"] = json!({"status": "silent"});
    folder.write("a.json", tmux.to_string());
    tmux["probes"]["color.background"] = json!({"status": "answered", "reply": "\x1b]11;rgb:00/00/00\x07"});
    folder.write("b.json", tmux.to_string());
    folder.termprobe(&["diff", "a.json", "b.json"]).expect(0);
    let matrix = |b| folder.termprobe(&["matrix", "a.json", b, "-v", "--format", "json"]).expect(0).stdout;
    assert!(!matrix("b.json").contains(r#""differs": true"#));
    assert!(matrix("xterm").contains(r#""differs": true"#));
}

#[test]
fn replay_and_bug_report_take_any_saved_file() {
    let folder = Folder::new();
    let kept = |name: &str| released_file(&format!("1/{name}.json"));
    for file in [kept("urxvt-9.30.recording"), kept("urxvt-9.30.report"), "urxvt-9.30".to_owned()] {
        assert_eq!(folder.termprobe(&["replay", &file]).expect(0).json()["terminal"]["name"], "urxvt");
        assert!(folder.termprobe(&["bug-report", &file]).expect(0).stdout.contains("`reply-terminator`"));
    }
    folder.termprobe(&["bug-report", "urxvt", "--stdio", "cat"]).expect(2);

    let mut nested: Value = serde_json::from_str(&snapshot("tmux-3.5a")).unwrap();
    nested["outer"] = serde_json::from_str(&snapshot("xterm-398")).unwrap();
    folder.write("nested.json", nested.to_string());
    let outer = &folder.termprobe(&["replay", "nested.json", "--only", "da1"]).expect(0).json()["outer"];
    assert_eq!(outer["terminal"]["name"], "xterm");
    assert_eq!(outer["probes"].as_object().unwrap().keys().collect::<Vec<_>>(), ["da1"]);
}

#[test]
fn an_options_value_is_not_taken_for_the_command() {
    for options in [&["-o", "matrix"][..], &["-vo", "matrix"], &["--output", "matrix"], &["-omatrix"]] {
        let folder = Folder::new();
        folder.termprobe(&[options, &["list", "--only", "da1"]].concat()).expect(0);
        assert!(folder.read("matrix").starts_with("da1 ") && !folder.path("list").exists(), "{options:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_log_behind_a_descriptor_is_added_to() {
    for (path, descriptor) in [("/dev/stderr", 2), ("/dev/stdout", 1), ("/dev/fd/3", 3), ("link", 2)] {
        let folder = Folder::new();
        folder.write("log", "earlier\n");
        std::os::unix::fs::symlink("/dev/stderr", folder.path("link")).unwrap();
        let script = format!("\"$0\" list --only da1 -o {path} {descriptor}>>log");
        assert!(folder.command("sh").args(["-c", &script, TERMPROBE]).status().unwrap().success());
        assert!(folder.read("log").starts_with("earlier\nda1 "), "{path}");
    }
}
