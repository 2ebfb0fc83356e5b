//! A line that mends a feature or a finding.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A line to add to the end of a file. termprobe never adds it itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub(crate) struct Fix {
    #[serde(rename = "in")]
    #[schemars(with = "String")]
    /// `tmux.conf`, `screenrc`, `shell` for the shell's start-up file, or the terminal's own file, such as
    /// `Xresources`.
    pub file: ConfigFile,
    pub line: String,
    /// What the line takes for granted, since this run could not tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumes: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum ConfigFile {
    #[serde(rename = "tmux.conf")]
    Tmux,
    #[serde(rename = "screenrc")]
    Screen,
    Xresources,
    #[serde(rename = "shell")]
    Shell,
}

impl ConfigFile {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tmux => "tmux.conf",
            Self::Screen => "screenrc",
            Self::Xresources => "Xresources",
            Self::Shell => "shell",
        }
    }
}
