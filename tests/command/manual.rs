//! What can be checked of the README and docs/ without a terminal. The lab tests run their commands.

use std::path::Path;

use crate::manual_page::{pages, read_page};
use crate::support::ROOT;

#[test]
fn every_link_within_the_project_leads_somewhere() {
    let (mut checked, mut broken) = (0, Vec::new());
    for path in pages() {
        for link in read_page(&path).links.iter().filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || read_page(&target).anchors.iter().any(|anchor| anchor == heading);
            if !(target.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", path.display()));
            }
            checked += 1;
        }
    }
    assert!(checked > 0);
    assert_eq!(broken, Vec::<String>::new());
}

#[test]
fn every_installation_uses_the_lock_file() {
    let mut installations = 0;
    for path in pages() {
        let text = std::fs::read_to_string(&path).unwrap();
        for (_, options) in text.lines().filter_map(|line| line.split_once("cargo install ")) {
            assert!(options.starts_with("--locked "), "{}: cargo install {options}", path.display());
            installations += 1;
        }
    }
    assert!(installations > 0);
}

/// An interactive zsh takes `#` for an argument: https://zsh.sourceforge.io/Doc/Release/Shell-Grammar.html#Comments
#[test]
fn the_commands_of_the_readme_can_be_pasted() {
    let commands = read_page(&Path::new(ROOT).join("README.md")).commands;
    assert_eq!(commands[..2], ["cargo install --locked --path .", "cargo test"]);
    for command in &commands {
        let is_placeholder =
            |word: &str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_uppercase());
        assert!(!command.contains(" #") && !command.split(' ').any(is_placeholder), "{command}");
    }
}
