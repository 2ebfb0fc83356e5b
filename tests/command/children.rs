//! `--stdio` and `--launch` when the command misbehaves. The lab tests have them on real emulators.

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
