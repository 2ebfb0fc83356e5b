//! Results in plain words, the same in every format.

use std::fmt::Display;

use serde_json::Value;

use crate::analysis::{Fault, Feature, Finding, Report};
use crate::model::{
    Candidate, Known, Level, Origin, ProbeResult, ResizeEffect, Size, Source, Status, Support, ids,
};
use crate::wire::{Bytes, printable};

const LONGEST_BYTES: usize = 240;
const FEATURE_132_COLUMNS: &str = "132-columns";

/// A number and a noun, such as `1 probe` or `2 probes`.
pub(crate) fn count(number: impl Display, noun: &str) -> String {
    format!("{number} {noun}{}", if number.to_string() == "1" { "" } else { "s" })
}

/// Names at most `most` of the items, as in `a, b and 3 more`.
pub(super) fn some_of(items: &[impl AsRef<str>], most: usize) -> String {
    let named: Vec<&str> = items.iter().take(most).map(AsRef::as_ref).collect();
    match items.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// Bytes made visible, and cut if they are very long.
pub(super) fn visible(bytes: &Bytes) -> String {
    match bytes.len() {
        ..=LONGEST_BYTES => bytes.to_string(),
        length => format!("{}... ({length} bytes)", Bytes::from(&bytes[..LONGEST_BYTES])),
    }
}

/// The reply's bytes or, where there are none, why not.
pub(super) fn reply(result: &ProbeResult) -> String {
    match (&result.reply, result.status) {
        (Some(reply), _) if reply.is_empty() => "(nothing)".to_owned(),
        (Some(reply), _) => visible(reply),
        (None, Status::Silent | Status::Timeout) => "(no reply)".to_owned(),
        (None, Status::Skipped) => "(not sent)".to_owned(),
        (None, _) if result.field("reader").is_some() => "(the screen was read)".to_owned(),
        (None, _) if result.field("withheld").is_some() => "(private, not kept)".to_owned(),
        (None, _) => format!("({}; the source gives no bytes)", result.status.name()),
    }
}

/// A result in a few words, such as `reset` or `2 cells`.
pub(super) fn gist(result: &ProbeResult) -> String {
    if result.status != Status::Answered {
        return result.status.name().to_owned();
    }
    if let Some(word) = result.text("state").or_else(|| result.text("effect")) {
        return printable(word);
    }
    if let Some(cells) = result.field("cells") {
        return printable(&count(cells, "cell"));
    }
    match result.conforms() {
        Some(true) => "as expected".to_owned(),
        Some(false) => "differs".to_owned(),
        None => printable(result.text("name").or_else(|| result.text("hex")).unwrap_or(result.status.name())),
    }
}

/// Where a known answer comes from, such as "seen in konsole-25.04.2".
pub(super) fn known(known: &Known) -> String {
    match known.how {
        Source::Seen => format!("seen in {}", known.from),
        Source::Documented => format!("documented: {}", known.from),
    }
}

/// How a measured answer was reached, in one word.
pub(super) fn measured(support: Support, level: Level) -> &'static str {
    match (support, level) {
        (Support::No, Level::Verified) => "disproved",
        (Support::No, Level::Advertised) => "denied",
        _ => level.name(),
    }
}

/// What a feature's answer rests on, or why there is none.
pub(super) fn grounds(report: &Report, feature: &Feature) -> String {
    match (&feature.reason, &feature.known) {
        (Some(reason), Some(from)) => return format!("{reason}; {}", known(from)),
        (Some(reason), None) => return reason.clone(),
        (None, Some(from)) => return known(from),
        (None, None) => {}
    }
    if let Some(level) = feature.level {
        return format!("{} by {}", measured(feature.support, level), feature.evidence.join(", "));
    }
    let results = feature.evidence.iter().filter_map(|id| report.probes.get_key_value(id));
    let outcome = |(id, result): (&String, &ProbeResult)| match &result.reason {
        Some(reason) => format!("{id}: {}, {reason}", result.status.name()),
        None => format!("{id}: {}", gist(result)),
    };
    // A probe that was sent explains more than one that was skipped because of it.
    let telling = results.min_by_key(|(_, result)| result.status == Status::Skipped);
    let knowledge = match report.terminal.name {
        Some(_) => format!("no snapshot or document of {} was used for it", report.terminal.label()),
        None => "the terminal is not a known one".to_owned(),
    };
    match telling {
        Some(probe) => format!("no reply settles it ({}), and {knowledge}", outcome(probe)),
        None => format!("no query shows it, and {knowledge}"),
    }
}

/// Whose fault a finding is, unless it is the terminal's.
pub(super) fn fault(finding: &Finding) -> Option<&'static str> {
    match finding.fault {
        Fault::Terminal => None,
        Fault::Term => Some("TERM"),
        Fault::Setting => Some("a setting"),
        Fault::OtherLayer => Some("another layer"),
        Fault::Run => Some("this run"),
    }
}

