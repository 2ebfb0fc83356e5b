//! The generated scenes of `check`, through the library, on the example's emulator with one fault at a time.

use std::cell::Cell;
use std::io;
use std::time::Duration;

use alacritty_terminal::term::Config;
use termprobe::{Check, Options, Report, Support, Transport, Verdict};

use crate::example::{Emulator, start};
use crate::support::Folder;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    /// The first bytes are taken for the second.
    Rewrite(&'static str, &'static str),
    IgnoredOnMainScreen(&'static str),
    Panic(&'static str),
    /// A write that ends with the first byte of a character loses that byte.
    DropsHalfCharacter,
    /// The same, but only in an emulator that has been sent an emoji in one piece.
    DropsHalfCharacterAfterEmoji,
    /// A resize also erases the cursor's line.
    ResizeErases,
    CannotResize,
    /// The hidden state holds a count of the resets.
    CountsResets,
    /// A screen that shows an X is never the same twice.
    Flickers,
}

struct Faulty<'c> {
    emulator: Emulator,
    fault: Fault,
    is_on_main_screen: bool,
    has_had_emoji: bool,
    /// Counts on through all starts of the emulator.
    counter: &'c Cell<u32>,
}

impl Transport for Faulty<'_> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let text = String::from_utf8_lossy(bytes);
        let [entered, left] = ["\x1b[?1049h", "\x1b[?1049l"].map(|switch| text.rfind(switch));
        if entered != left {
            self.is_on_main_screen = left > entered;
        }
        self.has_had_emoji |= text.contains("\u{4e2d}\u{1f600}b");
        match self.fault {
            Fault::IgnoredOnMainScreen(bytes) if self.is_on_main_screen => {
                return self.emulator.send(text.replace(bytes, "").as_bytes());
            }
            Fault::Rewrite(from, to) if text.contains(from) => {
                return self.emulator.send(text.replace(from, to).as_bytes());
            }
            Fault::Panic(trigger) if text.contains(trigger) => panic!("the emulator's own bug"),
            Fault::DropsHalfCharacter if bytes.last() >= Some(&0xc0) => {
                return self.emulator.send(&bytes[..bytes.len() - 1]);
            }
            Fault::DropsHalfCharacterAfterEmoji if self.has_had_emoji && bytes.last() >= Some(&0xc0) => {
                return self.emulator.send(&bytes[..bytes.len() - 1]);
            }
            Fault::CountsResets if text.contains("\x1bc") => self.counter.set(self.counter.get() + 1),
            _ => {}
        }
        self.emulator.send(bytes)
    }

    fn receive(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        self.emulator.receive(timeout)
    }

    fn read_screen(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut screen = self.emulator.read_screen()?.unwrap();
        if self.fault == Fault::Flickers && screen.contains(&b'X') {
            screen.extend(self.counter.replace(self.counter.get() + 1).to_le_bytes());
        }
        Ok(Some(screen))
    }

    fn read_hidden_state(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut state = self.emulator.read_hidden_state()?.unwrap();
        if self.fault == Fault::CountsResets {
            state.extend(self.counter.get().to_le_bytes());
        }
        Ok(Some(state))
    }

    fn resize(&mut self, rows: u16, columns: u16) -> io::Result<()> {
        match self.fault {
            Fault::CannotResize => Ok(()),
            Fault::ResizeErases => self.emulator.resize(rows, columns).and(self.emulator.send(b"\x1b[2K")),
            _ => self.emulator.resize(rows, columns),
        }
    }
}

/// A baseline of some groups.
struct Gate {
    folder: Folder,
    only: &'static [&'static str],
}

impl Gate {
    fn new(only: &'static [&'static str], fault: Fault) -> Self {
        let gate = Self { folder: Folder::new(), only };
        assert!(gate.run(fault, true).passed());
        gate
    }

    fn run(&self, fault: Fault, update: bool) -> Verdict {
        let (mut options, mut check, counter) = (Options::default(), Check::default(), Cell::new(0));
        options.only = self.only.iter().map(ToString::to_string).collect();
        (check.baseline, check.update) = (Some(self.folder.path("base.json")), update);
        check.allow = Some(self.folder.path("allow")).filter(|path| path.exists());
        let faulty = || {
            Ok(Faulty {
                emulator: start(&Config::default())?,
                fault,
                is_on_main_screen: true,
                has_had_emoji: false,
                counter: &counter,
            })
        };
        termprobe::check(faulty, &options, &check).unwrap()
    }

    /// The verdict's text, in one line. It must name exactly these differences.
    #[track_caller]
    fn finds(&self, fault: Fault, ids: &[&str]) -> String {
        let verdict = self.run(fault, false);
        assert_eq!(verdict.comparison().differing_probes().collect::<Vec<_>>(), ids, "{verdict}");
        assert_eq!(verdict.passed(), ids.is_empty(), "{verdict}");
        verdict.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn marks(&self, group: &str) -> String {
        self.folder.json("base.json")["generated"]["groups"][group].as_str().unwrap().to_owned()
    }
}

