//! Findings that this run has and the baseline does not. Each is a difference.

use super::difference::{Aspect, Change, Difference};
use super::pair::Pair;
use super::{Comparison, NotCompared};
use crate::analysis::{Finding, Report};

const FROM_EARLIER_RELEASE: &str =
    "an earlier release wrote the baseline, and kept no finding of this kind; --update accepts it";
const WITHOUT_TERMINFO: &str = "the baseline's run looked up no terminfo entry; --update accepts it";
const NOT_IN_BASELINE: &str =
    "the baseline has no result for the probes of this finding; --update accepts it";

/// Adds the new findings about the chosen probes or about the run as a whole. A finding that the baseline
/// cannot judge becomes a note. Crashes are left to `loss`, and violations to `generated`.
pub(super) fn add_to(
    comparison: &mut Comparison,
    pair: &Pair,
    [baseline, actual]: [&Report; 2],
    is_chosen: &dyn Fn(&str) -> bool,
) {
    let is_compared_here = |finding: &&Finding| !finding.is_crash() && !finding.is_violation();
    let is_comparable = |id: &str| pair.comparable(id).is_ok();
    for finding in actual.findings.iter().filter(is_compared_here) {
        if finding.probes().any(is_chosen) && !finding.probes().any(is_comparable) {
            add_note(comparison, finding, NOT_IN_BASELINE);
        }
    }
    // A finding may rest on several results. Both sides are cut down to the probes that both have settled,
    // so that equal results give equal findings, whichever probes each run chose.
    let [before, now] =
        [baseline, actual].map(|report| report.clone().filtered(pair.catalogue, &is_comparable).findings);
    // A probe that broke is reported once, as its difference. A gain does not explain a finding.
    let is_break = |it: &&Difference| it.kind == Aspect::Capability && it.change != Change::Gained;
    let broken: Vec<String> =
        comparison.differences.iter().filter(is_break).map(|it| it.probe.clone()).collect();
    let has_broken = |id: &str| broken.iter().any(|probe| probe == id);

    for finding in now.iter().filter(is_compared_here) {
        let was_in = |id: &str| {
            let mut alike = before.iter().filter(|old| old.kind() == finding.kind());
            alike.any(|old| old.probes().any(|probe| probe == id))
        };
        let probes: Vec<&str> =
            finding.probes().filter(|id| is_chosen(id) && !has_broken(id) && !was_in(id)).collect();
        let has_no_new_probe = finding.probe.is_some() && probes.is_empty();
        let contradicts_broken_probe = !finding.is_shared && finding.also.iter().any(|id| has_broken(id));
        if has_no_new_probe || contradicts_broken_probe || baseline.run_findings().contains(&finding.kind()) {
            continue;
        }
        if finding.is_of_run && !baseline.tool.keeps_run_findings() {
            add_note(comparison, finding, FROM_EARLIER_RELEASE);
            continue;
        }
        if finding.is_about_terminfo() && !baseline.terminfo_checked {
            add_note(comparison, finding, WITHOUT_TERMINFO);
            continue;
        }
        let is_relayed = !probes.is_empty() && probes.iter().all(|id| pair.is_relayed(id));
        let kind = if is_relayed { Aspect::Configuration } else { Aspect::Capability };
        let results = probes.first().and_then(|id| pair.comparable(id).ok());
        comparison.differences.push(Difference { kind, ..Difference::of_finding(finding, &probes, results) });
    }
}

fn add_note(comparison: &mut Comparison, finding: &Finding, note: &str) {
    let (probe, reason) = (finding.id().to_owned(), finding.message().to_owned());
    if comparison.not_compared.iter().all(|entry| entry.probe != probe) {
        comparison.not_compared.push(NotCompared { probe, reason, note: Some(note.to_owned()) });
    }
}
