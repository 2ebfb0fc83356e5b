//! The texts that a run measures, each with what the tables expect of it.

use std::ops::Range;

use foldhash::{HashSet, HashSetExt};
use icu_properties::CodePointSetData;
use icu_properties::props::Emoji;

use super::tables::{self, EMOJI_SEQUENCES, Expectation, VS15, VS16};
use super::{Category, scripts};

/// The texts share one string, since there are some 190,000 of them.
#[derive(Default)]
pub(super) struct Samples {
    texts: String,
    entries: Vec<(Range<u32>, Expectation)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample<'s> {
    pub text: &'s str,
    pub expected: Expectation,
}

impl Samples {
    /// Every printable code point in order, then the emoji sequences, then the clusters from `scripts`.
    pub fn all() -> Self {
        let mut samples = Self::default();
        for character in tables::printable_characters() {
            samples.push(character.encode_utf8(&mut [0; 4]), tables::of_character(character));
        }
        let mut seen = HashSet::new();
        let emoji = emoji_sequences().into_iter().map(|text| (None, text));
        let clusters = scripts::clusters().into_iter().map(|(category, text)| (Some(category), text));
        for (category, text) in emoji.chain(clusters) {
            let expected = tables::of_cluster(&text);
            let category: Category = category.unwrap_or(expected.category);
            if seen.insert(text.clone()) {
                samples.push(&text, Expectation { category, ..expected });
            }
        }
        samples
    }

    pub fn of_clusters<'t>(clusters: impl Iterator<Item = &'t str>) -> Self {
        let mut samples = Self::default();
        for cluster in clusters {
            samples.push(cluster, tables::of_cluster(cluster));
        }
        samples
    }

    fn push(&mut self, text: &str, expected: Expectation) {
        let start = self.texts.len() as u32;
        self.texts.push_str(text);
        self.entries.push((start..self.texts.len() as u32, expected));
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, index: usize) -> Sample<'_> {
        let (range, expected) = &self.entries[index];
        Sample { text: &self.texts[range.start as usize..range.end as usize], expected: *expected }
    }

    pub fn iter(&self) -> impl Iterator<Item = Sample<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

fn emoji_sequences() -> Vec<String> {
    let mut sequences = Vec::new();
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

    #[test]
    fn every_printable_code_point_is_there_and_no_control() {
        let samples = Samples::all();
        let fourteen = UnicodeVersion { major: 14, minor: 0 };
        let is_of_fourteen = |text: &str| text.chars().count() == 1 && tables::age(text) <= fourteen;
        // Unicode 14.0 has 144,697 graphic and format characters. Two of them break lines.
        assert_eq!(samples.iter().filter(|sample| is_of_fourteen(sample.text)).count(), 144_697 - 2);
        assert!(!samples.texts.chars().any(char::is_control));
        let distinct: HashSet<&str> = samples.iter().map(|sample| sample.text).collect();
        assert_eq!(distinct.len(), samples.len());
    }

    #[test]
    fn each_script_has_its_typical_clusters() {
        let samples = Samples::all();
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
            let expected = samples.iter().find(|sample| sample.text == text).expect(text).expected;
            assert_eq!((expected.category, expected.is_open), (category, is_open), "{text:?}");
        }
    }
}