/// How the terminal was identified.
pub(super) fn basis(report: &Report) -> &'static str {
    match report.terminal.basis.as_deref() {
        Some(ids::XTVERSION) => "by its own word (XTVERSION)",
        Some(ids::DA3) => "by its unit id (DA3)",
        Some(ids::DA2) => "by its device attributes (DA2)",
        Some("environment") => "by its device attributes and the environment",
        Some(_) => "by the pattern of its answers",
        None if report.terminal.name.is_some() => "as the file names it",
        None => "its answers do not single out a known one",
    }
}

pub(super) fn candidate(candidate: &Candidate) -> String {
    let Candidate { name, provenance, agreed, compared, .. } = candidate;
    match provenance {
        Origin::Captured => format!("{name}: {agreed} of {compared} probes agree"),
        other => format!("{name} ({}): {agreed} of {compared} probes agree", other.name()),
    }
}

/// The probe that a finding is about, and how many more probes have the same finding.
pub(super) fn subject(finding: &Finding) -> Option<String> {
    let probe = finding.probe.as_ref()?;
    Some(if finding.is_shared { format!("{probe} and {} more", finding.also.len()) } else { probe.clone() })
}

/// A label and a sentence for each of DA1, DECRQDE, DECRQUPSS and DECCOLM that the report holds.
pub(super) fn dec_results(report: &Report) -> Vec<(&'static str, String)> {
    let has_132_columns = report.feature(FEATURE_132_COLUMNS) == Some(Support::Yes);
    let mut sentences = Vec::new();
    let mut add = |label, id, phrase: &dyn Fn(&ProbeResult) -> Option<String>| {
        if let Some(result) = report.probe(id) {
            sentences.push((label, printable(&phrase(result).unwrap_or_else(|| outcome(result)))));
        }
    };
    add("DA1", ids::DA1, &attributes);
    add("DECRQDE", ids::DECRQDE, &extent);
    add("DECRQUPSS", ids::DECRQUPSS, &preferred_set);
    add("DECCOLM", ids::DECCOLM, &|result| column_switch(result, has_132_columns));
    if report.probe(ids::DECCOLM_WITH_MODE_40).is_some_and(|result| result.status != Status::Skipped) {
        add("+ mode 40", ids::DECCOLM_WITH_MODE_40, &|result| column_switch(result, false));
    }
    sentences
}

fn outcome(result: &ProbeResult) -> String {
    match (result.status, &result.reason) {
        (Status::Silent, _) => "not answered".to_owned(),
        (status, Some(reason)) => format!("{}: {reason}", status.name()),
        (status, None) => status.name().to_owned(),
    }
}

fn attributes(result: &ProbeResult) -> Option<String> {
    let class = match result.number("class")? {
        1 => "a VT100".to_owned(),
        6 => "a VT102".to_owned(),
        level @ 61..=65 => format!("a VT{}00-level terminal", level - 60),
        other => format!("class {other}"),
    };
    let names: Vec<&str> =
        result.field("extension_names")?.as_array()?.iter().filter_map(Value::as_str).collect();
    let extensions = if names.is_empty() { String::new() } else { format!(" with {}", names.join(", ")) };
    Some(format!("says it is {class}{extensions}"))
}

fn extent(result: &ProbeResult) -> Option<String> {
    let (Size { rows, columns }, page) = (result.size()?, result.number("page")?);
    let (left, top) = (result.number("left")?, result.number("top")?);
    Some(format!("shows {rows} rows of {columns} columns of page {page}, from row {top}, column {left}"))
}

fn preferred_set(result: &ProbeResult) -> Option<String> {
    let (size, designator) = (result.number("size")?, result.text("designator")?);
    let name = result.text("name").unwrap_or("an unknown set");
    Some(format!("prefers {name} as its supplemental set ({size} characters, {designator})"))
}

/// `can_switch` is whether other answers show that the terminal has 132 columns.
fn column_switch(result: &ProbeResult, can_switch: bool) -> Option<String> {
    let widths = result.number("columns_before").zip(result.number("columns_after"));
    Some(match (result.value.as_ref()?.resize_effect()?, widths) {
        (ResizeEffect::Ignored, _) if can_switch => {
            "needs mode 40 set before it switches between 80 and 132 columns".to_owned()
        }
        (ResizeEffect::Ignored, _) => "ignores the switch between 80 and 132 columns".to_owned(),
        (ResizeEffect::Homed, _) => "sends the cursor home but keeps its width".to_owned(),
        (ResizeEffect::Resized, Some((before, after))) => {
            format!("resized the window from {before} to {after} columns")
        }
        (ResizeEffect::Resized, None) => "resizes the window".to_owned(),
    })
}
