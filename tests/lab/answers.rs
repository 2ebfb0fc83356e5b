//! What the terminals answer, against values that were measured without termprobe.

use serde_json::{Value, json};

use crate::lab::{each, report};
use crate::support::{Folder, ROOT, findings};

const ANSWERS: &str = include_str!("answers.tsv");

/// Terminal, DECRQDE answered, DECRQUPSS's set, DECCOLM, and DECCOLM with mode 40.
const DEC_FUNCTIONS: [(&str, bool, Option<&str>, &str, &str); 24] = [
    ("xterm", false, None, "ignored", "resized"),
    ("xterm-vt100", false, None, "ignored", "resized"),
    ("xterm-132", false, None, "resized", "resized"),
    ("xterm@13", true, Some("US ASCII"), "ignored", "resized"),
    ("xterm-latin1@13", true, Some("Latin-1"), "ignored", "resized"),
    ("linux", false, None, "ignored", "ignored"),
    ("kitty", false, None, "homed", "homed"),
    ("kitty@13", false, None, "homed", "homed"),
    ("alacritty", false, None, "homed", "homed"),
    ("alacritty@13", false, None, "homed", "homed"),
    ("gnome-terminal", false, None, "ignored", "resized"),
    ("vte@13", true, None, "ignored", "resized"),
    ("konsole", false, None, "ignored", "resized"),
    ("konsole@13", false, None, "ignored", "resized"),
    ("tmux", false, None, "homed", "homed"),
    ("tmux@13", false, None, "homed", "homed"),
    ("screen", false, None, "homed", "homed"),
    ("mlterm", true, None, "ignored", "resized"),
    ("putty", false, None, "resized", "resized"),
    ("urxvt", false, None, "ignored", "resized"),
    ("foot", false, None, "homed", "homed"),
    ("foot@13", false, None, "ignored", "ignored"),
    ("st", false, None, "ignored", "ignored"),
    ("zutty", false, None, "homed", "homed"),
];

fn assert_measured_bytes(terminal: &str, report: &Value) {
    let lines = ANSWERS.lines().filter(|line| !line.starts_with('#'));
    let rows: Vec<Vec<&str>> = lines.map(|line| line.split('\t').collect()).collect();
    let names = |row: &[&str]| row.get(2).is_some_and(|names| names.split(' ').any(|name| name == terminal));
    for id in rows[1..].iter().map(|row| row[0]).filter(|_| names(&rows[0])) {
        let result = &report["probes"][id];
        match rows.iter().find(|row| row[0] == id && names(row)) {
            Some(row) => assert_eq!(
                result["reply"],
                row[1].replace('^', "\x1b").replace("<BEL>", "\x07"),
                "{terminal} {id}"
            ),
            None => assert!(
                result["status"] == "silent" || result["status"] == "skipped",
                "{terminal} {id}: {result}"
            ),
        }
    }
}

#[test]
fn the_dec_functions_and_the_bytes_are_as_measured() {
    each(&DEC_FUNCTIONS, |&(terminal, has_extent, set, switch, with_mode_40)| {
        let report = report(terminal, "--intrusive");
        let value = |id: &str| &report["probes"][id]["value"];
        let extent = json!({"rows": 30, "columns": 100, "left": 1, "top": 1, "page": 1});
        assert_eq!(*value("decrqde"), if has_extent { extent } else { json!(null) }, "{terminal}");
        assert_eq!(value("decrqupss")["name"], json!(set), "{terminal}");
        assert_eq!(value("decaupss")["conforms"], json!(set.map(|set| set == "Latin-1")), "{terminal}");
        assert_eq!(
            (&value("deccolm")["effect"], &value("deccolm.mode40")["effect"]),
            (&json!(switch), &json!(with_mode_40)),
            "{terminal}"
        );
        // Debian's xterm refuses to take its old size back, which has to be owned up to.
        assert_eq!(
            report["run"]["restored"],
            !terminal.starts_with("xterm"),
            "{terminal}: {}",
            report["run"]
        );
        assert_measured_bytes(terminal, &report);
    });
}

#[test]
fn deccolm_runs_by_default_only_where_it_is_harmless() {
    let cases = [
        ("screen", "100x30", json!(null)),
        ("xterm-132", "100x30", json!(null)),
        ("putty", "150x30", json!(null)),
        ("xterm-132", "80x24", json!({"effect": "resized", "columns_before": 80, "columns_after": 132})),
        ("xterm-132", "132x24", json!(null)),
        ("kitty", "132x24", json!({"effect": "ignored", "columns_before": 132, "columns_after": 132})),
    ];
    each(&cases, |(terminal, geometry, value)| {
        let folder = Folder::new();
        let mut run = folder.in_terminal(terminal, "$T --only deccolm -o report.json; stty size >size");
        assert!(run.env("GEOMETRY", geometry).status().unwrap().success());
        let (report, (columns, rows)) = (folder.json("report.json"), geometry.split_once('x').unwrap());
        assert_eq!(
            (&report["probes"]["deccolm"]["value"], &report["run"]["restored"]),
            (value, &json!(true)),
            "{report}"
        );
        assert_eq!(folder.read("size").trim(), format!("{rows} {columns}"));
    });
}

