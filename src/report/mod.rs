//! The report: what was observed, and what follows from it.

mod environment;
mod features;
mod findings;
mod identify;
mod plain;
mod result;
mod run;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use environment::Environment;
pub use features::Support;
pub(crate) use features::{Feature, Level};
pub(crate) use findings::Finding;
pub(crate) use identify::{Candidate, Identity, Terminal};
pub(crate) use plain::is_plain;
pub(crate) use result::{Movement, Size};
pub use result::{ProbeResult, Status};
pub(crate) use run::Run;

use crate::catalogue::Catalogue;

/// The version of the report and snapshot formats.
pub(crate) const SCHEMA: u64 = 1;

pub(crate) type Results = IndexMap<String, ProbeResult, foldhash::fast::RandomState>;

/// The program that wrote a file.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Tool {
    pub name: String,
    pub version: String,
}

impl Default for Tool {
    fn default() -> Self {
        Self { name: env!("CARGO_PKG_NAME").to_owned(), version: env!("CARGO_PKG_VERSION").to_owned() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Origin {
    /// From running the real program.
    Captured,
    /// From running its emulation library, not the application.
    Core,
    /// Facts from a named source. Nothing was run.
    Documented,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Captured => "captured",
            Self::Core => "core",
            Self::Documented => "documented",
        }
    }
}

/// Where a snapshot's answers come from.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Provenance {
    pub kind: Origin,
    #[serde(default)]
    pub source: String,
}

/// The nearest snapshot of the same terminal, and where this one's capabilities differ.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Nearest {
    #[serde(flatten)]
    pub candidate: Candidate,
    /// Probe ids.
    pub differences: Vec<String>,
}

/// The terminal behind a multiplexer, or the reason why it could not be asked.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Outer {
    Report(Box<Report>),
    Unreachable { reason: String },
}

/// What a terminal answered, and what follows from that.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Report {
    pub(crate) schema: u64,
    pub(crate) tool: Tool,
    /// Only in a report that was read from a snapshot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) provenance: Option<Provenance>,
    pub(crate) terminal: Terminal,
    pub(crate) run: Run,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) environment: Option<Environment>,
    /// By id, in catalogue order.
    pub(crate) probes: Results,
    pub(crate) features: IndexMap<String, Feature>,
    pub(crate) findings: Vec<Finding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) nearest: Option<Nearest>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) outer: Option<Outer>,
    /// Features that the outer terminal has and the multiplexer does not show.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) hidden_features: Vec<String>,
    /// It is not of the terminal that this process runs in.
    #[serde(skip)]
    pub(crate) is_from_elsewhere: bool,
}

impl Report {
    /// Whether the terminal kept answering to the end.
    pub fn is_complete(&self) -> bool {
        self.run.complete
    }

    /// The result of a probe, by an id such as `da1`.
    pub fn probe(&self, id: &str) -> Option<&ProbeResult> {
        self.probes.get(id)
    }

    /// Whether the terminal has a feature, such as `truecolor`. `None` if there is no such feature.
    pub fn feature(&self, id: &str) -> Option<Support> {
        self.features.get(id).map(|feature| feature.support)
    }

    /// Derives all the rest from decoded results. `named` is who the terminal was found to be at the
    /// time, perhaps by probes that are not among them.
    pub(crate) fn derive(
        catalogue: &Catalogue,
        mut probes: Results,
        run: Run,
        environment: Option<Environment>,
        named: Terminal,
    ) -> Self {
        let terminal = Identity::of(catalogue, |id| probes.get(id)).terminal(environment.as_ref());
        let knew_more =
            named.name.is_some() && (terminal.name.is_none() || !probes.contains_key("xtversion"));
        let version =
            terminal.version.clone().or(named.version.clone().filter(|_| named.name == terminal.name));
        let terminal = if knew_more { named } else { Terminal { version, ..terminal } };
        probes.sort_by_cached_key(|id, _| catalogue.sort_key(id));
        let features = features::judge(catalogue, &probes, environment.as_ref());
        let mut report = Self {
            schema: SCHEMA,
            tool: Tool::default(),
            name: None,
            provenance: None,
            terminal,
            run,
            environment,
            probes,
            features,
            findings: Vec::new(),
            nearest: None,
            outer: None,
            hidden_features: Vec::new(),
            is_from_elsewhere: true,
        };
        report.findings = findings::find(catalogue, &report);
        report
    }

    pub(crate) fn set_outer(&mut self, outer: Outer) {
        if let Outer::Report(behind) = &outer {
            let hidden = behind.features.iter().filter(|(id, feature)| {
                feature.support == Support::Yes
                    && self.features.get(*id).is_some_and(|here| here.support != Support::Yes)
            });
            self.hidden_features = hidden.map(|(id, _)| id.clone()).collect();
        }
        self.outer = Some(outer);
    }

    pub(crate) fn has_settled_probe(&self) -> bool {
        self.probes.values().any(|result| result.status.is_settled())
    }

    /// A name for people, which marks a snapshot that is not of the real program.
    pub(crate) fn label(&self) -> String {
        let name = self.name.clone().unwrap_or_else(|| self.terminal.label());
        let name = crate::wire::printable(&name);
        match &self.provenance {
            Some(provenance) if provenance.kind != Origin::Captured => {
                format!("{name} ({})", provenance.kind.name())
            }
            _ => name,
        }
    }
}
