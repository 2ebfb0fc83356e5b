//! The kinds of text whose widths are counted apart.

use std::fmt;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Category {
    Narrow,
    Wide,
    Emoji,
    Combining,
    Format,
    Ambiguous,
    SpacingMark,
    /// Code points that are meant to be part of something else, or on which tables disagree.
    Special,
    Vs15,
    Vs16,
    Keycap,
    Flag,
    SkinTone,
    Zwj,
    Indic,
    Thai,
    Arabic,
    HangulJamo,
    /// Any other cluster in a text that the user gave.
    Cluster,
}

/// The name in files and summaries, such as `skin-tone`.
impl fmt::Display for Category {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
