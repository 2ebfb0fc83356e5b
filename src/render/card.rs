//! Samples of styles, colours, images and characters beside our verdicts, to be judged by eye.

use serde::Deserialize;

use super::page::{Page, Style, Tone, Word};
use crate::analysis::Report;
use crate::catalogue::{Catalogue, Identity, Quirk};
use crate::model::{Condition, Probe, ProbeResult, Support, ids};
use crate::wire::{Frame, Kind, tokenize};

const SAMPLES: &str = include_str!("card.toml");
const NAME_WIDTH: usize = 17;
const VERDICT_WIDTH: usize = 13;
const COLUMN_WIDTH: usize = 40;
const NARROWEST_SAMPLE: usize = 9;
const WIDEST_SAMPLE: usize = 36;
/// Scrolls if the cursor is on the last row, and then saves the cursor, since terminals differ in where an
/// image leaves it.
const BEFORE_IMAGE: &str = "\x1bD\x1bM\x1b7";
const AFTER_IMAGE: &str = "\x1b8";

#[derive(Deserialize)]
struct Card {
    group: Vec<Group>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    title: String,
    #[serde(default)]
    two_columns: bool,
    #[serde(default)]
    images: bool,
    sample: Vec<Sample>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sample {
    /// Without a name, the feature's id is shown.
    name: Option<String>,
    feature: Option<String>,
    probe: Option<String>,
    draw: String,
    other: Option<Spelling>,
}

/// Other bytes for a sample. A feature is `yes` if either spelling works, so the sample must use that one.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Spelling {
    when: Condition,
    draw: String,
}

impl Sample {
    fn bytes_for(&self, report: &Report) -> &str {
        let other = self.other.as_ref().filter(|other| other.when.holds(|id| report.probe(id)));
        other.map_or(&self.draw, |other| &other.draw)
    }
}

fn groups() -> Vec<Group> {
    toml::from_str::<Card>(SAMPLES).expect("a test reads this file").group
}

/// The report must be of a whole run in the terminal that is to show the card.
pub(crate) fn text(catalogue: &Catalogue, report: &Report, style: Style, obeys_quirks: bool) -> String {
    let quirks = if obeys_quirks {
        Identity::of(catalogue, |id| report.probe(id)).quirks(catalogue)
    } else {
        Vec::new()
    };
    let terminal = Terminal { catalogue, report, quirks };
    let mut page = Page::new(style);
    page.line(Tone::Strong, &format!("{}: verdicts, and samples to check them by", report.label()));
    for group in groups() {
        page.blank();
        page.line(Tone::Strong, &group.title);
        let columns = if group.two_columns && style.width >= 2 * COLUMN_WIDTH { 2 } else { 1 };
        for row in group.sample.chunks(columns) {
            for (column, sample) in row.iter().enumerate() {
                put_sample(&mut page, &terminal, &group, sample, 1 + column * COLUMN_WIDTH);
            }
            page.blank();
        }
    }
    page.finish()
}

/// The cursor is moved to each part's column, since the terminal may not agree on how wide the part before
/// was.
fn put_sample(page: &mut Page, terminal: &Terminal, group: &Group, sample: &Sample, start: usize) {
    let to_column = |column: usize| format!("\r\x1b[{}C", column - 1);
    if start > 1 {
        page.put_unescaped(&to_column(start));
    }
    let name = sample.name.as_ref().or(sample.feature.as_ref()).map_or("", String::as_str);
    page.put(&Word::new(Tone::Plain, format!("{name:NAME_WIDTH$}")));
    let (support, basis) = terminal.verdict(sample);
    page.put(&Word::new(support.into(), page.style.mark(support)).then(Tone::Faint, format!(" {basis}")));

    let sample_column = start + NAME_WIDTH + VERDICT_WIDTH;
    let sample_width = if group.two_columns { NARROWEST_SAMPLE } else { WIDEST_SAMPLE };
    if sample_column + sample_width > page.style.width + 1 {
        page.blank();
    } else {
        page.put_unescaped(&to_column(sample_column));
    }
    let draw = sample.bytes_for(terminal.report);
    match terminal.reason_to_hold_back(sample) {
        Some(_) if group.two_columns => page.put(&Word::new(Tone::Faint, "not sent")),
        Some(reason) => page.put(&Word::new(Tone::Faint, format!("not sent: {reason}"))),
        None if group.images => page.put_unescaped(&format!("{BEFORE_IMAGE}{draw}{AFTER_IMAGE}")),
        None => page.put_unescaped(&format!("{draw}\x1b[m")),
    }
}

