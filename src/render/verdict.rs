//! A verdict as text and as Markdown.

use indexmap::IndexMap;

use super::markdown::{self, cell_code, table};
use super::page::{Page, Style, Tone, Word, prose};
use super::words::{self, count, some_of};
use super::{generated, scenes};
use crate::catalogue::Catalogue;
use crate::compare::{Aspect, Change, Difference};
use crate::gate::{Outcome, Update, Verdict};
use crate::model::Support;
use crate::wire::printable;

pub(super) const INDENT: usize = 9;
/// How many probes of a group are named.
const MOST_NAMED: usize = 3;
/// How many reasons for skipping are given without `--verbose`.
const MOST_REASONS: usize = 8;

pub(crate) fn text(verdict: &Verdict, style: Style, is_verbose: bool) -> String {
    let (comparison, mut page) = (&verdict.comparison, Page::new(style));
    for difference in &comparison.differences {
        // After an update, what differed is what was written.
        let is_accepted = difference.allowed && verdict.update.is_none();
        if is_verbose || (comparison.counts(difference) && !is_accepted) {
            put_difference(&mut page, difference);
        }
    }
    if is_verbose {
        for entry in &comparison.not_compared {
            page.line(Tone::Faint, &format!("not compared: {} ({})", entry.probe, entry.reason));
        }
    }
    for (label, sentence) in remarks(verdict, is_verbose) {
        page.row(Word::new(Tone::Strong, label), INDENT, prose(Tone::Plain, &sentence));
    }
    for entry in &verdict.unused_allowances {
        page.line(Tone::Plain, &format!("allowed, but no longer occurs: {entry}"));
    }
    for requirement in &verdict.requirements {
        let (found, is_met) = (&requirement.found, requirement.found.support == Support::Yes);
        let label = if is_met { Word::new(Tone::Good, "has") } else { Word::new(Tone::Bad, "lacks") };
        let grounds = format!("{} ({})", found.verdict(), found.evidence.join(", "));
        page.row(
            label,
            INDENT,
            [prose(Tone::Strong, &requirement.feature), prose(Tone::Plain, &grounds)].concat(),
        );
    }
    let (word, sentence) = last_line(verdict);
    let tone = if verdict.passed() { Tone::Good } else { Tone::Bad };
    page.row(Word::new(tone, word), word.len() + 1, prose(Tone::Plain, &sentence));
    page.finish()
}

fn put_difference(page: &mut Page, difference: &Difference) {
    let tone = if difference.change == Change::Gained { Tone::Good } else { Tone::Bad };
    let headline = [prose(Tone::Strong, &difference.probe), prose(Tone::Plain, &detail(difference))].concat();
    page.row(Word::new(tone, label(difference)), INDENT, headline);
    for (name, text) in exchange(difference) {
        page.row(
            Word::new(Tone::Faint, format!("{:INDENT$}{name}", "")),
            2 * INDENT,
            vec![Word::new(Tone::Plain, text)],
        );
    }
    put_unwrapped(page, scene_and_crash(difference));
}