#[test]
fn a_change_is_reported_once_under_its_operation_and_can_be_accepted() {
    let gate = Gate::new(&["generated.state", "generated.cr", "generated.decawm"], Fault::None);
    gate.finds(Fault::None, &[]);
    // One of the states switches wrapping off, so every group differs.
    let fault = Fault::Rewrite("\x1b[?7l", "\x1b[?7l\x1b[1m");
    let text = gate.finds(fault, &["generated.decawm"]);
    assert!(text.contains("the screen changed in") && text.contains("also in generated."), "{text}");
    assert!(text.contains(r"repeat printf '\033[8;6;10t\033c\033[3J\033[?7lXY' "), "{text}");

    gate.folder.write("allow", "generated.decawm");
    gate.finds(fault, &["generated.decawm"]);
    gate.folder.write("allow", "generated.*");
    gate.finds(fault, &[]);
    gate.folder.write("allow", "");
    assert!(gate.run(fault, true).passed());
    gate.finds(fault, &[]);
}

#[test]
fn faults_that_no_written_probe_can_see_are_caught() {
    let gate = Gate::new(&["generated.wide", "generated.links"], Fault::None);
    let text = gate.finds(Fault::DropsHalfCharacter, &["generated.wide"]);
    assert!(text.contains("split-write-differs") && text.contains("'; sleep 0.5; printf '"), "{text}");
    let text = gate.finds(Fault::Rewrite("example.org/a", "example.org/x"), &["generated.links"]);
    assert!(text.contains("the hidden state changed"), "{text}");
    let text = gate.finds(Fault::ResizeErases, &["generated.resize"]);
    assert!(text.contains("the screen"), "{text}");
}

#[test]
fn two_commands_are_given_only_if_they_differ_on_fresh_emulators() {
    let gate = Gate::new(&["generated.wide"], Fault::None);
    assert!(gate.finds(Fault::DropsHalfCharacter, &["generated.wide"]).contains("compare printf"));
    let text = gate.finds(Fault::DropsHalfCharacterAfterEmoji, &["generated.wide"]);
    assert!(text.contains("split-write-differs is new") && !text.contains("compare printf"), "{text}");
}

#[test]
fn what_outlives_a_reset_is_a_violation() {
    let gate = Gate::new(&["generated.tbc"], Fault::None);
    // Tab stops are not in the hidden state, so only what follows the reset shows them.
    let text =
        gate.finds(Fault::Rewrite("\x1bc\x1b[3Jq", "\x1b[!p\x1b[H\x1b[2J\x1b[3Jq"), &["generated.tbc"]);
    assert!(text.contains("reset-incomplete") && text.contains("compare printf"), "{text}");
}

#[test]
fn a_new_crash_fails_with_its_bytes_and_a_known_one_passes() {
    let (gate, fault) = (Gate::new(&["generated.dch"], Fault::None), Fault::Panic("\x1b[999P"));
    let text = gate.finds(fault, &["generated.dch"]);
    assert!(text.contains(r"\033[3J\033[999P\033[6n' stderr the emulator's own bug"), "{text}");
    assert!(gate.run(fault, true).to_string().contains("scene-crashed in generated.dch"));
    assert!(gate.marks("generated.dch").contains('!'));
    gate.finds(fault, &[]);
    gate.finds(Fault::None, &[]);
}

#[test]
fn an_ability_that_is_lost_fails_once() {
    let gate = Gate::new(&["generated.cr", "generated.nel"], Fault::None);
    assert!(gate.finds(Fault::CannotResize, &["generated.cr"]).contains("no longer takes a resize"));
    assert!(gate.finds(Fault::CountsResets, &["generated.cr"]).contains("no longer gives a digest"));
    assert!(gate.finds(Fault::Panic("\x1b[?12l"), &["generated.cr"]).contains("no longer played"));
}

