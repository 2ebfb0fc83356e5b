//! `--input x11` touches only the launched window, and keeps nothing of the user's.

use crate::lab::each;
use crate::support::Folder;

const INPUT: &str = "$T --input x11";
/// Opens a second xterm, which logs what it is sent to `other.log`, and sets `$other` to its window.
const OTHER_WINDOW: &str = r#"
    mkfifo ready
    xterm -geometry 40x12-0-0 -e sh -c 'stty raw; echo $WINDOWID >ready; exec cat >other.log' &
    read -r other <ready
    xdotool search --sync --onlyvisible --class xterm >/dev/null"#;
/// DECCKM is set after the plain keys, so a relay that waits for it acts in the middle of a run.
const MIDWAY: &str = "'\x1b[?1h'";
const KEYS: &str = "--only input.key.up --only 'input.decckm.*'";

#[test]
fn no_key_follows_the_focus_to_another_window() {
    let folder = Folder::new();
    let script = format!(
        "{OTHER_WINDOW}
        {INPUT} {KEYS} --launch \"xterm -e $RELAY at {MIDWAY} 'xdotool windowfocus --sync $other' {{}}\" -o report.json
        status=$?
        xdotool type . && until [[ -s other.log ]]; do sleep 0.05; done; exit $status"
    );
    folder.run_with_display(&script).expect_trouble("the launched window lost the focus");
    // The dot shows that the focus was left with the other window, and that nothing came before it.
    assert_eq!(folder.read("other.log"), ".");
    let probes = &folder.json("report.json")["probes"];
    assert_eq!(
        (&probes["input.key.up"]["reply"], &probes["input.decckm.up"]["status"]),
        (&"\x1b[A".into(), &"skipped".into())
    );
}

#[test]
fn no_button_is_pressed_on_a_window_that_lies_over_the_launched_one() {
    let cover = "xdotool windowmove --sync $other 0 0 windowraise $other getwindowfocus >/dev/null";
    let script = format!(
        "{OTHER_WINDOW}
        {INPUT} --only input.mouse.1000.leftbutton -o report.json \
            --launch \"xterm -e $RELAY at '\x1b[?1000h' '{cover}' {{}}\""
    );
    Folder::new().run_with_display(&script).expect_trouble("another window lies over the launched one");
}

/// The command opens no window, but runs termprobe in one that was there already.
#[test]
fn a_window_that_was_there_before_gets_no_keys() {
    let script = format!(
        "mkfifo programs ready
        xterm -e sh -c 'echo >ready; while read -r program <programs; do $program; done' &
        read -r <ready; xdotool search --sync --onlyvisible --class xterm >/dev/null
        {INPUT} {KEYS} --launch 'echo {{}} >programs' -o report.json"
    );
    Folder::new().run_with_display(&script).expect_trouble("was there before --launch");
}

#[test]
fn a_selection_that_somebody_owns_is_neither_pasted_nor_replaced() {
    each(&["primary", "clipboard"], |selection| {
        let script = format!(
            "printf secret | xclip -selection {selection} &>/dev/null
            until xclip -out -selection {selection} &>/dev/null; do sleep 0.05; done
            {INPUT} --only input.paste.plain --only 'input.mouse.1006.*button' \
                --launch 'xterm -e {{}}' -o report.json &&
            xclip -out -selection {selection}"
        );
        let folder = Folder::new();
        assert_eq!(folder.run_with_display(&script).expect(0).stdout, "secret");
        let probes = &folder.json("report.json")["probes"];
        for id in ["input.paste.plain", "input.mouse.1006.middlebutton", "input.mouse.1006.shift-leftbutton"]
        {
            assert!(
                probes[id]["reason"].as_str().unwrap().contains("another program owns the selection"),
                "{id}"
            );
        }
        assert_eq!(probes["input.mouse.1006.leftbutton"]["value"]["conforms"], true);
    });
}

