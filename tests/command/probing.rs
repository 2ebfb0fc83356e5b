//! The commands that probe, on a pty with alacritty's core.

use pulldown_cmark::{Event, Parser};
use serde_json::json;

use crate::core::{Core, Rule};
use crate::pty::{clean, run, run_in};
use crate::support::{Folder, TERMPROBE};

fn shell(folder: Folder, core: Core, script: &str) -> crate::pty::Outcome {
    run_in(folder, core, &["sh", "-c", &format!("T='{TERMPROBE}'; {script}")], clean)
}

#[test]
fn the_report_keeps_the_contract() {
    let outcome = run(Core::stranger(), &[], clean).expect(0).expect_harmless();
    let report = outcome.report();
    assert_eq!((&report["schema"], &report["tool"]["name"]), (&json!(1), &json!("termprobe")));
    assert_eq!((&report["run"]["complete"], &report["run"]["restored"]), (&json!(true), &json!(true)));
    let value = json!({"rows": 30, "columns": 100, "left": 1, "top": 1, "page": 1});
    assert_eq!(
        report["probes"]["decrqde"],
        json!({"status": "answered", "sent": "\x1b[\"v", "reply": "\x1b[30;100;1;1;1\"w", "value": value})
    );
    assert_eq!(
        report["probes"]["deccolm.mode40"],
        json!({"status": "skipped", "reason": "may resize the window; run with --intrusive", "cause": "option"})
    );
    assert_eq!(
        report["features"]["sixel"],
        json!({"support": "no", "level": "advertised", "evidence": ["da1"]})
    );
    assert_eq!(report["features"]["truecolor"]["support"], "unknown");
    assert!(outcome.folder.read("stdout").bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)));
}

#[test]
fn has_takes_three_round_trips_at_most() {
    for feature in
        ["truecolor", "sixel", "kitty-graphics", "background-query", "hyperlinks", "kitty-keyboard"]
    {
        let has = run(Core::new(), &["has", feature, "--record", "recording"], clean).expect_harmless();
        assert!(has.folder.json("recording")["run"]["round_trips"].as_u64().unwrap() <= 3, "{feature}");
    }
    let has = run(Core::new(), &["has", "synchronized-output", "--record", "recording"], clean)
        .expect(0)
        .expect_harmless();
    assert_eq!(has.folder.json("recording")["run"]["round_trips"], 2);
    assert_eq!(
        has.core.seen.iter().filter(|sequence| sequence.ends_with("$p")).collect::<Vec<_>>(),
        ["^[?2026$p"]
    );
    assert_eq!((has.folder.read("stdout"), has.stderr), (String::new(), String::new()));
}

#[test]
fn has_says_no_for_absent_and_unknown_whatever_the_environment_claims() {
    run(Core::new(), &["has", "bracketed-paste", "sixel"], clean).expect(1);
    shell(Folder::new(), Core::new(), "COLORTERM=truecolor TERM=xterm-direct $T has --measured truecolor")
        .expect(1);
    Folder::new().termprobe(&["has", "truecolour"]).expect_trouble("did you mean `truecolor`?");
}

#[test]
fn an_unknown_terminal_gets_no_known_ones_name() {
    let named = run(Core::stranger(), &["--only", "da1"], clean).expect(0).report();
    assert_eq!(
        (&named["terminal"]["name"], &named["terminal"]["version"]),
        (&json!("stranger"), &json!("1.2"))
    );

    let nameless =
        shell(Folder::new(), Core::new().answering("^[>c", "^[>7;7;7c"), "TERM=xterm $T").expect(0).report();
    let nearest = &nameless["terminal"]["candidates"][0];
    assert_eq!((&nameless["terminal"]["name"], &nearest["name"]), (&json!(null), &json!("alacritty-0.17.0")));
    assert!(
        nearest["agreed"].as_u64() < nearest["compared"].as_u64() && nearest["agreed"].as_u64() > Some(400)
    );
}

