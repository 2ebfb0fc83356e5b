//! `--input x11` in real terminals: what it finds, and that it finds the same each time.

mod faults;
mod safety;

use serde_json::{Value, json};

use crate::baseline::assert_same_as_baseline;
use crate::lab::{each, script};
use crate::snapshots::{QUICK, SLOW, place_of, snapshot_file, snapshot_of};
use crate::support::{Folder, Ran, findings};

/// The options that press keys in a terminal of the lab, which has a display of its own.
fn launching(terminal: &str) -> [String; 4] {
    let launch = format!("LIMIT=300 {} {terminal} {{}}", script("in-terminal"));
    ["--input", "x11", "--launch", &launch].map(str::to_owned)
}

fn termprobe_in(folder: &Folder, terminal: &str, arguments: &[&str]) -> Ran {
    let options = launching(terminal);
    folder.termprobe(&[arguments, &options.each_ref().map(String::as_str)].concat())
}

fn report(terminal: &str, globs: &[&str]) -> Value {
    let only: Vec<&str> = globs.iter().flat_map(|glob| ["--only", glob]).collect();
    termprobe_in(&Folder::new(), terminal, &only).expect(0).json()
}

fn check_against_snapshots(terminals: &[&str]) {
    each(terminals, |&terminal| {
        let name = snapshot_of(terminal)["name"].as_str().unwrap().to_owned();
        let check = ["check", &name, "--only", "input.*", "--skip", "input.terminfo.*", "--format", "json"];
        let verdict = termprobe_in(&Folder::new(), &place_of(terminal), &check).json();
        assert_same_as_baseline(&verdict, &snapshot_file(&name), |id| id.starts_with("input."));
    });
}

/// GNOME Terminal opens its menu on F10, so a second terminal has to take over.
#[test]
fn two_terminals_send_what_their_snapshots_hold() {
    check_against_snapshots(&["gnome-terminal@13", "kitty@13"]);
}

#[test]
#[ignore = "slow; .ci/full runs it"]
fn every_terminal_with_a_window_sends_what_its_snapshot_holds() {
    let mut terminals = [&QUICK[..], &SLOW].concat();
    terminals.retain(|terminal| !terminal.starts_with("linux"));
    check_against_snapshots(&terminals);
}

#[test]
#[ignore = "slow; .ci/full runs it"]
fn twenty_runs_agree() {
    each(&["gnome-terminal@13", "kitty@13", "alacritty@13", "xterm@13"], |terminal| {
        let (folder, check) =
            (Folder::new(), ["check", "base.json", "--only", "input.*", "--format", "json"]);
        termprobe_in(&folder, terminal, &[&check[..], &["--update"]].concat()).expect(0);
        for _ in 0..20 {
            let verdict = termprobe_in(&folder, terminal, &check).json();
            let baseline = folder.path("base.json");
            assert_same_as_baseline(&verdict, baseline.to_str().unwrap(), |id| id.starts_with("input."));
        }
    });
}

#[test]
fn real_input_verifies_a_feature_or_its_absence() {
    let features = ["modify-other-keys", "mouse-motion", "mouse-pixels", "bracketed-paste", "focus"];
    let cases = [("xterm", ["yes", "yes", "yes", "yes", "yes"]), ("putty", ["no", "no", "no", "yes", "no"])];
    each(&cases, |(terminal, answers)| {
        let ran = termprobe_in(&Folder::new(), terminal, &[&["has", "-v"], &features[..]].concat());
        assert_eq!(ran.stdout.lines().count(), features.len(), "{}", ran.stdout);
        for ((line, feature), answer) in ran.stdout.lines().zip(features).zip(answers) {
            let words: Vec<&str> = line.split([' ', ':', ',']).filter(|word| !word.is_empty()).collect();
            assert!(words[..2] == [answer, feature] && line.contains(" by input."), "{terminal}: {line}");
        }
    });
}

/// pterm says that it is xterm, and sends a VT220's Home.
#[test]
fn keys_that_differ_from_terminfo_are_found() {
    let report = report("putty", &["input.terminfo.khome", "input.terminfo.kcuu1"]);
    assert_eq!(findings(&report), [("keys-differ-from-terminfo", "input.terminfo.khome")]);
    let message = report["findings"][0]["message"].as_str().unwrap();
    assert!(message.contains(r"TERM=xterm will not know some keys: Home sends `\e[1~`, but khome is `\eOH`"));
    assert_eq!(report["probes"]["input.terminfo.kcuu1"]["value"]["conforms"], true);
}

/// urxvt asks before it pastes lines, in its own window.
#[test]
fn a_shortcut_or_a_question_is_a_result_and_the_run_goes_on() {
    let ids = ["input.key.shift-pageup", "input.paste.bracketed.lf", "input.paste.lines"];
    let report = report("urxvt@13", &ids);
    assert_eq!(ids.map(|id| &report["probes"][id]["status"]), [&json!("silent"); 3]);
    assert_eq!(findings(&report), []);
}

#[test]
fn a_users_probe_can_press_keys_that_would_signal() {
    let folder = Folder::new();
    folder.write(
        "mine.toml",
        "[[probe]]\nid = 'mine'\npress = ['Ctrl-c', 'Ctrl-s', 'Ctrl-4']\nexpect = \"\\u0003\\u0013\\u001c\"\n",
    );
    let options = ["--probes", "mine.toml", "--only", "mine", "--record", "run.json"];
    let report = termprobe_in(&folder, "xterm", &options).expect(0).json();
    assert_eq!(report["probes"]["mine"]["value"]["conforms"], true);
    let replayed = folder.termprobe(&["replay", "run.json", "--probes", "mine.toml"]).expect(0).json();
    assert_eq!(replayed["probes"], report["probes"]);
}
