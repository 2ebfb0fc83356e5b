//! The commands that the README and docs/ show are run in a real terminal.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::lab::{each, script};
use crate::manual_page::{Page, assert_printed_as_shown, pages, read_page};
use crate::support::{Folder, ROOT, Ran, TERMPROBE, released_file};

/// A command that holds one of these is not run. The first two are CI's own, and a pager waits for a key.
const NOT_RUN: [&str; 3] = ["cargo ", "scripts/", "| less"];

/// What the words that stand for an argument are replaced with.
const ARGUMENTS: [(&str, &str); 15] = [
    ("FEATURE...", "truecolor"),
    ("FEATURE", "truecolor"),
    ("ID", "da1"),
    ("BASELINE", "xterm"),
    ("A", "xterm"),
    ("B", "kitty"),
    ("FILE", "run.json"),
    ("[FILE]", "run.json"),
    ("[SNAPSHOT...]", "xterm kitty"),
    ("[TEXT...]", "abc"),
    ("SHELL", "bash"),
    ("CMD", "'node core.js' --for 1ms"),
    ("5m", "1ms"),
    // Reading every picture takes long, and look.rs does it.
    ("x11", "x11 --only 'content.dch.*'"),
    ("'content.*'", "'content.dch.*'"),
];

fn with_arguments(command: &str) -> String {
    let mut words = Vec::new();
    for word in command.split(' ') {
        let argument = ARGUMENTS.iter().find(|(name, _)| *name == word);
        words.push(argument.map_or(word, |(_, value)| value));
    }
    words.join(" ")
}

/// A folder with the programs and files that the manual speaks of.
fn folder_for(page: &Page) -> Folder {
    let folder = Folder::new();
    let programs = [
        // Trouble is noted here, since `if` or a pipe would hide the status.
        (
            "termprobe",
            format!(r#"'{TERMPROBE}' "$@"; s=$?; [ $s -le 1 ] || echo "$s: $*" >>failed; exit $s"#),
        ),
        ("myterm", r#"exec xterm "$@""#.to_owned()),
        // For `node core.js`. In this core `explore` finds nothing to shrink, so it ends soon.
        ("node", format!("exec '{}' ghostty", script("core"))),
    ];
    for (name, body) in programs {
        folder.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    fs::create_dir(folder.path("snapshots")).unwrap();
    fs::copy(released_file("1/xterm-398.recording.json"), folder.path("run.json")).unwrap();
    folder.write("mine.toml", &page.probes);
    folder.write("failed", "");
    folder
}

/// Status 1 is an answer, such as a feature that is absent. Any higher one means that the command is wrong.
#[test]
fn every_command_that_is_shown_runs() {
    let names: Vec<_> = pages().iter().map(|path| path.strip_prefix(ROOT).unwrap().to_owned()).collect();
    each(&names, |name| {
        let page = read_page(&Path::new(ROOT).join(name));
        let mut bash = String::new();
        for command in &page.commands {
            if command.is_empty() || NOT_RUN.iter().any(|part| command.contains(part)) {
                continue;
            }
            let quoted = with_arguments(command).replace('\'', r"'\''");
            bash += &format!("c='{quoted}'; eval \"$c\" 2>>stderr; [ $? -le 1 ] || echo \"$c\" >>failed\n");
        }
        if bash.is_empty() {
            return;
        }
        let folder = folder_for(&page);
        folder.write("commands", &bash);
        let terminal = if bash.contains("tmux ") { "tmux/xterm" } else { "xterm" };
        let run = "export PATH=$PWD:$PATH TMUX_TMPDIR=$PWD; PS1='$ '; source commands";
        // One terminal runs a whole page, which may measure every width several times.
        Ran::from(folder.in_terminal(terminal, run).env("LIMIT", "600").output().unwrap()).expect(0);
        assert_eq!(folder.read("failed"), "", "in {}: {}", name.display(), folder.read("stderr"));
    });
}

#[test]
fn the_recipes_of_the_readme_print_what_it_shows() {
    let page = read_page(&Path::new(ROOT).join("README.md"));
    let places = [("tmux@13/kitty@13", 1), ("konsole@13", 0)];
    assert_eq!(page.steps().len(), places.len());
    for ((command, shown), (terminal, status)) in page.steps().into_iter().zip(places) {
        let folder = Folder::new();
        let command = command.replacen("termprobe", "$T", 1);
        folder.run_in(terminal, &format!("{command} --timeout 20s >printed")).expect(status);
        assert_printed_as_shown(&folder.read("printed"), shown);
    }
}
