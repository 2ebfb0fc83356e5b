//! Widths as text for a terminal. A character whose width is in doubt comes after its line's columns, where
//! it cannot push a column aside.

use super::phrases::{self, EXAMPLES, cells, number};
use crate::model::Support;
use crate::render::page::{Page, Style, Tone, Word, prose};
use crate::widths::{
    Alignment, BaselineChanges, Difference, MeasuredText, Pass, Tally, Widths, code_points, stands_alone,
};

const RANGES_OF_A_CATEGORY: usize = 2;
const RANGES_OF_CHANGES: usize = 40;
const NAME_COLUMNS: usize = 13;

pub(crate) fn text(widths: &Widths, style: Style, is_verbose: bool) -> String {
    let mut page = Page::new(style);
    if let Some(since_baseline) = &widths.baseline {
        changes(&mut page, widths, since_baseline, is_verbose);
        return page.finish();
    }
    page.line(Tone::Strong, &phrases::headline(widths));
    if widths.measurements.texts.is_empty() {
        summary(&mut page, widths, is_verbose);
    }
    for text in &widths.measurements.texts {
        clusters(&mut page, widths, text, is_verbose);
    }
    if let Some(prompt) = &widths.prompt {
        alignment(&mut page, widths, prompt);
    }
    for remark in phrases::remarks(widths) {
        page.line(Tone::Plain, &remark);
    }
    page.finish()
}

fn summary(page: &mut Page, widths: &Widths, is_verbose: bool) {
    let as_found = &widths.measurements.as_found;
    page.blank();
    page.row(Word::new(Tone::Faint, columns("  category", "tested", "differ") + "  examples"), 0, vec![]);
    for (name, tally) in &as_found.categories {
        category(page, widths, as_found, name, tally);
    }
    page.line(Tone::Plain, &phrases::totals(as_found));
    let mut left_out = differences(page, widths, as_found, "Differences", is_verbose);
    if let Some(pass) = &widths.measurements.mode2027 {
        page.blank();
        let mut changed = pass.categories.clone();
        changed.retain(|name, _| {
            let is_of_category = |range: &&Difference| range.category == *name;
            as_found.listed().filter(is_of_category).ne(pass.listed().filter(is_of_category))
        });
        if changed.is_empty() {
            page.line(Tone::Plain, phrases::MODE_2027_CHANGES_NOTHING);
        } else {
            page.line(Tone::Strong, "Where mode 2027 changes widths");
            for (name, tally) in &changed {
                category(page, widths, pass, name, tally);
            }
            page.line(Tone::Plain, &phrases::totals(pass));
            if is_verbose {
                left_out += differences(page, widths, pass, "Differences under mode 2027", is_verbose);
            }
        }
    }
    page.blank();
    mention_left_out(page, left_out);
    page.line(Tone::Faint, phrases::ABOUT_OPEN_WIDTHS);
}

fn mention_left_out(page: &mut Page, ranges: usize) {
    if ranges > 0 {
        page.line(Tone::Faint, &format!("-v lists {} more ranges.", number(ranges as u64)));
    }
}

fn columns(name: &str, tested: &str, differing: &str) -> String {
    format!("{name:<0$}{tested:>8}{differing:>8}", NAME_COLUMNS + 2)
}

fn category(page: &mut Page, widths: &Widths, pass: &Pass, name: &str, tally: &Tally) {
    let is_all_open = tally.open.values().sum::<u32>() == tally.tested;
    let support = match tally.differing {
        0 if is_all_open => Support::Unknown,
        0 => Support::Yes,
        _ => Support::No,
    };
    let differing = if is_all_open { "-".to_owned() } else { number(tally.differing) };
    let label = Word::new(support.into(), page.style.mark(support))
        .then(Tone::Plain, format!(" {name:<NAME_COLUMNS$}{:>8}{differing:>8}", number(tally.tested)));
    let mut words = examples(&phrases::ranked(widths, pass, name), page.style);
    if tally.newer > 0 {
        let share = if tally.newer == tally.differing { "all".to_owned() } else { number(tally.newer) };
        words.push(Word::new(Tone::Faint, format!("({share} newer)")));
    }
    if !tally.open.is_empty() {
        words.extend(prose(Tone::Faint, &format!("open: {}", phrases::open_widths(tally))));
    }
    let indent = label.width() + 2;
    page.row(label, indent, words);
}

fn examples(ranges: &[&Difference], style: Style) -> Vec<Word> {
    let mut words = Vec::new();
    for range in ranges.iter().take(EXAMPLES) {
        let is_shown = style.unicode && stands_alone(&range.text);
        words.extend(is_shown.then(|| Word::cluster(&range.text)));
        if range.only_character().is_some() {
            words.push(Word::new(Tone::Plain, code_points(&range.text)));
        } else if !is_shown {
            // One sequence, spelled out as code points, fills the line.
            words.extend(prose(Tone::Plain, &code_points(&range.text)));
            break;
        }
    }
    words
}

