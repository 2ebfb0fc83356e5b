//! What the machine says about the terminal. Only tmux's account of its client can decide a feature; the rest
//! gives hints.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Size;

/// The environment is read through an allow list, and holds no name, address or path.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Environment {
    /// The operating system and the processor's architecture.
    pub os: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colorterm: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locale: Option<String>,
    pub ssh: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplexer: Option<String>,
    /// The names of the variables that are set, among those that mark a terminal.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<String>,
    /// The window's size according to the kernel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
    /// Whether `term` has a terminfo entry on this machine. Absent where terminfo is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terminfo_found: Option<bool>,
    /// The entry's capabilities, among those that bear on a feature.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub terminfo: Vec<String>,
    /// Only in or behind tmux: what tmux believes its client can do, and so makes use of
    /// (`client_termfeatures`).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tmux_features: Vec<String>,
    /// Only in tmux: why tmux could not be asked what its client's terminal can do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tmux_unavailable: Option<String>,
}

impl Environment {
    pub fn this_os() -> String {
        format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)
    }
}
