//! The summary of a report, which fills about one screen.

use indexmap::IndexMap;

use super::page::{Page, Style, Tone, Word, prose};
use super::words::{self, count, some_of};
use crate::analysis::{Fault, Feature, Outer, Report};
use crate::catalogue::Catalogue;
use crate::model::{Color, ProbeResult, Reading, Shade, Status, Support, ids};
use crate::wire::printable;

const INDENT: usize = 11;
/// This mark follows a feature whose answer is known of the terminal, and was not measured.
const KNOWN: &str = "*";
const MOST_FINDINGS: usize = 4;
const MOST_DIFFERENCES: usize = 3;

pub(crate) fn text(catalogue: &Catalogue, report: &Report, style: Style, is_verbose: bool) -> String {
    let mut page = Page::new(style);
    // A user who chose only a few probes wants to see each of them.
    let lists_probes = is_verbose || report.probes.len() <= 30;
    if lists_probes && report.has_settled_probe() {
        probes(&mut page, report);
        page.blank();
    }
    heading(&mut page, report);
    if report.has_settled_probe() {
        page.blank();
        features(&mut page, catalogue, report);
        for (name, sentence) in words::dec_results(report) {
            page.entry(name, INDENT, Tone::Plain, &sentence);
        }
        palette(&mut page, report);
        if is_verbose {
            sources(&mut page, report);
        }
        findings(&mut page, report, is_verbose);
        nearest(&mut page, report, is_verbose);
    }
    match &report.outer {
        Some(Outer::Unreachable { reason }) => {
            page.blank();
            page.entry("Outer", INDENT, Tone::Bad, &format!("no report: {reason}"))
        }
        Some(Outer::Report(outer)) => behind(&mut page, report, outer, is_verbose),
        None => {}
    }
    page.finish()
}

/// For `has -v`: a line for each feature, with its answer and what that rests on.
pub(crate) fn answers(report: &Report, features: &[String]) -> String {
    let mut lines = String::new();
    for (id, feature) in features.iter().filter_map(|id| report.features.get_key_value(id)) {
        lines += &printable(&format!("{} {id}: {}", feature.support.name(), words::grounds(report, feature)));
        lines.push('\n');
    }
    lines
}

/// The lines of `has -v --keep-input` when typed input was waiting.
pub(crate) fn unasked(features: &[String]) -> String {
    let line =
        |id: &String| format!("{} {id}: not asked, since typed input is waiting\n", Support::Unknown.name());
    features.iter().map(line).collect()
}

fn heading(page: &mut Page, report: &Report) {
    let mut basis = words::basis(report).to_owned();
    if let Some(unicode) = &report.unicode {
        basis += &format!("; widths of Unicode {}", unicode.terminal);
    }
    page.title(&format!("{},", report.label()), &basis);
    let sent = report.probes.values().filter(|result| result.status != Status::Skipped).count();
    let size = report.probe(ids::SIZE).and_then(ProbeResult::size);
    let mut facts = Vec::from_iter(size.map(|size| format!("{size} cells")));
    facts.extend(report.run.round_trip_ms.map(|time| format!("round trip {}", duration(time))));
    let (probes, time) = (count(sent, "probe"), duration(report.run.elapsed_ms));
    facts.push(match report.run.round_trips {
        0 => probes,
        trips => format!("{probes} in {} ({time})", count(trips, "trip")),
    });
    facts.extend((sent < report.probes.len()).then(|| format!("{} skipped", report.probes.len() - sent)));
    page.line(Tone::Faint, &facts.join(", "));
    if let Some(error) = &report.run.error {
        page.line(Tone::Bad, &format!("Incomplete: {error}"));
    }
}

fn duration(milliseconds: f64) -> String {
    match milliseconds {
        ..0.1 => "under 0.1 ms".to_owned(),
        ..10.0 => format!("{milliseconds:.1} ms"),
        ..1000.0 => format!("{milliseconds:.0} ms"),
        _ => format!("{:.1} s", milliseconds / 1000.0),
    }
}

fn marked(style: Style, id: &str, feature: &Feature) -> Word {
    let tone = if feature.support == Support::Yes { Tone::Plain } else { Tone::Faint };
    let word = Word::new(feature.support.into(), style.mark(feature.support)).then(tone, format!(" {id}"));
    if feature.known.is_some() { word.then(Tone::Faint, KNOWN) } else { word }
}

