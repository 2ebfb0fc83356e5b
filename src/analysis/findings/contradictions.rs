//! Answers that cannot both be right.

use super::{CONTRADICTION, Fault, Finding, TERMINFO};
use crate::analysis::Report;
use crate::analysis::features::Judge;
use crate::catalogue::{Catalogue, FeatureRule};
use crate::model::{Level, Size, Support, ids};

pub(super) fn sizes(report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    let Some(measured) = report.probe(ids::SIZE) else { return findings };
    let Some(size) = measured.size() else { return findings };
    let mismatch = |who: &str, claimed: Size| {
        let is_swapped = (claimed.rows, claimed.columns) == (size.columns, size.rows);
        let remark = if is_swapped { ": rows and columns are swapped" } else { "" };
        let message = format!("{who} gives {claimed} cells, but the cursor reaches {size}{remark}");
        let expected = format!("{} rows and {} columns", size.rows, size.columns);
        Finding::new("size-mismatch", message, expected, CONTRADICTION)
    };
    for (id, who) in [(ids::DECRQDE, "DECRQDE"), (ids::WINDOW_CELLS, "XTWINOPS 18")] {
        let Some(result) = report.probe(id) else { continue };
        if let Some(claimed) = result.size().filter(|claimed| *claimed != size) {
            let finding = mismatch(who, claimed).about(id, result);
            findings.push(Finding { also: vec![ids::SIZE.to_owned()], ..finding });
        }
    }
    let kernel = report.environment.as_ref().and_then(|environment| environment.size);
    if let Some(claimed) = kernel.filter(|claimed| *claimed != size) {
        // A serial line, `stty` or a remote login sets the kernel's size as often as the terminal does.
        let finding = mismatch("the kernel", claimed).about(ids::SIZE, measured);
        findings.push(finding.blaming(Fault::OtherLayer).caused_by("kernel").of_run());
    }
    findings
}

/// The features that were seen to fail, each with a probe that showed it.
fn disproved<'a>(
    catalogue: &'a Catalogue,
    report: &'a Report,
) -> impl Iterator<Item = (&'a FeatureRule, &'a String)> {
    catalogue.features.iter().zip(report.features.values()).filter_map(|(rule, feature)| {
        let is_disproved = feature.support == Support::No && feature.level == Some(Level::Verified);
        feature.evidence.first().filter(|_| is_disproved).map(|id| (rule, id))
    })
}

pub(super) fn claims(catalogue: &Catalogue, report: &Report, judge: &Judge) -> Vec<Finding> {
    let is_multiplexer = catalogue.is_multiplexer(report.terminal.name.as_deref());
    let mut findings = Vec::new();
    for (rule, id) in disproved(catalogue, report).filter(|(rule, _)| !rule.optional) {
        let claims = judge.holding(&rule.advertised);
        let Some(claim) = claims.first() else { continue };
        let message = format!("{claim} claims `{}`, but {id} shows that it does not work", rule.id);
        let expected = format!("either `{}` works or it is not claimed", rule.id);
        let fault =
            if is_multiplexer && rule.depends_on_host() { Fault::OtherLayer } else { Fault::Terminal };
        let finding = Finding::new("claim-contradicted", message, expected, CONTRADICTION);
        findings.push(Finding { also: claims, ..finding.about(id, &report.probes[id]).blaming(fault) });
    }
    findings
}

/// The broken promises of `TERM` make one finding. A feature that a setting would switch on makes its own.
pub(super) fn terminfo(catalogue: &Catalogue, report: &Report) -> Vec<Finding> {
    let mut findings = Vec::new();
    let Some(environment) = &report.environment else { return findings };
    let term = environment.term.as_deref().unwrap_or_default();
    let terminal = report.terminal.name.as_deref().unwrap_or_default();
    let finding = |id: &str, message: String| {
        let expected = "a terminfo entry promises only what works";
        Finding::new("terminfo-contradicted", message, expected, TERMINFO).about(id, &report.probes[id])
    };
    let (mut promises, mut probes) = (Vec::new(), Vec::new());
    for (rule, id) in disproved(catalogue, report) {
        let Some(capability) = rule.terminfo.iter().find(|name| environment.terminfo.contains(name)) else {
            continue;
        };
        let promise = format!("`{capability}` ({})", rule.id);
        let mut facts = catalogue.facts.iter().filter(|fact| fact.is_about(terminal, &rule.id));
        if let Some(setting) = facts.find_map(|fact| fact.off_by_default.as_ref()) {
            let message = format!("TERM={term} promises {promise}, which is switched off: {setting}");
            findings.push(finding(id, message).blaming(Fault::Setting));
        } else {
            promises.push(promise);
            probes.push(id);
        }
    }
    if let Some((first, others)) = probes.split_first() {
        let message = format!(
            "TERM={term} promises {}, which this terminal lacks; the fault is TERM's, whose entry does not fit",
            promises.join(" and ")
        );
        let mut finding = finding(first, message).blaming(Fault::Term);
        others.iter().for_each(|id| finding.share_with(id));
        findings.push(finding);
    }
    findings
}