#[test]
fn the_gate_passes_fails_and_updates() {
    let folder =
        shell(Folder::new(), Core::new(), "$T check base.json --update && $T check base.json --strict")
            .expect(0)
            .folder;
    let snapshot = folder.json("base.json");
    assert!(
        snapshot["run"].is_null()
            && snapshot["probes"]["da1"]["value"].is_null()
            && snapshot["probes"]["clipboard.read"].is_null()
    );

    let broken = || Core::new().answering("^[?2004$p", "^[?2004;0$y").answering("^[\"v", "^[30;100;1;1;1\"w");
    let failed = shell(folder, broken(), "$T check base.json").expect(1);
    let text = failed.folder.read("stdout");
    assert!(
        ["gained   decrqde", "lost     mode.dec.2004", r"expected \e[?2004;2$y", r"actual   \e[?2004;0$y"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );

    // Updating one probe leaves the others in the baseline.
    let partly = shell(
        failed.folder,
        broken(),
        "$T check base.json --update --only decrqde >&2 && $T check base.json --format json",
    )
    .expect(1);
    assert_eq!(partly.report()["differences"].as_array().unwrap().len(), 1);

    let before = partly.folder.read("base.json");
    let silent = run_in(
        partly.folder,
        Core::new(),
        &[TERMPROBE, "check", "base.json", "--update", "--timeout", "100ms"],
        |_, _, _| {},
    );
    assert_eq!(silent.expect(2).folder.read("base.json"), before);
}

#[test]
fn features_can_be_required_without_a_baseline() {
    run(Core::new(), &["check", "--require", "bracketed-paste"], clean).expect(0);
    let lacking = run(Core::new(), &["check", "--require", "bracketed-paste,sixel"], clean).expect(1);
    assert!(lacking.folder.read("stdout").contains("lacks    sixel no, advertised (da1)"));
}

#[test]
fn a_recording_replays_to_the_same_report() {
    let folder = Folder::new();
    folder.write("mine.toml", "[[probe]]\nid = \"my.size\"\nsend = \"\\e[018t\"\nreply = \"CSI 8;...t\"\nfields = [\"_\", \"rows\"]\n");
    let outcome = shell(
        folder,
        Core::stranger().with("^_", Rule::Print),
        "$T --intrusive --probes mine.toml --record recording",
    )
    .expect(0);
    let (live, replayed) =
        (outcome.report(), outcome.folder.termprobe(&["replay", "recording"]).expect(0).json());
    assert_eq!(live["probes"]["my.size"]["value"], json!({"rows": 30}));
    assert_eq!(live, replayed);
    for (file, document) in [("stdout", "report"), ("recording", "recording")] {
        let schema = outcome.folder.termprobe(&["schema", document]).json();
        jsonschema::validate(&schema, &outcome.folder.json(file)).unwrap();
    }
}

#[test]
fn findings_name_contradictions() {
    let core = Core::stranger()
        .answering("^[\"v", "^[24;80;1;1;1\"w")
        .answering("^P+q726570^", "^P1+r726570=78^\\")
        .with("^[4b", Rule::Ignore)
        .with("^[0A", Rule::Ignore);
    let report =
        shell(Folder::new(), core, "stty rows 31 </dev/tty; TERM=no-such-terminal $T").expect(0).report();
    let expected = [
        ("behaviour-differs", "cursor.cuu.zero"),
        ("size-mismatch", "decrqde"),
        ("size-mismatch", "size"),
        ("claim-contradicted", "rep"),
        ("terminfo-missing", ""),
    ];
    assert_eq!(crate::support::findings(&report), expected);
}

#[test]
fn a_bug_report_holds_nothing_personal() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("alice")).unwrap();
    folder.write(
        "alice/mine.toml",
        "[[probe]]\nid = \"mine\"\nsend = \"\\e[05n\"\nreply = \"CSI 0n\"\nfields = [\"a\", \"b\"]\n",
    );
    let environment = "USER=alice HOME=/home/alice HOSTNAME=alice-pc SSH_CONNECTION='192.0.2.7 1 192.0.2.8 22' TMUX=/tmp/alice TERM=/home/alice/x LC_ALL=/home/alice/l";
    let script = format!(
        "$T -o alice/old.json && env {environment} $T bug-report --against $PWD/alice/old.json --probes $PWD/alice/mine.toml"
    );
    let markdown = shell(folder, Core::new(), &script).expect(0).folder.read("stdout");
    assert!(
        markdown.contains("| Over ssh | yes |")
            && markdown.contains("| Multiplexer | tmux |")
            && markdown.contains("`reply-malformed` in `mine`"),
        "{markdown}"
    );
    assert!(!["alice", "192.0.2", "/tmp"].iter().any(|personal| markdown.contains(personal)), "{markdown}");
}

