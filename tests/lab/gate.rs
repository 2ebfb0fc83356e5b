//! `check` as an emulator's CI would run it.

use crate::lab::{each, script};
use crate::support::{Folder, Ran};

#[test]
fn settings_fail_only_a_strict_check() {
    let cases = [
        ("xterm@13", "-bg black -fg white -cr red -bc -uc"),
        ("kitty", "-o background=white -o cursor_shape=beam -o font_size=8 -o selection_background=none"),
        ("foot", "-o cursor.style=beam -o colors.background=ffffff"),
    ];
    each(&cases, |&(terminal, settings)| {
        let folder = Folder::new();
        folder.run_in(terminal, "$T check base.json --update").expect(0);
        let mut run = folder.in_terminal(terminal, "$T -o other.json");
        assert!(run.env("GEOMETRY", "81x25").env("TERMINAL_ARGS", settings).status().unwrap().success());
        folder.termprobe(&["diff", "base.json", "other.json"]).expect(0);
        folder.termprobe(&["diff", "base.json", "other.json", "--strict"]).expect(1);
    });
}

#[test]
fn twenty_runs_give_one_verdict() {
    each(&["xterm@13", "kitty", "gnome-terminal", "tmux"], |terminal| {
        let script =
            "$T check base.json --update; for _ in {1..20}; do $T check base.json >>log || exit; echo; done";
        let folder = Folder::new();
        assert_eq!(folder.run_in(terminal, script).status, 0, "{}", folder.read("log"));
    });
}

#[test]
fn launch_brings_the_verdict_back() {
    let folder = Folder::new();
    folder.run_with_display("$T check base.json --update --launch 'xterm -e {}; exit 7'").expect(0);
    assert_eq!(folder.json("base.json")["probes"]["dsr"]["reply"], "\x1b[0n");
    let failed =
        folder.run_with_display("$T check base.json --launch 'xterm -ti vt100 -e {}' -o junit.xml").expect(1);
    assert!(
        failed.stdout.contains("lost     decrqss.decscl") && folder.read("junit.xml").contains("<failure"),
        "{}",
        failed.stdout
    );

    let detached = folder.run_with_display("mkdir \"it's here\"; TMPDIR=\"$PWD/it's here\" $T --launch 'setsid -f xterm -e {}' --record run.json").expect(0);
    assert_eq!(detached.json()["probes"], folder.termprobe(&["replay", "run.json"]).json()["probes"]);
    assert_eq!(std::fs::read_dir(folder.path("it's here")).unwrap().count(), 0);
}

#[test]
fn an_emulator_that_crashes_as_it_closes_is_trouble() {
    for ending in ["kill -SEGV $$", "exit 134", "sleep 1; echo leaked >&2; exit 23"] {
        let folder = Folder::new();
        let check = format!(
            "$T check base.json --update --only da1 --timeout 20s --launch 'xterm -e {{}}; {ending}'"
        );
        let stderr = folder.run_with_display(&check).expect(2).stderr;
        assert!(stderr.contains("crashed as it closed") && !folder.path("base.json").exists(), "{stderr}");
    }
}

#[test]
fn an_emulator_that_dies_midway_is_trouble() {
    // It dies in the largest batch. When it is started again it dies at once, so no query can be blamed.
    let emulator = r#"
        at=$'\e'; mkdir started 2>/dev/null && at=$'\e]4;5;'
        mkfifo reached.$$
        xterm -e $RELAY at "$at" "echo >reached.$$; exec sleep infinity" "$@" &
        read -r <reached.$$; echo Segmentation fault >&2; kill -KILL $!"#;
    let folder = Folder::new();
    folder.write("emulator", emulator);
    let ran =
        folder.run_with_display("$T check xterm --launch 'bash emulator {}' --record run.json").expect(2);
    assert!(ran.stderr.contains("Segmentation fault"), "{}", ran.stderr);
    assert_eq!(folder.json("run.json")["terminal"]["name"], "xterm");
}

#[test]
fn reproductions_reproduce() {
    let cases = [
        ("putty", "decrqss.sgr", "^[[2;1R^[[2;4R"),
        ("urxvt", "color.palette.1", "^[]4;1;rgb:cdcd/0000/0000^[\n"),
        ("urxvt", "decrqupss", "^[[2;10R^[[2;1R"),
        ("urxvt", "cursor.cuu.zero", "^[[6;20R"),
    ];
    each(&cases, |&(terminal, probe, shown)| {
        let folder = Folder::new();
        // The command prints to the terminal; only what its last step shows is caught.
        let run = r#"command=$(grep -m1 '^s=' bug.md); printf '\033[2;1H'; sh -c "$command >shown""#;
        folder.run_in(terminal, &format!("$T bug-report --only {probe} -o bug.md; {run}")).expect(0);
        assert!(folder.read("bug.md").contains("### Findings (1)"), "{}", folder.read("bug.md"));
        assert!(folder.read("shown").contains(shown), "{}", folder.read("shown"));
    });
}

