//! Runs under the real sudo and su. Debian's sudo has `use_pty` on.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::lab::each;
use crate::support::{Folder, TERMPROBE};

const AS_NOBODY: &str = "su nobody -s /bin/sh -c";

/// Runs the command with job control, as an interactive shell has it. `./termprobe` is for any user to run.
fn run(command: &str, status: i32) -> Folder {
    let folder = Folder::new();
    fs::set_permissions(folder.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    fs::copy(TERMPROBE, folder.path("termprobe")).unwrap();
    folder.write("script", format!("set -m -o pipefail\n{command}"));
    folder.run_in("xterm", "$LINK --log link.json bash script").expect(status);
    let link = folder.json("link.json");
    assert_eq!((&link["leaked"], &link["tty_restored"]), (&"".into(), &true.into()), "{command}");
    folder
}

#[test]
fn a_piped_command_of_sudo_gets_the_terminal() {
    let commands = [
        "sudo ./termprobe",
        "sudo -u nobody sh -c './termprobe; exit'",
        "echo | sudo sudo ./termprobe",
        r#"echo "$(trap '' TTOU; sudo ./termprobe)""#,
    ];
    each(&commands, |command| {
        // The first line shows that this sudo does start its command on a pty of its own.
        let script = format!(r#"[ "$(sudo tty)" != "$(tty)" ] || exit 9; {command} | jq . >report.json"#);
        let report = run(&script, 0).json("report.json");
        assert_eq!(
            (&report["terminal"]["name"], &report["run"]["restored"]),
            (&"xterm".into(), &true.into())
        );
    });
}

/// The report is larger than a pipe holds, so `cat` prints while sudo is still running.
#[test]
fn the_lines_of_the_pipes_last_program_are_not_stepped() {
    let link = run("sudo ./termprobe | cat", 0).json("link.json");
    let (_, report) = link["sent"].as_str().unwrap().split_once("\"schema\"").unwrap();
    assert!(report.len() > 1 << 16 && !report.replace("\r\n", "").contains('\n'));
}

#[test]
fn su_works_through_standard_input_and_leaves_it_blocking() {
    let flags = "grep flags /proc/self/fdinfo/0";
    let script = format!("{flags} >before; {AS_NOBODY} './termprobe has bold' &>/dev/null && {flags} >after");
    let folder = run(&script, 0);
    assert_eq!(folder.read("after"), folder.read("before"));
}

/// A job that was stopped would make `wait` give more than 128.
#[test]
fn a_run_that_cannot_have_the_terminal_is_refused_with_what_to_do() {
    let cases = [
        ("sudo ./termprobe >/dev/null 2>error & wait $!".to_owned(), "without `&`"),
        ("sudo bash -mc './termprobe 2>error & wait $!'".to_owned(), "without `&`"),
        (format!("{AS_NOBODY} './termprobe has bold' 2>error & wait $!"), "without `&`"),
        ("sudo timeout 60 ./termprobe 2>error | cat".to_owned(), "-o FILE"),
        (format!("{AS_NOBODY} './termprobe has bold' </dev/tty &>error"), "<>/dev/tty"),
    ];
    each(&cases, |(command, advice)| {
        let folder = run(command, 2);
        assert!(folder.read("error").contains(advice), "{}", folder.read("error"));
        assert!(!folder.json("link.json")["sent"].as_str().unwrap().contains('\x1b'), "{command}");
    });
    run(&format!("{AS_NOBODY} './termprobe has bold' <>/dev/tty &>/dev/null"), 0);
}
