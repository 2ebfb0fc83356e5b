//! Each captured snapshot against its terminal. No difference is accepted.

use serde_json::{Value, json};

use crate::baseline::{assert_same_as_baseline, is_settled, results};
use crate::lab::{each, script};
use crate::support::{Folder, ROOT, Ran};

/// All their pictures are read in a few seconds.
pub const QUICK: [&str; 8] = ["xterm", "xterm@13", "st", "st@13", "tmux", "tmux@13", "screen", "screen@13"];
/// These take up to a minute each, as they paint through software OpenGL or QEMU, or only once in a frame.
#[rustfmt::skip]
pub const SLOW: [&str; 20] = [
    "linux", "linux@13", "kitty", "kitty@13", "zutty", "zutty@13", "alacritty", "alacritty@13",
    "konsole", "konsole@13", "gnome-terminal", "gnome-terminal@13", "vte@13", "foot", "foot@13",
    "putty", "putty@13", "mlterm", "urxvt", "urxvt@13",
];

/// A few kinds of picture, with the two colours that a terminal may take for blinking.
const SAMPLE: [&str; 6] = [
    "content.dch.count",
    "content.sgr.reverse",
    "content.color.underline.256",
    "content.color.underline.256.colon",
    "content.ri.scrolls",
    "content.wide.dch.whole",
];

/// Two releases of a terminal are read alike, so `.ci/run` reads only the newer.
fn of_debian_13<'a>(terminals: &[&'a str]) -> Vec<&'a str> {
    terminals.iter().copied().filter(|name| name.ends_with("@13")).collect()
}

fn text<'a>(entry: &'a Value, field: &str) -> &'a str {
    entry[field].as_str().unwrap()
}

pub fn snapshot_file(name: &str) -> String {
    format!("{ROOT}/snapshots/{name}.json")
}

/// The entry of `termprobe snapshots` that was captured from this terminal of the lab.
pub fn snapshot_of(terminal: &str) -> Value {
    let (application, release) = terminal.split_once('@').unwrap_or((terminal, "12"));
    let is_it = |entry: &&Value| {
        text(entry, "name").starts_with(&format!("{application}-"))
            && text(entry, "source").starts_with(&format!("Debian {release}"))
    };
    let listed = Folder::new().termprobe(&["snapshots", "--format", "json"]).json();
    listed.as_array().unwrap().iter().rfind(is_it).unwrap().clone()
}

/// Where `scripts/capture` runs this terminal.
pub fn place_of(terminal: &str) -> String {
    match terminal {
        "tmux" | "screen" => format!("{terminal}/xterm"),
        "tmux@13" | "screen@13" => format!("{terminal}/xterm@13"),
        _ => terminal.to_owned(),
    }
}

/// Runs `check` against the snapshot, in the place and environment in which `scripts/capture` made it.
fn check(terminal: &str, snapshot: &str, options: &str) -> Folder {
    let place = place_of(terminal);
    let bare = "env -i $(env | grep -E '^(DISPLAY|WAYLAND_DISPLAY|WINDOWID|LAB_SCREEN)=')";
    let bash = format!("{bare} $T check {snapshot} --timeout 20s {options} -o verdict.json &>log");
    let folder = Folder::new();
    let ran = Ran::from(folder.in_terminal(&place, &bash).env("LIMIT", "900").output().unwrap());
    assert_eq!(ran.status, 0, "{terminal}: {}{}", ran.stderr, folder.read("log"));
    folder
}

/// Checks every result of a snapshot, but of its pictures only those that `is_read` picks.
fn check_with_reader(terminals: &[&str], is_read: fn(&str) -> bool) {
    each(terminals, |&terminal| {
        let snapshot = snapshot_of(terminal);
        let baseline = snapshot_file(text(&snapshot, "name"));
        // The input probes need `--launch`, so the tests in `input/` check them.
        let is_wanted = |id: &str| !id.starts_with("input.") && (!id.starts_with("content.") || is_read(id));

        let reader =
            if terminal.starts_with("linux") { "--look-with 'cat $LAB_SCREEN'" } else { "--look x11" };
        let mut options = format!("--disposable {reader}");
        for (id, result) in results(&baseline) {
            // A probe that the capture got no result for is skipped too, since it may wait for a timeout.
            if !is_settled(&result) || !is_wanted(&id) {
                options += &format!(" --skip {id}");
            }
        }
        let folder = check(terminal, text(&snapshot, "name"), &options);
        assert_same_as_baseline(&folder.json("verdict.json"), &baseline, is_wanted);
    });
}

#[test]
fn a_default_run_identifies_each_terminal_and_matches_its_snapshot() {
    each(&[&QUICK[..], &SLOW].concat(), |&terminal| {
        let snapshot = snapshot_of(terminal);
        let folder = check(terminal, text(&snapshot, "name"), "--record run.json");
        let (verdict, identity) = (folder.json("verdict.json"), &folder.json("run.json")["terminal"]);
        assert_eq!(identity["name"], snapshot["terminal"], "{terminal}");
        assert_eq!(identity["version"].as_str().unwrap_or(""), snapshot["version"], "{terminal}");
        assert_eq!((&verdict["passed"], &verdict["differences"]), (&json!(true), &json!([])), "{terminal}");
        assert!(verdict["compared"].as_u64() > Some(250), "{terminal}");
    });
}

#[test]
fn quick_terminals_match_in_every_picture() {
    check_with_reader(&of_debian_13(&QUICK), |_| true);
}

#[test]
fn slow_terminals_match_in_a_sample_of_pictures() {
    check_with_reader(&[&of_debian_13(&SLOW)[..], &["mlterm"]].concat(), |id| SAMPLE.contains(&id));
}

#[test]
#[ignore = "slow; .ci/full runs it"]
fn all_terminals_match_in_every_picture() {
    check_with_reader(&[&QUICK[..], &SLOW].concat(), |_| true);
}

#[test]
fn a_multiplexer_matches_its_snapshot_whatever_is_behind_it() {
    each(
        &[("tmux@13/kitty", "tmux-3.5a"), ("tmux/xterm", "tmux-3.3a"), ("screen/xterm", "screen-4.9.0")],
        |(terminal, snapshot)| {
            let folder = Folder::new();
            assert_eq!(
                folder.run_in(terminal, &format!("$T check {snapshot} >log")).status,
                0,
                "{}",
                folder.read("log")
            );
        },
    );
}

#[test]
fn each_core_matches_its_snapshot() {
    each(&["ghostty", "wezterm", "xtermjs"], |core| {
        let command = format!("{} {core}", script("core"));
        let check = ["check", core, "--timeout", "20s", "--stdio", &command, "--format", "json"];
        let ran = Folder::new().termprobe(&check);
        let verdict = ran.json();
        let name = text(&verdict, "baseline").strip_suffix(" (core)").unwrap();
        assert_same_as_baseline(&verdict, &snapshot_file(name), |_| true);
        ran.expect(0);
    });
}