/// These lines are not wrapped, so that a command can be copied and a traceback keeps its shape.
pub(super) fn put_unwrapped(page: &mut Page, lines: Vec<(&'static str, String)>) {
    let margin = |name: &str| Word::new(Tone::Faint, format!("{:INDENT$}{name:INDENT$}", ""));
    let mut previous_name = "";
    for (name, text) in lines {
        page.put(&margin(if name == previous_name { "" } else { name }).then(Tone::Plain, text));
        page.blank();
        previous_name = name;
    }
}

pub(crate) fn markdown(verdict: &Verdict) -> String {
    let (comparison, (word, sentence)) = (&verdict.comparison, last_line(verdict));
    let mut markdown = format!("### termprobe: {word}\n\n{}\n", markdown::text(&sentence));
    let counted = || comparison.differences.iter().filter(|difference| comparison.counts(difference));
    let row = |difference: &Difference| {
        let mut cells = vec![
            cell_code(&difference.probe),
            label(difference).to_owned(),
            markdown::text(&detail(difference)),
        ];
        cells.extend(bytes(difference).map(|(_, bytes)| cell_code(&bytes)));
        cells
    };
    if counted().next().is_some() {
        let header = ["Probe", "Change", "Detail", "Sent", "Expected", "Actual"];
        markdown += &format!("\n{}", table(&header, counted().map(row)));
    }
    for difference in counted() {
        let lines = scene_and_crash(difference);
        if !lines.is_empty() {
            markdown += &format!("\n{}:\n\n", markdown::code(&difference.probe));
        }
        for (_, line) in lines {
            markdown += &format!("    {line}\n");
        }
    }
    if !verdict.requirements.is_empty() {
        let rows = verdict
            .requirements
            .iter()
            .map(|required| vec![cell_code(&required.feature), required.found.verdict()]);
        markdown += &format!("\n{}", table(&["Required feature", "Support"], rows));
    }
    for (label, sentence) in remarks(verdict, true) {
        markdown += &format!("\n- **{label}** {}\n", markdown::text(&sentence));
    }
    if !verdict.unused_allowances.is_empty() {
        let entries: Vec<String> =
            verdict.unused_allowances.iter().map(|entry| markdown::code(entry)).collect();
        markdown += &format!("\nAllowed, but no longer occurs: {}\n", entries.join(", "));
    }
    markdown
}

/// The one word that a difference is listed under.
pub(super) fn label(difference: &Difference) -> &'static str {
    if difference.finding.is_some() { "found" } else { difference.change.name() }
}

pub(super) fn detail(difference: &Difference) -> String {
    let mut detail = difference.detail.clone();
    if let Some(finding) = difference.finding.as_ref().filter(|finding| !finding.also.is_empty()) {
        detail += &format!(
            "; {} {}",
            if finding.is_shared { "also in" } else { "see" },
            some_of(&finding.also, MOST_NAMED)
        );
    }
    if let Some(scene) = difference.scene.as_ref().filter(|scene| !scene.also.is_empty()) {
        detail += &format!("; also in {}", some_of(&scene.also, MOST_NAMED));
    }
    if !difference.lost.is_empty() {
        let lost = count(difference.lost.len(), "more result");
        detail += &format!("; {lost} lost with it: {}", some_of(&difference.lost, MOST_NAMED));
    }
    if difference.kind == Aspect::Configuration {
        detail += " (configuration)";
    }
    if difference.allowed {
        detail += " (allowed)";
    }
    detail
}

/// The named lines that show a difference, with their control characters escaped.
pub(super) fn evidence(difference: &Difference) -> Vec<(&'static str, String)> {
    [exchange(difference), scene_and_crash(difference)].concat()
}

fn exchange(difference: &Difference) -> Vec<(&'static str, String)> {
    let [sent, expected, actual] = bytes(difference);
    match &difference.finding {
        // A generated scene is shown by its command.
        _ if difference.probe.starts_with("generated.") => Vec::new(),
        // A finding about the whole run has no query.
        Some(finding) if finding.probe.is_none() => vec![expected],
        // The detail of an input probe has the bytes of both sides already.
        _ if Catalogue::builtin().is_input_probe(&difference.probe) => {
            Vec::from_iter(Some(sent).filter(|(_, modes)| !modes.is_empty()))
        }
        // A content probe has no reply.
        _ if difference.expected.reader().is_some() => vec![sent],
        _ => vec![sent, expected, actual],
    }
}