#[test]
fn decaupss_puts_back_the_set_that_it_found() {
    let folder = Folder::new();
    let script = r"printf '\033P1!uF\033\\'; $T --intrusive --only 'de*upss' -o first.json; $T --only decrqupss -o second.json";
    folder.run_in("xterm-latin1@13", script).expect(0);
    assert_eq!(folder.json("first.json")["probes"]["decaupss"]["value"]["conforms"], true);
    assert_eq!(folder.json("second.json")["probes"]["decrqupss"]["value"]["name"], "Greek");
}

#[test]
fn features_and_findings_are_as_known() {
    type Pairs = &'static [(&'static str, &'static str)];
    let cases: [(&str, Pairs, Pairs); 11] = [
        (
            "foot",
            &[
                ("sixel", "yes"),
                ("truecolor", "yes"),
                ("synchronized-output", "yes"),
                ("kitty-graphics", "no"),
            ],
            &[],
        ),
        (
            "konsole@13",
            &[("sixel", "yes"), ("truecolor", "yes"), ("iterm2-images", "yes"), ("prompt-marks", "yes")],
            &[("reply-malformed", "kitty.notifications")],
        ),
        (
            "mlterm",
            &[("conceal", "yes"), ("iterm2-images", "yes"), ("rectangles", "yes")],
            &[("reply-malformed", "sgr.conceal")],
        ),
        (
            "kitty@13",
            &[
                ("kitty-graphics", "yes"),
                ("sixel", "no"),
                ("undercurl", "yes"),
                ("text-sizing", "yes"),
                ("autowrap", "yes"),
                ("resize-notices", "yes"),
            ],
            &[("behaviour-differs", "origin.report")],
        ),
        (
            "putty",
            &[("132-columns", "yes")],
            &[("query-printed", "decrqss.sgr"), ("query-printed", "kitty.graphics")],
        ),
        ("gnome-terminal", &[("side-margins", "no")], &[("terminfo-contradicted", "margins.left-right")]),
        ("zutty", &[], &[("query-printed", "decrqupss"), ("query-printed", "kitty.graphics")]),
        ("urxvt", &[], &[("query-moved-cursor", "decrqupss"), ("reply-terminator", "color.palette.0")]),
        ("st", &[("scroll-region", "yes")], &[("query-moved-cursor", "kitty.keyboard")]),
        ("tmux", &[], &[("size-mismatch", "window.cells")]),
        ("vim", &[("bracketed-paste", "yes"), ("alternate-screen", "yes")], &[("replies-dropped", "")]),
    ];
    each(&cases, |&(terminal, features, expected)| {
        let report = report(terminal, "");
        features.iter().for_each(|(id, support)| {
            assert_eq!(report["features"][id]["support"], *support, "{terminal} {id}")
        });
        assert!(
            expected.iter().all(|finding| findings(&report).contains(finding)),
            "{terminal}: {:?}",
            findings(&report)
        );
    });
    assert!(
        findings(&report("tmux@13", "--no-quirks --only 'decrqss.*'"))
            .contains(&("query-moved-cursor", "decrqss.sgr"))
    );
}

#[test]
fn what_is_known_answers_has_but_no_gate() {
    let folder = Folder::new();
    let script = "$T has -v truecolor >has.txt && ! $T has --measured truecolor \
        && ! $T check --look none --require truecolor >/dev/null";
    folder.run_in("alacritty", script).expect(0);
    assert!(
        folder.read("has.txt").starts_with("yes truecolor: seen in alacritty-"),
        "{}",
        folder.read("has.txt")
    );
}

#[test]
fn a_query_asked_alone_gets_the_same_reply() {
    each(&["xterm@13", "kitty", "foot", "konsole"], |terminal| {
        let folder = Folder::new();
        folder.write("list.json", folder.termprobe(&["list", "--format", "json"]).stdout);
        folder
            .run_in(terminal, &format!("$T -o report.json && python3 {ROOT}/tests/lab/ask_alone.py"))
            .expect(0);
        let (report, alone) = (folder.json("report.json"), folder.json("alone.json"));
        assert!(alone.as_object().unwrap().len() > 380);
        // These tell where the cursor is, or whether it has ever been saved.
        let depends_on_cursor = ["cpr", "decxcpr", "deccir", "mode.dec.1048"];
        for (id, reply) in
            alone.as_object().unwrap().iter().filter(|(id, _)| !depends_on_cursor.contains(&id.as_str()))
        {
            assert_eq!(report["probes"][id]["reply"].as_str().unwrap_or(""), reply, "{terminal} {id}");
        }
    });
}
