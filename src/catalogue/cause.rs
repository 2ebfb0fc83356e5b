//! The entries of `probes/causes.toml`: why a set-up withholds a feature, and the line that mends it.

use serde::{Deserialize, Serialize};

use crate::model::ConfigFile;

/// The file's header explains the fields.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Cause {
    pub terminals: Vec<String>,
    pub check: Option<String>,
    pub findings: Vec<String>,
    pub terms: Vec<String>,
    pub features: Vec<String>,
    /// What the check asks, to follow "only if".
    pub condition: String,
    pub proves: bool,
    pub from_host: bool,
    pub fix: Option<FixTemplate>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FixTemplate {
    #[serde(rename = "in")]
    pub file: ConfigFile,
    pub line: String,
    pub since: Option<String>,
    #[serde(default)]
    pub entries: Vec<String>,
}

impl Cause {
    pub fn holds_in(&self, terminal: &str) -> bool {
        self.terminals.is_empty() || self.terminals.iter().any(|name| name == terminal)
    }

    pub fn withholds(&self, terminal: &str, feature: &str) -> bool {
        self.holds_in(terminal) && self.features.iter().any(|id| id == feature)
    }

    /// Whether the cause is that the terminal has the features switched off by default.
    pub fn is_default_setting(&self) -> bool {
        self.check.is_none() && self.findings.is_empty()
    }
}

impl FixTemplate {
    /// The terminfo entries that the line could name in place of `term`, best first.
    pub fn entries_for(&self, term: &str) -> impl Iterator<Item = String> {
        self.entries.iter().map(move |entry| entry.replace("{term}", term))
    }
}