#[test]
fn a_bug_report_fits_a_tracker() {
    let markdown =
        run(Core::new(), &["bug-report", "--against", "kitty"], clean).expect(0).folder.read("stdout");
    assert!((50_000..60_000).contains(&markdown.len()) && markdown.contains("left out for length"));
    let narrowed = run(Core::new(), &["bug-report", "--against", "kitty", "--only", "xtversion"], clean)
        .expect(0)
        .folder
        .read("stdout");
    assert_eq!(narrowed.matches("\n#### ").count(), 1, "{narrowed}");
}

#[test]
fn a_hostile_reply_stays_text_in_every_format() {
    let hostile = "<script>`a|b`\"'$(touch pwned)\u{202e}\x7f\x08]]>";
    let core = Core::new()
        .answering("^[>0q", &format!("^P>|{hostile}^\\"))
        .answering("^]11;", &format!("^]11;{hostile}\x07"));
    let script = "$T -o r.json; $T bug-report --against xterm --only 'color.b*' --only xtversion -o bug.md; $T -v -o r.txt; $T -o r.md
        for to in txt md xml json; do $T diff xterm r.json --strict -o diff.$to; done";
    let folder = shell(Folder::new(), core, script).folder;
    for file in ["r.json", "r.txt", "r.md", "bug.md", "diff.txt", "diff.md", "diff.xml", "diff.json"] {
        let text = folder.read(file);
        assert!(
            text.contains("script")
                && !text.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'),
            "{file}"
        );
        if file.ends_with(".md") {
            let events = || Parser::new_ext(&text, pulldown_cmark::Options::ENABLE_TABLES);
            assert!(!events().any(|event| matches!(event, Event::Html(_) | Event::InlineHtml(_))), "{file}");
            assert!(events().any(|event| matches!(event, Event::Code(code) if code.contains("<script>") && code.contains("]]>"))), "{file}");
        }
        assert!(!file.ends_with(".xml") || !text.contains("<script"), "{file}");
    }
}

#[test]
fn the_summary_is_for_terminals_and_fits_them() {
    let outcome =
        shell(Folder::new(), Core::new(), "printf '\\033[H\\033[J' >/dev/tty; LC_ALL=C.UTF-8 $T >/dev/tty")
            .expect(0);
    let screen = outcome.core.state();
    assert!(
        screen.starts_with("[\"alacritty 0.17.0, by its device attributes")
            && screen.contains("✓ bracketed-paste")
            && outcome.core.saw("^[38;5;2m"),
        "{screen}"
    );
    let plain = shell(Folder::new(), Core::new(), "LC_ALL=C NO_COLOR=1 $T >/dev/tty").expect(0).core;
    assert!(
        plain.state().contains("+ bracketed-paste") && plain.state().is_ascii() && !plain.saw("^[38;5;2m")
    );
}

#[test]
fn has_names_a_terminal_as_a_whole_run_does() {
    let windows_terminal = || Core::new().answering("^[c", "^[?61;4c").answering("^[>c", "^[>0;10;1c");
    let xtermjs = || {
        let core = Core::new().answering("^[c", "^[?1;2c").answering("^[>c", "^[>0;276;0c");
        core.answering("^[?6n", "^[?1;1R")
    };
    // xterm.js 4 has neither DECRQM nor links.
    let old_xtermjs = || xtermjs().answering("^[?1049$p", "");
    let cases: [(&dyn Fn() -> Core, &str); 3] =
        [(&windows_terminal, "yes"), (&xtermjs, "yes"), (&old_xtermjs, "unknown")];
    for (core, support) in cases {
        let commands = "export WT_SESSION=1; $T -o whole.json; $T has -v hyperlinks >has";
        let folder = shell(Folder::new(), core(), commands).folder;
        assert_eq!(folder.json("whole.json")["features"]["hyperlinks"]["support"], support);
        assert!(folder.read("has").starts_with(&format!("{support} hyperlinks:")), "{}", folder.read("has"));
    }
}

#[test]
fn keys_are_pressed_only_in_a_launched_terminal() {
    let folder = Folder::new();
    for others in [&[][..], &["--stdio", "cat"], &["--disposable"], &["has", "mouse", "--keep-input"]] {
        folder.termprobe(&[others, &["--input", "x11"]].concat()).expect_trouble("--input needs --launch");
    }
    folder.termprobe(&["explore", "--input", "x11", "--launch", "{}"]).expect_trouble("--input is not for");
}
