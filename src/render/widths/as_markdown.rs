//! Widths as Markdown, for an issue in an emulator's tracker.

use super::phrases::{self, EXAMPLES, cells, number};
use crate::render::markdown::{self, table};
use crate::widths::{
    Alignment, BaselineChanges, Cluster, Difference, MeasuredText, Pass, Widths, code_points, stands_alone,
};

/// The lists are cut short, since trackers refuse an issue of more than some 65,000 characters.
const RANGES_OF_A_CATEGORY: usize = 12;
const RANGES_OF_CHANGES: usize = 100;

pub(crate) fn markdown(widths: &Widths, is_verbose: bool) -> String {
    let mut blocks = Vec::new();
    if let Some(since_baseline) = &widths.baseline {
        changes(&mut blocks, widths, since_baseline, is_verbose);
    } else {
        blocks.push(format!("### {}", markdown::text(&phrases::headline(widths))));
        if widths.measurements.texts.is_empty() {
            summary(&mut blocks, widths, is_verbose);
        }
        for text in &widths.measurements.texts {
            clusters(&mut blocks, widths, text, is_verbose);
        }
        if let Some(prompt) = &widths.prompt {
            alignment(&mut blocks, widths, prompt);
        }
    }
    blocks.extend(phrases::remarks(widths).iter().map(|remark| markdown::text(remark)));
    blocks.push(format!(
        "Measured by `termprobe widths` {}: each width is how far the cursor moved when the text followed a letter.",
        markdown::text(&widths.tool.version)
    ));
    blocks.iter().map(|block| block.trim_end()).collect::<Vec<_>>().join("\n\n") + "\n"
}

fn summary(blocks: &mut Vec<String>, widths: &Widths, is_verbose: bool) {
    let as_found = &widths.measurements.as_found;
    one_pass(blocks, widths, as_found, is_verbose);
    match &widths.measurements.mode2027 {
        Some(pass) if pass.listed().eq(as_found.listed()) => {
            blocks.push(phrases::MODE_2027_CHANGES_NOTHING.to_owned())
        }
        Some(pass) => {
            blocks.push("#### Under mode 2027".to_owned());
            one_pass(blocks, widths, pass, is_verbose);
        }
        None => {}
    }
    blocks.push(phrases::ABOUT_OPEN_WIDTHS.to_owned());
    if let Some(example) =
        as_found.categories.keys().find_map(|name| phrases::ranked(widths, as_found, name).first().copied())
    {
        blocks.push(reproduction(example));
    }
}

fn one_pass(blocks: &mut Vec<String>, widths: &Widths, pass: &Pass, is_verbose: bool) {
    let (mut rows, mut shown) = (Vec::new(), Vec::new());
    for (name, tally) in &pass.categories {
        let ranked = phrases::ranked(widths, pass, name);
        let examples: Vec<String> = ranked.iter().take(EXAMPLES).map(|range| example(&range.text)).collect();
        let [tested, differing, newer] = [tally.tested, tally.differing, tally.newer].map(number);
        let open = phrases::open_widths(tally);
        rows.push(vec![name.clone(), tested, differing, newer, examples.join(", "), open]);
        shown.extend(ranked.into_iter().take(if is_verbose { usize::MAX } else { RANGES_OF_A_CATEGORY }));
    }
    blocks.push(phrases::totals(pass));
    let header = ["Category", "Tested", "Differing", "Of those, newer", "Examples", "Open widths"];
    blocks.push(table(&header, rows));
    if !shown.is_empty() {
        let listed = some_ranges(shown.len(), pass.differences.len());
        blocks.push(format!("<details><summary>Differences: {listed}</summary>"));
        blocks.push(ranges("Expected", shown));
        blocks.push("</details>".to_owned());
    }
}

fn some_ranges(listed: usize, all: usize) -> String {
    format!("{} of {} ranges", number(listed as u64), number(all as u64))
}

fn ranges<'d>(standard: &str, ranges: impl IntoIterator<Item = &'d Difference>) -> String {
    let row = |range: &Difference| {
        vec![
            markdown::text(&range.category),
            phrases::range(range),
            shown(&range.text),
            number(range.count),
            range.expected.to_string(),
            range.measured.to_string(),
        ]
    };
    table(&["Category", "Code points", "First", "Count", standard, "Measured"], ranges.into_iter().map(row))
}

/// The text as HTML character references, which keep the joiners and marks that `table` would escape.
fn references(text: &str) -> String {
    let escape = |character: char| match character.is_ascii() {
        true => markdown::text(&character.to_string()),
        false => format!("&#x{:X};", u32::from(character)),
    };
    text.chars().map(escape).collect()
}

fn shown(text: &str) -> String {
    if stands_alone(text) { references(text) } else { String::new() }
}

fn example(text: &str) -> String {
    if stands_alone(text) { shown(text) } else { code_points(text) }
}

/// A command with which a maintainer sees one difference without termprobe.
fn reproduction(range: &Difference) -> String {
    let escaped: String =
        range.text.chars().map(|character| format!(r"\U{:08X}", u32::from(character))).collect();
    let command =
        format!(r#"IFS=';' read -rs -d R -p $'\ra{escaped}\e[6n' _ column; echo " $((column - 2))""#);
    format!(
        "In bash, this prints {}, and should print {}:\n\n```sh\n{command}\n```",
        range.measured, range.expected
    )
}

fn clusters(blocks: &mut Vec<String>, widths: &Widths, text: &MeasuredText, is_verbose: bool) {
    let has_mode2027 = text.clusters.iter().any(|cluster| cluster.mode2027.is_some());
    let mut header = vec!["Cluster", "Code points", "Category", "Expected", "Measured"];
    header.extend(has_mode2027.then_some("Under mode 2027"));
    let shell = widths.prompt.as_ref().and_then(|prompt| prompt.shell);
    header.extend(shell);
    let row = |cluster: &Cluster| {
        let mut row = vec![
            shown(&cluster.text),
            code_points(&cluster.text),
            cluster.category.clone(),
            format!("{}{}", cluster.expected, if cluster.open { " (open)" } else { "" }),
            cells(cluster.measured),
        ];
        row.extend(has_mode2027.then(|| cells(cluster.mode2027)));
        row.extend(shell.map(|_| cells(cluster.shell)));
        row
    };
    let rows: Vec<_> = phrases::notable(text, is_verbose).into_iter().map(row).collect();
    if !rows.is_empty() {
        blocks.push(table(&header, rows));
    }
    blocks.extend(phrases::text_totals(widths, text));
}

fn alignment(blocks: &mut Vec<String>, widths: &Widths, prompt: &Alignment) {
    for cause in &prompt.causes {
        blocks.push(markdown::quoting(&format!("{} {}", cause.message, cause.advice)));
        blocks.extend(cause.paste.as_deref().map(references));
    }
    blocks.extend(phrases::alignment(widths, prompt).map(|sentence| markdown::text(&sentence)));
}

fn changes(blocks: &mut Vec<String>, widths: &Widths, since_baseline: &BaselineChanges, is_verbose: bool) {
    let (word, sentence) = phrases::verdict(widths, since_baseline);
    blocks.push(format!("### termprobe widths: {word}"));
    blocks.push(markdown::text(&sentence));
    for (title, changes) in phrases::changes(since_baseline) {
        let listed = if is_verbose { changes.len() } else { changes.len().min(RANGES_OF_CHANGES) };
        blocks.push(format!("#### {title}: {}", some_ranges(listed, changes.len())));
        blocks.push(ranges("Baseline", &changes[..listed]));
    }
}