#[test]
fn what_does_not_repeat_is_left_out_of_the_baseline() {
    let gate = Gate::new(&["generated.irm"], Fault::Flickers);
    assert!(gate.marks("generated.irm").contains('-'));
    gate.finds(Fault::Flickers, &[]);
    gate.finds(Fault::Rewrite("\x1b[4hXY", "\x1b[4hXY\r"), &["generated.irm"]);
}

#[test]
fn an_update_of_some_groups_keeps_the_others() {
    let mut gate = Gate::new(&["generated.nel"], Fault::None);
    let marks = gate.marks("generated.nel");
    gate.only = &["generated.cr"];
    assert!(gate.run(Fault::None, true).passed());
    assert_eq!(gate.marks("generated.nel"), marks);
    gate.only = &["generated.cr", "generated.nel"];
    gate.finds(Fault::Rewrite("\x1bE", "\n"), &["generated.nel"]);
}

#[test]
fn two_baselines_are_compared_without_a_terminal() {
    let [sound, faulty] =
        [Fault::None, Fault::Rewrite("\x1bE", "\n")].map(|fault| Gate::new(&["generated.nel"], fault));
    let other = faulty.folder.path("base.json");
    let text = sound.folder.termprobe(&["diff", "base.json", other.to_str().unwrap()]).expect(1).stdout;
    assert!(text.contains("changed  generated.nel the cursor changed"), "{text}");
    sound.folder.termprobe(&["diff", "base.json", "base.json"]).expect(0);

    let mut newer = sound.folder.json("base.json");
    newer["generated"]["version"] = 2.into();
    sound.folder.write("newer.json", newer.to_string());
    let text = sound
        .folder
        .termprobe(&["diff", "newer.json", "base.json", "--only", "generated.*"])
        .expect(2)
        .stdout;
    assert!(text.contains("another version of the generator"), "{text}");
}

#[test]
fn a_damaged_baseline_is_never_a_pass() {
    let gate = Gate::new(&["generated.nel"], Fault::None);
    let mut damaged = gate.folder.json("base.json");
    damaged["generated"]["groups"]["generated.nel"] = gate.marks("generated.nel")[1..].into();
    gate.folder.write("base.json", damaged.to_string());
    let verdict = gate.run(Fault::None, false);
    assert!(verdict.error().unwrap().starts_with("the marks of generated.nel have the wrong length"));
    assert!(gate.run(Fault::None, true).passed());
    gate.finds(Fault::None, &[]);

    damaged["generated"]["basis"]["size"]["rows"] = 4_000_000_000_u32.into();
    gate.folder.write("huge.json", damaged.to_string());
    gate.folder.termprobe(&["diff", "huge.json", "base.json"]).expect_trouble("`generated.basis.size` is");
}

#[test]
fn a_probe_that_is_wrong_on_the_main_screen_alone_is_caught() {
    let gate = Gate::new(&["generated.main-screen", "content.dch.count"], Fault::None);
    let text = gate.finds(Fault::IgnoredOnMainScreen("\x1b[3P"), &["generated.main-screen"]);
    assert!(text.contains("content.dch.count now gives another verdict"), "{text}");
}

#[test]
fn the_example_loses_a_capability_and_fails() {
    let folder = Folder::new();
    let run = |kitty_keyboard, update| {
        let (mut options, mut check) = (Options::default(), Check::default());
        options.skip = vec!["generated.*".to_owned()];
        (check.baseline, check.update) = (Some(folder.path("base.json")), update);
        check.require = vec!["undercurl".to_owned()];
        termprobe::check(|| start(&Config { kitty_keyboard, ..Config::default() }), &options, &check).unwrap()
    };
    assert!(run(true, true).passed());
    assert_eq!(Report::load(folder.path("base.json")).unwrap().feature("kitty-keyboard"), Some(Support::Yes));
    assert!(run(true, false).passed());
    let verdict = run(false, false);
    assert_eq!(verdict.comparison().differing_probes().collect::<Vec<_>>(), ["kitty.keyboard"], "{verdict}");
}

#[test]
fn only_check_and_explore_take_generated_scenes() {
    let folder = Folder::new();
    folder.termprobe(&["--stdio", "cat", "--only", "generated.*"]).expect_trouble("only `check` plays");
    folder
        .termprobe(&["check", "xterm", "--only", "generated.cuff"])
        .expect_trouble("did you mean `generated.cuf`");
    folder.termprobe(&["explore"]).expect_trouble("needs --launch or --stdio");
    folder.termprobe(&["explore", "--stdio", "cat", "--look", "none"]).expect_trouble("--look none");
}
