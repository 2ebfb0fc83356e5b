//! How requests become writes.

use super::core::Core;
use super::line::{Outcome, choosing, clean, run, run_with};
use crate::model::{Failure, SkipCause, Status};
use crate::session::Settings;

/// Each write, with `^` for ESC.
fn writes(outcome: &Outcome) -> Vec<String> {
    let sent = outcome.events.iter().filter_map(|event| event.sent.as_ref());
    sent.map(|bytes| String::from_utf8_lossy(bytes).replace('\x1b', "^")).collect()
}

/// `docs/architecture.md` goes through this run.
#[test]
fn a_small_run_byte_by_byte() {
    let settings = Settings { identifies: false, ..choosing(&["mode.dec.2004", "mode.dec.2026"], &[]) };
    let outcome = run_with(Core::new(), &settings, clean).expect_complete();
    assert_eq!(
        writes(&outcome),
        [
            "^[6n^[c^[>c^[5n^[6n",
            "^[5n^[3;10H^[6n^[?2004$p^[5n^[6n^[3;10H^[5n^[6n^[c",
            "^[5n^[?2026$p^[6n^[?2004$p^[5n^[c",
            "^[3;10H",
        ]
    );
}

#[test]
fn replies_that_could_look_alike_have_a_fence_between_them() {
    let outcome = run_with(Core::stranger(), &choosing(&["decrqss.dec*", "color.palette.*"], &[]), clean);
    let is_fence = |sequence: &String| ["^[6n", "^[5n", "^[>c"].contains(&sequence.as_str());
    for between in outcome.core.seen.split(is_fence) {
        for kind in ["^P$q", "^]4;"] {
            assert!(between.iter().filter(|query| query.starts_with(kind)).count() <= 1, "{between:?}");
        }
    }
    assert!(outcome.core.seen.iter().filter(|query| query.starts_with("^]4;")).count() > 20);
}

#[test]
fn neighbouring_fences_differ_in_kind() {
    let seen = run(Core::stranger(), clean).core.seen;
    let after_handshake = seen.iter().skip(4);
    let fences: Vec<&String> =
        after_handshake.filter(|sequence| ["^[6n", "^[5n", "^[>c"].contains(&sequence.as_str())).collect();
    assert!(fences.len() > 300 && fences.windows(2).all(|pair| pair[0] != pair[1]));
}

/// macOS's pty holds 1022 bytes of unread input.
#[test]
fn replies_to_one_write_fit_a_small_queue() {
    let largest_burst = |room| {
        let mut largest = 0;
        run(Core::new(), |replies, _, wire| {
            wire.reply_room = room;
            largest = largest.max(replies.concat().len());
            wire.send(replies.concat());
        })
        .expect_complete();
        largest
    };
    assert!(largest_burst(None) > 1022 && largest_burst(Some(1022)) <= 1022);
}

#[test]
fn a_query_that_spoils_every_batch_is_singled_out_and_given_up() {
    let core = Core::stranger().answering("^[?1004$p", "^[0n^[9;9R^[0n^[8;8R^[0n");
    let outcome = run_with(core, &choosing(&["mode.dec.100*"], &[]), clean).expect_complete();
    assert!(outcome.reason("mode.dec.1004").starts_with("in 3 tries"));
    assert_eq!(outcome.probe("mode.dec.1006").status, Status::Answered);
}

#[test]
fn a_known_terminal_takes_five_round_trips_and_never_waits() {
    let outcome = run(Core::new(), clean).expect_complete();
    assert_eq!((outcome.report.run.round_trips, outcome.elapsed.as_nanos()), (5, 0));
}

#[test]
fn one_at_a_time_points_to_the_request_that_ends_the_terminal() {
    for (fatal, label) in [("^[>c", "da2"), ("^[?6n", "decxcpr"), ("^[?6h", "measure-margins")] {
        let die = |replies: Vec<Vec<u8>>, core: &Core, wire: &mut super::line::Wire| {
            wire.is_closed = core.saw(fatal);
            wire.send(if wire.is_closed { Vec::new() } else { replies.concat() });
        };
        let mut settings =
            Settings { one_at_a_time: true, disposable: true, ..choosing(&["decxcpr", "cursor.cup"], &[]) };
        let outcome = run_with(Core::stranger(), &settings, die);
        assert_eq!(outcome.report.run.failure, Some(Failure::Closed));
        assert_eq!(outcome.in_flight, [label]);

        settings.avoid = outcome.in_flight;
        let outcome = run_with(Core::stranger(), &settings, die).expect_complete();
        assert_eq!(outcome.probe("cursor.cup").status, Status::Answered);
        assert_eq!(outcome.probe("decxcpr").cause == Some(SkipCause::Crash), label == "decxcpr");
    }
}
