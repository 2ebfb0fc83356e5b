//! One terminal's answer to one question, as a mark and a few words.

use crate::analysis::Feature;
use crate::compare::works;
use crate::model::{ProbeResult, ResizeEffect, Status, Support, Value};
use crate::render::page::{Style, Tone};
use crate::render::words;
use crate::wire::printable;

const LONGEST_WORDS: usize = 28;

/// A kind of answer, and how each format shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark {
    pub meaning: &'static str,
    /// The class in `page.css`.
    pub class: &'static str,
    pub tone: Tone,
    /// The symbol in ASCII, and in Unicode.
    symbols: [&'static str; 2],
}

impl Mark {
    const YES: Self = Self { meaning: "yes", class: "y", tone: Tone::Good, symbols: ["+", "✓"] };
    const NO: Self = Self { meaning: "no", class: "n", tone: Tone::Bad, symbols: ["-", "✗"] };
    /// `KNOWN_YES` and `KNOWN_NO` are known of the terminal, and were not measured.
    const KNOWN_YES: Self =
        Self { meaning: "yes, known", class: "ky", tone: Tone::Good, symbols: ["y", "y"] };
    const KNOWN_NO: Self = Self { meaning: "no, known", class: "kn", tone: Tone::Bad, symbols: ["n", "n"] };
    const UNKNOWN: Self = Self { meaning: "unknown", class: "u", tone: Tone::Faint, symbols: ["?", "?"] };
    /// Silence does not mean no: a terminal may have a mode that it cannot be asked about.
    const SILENT: Self = Self { meaning: "no reply", class: "s", tone: Tone::Faint, symbols: [".", "·"] };
    const MALFORMED: Self = Self { meaning: "malformed", class: "m", tone: Tone::Bad, symbols: ["!", "!"] };

    pub const KNOWN: [Self; 2] = [Self::KNOWN_YES, Self::KNOWN_NO];
    pub const ALL: [Self; 7] =
        [Self::YES, Self::NO, Self::KNOWN_YES, Self::KNOWN_NO, Self::UNKNOWN, Self::SILENT, Self::MALFORMED];

    pub fn symbol(self, style: Style) -> &'static str {
        self.symbols[usize::from(style.unicode)]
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
            (Support::Yes, true) => Self::new(Mark::KNOWN_YES, &feature.verdict()),
            (Support::No, true) => Self::new(Mark::KNOWN_NO, &feature.verdict()),
            (Support::Yes, false) => Self::new(Mark::YES, Mark::YES.meaning),
            (Support::No, false) => Self::new(Mark::NO, Mark::NO.meaning),
            (Support::Unknown, _) => Self::new(Mark::UNKNOWN, Mark::UNKNOWN.meaning),
        }
    }

    pub fn of_probe(result: Option<&ProbeResult>) -> Self {
        let Some(result) = result else { return Self::new(Mark::UNKNOWN, "not recorded") };
        match result.status {
            Status::Answered => Self::of_answer(result),
            Status::Silent => Self::new(Mark::SILENT, Mark::SILENT.meaning),
            Status::Refused => Self::new(Mark::NO, result.status.name()),
            Status::Malformed => Self::new(Mark::MALFORMED, result.status.name()),
            Status::Timeout | Status::Skipped => Self::new(Mark::UNKNOWN, result.status.name()),
        }
    }

    /// The cell of an input probe shows the bytes that came, whether or not they are right.
    pub fn of_input(result: Option<&ProbeResult>) -> Self {
        match result.filter(|result| result.status.is_settled()) {
            Some(settled) => Self::new(Self::of_probe(result).mark, &settled.input_in_words()),
            None => Self::of_probe(result),
        }
    }

    /// The cell's words, for a format that has no mark beside them.
    pub fn phrase(&self) -> String {
        if self.is_quotation { format!("answered: {}", self.words) } else { self.words.clone() }
    }

    fn of_answer(result: &ProbeResult) -> Self {
        let mark = if works(result) { Mark::YES } else { Mark::NO };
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
