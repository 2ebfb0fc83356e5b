//! Which terminals differ in a row. As in a comparison, only a difference in capability counts.

use super::table::{Matrix, Row, Subject};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::compare::{Aspect, Pair};
use crate::model::Support;

/// Agreeing is not transitive: a documented "answered" agrees with two replies that differ from each other.
/// So every pair is compared. The pairs are of distinct answers, which are far fewer than the terminals.
pub(super) struct Agreement<'a> {
    /// For each distinct answer, the first report that gave it.
    pub answers: Vec<&'a Report>,
    /// For each terminal, its answer's index.
    pub answer_of: Vec<usize>,
    /// For each answer, the earlier answers that it differs from.
    pub conflicts: Vec<Vec<usize>>,
}

impl<'a> Agreement<'a> {
    pub fn of(matrix: &Matrix<'a>, row: &Row) -> Self {
        let (mut answers, mut answer_of, mut conflicts) = (Vec::<&Report>::new(), Vec::new(), Vec::new());
        let catalogue = matrix.catalogue;
        for report in matrix.terminals.iter().map(|terminal| terminal.report) {
            let known = answers.iter().position(|earlier| are_identical(catalogue, row, earlier, report));
            answer_of.push(known.unwrap_or(answers.len()));
            if known.is_none() {
                let conflicts_with = |at: &usize| differ(catalogue, row, answers[*at], report);
                conflicts.push((0..answers.len()).filter(conflicts_with).collect());
                answers.push(report);
            }
        }
        Self { answers, answer_of, conflicts }
    }

    pub fn has_conflict(&self) -> bool {
        self.conflicts.iter().any(|earlier| !earlier.is_empty())
    }
}

/// Whether one report can stand for the other in every pair.
fn are_identical(catalogue: &Catalogue, row: &Row, a: &Report, b: &Report) -> bool {
    if let Subject::Feature(rule) = row.subject {
        let (a, b) = (&a.features[&rule.id], &b.features[&rule.id]);
        if (a.support, &a.hints, &a.known, &a.reason) != (b.support, &b.hints, &b.known, &b.reason) {
            return false;
        }
    }
    let is_relayed_by =
        |report| row.probes.iter().any(|id| Pair::of(catalogue, report, report).is_relayed(id));
    row.probes.iter().all(|id| a.probe(id) == b.probe(id))
        && (a.terminal.name == b.terminal.name || !(is_relayed_by(a) || is_relayed_by(b)))
}

fn differ(catalogue: &Catalogue, row: &Row, a: &Report, b: &Report) -> bool {
    let pair = Pair::of(catalogue, a, b);
    let is_capability = |id: &&str| pair.difference(id).is_some_and(|found| found.kind == Aspect::Capability);
    let has_differing_probe = || row.probes.iter().any(is_capability);
    let Subject::Feature(rule) = row.subject else { return has_differing_probe() };
    match (a.feature(&rule.id), b.feature(&rule.id)) {
        (a, b) if a == b => false,
        // A feature may be unknown only because its probes were not run.
        (Some(Support::Unknown), _) | (_, Some(Support::Unknown)) => has_differing_probe(),
        _ => !row.probes.iter().any(|id| pair.is_relayed(id)) || has_differing_probe(),
    }
}
