//! Reads the README and the pages of docs/.

#![allow(dead_code, reason = "each test crate uses a part")]

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use crate::support::ROOT;

#[derive(Default)]
pub struct Page {
    /// Each line of a `sh` block, and each code span that starts with `termprobe`.
    pub commands: Vec<String>,
    /// The `toml` blocks, joined.
    pub probes: String,
    /// The `js` blocks, joined.
    pub adapter: String,
    /// The `console` blocks, joined.
    pub transcript: String,
    /// The `bash`, `zsh` and `fish` blocks, each with the name of its shell.
    pub for_shells: Vec<(String, String)>,
    pub links: Vec<String>,
    /// The headings, as GitHub spells them in a link.
    pub anchors: Vec<String>,
}

impl Page {
    /// Each command of the transcript, with the output that is shown after it.
    pub fn steps(&self) -> Vec<(&str, &str)> {
        self.transcript.split("$ ").skip(1).map(|step| step.split_once('\n').unwrap()).collect()
    }
}

/// In the manual, `...` stands for output that is left out, and lines may be wrapped elsewhere.
#[track_caller]
pub fn assert_printed_as_shown(printed: &str, shown: &str) {
    let in_one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for passage in shown.split("...") {
        assert!(in_one_line(printed).contains(&in_one_line(passage)), "{passage} is not in {printed}");
    }
}

pub fn pages() -> Vec<PathBuf> {
    let mut paths = vec![Path::new(ROOT).join("README.md")];
    for entry in fs::read_dir(Path::new(ROOT).join("docs")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "md") {
            paths.push(path);
        }
    }
    paths
}

pub fn read_page(path: &Path) -> Page {
    let markdown = fs::read_to_string(path).unwrap();
    let mut page = Page::default();
    let mut language = String::new();
    // The text since a heading or a code block began.
    let mut text = String::new();
    for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                page.links.push(dest_url.to_string());
            }
            Event::Start(Tag::Heading { .. }) => text.clear(),
            Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&text)),
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(name))) => {
                language = name.to_string();
                text.clear();
            }
            Event::End(TagEnd::CodeBlock) if language == "sh" => {
                page.commands.extend(text.replace("\\\n", "").lines().map(str::to_owned));
            }
            Event::End(TagEnd::CodeBlock) if language == "toml" => page.probes += &text,
            Event::End(TagEnd::CodeBlock) if language == "js" => page.adapter += &text,
            Event::End(TagEnd::CodeBlock) if language == "console" => page.transcript += &text,
            Event::End(TagEnd::CodeBlock) if ["bash", "zsh", "fish"].contains(&language.as_str()) => {
                page.for_shells.push((language.clone(), text.clone()));
            }
            Event::Code(code) => {
                if code.split(' ').next() == Some("termprobe") {
                    page.commands.push(code.to_string());
                }
                text += &code;
            }
            Event::Text(more) => text += &more,
            _ => {}
        }
    }
    page
}

fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|character| character.is_alphanumeric() || "-_".contains(character));
    anchor
}
