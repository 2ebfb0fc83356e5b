//! Whatever a core sends unasked is a stray. On a terminal with a keyboard it may be typing.

use std::mem;

use super::core::{Core, escaped};
use super::line::{Outcome, Spoil, Wire, choosing, clean, delaying, once_at, run_with, run_without_keyboard};
use crate::session::Settings;

/// A query in the middle of the run, which the core answers.
const MIDWAY: &str = "^[?2026$p";

/// Sends `extra` once, ahead of the replies to the write that holds `MIDWAY`.
fn midway(extra: &str) -> impl Spoil {
    once_at(MIDWAY, 0, |_, wire| wire.send(escaped(extra)))
}

/// The run's strays, with `^` for ESC.
fn strays(outcome: &Outcome) -> Vec<String> {
    let strays = &outcome.report.run.strays;
    assert_eq!(outcome.has_finding("reply-unexpected"), !strays.is_empty());
    strays.iter().map(|stray| String::from_utf8_lossy(stray).replace('\x1b', "^")).collect()
}

fn strays_of_core(core: Core, spoil: impl Spoil) -> Vec<String> {
    let outcome = run_without_keyboard(core, choosing(&["mode.dec.20*"], &[]), spoil);
    assert_eq!(outcome.report.failure(), None);
    strays(&outcome)
}

#[test]
fn a_core_that_only_answers_has_none() {
    assert_eq!(strays(&run_without_keyboard(Core::stranger(), choosing(&[], &[]), clean)), [""; 0]);
}

#[test]
fn what_may_be_typing_is_a_stray_only_without_a_keyboard() {
    for extra in ["log: hello\n", "^[I", "^[A", "^[1;2R", "^OP", "^Punended", "^]what\x07", "^[12"] {
        assert_eq!(strays_of_core(Core::stranger(), midway(extra)), [extra]);
        let settings = Settings { disposable: true, ..choosing(&["mode.dec.20*"], &[]) };
        let typed = run_with(Core::stranger(), &settings, midway(extra));
        assert_eq!((strays(&typed), typed.report.run.discarded_bytes), (vec![], extra.len() as u64));
    }
}

#[test]
fn a_greeting_counts_whether_it_comes_before_the_first_query_or_after() {
    for query in ["", "^[c"] {
        let mut greeting = Some("v1\nready");
        let greet = |replies: Vec<Vec<u8>>, core: &Core, wire: &mut Wire| {
            wire.send(greeting.take_if(|_| query.is_empty() || core.saw(query)).unwrap_or_default());
            wire.send(replies.concat());
        };
        assert_eq!(strays_of_core(Core::stranger(), greet), ["v1\n", "ready"]);
    }
}

#[test]
fn a_run_of_text_is_one_stray_however_it_is_cut_into_reads() {
    let line = |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| {
        for reply in replies {
            ["d\u{e9}bug".as_bytes(), &reply].concat().into_iter().for_each(|byte| wire.send([byte]));
        }
    };
    assert_eq!(strays_of_core(Core::stranger(), line), ["d\u{e9}bug"]);
}

#[test]
fn strays_are_bounded() {
    let log: String = (0..50).map(|line| format!("{line}{}\n", "x".repeat(500))).collect();
    let strays = strays_of_core(Core::stranger(), midway(&log));
    assert_eq!(strays.iter().map(String::len).collect::<Vec<_>>(), [128; 8]);
}

#[test]
fn a_surplus_reply_is_a_stray() {
    for extra in ["^[0n", "^[?6c"] {
        let core = Core::stranger().answering(MIDWAY, &format!("^[?2026;2$y{extra}"));
        assert_eq!(strays_of_core(core, clean), [extra]);
    }
    assert_eq!(strays_of_core(Core::stranger(), midway("^[9;9R")), ["^[9;9R"]);
}

#[test]
fn a_doubled_reply_is_reported_under_its_probe_and_not_as_a_stray() {
    for (query, replies, probe) in [
        (MIDWAY, "^[?2026;2$y^[?2026;2$y", "mode.dec.2026"),
        (MIDWAY, "^[?2026;2$y^[?2004;2$y", "mode.dec.2004"),
        ("^[5n", "^[0n^[0n", "dsr"),
    ] {
        let core = Core::stranger().answering(query, replies);
        let report = run_without_keyboard(core, choosing(&["mode.dec.20*", "dsr"], &[]), clean).report;
        assert!(report.probes[probe].doubled && report.run.strays.is_empty(), "{probe}");
    }
}

#[test]
fn a_title_or_a_clipboard_is_kept_only_as_its_introducer() {
    for (extra, kept) in [
        ("^]52;c;secret\x07", &["^]52;"][..]),
        ("^]52;c;secret", &["^]52;"]),
        ("^]lsecret^\\", &["^]l"]),
        ("^]2;secret^\\", &["^]2;"]),
        ("^]5522;secret^\\", &["^]5522;"]),
        ("^P7!~5EC2^\\", &["^P"]),
        ("^[200~secret^[201~", &["^[200~", "^[201~"]),
    ] {
        assert_eq!(strays_of_core(Core::stranger(), midway(extra)), kept);
    }
}

#[test]
fn the_answerback_message_is_no_stray() {
    let settings = choosing(&["answerback"], &[]);
    let outcome = run_without_keyboard(Core::stranger().answering("\x05", "secret"), settings, clean);
    assert_eq!((outcome.probe("answerback").status.name(), strays(&outcome)), ("answered", vec![]));
}

#[test]
fn replies_that_are_late_lost_or_interrupted_are_no_strays() {
    let everything = || choosing(&[], &[]);
    let late_strings = delaying(|reply| if reply[1] == b'[' { 0 } else { 15 });
    let late = run_without_keyboard(Core::stranger(), everything(), late_strings);
    let slow = run_without_keyboard(Core::stranger(), everything(), |replies, _, wire| {
        wire.send_after(if replies.len() > 20 { 900 } else { 0 }, replies.concat());
    });
    let lost = run_without_keyboard(Core::stranger(), everything(), |replies, _, wire| {
        wire.send(replies.into_iter().take(20).flatten().collect::<Vec<_>>());
    });
    let mut has_signalled = false;
    let interrupted = run_without_keyboard(Core::stranger(), everything(), |replies, core, wire| {
        if core.saw(MIDWAY) && !mem::replace(&mut has_signalled, true) {
            wire.signal_after(10);
        }
        wire.send_after(if has_signalled { 900 } else { 0 }, replies.concat());
    });
    assert!(late.has_finding("reply-out-of-order") && lost.has_finding("replies-dropped"));
    assert!(interrupted.report.failure().is_some());
    assert_eq!([&late, &slow, &lost, &interrupted].map(strays), [[""; 0]; 4]);
}