fn features(page: &mut Page, catalogue: &Catalogue, report: &Report) {
    let mut shown: Vec<&Feature> = Vec::new();
    for group in catalogue.features.chunk_by(|a, b| a.group == b.group) {
        let asked = group.iter().filter_map(|rule| report.features.get_key_value(&rule.id));
        let mut asked: Vec<_> = asked.filter(|(_, feature)| feature.was_asked).collect();
        asked.sort_by_key(|(_, feature)| feature.support as u8);
        if !asked.is_empty() {
            let words = asked.iter().map(|(id, feature)| marked(page.style, id, feature)).collect();
            page.spaced_row(Word::new(Tone::Strong, &group[0].group), INDENT, 2, words);
            shown.extend(asked.into_iter().map(|(_, feature)| feature));
        }
    }
    if shown.is_empty() {
        return;
    }
    let mut key = Vec::new();
    for support in [Support::Yes, Support::No, Support::Unknown] {
        key.push(Word::new(Tone::Faint, format!("{} {}", page.style.mark(support), support.name())));
    }
    if shown.iter().any(|feature| feature.known.is_some()) {
        let long = format!("{KNOWN} known of this terminal, not measured");
        let fits = INDENT + long.len() <= page.style.width;
        key.push(Word::new(Tone::Faint, if fits { long } else { format!("{KNOWN} known, not measured") }));
    }
    page.spaced_row(Word::default(), INDENT, 2, key);
}

/// With `-v`: where each answer that was not measured comes from.
fn sources(page: &mut Page, report: &Report) {
    let mut by_grounds: IndexMap<String, Vec<&str>> = IndexMap::new();
    for (id, feature) in &report.features {
        if feature.was_asked && (feature.known.is_some() || feature.reason.is_some()) {
            by_grounds.entry(words::grounds(report, feature)).or_default().push(id);
        }
    }
    let mut heading = Some(Word::new(Tone::Strong, "Known"));
    for (grounds, ids) in by_grounds {
        let words = [prose(Tone::Plain, &format!("{}:", ids.join(", "))), prose(Tone::Faint, &grounds)];
        page.row(heading.take().unwrap_or_default(), INDENT, words.concat());
    }
}

fn palette(page: &mut Page, report: &Report) {
    let color = |id: &str| -> Option<&Color> {
        match report.probe(id)?.reading()? {
            Reading::Color(color) => Some(color),
            _ => None,
        }
    };
    let reported: Vec<(u8, &Color)> =
        (0..16).filter_map(|index| Some((index, color(&ids::palette(index))?))).collect();
    let mut words = Vec::new();
    if page.style.color && !reported.is_empty() {
        let swatch = if INDENT + 2 * reported.len() <= page.style.width { "  " } else { " " };
        let mut swatches = Word::default();
        for (index, color) in reported {
            let tone = if report.is_from_elsewhere { Tone::Sample(color.rgb()) } else { Tone::Swatch(index) };
            swatches = swatches.then(tone, swatch);
        }
        words.push(swatches);
    } else {
        words.extend(reported.into_iter().take(8).map(|(_, color)| Word::new(Tone::Plain, &color.hex)));
    }
    if let Some(background) = color(ids::BACKGROUND) {
        let shade = if background.shade == Shade::Dark { "dark" } else { "light" };
        let text = color(ids::FOREGROUND).map(|text| format!("{} on ", text.hex)).unwrap_or_default();
        words.push(Word::new(Tone::Plain, format!("{shade}: {text}{}", background.hex)));
    }
    if !words.is_empty() {
        page.row(Word::new(Tone::Strong, "Palette"), INDENT, words);
    }
}

fn findings(page: &mut Page, report: &Report, is_verbose: bool) {
    let total = report.findings.len();
    let shown = if is_verbose || total <= MOST_FINDINGS { total } else { MOST_FINDINGS - 1 };
    let mut heading = Some(Word::new(Tone::Strong, "Findings"));
    for finding in &report.findings[..shown] {
        let subject = words::subject(finding).map(|subject| format!("{subject}: ")).unwrap_or_default();
        let words = [prose(Tone::Bad, finding.id), prose(Tone::Plain, &(subject + &finding.message))];
        page.row(heading.take().unwrap_or_default(), INDENT, words.concat());
    }
    let (heading, more) = (heading.unwrap_or_default(), total - shown);
    if total == 0 {
        page.row(heading, INDENT, prose(Tone::Plain, "none"));
    } else if more > 0 {
        let hint = format!("and {more} more; -v shows them, and `termprobe bug-report` writes them up");
        page.row(heading, INDENT, prose(Tone::Faint, &hint));
    } else if report.findings.iter().any(|finding| finding.fault == Fault::Terminal) {
        let hint = "`termprobe bug-report` writes them up for the terminal's maintainers";
        page.row(heading, INDENT, prose(Tone::Faint, hint));
    }
}

