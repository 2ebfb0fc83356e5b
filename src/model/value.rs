//! What a reply means.

use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value as Json;

use crate::wire::Position;

/// A decoded reply. Rust code matches on its [`Reading`]. The rules in `probes/` and the comparison of
/// reports see it as the JSON object that a report shows, and name its fields.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub reading: Reading,
    /// The JSON is made on first use, since most values are only written out. That saves a run 0.6 ms.
    json: OnceLock<Box<Json>>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Reading {
    Mode(ModeReport),
    Landing(Landing),
    Advance(Advance),
    Resize(ResizeReport),
    ReadBack(ReadBack),
    Replies(Replies),
    Setting(Setting),
    Charset(Charset),
    Color(Color),
    Input(InputVerdict),
    /// A value that no Rust code matches on, or one from a file that lacks the reply.
    Fields(Json),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ModeState {
    Unknown,
    Set,
    Reset,
    AlwaysSet,
    AlwaysReset,
}

impl ModeState {
    /// Gives `None` if the terminal does not know the mode.
    pub fn is_set(self) -> Option<bool> {
        match self {
            Self::Unknown => None,
            Self::Set | Self::AlwaysSet => Some(true),
            Self::Reset | Self::AlwaysReset => Some(false),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Set => "set",
            Self::Reset => "reset",
            Self::AlwaysSet => "always-set",
            Self::AlwaysReset => "always-reset",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ModeReport {
    pub mode: u32,
    pub name: String,
    pub state: ModeState,
    pub usable: bool,
    pub changeable: bool,
}

/// Where the cursor went.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Landing {
    pub row: u32,
    pub column: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conforms: Option<bool>,
    /// The first position that is wrong, and what it should have been.
    #[serde(skip)]
    pub first_miss: Option<(Position, Position)>,
}

/// How far printing moved the cursor.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Advance {
    pub cells: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<i64>,
    /// Absent if nothing is expected, or if no printing could have moved the cursor so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conforms: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ResizeEffect {
    Ignored,
    /// The cursor went home, but the width stayed.
    Homed,
    Resized,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ResizeReport {
    pub effect: ResizeEffect,
    pub columns_before: u32,
    pub columns_after: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ReadBackEffect {
    Kept,
    /// A 24-bit colour came back as one of the palette.
    Approximated,
    Changed,
    Dropped,
}

/// A setting that was made and then asked for.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ReadBack {
    pub effect: ReadBackEffect,
    pub setting: String,
}

/// What several replies in a row held.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Replies {
    pub read: Vec<String>,
    pub expected: Vec<String>,
    pub conforms: bool,
}

/// How the bytes that came for an input probe's events compare with the right ones.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct InputVerdict {
    /// The right bytes, for people. This and `conforms` are absent where terminals rightly differ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conforms: Option<bool>,
    /// The bytes are those of a terminal that does not have the probe's mode.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ignored: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Setting {
    pub setting: String,
    /// Absent unless the setting is a list of plain numbers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parameters: Option<Vec<u32>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Charset {
    /// How many characters the set has: 94 or 96.
    pub size: u32,
    pub designator: String,
    pub name: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Shade {
    Dark,
    Light,
}

/// A colour with 16 bits a channel.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Color {
    pub hex: String,
    pub red: u32,
    pub green: u32,
    pub blue: u32,
    pub shade: Shade,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<u32>,
}

impl Color {
    /// The colour with 8 bits a channel.
    pub fn rgb(&self) -> [u8; 3] {
        [self.red, self.green, self.blue].map(|channel| (channel >> 8) as u8)
    }
}

impl Value {
    pub fn json(&self) -> &Json {
        match &self.reading {
            Reading::Fields(fields) => fields,
            typed => self.json.get_or_init(|| Box::new(serde_json::to_value(typed).unwrap_or_default())),
        }
    }

    /// A documented snapshot gives the effect without the widths, so its value is plain fields.
    pub fn resize_effect(&self) -> Option<ResizeEffect> {
        match &self.reading {
            Reading::Resize(resize) => Some(resize.effect),
            Reading::Fields(fields) => ResizeEffect::deserialize(fields.get("effect")?).ok(),
            _ => None,
        }
    }
}

impl From<Reading> for Value {
    fn from(reading: Reading) -> Self {
        Self { reading, json: OnceLock::new() }
    }
}

impl From<Json> for Value {
    fn from(fields: Json) -> Self {
        Reading::Fields(fields).into()
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.json() == other.json()
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.reading.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Json::deserialize(deserializer).map(Self::from)
    }
}
