//! The user's saved cursor, and the attributes that reading it disturbs.

use super::core::{Core, Rule};
use super::line::{Outcome, choosing, clean, delaying, once_at, run, run_with};
use crate::model::{SkipCause, Status};
use crate::session::Settings;

const IN_FORCE: &str = "0;1;38:5:201";
const SAVED: &str = "0;38:5:33";

fn with_attributes(mut core: Core) -> Core {
    core.show(&format!("^[9;7H^[{SAVED}m^7^[{IN_FORCE}m^[3;10H"));
    core
}

fn stranger_that_reports_attributes() -> Core {
    with_attributes(Core::stranger().with("^P$qm", Rule::ReportAttributes))
}

/// A run of these probes, as `has` makes it.
fn has(core: Core, only: &[&str]) -> Outcome {
    let saved = core.saved_cursor();
    let outcome = run_with(core, &Settings { always_keeps_saved_cursor: true, ..choosing(only, &[]) }, clean);
    assert_eq!(outcome.core.saved_cursor(), saved, "{only:?}");
    outcome
}

fn saves_cursor(outcome: &Outcome) -> bool {
    ["^7", "^[s", "^[?1049h"].iter().any(|sequence| outcome.core.saw(sequence))
}

#[test]
fn a_terminal_that_reports_attributes_keeps_both_sets() {
    for only in [&[][..], &["xtqmodkeys.*", "kitty.keyboard"], &["margins.*"]] {
        let mut core =
            run_with(stranger_that_reports_attributes(), &choosing(only, &[]), clean).expect_complete().core;
        core.show("^8");
        assert_eq!(core.attributes(), SAVED, "{only:?}");
    }
}

#[test]
fn the_saved_attributes_are_not_read_where_a_colour_is_unsafe_to_read_back() {
    for (release, saved) in [("3.9.4", "0"), ("3.9.5", SAVED)] {
        let name = format!("^P>|mlterm({release})^\\");
        let mut core = has(stranger_that_reports_attributes().answering("^[>0q", &name), &["margins.*"]).core;
        assert_eq!(core.attributes(), IN_FORCE, "{release}");
        core.show("^8");
        assert_eq!(core.attributes(), saved, "{release}");
    }
}

#[test]
fn the_saved_cursor_outlasts_a_progress_line_and_a_signal() {
    let settings = Settings { shows_progress: true, ..choosing(&[], &[]) };
    let slow = run_with(stranger_that_reports_attributes(), &settings, delaying(|_| 600)).expect_complete();
    assert!(slow.core.saw("termprobe: waiting for"));
    for stage in ["^P$qm", "^8", "^[?1049h", "^]4;5;"] {
        let signal = once_at(stage, 10, |_, wire| wire.signal_after(1));
        assert!(!run(stranger_that_reports_attributes(), signal).expect_harmless().report.run.complete);
    }
}

#[test]
fn what_decrc_brings_back_does_not_stay() {
    let mut core = Core::new();
    core.show("^[31m^(0^7^(B^[m");
    let mut core = run(core.with("^8", Rule::Become("^8^[?7l")), clean).expect_complete().core;
    core.show("^[Hqqq");
    assert!(core.state().contains("qqq"), "{}", core.state());
}

#[test]
fn a_default_run_prefers_the_attributes_of_an_unknown_terminal_that_does_not_report_them() {
    let outcome = run(with_attributes(Core::stranger()), clean).expect_complete();
    assert_eq!(outcome.core.attributes(), IN_FORCE);
}

#[test]
fn has_prefers_the_saved_cursor() {
    for only in ["margins.scroll", "xtqmodkeys.other", "screen.alternate"] {
        let outcome = has(with_attributes(Core::stranger()), &[only]);
        assert!(outcome.probe(only).status.is_settled() && outcome.report.run.restored, "{only}");
        assert_eq!(outcome.core.attributes(), "0", "{only}");
    }
}

#[test]
fn plain_queries_and_attributes_need_no_saved_cursor() {
    let outcome = has(stranger_that_reports_attributes(), &["sgr.*", "kitty.keyboard", "width.wide"]);
    assert_eq!(outcome.probe("sgr.bold").text("effect"), Some("kept"));
    assert!(!saves_cursor(&outcome) && !outcome.core.saw("^8"));
    outcome.expect_complete();
}

#[test]
fn a_query_taken_for_scorc_deletes_no_text() {
    let mut core = Core::stranger().with("^[?u", Rule::Become("^[u"));
    core.show("^[3;30H^[31m^7^[m^[3;2H");
    let outcome = has(core, &["kitty.keyboard"]).expect_complete();
    assert!(outcome.probe("kitty.keyboard").moved.is_some());
}

#[test]
fn without_cpr_has_leaves_out_what_needs_the_saved_cursor() {
    let outcome =
        has(Core::stranger().with("^[6n", Rule::Ignore), &["xtversion", "xtqmodkeys.other", "decrqde"]);
    assert_eq!(outcome.probe("xtversion").status, Status::Answered);
    for id in ["xtqmodkeys.other", "decrqde"] {
        assert_eq!(outcome.probe(id).cause, Some(SkipCause::NoFence), "{id}");
    }
    assert!(!saves_cursor(&outcome));
}

#[test]
fn side_margins_are_not_taken_for_scosc() {
    let core = stranger_that_reports_attributes().answering("^[?69$p", "^[?69;1$y");
    let outcome = has(core, &["xtqmodkeys.other"]).expect_complete();
    assert!(outcome.core.saw("^7") && !outcome.core.saw("^[s"));
}

#[test]
fn attributes_that_are_not_numbers_are_never_sent_back() {
    let outcome = run(Core::stranger().answering("^P$qm", "^P1$r0;1p\rrebootm^\\"), clean).expect_complete();
    assert!(!outcome.core.seen.concat().contains("reboot"));
}
