//! Makes a snapshot of a report.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::analysis::{FindingKind, Report};
use crate::catalogue::Catalogue;
use crate::model::{Crash, Generated, ProbeResult, Provenance, Results, Risk, SCHEMA, Support, Tool};

/// A terminal's raw replies: a report without what is derived, timed or private.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Snapshot {
    schema: u64,
    /// Absent from a documented snapshot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tool: Option<Tool>,
    /// `NAME-VERSION`, with the application's name.
    name: String,
    provenance: Provenance,
    terminal: Label,
    probes: Results,
    /// What is known to make the emulator crash or hang.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    crashes: Vec<Crash>,
    /// The findings that rest on more than the replies, so that a check can tell a new one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    run_findings: Vec<FindingKind>,
    /// Whether the run looked up the terminfo entry of `TERM`. If not, no finding about terminfo is new.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    terminfo_checked: bool,
    /// By feature: what was seen with real keys, a mouse or a clipboard, which no probe can show.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "IndexMap<String, Observed>")]
    observed: Option<serde_json::Value>,
    /// The results of the generated scenes, in a baseline that `check --update` wrote.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    generated: Option<Generated>,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "only the schema is made from it")]
struct Observed {
    support: Support,
    /// What was done, and what happened.
    how: String,
}

/// Who the replies said that the terminal was.
#[derive(Serialize, JsonSchema)]
struct Label {
    name: Option<String>,
    version: Option<String>,
}

impl Snapshot {
    pub fn of(catalogue: &Catalogue, report: &Report, name: Option<String>, provenance: Provenance) -> Self {
        let terminal = Label { name: report.terminal.name.clone(), version: report.terminal.version.clone() };
        let is_public = |id: &str| catalogue.get(id).is_none_or(|probe| probe.risk != Risk::Private);
        let probes = report.probes.iter().filter(|(id, _)| is_public(id));
        let kept = |id, result| ProbeResult { sketch: None, ..underived(catalogue, id, result) };
        Self {
            schema: SCHEMA,
            // The revision says how the results were judged, and they may come from an older file.
            tool: Some(Tool { revision: report.tool.revision, ..Tool::default() }),
            name: name.unwrap_or_else(|| report.terminal.snapshot_name()),
            provenance,
            terminal,
            probes: probes.map(|(id, result)| (id.clone(), kept(id, result))).collect(),
            // An emulator's stderr holds addresses and line numbers, which change from build to build.
            crashes: report
                .run
                .crashes
                .iter()
                .map(|crash| Crash { stderr: Vec::new(), ..crash.clone() })
                .collect(),
            run_findings: report.run_findings(),
            terminfo_checked: report.terminfo_checked,
            observed: report.observed.clone(),
            generated: report.generated.clone(),
        }
    }
}

/// A user's probe keeps its value, since its decoder may not be at hand when the file is read.
pub(super) fn underived(catalogue: &Catalogue, id: &str, result: &ProbeResult) -> ProbeResult {
    if result.reply.is_some() && catalogue.probes.is_builtin(id) {
        return ProbeResult { value: None, reason: None, ..result.clone() };
    }
    result.clone()
}
