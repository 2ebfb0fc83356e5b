//! A multiplexer's client: its connection to the terminal that shows it, which is called the host.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a multiplexer sends on to the terminal behind it, and which terminal that is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Client {
    /// The client's `TERM`, as a pattern for the multiplexer's configuration. Wildcards stand for any
    /// characters that are not those of a plain name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
    /// Only if the client's locale is not UTF-8: the variable to set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locale_variable: Option<String>,
    /// The checks of `probes/causes.toml`, without those that could not be made.
    pub checks: BTreeMap<String, Check>,
    /// The terminal that named itself to the multiplexer, or else each that the client's environment hints at.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hosts: Vec<Host>,
    /// The features that the host has reported to the multiplexer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub host_features: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Check {
    Met,
    Unmet,
    /// The multiplexer's configuration takes it away, so an added line would not bring it back.
    Removed,
    /// This release of the multiplexer does not know of it.
    Unsupported,
    /// Several clients are attached, and they differ in it.
    Mixed,
}

impl From<bool> for Check {
    fn from(is_met: bool) -> Self {
        if is_met { Self::Met } else { Self::Unmet }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Host {
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// What suggests this terminal, such as the variable `TERM`. Absent if the terminal named itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

impl Host {
    pub fn label(&self) -> String {
        self.version.as_ref().map_or(self.name.clone(), |version| format!("{} {version}", self.name))
    }
}
