//! The names of the decoders, as probe files give them. Their code is in `src/decode`.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Decoder {
    Advance,
    Assignment,
    Attributes,
    Capability,
    CellSize,
    Charset,
    Color,
    ColorTable,
    CursorInformation,
    CursorShape,
    FeatureCodes,
    Graphics,
    Image,
    Input,
    KittyKeys,
    Mode,
    Names,
    Numbers,
    Pairs,
    Position,
    Readback,
    Rendition,
    Resize,
    Setting,
    TabStops,
    Text,
    UnitId,
}

impl Decoder {
    /// The fields of the decoded value that tell what a terminal can do, as opposed to how it is set up.
    pub fn capability_fields(self) -> &'static [&'static str] {
        match self {
            Self::Advance => &["cells"],
            Self::Assignment | Self::Image | Self::Position | Self::Readback => &["conforms"],
            Self::Attributes => &["class", "options", "extensions"],
            Self::Capability => &["value"],
            Self::CursorShape | Self::Rendition | Self::Resize => &["effect"],
            Self::Mode => &["usable", "changeable"],
            _ => &[],
        }
    }
}
