//! Finds the built-in snapshot that a terminal is most like.

use super::Aspect;
use super::pair::Pair;
use crate::analysis::{Nearest, Outer, Report};
use crate::catalogue::Catalogue;
use crate::model::{Candidate, Probe, Results, Terminal, ids};
use crate::store::{BUILTINS, Builtin, BuiltinAnswers};
use crate::version;

const MOST_CANDIDATES: usize = 3;
/// Each snapshot starts with this many disagreements, so that agreeing on a handful of probes does not win.
const ASSUMED_DISAGREEMENTS: f64 = 20.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Same,
    Different,
    NotComparable,
}

/// How one snapshot has compared so far.
struct Tally {
    builtin: &'static Builtin,
    compared: usize,
    differences: Vec<&'static str>,
}

/// Adds the nearest snapshot to a report. A terminal that has no snapshot of its own is compared with all.
pub(crate) fn attach_nearest(catalogue: &Catalogue, report: &mut Report) {
    if let Some(Outer::Report(outer)) = &mut report.outer {
        attach_nearest(catalogue, outer);
    }
    if !report.has_settled_probe() {
        return;
    }
    let own = closest_releases(&report.terminal);
    let builtins = BUILTINS.iter().rev().filter(|builtin| own.is_empty() || own.contains(&builtin.name));
    let mut tallies = compare_with(catalogue, report, builtins);
    tallies.retain(|tally| tally.compared > 0);
    tallies.sort_by(|a, b| b.score().total_cmp(&a.score()));
    let ranked: Vec<Nearest> = tallies.iter().take(MOST_CANDIDATES).map(Tally::to_nearest).collect();
    if own.is_empty() {
        report.terminal.candidates = ranked.iter().map(|nearest| nearest.candidate.clone()).collect();
    }
    report.nearest = ranked.into_iter().next();
}

fn compare_with(
    catalogue: &Catalogue,
    report: &Report,
    builtins: impl Iterator<Item = &'static Builtin>,
) -> Vec<Tally> {
    let mut tallies: Vec<Tally> =
        builtins.map(|builtin| Tally { builtin, compared: 0, differences: Vec::new() }).collect();
    let table = BuiltinAnswers::all();
    let sizes = table.iter().find(|answers| answers.id == ids::SIZE);
    let no_results = Results::default();
    let with_own_terminal = Pair::new(catalogue, (report.terminal.name.as_deref(), &no_results), report);
    // Agreements are kept by the number of the answer, so that each different answer is judged once.
    let mut agreements: Vec<Option<Agreement>> = vec![None; BUILTINS.len()];
    for answers in &table {
        let Some(actual) = report.probe(answers.id).filter(|result| result.status.is_settled()) else {
            continue;
        };
        agreements.fill(None);
        for tally in &mut tallies {
            let Some(number) = answers.number_of(tally.builtin) else { continue };
            let agreement = *agreements[number].get_or_insert_with(|| {
                let reply = actual.reply().filter(|_| actual.moved.is_none());
                if reply.is_some() && reply == answers.reply_of(tally.builtin) {
                    return Agreement::Same;
                }
                // Where the cursor goes depends on the window's size.
                let size = sizes.filter(|_| catalogue.get(answers.id).is_some_and(Probe::measures_cursor));
                let decoded = |row: &BuiltinAnswers| {
                    Some((row.id.to_owned(), row.result_of(catalogue, tally.builtin)?))
                };
                let baseline = size.into_iter().chain([answers]).filter_map(decoded).collect();
                agreement(&Pair::new(catalogue, (None, &baseline), report), answers.id)
            });
            let is_own_terminal = report.terminal.name.as_deref() == Some(tally.builtin.terminal);
            tally.compared += usize::from(agreement != Agreement::NotComparable);
            if agreement == Agreement::Different
                && !(is_own_terminal && with_own_terminal.is_relayed(answers.id))
            {
                tally.differences.push(answers.id);
            }
        }
    }
    tallies
}

/// Compares one probe's results as `check` would.
fn agreement(pair: &Pair, id: &str) -> Agreement {
    match pair.difference(id) {
        Some(difference) if difference.kind == Aspect::Capability => Agreement::Different,
        _ if pair.comparable(id).is_ok() => Agreement::Same,
        _ => Agreement::NotComparable,
    }
}

impl Tally {
    fn agreed(&self) -> usize {
        self.compared - self.differences.len()
    }

    fn score(&self) -> f64 {
        self.agreed() as f64 / (self.compared as f64 + ASSUMED_DISAGREEMENTS)
    }

    fn to_nearest(&self) -> Nearest {
        let (name, provenance) = (self.builtin.name.to_owned(), self.builtin.origin);
        Nearest {
            candidate: Candidate { name, provenance, compared: self.compared, agreed: self.agreed() },
            differences: self.differences.iter().map(ToString::to_string).collect(),
        }
    }
}

/// Names the terminal's newest snapshot that is no newer than its release, or else the oldest. If the replies
/// give no version, it names them all.
fn closest_releases(terminal: &Terminal) -> Vec<&'static str> {
    let mut releases: Vec<&Builtin> =
        BUILTINS.iter().filter(|builtin| terminal.name.as_deref() == Some(builtin.terminal)).collect();
    let Some(ours) = &terminal.version else { return releases.iter().map(|builtin| builtin.name).collect() };
    releases.sort_by(|a, b| version::order(a.version, b.version));
    let closest = releases
        .iter()
        .rev()
        .find(|builtin| version::order(builtin.version, ours).is_le())
        .or(releases.first());
    closest.map(|builtin| builtin.name).into_iter().collect()
}
