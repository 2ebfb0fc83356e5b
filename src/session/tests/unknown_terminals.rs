//! What is kept from a terminal that we have not met, or that only seems to be one that we have.

use super::core::{Core, Rule};
use super::line::{choosing, clean, run, run_with};
use crate::model::{SkipCause, Status};
use crate::session::Settings;

fn answering(da1: &str, da2: &str, xtversion: &str) -> Core {
    let core = Core::new().answering("^[c", da1).answering("^[>c", da2);
    if xtversion.is_empty() { core } else { core.answering("^[>0q", &format!("^P>|{xtversion}^\\")) }
}

#[test]
fn deccolm_needs_a_terminal_that_was_measured_to_bear_it() {
    let terminals = || {
        [
            Core::stranger().answering("^[?40$p", "^[?40;2$y"),
            answering("^[?1;2c", "^[>0;276;0c", ""),
            answering("^[?65;4c", "^[>65;20;1c", ""),
        ]
    };
    for core in terminals() {
        let mut core = core.with("^[?3h", Rule::Become("^c")).with("narrow", Rule::Resize(80));
        core.feed(b"narrow");
        core.show("^[?2004h");
        let outcome = run(core, clean).expect_complete();
        let reason = outcome.reason("deccolm");
        assert!(reason.contains("--intrusive") && !outcome.core.saw("^[?3h"), "{reason}");
    }
    for core in terminals() {
        let settings = Settings { intrusive: true, ..choosing(&["deccolm"], &[]) };
        let outcome = run_with(core.with("^[?3h", Rule::Become("^c")), &settings, clean);
        assert!(outcome.core.saw("^[?3h") && !outcome.report.run.restored);
    }
}

#[test]
fn what_may_notify_or_reveal_goes_only_where_it_was_measured() {
    let zellij = || answering("^[?62;4c", "^[>0;4403;1c", "Zellij(4403)");
    for core in [Core::stranger(), zellij(), answering("^[?65;4c", "^[>65;700;0c", "contour 0.7.0")] {
        let core = run(core, clean).expect_complete().core;
        assert!(!["^]99;", "^]60", "^]61", "^]62"].iter().any(|query| core.saw(query)));
    }
    let intrusive = Settings { intrusive: true, ..choosing(&["kitty.notifications"], &[]) };
    assert!(run_with(Core::stranger(), &intrusive, clean).core.saw("^]99;"));
    // foot may be behind Zellij.
    assert!(!run_with(zellij(), &intrusive, clean).core.saw("^]99;"));
}

#[test]
fn terminals_are_named_only_by_what_singles_them_out() {
    for (da1, da2, xtversion, name, version) in [
        ("^[?62;4c", "^[>0;4403;1c", "Zellij(4403)", Some("zellij"), Some("0.44.3")),
        ("^[?65;4c", "^[>65;700;0c", "contour 0.7.0", Some("contour"), Some("0.7.0")),
        ("^[?6c", "^[>0;10;0c", "", Some("jediterm"), None),
        ("^[?6c", "^[?6c", "", None, None),
        ("^[?62;4;9;22c", "^[>0;276;0c", "", Some("xtermjs"), None),
        ("^[?62c", "^[>1;10;0c", "", Some("mosh"), None),
        ("^[?62;22c", "^[>1;10;0c", "", None, None),
        ("^[?1;2c", "^[>84;0;0c", "XTerm(398)", Some("tmux"), None),
    ] {
        let outcome = run_with(answering(da1, da2, xtversion), &choosing(&["da1"], &[]), clean);
        assert_eq!(
            (outcome.report.terminal_name(), outcome.report.terminal_version()),
            (name, version),
            "{da2}"
        );
        // Both releases of JediTerm take this query for a cursor style.
        assert_eq!(outcome.core.saw("^[>0q"), da1 != "^[?6c", "{da2}");
    }
}

#[test]
fn the_version_of_a_multiplexers_host_lifts_none_of_its_quirks() {
    let core = run(answering("^[?1;2c", "^[>84;0;0c", "XTerm(398)"), clean).expect_complete().core;
    assert!(!["^P", "^_", "^[?4g", "^]60"].iter().any(|query| core.saw(query)));
}

#[test]
fn a_windows_console_without_da2_is_pointed_out() {
    let core = Core::new().answering("^[c", "^[?1;0c").with("^[>c", Rule::Ignore);
    assert!(run(core, clean).has_finding("answered-by-intermediary"));
}

#[test]
fn skipping_a_check_skips_all_that_needs_it() {
    for skip in ["mode.*", "mode.dec.1049", "screen.alternate", "size", "mode.ansi.4", "xtversion", "da3"] {
        let mut core = Core::stranger();
        core.show("^[?1049han editor");
        let outcome = run_with(core, &choosing(&[], &[skip]), clean).expect_complete();
        assert!(!outcome.core.saw("^[?1049h") && !outcome.core.saw("^[?1049l"), "{skip}");
    }
    let outcome = run_with(Core::stranger(), &choosing(&[], &["mode.*"]), clean).expect_complete();
    assert_eq!(outcome.probe("cursor.cup").cause, Some(SkipCause::Excluded));
    assert!(outcome.reason("cursor.cup").contains("--skip"));

    let foot = Core::new().answering("^[>0q", "^P>|foot(1.21.0)^\\");
    let settings = Settings { intrusive: true, ..choosing(&[], &["xtversion", "da3"]) };
    assert!(!run_with(foot, &settings, clean).core.saw("^]99;"));
}

#[test]
fn a_canary_after_which_the_cursor_cannot_be_placed_has_failed() {
    // The printed text shows only once the cursor has been moved again, as in Emacs.
    let mut positions_since_canary = None;
    let outcome = run_with(Core::stranger(), &choosing(&["decrqss.*"], &[]), |replies, _, wire| {
        for mut reply in replies {
            if reply == b"\x1bP0$r\x1b\\" {
                positions_since_canary.get_or_insert(0);
            }
            if let Some(count) = positions_since_canary.as_mut().filter(|_| reply.ends_with(b"R")) {
                *count += 1;
                if *count == 2 {
                    reply = b"\x1b[3;17R".to_vec();
                }
            }
            wire.send(reply);
        }
    });
    assert_eq!(outcome.probe("decrqss.decstbm").cause, Some(SkipCause::Canary));
}

#[test]
fn a_terminal_that_answers_only_cpr_gets_no_strings() {
    let core =
        ["^[c", "^[>c", "^[5n"].into_iter().fold(Core::new(), |core, query| core.with(query, Rule::Ignore));
    let outcome = run(core, clean).expect_complete();
    assert!(!["^P", "^]", "^_", "^Z"].iter().any(|query| outcome.core.saw(query)));
    assert_eq!(outcome.report.terminal_name(), None);
    assert_eq!(outcome.probe("cursor.cup").status, Status::Answered);
}

#[test]
fn the_alternate_screen_is_not_judged_in_a_window_too_narrow_for_its_test() {
    let mut core = Core::new().with("narrow", Rule::Resize(19));
    core.feed(b"narrow");
    assert_eq!(run(core, clean).probe("screen.alternate").cause, Some(SkipCause::Window));
}
