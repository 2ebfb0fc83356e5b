//! A baseline that an earlier release wrote still passes on the terminal that it was written on.

use crate::baseline::assert_same_as_baseline;
use crate::lab::{each, script};
use crate::support::{Folder, released_file};

/// The results of the first release that a later quirk keeps from being asked for again.
fn is_held_back(terminal: &str, id: &str) -> bool {
    match id {
        "xterm.allowed" | "xterm.disallowed" | "xterm.allowable" => terminal != "xterm",
        "kitty.notifications" => terminal == "screen",
        _ => false,
    }
}

#[test]
fn a_released_baseline_passes_inside_its_terminal() {
    // The multiplexers were captured on a pty that answers nothing, so that is where they run here.
    let cases = [
        ("xterm", "xterm-379"),
        ("kitty", "kitty-0.26.5"),
        ("konsole", "konsole-22.12.3"),
        ("gnome-terminal", "gnome-terminal-3.46.8"),
        ("foot@13", "foot-1.21.0"),
        ("putty", "putty-0.78"),
        ("urxvt", "urxvt-9.30"),
        ("tmux", "tmux-3.3a"),
        ("screen", "screen-4.9.0"),
    ];
    each(&cases, |&(terminal, name)| {
        let (folder, baseline) = (Folder::new(), released_file(&format!("1/{name}.baseline.json")));
        let check = format!("env -i $T check '{baseline}' --intrusive --timeout 20s -o verdict.json");
        let ran = folder.run_in(terminal, &check);
        assert_same_as_baseline(&folder.json("verdict.json"), &baseline, |id| !is_held_back(terminal, id));
        ran.expect(0);
    });
}

#[test]
fn a_released_baseline_passes_under_launch() {
    let cases =
        [("1/xterm-379-launched.baseline.json", ""), ("018639a/xterm-379.baseline.json", "--look x11")];
    each(&cases, |&(name, reader)| {
        let (folder, baseline) = (Folder::new(), released_file(name));
        let check =
            format!("$T check '{baseline}' --launch 'xterm -e {{}}' {reader} --timeout 20s -o verdict.json");
        let ran = folder.run_with_display(&check);
        assert_same_as_baseline(&folder.json("verdict.json"), &baseline, |_| true);
        ran.expect(0);
    });
}

#[test]
fn a_released_baseline_passes_on_a_core() {
    each(&["1/xtermjs-6.0.0.baseline.json", "018639a/xtermjs-6.0.0.baseline.json"], |name| {
        let (core, baseline) = (format!("{} xtermjs", script("core")), released_file(name));
        let ran = Folder::new().termprobe(&[
            "check",
            &baseline,
            "--stdio",
            &core,
            "--timeout",
            "20s",
            "--format",
            "json",
        ]);
        assert_same_as_baseline(&ran.json(), &baseline, |id| !is_held_back("xtermjs", id));
        ran.expect(0);
    });
}

#[test]
fn released_generated_scenes_pass_on_their_core() {
    let (core, baseline) =
        (format!("{} xtermjs", script("core")), released_file("3/xtermjs-6.0.0.baseline.json"));
    let check = ["check", &baseline, "--stdio", &core, "--only", "generated.*", "--timeout", "20s"];
    let verdict = Folder::new().termprobe(&check).expect(0).stdout;
    assert!(verdict.contains("no differences in 74 probes compared"), "{verdict}");
}

#[test]
fn released_widths_pass_on_their_terminal() {
    let widths = released_file("018639a/xterm-379.widths.json");
    let check = format!("$T widths --baseline '{widths}' --launch 'xterm -e {{}}' --timeout 20s");
    let verdict = Folder::new().run_with_display(&check).expect(0).stdout;
    assert!(verdict.contains(" 0 of 179,887 widths changed"), "{verdict}");
}