#[test]
fn each_adapter_digests_what_can_be_seen_and_nothing_else() {
    // The scenes in a group look alike, and no two groups do.
    let groups: [&[&str]; 9] = [
        &["", "   ", "\x1b[1;31m ", "ab\x1b[2K"],
        &["ab", "a\x1b[1\"qb\x1b[0\"q\x1b[5;5H"],
        &["ba"],
        &["  ab", "\x1b[3Gab"],
        &["\r\nab"],
        &["\x1b[1mab"],
        &["\x1b[31mab"],
        &["\x1b[38;2;1;2;3mab"],
        &["\x1b[44m  ", "\x1b[1;31;44m\x1b[2X"],
    ];
    each(&["ghostty", "pyte", "wezterm", "xtermjs"], |&core| {
        let folder = Folder::new();
        // pyte prints DECSCA's last byte.
        let scenes = |group: &[&'static str]| -> Vec<&str> {
            group.iter().copied().filter(|scene| core != "pyte" || !scene.contains('q')).collect()
        };
        let mut input = String::new();
        for scene in groups.iter().flat_map(|group| scenes(group)) {
            input += &format!("\x1b[m\x1b[2J\x1b[H{scene}\x1b[7;1;1;1;30;100*y\x1b[5n");
        }
        folder.write("input", input);
        let input = std::fs::File::open(folder.path("input")).unwrap();
        let output = folder.command(script("core")).arg(core).stdin(input).output().unwrap();
        let replies = Ran::from(output).expect(0).stdout;

        let mut digests =
            replies.split_terminator("\x1b\\\x1b[0n").map(|reply| reply.strip_prefix("\x1bP7!~").unwrap());
        let mut earlier = Vec::new();
        for group in groups {
            let alike: Vec<&str> = scenes(group).iter().map(|_| digests.next().unwrap()).collect();
            assert!(alike.iter().all(|digest| *digest == alike[0]), "{core} {group:?}: {alike:?}");
            assert!(!earlier.contains(&alike[0]), "{core} {group:?}");
            earlier.push(alike[0]);
        }
    });
}

#[test]
fn a_part_of_a_check_passes_where_the_whole_does() {
    // Ghostty once kept the tab stop of `tab.hts`, and xterm.js draws two scenes otherwise on its main screen.
    let cases = [
        ("ghostty", "--update --skip=generated.*", "--only=content.*"),
        ("xtermjs", "--update", "--skip=screen.*"),
    ];
    each(&cases, |(core, update, part)| {
        let (folder, core) = (Folder::new(), format!("{} {core}", script("core")));
        for options in [update, part] {
            let mut check = vec!["check", "base.json", "--stdio", &core, "--timeout", "20s"];
            check.extend(options.split(' '));
            folder.termprobe(&check).expect(0);
        }
    });
}

#[test]
fn the_cores_answer_what_their_applications_do() {
    let cases = [
        ("ghostty", "background-query,pixel-size,size-query"),
        ("wezterm", "kitty-graphics,pixel-size"),
        ("xtermjs", "background-query,palette-query"),
    ];
    each(&cases, |(core, features)| {
        let core = format!("{} {core}", script("core"));
        Folder::new()
            .termprobe(&["check", "--require", features, "--stdio", &core, "--timeout", "20s"])
            .expect(0);
    });
}

#[test]
#[ignore = "slow; .ci/full runs it"]
fn real_events_tell_what_a_terminal_has_from_what_it_lacks() {
    let cases = [
        ("xterm", "yes", "blink cursor-shape pointer-shapes"),
        ("putty", "no", "blink cursor-shape clipboard-write paste-events"),
    ];
    each(&cases, |&(terminal, support, features)| {
        let output = Folder::new().command(script("observe")).arg(terminal).output().unwrap();
        let results = Ran::from(output).expect(0).json();
        for feature in features.split(' ') {
            assert_eq!(results["observed"][feature]["support"], support, "{terminal} {feature}: {results}");
        }
    });
}