fn nearest(page: &mut Page, report: &Report, is_verbose: bool) {
    let Some(nearest) = &report.nearest else { return };
    let mut sentence = words::candidate(&nearest.candidate);
    if !nearest.differences.is_empty() {
        let shown = if is_verbose { usize::MAX } else { MOST_DIFFERENCES };
        let with_gist = |id: &String| format!("{id} ({})", words::gist(&report.probes[id]));
        let differences: Vec<String> = nearest.differences.iter().map(with_gist).collect();
        let hint = if differences.len() > shown { "; -v shows them" } else { "" };
        sentence += &format!("; here it differs in {}{hint}", some_of(&differences, shown));
    }
    page.entry("Nearest", INDENT, Tone::Plain, &sentence);
    for candidate in report.terminal.candidates.iter().skip(1) {
        page.entry("", INDENT, Tone::Faint, &words::candidate(candidate));
    }
}

fn behind(page: &mut Page, report: &Report, outer: &Report, is_verbose: bool) {
    page.blank();
    if is_verbose {
        probes(page, outer);
        page.blank();
    }
    page.entry("Outer", INDENT, Tone::Plain, &format!("{}, {}", outer.label(), words::basis(outer)));
    let [inner_name, outer_name] =
        [report, outer].map(|it| it.terminal.name.as_deref().unwrap_or("the terminal"));
    let skipped = outer.probes.values().filter(|result| result.status == Status::Skipped).count();
    let is_relayed = |result: &&ProbeResult| result.source.is_some() && result.status != Status::Skipped;
    let relayed = outer.probes.values().filter(is_relayed).count();
    let mut facts =
        format!("{} through {inner_name}", count(outer.probes.len() - skipped - relayed, "probe"));
    if relayed > 0 {
        facts += &format!(", {relayed} answered from what {inner_name} knows");
    }
    if skipped > 0 {
        facts += &format!(", {skipped} skipped");
    }
    page.entry("", INDENT, Tone::Faint, &facts);
    if let Some(error) = &outer.run.error {
        page.entry("", INDENT, Tone::Bad, &format!("incomplete: {error}"));
    }
    let used = outer.environment.as_ref().map(|environment| environment.tmux_features.join(" "));
    if let Some(used) = used.filter(|used| !used.is_empty()) {
        page.entry("", INDENT, Tone::Faint, &format!("tmux takes it to have: {used}"));
    }
    let kinds = [
        ("Hidden", Support::No, "does not"),
        ("Unclear", Support::Unknown, "does not say whether it passes them on"),
    ];
    for (name, support, verdict) in kinds {
        let ids = report.hidden_features.iter().filter(|id| report.features[*id].support == support);
        feature_list(page, report, name, &format!("{outer_name} has these; {inner_name} {verdict}"), ids);
    }
    if report.hidden_features.is_empty() && outer.run.complete {
        let sentence = format!("nothing: {inner_name} has every feature that {outer_name} showed");
        page.entry("Hidden", INDENT, Tone::Plain, &sentence);
    }
    let sentence = format!("{inner_name} offers these; {outer_name} lacks them");
    feature_list(page, report, "Claimed", &sentence, report.undelivered_features.iter());
}

/// A sentence with these features below it, or nothing if there are none.
fn feature_list<'a>(
    page: &mut Page,
    report: &Report,
    name: &str,
    sentence: &str,
    ids: impl Iterator<Item = &'a String>,
) {
    let words: Vec<Word> = ids.map(|id| marked(page.style, id, &report.features[id])).collect();
    if !words.is_empty() {
        page.entry(name, INDENT, Tone::Plain, sentence);
        page.spaced_row(Word::default(), INDENT, 2, words);
    }
}

fn probes(page: &mut Page, report: &Report) {
    let indent = if page.style.width < 90 { 4 } else { 30 };
    let arrow = if page.style.unicode { "→" } else { "->" };
    for (id, result) in &report.probes {
        let tone = match result.status {
            Status::Answered => Tone::Good,
            Status::Malformed | Status::Timeout => Tone::Bad,
            _ => Tone::Faint,
        };
        let mut words = vec![Word::new(tone, format!("{:9}", result.status.name()))];
        if let Some(sent) = &result.sent {
            words.push(Word::new(Tone::Plain, words::visible(sent)));
            words.extend([Word::new(Tone::Faint, arrow), Word::new(Tone::Plain, words::reply(result))]);
        }
        let gist = Some(words::gist(result)).filter(|gist| gist != result.status.name());
        let remarks = gist.iter().chain(&result.reason).chain(&result.source);
        words.extend(remarks.flat_map(|remark| prose(Tone::Faint, remark)));
        page.row(Word::new(Tone::Strong, printable(id)), indent, words);
    }
}
