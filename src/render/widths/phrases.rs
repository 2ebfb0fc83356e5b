//! Wording that the text and the Markdown of `termprobe widths` share.

use crate::analysis::UnicodeVersion;
use crate::render::words::count;
use crate::widths::{
    self, BaselineChanges, Cluster, Difference, MeasuredText, Pass, Tally, Widths, code_points,
};

pub(super) const EXAMPLES: usize = 3;
pub(super) const ABOUT_OPEN_WIDTHS: &str =
    "No standard settles an open width, so it is never counted as differing.";
pub(super) const MODE_2027_CHANGES_NOTHING: &str = "Mode 2027 changes no width.";

/// Writes a number with commas between the thousands.
pub(super) fn number(number: impl Into<u64>) -> String {
    let mut digits = number.into().to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

pub(super) fn range(difference: &Difference) -> String {
    match difference.only_character() {
        Some(first) if difference.count > 1 => {
            format!("U+{:04X}..{:04X}", u32::from(first), u32::from(first) + difference.count - 1)
        }
        _ => code_points(&difference.text),
    }
}

pub(super) fn headline(widths: &Widths) -> String {
    let unicode = &widths.measurements.unicode;
    let followed = match &unicode.terminal {
        Some(version) => format!("widths of Unicode {version},"),
        None => "widths".to_owned(),
    };
    format!("{}: {followed} compared with Unicode {}", widths.label(), unicode.tables)
}

pub(super) fn totals(pass: &Pass) -> String {
    let (differing, newer) = (pass.total(|tally| tally.differing), pass.total(|tally| tally.newer));
    let mut sentence =
        format!("{} of {} differ", number(differing), number(pass.total(|tally| tally.tested)));
    if newer > 0 {
        sentence += &format!("; {} of them are newer than the terminal's Unicode", number(newer));
    }
    sentence + "."
}

/// Sentences on mode 2027 and on texts that were not measured.
pub(super) fn remarks(widths: &Widths) -> Vec<String> {
    let mut remarks = Vec::new();
    if widths.measurements.is_mode2027_found_set() {
        remarks.push("Mode 2027 (grapheme clusters) was set throughout.".to_owned());
    }
    let unmeasured = widths.measurements.unmeasured();
    if unmeasured > 0 {
        let cause = widths.run.as_ref().and_then(|run| run.error.as_deref());
        let cause = cause.unwrap_or("their replies were lost or out of place at every try");
        remarks.push(format!("{} were not measured: {cause}.", number(unmeasured)));
    }
    remarks
}

/// How many texts of open width took each number of cells, as in `12 at 0 cells, 400 at 1 cell`.
pub(super) fn open_widths(tally: &Tally) -> String {
    let parts =
        tally.open.iter().map(|(cells, texts)| format!("{} at {}", number(*texts), count(cells, "cell")));
    parts.collect::<Vec<_>>().join(", ")
}

/// The differences of one category, the most telling first: those that the terminal's age does not
/// explain, and among them the longest ranges.
pub(super) fn ranked<'p>(widths: &Widths, pass: &'p Pass, category: &str) -> Vec<&'p Difference> {
    let followed = widths.measurements.unicode.terminal.as_deref().and_then(UnicodeVersion::parse);
    let mut ranges: Vec<&Difference> =
        pass.differences.iter().filter(|range| range.category == category).collect();
    let is_newer = |range: &Difference| followed.is_some_and(|version| widths::age(&range.text) > version);
    ranges.sort_by_cached_key(|range| (is_newer(range), std::cmp::Reverse(range.count)));
    ranges
}

/// The clusters that are worth listing. ASCII characters of the expected width would only bury the others.
pub(super) fn notable(text: &MeasuredText, is_verbose: bool) -> Vec<&Cluster> {
    let is_plain = |cluster: &Cluster| cluster.text.is_ascii() && cluster.measured == Some(cluster.expected);
    text.clusters.iter().filter(|cluster| is_verbose || !is_plain(cluster)).collect()
}

pub(super) fn cells(width: Option<impl ToString>) -> String {
    width.map_or("?".to_owned(), |cells| cells.to_string())
}

pub(super) fn text_total(text: &MeasuredText) -> String {
    let expected = cells(text.total(|cluster| Some(cluster.expected)));
    let measured = count(cells(text.total(|cluster| cluster.measured)), "cell");
    let mut sentence = format!("It takes {measured} here, and the tables expect {expected}.");
    if let Some(under_mode) = text.total(|cluster| cluster.mode2027).filter(|_| !text.clusters.is_empty()) {
        sentence += &format!(" Under mode 2027 it takes {under_mode}.");
    }
    if text.clusters.iter().any(|cluster| cluster.open) {
        sentence += " Where a width is open, no standard settles it, and programs may disagree.";
    }
    if text.left_out > 0 {
        sentence += &format!(" Left out: {}.", count(text.left_out, "control"));
    }
    sentence
}

/// The changes since the baseline, under their titles.
pub(super) fn changes(
    since_baseline: &BaselineChanges,
) -> impl Iterator<Item = (&'static str, &[Difference])> {
    let lists = [
        ("Changed", &since_baseline.changes[..]),
        ("Changed under mode 2027", &since_baseline.mode2027_changes),
        ("Changed, but only configuration", &since_baseline.configuration),
    ];
    lists.into_iter().filter(|(_, changes)| !changes.is_empty())
}

pub(super) fn verdict(widths: &Widths, since_baseline: &BaselineChanges) -> (&'static str, String) {
    let measured: u64 = widths.measurements.passes().map(|pass| pass.total(|tally| tally.tested)).sum();
    let [changed, measured] = [since_baseline.changed(), measured].map(number);
    let (name, against) = (widths.label(), &since_baseline.against);
    let mut sentence = format!("{name} against {against}: {changed} of {measured} widths changed");
    if since_baseline.lost_mode2027 {
        sentence += "; mode 2027 is lost";
    }
    if since_baseline.gained_mode2027 {
        sentence += "; mode 2027 is gained";
    }
    if since_baseline.not_compared > 0 {
        sentence +=
            &format!("; {} not compared, being newer than the baseline", number(since_baseline.not_compared));
    }
    if since_baseline.updated {
        sentence += "; the baseline has them now";
    }
    (if since_baseline.passed { "PASS" } else { "FAIL" }, sentence)
}

#[test]
fn thousands_are_grouped() {
    let numbers = [0_u32, 999, 1000, 144_602, 1_114_112];
    assert_eq!(numbers.map(number), ["0", "999", "1,000", "144,602", "1,114,112"]);
}
