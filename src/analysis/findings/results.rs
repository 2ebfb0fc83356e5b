//! Faults that one probe's result shows. Results that share a cause share a finding.

use wildmatch::WildMatch;

use super::{ECMA_48, Fault, Finding, PARSER, input};
use crate::analysis::Report;
use crate::catalogue::{Catalogue, TerminalEntry};
use crate::model::{Condition, Probe, ProbeResult, Reading, Status};
use crate::wire::{End, Kind, Position, tokenize};

pub(super) fn find(catalogue: &Catalogue, report: &Report) -> Vec<Finding> {
    let terminal = report.terminal.name.as_deref().and_then(|name| catalogue.terminal(name));
    let faulty = faulty_probes(catalogue, report);
    let mut found: Vec<Finding> = Vec::new();
    for (id, result) in report.probes.iter().filter(|(_, result)| result.status != Status::Skipped) {
        let Some(probe) = catalogue.get(id) else { continue };
        let must_conform = probe.mandatory || faulty.contains(&id.as_str());
        let faults = [
            movement(probe, result),
            form(probe, result),
            // A key may send what looks like a string with no end.
            terminator(result).filter(|_| probe.input.is_none()),
            input::behaviour(probe, result),
            if must_conform { behaviour(probe, result) } else { None },
            // Which replies are late depends on timing, and on what else was asked.
            result.late.then(|| lateness(probe, terminal).of_run()),
            result.doubled.then(|| delivery("reply-doubled", "the reply came more than once")),
        ];
        for finding in faults.into_iter().flatten() {
            match found.iter_mut().find(|earlier| earlier.id == finding.id && earlier.cause == finding.cause)
            {
                Some(earlier) => earlier.share_with(id),
                None => found.push(finding.about(id, result)),
            }
        }
    }
    found
}

/// The probes on which terminals may differ, but not in the way that this one does.
fn faulty_probes<'a>(catalogue: &'a Catalogue, report: &Report) -> Vec<&'a str> {
    let conditions = catalogue.features.iter().flat_map(|rule| &rule.faulty);
    let holds = |condition: &&Condition| condition.holds(|id| report.probe(id));
    conditions.filter(holds).filter_map(|condition| condition.probes().next()).collect()
}

fn movement(probe: &Probe, result: &ProbeResult) -> Option<Finding> {
    let moved = result.moved?;
    let syntax = syntax(probe);
    let (id, effect) = match moved.printed_cells() {
        Some(1) => ("query-printed", "is not skipped: 1 cell of it is printed as text".to_owned()),
        Some(cells) => ("query-printed", format!("is not skipped: {cells} cells of it are printed as text")),
        None if moved.to.row == moved.from.row => {
            ("query-moved-cursor", "moves the cursor to where it had been saved".to_owned())
        }
        None => ("query-moved-cursor", "moves the cursor to another line".to_owned()),
    };
    let expected = "a query prints nothing and leaves the cursor alone, even if it is not understood";
    Some(Finding::new(id, format!("{syntax} {effect}"), expected, PARSER).caused_by(syntax))
}

/// What a parser must know in order to skip the query. A parser that lacks it fails on all of its kind.
fn syntax(probe: &Probe) -> &'static str {
    let sent = tokenize(&probe.sent());
    let Some(query) = sent.first() else { return "the query" };
    let has = |bytes: std::ops::RangeInclusive<u8>| query.body().iter().any(|byte| bytes.contains(byte));
    match query.kind {
        Kind::Dcs => "a DCS string",
        Kind::Osc => "an OSC string",
        Kind::Apc => "an APC string",
        Kind::Csi if has(b' '..=b'/') => "a CSI with an intermediate byte",
        Kind::Csi if has(b'<'..=b'?') => "a CSI with a private prefix",
        Kind::Csi | Kind::Text => "the query",
    }
}

fn form(probe: &Probe, result: &ProbeResult) -> Option<Finding> {
    let reason = result.reason.as_ref().filter(|_| result.status == Status::Malformed)?;
    // One bug garbles each reply of a kind alike, apart from the bytes that the reason quotes.
    let unquoted: String = reason.split('`').step_by(2).collect();
    let kind = if probe.replies.is_empty() { None } else { probe.families.last() };
    let finding = Finding::new("reply-malformed", reason, probe.expected_form(), &probe.source);
    Some(finding.caused_by(format!("{kind:?} {unquoted}")))
}

/// BEL is accepted after an OSC, where xterm made it the custom:
/// <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html#h3-Operating-System-Commands>.
fn terminator(result: &ProbeResult) -> Option<Finding> {
    let reply = result.reply.as_ref().filter(|reply| !reply.starts_with(b"\x1b["))?;
    let (kind, fault) = tokenize(reply).iter().find_map(|frame| match frame.end {
        End::BareEscape => Some((frame.kind, "ends with a bare ESC")),
        End::Missing => Some((frame.kind, "has no terminator")),
        End::Bel if frame.kind != Kind::Osc => Some((frame.kind, "ends with BEL")),
        _ => None,
    })?;
    let expected = "the string ends with ST (ESC and a backslash)";
    let finding =
        Finding::new("reply-terminator", format!("the reply {fault}; expected ST"), expected, ECMA_48);
    Some(finding.caused_by(format!("{} {fault}", kind.name())))
}

fn behaviour(probe: &Probe, result: &ProbeResult) -> Option<Finding> {
    if result.conforms() != Some(false) {
        return None;
    }
    let cell = |at: Position| format!("row {}, column {}", at.row, at.column);
    let mut cause = probe.id.to_string();
    let (actual, expected) = match result.reading()? {
        _ if probe.scenes.is_some() => {
            // One finding covers the probes of one operation, such as `content.dch.*`.
            cause = probe.id.split('.').take(2).collect();
            ("the screen shows a wrong picture".to_owned(), "the one that the reference draws".to_owned())
        }
        Reading::Landing(landing) => {
            let (actual, expected) = landing.first_miss?;
            (format!("the cursor is reported at {}", cell(actual)), cell(expected))
        }
        Reading::Advance(advance) => {
            (format!("the cursor moves by {}", advance.cells), format!("{} cells", advance.expected?))
        }
        Reading::Replies(replies) => {
            let quoted = |texts: &[String]| format!("`{}`", texts.join("`, then `"));
            (format!("it reads back {}", quoted(&replies.read)), quoted(&replies.expected))
        }
        _ => return None,
    };
    let message = format!("{actual}; expected {expected} ({})", probe.title);
    Some(Finding::new("behaviour-differs", message, expected, &probe.source).caused_by(cause))
}

fn lateness(probe: &Probe, terminal: Option<&TerminalEntry>) -> Finding {
    let relays =
        |entry: &TerminalEntry| entry.relays.iter().any(|glob| WildMatch::new(glob).matches(&probe.id));
    match terminal.filter(|entry| entry.forwards && relays(entry)) {
        None => delivery("reply-out-of-order", "the reply came after those to later queries"),
        Some(entry) => {
            let message = format!(
                "the reply is from the terminal that {} runs in, so it came after those to later queries",
                entry.name
            );
            delivery("reply-out-of-order", &message).blaming(Fault::OtherLayer).caused_by("relayed")
        }
    }
}

fn delivery(id: &'static str, message: &str) -> Finding {
    let expected = "one reply to each query, in the order of the queries";
    Finding::new(id, message, expected, ECMA_48)
}
