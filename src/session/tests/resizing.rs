//! A core that really changes its width, and the way back.

use std::mem;

use super::core::{Core, Rule};
use super::line::{Outcome, choosing, clean, run, run_with};
use crate::model::{Reading, ResizeEffect};
use crate::session::Settings;

/// A core that answers as PuTTY does, which obeys DECCOLM and takes its old size back.
fn resizing() -> Core {
    Core::new()
        .answering("^[>c", "^[>0;136;0c")
        .with("^[?3h", Rule::Resize(132))
        .with("^[?3l", Rule::Resize(80))
        .with("^[8;30;100t", Rule::Resize(100))
}

#[track_caller]
fn assert_resized(outcome: &Outcome) {
    let Some(Reading::Resize(report)) = outcome.probe("deccolm").reading() else {
        panic!("{:?}", outcome.probe("deccolm"));
    };
    assert_eq!(
        (report.effect, report.columns_before, report.columns_after),
        (ResizeEffect::Resized, 100, 132)
    );
}

#[test]
fn a_resize_is_measured_and_undone() {
    let outcome = run(resizing(), clean).expect_complete();
    assert_resized(&outcome);
    assert!(outcome.core.columns() == 100 && outcome.report.run.restored);
}

#[test]
fn a_resize_whose_replies_are_lost_is_undone_before_it_is_sent_again() {
    let mut was_lost = false;
    let outcome = run(resizing(), |replies, core, wire| {
        if !core.saw("^[?3h") || mem::replace(&mut was_lost, true) {
            wire.send(replies.concat());
        }
    });
    assert_resized(&outcome);
    assert_eq!(outcome.core.seen.iter().filter(|sequence| *sequence == "^[?3h").count(), 2);
    assert_eq!(outcome.expect_complete().core.columns(), 100);
}

#[test]
fn a_resize_that_begins_at_a_passing_width_is_measured_again() {
    let mut was_narrow = false;
    let outcome = run(resizing(), |replies, core, wire| {
        let mut text = String::from_utf8(replies.concat()).unwrap();
        if core.saw("^[?3h") && !mem::replace(&mut was_narrow, true) {
            text = text.replacen("\x1b[30;100R", "\x1b[24;80R", 1);
        }
        wire.send(text);
    });
    assert_resized(&outcome);
    assert_eq!(outcome.core.seen.iter().filter(|sequence| *sequence == "^[?3h").count(), 2);
    assert_eq!(outcome.expect_complete().core.columns(), 100);
}

#[test]
fn a_signal_during_a_resize_gives_the_width_back() {
    let mut is_sent = false;
    let outcome = run(resizing(), |replies, core, wire| {
        if core.saw("^[?3h") && !mem::replace(&mut is_sent, true) {
            wire.signal_after(0);
        }
        wire.send_after(20, replies.concat());
    });
    assert!(is_sent);
    assert_eq!(outcome.expect_harmless().core.columns(), 100);
}

#[test]
fn a_width_that_does_not_come_back_is_reported() {
    let settings = Settings { intrusive: true, ..choosing(&["deccolm"], &[]) };
    let run = run_with(resizing().with("^[8;30;100t", Rule::Ignore), &settings, clean).report.run;
    assert!(!run.restored && run.not_restored[0].starts_with("the window is 132x30, not 100x30"), "{run:?}");
}
