//! The file that `termprobe widths` writes, and reads as a baseline.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{BaselineChanges, MeasuredText};
use crate::model::{Error, ErrorKind, ModeState, Run, Terminal, Tool, schema_problem};
use crate::store::json;

const SCHEMA: u64 = 1;
/// All code points. A file that lists more is damaged, and would take long to compare.
const MOST_LISTED: u64 = 0x11_0000;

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
    /// Only with `--baseline`.
    #[serde(default, skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<BaselineChanges>,
}

/// Who the replies said that the terminal was.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct TerminalName {
    pub name: Option<String>,
    pub version: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Measurements {
    pub unicode: Versions,
    /// With the terminal's modes as they were.
    #[serde(flatten)]
    pub as_found: Pass,
    /// The state in which mode 2027 was found, if the terminal knows the mode.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027_state: Option<String>,
    /// The same again with mode 2027 set, if it was found `reset`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027: Option<Pass>,
    /// The texts that the user gave. Nothing else was measured then.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub texts: Vec<MeasuredText>,
}

/// Versions of Unicode.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Versions {
    /// That of termprobe's tables, from which `expected` comes.
    pub tables: String,
    /// The one that the terminal's widths follow, such as `15.1` or `<9.0`. Null if they do not tell.
    pub terminal: Option<String>,
}

/// One measurement of every text.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Pass {
    pub categories: IndexMap<String, Tally>,
    /// Widths that are not what the standards say.
    pub differences: Vec<Difference>,
    /// Widths that the standards leave open, where they are not the usual choice. They are not wrong.
    #[serde(default)]
    pub open: Vec<Difference>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Tally {
    /// How many texts were measured.
    pub tested: u32,
    /// How many of those are listed under `differences`.
    pub differing: u32,
    /// How many of the differing have a character that is newer than the terminal's Unicode.
    #[serde(default)]
    pub newer: u32,
    /// The tested texts whose width the standards leave open: how many took each number of cells.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub open: IndexMap<String, u32>,
    /// How many more got no reply that was certainly theirs.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unmeasured: u32,
}

fn is_zero(number: &u32) -> bool {
    *number == 0
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Difference {
    pub category: String,
    /// A sequence, or the first of `count` consecutive code points.
    pub text: String,
    pub count: u32,
    pub expected: i32,
    /// How far the cursor moved when the text followed a letter.
    pub measured: i32,
}

impl Difference {
    pub fn only_character(&self) -> Option<char> {
        self.text.parse().ok()
    }

    /// Adds one text to a list, as part of the last range if it follows that and differs alike.
    pub(super) fn append_to(self, list: &mut Vec<Self>) {
        if let Some(last) = list.last_mut()
            && (&last.category, last.expected, last.measured)
                == (&self.category, self.expected, self.measured)
            && let Some((first, next)) = last.only_character().zip(self.only_character())
            && u32::from(first) + last.count == u32::from(next)
        {
            last.count += 1;
        } else {
            list.push(self);
        }
    }

    fn is_well_formed(&self) -> bool {
        match self.only_character() {
            Some(first) => (1..=MOST_LISTED - u64::from(first)).contains(&u64::from(self.count)),
            None => self.count == 1 && !self.text.is_empty(),
        }
    }
}

impl Pass {
    pub fn total(&self, of: impl Fn(&Tally) -> u32) -> u64 {
        self.categories.values().map(|tally| u64::from(of(tally))).sum()
    }

    pub fn listed(&self) -> impl Iterator<Item = &Difference> {
        self.differences.iter().chain(&self.open)
    }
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

impl Widths {
    pub fn new(terminal: &Terminal, run: Run, measurements: Measurements) -> Self {
        let terminal = TerminalName { name: terminal.name.clone(), version: terminal.version.clone() };
        Self { schema: SCHEMA, tool: Tool::default(), terminal, run: Some(run), measurements, baseline: None }
    }

    pub fn is_complete(&self) -> bool {
        self.run.as_ref().is_none_or(|run| run.complete) && self.measurements.unmeasured() == 0
    }

    pub fn label(&self) -> String {
        let TerminalName { name, version } = self.terminal.clone();
        Terminal { name, version, ..Terminal::default() }.label()
    }

    /// One range a line, under mode 2027 too.
    pub fn to_json(&self) -> String {
        json::to_string(self)
    }

    /// `name` is for errors.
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
