//! Every way for a run to end early: each is bounded and leaves through the clean-up.

use std::time::Duration;

use super::core::{Core, Rule};
use super::line::{Outcome, Spoil, Wire, choosing, clean, once_at, run, run_with};
use crate::model::{Failure, Status};
use crate::session::{DEFAULT_TIMEOUT, Settings};

/// A query that is sent on the alternate screen, in the middle of the largest batch.
const MIDWAY: &str = "^]4;5;";

fn frozen_at(query: &'static str) -> impl Spoil {
    move |replies: Vec<Vec<u8>>, core: &Core, wire: &mut Wire| {
        if !core.saw(query) {
            wire.send(replies.concat());
        }
    }
}

#[track_caller]
fn assert_failure(outcome: &Outcome, failure: Failure, words: &str) {
    let (found, message) = outcome.report.failure().expect("the run is complete");
    assert!(found == failure && message.contains(words), "{found:?}: {message}");
}

#[test]
fn a_terminal_that_never_answers_gets_one_write_one_timeout_and_a_progress_line() {
    let settings = Settings { shows_progress: true, ..choosing(&[], &[]) };
    let mut has_shown_progress = false;
    let watching = |_: Vec<Vec<u8>>, core: &Core, _: &mut Wire| {
        has_shown_progress |= core.state().contains("left and termprobe: waiting for a first reply right");
    };
    let outcome = run_with(Core::new(), &settings, watching).expect_harmless();
    assert_failure(&outcome, Failure::NeverAnswered, "within 3s");
    assert_eq!((outcome.report.run.round_trips, outcome.elapsed), (1, DEFAULT_TIMEOUT));
    assert_eq!(outcome.probe("da1").status, Status::Timeout);
    assert!(outcome.report.probes().all(|(_, result)| !result.status.is_settled()));
    assert!(has_shown_progress && !outcome.report.run.restored);
}

#[test]
fn a_terminal_that_is_starting_gets_longer_for_its_first_reply_alone() {
    let settings = Settings { first_reply_timeout: Some(5 * DEFAULT_TIMEOUT), ..choosing(&["da3"], &[]) };
    let slow_from = |slow: &'static str| {
        move |replies: Vec<Vec<u8>>, core: &Core, wire: &mut Wire| {
            let is_slow = core.seen.len() == 5 || core.saw(slow);
            wire.send_after(if is_slow { 10_000 } else { 0 }, replies.concat());
        }
    };
    run_with(Core::new(), &settings, slow_from("never")).expect_complete();
    assert_failure(&run_with(Core::new(), &settings, slow_from("^[=c")), Failure::StoppedAnswering, "3s");
}

#[test]
fn a_line_that_only_echoes_has_not_answered() {
    let echoing = ["^[6n", "^[c", "^[>c", "^[5n"]
        .into_iter()
        .fold(Core::new(), |core, query| core.answering(query, query));
    assert_failure(&run(echoing, clean), Failure::NeverAnswered, "");
}

#[test]
fn a_freeze_keeps_what_was_learned_and_names_the_batch() {
    let outcome = run(Core::stranger(), frozen_at(MIDWAY)).expect_harmless();
    assert_failure(&outcome, Failure::StoppedAnswering, "with a batch of");
    assert_eq!(outcome.probe("decrqde").status, Status::Answered);
    assert_eq!(outcome.probe("color.palette.5").status, Status::Timeout);
    assert!(!outcome.report.run.restored && outcome.elapsed <= 2 * DEFAULT_TIMEOUT);
}

#[test]
fn a_freeze_on_the_first_mode_query_spares_the_rest() {
    let outcome = run(Core::stranger(), frozen_at("^[?1049$p"));
    assert_failure(&outcome, Failure::StoppedAnswering, "mode.dec.1049");
    assert!(!outcome.core.saw("^[?2026$p"));
}

#[test]
fn a_freeze_behind_a_layer_that_answers_da1_is_still_a_freeze() {
    let outcome = run(Core::stranger(), |replies, core, wire| {
        let passing = replies.into_iter().filter(|reply| !core.saw("^Z") || reply == b"\x1b[?6c");
        passing.for_each(|reply| wire.send(reply));
    });
    assert_failure(&outcome, Failure::StoppedAnswering, "");
}

