//! The kinds of text whose widths are counted apart.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

impl Category {
    /// The name in files and summaries.
    pub fn name(self) -> &'static str {
        match self {
            Self::Narrow => "narrow",
            Self::Wide => "wide",
            Self::Emoji => "emoji",
            Self::Combining => "combining",
            Self::Format => "format",
            Self::Ambiguous => "ambiguous",
            Self::SpacingMark => "spacing-mark",
            Self::Special => "special",
            Self::Vs15 => "vs15",
            Self::Vs16 => "vs16",
            Self::Keycap => "keycap",
            Self::Flag => "flag",
            Self::SkinTone => "skin-tone",
            Self::Zwj => "zwj",
            Self::Indic => "indic",
            Self::Thai => "thai",
            Self::Arabic => "arabic",
            Self::HangulJamo => "hangul-jamo",
            Self::Cluster => "cluster",
        }
    }
}
