//! The pictures of a content probe, which is judged by what the screen shows.

use serde::{Deserialize, Serialize};

/// Something that a reader of the screen may or may not be able to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Visible {
    Text,
    Position,
    Attributes,
    #[serde(alias = "color")]
    Colour,
    Images,
    /// Blinking text, which pixels never show steadily.
    Blink,
    /// The picture as it is drawn, in which concealed text is blank, and not the cells behind it.
    Pixels,
    /// The background of an erased cell, as the same as that of a space.
    #[serde(alias = "erased-color")]
    ErasedColour,
    /// DEC's line-drawing characters, as the same as Unicode's.
    LineDrawing,
}

impl Visible {
    /// Completes "the reader cannot see ...".
    pub fn description(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Position => "where on the screen text is",
            Self::Attributes => "attributes such as bold",
            Self::Colour => "colours",
            Self::Images => "images",
            Self::Blink => "blinking",
            Self::Pixels => "pixels, only the cells behind them",
            Self::ErasedColour => "the colour of an erased cell as that of a space",
            Self::LineDrawing => "DEC's line-drawing characters as Unicode's",
        }
    }
}

/// What the picture that a probe draws is compared with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scenes {
    /// It must look the same as one of these, if there are any.
    pub like: Vec<String>,
    /// It must differ from each of these.
    pub unlike: Vec<String>,
    /// What the reader must be able to tell apart.
    pub sees: Vec<Visible>,
}

impl Scenes {
    /// Every reader sees text and its position alike, but a checksum leaves out some of the rest.
    pub fn is_of_text_alone(&self) -> bool {
        self.sees.iter().all(|seen| matches!(seen, Visible::Text | Visible::Position))
    }
}