/// What the run has shown of the terminal.
struct Terminal<'a> {
    catalogue: &'a Catalogue,
    report: &'a Report,
    quirks: Vec<&'a Quirk>,
}

impl Terminal<'_> {
    /// The verdict to show beside the sample, and a word on what the verdict rests on.
    fn verdict(&self, sample: &Sample) -> (Support, String) {
        if let Some(feature) = sample.feature.as_ref().and_then(|id| self.report.features.get(id)) {
            let basis = match (&feature.known, feature.level) {
                (Some(known), _) => known.how.name(),
                (None, Some(level)) => super::words::measured(feature.support, level),
                (None, None) => feature.support.name(),
            };
            return (feature.support, basis.to_owned());
        }
        let result = sample.probe.as_ref().and_then(|id| self.report.probe(id));
        match result.and_then(|result| Some((result.conforms()?, super::words::gist(result)))) {
            Some((true, cells)) => (Support::Yes, cells),
            Some((false, cells)) => (Support::No, cells),
            None => (Support::Unknown, Support::Unknown.name().to_owned()),
        }
    }

    fn reason_to_hold_back(&self, sample: &Sample) -> Option<&'static str> {
        let draw = sample.bytes_for(self.report);
        // In an 8-bit terminal, the bytes of most characters are C1 controls.
        if !draw.is_ascii() && self.report.probe(ids::UTF8).and_then(ProbeResult::conforms) != Some(true) {
            return Some("the terminal does not take UTF-8");
        }
        let frames = tokenize(draw.as_bytes());
        let families: Vec<String> = frames.iter().filter_map(Frame::family).collect();
        let probe = sample.probe.as_ref().and_then(|id| self.catalogue.get(id));
        let is_used = |held: &str| families.iter().any(|family| family.starts_with(held));
        let covers_sample = |quirk: &&Quirk| {
            probe.is_some_and(|probe| quirk.covers(probe)) || quirk.families.iter().any(|held| is_used(held))
        };
        if self.quirks.iter().any(covers_sample) {
            return Some("it would harm this terminal");
        }
        let may_be_printed = frames.iter().any(|frame| frame.kind.is_string() && !self.skips(frame.kind));
        may_be_printed.then_some("the terminal might print its bytes")
    }

    /// Whether the run has sent the terminal a control string of this kind, and the terminal printed none of
    /// them.
    fn skips(&self, kind: Kind) -> bool {
        let has_kind = |probe: &Probe| probe.families.iter().any(|family| family.starts_with(kind.name()));
        let is_of_kind = |id: &str| self.catalogue.get(id).is_some_and(has_kind);
        let sent =
            || self.report.probes.iter().filter(|(id, result)| result.status.is_settled() && is_of_kind(id));
        sent().next().is_some() && sent().all(|(_, result)| result.moved.is_none())
    }
}

#[test]
fn each_sample_names_a_feature_or_a_probe_that_exists() {
    let catalogue = Catalogue::builtin();
    for sample in groups().iter().flat_map(|group| &group.sample) {
        let name = sample.name.as_ref().or(sample.feature.as_ref()).expect("it has a name");
        assert!(name.len() < NAME_WIDTH, "{name}");
        assert!(sample.feature.as_ref().is_none_or(|id| catalogue.feature(id).is_ok()), "{name}");
        assert!(sample.probe.as_ref().is_none_or(|id| catalogue.get(id).is_some()), "{name}");
        let mut evidence = sample.other.iter().flat_map(|other| other.when.probes());
        assert!(evidence.all(|id| catalogue.get(id).is_some()), "{name}");
    }
}

#[test]
fn a_double_underline_is_drawn_in_the_spelling_that_the_terminal_has() {
    use crate::compare::tests::{of, reply};

    let groups = groups();
    let mut samples = groups.iter().flat_map(|group| &group.sample);
    let sample = samples.find(|sample| sample.feature.as_deref() == Some("double-underline")).unwrap();
    for (after_colon, after_21, drawn) in [("0", "0;21", "21"), ("4:2", "4:2", "4:2"), ("0", "0", "4:2")] {
        let report = of(serde_json::json!({
            "sgr.underline.double": reply(&format!("^P1$r{after_colon}m^\\")),
            "sgr.double-underline": reply(&format!("^P1$r{after_21}m^\\")),
        }));
        assert_eq!(sample.bytes_for(&report), format!("\x1b[{drawn}mSample"));
    }
}