/// Lists the differences of a pass, and returns how many ranges were left out.
fn differences(page: &mut Page, widths: &Widths, pass: &Pass, title: &str, is_verbose: bool) -> usize {
    let mut shown: Vec<&Difference> = Vec::new();
    for name in pass.categories.keys() {
        if is_verbose {
            shown.extend(pass.differences.iter().filter(|range| range.category == *name));
        } else {
            shown.extend(phrases::ranked(widths, pass, name).into_iter().take(RANGES_OF_A_CATEGORY));
        }
    }
    if !shown.is_empty() {
        page.blank();
        ranges(page, title, "expected", &shown);
    }
    pass.differences.len() - shown.len()
}

fn ranges(page: &mut Page, title: &str, standard: &str, ranges: &[&Difference]) {
    let row = |name: &str, count: &str, expected: &str, measured: &str| {
        format!("{}{measured:>10}", columns(&format!("  {name}"), count, &format!("{expected:>10}")))
    };
    page.line(Tone::Strong, title);
    page.row(Word::new(Tone::Faint, row("category", "count", standard, "measured")), 0, vec![]);
    for range in ranges {
        let (expected, measured) = (range.expected.to_string(), range.measured.to_string());
        let label = row(&range.category, &number(range.count), &expected, &measured);
        labelled_text(page, Word::new(Tone::Plain, label), &phrases::range(range), &range.text);
    }
}

fn labelled_text(page: &mut Page, label: Word, codes: &str, text: &str) {
    let mut words = prose(Tone::Plain, codes);
    words.extend((page.style.unicode && stands_alone(text)).then(|| Word::cluster(text)));
    let indent = label.width() + 2;
    page.row(label, indent, words);
}

fn clusters(page: &mut Page, widths: &Widths, text: &MeasuredText, is_verbose: bool) {
    let has_mode2027 = text.clusters.iter().any(|cluster| cluster.mode2027.is_some());
    let shell = widths.prompt.as_ref().and_then(|prompt| prompt.shell);
    let row = |name: &str, expected: &str, measured: &str, mode2027: &str, counted: &str| {
        let mode2027 = if has_mode2027 { format!("{mode2027:>11}") } else { String::new() };
        let counted = if shell.is_some() { format!("{counted:>6}") } else { String::new() };
        format!(" {name:<NAME_COLUMNS$}{expected:>9}{measured:>10}{mode2027}{counted}")
    };
    page.blank();
    let shown = phrases::notable(text, is_verbose);
    if !shown.is_empty() {
        let header = row("category", "expected", "measured", "mode 2027", shell.unwrap_or_default());
        page.row(Word::new(Tone::Faint, format!(" {header}")), 0, vec![]);
    }
    for cluster in shown {
        let support = match cluster.measured {
            Some(measured) if cluster.shell.is_some_and(|counted| counted != measured) => Support::No,
            Some(measured) if !cluster.open && measured == cluster.expected => Support::Yes,
            Some(_) if !cluster.open => Support::No,
            _ => Support::Unknown,
        };
        let expected = format!("{}{}", if cluster.open { "open: " } else { "" }, cluster.expected);
        let [measured, mode2027, counted] = [cluster.measured, cluster.mode2027, cluster.shell].map(cells);
        let label = Word::new(support.into(), page.style.mark(support))
            .then(Tone::Plain, row(&cluster.category, &expected, &measured, &mode2027, &counted));
        labelled_text(page, label, &code_points(&cluster.text), &cluster.text);
    }
    for total in phrases::text_totals(widths, text) {
        page.line(Tone::Plain, &total);
    }
}

fn alignment(page: &mut Page, widths: &Widths, prompt: &Alignment) {
    for cause in &prompt.causes {
        page.blank();
        page.line(Tone::Strong, &cause.message);
        page.line(Tone::Plain, &cause.advice);
        if let Some(paste) = &cause.paste {
            // A line that we wrapped could not be pasted.
            page.put(&Word::cluster(&format!("  {paste}")));
            page.blank();
        }
    }
    if let Some(sentence) = phrases::alignment(widths, prompt) {
        page.blank();
        page.line(Tone::Strong, &sentence);
    }
}

fn changes(page: &mut Page, widths: &Widths, since_baseline: &BaselineChanges, is_verbose: bool) {
    for (title, changes) in phrases::changes(since_baseline) {
        let shown: Vec<&Difference> =
            changes.iter().take(if is_verbose { usize::MAX } else { RANGES_OF_CHANGES }).collect();
        ranges(page, title, "baseline", &shown);
        mention_left_out(page, changes.len() - shown.len());
    }
    let (word, sentence) = phrases::verdict(widths, since_baseline);
    let tone = if since_baseline.passed { Tone::Good } else { Tone::Bad };
    page.row(Word::new(tone, word), word.len() + 1, prose(Tone::Plain, &sentence));
}
