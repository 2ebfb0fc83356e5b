use std::hash::Hasher;

use super::marks::{self, BROKEN, FATAL, HOLDS, UNJUDGED};
use super::{Case, Judge, SMALL_SCREEN, cases, sequences, shorter_scenes};
use crate::model::{Basis, ReaderKind, SeenPart, Size, Step, bytes_of, shell_command};

fn core() -> Basis {
    Basis {
        reader: ReaderKind::Checksum,
        size: SMALL_SCREEN,
        is_core: true,
        all_scenes: true,
        resizes: true,
        reflows: true,
        hidden_state: true,
        sample: None,
        held_back: Vec::new(),
    }
}

fn window() -> Basis {
    let size = Size { rows: 24, columns: 80 };
    Basis { reader: ReaderKind::X11, size, is_core: false, all_scenes: false, hidden_state: false, ..core() }
}

fn all_steps(case: &Case, basis: &Basis) -> Vec<Step> {
    let (scene, twin) = case.scripts(basis.size);
    [&scene[..], &twin.unwrap_or_default()].concat()
}

/// If this fails, baselines that are in use would fail too. Add a version, and leave this one as it is.
#[test]
fn the_scenes_of_version_1_never_change() {
    let without_resizes = Basis { size: window().size, resizes: false, reflows: false, ..core() };
    let fingerprint = |basis: Basis| {
        let (cases, mut hasher) = (cases(&basis), fnv::FnvHasher::default());
        for case in &cases {
            hasher.write(case.group.as_bytes());
            for run in all_steps(case, &basis).split(|step| *step == Step::Look) {
                hasher.write(shell_command(run).as_bytes());
                hasher.write(b"\n");
            }
        }
        format!("{} {:016x}", cases.len(), hasher.finish())
    };
    assert_eq!(
        [core(), without_resizes, window()].map(fingerprint),
        ["11426 807868a6f8db2493", "9959 b38c30c57f43fb47", "125 56a10f220446e832"]
    );
}

/// The sequences of these cases that end as one of `endings` does, or begin as one of `beginnings`.
fn sequences_like(cases: &[Case], basis: &Basis, beginnings: &[&str], endings: &str) -> Vec<String> {
    let mut found = Vec::new();
    for bytes in cases.iter().map(|case| bytes_of(&all_steps(case, basis))) {
        let texts = sequences::split(&bytes).into_iter().map(String::from_utf8_lossy);
        let is_like = |text: &str| {
            beginnings.iter().any(|beginning| text.starts_with(beginning))
                || (text.starts_with("\x1b[") && text.ends_with(|last| endings.contains(last)))
        };
        found.extend(texts.filter(|text| is_like(text)).map(String::from));
    }
    found
}

#[test]
fn no_scene_asks_for_the_fence_or_starts_the_printer() {
    assert_eq!(sequences_like(&cases(&core()), &core(), &["\x1bZ"], "ci"), Vec::<String>::new());
}

#[cfg(feature = "cli")]
#[test]
fn nothing_that_reaches_the_desktop_is_sent_to_a_window() {
    let basis = Basis { resizes: false, reflows: false, ..window() };
    let mut explorer = super::Explorer::new(&basis, 1);
    let mut all = explorer.crossed_cases();
    all.extend((0..2000).map(|_| explorer.random_case()));
    let desktop = ["\x07", "\x1b]52", "\x1b]0;", "\x1b]2;", "\x1b[?3h", "\x1b[22t", "\x1b[22;2t", "\x1bZ"];
    assert_eq!(sequences_like(&all, &basis, &desktop, "ci"), Vec::<String>::new());
    assert!(!sequences_like(&cases(&core()), &core(), &desktop, "").is_empty());
}

#[test]
fn a_group_that_a_quirk_holds_back_is_in_no_scene() {
    let basis = Basis { held_back: vec!["generated.su".to_owned()], ..core() };
    assert_eq!(sequences_like(&cases(&basis), &basis, &[], "S"), Vec::<String>::new());
}

#[test]
fn marks_come_back_by_case_unless_their_group_has_the_wrong_length() {
    let case = |group, judge| Case::of_steps(group, judge, Vec::new());
    let cases = [case("a", Judge::Digests), case("a", Judge::Split), case("b", Judge::Reset)];
    let mut groups = marks::by_group(&cases, &[b"wxyz".to_vec(), vec![HOLDS], vec![BROKEN]]);
    assert_eq!(marks::by_case(&cases, &groups), [Some(&b"wxyz"[..]), Some(b"."), Some(b"#")]);
    groups["a"].push('\u{e9}');
    assert_eq!(marks::by_case(&cases, &groups), [None, None, Some(&b"#"[..])]);
}

#[test]
fn only_what_is_new_and_bad_is_a_change() {
    assert_eq!(marks::first_change(b"abcd-fg-", b"a-cdexgy"), Some((1, vec![SeenPart::Screen])));
    for (was, now, is_change) in [
        (HOLDS, BROKEN, true),
        (HOLDS, FATAL, true),
        (BROKEN, FATAL, true),
        (BROKEN, HOLDS, false),
        (FATAL, BROKEN, false),
        (UNJUDGED, BROKEN, false),
    ] {
        assert_eq!(marks::first_change(&[was], &[now]).is_some(), is_change, "{was} {now}");
    }
}

#[test]
fn every_shorter_scene_is_shorter_and_keeps_sequences_whole() {
    let pieces = Step::Pieces(vec![b"x\xc3"[..].into(), b"\xa9y"[..].into()]);
    let steps = [Step::write("ab\x1b[1;2$x\x1b]8;;u\x07"), pieces];
    let shorter = shorter_scenes(&steps);
    for scene in &shorter {
        let bytes = bytes_of(scene);
        assert!(bytes.len() < bytes_of(&steps).len() && str::from_utf8(&bytes).is_ok(), "{scene:?}");
    }
    for wanted in ["\x1b[1;2$x", "ab\x1b[2$x\x1b]8;;u\x07x\u{e9}y", "ab\x1b[1;2$x\x1b]8;;u\x07\u{e9}y"] {
        assert!(shorter.iter().any(|scene| bytes_of(scene) == wanted.as_bytes()), "{wanted:?}");
    }
}
