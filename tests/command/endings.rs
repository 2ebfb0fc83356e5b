//! Signals, job control and the tty, on a real pty. `src/session/tests` has every wait and limit, in
//! virtual time.

use rustix::process::Signal;
use rustix::termios::{self, LocalModes, OptionalActions};

use crate::core::{Core, Rule};
use crate::pty::{Wire, clean, run, run_in};
use crate::support::{Folder, TERMPROBE};

/// Sent on the alternate screen, in the middle of the largest batch.
const MIDWAY: &str = "^]4;5;";
/// Ctrl-S, which stops a tty's output. mlterm before 3.9.5 may send it inside a reply.
const XOFF: u8 = 0x13;

/// Does something once, when the terminal has read `MIDWAY`. The replies to it come only afterwards.
fn midway(action: impl Fn(&mut Wire)) -> impl FnMut(Vec<Vec<u8>>, &Core, &mut Wire) {
    let mut is_done = false;
    move |replies, core, wire| {
        if !is_done && !replies.is_empty() && core.saw(MIDWAY) {
            is_done = true;
            action(wire);
        }
        wire.send(replies.concat());
    }
}

#[test]
fn no_controlling_terminal() {
    assert_eq!(Folder::new().termprobe(&[]).expect_trouble("no controlling terminal").stdout, "");
}

#[test]
fn a_background_process() {
    let script = r#"set -m; "$0" & wait $!"#;
    let outcome = run_in(Folder::new(), Core::new(), &["sh", "-c", script, TERMPROBE], clean)
        .expect(2)
        .expect_harmless();
    assert!(outcome.stderr.contains("background") && outcome.core.seen.is_empty(), "{}", outcome.stderr);
}

#[cfg(target_os = "linux")]
#[test]
fn under_timeout_the_refusal_names_the_option_that_works() {
    let run_with = |option: &str| {
        let script = format!(r#"timeout {option} 60 "$0" has bracketed-paste; exit"#);
        run_in(Folder::new(), Core::new(), &["sh", "-c", &script, TERMPROBE], clean)
    };
    let refused = run_with("").expect(2).expect_harmless();
    assert!(refused.stderr.contains("under `timeout` add --foreground"), "{}", refused.stderr);
    run_with("--foreground").expect(0).expect_harmless();
}

#[test]
fn a_terminal_that_never_answers_is_trouble() {
    let outcome = run(Core::new(), &["--timeout", "100ms"], |_, _, _| {}).expect(2).expect_harmless();
    assert!(outcome.stderr.contains("never answered") && outcome.report()["run"]["complete"] == false);
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_that_is_not_the_controlling_one_is_used() {
    let script = r#"exec setsid -w "$0" has bracketed-paste <"$TERMINAL""#;
    run_in(Folder::new(), Core::new(), &["sh", "-c", script, TERMPROBE], clean).expect(0).expect_harmless();
}

#[test]
fn runs_on_one_terminal_take_turns() {
    let script = r#"for n in 1 2 3; do "$0" has --measured bracketed-paste focus & ids="$ids $!"; done
        for id in $ids; do wait $id || exit; done"#;
    // Replies lag, so that the runs would overlap.
    let lagging = |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| wire.send_after(30, replies.concat());
    run_in(Folder::new(), Core::new(), &["sh", "-c", script, TERMPROBE], lagging).expect(0).expect_harmless();
}

#[test]
fn a_signal_is_obeyed_after_the_clean_up() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT] {
        let outcome = run(Core::stranger(), &[], midway(|wire| wire.signal(signal))).expect_harmless();
        assert_eq!((outcome.signal, outcome.folder.read("stdout")), (Some(signal.as_raw()), String::new()));
    }
}

#[test]
fn ctrl_c_is_a_signal() {
    let outcome = run(Core::stranger(), &[], midway(|wire| wire.send([3]))).expect_harmless();
    assert_eq!(outcome.signal, Some(Signal::INT.as_raw()));
}

#[test]
fn ctrl_c_ends_a_long_wait() {
    let mut is_sent = false;
    let outcome = run(Core::new(), &["--timeout", "1h"], |_, core, wire| {
        if core.saw("^[c") && !std::mem::replace(&mut is_sent, true) {
            wire.send([3]);
        }
    });
    assert_eq!(outcome.expect_harmless().signal, Some(Signal::INT.as_raw()));
}

#[test]
fn ctrl_z_cleans_up_and_the_run_starts_again_afterwards() {
    // It gives termprobe the foreground, and stops and goes on with it.
    let shell = r#"set -m; "$0"; kill -STOP $$; fg >/dev/null"#;
    let (command_line, ctrl_z) = (["sh", "-c", shell, TERMPROBE], midway(|wire| wire.send([26])));
    let outcome = run_in(Folder::new(), Core::stranger(), &command_line, ctrl_z).expect(0).expect_harmless();
    assert_eq!((outcome.stops, &outcome.report()["run"]["complete"]), (1, &true.into()));
}

