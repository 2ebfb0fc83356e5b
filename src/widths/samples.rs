//! The texts that a run measures, each with what the tables expect of it.

use icu_properties::CodePointSetData;
use icu_properties::props::Emoji;
use indexmap::IndexSet;

use super::scripts;
use super::tables::{self, EMOJI_SEQUENCES, Expectation, VS15, VS16};

#[derive(Debug)]
pub(super) struct Sample {
    pub text: Box<str>,
    pub expected: Expectation,
}

impl Sample {
    pub fn of(text: &str) -> Self {
        Self { text: text.into(), expected: tables::of_cluster(text) }
    }

    /// Every printable code point in order, then the emoji sequences, then the clusters from `scripts`.
    pub fn all() -> Vec<Self> {
        let characters = ('\0'..=char::MAX).filter(|&character| tables::is_printable(character));
        let mut samples: Vec<Self> = characters.map(|character| Self::of(&character.to_string())).collect();
        samples.extend(emoji_sequences().iter().map(|text| Self::of(text)));
        for (text, category) in scripts::clusters() {
            let mut sample = Self::of(&text);
            sample.expected.category = category;
            samples.push(sample);
        }
        samples
    }
}

fn emoji_sequences() -> IndexSet<String> {
    let mut sequences = IndexSet::new();
    let emoji = CodePointSetData::new::<Emoji>().iter_ranges().flatten().filter_map(char::from_u32);
    for base in emoji.filter(|&base| tables::takes_variation_selectors(base)) {
        sequences.extend([format!("{base}{VS15}"), format!("{base}{VS16}")]);
    }
    sequences.extend(EMOJI_SEQUENCES.keys().map(|&text| text.to_owned()));
    sequences
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::UnicodeVersion;
    use crate::widths::Category;

    #[test]
    fn every_printable_code_point_is_there_and_no_control() {
        let samples = Sample::all();
        let fourteen = UnicodeVersion { major: 14, minor: 0 };
        let is_of_fourteen = |text: &str| text.chars().count() == 1 && tables::age(text) <= fourteen;
        // Unicode 14.0 has 144,697 graphic and format characters. Two of them break lines.
        assert_eq!(samples.iter().filter(|sample| is_of_fourteen(&sample.text)).count(), 144_697 - 2);
        assert!(!samples.iter().any(|sample| sample.text.contains(char::is_control)));
        let distinct: IndexSet<&str> = samples.iter().map(|sample| &*sample.text).collect();
        assert_eq!(distinct.len(), samples.len());
    }

    #[test]
    fn each_script_has_its_typical_clusters() {
        let samples = Sample::all();
        for (text, category, is_open) in [
            ("\u{915}\u{94d}\u{937}", Category::Indic, true),
            ("\u{915}\u{941}", Category::Indic, false),
            ("\u{e01}\u{e34}\u{e48}", Category::Thai, false),
            ("\u{e01}\u{e33}", Category::Thai, true),
            ("\u{644}\u{64e}", Category::Arabic, false),
            ("\u{644}\u{627}", Category::Arabic, true),
            ("\u{1100}\u{1161}\u{11a8}", Category::HangulJamo, false),
            ("#\u{fe0f}", Category::Vs16, false),
        ] {
            let expected = samples.iter().find(|sample| &*sample.text == text).expect(text).expected;
            assert_eq!((expected.category, expected.is_open), (category, is_open), "{text:?}");
        }
    }
}
