//! Which rows and columns a matrix has.

use indexmap::IndexSet;

use super::cell::{Cell, Mark};
use crate::analysis::Report;
use crate::catalogue::{Catalogue, FeatureRule};
use crate::model::{Origin, ids};
use crate::wire::printable;

const DEC_RESULTS: [&str; 5] =
    [ids::DA1, ids::DECRQDE, ids::DECRQUPSS, ids::DECCOLM, ids::DECCOLM_WITH_MODE_40];
/// Up to this many rows read better as columns, with a line for each terminal.
const FEW_ROWS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The features and the DEC results.
    Overview,
    /// The features and every probe.
    Everything,
    /// The probes alone.
    Probes,
}

/// The strings in a matrix are printable ASCII, but not yet escaped for any format.
pub(crate) struct Matrix<'a> {
    pub(super) catalogue: &'a Catalogue,
    pub(super) terminals: Vec<Terminal<'a>>,
    /// Every group has at least one row.
    pub(super) groups: Vec<Group<'a>>,
}

impl<'a> Matrix<'a> {
    pub fn new(
        catalogue: &'a Catalogue,
        reports: impl IntoIterator<Item = &'a Report>,
        scope: Scope,
    ) -> Self {
        let reports: Vec<&Report> = reports.into_iter().collect();
        let mut groups =
            if scope == Scope::Probes { Vec::new() } else { feature_groups(catalogue, &reports) };
        groups.extend(probe_groups(catalogue, &reports, scope));
        if groups.iter().all(|group| group.rows.is_empty()) {
            // Files of a user's own probes have no overview.
            groups = probe_groups(catalogue, &reports, Scope::Probes);
        }
        groups.retain(|group| !group.rows.is_empty());
        Self { catalogue, terminals: terminals(&reports), groups }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row<'a>> {
        self.groups.iter().flat_map(|group| &group.rows)
    }

    pub(super) fn has_mark(&self, mark: Mark) -> bool {
        self.rows().flat_map(|row| &row.cells).any(|cell| cell.mark == mark)
    }

    pub(super) fn has_few_rows(&self) -> bool {
        self.rows().count() <= FEW_ROWS
    }

    /// A note on each kind of snapshot in the matrix whose answers are not from the real program.
    pub(super) fn provenance_notes(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let notes = [
            (Origin::Core, "its emulation library was run, not the application"),
            (Origin::Documented, "facts from a named source; nothing was run"),
        ];
        notes
            .into_iter()
            .filter(|(origin, _)| self.terminals.iter().any(|terminal| terminal.origin() == Some(*origin)))
            .map(|(origin, note)| (origin.name(), note))
    }

    /// A sentence for each run that ended early.
    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        self.terminals.iter().filter(|terminal| !terminal.report.is_complete()).map(|terminal| {
            let cause = terminal.report.run.error.as_deref().unwrap_or("the run ended early");
            format!("{} is incomplete: {}", terminal.name, printable(cause))
        })
    }
}

pub(super) struct Terminal<'a> {
    pub report: &'a Report,
    /// The name has a number added if another terminal has the same name.
    pub name: String,
}

impl Terminal<'_> {
    pub fn origin(&self) -> Option<Origin> {
        self.report.provenance.as_ref().map(|provenance| provenance.kind)
    }

    /// The kind of snapshot, if its answers are not from the real program.
    pub fn caveat(&self) -> Option<&'static str> {
        self.origin().filter(|origin| *origin != Origin::Captured).map(Origin::name)
    }

    pub fn label(&self) -> String {
        self.caveat().map_or_else(|| self.name.clone(), |caveat| format!("{} ({caveat})", self.name))
    }
}

pub(super) struct Group<'a> {
    pub name: &'a str,
    pub rows: Vec<Row<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Feature(&'a FeatureRule),
    /// The probe's id as the reports spell it. The catalogue may lack the probe.
    Probe(&'a str),
}

pub(super) struct Row<'a> {
    pub subject: Subject<'a>,
    /// The probes that the row's answers rest on.
    pub probes: Vec<&'a str>,
    pub id: String,
    pub title: String,
    /// One cell for each terminal.
    pub cells: Vec<Cell>,
}

fn terminals<'a>(reports: &[&'a Report]) -> Vec<Terminal<'a>> {
    let name = |report: &&Report| report.name.as_deref().map_or_else(|| report.terminal.label(), printable);
    let names: Vec<String> = reports.iter().map(name).collect();
    let mut terminals = Vec::new();
    for (at, name) in names.iter().enumerate() {
        let is_shared = names.iter().filter(|other| *other == name).count() > 1;
        let name = if is_shared { format!("{name} #{}", at + 1) } else { name.clone() };
        terminals.push(Terminal { report: reports[at], name });
    }
    terminals
}

fn feature_groups<'a>(catalogue: &'a Catalogue, reports: &[&Report]) -> Vec<Group<'a>> {
    let was_asked = |rule: &&FeatureRule| {
        let mut found = reports.iter().filter_map(|report| report.features.get(&rule.id));
        found.any(|feature| feature.was_asked)
    };
    let row = |rule: &'a FeatureRule| Row {
        subject: Subject::Feature(rule),
        probes: rule.probes(),
        id: rule.id.clone(),
        title: printable(&rule.title),
        cells: reports.iter().map(|report| Cell::of_feature(&report.features[&rule.id])).collect(),
    };
    let group = |rules: &'a [FeatureRule]| Group {
        name: &rules[0].group,
        rows: rules.iter().filter(was_asked).map(row).collect(),
    };
    catalogue.features.chunk_by(|a, b| a.group == b.group).map(group).collect()
}

fn probe_groups<'a>(catalogue: &Catalogue, reports: &[&'a Report], scope: Scope) -> Vec<Group<'a>> {
    let mut ids: IndexSet<&str> =
        reports.iter().flat_map(|report| report.probes.keys()).map(String::as_str).collect();
    ids.sort_by_cached_key(|id| catalogue.sort_key(id));
    let cell = |id: &str, report: &Report| {
        let result = report.probe(id);
        if catalogue.is_input_probe(id) { Cell::of_input(result) } else { Cell::of_probe(result) }
    };
    let row = |id: &'a str| Row {
        subject: Subject::Probe(id),
        probes: vec![id],
        id: printable(id),
        title: catalogue.get(id).map(|probe| printable(&probe.title)).unwrap_or_default(),
        cells: reports.iter().map(|report| cell(id, report)).collect(),
    };
    let group = |name, holds: fn(&&str) -> bool| Group {
        name,
        rows: ids.iter().copied().filter(holds).map(row).collect(),
    };
    let dec = || group("DEC", |id| DEC_RESULTS.contains(id));
    match scope {
        Scope::Overview => vec![dec()],
        Scope::Everything => vec![dec(), group("Probes", |id| !DEC_RESULTS.contains(id))],
        Scope::Probes => vec![group("Probes", |_| true)],
    }
}
