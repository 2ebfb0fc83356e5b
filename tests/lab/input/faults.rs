//! `check --input` catches faults that are put into a real terminal's input on its way to termprobe.

use crate::lab::each;
use crate::support::{Folder, findings};

/// A regular expression over what the terminal sends, its replacement, and a line of the failure.
type Fault = (&'static str, &'static str, &'static str);

const IN_XTERM: [Fault; 8] = [
    (r"\x1b\[1;5D", r"\033[D", r"Ctrl-Left with DECCKM: expected \e[1;5D, got \e[D"),
    (r"\x1bOA", r"\033[A", r"Up with DECCKM: expected \eOA, got \e[A"),
    (r"\x1b\[H", r"\033[1~", r"Home: expected \e[H, got \e[1~"),
    (r"\x1b\[15~", "", r"F5: expected \e[15~, got nothing"),
    (r"\x1b\[27;2;13~", r"\r", r"Shift-Enter with modifyOtherKeys 2: expected \e[27;2;13~, got \r"),
    (
        r"(\x1b\[<0;80;24)m",
        r"\1M",
        r"LeftButton in the last cell with mode 1006: expected \e[<0;80;24M\e[<0;80;24m",
    ),
    (r"\x1b\[O", "", r"Losing and regaining the focus with mode 1004: expected \e[O\e[I, got \e[I"),
    (r"one.\[201~", r"one\033[201~", r"got \e[200~one\e[201~two\e[201~"),
];
const IN_KITTY: [Fault; 2] = [
    (r"\x1b\[27;1:3u", "", r"Escape with kitty's flags 3: expected \e[27u\e[27;1:3u, got \e[27u"),
    (
        r"\x1b\[120:88;4u",
        r"\033[88;4u",
        r"Alt-Shift-x with kitty's flags 5: expected \e[120:88;4u, got \e[88;4u",
    ),
];

/// The faults do not overlap, so one run has them all, each in a relay of its own.
#[test]
fn each_fault_fails_the_check_and_is_named() {
    let xterm =
        ["key.home", "key.f5", "decckm.*", "modify*.2.*", "mouse.1006.last*", "focus.*", "paste.*marker"];
    let cases = [("xterm -e", &xterm[..], &IN_XTERM[..]), ("kitty", &["kitty.3.*", "kitty.5.*"], &IN_KITTY)];
    each(&cases, |(terminal, globs, faults)| {
        let relays: String =
            faults.iter().map(|(from, to, _)| format!("$RELAY rewrite '{from}' '{to}' ")).collect();
        let only: String = globs.iter().map(|glob| format!("--only 'input.{glob}' ")).collect();
        let check = format!("$T check base.json --input x11 {only}");
        let folder = Folder::new();
        folder.write("faulty", format!("exec {relays} \"$1\""));
        let script = format!(
            "{check} --update --launch '{terminal} {{}}' &&
            {check} --launch '{terminal} sh faulty {{}}' -o verdict.json"
        );
        folder.run_with_display(&script).expect(1);
        let verdict = folder.json("verdict.json");
        let details: Vec<&str> = verdict["differences"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["detail"].as_str().unwrap())
            .collect();
        for (.., line) in *faults {
            assert!(details.iter().any(|detail| detail.contains(line)), "{line} is not among {details:#?}");
        }
    });
}

#[test]
fn a_mode_that_cannot_be_reset_is_found_without_a_baseline() {
    let script =
        "$T --input x11 --only input.mouse.1000.reset --launch \"xterm -e $RELAY drop '\x1b[?1000l' {}\"";
    let report = Folder::new().run_with_display(script).expect(0).json();
    let message = report["findings"][0]["message"].as_str().unwrap();
    assert_eq!(message, r"The mouse after mode 1000 is reset: expected `nothing`, got `\e[M 8$\e[M#8$`");
}

/// The relay is killed when F5 comes, and xterm closes with it.
#[test]
fn a_key_that_ends_the_terminal_is_a_crash_and_the_rest_is_still_run() {
    let folder = Folder::new();
    folder.write("faulty", r#"exec $RELAY after '[15~' 'kill -KILL $PPID' "$1""#);
    let script = "$T --input x11 --only input.key.f5 --only input.key.f6 --launch 'xterm -e sh faulty {}'";
    let report = folder.run_with_display(script).expect(0).json();
    assert_eq!(findings(&report)[0], ("terminal-crashed", "input.key.f5"));
    assert_eq!(report["probes"]["input.key.f6"]["reply"], "\x1b[17~");
}

/// Under flag 8 the letters around each probe are encoded too, so this fault hides all of those probes' input.
#[test]
fn a_mode_that_garbles_every_letter_costs_only_its_own_probes() {
    let folder = Folder::new();
    folder.write("faulty", r#"exec $RELAY rewrite '\[103u' '[71u' "$1""#);
    let script =
        "$T --input x11 --only input.kitty.8.up --only input.kitty.stack.pop --launch 'kitty sh faulty {}'";
    let probes = &folder.run_with_display(script).expect(0).json()["probes"];
    assert_eq!(probes["input.kitty.8.up"]["status"], "silent");
    assert_eq!(probes["input.kitty.stack.pop"]["value"]["conforms"], true);
}
