//! Each rule of the gate: on reports of a few probes, and on alacritty's core through the library.

use std::path::Path;

use serde_json::{Value, json};

use super::allow::AllowList;
use super::{Check, Outcome, Verdict, judge};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::compare::tests::{doubled, of, reply, run};
use crate::model::{ErrorKind, Selection};
use crate::session::tests::core::{Core, InProcess};

fn verdict(baseline: Option<&Report>, actual: &Report, check: &Check, allowed: &str) -> Verdict {
    let allowed = AllowList::parse(allowed, "allow.txt").unwrap();
    judge(&Catalogue::builtin(), &Selection::default(), baseline, actual, check, &allowed)
}

#[test]
fn an_allow_list_must_name_every_probe_of_a_finding_or_else_its_id() {
    let (one, seven) = ("^[?1;2$y", "^[?7;1$y");
    let baseline = of(json!({"mode.dec.1": reply(one), "mode.dec.7": reply(seven)}));
    let actual = of(json!({"mode.dec.1": doubled(one), "mode.dec.7": doubled(seven)}));
    for (list, passes) in [
        ("", false),
        ("mode.dec.1", false),
        ("mode.dec.* gained", false),
        ("mode.dec.1\nmode.dec.7 changed", true),
        ("reply-doubled  # on purpose", true),
    ] {
        assert_eq!(verdict(Some(&baseline), &actual, &Check::default(), list).passed(), passes, "{list}");
    }
    let needless = verdict(Some(&baseline), &actual, &Check::default(), "reply-doubled\nreplies-dropped");
    assert_eq!(needless.unused_allowances, ["replies-dropped"]);
}

#[test]
fn configuration_fails_only_a_strict_check() {
    let [reset, set] = ["^[?1;2$y", "^[?1;1$y"].map(|bytes| of(json!({"mode.dec.1": reply(bytes)})));
    for strict in [false, true] {
        assert_eq!(verdict(Some(&reset), &set, &Check { strict, ..Check::default() }, "").passed(), !strict);
    }
}

#[test]
fn a_required_feature_must_be_shown_by_a_sound_run() {
    let check = Check { require: vec!["bracketed-paste".to_owned()], ..Check::default() };
    for (actual, outcome) in [
        (of(json!({"mode.dec.2004": reply("^[?2004;2$y")})), Outcome::Pass),
        (of(json!({"mode.dec.2004": reply("^[?2004;0$y")})), Outcome::Fail),
        (run(json!({})), Outcome::Fail),
        (run(json!({"complete": false})), Outcome::Error),
    ] {
        assert_eq!(verdict(None, &actual, &check, "*").outcome(), outcome);
    }
}

type Replies = Vec<Vec<u8>>;

/// Runs the library's check on a core whose replies go through `spoil`.
fn check(
    path: &Path,
    update: bool,
    only: &[&str],
    spoil: fn(Replies) -> Replies,
) -> Result<Verdict, crate::Error> {
    let options = crate::Options { only: Selection::of_ids(only.to_vec()).only, ..Default::default() };
    let start = || Ok(InProcess { core: Core::new(), spoil, chunks: Default::default() });
    crate::check(start, &options, &Check { baseline: Some(path.to_owned()), update, ..Check::default() })
}

fn unspoiled(replies: Replies) -> Replies {
    replies
}

fn read(path: &Path) -> Value {
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

#[test]
fn an_update_accepts_a_finding_and_a_partial_one_keeps_all_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("base.json");
    let logging = |replies: Replies| [replies, vec![b"debug".to_vec()]].concat();
    check(path, true, &[], unspoiled).unwrap();
    let failed = check(path, false, &[], logging).unwrap();
    assert_eq!(failed.comparison().differing_probes().collect::<Vec<_>>(), ["reply-unexpected"]);
    assert!(check(path, true, &[], logging).unwrap().passed());
    assert!(check(path, false, &[], logging).unwrap().passed());

    let mut before = read(path);
    before["observed"] = json!({"focus": {"support": "yes", "how": "the window lost the focus"}});
    before["tool"]["revision"] = json!(1);
    std::fs::write(path, before.to_string()).unwrap();
    check(path, true, &["da1"], unspoiled).unwrap();
    assert_eq!(read(path), before);

    check(path, true, &[], unspoiled).unwrap();
    assert_eq!((&read(path)["observed"], &read(path)["run_findings"]), (&before["observed"], &Value::Null));
}

#[test]
fn a_run_that_is_cut_short_writes_nothing_and_is_no_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("base.json");
    let deaf = check(path, true, &["da1"], |_| Vec::new()).unwrap();
    assert!(deaf.error().is_some_and(|error| error.contains("never answered")) && !path.exists());
    assert!(deaf.reports[0].save_snapshot(path).is_err() && !path.exists());

    std::fs::write(path, deaf.reports[0].to_json()).unwrap();
    for update in [false, true] {
        assert_eq!(check(path, update, &["da1"], unspoiled).unwrap_err().kind(), ErrorKind::Format);
    }
}

#[test]
fn a_panic_of_the_emulator_is_a_crash_with_the_bytes_that_cause_it() {
    let folder = tempfile::tempdir().unwrap();
    let (path, only) = (&folder.path().join("base.json"), &["mode.dec.1", "mode.dec.2004"]);
    let panicking = |replies: Replies| {
        assert!(!replies.iter().any(|reply| reply.starts_with(b"\x1b[?2004;")), "no such mode");
        replies
    };
    check(path, true, only, unspoiled).unwrap();
    let verdict = check(path, false, only, panicking).unwrap();
    let [difference] = &verdict.comparison.differences[..] else { panic!("{verdict}") };
    let crash = difference.crash.as_ref().unwrap();
    assert_eq!(crash.reproduction.as_deref(), Some(r"printf '\033[?2004$p'"));
    assert_eq!((&crash.stderr[..], verdict.outcome()), (&["no such mode".to_owned()][..], Outcome::Fail));
}
