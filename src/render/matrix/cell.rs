//! One terminal's answer to one question, as a mark and a few words.

use crate::analysis::Feature;
use crate::compare::works;
use crate::model::{ProbeResult, ResizeEffect, Status, Support, Value};
use crate::render::{Style, words};
use crate::wire::printable;

const LONGEST_WORDS: usize = 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Yes,
    No,
    /// `KnownYes` and `KnownNo` are known of the terminal, and were not measured.
    KnownYes,
    KnownNo,
    Unknown,
    /// Silence does not mean no: a terminal may have a mode that it cannot be asked about.
    Silent,
    Malformed,
}

impl Mark {
    pub const ALL: [Self; 7] =
        [Self::Yes, Self::No, Self::KnownYes, Self::KnownNo, Self::Unknown, Self::Silent, Self::Malformed];

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Yes => "yes",
            Self::No => "no",
            Self::KnownYes => "yes, known",
            Self::KnownNo => "no, known",
            Self::Unknown => "unknown",
            Self::Silent => "no reply",
            Self::Malformed => "malformed",
        }
    }

    pub fn symbol(self, style: Style) -> &'static str {
        match self {
            Self::Yes => style.mark(Support::Yes),
            Self::No => style.mark(Support::No),
            Self::KnownYes => "y",
            Self::KnownNo => "n",
            Self::Unknown => style.mark(Support::Unknown),
            Self::Silent if style.unicode => "·",
            Self::Silent => ".",
            Self::Malformed => "!",
        }
    }
}

pub(super) struct Cell {
    pub mark: Mark,
    pub words: String,
    /// The words quote the reply, as `#000000` does, and do not judge it.
    is_quotation: bool,
}

impl Cell {
    pub fn of_feature(feature: &Feature) -> Self {
        match (feature.support, feature.known.is_some()) {
            (Support::Yes, true) => Self::new(Mark::KnownYes, &feature.verdict()),
            (Support::No, true) => Self::new(Mark::KnownNo, &feature.verdict()),
            (Support::Yes, false) => Self::new(Mark::Yes, Mark::Yes.meaning()),
            (Support::No, false) => Self::new(Mark::No, Mark::No.meaning()),
            (Support::Unknown, _) => Self::new(Mark::Unknown, Mark::Unknown.meaning()),
        }
    }

    pub fn of_probe(result: Option<&ProbeResult>) -> Self {
        let Some(result) = result else { return Self::new(Mark::Unknown, "not recorded") };
        match result.status {
            Status::Answered => Self::of_answer(result),
            Status::Silent => Self::new(Mark::Silent, Mark::Silent.meaning()),
            Status::Refused => Self::new(Mark::No, result.status.name()),
            Status::Malformed => Self::new(Mark::Malformed, result.status.name()),
            Status::Timeout | Status::Skipped => Self::new(Mark::Unknown, result.status.name()),
        }
    }

    /// The cell's words, for a format that has no mark beside them.
    pub fn phrase(&self) -> String {
        if self.is_quotation { format!("answered: {}", self.words) } else { self.words.clone() }
    }

    fn of_answer(result: &ProbeResult) -> Self {
        let mark = if works(result) { Mark::Yes } else { Mark::No };
        match (verdict(result), quotation(result)) {
            (Some(verdict), _) => Self::new(mark, &verdict),
            (None, Some(quotation)) => Self { is_quotation: true, ..Self::new(mark, &quotation) },
            (None, None) => Self::new(mark, result.status.name()),
        }
    }

    fn new(mark: Mark, words: &str) -> Self {
        let mut words = printable(words);
        if words.len() > LONGEST_WORDS {
            words.replace_range(LONGEST_WORDS - 3.., "...");
        }
        Self { mark, words, is_quotation: false }
    }
}

fn verdict(result: &ProbeResult) -> Option<String> {
    if result.value.as_ref().and_then(Value::resize_effect) == Some(ResizeEffect::Homed) {
        return Some("only homes cursor".to_owned());
    }
    // In a matrix, the usual word "differs" would seem to mean that the terminal differs from the others.
    if result.field("cells").is_none() && result.conforms() == Some(false) {
        return Some("not as expected".to_owned());
    }
    let judges = result.text("state").is_some()
        || ["effect", "cells", "conforms"].iter().any(|name| result.field(name).is_some());
    judges.then(|| words::gist(result))
}

fn quotation(result: &ProbeResult) -> Option<String> {
    let telling = ["name", "hex", "meaning", "text", "value", "setting", "message"];
    let text = telling.iter().find_map(|name| result.text(name).filter(|text| !text.is_empty()));
    text.map(str::to_owned)
        .or_else(|| result.size().map(|size| size.to_string()))
        .or_else(|| result.number("class").map(|class| format!("class {class}")))
}
