//! The text of `termprobe explore`.

use super::generated::{MOST_NAMED, evidence, what_was_played};
use super::page::{Page, Style, Tone, Word, prose};
use super::verdict::{INDENT, put_unwrapped};
use super::words::{count, some_of};
use crate::analysis::Report;
use crate::generated::Exploration;

/// What `explore` has found, but for the first few that were `shown` already.
pub(crate) fn violations(report: &Report, shown: usize, style: Style) -> String {
    let mut page = Page::new(style);
    for finding in report.findings.iter().filter(|finding| finding.is_violation()).skip(shown) {
        let groups: Vec<&str> = finding.probes().collect();
        let sentence = format!("{}; in {}", finding.message(), some_of(&groups, MOST_NAMED));
        let headline = [prose(Tone::Strong, finding.id()), prose(Tone::Plain, &sentence)].concat();
        page.row(Word::new(Tone::Bad, "found"), INDENT, headline);
        put_unwrapped(&mut page, evidence(finding));
    }
    page.finish()
}

/// The last lines of `explore`.
pub(crate) fn totals(report: &Report, exploration: &Exploration, style: Style) -> String {
    let mut page = Page::new(style);
    let Exploration { basis, seed, cases, violations } = exploration;
    page.row(Word::new(Tone::Strong, "played"), INDENT, prose(Tone::Plain, &what_was_played(basis)));
    let (tone, word) = if violations.is_empty() { (Tone::Good, "PASS") } else { (Tone::Bad, "FAIL") };
    let (found, scenes) = (count(violations.len(), "finding"), count(*cases, "scene"));
    let sentence = format!("{}: {found} in {scenes}, with --seed {seed}", report.label());
    page.row(Word::new(tone, word), word.len() + 1, prose(Tone::Plain, &sentence));
    page.finish()
}
