//! What lies behind each cell and heading of the page, as data for its script.

use indexmap::IndexSet;
use serde::Serialize;
use serde_json::Value;

use super::agreement::Agreement;
use super::table::{Matrix, Row, Subject, Terminal};
use crate::analysis::{Feature, Report};
use crate::model::ProbeResult;
use crate::render::words;
use crate::wire::printable;

/// A label and its text.
type Fact = (String, String);

#[derive(Default, Serialize)]
pub(super) struct Details {
    /// Most facts recur, so each is stored once, and the other fields hold indexes into this set.
    facts: IndexSet<Fact>,
    terminals: Vec<Vec<usize>>,
    rows: Vec<RowDetails>,
}

#[derive(Serialize)]
struct RowDetails {
    /// Facts about the question.
    about: Vec<usize>,
    /// Facts about each distinct answer.
    answers: Vec<Vec<usize>>,
    /// For each answer of a feature, the rows of the probes behind it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    evidence: Vec<Vec<usize>>,
    /// For each terminal, its answer's index.
    given: Vec<usize>,
    conflicts: Vec<Vec<usize>>,
}

impl Details {
    pub fn of(matrix: &Matrix) -> Self {
        let mut details = Self::default();
        details.terminals =
            matrix.terminals.iter().map(|terminal| details.keep(about_terminal(terminal))).collect();
        details.rows = matrix.rows().map(|row| details.row(matrix, row)).collect();
        details
    }

    /// The JSON has no `<`, so nothing in it can end the script element that holds it.
    pub fn to_embedded_json(&self) -> String {
        serde_json::to_string(self).expect("it has no maps").replace('<', r"\u003c")
    }

    fn row(&mut self, matrix: &Matrix, row: &Row) -> RowDetails {
        let Agreement { answers, answer_of: given, conflicts } = Agreement::of(matrix, row);
        let row_of = |id: &String| {
            matrix.rows().position(|row| matches!(row.subject, Subject::Probe(probe) if probe == id))
        };
        let evidence = match row.subject {
            Subject::Feature(rule) => {
                let rows =
                    |report: &&Report| report.features[&rule.id].evidence.iter().filter_map(row_of).collect();
                answers.iter().map(rows).collect()
            }
            Subject::Probe(_) => Vec::new(),
        };
        let facts = |report: &Report| match row.subject {
            Subject::Feature(rule) => about_feature(&report.features[&rule.id]),
            Subject::Probe(id) => {
                report.probe(id).map_or_else(|| vec![fact("Status", "not recorded")], about_result)
            }
        };
        let answers = answers.into_iter().map(|report| self.keep(facts(report))).collect();
        RowDetails { about: self.keep(about_question(matrix, row)), answers, evidence, given, conflicts }
    }

    fn keep(&mut self, facts: Vec<Fact>) -> Vec<usize> {
        facts.into_iter().map(|fact| self.facts.insert_full(fact).0).collect()
    }
}

fn fact(label: &str, text: impl AsRef<str>) -> Fact {
    (printable(label), printable(text.as_ref()))
}

fn about_terminal(terminal: &Terminal) -> Vec<Fact> {
    let report = terminal.report;
    let mut facts = vec![fact("Terminal", format!("{}, {}", report.terminal.label(), words::basis(report)))];
    if let Some(provenance) = &report.provenance {
        facts.push(fact("Provenance", provenance.kind.name()));
        facts.extend((!provenance.source.is_empty()).then(|| fact("Source", &provenance.source)));
    }
    facts.push(fact("Probes", report.probes.len().to_string()));
    for finding in &report.findings {
        let subject = words::subject(finding).map(|subject| format!(" ({subject})")).unwrap_or_default();
        facts.push(fact("Finding", format!("{}{subject}: {}", finding.id, finding.message)));
    }
    facts
}

fn about_question(matrix: &Matrix, row: &Row) -> Vec<Fact> {
    match row.subject {
        Subject::Feature(_) if row.probes.is_empty() => vec![fact("Decided by", "documents alone")],
        Subject::Feature(_) => vec![fact("Decided by", row.probes.join(", "))],
        Subject::Probe(id) => match matrix.catalogue.get(id) {
            Some(probe) => {
                vec![fact("Reply form", probe.expected_form()), fact("Source", probe.source.as_str())]
            }
            None => vec![fact("Source", "a probe that this catalogue lacks")],
        },
    }
}

fn about_feature(feature: &Feature) -> Vec<Fact> {
    let mut facts = vec![fact("Support", feature.verdict())];
    facts.extend(feature.reason.iter().map(|reason| fact("Reason", reason)));
    facts.extend(feature.known.iter().map(|known| fact("Known", words::known(known))));
    if feature.reason.is_none() && feature.known.is_none() && feature.evidence.is_empty() {
        facts.push(fact("Evidence", "none of its probes is recorded"));
    }
    facts.extend(feature.fix.iter().map(|fix| fact("Fix", format!("in {}: {}", fix.file.name(), fix.line))));
    facts.extend(feature.hints.iter().map(|hint| fact("Hint", hint)));
    facts
}

fn about_result(result: &ProbeResult) -> Vec<Fact> {
    let mut facts = vec![fact("Status", result.status.name())];
    facts.extend(result.reason.iter().map(|reason| fact("Reason", reason)));
    facts.extend(result.sent.iter().map(|sent| fact("Sent", sent.to_string())));
    // The reply is not cut short, since this panel is where a reader looks for the bytes.
    let received = result.reply.as_ref().map_or_else(|| words::reply(result), ToString::to_string);
    facts.push(fact("Received", received));
    let remarks = [
        (result.moved.is_some(), "the query printed or moved the cursor"),
        (result.late, "the reply came out of order"),
        (result.doubled, "the reply came more than once"),
    ];
    facts.extend(remarks.into_iter().filter(|(holds, _)| *holds).map(|(_, remark)| fact("Note", remark)));
    match result.value() {
        Some(Value::Object(fields)) => {
            facts.extend(fields.iter().map(|(name, value)| fact(name, plain(value))))
        }
        other => facts.extend(other.iter().map(|value| fact("Value", plain(value)))),
    }
    facts.extend(result.source.iter().map(|source| fact("According to", source)));
    facts
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".to_owned(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}
