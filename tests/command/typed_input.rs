//! What becomes of input that was typed before a run or during it. `tests/lab/shells.rs` has real shells.

use crate::core::Core;
use crate::pty::{Outcome, Wire, clean, run, run_in};
use crate::support::{Folder, TERMPROBE};

/// Types the text, and runs termprobe once the kernel has echoed it.
fn after_typing(typed: &'static str, arguments: &str) -> Outcome {
    let folder = Folder::new();
    let (echoed, mut is_typed) = (folder.path("echoed"), false);
    let script = format!(r#"until [ -e echoed ]; do sleep 0.01; done; exec "$0" {arguments}"#);
    run_in(folder, Core::new(), &["sh", "-c", &script, TERMPROBE], |replies, core, wire| {
        if !std::mem::replace(&mut is_typed, true) {
            wire.send(typed);
        }
        if core.seen.concat().replace('\r', "").ends_with(typed) {
            std::fs::write(&echoed, "").unwrap();
        }
        clean(replies, core, wire);
    })
}

#[test]
fn keep_input_sends_nothing_and_leaves_what_was_typed() {
    for typed in ["rm -r bui", "ls\n", "cd build\nrm -r "] {
        let outcome = after_typing(typed, "has -v --keep-input bracketed-paste focus").expect(1);
        assert_eq!((&outcome.leaked[..], outcome.tty_restored), (typed.as_bytes(), true));
        assert!(!outcome.core.saw("^") && outcome.stderr.is_empty(), "{:?}", outcome.core.seen);
        assert_eq!(
            outcome.folder.read("stdout"),
            "unknown bracketed-paste: not asked, since typed input is waiting\n\
             unknown focus: not asked, since typed input is waiting\n"
        );
    }
    assert_eq!(after_typing("ls", "has --keep-input focus").expect(1).folder.read("stdout"), "");
}

#[test]
fn keep_input_asks_when_nothing_was_typed() {
    let outcome = run(Core::new(), &["has", "--keep-input", "bracketed-paste"], clean);
    assert_eq!(outcome.expect(0).expect_harmless().stderr, "");
}

#[test]
fn a_mistyped_feature_is_an_error_whatever_was_typed() {
    let outcome = after_typing("ls", "has --keep-input truecolour").expect(2);
    assert!(outcome.stderr.contains("truecolor") && outcome.leaked == b"ls", "{}", outcome.stderr);
}

#[test]
fn a_run_that_drops_typed_bytes_says_how_many() {
    for arguments in ["has bracketed-paste", "--only da1", "widths abc"] {
        let outcome = after_typing("secret", arguments).expect(0);
        assert!(outcome.stderr.contains("dropped 6 bytes of typed"), "{}", outcome.stderr);
        assert!(!outcome.stderr.contains("secret") && outcome.leaked.is_empty());
    }
}

#[test]
fn keys_during_the_run_are_reported_under_keep_input_too() {
    let mut is_typed = false;
    let typing = |replies: Vec<Vec<u8>>, core: &Core, wire: &mut Wire| {
        if !replies.is_empty() && !std::mem::replace(&mut is_typed, true) {
            wire.send("x");
        }
        clean(replies, core, wire);
    };
    let outcome = run(Core::new(), &["has", "--keep-input", "bracketed-paste"], typing).expect(0);
    assert!(outcome.stderr.contains("dropped 1 byte of"), "{}", outcome.stderr);
}
