//! Findings that this run has and the baseline does not. Each is a difference.

use super::NotCompared;
use super::difference::{Aspect, Change, Difference};
use super::pair::Pair;
use crate::analysis::{Finding, Report};

const FROM_EARLIER_RELEASE: &str =
    "an earlier release wrote the baseline, and kept no finding of this kind; --update accepts it";
const NOT_IN_BASELINE: &str =
    "the baseline has no result for the probes of this finding; --update accepts it";

/// Returns the new findings about the chosen probes or about the run as a whole, and the findings that
/// the baseline cannot judge. `differences` are those of single probes.
pub(super) fn compare(
    pair: &Pair,
    [baseline, actual]: [&Report; 2],
    is_chosen: &dyn Fn(&str) -> bool,
    differences: &[Difference],
) -> (Vec<Difference>, Vec<NotCompared>) {
    let (mut new, mut unjudged) = (Vec::new(), Vec::<NotCompared>::new());
    if actual.findings.is_empty() {
        return (new, unjudged);
    }
    let mut cannot_judge = |finding: &Finding, note: &str| {
        let (probe, reason) = (finding.id().to_owned(), finding.message().to_owned());
        if unjudged.iter().all(|entry| entry.probe != probe) {
            unjudged.push(NotCompared { probe, reason, note: Some(note.to_owned()) });
        }
    };
    // A finding may rest on several results. Both sides are cut down to the probes that both have settled,
    // so that equal results give equal findings, whichever probes each run chose.
    let is_comparable = |id: &str| pair.comparable(id).is_ok();
    let [before, now] =
        [baseline, actual].map(|report| report.clone().filtered(pair.catalogue, &is_comparable).findings);
    let run_findings = baseline.run_findings();

    // Crashes are compared in `loss`.
    for finding in now.iter().filter(|finding| !finding.is_crash()) {
        let is_in_baseline = |id: &str| {
            let mut same = baseline.findings.iter().chain(&before).filter(|old| old.kind() == finding.kind());
            same.any(|old| old.probes().any(|probe| probe == id))
        };
        // A probe that broke is reported once, as its difference. A gain does not explain a finding.
        let has_broken = |id: &str| {
            let is_break = |it: &Difference| it.kind == Aspect::Capability && it.change != Change::Gained;
            differences.iter().any(|difference| difference.probe == id && is_break(difference))
        };
        if !finding.is_shared && finding.also.iter().any(|contradicting| has_broken(contradicting)) {
            continue;
        }
        let is_new =
            |id: &&str| is_chosen(id) && !has_broken(id) && (finding.is_of_run || !is_in_baseline(id));
        let probes: Vec<&str> = finding.probes().filter(is_new).collect();
        if (finding.probe.is_some() && probes.is_empty()) || run_findings.contains(&finding.kind()) {
            continue;
        }
        if finding.is_of_run && !baseline.tool.keeps_run_findings() {
            cannot_judge(finding, FROM_EARLIER_RELEASE);
            continue;
        }
        let is_relayed = !probes.is_empty() && probes.iter().all(|id| pair.is_relayed(id));
        let kind = if is_relayed { Aspect::Configuration } else { Aspect::Capability };
        let results = probes.first().and_then(|id| pair.comparable(id).ok());
        new.push(Difference { kind, ..Difference::of_finding(finding, &probes, results) });
    }
    for finding in actual.findings.iter().filter(|finding| !finding.is_crash()) {
        if finding.probes().any(is_chosen) && !finding.probes().any(is_comparable) {
            cannot_judge(finding, NOT_IN_BASELINE);
        }
    }
    (new, unjudged)
}
