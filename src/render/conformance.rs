//! The "Checks" part of a summary. A check is a probe that has a right answer. For each area, such as
//! `cursor`, the part shows how many checks got that answer, here and in the best of the built-in snapshots.

use super::markdown;
use super::page::{Page, Style, Tone, Word, prose};
use super::words::some_of;
use crate::compare::AreaScore;
use crate::wire::printable;

/// The scores line up with the summary above them, unless the name of an area needs more room.
const LEAST_INDENT: usize = 11;
/// The width of a score such as `120 of 130`, with the space after it.
const SCORE_WIDTH: usize = 11;
const MOST_NAMED: usize = 3;

pub(crate) fn text(areas: &[AreaScore], style: Style) -> String {
    let mut page = Page::new(style);
    let indent = areas.iter().map(|area| area.name.len() + 4).fold(LEAST_INDENT, usize::max);
    if !areas.is_empty() {
        page.blank();
        page.entry("Checks", LEAST_INDENT, Tone::Faint, "how many conform, beside the best known terminal");
    }
    for area in areas {
        let tone = if area.conforming == area.checks.len() { Tone::Good } else { Tone::Bad };
        let score = format!("{:>3} of {:<3}", area.conforming, area.checks.len());
        let mut words = vec![Word::new(tone, score)];
        words.extend(prose(Tone::Faint, &format!("best: {}", best(area))));
        page.row(Word::new(Tone::Plain, format!("  {}", printable(area.name))), indent, words);
        if let Some(advice) = advice(area) {
            page.entry("", indent + SCORE_WIDTH, Tone::Plain, &advice);
        }
    }
    page.finish()
}

pub(crate) fn markdown(areas: &[AreaScore]) -> String {
    if areas.is_empty() {
        return String::new();
    }
    let row = |area: &AreaScore| {
        vec![
            markdown::cell_code(area.name),
            format!("{} of {}", area.conforming, area.checks.len()),
            markdown::text(&best(area)),
            markdown::text(&advice(area).unwrap_or_default()),
        ]
    };
    let table = markdown::table(&["Area", "Conform", "Best known", "Remarks"], areas.iter().map(row));
    format!("\n### Checks\n\n{table}")
}

fn best(area: &AreaScore) -> String {
    match &area.best {
        Some(best) => format!("{} in {}", best.conforming, best.name),
        None => "none known".to_owned(),
    }
}

/// Names the checks to fix in order to match the best snapshot, and counts those that could not run.
fn advice(area: &AreaScore) -> Option<String> {
    let mut parts = Vec::new();
    if let Some(best) = area.best.as_ref().filter(|best| !best.to_fix.is_empty()) {
        parts.push(format!("fix {}", some_of(&best.to_fix, MOST_NAMED)));
    }
    if area.not_run > 0 {
        parts.push(format!("{} could not run", area.not_run));
    }
    (!parts.is_empty()).then(|| parts.join("; "))
}
