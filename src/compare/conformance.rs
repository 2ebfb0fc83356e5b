//! For each area of the catalogue, how many checks a terminal gets right, beside the best built-in snapshot.
//!
//! A check is a probe that has a right answer. An area is the first part of a probe's id, such as `cursor`.
//! `causes` says what to fix first, in terms of the control `functions` that the probes send.

mod causes;
mod functions;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::HashMap;

use indexmap::IndexMap;

use super::works;
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::{Decoder, Origin, Probe, ProbeResult, SkipCause, Status, Visible};
use crate::store::{BUILTINS, BuiltinAnswers};
pub(crate) use causes::Cause;

#[derive(Debug, Default)]
pub(crate) struct Conformance<'a> {
    pub areas: Vec<AreaScore<'a>>,
    /// Why the terminal falls short of the best snapshots, in the order in which to fix it.
    pub causes: Vec<Cause<'a>>,
}

impl<'a> Conformance<'a> {
    pub fn of(catalogue: &Catalogue, report: &'a Report) -> Self {
        let areas = area_scores(catalogue, report);
        Self { causes: causes::in_order(catalogue, report, &areas), areas }
    }
}

#[derive(Debug, Default)]
pub(crate) struct AreaScore<'a> {
    pub name: &'a str,
    pub checks: Vec<&'a str>,
    pub conforming: usize,
    /// How many checks could not run because of the terminal. Such a check counts as not conforming.
    pub not_run: usize,
    pub best: Option<BestSnapshot<'a>>,
}

/// The built-in snapshot that gets the most of the same checks right.
#[derive(Debug)]
pub(crate) struct BestSnapshot<'a> {
    pub name: &'static str,
    pub conforming: usize,
    /// How many checks the snapshot gets right in all areas, which decides a tie.
    overall: usize,
    /// The checks that the snapshot gets right, and this terminal does not.
    to_fix: Vec<&'a str>,
}

/// Scores each area, and puts the one with the most to fix first.
fn area_scores<'a>(catalogue: &Catalogue, report: &'a Report) -> Vec<AreaScore<'a>> {
    let mut areas: IndexMap<&str, AreaScore> = IndexMap::new();
    for (id, result) in &report.probes {
        let Some(probe) = catalogue.get(id).filter(|probe| has_right_answer(probe)) else { continue };
        // A terminal is free to keep most keys as shortcuts of its own.
        let is_shortcut = probe.input.is_some() && !probe.mandatory && result.status == Status::Silent;
        if is_shortcut || is_beside_the_point(result) {
            continue;
        }
        let name = area_of(id, probe);
        let area = areas.entry(name).or_insert_with(|| AreaScore { name, ..AreaScore::default() });
        area.checks.push(id);
        area.conforming += usize::from(works(result));
        area.not_run += usize::from(!was_run(result));
    }
    let table: HashMap<&str, BuiltinAnswers> =
        BuiltinAnswers::all().into_iter().map(|answers| (answers.id, answers)).collect();
    // Most snapshots answer alike, so each different answer is decoded once.
    let mut is_right: HashMap<(&str, usize), bool> = HashMap::new();
    // A documented snapshot was never run.
    for builtin in BUILTINS.iter().filter(|builtin| builtin.origin != Origin::Documented) {
        let mut gets_right = |id: &&str| {
            let Some(answers) = table.get(id) else { return false };
            answers.number_of(builtin).is_some_and(|number| {
                let decoded = || answers.result_of(catalogue, builtin);
                *is_right.entry((answers.id, number)).or_insert_with(|| decoded().as_ref().is_some_and(works))
            })
        };
        let overall =
            areas.values().flat_map(|area| area.checks.iter().copied()).filter(&mut gets_right).count();
        for area in areas.values_mut() {
            let mut right: Vec<&str> = area.checks.iter().copied().filter(&mut gets_right).collect();
            let conforming = right.len();
            let to_beat = area.best.as_ref().map_or((1, 0), |best| (best.conforming, best.overall));
            if (conforming, overall) >= to_beat {
                right.retain(|id| !works(&report.probes[*id]));
                area.best = Some(BestSnapshot { name: builtin.name, conforming, overall, to_fix: right });
            }
        }
    }
    let mut areas: Vec<AreaScore> = areas.into_values().collect();
    areas.sort_by_key(|area| Reverse(area.best.as_ref().map_or(0, |best| best.to_fix.len())));
    areas
}

fn has_right_answer(probe: &Probe) -> bool {
    use Decoder::{Advance, Assignment, CursorShape, Image, Position, Readback, Rendition};
    let is_judged =
        matches!(probe.decoder, Advance | Assignment | CursorShape | Image | Position | Readback | Rendition);
    probe.scenes.is_some() || ((is_judged || probe.input.is_some()) && !probe.expect.is_empty())
}

/// Content probes are so many that they are divided by what they look at.
fn area_of<'a>(id: &'a str, probe: &Probe) -> &'a str {
    let Some(scenes) = &probe.scenes else { return id.split('.').next().unwrap_or(id) };
    if scenes.sees.contains(&Visible::Images) {
        "drawn images"
    } else if scenes.is_of_text_alone() {
        "drawn text"
    } else {
        "drawn styles"
    }
}

fn was_run(result: &ProbeResult) -> bool {
    result.status != Status::Skipped || result.cause == Some(SkipCause::Crash)
}

/// Whether a probe was skipped for a reason that the emulator's author cannot mend.
fn is_beside_the_point(result: &ProbeResult) -> bool {
    use SkipCause::{Excluded, Multiplexer, Option, Quirk, Reader, RunEnded};
    matches!(result.cause, Some(Excluded | Option | Quirk | Reader | Multiplexer | RunEnded))
}
