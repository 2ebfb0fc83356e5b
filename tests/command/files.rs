//! The commands that read files, on files as people save them.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, ROOT, Ran, TERMPROBE};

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
        (&json!("xterm-398"), &json!("iterm2-3.6.5 (documented)"))
    );
    assert!(
        verdict["not_compared"].as_array().unwrap().iter().any(|skipped| skipped["probe"] == "cursor.cup")
    );
}

#[test]
fn configuration_fails_only_a_strict_check() {
    let folder = with_replies(&[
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
            .contains("7 in configuration")
    );
    let strict = folder
        .termprobe(&["diff", "xterm-398", "changed.json", "--strict", "--format", "json"])
        .expect(1)
        .json();
    assert_eq!(strict["differences"].as_array().unwrap().len(), 7);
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
    Ran::from(folder.command(TERMPROBE).args(["diff", "-", "xterm"]).stdin(file).output().unwrap()).expect(0);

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
    folder
        .termprobe(&["replay", &format!("{ROOT}/snapshots/xterm-398.json")])
        .expect_trouble("not a recording");
}

/// These files are never written again. Each later release has to open them as they are.
#[test]
fn released_files_still_open_whole() {
    let (folder, kept) = (Folder::new(), |name: &str| format!("{ROOT}/tests/released/{name}"));
    let read = |name: &str| -> Value {
        serde_json::from_str(&std::fs::read_to_string(kept(name)).unwrap()).unwrap()
    };
    for name in ["1/xterm-398", "1/putty-0.78", "1/urxvt-9.30"] {
        let (recording, report) =
            (kept(&format!("{name}.recording.json")), read(&format!("{name}.report.json")));
        let replayed = folder.termprobe(&["replay", &recording]).expect(0).json();
        for (id, then) in report["probes"].as_object().unwrap() {
            let now = &replayed["probes"][id];
            assert!(
                ["status", "sent", "reply", "moved"].iter().all(|field| now[field] == then[field]),
                "{name} {id}: {now}"
            );
            let mut fields = then["value"].as_object().into_iter().flatten();
            assert!(fields.all(|(field, value)| now["value"][field] == *value), "{name} {id}: {now}");
        }
        let found = crate::support::findings(&replayed);
        assert!(crate::support::findings(&report).iter().all(|finding| found.contains(finding)), "{name}");
        folder.termprobe(&["diff", "--strict", &kept(&format!("{name}.report.json")), &recording]).expect(0);
    }
    let probes = kept("1/probes.toml");
    let verdict = folder
        .termprobe(&[
            "diff",
            &kept("1/xterm-398.snapshot.json"),
            &kept("1/xterm-398.report.json"),
            "--probes",
            &probes,
        ])
        .expect(0);
    assert!(verdict.stdout.contains("no differences"));
}

#[test]
fn the_summary_wraps_to_any_width() {
    let folder = Folder::new();
    for (columns, most_lines) in [(60, 60), (100, 34), (200, 26)] {
        let recording = format!("{ROOT}/tests/released/1/urxvt-9.30.recording.json");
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
        assert!(summary(&["--color", "always"]).contains('\x1b') && !summary(&[]).contains('\x1b'));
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
