//! The file that `termprobe widths` writes, and reads as a baseline.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::pass::MOST_LISTED;
use super::{Alignment, Assignment, BaselineChanges, MeasuredText, Pass};
use crate::model::{Error, ErrorKind, ModeState, Run, Terminal, Tool, schema_problem};
use crate::store::json;

const SCHEMA: u64 = 1;

/// How many cells a terminal gives to each character.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(expecting = "an object, as termprobe writes")]
pub(crate) struct Widths {
    pub schema: u64,
    #[serde(default)]
    pub tool: Tool,
    #[serde(default)]
    pub terminal: TerminalName,
    /// Absent from a baseline, so that updating one changes only what the terminal has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<Run>,
    #[serde(flatten)]
    pub measurements: Measurements,
    /// Only for texts that the user gave: how they would fare as a prompt.
    #[serde(default, skip_deserializing, skip_serializing_if = "Option::is_none")]
    #[schemars(!skip_deserializing)]
    pub prompt: Option<Alignment>,
    /// Only with `--baseline`.
    #[serde(default, skip_deserializing, skip_serializing_if = "Option::is_none")]
    #[schemars(!skip_deserializing)]
    pub baseline: Option<BaselineChanges>,
}

impl Widths {
    pub fn new(
        assignment: &Assignment,
        terminal: &Terminal,
        run: Run,
        mut measurements: Measurements,
    ) -> Self {
        let prompt = assignment.alignment(&mut measurements.texts);
        let terminal = TerminalName { name: terminal.name.clone(), version: terminal.version.clone() };
        Self {
            schema: SCHEMA,
            tool: Tool::default(),
            terminal,
            run: Some(run),
            measurements,
            prompt,
            baseline: None,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.run.as_ref().is_none_or(|run| run.complete) && self.measurements.unmeasured() == 0
    }

    pub fn label(&self) -> String {
        let TerminalName { name, version } = self.terminal.clone();
        Terminal { name, version, ..Terminal::default() }.label()
    }

    /// `name` is the file's name, for error messages.
    pub fn parse_baseline(text: &str, name: &str) -> Result<Self, Error> {
        Self::checked(text).map_err(|cause| Error::new(ErrorKind::Format, format!("{name}: {cause}")))
    }

    fn checked(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object, as termprobe writes")]
        struct Outline {
            schema: Option<u64>,
            categories: Option<serde::de::IgnoredAny>,
        }
        json::check_depth(text)?;
        let outline: Outline = json::from_str(text)?;
        let missing = |field| format!("this is not a file of `termprobe widths`: it has no `{field}`");
        if let Some(problem) = schema_problem(outline.schema.ok_or_else(|| missing("schema"))?, SCHEMA) {
            return Err(problem);
        }
        outline.categories.ok_or_else(|| missing("categories"))?;
        let widths: Self = json::from_str(text)?;
        if !widths.measurements.texts.is_empty() {
            return Err("it holds the widths of some text, and a baseline needs those of all".to_owned());
        }
        if !widths.is_complete() {
            return Err("it is of a run that is not complete".to_owned());
        }
        if widths.measurements.as_found.total(|tally| tally.tested) == 0 {
            return Err("it holds no measurement".to_owned());
        }
        for pass in widths.measurements.passes() {
            if let Some(bad) = pass.listed().find(|listed| !listed.is_well_formed()) {
                return Err(format!("{} is no possible `count` for {:.40?}", bad.count, bad.text));
            }
            if pass.listed().map(|listed| u64::from(listed.count)).sum::<u64>() > MOST_LISTED {
                return Err("it lists more characters than there are".to_owned());
            }
        }
        Ok(widths)
    }
}

/// The terminal's name and version, according to its replies.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct TerminalName {
    pub name: Option<String>,
    pub version: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Measurements {
    pub unicode: Versions,
    /// The widths with the terminal's modes as they were found.
    #[serde(flatten)]
    pub as_found: Pass,
    /// The state in which mode 2027 was found, if the terminal knows the mode.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027_state: Option<String>,
    /// The widths with mode 2027 set, if the mode was found `reset`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027: Option<Pass>,
    /// The texts that the user gave. If there are any, nothing else was measured.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub texts: Vec<MeasuredText>,
}

impl Measurements {
    pub fn passes(&self) -> impl Iterator<Item = &Pass> {
        [&self.as_found].into_iter().chain(&self.mode2027)
    }

    pub fn is_mode2027_found_set(&self) -> bool {
        [ModeState::Set, ModeState::AlwaysSet]
            .iter()
            .any(|set| self.mode2027_state.as_deref() == Some(set.name()))
    }

    pub fn unmeasured(&self) -> u64 {
        self.passes().map(|pass| pass.total(|tally| tally.unmeasured)).sum()
    }
}

/// Versions of Unicode.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Versions {
    /// The version of termprobe's tables, from which `expected` comes.
    pub tables: String,
    /// The version that the terminal's widths follow, such as `15.1` or `<9.0`. Null if the widths do not
    /// tell.
    pub terminal: Option<String>,
}
