//! The "Checks" part of a summary. A check is a probe that has a right answer. For each area, such as
//! `cursor`, the part shows how many checks got that answer, here and in the best of the built-in snapshots.
//! "Fix first" then lists the causes of the difference.

use super::markdown;
use super::page::{Page, Style, Tone, Word, prose};
use super::words::some_of;
use crate::compare::{AreaScore, Cause, Conformance};
use crate::wire::printable;

/// The scores line up with the summary above them, unless the name of an area needs more room.
const LEAST_INDENT: usize = 11;
const MOST_NAMED: usize = 2;
/// How many causes the text lists without `--verbose`.
const MOST_CAUSES: usize = 10;
const ORDER: &str = "what is mandatory or in terminfo's xterm-256color, then what explains the most checks";

pub(crate) fn text(Conformance { areas, causes }: &Conformance, style: Style, is_verbose: bool) -> String {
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
        let remark = not_run(area).map(|text| format!("; {text}")).unwrap_or_default();
        words.extend(prose(Tone::Faint, &format!("best: {}{remark}", best(area))));
        page.row(Word::new(Tone::Plain, format!("  {}", printable(area.name))), indent, words);
    }
    if !causes.is_empty() {
        page.blank();
        page.entry("Fix first", LEAST_INDENT, Tone::Faint, ORDER);
    }
    let shown = if is_verbose { causes.len() } else { causes.len().min(MOST_CAUSES) };
    let indent = causes[..shown].iter().map(|cause| cause.function.name.len() + 4).fold(indent, usize::max);
    for cause in &causes[..shown] {
        let mut words = prose(Tone::Plain, &explained(cause));
        words.extend(reliance(cause).map(|grounds| Word::new(Tone::Faint, format!("({grounds})"))));
        page.row(Word::new(Tone::Plain, format!("  {}", printable(&cause.function.name))), indent, words);
    }
    if shown < causes.len() {
        page.entry("", 2, Tone::Faint, &format!("and {} more, which -v lists", causes.len() - shown));
    }
    page.finish()
}

pub(crate) fn markdown(Conformance { areas, causes }: &Conformance) -> String {
    if areas.is_empty() {
        return String::new();
    }
    let row = |area: &AreaScore| {
        vec![
            markdown::cell_code(area.name),
            format!("{} of {}", area.conforming, area.checks.len()),
            markdown::text(&best(area)),
            markdown::text(&not_run(area).unwrap_or_default()),
        ]
    };
    let table = markdown::table(&["Area", "Conform", "Best known", "Remarks"], areas.iter().map(row));
    let mut markdown = format!("\n### Checks\n\n{table}");
    if !causes.is_empty() {
        let row = |cause: &Cause| {
            let cells = [cause.function.name.clone(), explained(cause), reliance(cause).unwrap_or_default()];
            cells.iter().map(|cell| markdown::text(cell)).collect()
        };
        let table = markdown::table(&["Cause", "Checks", "Relied on"], causes.iter().map(row));
        markdown += &format!("\n### Fix first\n\nFirst comes {ORDER}.\n\n{table}");
    }
    markdown
}

fn best(area: &AreaScore) -> String {
    match &area.best {
        Some(best) => format!("{} in {}", best.conforming, best.name),
        None => "none known".to_owned(),
    }
}

fn not_run(area: &AreaScore) -> Option<String> {
    (area.not_run > 0).then(|| format!("{} could not run", area.not_run))
}

/// How many checks a cause explains, and which.
fn explained(cause: &Cause) -> String {
    let mut parts = Vec::new();
    for (ids, what) in [(&cause.wrong, "wrong"), (&cause.blocked, "blocked")] {
        if !ids.is_empty() {
            parts.push(format!("{} {what}: {}", ids.len(), some_of(ids, MOST_NAMED)));
        }
    }
    parts.join("; ")
}

/// Why programs are taken to depend on a cause.
fn reliance(cause: &Cause) -> Option<String> {
    let capability = cause.function.capability.map(|name| format!("terminfo's {name}"));
    let grounds: Vec<String> =
        cause.is_mandatory.then(|| "mandatory".to_owned()).into_iter().chain(capability).collect();
    (!grounds.is_empty()).then(|| grounds.join(", "))
}
