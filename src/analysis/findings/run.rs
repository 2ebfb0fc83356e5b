//! What went wrong with the run as a whole, or with the machine's set-up.

use super::{CONTRADICTION, ECMA_48, Fault, Finding, INVARIANT, PARSER, TERMINFO};
use crate::analysis::Report;
use crate::catalogue::{Catalogue, Identity};
use crate::model::{Violation, is_plain, shell_command};
use crate::wire::{Bytes, Kind, printable, tokenize};

/// The shape of every stray that is no sequence.
const TEXT: &str = "text";
/// A string without a `;` is known by this many of its first bytes, which is enough for `ESC P 1 $ r`.
const LONGEST_STRING_NAME: usize = 5;

pub(super) fn crashes(catalogue: &Catalogue, report: &Report) -> Vec<Finding> {
    let expected = "the terminal ignores what it does not understand, and keeps answering";
    let mut findings = Vec::new();
    for crash in &report.run.crashes {
        findings.push(Finding {
            probe: catalogue.position(&crash.during).map(|_| crash.during.clone()),
            sent: Some(crash.sent.clone()),
            also: crash.also.clone(),
            is_shared: !crash.also.is_empty(),
            reproduction: crash.reproduction.clone(),
            stderr: crash.stderr.clone(),
            ..Finding::new(crash.kind.finding_id(), crash.message(), expected, PARSER)
        });
    }
    findings
}

pub(super) fn violation(violation: &Violation) -> Finding {
    let (invariant, mut groups) =
        (violation.invariant, violation.groups.iter().map(|group| printable(group)));
    Finding {
        probe: groups.next(),
        is_shared: groups.len() > 0,
        also: groups.collect(),
        reproduction: Some(shell_command(&violation.scene)),
        twin: (!violation.twin.is_empty()).then(|| shell_command(&violation.twin)),
        stderr: violation.stderr.clone(),
        ..Finding::new(invariant.finding_id(), violation.message(), invariant.rule(), INVARIANT)
    }
}

pub(super) fn circumstances(report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(environment) = &report.environment
        && environment.terminfo_found == Some(false)
    {
        let term = environment.term.as_deref().unwrap_or_default();
        let mut message = format!("TERM={term} has no terminfo entry on this machine");
        // The value may come from someone else's report, and the command is there to be pasted.
        if is_plain(term) {
            message +=
                &format!("; where the terminal runs, `infocmp -x {term} | ssh HOST tic -x -` brings it over");
        }
        let expected = "an entry, which curses programs need";
        findings.push(Finding::new("terminfo-missing", message, expected, TERMINFO).blaming(Fault::Term));
    }
    if let Some(limit) = report.run.reply_limit {
        let message = format!("replies were dropped or held back after about {limit} bytes in one burst");
        let expected = "a reply to each query, however many come at once";
        findings.push(Finding::new("replies-dropped", message, expected, CONTRADICTION));
    }
    for stray in &report.run.strays {
        let what = if shape(stray) == TEXT { TEXT } else { "reply" };
        let message = format!("the {what} `{stray:.60}` fits no query", stray = stray.to_string());
        let finding = Finding::new("reply-unexpected", message, "only replies to what was asked", ECMA_48);
        findings.push(Finding { reply: Some(stray.clone()), ..finding.caused_by(shape(stray)) });
    }
    for loss in &report.run.not_restored {
        let expected = "the terminal as it was before the run";
        findings.push(Finding::new("not-restored", loss, expected, CONTRADICTION).blaming(Fault::Run));
    }
    findings
}

/// A stray without what may change from run to run: the numbers of a sequence, and all of a text.
fn shape(stray: &[u8]) -> String {
    let Some(frame) = tokenize(stray).into_iter().find(|frame| frame.kind != Kind::Text) else {
        return TEXT.to_owned();
    };
    let mut shape = frame.raw.clone();
    // Only the first word of a string names it. The rest is data, such as a colour.
    if frame.kind.is_string() {
        shape.truncate(shape.iter().position(|&byte| byte == b';').unwrap_or(LONGEST_STRING_NAME));
    }
    shape.retain(|byte| frame.kind == Kind::Osc || !matches!(byte, b'0'..=b'9' | b';'));
    Bytes(shape).to_string()
}

pub(super) fn intermediaries(catalogue: &Catalogue, report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    let result_of = |id: &str| report.probe(id);
    for note in Identity::of(catalogue, result_of).fits.iter().filter_map(|entry| entry.note.as_ref()) {
        if note.when.holds(result_of) {
            let expected = "replies from the terminal itself";
            let finding = Finding::new("answered-by-intermediary", &note.text, expected, CONTRADICTION);
            findings.push(finding.blaming(Fault::OtherLayer));
        }
    }
    findings
}