#[test]
fn a_write_has_a_deadline() {
    let outcome = run(Core::stranger(), once_at("^[>0q", 30, |_, wire| wire.write_limit = Some(0)));
    assert_failure(&outcome, Failure::StoppedAnswering, "");
    assert!(outcome.elapsed <= 2 * DEFAULT_TIMEOUT);
}

#[test]
fn floods_meet_a_stated_limit() {
    let cases: [(&str, &[u8], u64, &str); 4] = [
        ("\x1b]11;", &[b'x'; 4096], 0, "limit of 64 KiB"),
        ("", &"\u{10000}".repeat(4096).into_bytes(), 0, "limit of 4 MiB"),
        ("", &b"\x1b[?1;2$y".repeat(500), 0, "sequences"),
        ("\x1b]11;", b"x", 1000, "time limit of 1m"),
    ];
    for (start, filler, pause, limit) in cases {
        let mut start = Some(start).filter(|start| !start.is_empty());
        let outcome = run(Core::new(), |_, core, wire| {
            if core.saw("^[c") && wire.queue.is_empty() {
                wire.send_after(pause, start.take().map_or(filler, str::as_bytes));
            }
        });
        assert_failure(&outcome, Failure::Limit, limit);
    }
}

#[test]
fn a_signal_at_any_stage_waits_for_the_replies_in_flight_and_undoes() {
    for stage in ["^[c", "^[>0q", "^[?2026$p", "^[?1049h", MIDWAY] {
        let outcome =
            run(Core::stranger(), once_at(stage, 30, |_, wire| wire.signal_after(10))).expect_harmless();
        assert_failure(&outcome, Failure::Interrupted, "");
    }
}

#[test]
fn a_write_that_is_cut_short_ends_with_a_whole_request() {
    let outcome = run(Core::stranger(), |replies, core, wire| {
        let is_stalled = core.saw("^[4;9r") && wire.write_limit == Some(7);
        wire.write_limit.get_or_insert(7);
        // The line stalls with margins set. The signal comes then, and the line takes bytes again after it.
        if is_stalled {
            wire.write_limit = Some(0);
            wire.signal_after(10);
        } else if wire.write_limit == Some(0) && wire.now > Duration::from_millis(700) {
            wire.write_limit = Some(usize::MAX);
        }
        wire.send(replies.concat());
    });
    assert_failure(&outcome, Failure::Interrupted, "");
    assert!(!outcome.core.saw("^[?69h"), "the rest was sent");
    outcome.expect_harmless();
}

#[test]
fn a_signal_shortens_a_long_wait_and_a_second_one_ends_it() {
    let settings = Settings { timeout: Duration::from_secs(3600), ..choosing(&[], &[]) };
    for (signals, most_milliseconds) in [(&[100][..], 750), (&[100, 200], 200)] {
        let mut signals = signals.iter();
        let outcome = run_with(Core::new(), &settings, |_, _, wire| {
            signals.by_ref().for_each(|&at| wire.signal_after(at))
        });
        assert_failure(&outcome, Failure::Interrupted, "");
        assert!(outcome.elapsed <= Duration::from_millis(most_milliseconds), "{:?}", outcome.elapsed);
    }
}

#[test]
fn a_closed_terminal_ends_the_wait() {
    let outcome = run(Core::stranger(), once_at(MIDWAY, 30, |_, wire| wire.is_closed = true));
    assert_failure(&outcome, Failure::Closed, "gone");
    assert!(outcome.elapsed < DEFAULT_TIMEOUT);
}

#[test]
fn what_was_not_put_back_is_reported() {
    let run = run(Core::stranger().with("^[?7h", Rule::Ignore), clean).report.run;
    assert!(!run.restored);
    assert_eq!(run.not_restored, ["mode.dec.7 is reset, not set"]);
}

#[test]
fn restored_is_false_where_it_could_not_be_checked() {
    let mut core = Core::stranger().with("^[6n", Rule::Ignore);
    core.show("\r\n");
    let run = run(core, clean).expect_complete().report.run;
    assert!(!run.restored && run.not_restored.is_empty());
}
