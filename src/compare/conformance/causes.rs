//! Groups the checks that do not conform by their likely cause, and orders the causes.
//!
//! A probe sends several control functions, most of them only to set the stage. The one that is blamed is
//! the one whose checks fail most often in this run. A check that could not run goes with what blocked it.

use std::cmp::Reverse;
use std::collections::HashMap;

use indexmap::IndexMap;

use super::functions::{Function, sent_by};
use super::{AreaScore, was_run};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::compare::works;
use crate::model::{Probe, ProbeResult, SkipCause, Status};

/// The user's probes may require each other in a circle.
const LONGEST_CHAIN: usize = 8;

#[derive(Debug)]
pub(crate) struct Cause<'a> {
    /// A control function or, where none stands out, a family of probes such as `content.wrap.*`.
    pub function: Function,
    /// The probes that ran and went wrong. Mandatory ones come first.
    pub wrong: Vec<&'a str>,
    /// The checks that could not run.
    pub blocked: Vec<&'a str>,
    pub is_mandatory: bool,
}

/// First come the causes that programs meet: terminfo sends the function, or a mandatory check fails.
/// Among those, and among the rest, a cause that explains more checks comes earlier.
pub(super) fn in_order<'a>(
    catalogue: &Catalogue,
    report: &'a Report,
    areas: &[AreaScore<'a>],
) -> Vec<Cause<'a>> {
    let tally = Tally::of(catalogue, report, areas);
    let is_mandatory = |id: &str| catalogue.get(id).is_some_and(|probe| probe.mandatory);
    let mut causes: IndexMap<Function, Cause> = IndexMap::new();
    for &id in areas.iter().filter_map(|area| area.best.as_ref()).flat_map(|best| &best.to_fix) {
        let Some((root, result)) = root(report, id) else { continue };
        let Some(function) = catalogue.get(root).map(|probe| tally.blame(probe, result)) else { continue };
        let new =
            Cause { function: function.clone(), wrong: Vec::new(), blocked: Vec::new(), is_mandatory: false };
        let cause = causes.entry(function).or_insert(new);
        if was_run(result) && !cause.wrong.contains(&root) {
            cause.wrong.push(root);
        }
        if !was_run(&report.probes[id]) {
            cause.blocked.push(id);
        }
        cause.is_mandatory |= is_mandatory(id);
    }
    let mut causes: Vec<Cause> = causes.into_values().collect();
    for cause in &mut causes {
        cause.wrong.sort_by_key(|id| (!is_mandatory(id), catalogue.sort_key(id)));
    }
    causes.sort_by_key(|cause| {
        let is_relied_on = cause.is_mandatory || cause.function.capability.is_some();
        Reverse((is_relied_on, cause.wrong.len() + cause.blocked.len(), cause.is_mandatory))
    });
    causes
}

/// The probe to blame for a check: the check itself, or the last in the chain of those that blocked it.
/// `None` if the obstacle is no probe's fault, as a small window is not.
fn root<'a>(report: &'a Report, mut id: &'a str) -> Option<(&'a str, &'a ProbeResult)> {
    for _ in 0..LONGEST_CHAIN {
        let result = report.probe(id)?;
        if was_run(result) {
            return Some((id, result));
        }
        // A terminal that says it lacks a mode has nothing wrong with its DECRQM.
        let has_failed = |blocker: &&String| {
            report.probe(blocker).is_some_and(|it| !works(it) && it.mode_state().is_none())
        };
        match result.blocked_by.iter().find(has_failed) {
            Some(blocker) => id = blocker,
            None => return (result.cause == Some(SkipCause::Requirement)).then_some((id, result)),
        }
    }
    None
}

/// For each function, how many of the checks that sent it went wrong, and how many there were.
struct Tally(HashMap<Function, (usize, usize)>);

impl Tally {
    fn of(catalogue: &Catalogue, report: &Report, areas: &[AreaScore]) -> Self {
        let mut counts: HashMap<Function, (usize, usize)> = HashMap::new();
        for &id in areas.iter().flat_map(|area| &area.checks).filter(|id| was_run(&report.probes[**id])) {
            for function in catalogue.get(id).map(sent_by).unwrap_or_default() {
                let (wrong, all) = counts.entry(function).or_default();
                *wrong += usize::from(!works(&report.probes[id]));
                *all += 1;
            }
        }
        Self(counts)
    }

    /// A function is a suspect if the probe's title names it, or if most of its checks fail.
    fn blame(&self, probe: &Probe, result: &ProbeResult) -> Function {
        // The modes of an input probe only set the stage, and what goes wrong is the encoding.
        if probe.input.is_some() {
            return family(&probe.id);
        }
        let mut functions = sent_by(probe);
        // A query that gets no proper reply is itself at fault.
        if matches!(result.status, Status::Silent | Status::Refused | Status::Malformed)
            && !probe.measures_cursor()
            && let Some(query) = functions.pop()
        {
            return query;
        }
        // A check that did not run needs something that the terminal lacks, and begins by sending that.
        if !was_run(result)
            && let Some(lacking) = functions.first()
        {
            return lacking.clone();
        }
        let mut suspects = Vec::new();
        for function in functions {
            // A blocker need not be a check, so no check may have sent its function.
            let (wrong, all) = self.0.get(&function).copied().unwrap_or((1, 1));
            let (percent, is_named) = (100 * wrong / all, function.is_named_in(&probe.title));
            if is_named || percent > 50 {
                suspects.push(((percent, is_named, wrong), function));
            }
        }
        // Of equals the first is taken, since what follows in a script often depends on it.
        let likeliest = suspects.into_iter().min_by_key(|(evidence, _)| Reverse(*evidence));
        likeliest.map_or_else(|| family(&probe.id), |(_, function)| function)
    }
}

fn family(id: &str) -> Function {
    let depth = if ["content.", "state.", "input."].iter().any(|area| id.starts_with(area)) { 2 } else { 1 };
    let words: Vec<&str> = id.split('.').collect();
    let name = if words.len() > depth { words[..depth].join(".") + ".*" } else { id.to_owned() };
    Function { name, capability: None }
}
