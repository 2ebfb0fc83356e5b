//! The parts of the generated scenes, as `probes/generated/1.toml` has and explains them.

use std::sync::LazyLock;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Deserializer};

use crate::model::{MAIN_SCREEN_GROUP, Selection};

/// The states alone, with no operation.
pub(crate) const STATE_GROUP: &str = "generated.state";
pub(crate) const RESIZE_GROUP: &str = "generated.resize";
pub(crate) const HISTORY_GROUP: &str = "generated.history";
/// Long scenes of operations in a random order that is always the same.
pub(crate) const MIXED_GROUP: &str = "generated.mixed";

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SceneParts {
    pub fill: String,
    pub reveal: String,
    pub resizes: Vec<String>,
    pub leave_alternate: String,
    pub counts_everywhere: Vec<String>,
    pub counts_sometimes: Vec<String>,
    pub counts_once: Vec<String>,
    pub usual_states: Vec<String>,
    pub states: IndexMap<String, String>,
    pub unusual_states: IndexMap<String, String>,
    #[serde(rename = "operation")]
    pub operations: Vec<Operation>,
    pub resize: ResizeParts,
    pub reflow: ReflowParts,
    pub history: HistoryParts,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Operation {
    #[serde(rename = "id", deserialize_with = "group_id")]
    pub group: String,
    pub everywhere: Vec<String>,
    pub sometimes: Vec<String>,
    pub count: Option<String>,
    pub edge: String,
    pub cut: Vec<String>,
    pub lasts: bool,
    pub one_screen: bool,
    pub risk: OperationRisk,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum OperationRisk {
    #[default]
    Ordinary,
    Unusual,
    Desktop,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ResizeParts {
    pub contents: Vec<String>,
    pub cursors: Vec<String>,
    pub paths: Vec<Vec<String>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReflowParts {
    pub lines: Vec<String>,
    pub widths: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct HistoryParts {
    pub contents: Vec<String>,
}

fn group_id<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    Ok(format!("generated.{}", String::deserialize(deserializer)?))
}

impl SceneParts {
    /// The file is parsed on first use, which a default run never makes.
    pub fn get() -> &'static Self {
        static PARTS: LazyLock<SceneParts> = LazyLock::new(|| {
            toml::from_str(include_str!("../../probes/generated/1.toml")).expect("the build script read it")
        });
        &PARTS
    }

    /// The ids of all groups, in the order in which they are played.
    pub fn groups() -> IndexSet<&'static str> {
        let operations = Self::get().operations.iter().map(|operation| operation.group.as_str());
        let last = [RESIZE_GROUP, HISTORY_GROUP, MIXED_GROUP, MAIN_SCREEN_GROUP];
        [STATE_GROUP].into_iter().chain(operations).chain(last).collect()
    }

    pub fn any_chosen(selection: &Selection) -> bool {
        Self::groups().into_iter().any(selection.matcher())
    }
}
