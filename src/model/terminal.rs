//! Which terminal answered.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Origin;
use crate::wire::printable;

/// A snapshot that resembles the terminal.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Candidate {
    /// The snapshot's name.
    pub name: String,
    pub provenance: Origin,
    /// How many probes both the snapshot and this run have settled.
    pub compared: usize,
    /// How many of the compared probes show the same capability.
    pub agreed: usize,
}

/// Which terminal answered.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Terminal {
    /// The name, in lower case. Null when the replies fit several terminals or none.
    pub name: Option<String>,
    /// The version, spelled as the terminal's releases are.
    pub version: Option<String>,
    /// What named the terminal: `xtversion`, `da3`, `da2`, `pattern`, or `environment` where that chose among
    /// equal fits.
    pub basis: Option<String>,
    /// The nearest snapshots, best first, when there is no snapshot of this terminal.
    #[serde(skip_deserializing)]
    #[schemars(!skip_deserializing)]
    pub candidates: Vec<Candidate>,
}

impl Terminal {
    pub fn label(&self) -> String {
        let words: Vec<&str> = self.name.iter().chain(&self.version).map(String::as_str).collect();
        if words.is_empty() { "unknown terminal".to_owned() } else { printable(&words.join(" ")) }
    }

    /// What a snapshot of this terminal is called, unless the user names it.
    pub fn snapshot_name(&self) -> String {
        self.label().replace(' ', "-")
    }
}
