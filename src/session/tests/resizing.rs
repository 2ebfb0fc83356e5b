//! A core that really changes its width, and the way back.

use super::core::{Core, Rule};
use super::line::{Outcome, choosing, clean, once_at, run, run_with};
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
fn a_resize_whose_replies_are_lost_or_begin_at_a_passing_width_is_undone_and_sent_again() {
    let begin_narrow = |replies: &mut Vec<u8>| {
        *replies = String::from_utf8_lossy(replies).replacen("\x1b[30;100R", "\x1b[24;80R", 1).into();
    };
    for spoil in [Vec::clear, begin_narrow] {
        let outcome = run(resizing(), once_at("^[?3h", 0, |replies, _| spoil(replies)));
        assert_resized(&outcome);
        assert_eq!(outcome.core.seen.iter().filter(|sequence| *sequence == "^[?3h").count(), 2);
        assert_eq!(outcome.expect_complete().core.columns(), 100);
    }
}

#[test]
fn a_signal_during_a_resize_gives_the_width_back() {
    let outcome = run(resizing(), once_at("^[?3h", 20, |_, wire| wire.signal_after(0)));
    assert!(outcome.core.saw("^[?3h"));
    assert_eq!(outcome.expect_harmless().core.columns(), 100);
}

#[test]
fn a_width_that_does_not_come_back_is_reported() {
    let settings = Settings { intrusive: true, ..choosing(&["deccolm"], &[]) };
    let run = run_with(resizing().with("^[8;30;100t", Rule::Ignore), &settings, clean).report.run;
    assert!(!run.restored && run.not_restored[0].starts_with("the window is 132x30, not 100x30"), "{run:?}");
}
