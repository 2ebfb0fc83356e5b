//! Every way for a run to end early: each is bounded and leaves through the clean-up.

use rustix::process::Signal;
use rustix::termios::{self, LocalModes, OptionalActions};

use crate::core::{Core, Rule};
use crate::pty::{Wire, clean, run, run_in};
use crate::support::{Folder, TERMPROBE};

/// Sent on the alternate screen, in the middle of the largest batch.
const MIDWAY: &str = "^]4;5;";

/// Does something once, when the terminal has read `MIDWAY`. Replies lag, so that some are in flight.
fn midway(action: impl Fn(&mut Wire)) -> impl FnMut(Vec<Vec<u8>>, &Core, &mut Wire) {
    let mut is_done = false;
    move |replies, core, wire| {
        if !is_done && !replies.is_empty() && core.saw(MIDWAY) {
            is_done = true;
            action(wire);
        }
        wire.send_after(30, replies.concat());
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

#[test]
fn a_terminal_that_never_answers_gets_one_write_and_a_notice() {
    let outcome = run(Core::new(), &["--timeout", "700ms"], |_, _, _| {}).expect(2);
    let report = outcome.report();
    assert_eq!((&report["run"]["complete"], &report["run"]["round_trips"]), (&false.into(), &1.into()));
    assert_eq!(report["probes"]["da1"]["status"], "timeout");
    assert!(
        report["probes"]
            .as_object()
            .unwrap()
            .values()
            .all(|result| result["status"] == "timeout" || result["status"] == "skipped")
    );
    assert!(
        outcome.stderr.contains("never answered")
            && outcome.core.seen.concat().contains("waiting for a first reply")
    );
    outcome.expect_harmless();
}

#[test]
fn a_line_that_only_echoes_has_not_answered() {
    let echoing = ["^[6n", "^[c", "^[>c", "^[5n"]
        .into_iter()
        .fold(Core::new(), |core, query| core.answering(query, query));
    assert!(run(echoing, &["--timeout", "300ms"], clean).expect(2).stderr.contains("never answered"));
}

#[test]
fn a_freeze_keeps_what_was_learned_and_names_the_batch() {
    let outcome = run(Core::stranger(), &["--timeout", "1s"], |replies, core, wire| {
        if !core.saw(MIDWAY) {
            wire.send(replies.concat());
        }
    });
    let outcome = outcome.expect(2).expect_harmless();
    let report = outcome.report();
    assert_eq!(
        (&report["probes"]["decrqde"]["status"], &report["probes"]["color.palette.5"]["status"]),
        (&"answered".into(), &"timeout".into())
    );
    assert!(
        outcome.stderr.contains("with a batch of") && report["run"]["restored"] == false,
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_freeze_on_the_first_mode_query_spares_the_rest() {
    let outcome = run(Core::stranger(), &["--timeout", "1s"], |replies, core, wire| {
        if !core.saw("^[?1049$p") {
            wire.send(replies.concat());
        }
    });
    assert!(outcome.stderr.contains("mode.dec.1049") && !outcome.core.saw("^[?2026$p"), "{}", outcome.stderr);
}

#[test]
fn a_freeze_behind_a_layer_that_answers_da1_is_still_a_freeze() {
    let outcome = run(Core::stranger(), &["--timeout", "1s"], |replies, core, wire| {
        replies
            .into_iter()
            .filter(|reply| !core.saw("^Z") || reply == b"\x1b[?6c")
            .for_each(|reply| wire.send(reply));
    });
    assert!(outcome.expect(2).stderr.contains("stopped answering"));
}

#[test]
fn a_write_has_a_deadline() {
    let outcome = run(Core::stranger(), &["--timeout", "1s"], |replies, core, wire| {
        if core.saw("^[>0q") {
            termios::tcflow(&wire.slave, termios::Action::OOff).unwrap();
        }
        wire.send(replies.concat());
    });
    assert!(outcome.tty_restored && outcome.expect(2).stderr.contains("stopped answering"));
}

#[test]
fn floods_meet_a_stated_limit() {
    let cases: [(&str, &[u8], u64, &str); 4] = [
        ("\x1b]11;", &[b'x'; 4096], 0, "limit of 64 KiB"),
        ("", &[b'x'; 4096], 0, "limit of 4 MiB"),
        ("", &b"\x1b[?1;2$y".repeat(500), 0, "sequences"),
        ("\x1b]11;", b"x", 20, "time limit of 4s"),
    ];
    for (start, filler, pause, limit) in cases {
        let (mut start, timeout) = (Some(start), if pause > 0 { "200ms" } else { "5s" });
        let outcome = run(Core::new(), &["--timeout", timeout], |_, core, wire| {
            if core.saw("^[c") && wire.is_idle() {
                wire.send_after(pause, start.take().map_or(filler, str::as_bytes));
            }
        });
        assert!(outcome.tty_restored && outcome.stderr.contains(limit), "{limit}: {}", outcome.stderr);
        assert_eq!(outcome.expect(2).report()["run"]["complete"], false);
    }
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
    let outcome = run(Core::stranger(), &[], midway(|wire| wire.send_after(30, [3]))).expect_harmless();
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
    let (command_line, ctrl_z) = (["sh", "-c", shell, TERMPROBE], midway(|wire| wire.send_after(30, [26])));
    let outcome = run_in(Folder::new(), Core::stranger(), &command_line, ctrl_z).expect(0).expect_harmless();
    assert_eq!((outcome.stops, &outcome.report()["run"]["complete"]), (1, &true.into()));
}

#[test]
fn ctrl_z_does_not_stop_a_process_that_no_shell_could_continue() {
    let outcome =
        run(Core::stranger(), &[], midway(|wire| wire.send_after(30, [26]))).expect(0).expect_harmless();
    assert_eq!((outcome.stops, &outcome.report()["run"]["complete"]), (0, &true.into()));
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

#[test]
fn what_was_not_put_back_is_reported() {
    let outcome = run(Core::stranger().with("^[?7h", Rule::Ignore), &[], clean).expect(0);
    assert_eq!(outcome.report()["run"]["restored"], false);
    assert!(outcome.stderr.contains("mode.dec.7 is reset, not set"), "{}", outcome.stderr);
}
