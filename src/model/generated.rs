//! What the generated scenes showed, as reports and baselines hold it. See `docs/ci.md`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{FULL_RESET, ReaderKind, Size, Step, listed};

/// The id under which the written content probes are repeated on the main screen.
pub(crate) const MAIN_SCREEN_GROUP: &str = "generated.main-screen";

/// The results of the generated scenes.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Generated {
    /// The version of the generator. The scenes of one version never change.
    pub version: u32,
    pub basis: Basis,
    /// By group: the marks of its scenes, in the generator's order.
    pub groups: IndexMap<String, String>,
    /// The content probes that are right on one screen and wrong on the other. Absent if that was not tried.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub screens_disagree: Option<Vec<String>>,
}

impl Generated {
    pub fn has_group(&self, group: &str) -> bool {
        self.groups.contains_key(group) || (group == MAIN_SCREEN_GROUP && self.screens_disagree.is_some())
    }
}

/// What the scenes and their digests rest on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Basis {
    pub reader: ReaderKind,
    /// The size at which each scene begins.
    pub size: Size,
    /// The terminal has no window and no desktop, so it gets every kind of sequence.
    pub is_core: bool,
    /// The screen is read quickly, so all scenes are played and not a subset.
    pub all_scenes: bool,
    pub resizes: bool,
    /// A line that was too long for a narrower screen came back whole.
    pub reflows: bool,
    /// The terminal gives a digest of what its screen does not show.
    pub hidden_state: bool,
    /// From a reader that may see pixels: the digest of a sample of text, which stands for fonts and drivers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<String>,
    /// The groups that a quirk holds back from this terminal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held_back: Vec<String>,
}

impl Basis {
    /// The steps that bring a terminal to where each scene begins.
    pub fn start(&self) -> Vec<Step> {
        let resize = self.resizes.then_some(Step::Resize(self.size));
        resize.into_iter().chain([Step::write(FULL_RESET)]).collect()
    }
}

/// Something that must hold in any terminal, whatever the right picture is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Invariant {
    /// Bytes that are cut into several writes do what they do in one.
    Split,
    /// The main and the alternate screen agree.
    Screens,
    /// RIS leaves what a fresh terminal has.
    Reset,
    /// Finished lines survive narrowing and widening.
    Reflow,
    NoHang,
    #[serde(other)]
    NoCrash,
}

impl Invariant {
    pub fn finding_id(self) -> &'static str {
        match self {
            Self::Split => "split-write-differs",
            Self::Screens => "screens-differ",
            Self::Reset => "reset-incomplete",
            Self::Reflow => "reflow-changes-text",
            Self::NoHang => "scene-hung",
            Self::NoCrash => "scene-crashed",
        }
    }

    pub fn rule(self) -> &'static str {
        match self {
            Self::Split => "bytes do the same however they are cut into writes",
            Self::Screens => "bytes do the same on the main and the alternate screen",
            Self::Reset => "RIS leaves what a fresh terminal has",
            Self::Reflow => "finished lines are the same after narrowing and widening",
            Self::NoHang | Self::NoCrash => "the terminal keeps answering, whatever it is sent",
        }
    }

    /// The parts in which a scene and its twin must agree. The alternate screen has no history, and in a resize
    /// a terminal may place the cursor as it likes.
    pub fn compared_parts(self) -> &'static [SeenPart] {
        match self {
            Self::Split | Self::Reset => &SeenPart::ALL,
            Self::Screens => &[SeenPart::Cursor, SeenPart::Screen, SeenPart::Replies],
            Self::Reflow => &[SeenPart::Screen],
            Self::NoHang | Self::NoCrash => &[],
        }
    }

    pub fn is_survival(self) -> bool {
        matches!(self, Self::NoHang | Self::NoCrash)
    }
}

/// A part of what is seen of a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SeenPart {
    Cursor,
    Screen,
    Replies,
    HiddenState,
}

impl SeenPart {
    pub const ALL: [Self; 4] = [Self::Cursor, Self::Screen, Self::Replies, Self::HiddenState];

    /// The parts in words, as in "the cursor and the screen".
    pub fn list(parts: &[Self]) -> String {
        let name = |part: &Self| match part {
            Self::Cursor => "the cursor",
            Self::Screen => "the screen",
            Self::Replies => "the replies",
            Self::HiddenState => "the hidden state",
        };
        listed(parts.iter().map(name))
    }
}

/// A scene that breaks an invariant.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Violation {
    pub invariant: Invariant,
    /// The groups in which this cause showed. The scene is from the first.
    pub groups: Vec<String>,
    /// The shortest scene that was found, from the reset on.
    pub scene: Vec<Step>,
    /// The scene that should have given the same. A crash or a hang has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub twin: Vec<Step>,
    /// Where the two differ.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub differs_in: Vec<SeenPart>,
    /// How a crashed emulator ended, such as `exit status: 1`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exit: Option<String>,
    /// The last lines of its standard error, with no folders in any path.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stderr: Vec<String>,
}

impl Violation {
    /// What happened, in one line.
    pub fn message(&self) -> String {
        let parts = SeenPart::list(&self.differs_in);
        match (self.invariant, &self.exit) {
            (Invariant::Split, _) => format!("cutting a write in pieces changes {parts}"),
            (Invariant::Screens, _) => format!("the alternate screen differs from the main one in {parts}"),
            (Invariant::Reset, _) => format!("something outlives RIS, and changes {parts}"),
            (Invariant::Reflow, _) => format!("narrowing and widening changes {parts}"),
            (Invariant::NoHang, _) => "the terminal stopped answering".to_owned(),
            (Invariant::NoCrash, Some(exit)) => format!("the terminal crashed ({exit})"),
            (Invariant::NoCrash, None) => "the terminal crashed".to_owned(),
        }
    }
}