/// Some text is typed between two probes, and other text arrives in the middle of one, the first time only.
#[test]
fn what_a_person_types_is_not_kept() {
    let folder = Folder::new();
    let script = format!(
        "{INPUT} {KEYS} --record run.json -o report.json \
            --launch \"xterm -e $RELAY at {MIDWAY} 'xdotool type hunter3' $RELAY after OH 'printf hunter2' {{}}\""
    );
    folder.run_with_display(&script).expect(0);
    assert!(!folder.read("report.json").contains("hunter") && !folder.read("run.json").contains("hunter"));
    assert_eq!(folder.json("report.json")["probes"]["input.decckm.home"]["reply"], "\x1bOH");
}

/// A run makes no event while anything is down or locked, so the second run shows that nothing is.
#[test]
fn nothing_stays_down_after_a_signal() {
    let folder = Folder::new();
    folder.write("signalling", r#"exec $RELAY after '[1;6D' "kill -$1 \$CHILD" "$2""#);
    let script = format!(
        "for signal in TERM KILL; do
            {INPUT} --only input.key.ctrl-shift-left --launch \"xterm -e sh signalling $signal {{}}\" &>$signal.log
            grep -qE 'crashed|ended the program' $signal.log || exit 9
        done
        {INPUT} --only input.key.up --launch 'xterm -e {{}}'"
    );
    assert_eq!(
        folder.run_with_display(&script).expect(0).json()["probes"]["input.key.up"]["reply"],
        "\x1b[A"
    );
}

#[test]
fn what_is_missing_is_named() {
    let run =
        format!("{INPUT} --only input.key.up --only input.key.1 --launch 'xterm -e {{}}' -o report.json");
    let without_xtest =
        "mkfifo number; Xvfb -displayfd 3 -nolisten tcp -noreset -extension XTEST 3>number 2>/dev/null &
        read -r display <number; DISPLAY=:$display";
    let cases = [
        (without_xtest, "lacks the XTEST extension"),
        ("setxkbmap ru;", "the keyboard layout has no key that gives `g`"),
        ("xdotool key Caps_Lock;", "Caps Lock, Num Lock or a second keyboard layout is on"),
    ];
    each(&cases, |(setup, cause)| {
        drop(Folder::new().run_with_display(&format!("{setup} {run}")).expect_trouble(cause))
    });

    // The French layout has its digits on the shifted keys.
    let folder = Folder::new();
    folder.run_with_display(&format!("setxkbmap fr; {run}")).expect(0);
    let probes = &folder.json("report.json")["probes"];
    assert_eq!(
        probes["input.key.1"]["reason"],
        "the keyboard layout has no key that gives `1` without a modifier"
    );
    assert_eq!(probes["input.key.up"]["reply"], "\x1b[A");
}

/// This twm closes the window on Ctrl-F5. It is ready once it has marked a window as managed.
#[test]
fn a_window_managers_shortcuts_are_not_pressed() {
    let folder = Folder::new();
    folder.write("twmrc", "RandomPlacement\n\"F5\" = c : all : f.destroy\n");
    let script = format!(
        "LC_ALL=C twm -f twmrc &>/dev/null &
        {OTHER_WINDOW}
        until xprop -id $other WM_STATE | grep -q Normal; do sleep 0.05; done
        {INPUT} --only 'input.key.*f5' --only 'input.mouse.1006.*wheelup' --only 'input.focus.*' \
            --launch 'xterm -e {{}}'"
    );
    let report = folder.run_with_display(&script).expect(0).json();
    for id in ["input.key.ctrl-f5", "input.mouse.1006.alt-wheelup"] {
        assert!(report["probes"][id]["reason"].as_str().unwrap().contains("the window manager"), "{id}");
    }
    for id in ["input.key.shift-f5", "input.mouse.1006.wheelup", "input.focus.out-in"] {
        assert_eq!(report["probes"][id]["value"]["conforms"], true, "{id}");
    }
}
