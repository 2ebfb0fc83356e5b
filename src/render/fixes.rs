//! The lines that mend a report's features and findings, in blocks to paste.

use indexmap::{IndexMap, IndexSet};

use super::markdown;
use super::page::{Page, Style, Tone, Word};
use crate::analysis::Report;
use crate::model::{ConfigFile, Fix, listed};

/// Lines for one file, with the same assumption.
#[derive(Default)]
struct Block<'a> {
    features: IndexSet<&'a str>,
    findings: IndexSet<&'a str>,
    lines: IndexSet<&'a str>,
}

/// The end of the summary. Empty if there is nothing to mend.
pub(crate) fn text(report: &Report, style: Style) -> String {
    paste_blocks(&blocks(of_report(report)), style)
}

/// For `has -v`: the blocks for these features alone.
pub(crate) fn for_features(report: &Report, features: &[String]) -> String {
    let features = features.iter().filter_map(|id| report.features.get_key_value(id));
    paste_blocks(&blocks(features.map(|(id, it)| (Mended::Feature(id), &it.fix[..]))), Style::PLAIN)
}

pub(crate) fn markdown(report: &Report) -> String {
    let mut section = String::new();
    for (heading, lines) in blocks(of_report(report)) {
        section += &format!("\n{}\n\n{}", markdown::quoting(&heading), markdown::code_block(&lines));
    }
    if section.is_empty() { section } else { format!("\n### Fixes\n{section}") }
}

enum Mended<'a> {
    Feature(&'a str),
    Finding(&'a str),
}

fn of_report(report: &Report) -> impl Iterator<Item = (Mended<'_>, &[Fix])> {
    let features = report.features.iter().filter(|(_, feature)| feature.was_asked);
    let findings = report.findings.iter().map(|finding| (Mended::Finding(finding.id), &finding.fix[..]));
    features.map(|(id, feature)| (Mended::Feature(id), &feature.fix[..])).chain(findings)
}

/// Each block's heading and lines. A line that an earlier block has is not repeated.
fn blocks<'a>(fixes: impl Iterator<Item = (Mended<'a>, &'a [Fix])>) -> Vec<(String, Vec<String>)> {
    let mut blocks: IndexMap<(ConfigFile, Option<&str>), Block> = IndexMap::new();
    for (mended, fixes) in fixes {
        for fix in fixes {
            let block = blocks.entry((fix.file, fix.assumes.as_deref())).or_default();
            match mended {
                Mended::Feature(id) => block.features.insert(id),
                Mended::Finding(id) => block.findings.insert(id),
            };
            block.lines.insert(&fix.line);
        }
    }
    blocks.sort_keys();
    let (mut shown_lines, mut shown_features) = (IndexSet::new(), IndexSet::new());
    let mut shown = Vec::new();
    for ((file, assumes), block) in blocks {
        let lines = block.lines.iter().filter(|line| shown_lines.insert((file, **line)));
        let lines: Vec<String> = lines.map(|line| (*line).to_owned()).collect();
        let continues = !block.features.is_empty() && block.features.is_subset(&shown_features);
        if !lines.is_empty() {
            shown.push((heading(&block, file, assumes, continues), lines));
        }
        shown_features.extend(block.features);
    }
    shown
}

fn heading(block: &Block, file: ConfigFile, assumes: Option<&str>, continues: bool) -> String {
    let aims = [("get", &block.features), ("mend", &block.findings)];
    let aims = aims.iter().filter(|(_, ids)| !ids.is_empty());
    let aims = aims.map(|(verb, ids)| format!("{verb} {}", listed(ids.iter().copied())));
    let place = match file {
        ConfigFile::Tmux => "~/.tmux.conf and start tmux again",
        ConfigFile::Screen => "~/.screenrc and start screen again",
        ConfigFile::Xresources => "~/.Xresources where xterm runs, load that with xrdb and start xterm again",
        ConfigFile::Shell => "your shell's start-up file, such as ~/.profile, and log in again",
    };
    let also = if continues { "also " } else { "" };
    let assumption = assumes.map(|what| format!(". This assumes {what}")).unwrap_or_default();
    format!("To {}, {also}add to {place}{assumption}:", aims.collect::<Vec<_>>().join(", and to "))
}

fn paste_blocks(blocks: &[(String, Vec<String>)], style: Style) -> String {
    let mut page = Page::new(style);
    for (heading, lines) in blocks {
        page.blank();
        page.line(Tone::Plain, heading);
        for line in lines {
            // A line that we wrapped could not be pasted.
            page.put(&Word::new(Tone::Plain, "  ").then(Tone::Strong, line));
            page.blank();
        }
    }
    page.finish()
}
