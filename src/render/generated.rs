//! What the generated scenes were played on, and what they found.

use indexmap::{IndexMap, IndexSet};

use super::words::some_of;
use crate::analysis::Finding;
use crate::model::Basis;
use crate::wire::printable;

/// How many other groups with the same cause are named.
pub(super) const MOST_NAMED: usize = 3;

/// Says what an adapter could still offer, since each ability lets more bugs be caught.
pub(super) fn what_was_played(basis: &Basis) -> String {
    let which = if basis.all_scenes { "generated scenes" } else { "a subset of the generated scenes" };
    let resizes = if basis.resizes { "with resizes" } else { "without resizes" };
    let hidden = if basis.hidden_state { "with" } else { "without" };
    let has_more_to_offer = basis.is_core && !(basis.resizes && basis.hidden_state);
    let advice = if has_more_to_offer { "; docs/ci.md says how an adapter offers both" } else { "" };
    format!("{which} at {}, {resizes} and {hidden} hidden state{advice}", basis.size)
}

/// One sentence for each invariant. An update takes no time to shrink scenes, so it cannot tell their causes apart.
pub(super) fn broken_invariants(findings: &[Finding]) -> impl Iterator<Item = String> {
    let mut groups: IndexMap<&str, IndexSet<&str>> = IndexMap::new();
    for finding in findings.iter().filter(|finding| finding.is_violation()) {
        groups.entry(finding.id()).or_default().extend(finding.probes());
    }
    groups.into_iter().map(|(id, groups)| {
        format!(
            "{id} in {}; `termprobe explore` shows such scenes",
            some_of(&Vec::from_iter(groups), MOST_NAMED)
        )
    })
}

/// Labelled lines that show a violation. The lines are escaped.
pub(super) fn evidence(finding: &Finding) -> Vec<(&'static str, String)> {
    let mut lines = Vec::new();
    lines.extend(finding.reproduction.iter().map(|command| ("repeat", printable(command))));
    lines.extend(finding.twin.iter().map(|command| ("compare", printable(command))));
    lines.extend(finding.stderr.iter().map(|line| ("stderr", printable(line))));
    lines
}
