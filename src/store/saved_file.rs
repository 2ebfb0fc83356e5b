//! Reads reports, snapshots and recordings, which share their outline.

use serde::Deserialize;
use wildmatch::WildMatch;

use super::{json, migrate};
use crate::analysis::{FindingKind, Report};
use crate::catalogue::Catalogue;
use crate::decode::decode_in_place;
use crate::model::{
    Crash, Environment, Error, ErrorKind, Event, Generated, LARGEST_WINDOW, Observation, OuterObservation,
    Provenance, Results, Run, SCHEMA, Selection, Terminal, Tool, schema_problem,
};
use crate::wire::printf_command;

/// What is derived is left unread, as is any field that a later release adds.
#[derive(Debug, Deserialize)]
#[serde(expecting = "an object, as termprobe writes")]
pub(crate) struct SavedFile {
    schema: Option<u64>,
    tool: Option<Tool>,
    pub name: Option<String>,
    pub provenance: Option<Provenance>,
    terminal: Option<Terminal>,
    run: Option<Run>,
    environment: Option<Environment>,
    probes: Option<Results>,
    events: Option<Vec<Event>>,
    /// A snapshot has no `run`, and keeps its crashes here.
    #[serde(default)]
    crashes: Vec<Crash>,
    #[serde(default)]
    run_findings: Vec<FindingKind>,
    #[serde(default)]
    terminfo_checked: bool,
    observed: Option<serde_json::Value>,
    generated: Option<Generated>,
    outer: Option<Box<SavedFile>>,
    /// Why the outer terminal could not be asked. An `outer` that has this field has no other.
    reason: Option<String>,
}

impl SavedFile {
    /// `name` is for errors.
    pub fn parse(text: &str, name: &str) -> Result<Self, Error> {
        Self::checked(text).map_err(|cause| Error::new(ErrorKind::Format, format!("{name}: {cause}")))
    }

    fn checked(text: &str) -> Result<Self, String> {
        json::check_depth(text)?;
        // A newer file may fail to parse for no other reason than its version.
        let file: Self = json::from_str(text).map_err(|cause| version_problem(text).unwrap_or(cause))?;
        let lacks =
            |field| format!("this is not a termprobe report, snapshot or recording: it has no `{field}`");
        let Some(schema) = file.schema else { return Err(lacks("schema")) };
        if let Some(problem) = schema_problem(schema, SCHEMA) {
            return Err(problem);
        }
        if file.probes.is_none() {
            return Err(lacks("probes"));
        }
        // The scenes are made again at this size, and take memory in proportion.
        if let Some(size) = file.generated.as_ref().map(|generated| generated.basis.size)
            && (size.rows > LARGEST_WINDOW.rows || size.columns > LARGEST_WINDOW.columns)
        {
            return Err(format!("`generated.basis.size` is {size}, and may be {LARGEST_WINDOW} at most"));
        }
        Ok(file)
    }

    pub fn into_report(mut self, catalogue: &Catalogue) -> Report {
        let (name, provenance, observed) = (self.name.take(), self.provenance.take(), self.observed.take());
        let listed_findings = std::mem::take(&mut self.run_findings);
        // A documented snapshot has no `tool`. It has no `run_findings` either, like a file of revision 1.
        let tool = self.tool.clone().unwrap_or(Tool { revision: 1, ..Tool::default() });
        let snapshot_checked_terminfo = self.terminfo_checked;
        let mut report = Report::of(catalogue, self.into_observation(catalogue));
        report.terminfo_checked |= snapshot_checked_terminfo;
        Report { name, provenance, tool, listed_findings, observed, ..report }
    }

    pub fn into_observation(self, catalogue: &Catalogue) -> Observation {
        let mut results = self.probes.unwrap_or_default();
        let events = self.events.unwrap_or_default();
        for event in &events {
            if let (Some(id), Some(bytes)) = (&event.probe, &event.received)
                && let Some(result) = results.get_mut(id)
            {
                result.reply.get_or_insert_default().0.extend(bytes.iter());
            }
        }
        for (id, result) in &mut results {
            if let Some(probe) = catalogue.get(id) {
                decode_in_place(probe, result);
            }
        }
        let outer = self.outer.map(|outer| match outer.reason {
            Some(reason) if outer.probes.is_none() => OuterObservation::Unreachable(reason),
            _ => OuterObservation::Observed(Box::new(outer.into_observation(catalogue))),
        });
        let mut run = self.run.unwrap_or(Run {
            complete: true,
            restored: true,
            crashes: self.crashes,
            ..Run::default()
        });
        // The user is told to run this command, so a file must not be able to choose it.
        for crash in run.crashes.iter_mut().filter(|crash| crash.reproduction.is_some()) {
            crash.reproduction = Some(printf_command(&crash.sent));
        }
        if self.tool.is_none_or(|tool| tool.revision <= 1) {
            migrate::from_revision_1(catalogue, &mut results, &mut run);
        }
        Observation {
            results,
            run,
            terminal: self.terminal.unwrap_or_default(),
            environment: self.environment,
            events,
            in_flight: Vec::new(),
            outer,
            generated: self.generated,
        }
    }
}

/// Fails on a glob that matches no probe, of the catalogue or of these reports. A file may hold probes
/// that the catalogue lacks.
pub(crate) fn check_globs<'r>(
    catalogue: &Catalogue,
    selection: &Selection,
    reports: impl IntoIterator<Item = &'r Report> + Copy,
) -> Result<(), Error> {
    for glob in selection.only.iter().chain(&selection.skip) {
        let pattern = WildMatch::new(glob);
        if !reports.into_iter().flat_map(|report| report.probes.keys()).any(|id| pattern.matches(id)) {
            catalogue.matching(glob)?;
        }
    }
    Ok(())
}

fn version_problem(text: &str) -> Option<String> {
    #[derive(Deserialize)]
    struct Header {
        schema: u64,
    }
    let header: Header = json::from_str(text).ok()?;
    schema_problem(header.schema, SCHEMA)
}