fn bytes(Difference { expected, actual, finding, .. }: &Difference) -> [(&'static str, String); 3] {
    let sent =
        actual.sent.as_ref().or(expected.sent.as_ref()).map_or("(not known)".to_owned(), words::visible);
    // The baseline's reply may have the very same bytes as a doubled or a late one.
    let expected =
        finding.as_ref().map_or_else(|| words::reply(expected), |finding| finding.expected.clone());
    [("sent", sent), ("expected", expected), ("actual", words::reply(actual))]
}

/// The picture that a content probe should have drawn, a crash's stderr, and how to repeat either.
fn scene_and_crash(difference: &Difference) -> Vec<(&'static str, String)> {
    let mut lines = Vec::new();
    if difference.actual.reader().is_some() {
        lines = scenes::evidence(Catalogue::builtin().get(&difference.probe), &difference.actual);
    }
    lines.extend(difference.scene.iter().map(|scene| ("repeat", printable(&scene.reproduction))));
    lines.extend(difference.finding.iter().filter(|it| it.is_violation()).flat_map(generated::evidence));
    if let Some(crash) = &difference.crash {
        lines.extend(crash.reproduction.iter().map(|command| ("repeat", printable(command))));
        lines.extend(crash.stderr.iter().map(|line| ("stderr", printable(line))));
    }
    lines
}

/// Labelled sentences on what was not compared, or on what an update skipped and found.
fn remarks(verdict: &Verdict, is_verbose: bool) -> Vec<(&'static str, String)> {
    if let Some(update) = &verdict.update {
        return remarks_on_update(update, is_verbose);
    }
    let mut groups: IndexMap<&str, Vec<String>> = IndexMap::new();
    for entry in &verdict.comparison.not_compared {
        if let Some(note) = &entry.note {
            groups.entry(note).or_default().push(entry.probe.clone());
        }
    }
    let sentence = |(note, probes): (&str, Vec<String>)| {
        format!("{} not compared: {note}", some_of(&probes, MOST_NAMED))
    };
    groups.into_iter().map(|group| ("note", sentence(group))).collect()
}

fn remarks_on_update(update: &Update, is_verbose: bool) -> Vec<(&'static str, String)> {
    let mut remarks = Vec::new();
    let shown = if is_verbose { usize::MAX } else { MOST_REASONS };
    for group in update.skipped.iter().take(shown) {
        remarks.push(("skipped", format!("{}: {}", some_of(&group.probes, MOST_NAMED), group.reason)));
    }
    let others: usize = update.skipped.iter().skip(shown).map(|group| group.probes.len()).sum();
    if others > 0 {
        remarks
            .push(("skipped", format!("{} for other reasons, which -v gives", count(others, "more probe"))));
    }
    if let Some(scenes) = &update.scenes {
        remarks.push(("played", generated::what_was_played(&scenes.basis)));
        if scenes.percent_fatal > 0 {
            let sentence = format!(
                "{}% of those scenes, which crash, hang or are like one that does",
                scenes.percent_fatal
            );
            remarks.push(("skipped", sentence));
        }
    }
    remarks.extend(generated::broken_invariants(&update.findings).map(|sentence| ("found", sentence)));
    for finding in update.findings.iter().filter(|finding| !finding.is_violation()) {
        let subject = words::subject(finding).map(|subject| format!(" in {subject}")).unwrap_or_default();
        remarks.push(("found", format!("{}{subject}: {}", finding.id(), finding.message())));
    }
    remarks
}

fn last_line(verdict: &Verdict) -> (&'static str, String) {
    let comparison = &verdict.comparison;
    let mut parts: Vec<String> = comparison.error.iter().cloned().collect();
    if let Some(baseline) = &comparison.baseline {
        let failures = match comparison.failures().count() {
            0 => "no differences".to_owned(),
            number => count(number, "difference"),
        };
        let compared = count(comparison.compared.len(), "probe");
        parts.push(format!("{} against {baseline}: {failures} in {compared} compared", comparison.actual));
        let counted = || comparison.differences.iter().filter(|difference| comparison.counts(difference));
        let asides = [
            (counted().filter(|difference| difference.allowed).count(), "allowed"),
            (comparison.differences.len() - counted().count(), "in configuration only"),
            (comparison.not_compared.len(), "not compared"),
        ];
        for (number, what) in asides {
            if number > 0 {
                parts.push(format!("{number} {what}"));
            }
        }
    }
    if let Some(Update { file, measured, kept, skipped, findings, .. }) = &verdict.update {
        let mut written = format!("wrote {} of {} to {file}", count(*measured, "result"), comparison.actual);
        if *kept > 0 {
            written += &format!(", and kept {kept} that this run did not measure");
        }
        let skipped: usize = skipped.iter().map(|group| group.probes.len()).sum();
        parts.extend([written, format!("{skipped} skipped"), count(findings.len(), "finding")]);
    }
    if !verdict.requirements.is_empty() {
        let required = verdict.requirements.len();
        let met = required - verdict.unmet().count();
        parts.push(format!("{} has {met} of {}", comparison.actual, count(required, "required feature")));
    }
    let word = match verdict.outcome() {
        Outcome::Pass => "PASS",
        Outcome::Fail => "FAIL",
        Outcome::Error => "ERROR",
    };
    (word, parts.join("; "))
}