#[test]
fn ctrl_z_does_not_stop_a_process_that_no_shell_could_continue() {
    let outcome = run(Core::stranger(), &[], midway(|wire| wire.send([26]))).expect(0).expect_harmless();
    assert_eq!((outcome.stops, &outcome.report()["run"]["complete"]), (0, &true.into()));
}

#[test]
fn an_xoff_without_xon_delays_a_run_but_does_not_end_it() {
    let outcome = run(Core::stranger(), &[], midway(|wire| wire.send([XOFF]))).expect(0).expect_harmless();
    assert_eq!(outcome.report()["run"]["restored"], true);
}

#[test]
fn an_xoff_does_not_hold_back_the_undo_after_ctrl_c() {
    // The XOFF comes second, since Ctrl-C itself resumes the output.
    let outcome = run(Core::stranger(), &[], midway(|wire| wire.send([3, XOFF]))).expect_harmless();
    assert_eq!(outcome.signal, Some(Signal::INT.as_raw()));
}

#[test]
fn an_xoff_in_the_last_reply_does_not_freeze_the_shell() {
    // Each batch ends with DA1, so an XOFF comes after the last batch too.
    let xoff_before_da1 = |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| {
        for reply in replies {
            let is_da1 = reply.starts_with(b"\x1b[?") && reply.ends_with(b"c");
            wire.send(is_da1.then_some(XOFF).into_iter().chain(reply).collect::<Vec<u8>>());
        }
    };
    let script = r#""$0" has bracketed-paste && printf '\033[?2004l' >/dev/tty"#;
    let outcome = run_in(Folder::new(), Core::new(), &["sh", "-c", script, TERMPROBE], xoff_before_da1);
    assert!(outcome.expect(0).core.saw("^[?2004l"));
}

#[test]
fn signals_that_were_ignored_at_the_start_stay_ignored() {
    let command_line = ["sh", "-c", "trap '' HUP INT TSTP; exec \"$0\"", TERMPROBE];
    let signals = midway(|wire| {
        [Signal::HUP, Signal::INT, Signal::TSTP].into_iter().for_each(|signal| wire.signal(signal))
    });
    let outcome = run_in(Folder::new(), Core::stranger(), &command_line, signals).expect(0).expect_harmless();
    assert_eq!(outcome.core.seen.iter().filter(|query| query.starts_with(MIDWAY)).count(), 1);
}

#[test]
fn a_closed_terminal_ends_the_wait() {
    let outcome = run(Core::stranger(), &["--timeout", "1h"], midway(|wire| wire.is_closed = true));
    assert!(
        outcome.signal == Some(Signal::HUP.as_raw()) || outcome.stderr.contains("gone"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn another_reader_of_the_tty_is_noticed() {
    let like_a_pager = |wire: &mut Wire| {
        let mut settings = termios::tcgetattr(&wire.slave).unwrap();
        settings.local_modes -= LocalModes::NOFLSH;
        termios::tcsetattr(&wire.slave, OptionalActions::Now, &settings).unwrap();
    };
    let outcome = run(Core::stranger(), &[], midway(like_a_pager)).expect(0).expect_harmless();
    assert!(outcome.report()["run"]["contended"] == true && outcome.stderr.contains("pager"));
}

#[cfg(target_os = "linux")]
#[test]
fn the_emulators_own_change_of_iutf8_is_no_pager_and_stays() {
    let like_vte = |wire: &mut Wire| {
        let mut settings = termios::tcgetattr(&wire.slave).unwrap();
        settings.input_modes |= termios::InputModes::IUTF8;
        termios::tcsetattr(&wire.slave, OptionalActions::Now, &settings).unwrap();
    };
    let script = r#"stty -iutf8 </dev/tty; "$0" && stty -a </dev/tty >settings"#;
    let outcome =
        run_in(Folder::new(), Core::stranger(), &["sh", "-c", script, TERMPROBE], midway(like_vte)).expect(0);
    assert_eq!((outcome.stderr.as_str(), outcome.report()["run"].get("contended")), ("", None));
    let settings = outcome.folder.read("settings");
    let words: Vec<&str> = settings.split_whitespace().collect();
    assert!(words.contains(&"iutf8") && words.contains(&"icanon"), "{settings}");
}

#[test]
fn what_was_not_put_back_is_reported() {
    let outcome = run(Core::stranger().with("^[?7h", Rule::Ignore), &[], clean).expect(0);
    assert_eq!(outcome.report()["run"]["restored"], false);
    assert!(outcome.stderr.contains("mode.dec.7 is reset, not set"), "{}", outcome.stderr);
}
