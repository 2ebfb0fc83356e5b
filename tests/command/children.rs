//! `--stdio`, `--launch` and `--look-with` when the command misbehaves. The lab tests have them on real emulators.

use rustix::process::Signal;

use crate::core::Core;
use crate::pty::{self, Outcome};
use crate::support::{Folder, Ran, TERMPROBE};

/// Leaves a process behind, which speaks up on descriptor 9 unless it is ended.
const LINGERS: &str = "{ sleep 120 && echo left running >&9; } &";

/// Descriptor 9 is a copy of the pipe that termprobe prints to. Every process that it starts inherits
/// that, so the output ends only when the last of them has.
#[track_caller]
fn run_and_leave_nothing(arguments: &[&str]) -> Ran {
    let shell = ["-c", r#"exec "$0" "$@" 9>&1"#, TERMPROBE];
    let ran = Folder::new().run_without_terminal("sh", &[&shell, arguments].concat());
    assert!(!ran.stdout.contains("left running"), "a process was left running");
    ran
}

#[test]
fn a_core_that_crashes_is_reported_with_its_stderr() {
    let ran = Folder::new()
        .termprobe(&["--stdio", "echo 'no such module' >&2; exit 3"])
        .expect_trouble("no such module");
    assert!(ran.stderr.contains("exit status: 3") && !ran.stdout.contains("no such module"));
}

#[test]
fn a_core_that_never_answers_is_ended() {
    run_and_leave_nothing(&["--timeout", "500ms", "--stdio", &format!("trap '' TERM; {LINGERS} wait")])
        .expect_trouble("flush its stdout");
}

#[test]
fn an_emulator_that_fails_is_reported_with_its_stderr() {
    run_and_leave_nothing(&["--launch", &format!("{LINGERS} echo 'cannot open display' >&2; false {{}}")])
        .expect_trouble("cannot open display");
    Folder::new().termprobe(&["--launch", "xterm"]).expect_trouble("needs {}");
}

#[test]
fn an_emulator_that_never_starts_the_program_is_ended() {
    run_and_leave_nothing(&["--timeout", "200ms", "--launch", &format!("{LINGERS} : {{}}; wait")])
        .expect_trouble("did not start the program within 1s");
}

#[test]
fn a_launched_programs_own_trouble_comes_back() {
    Folder::new().termprobe(&["--launch", "{}; true"]).expect_trouble("no controlling terminal");
}

#[test]
fn a_launch_that_fails_still_gets_its_junit_file() {
    let folder = Folder::new();
    let launch = "echo 'cannot load /home/ann/font.ttf' >&2; false {}";
    folder
        .termprobe(&["check", "xterm", "--launch", launch, "-o", "junit.xml"])
        .expect_trouble("/home/ann/font.ttf");
    let junit = folder.read("junit.xml");
    assert!(junit.contains("<error") && junit.contains("cannot load .../font.ttf"), "{junit}");
}

#[test]
fn the_launch_folder_is_the_users_alone() {
    Folder::new()
        .termprobe(&["--launch", r#"ls -ld "$(dirname {})" >&2; false"#])
        .expect_trouble("drwx------");
}

#[test]
fn of_a_flood_on_stderr_only_the_end_is_kept() {
    // One child floods, and another keeps the pipe open. The last words come only if no file took the flood.
    let floods =
        format!("{LINGERS} yes | head -c 3000000 >&2; [ -f /dev/fd/2 ] || echo last words >&2; false");
    for [option, command] in
        [["--stdio", &format!("exec >&-; {floods}")], ["--launch", &format!("{floods} {{}}")]]
    {
        let ran = run_and_leave_nothing(&["--timeout", "100s", option, command]).expect(2);
        assert!(ran.stderr.contains("last words") && ran.stderr.len() < 1000, "{}", ran.stderr);
    }
}

/// Runs one content probe on a pty. Descriptor 9 leads to `cat`, which ends when all that hold it have.
#[track_caller]
fn look_with(reader: &str, timeout: &str) -> Outcome {
    let script = r#"{ "$0" "$@" 9>&1 >report; echo $? >status; } | cat"#;
    let arguments = ["--only", "content.dch.count", "--timeout", timeout, "--look-with", reader];
    let command_line = [&["sh", "-c", script, TERMPROBE], &arguments[..]].concat();
    let outcome = pty::run_in(Folder::new(), Core::new(), &command_line, pty::clean).expect_harmless();
    assert_eq!(outcome.folder.read("stdout"), "", "a process was left running");
    outcome
}

#[test]
fn a_reader_leaves_nothing_running() {
    for (ending, timeout, reason) in [
        ("echo same", "1s", "same picture"),
        ("echo broken >&2; exit 3", "100s", "exit status: 3: broken"),
        ("wait", "1s", "no answer within 1s"),
    ] {
        let outcome = look_with(&format!("trap '' HUP TERM; {LINGERS} {ending}"), timeout);
        assert!(outcome.stderr.contains(reason), "{}", outcome.stderr);
    }
}

#[test]
fn a_signal_ends_a_reader_and_its_children() {
    let outcome = look_with(&format!("{LINGERS} kill -TERM $PPID; wait"), "1h");
    assert_eq!(outcome.folder.read("status").trim(), (128 + Signal::TERM.as_raw()).to_string());
}

#[test]
fn a_reader_may_use_the_terminal() {
    let outcome = look_with(r#"stty "$(stty -g </dev/tty)" </dev/tty && echo done >&2; false"#, "100s");
    assert!(outcome.stderr.contains("exit status: 1: done"), "{}", outcome.stderr);
}
