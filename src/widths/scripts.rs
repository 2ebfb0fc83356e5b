//! Clusters of the scripts that build their syllables from several code points.
//!
//! There are too many such clusters to measure them all. So each character that can be part of one is tried
//! at least once, together with the first character of each other part.

use std::ops::RangeInclusive;

use icu_properties::props::{
    BinaryProperty, DefaultIgnorableCodePoint, EnumeratedProperty, GeneralCategory, GraphemeClusterBreak,
    IndicSyllabicCategory, JoiningGroup, Script,
};
use icu_properties::{CodePointMapData, CodePointMapDataBorrowed};
use indexmap::IndexMap;
use unicode_segmentation::UnicodeSegmentation;

use super::Category;

/// Arabic's vowel marks belong to no one script, so they are found by their block.
const ARABIC_BLOCK: RangeInclusive<char> = '\u{600}'..='\u{6ff}';

/// The characters of a script that descends from Brahmi, by their part in a syllable.
#[derive(Default)]
struct Syllabary {
    consonants: Vec<char>,
    vowel_signs: Vec<char>,
    /// A virama joins the consonants before and after it into a conjunct.
    viramas: Vec<char>,
    tone_marks: Vec<char>,
}

impl Syllabary {
    fn syllables(&self) -> Vec<String> {
        let (consonant, virama) = (first(&self.consonants), first(&self.viramas));
        [
            combinations(&[consonant, &self.vowel_signs]),
            combinations(&[consonant, &self.vowel_signs, first(&self.tone_marks)]),
            combinations(&[&self.consonants, &self.tone_marks]),
            combinations(&[consonant, &self.viramas, &self.consonants]),
            combinations(&[consonant, virama, consonant, &self.vowel_signs]),
            combinations(&[consonant, virama, consonant, virama, consonant]),
        ]
        .concat()
    }
}

pub(super) fn clusters() -> Vec<(Category, String)> {
    let mut clusters = Vec::new();
    for (script, syllabary) in syllabaries() {
        let category =
            if matches!(script, Script::Thai | Script::Lao) { Category::Thai } else { Category::Indic };
        let is_one_cluster = |text: &String| text.graphemes(true).count() == 1;
        clusters
            .extend(syllabary.syllables().into_iter().filter(is_one_cluster).map(|text| (category, text)));
    }
    clusters.extend(arabic().into_iter().map(|text| (Category::Arabic, text)));
    clusters.extend(hangul().into_iter().map(|text| (Category::HangulJamo, text)));
    clusters
}

fn characters_with<P: EnumeratedProperty>(map: CodePointMapDataBorrowed<P>, value: P) -> Vec<char> {
    map.iter_ranges_for_value(value).flatten().filter_map(char::from_u32).collect()
}

/// Every text that has one character from each part, in their order.
fn combinations(parts: &[&[char]]) -> Vec<String> {
    let mut texts = vec![String::new()];
    for part in parts {
        let mut longer = Vec::new();
        for text in &texts {
            longer.extend(part.iter().map(|character| format!("{text}{character}")));
        }
        texts = longer;
    }
    texts
}

fn first(characters: &[char]) -> &[char] {
    characters.get(..1).unwrap_or_default()
}

fn syllabaries() -> IndexMap<Script, Syllabary> {
    let mut syllabaries: IndexMap<Script, Syllabary> = IndexMap::new();
    let ranges = CodePointMapData::<IndicSyllabicCategory>::new().iter_ranges();
    for range in ranges.filter(|range| range.value != IndicSyllabicCategory::Other) {
        for character in range.range.filter_map(char::from_u32) {
            let syllabary = syllabaries.entry(Script::for_char(character)).or_default();
            match range.value {
                IndicSyllabicCategory::Consonant => syllabary.consonants.push(character),
                IndicSyllabicCategory::VowelDependent => syllabary.vowel_signs.push(character),
                IndicSyllabicCategory::ToneMark => syllabary.tone_marks.push(character),
                IndicSyllabicCategory::Virama | IndicSyllabicCategory::InvisibleStacker => {
                    syllabary.viramas.push(character);
                }
                _ => {}
            }
        }
    }
    syllabaries
}

/// Letters with one and two marks, and lam with alef, which fonts draw as one ligature.
fn arabic() -> Vec<String> {
    let in_block = |kind: GeneralCategory| -> Vec<char> {
        ARABIC_BLOCK.filter(|&character| GeneralCategory::for_char(character) == kind).collect()
    };
    let (letters, marks) =
        (in_block(GeneralCategory::OtherLetter), in_block(GeneralCategory::NonspacingMark));
    let lams = characters_with(CodePointMapData::new(), JoiningGroup::Lam);
    let alefs = characters_with(CodePointMapData::new(), JoiningGroup::Alef);
    [
        combinations(&[&letters, first(&marks)]),
        combinations(&[first(&lams), &marks]),
        combinations(&[first(&lams), first(&marks), &marks]),
        combinations(&[first(&lams), &alefs]),
    ]
    .concat()
}

/// Syllables that are spelled with a leading consonant, a vowel and perhaps a trailing consonant.
fn hangul() -> Vec<String> {
    let [leading, vowels, trailing, syllables] =
        [GraphemeClusterBreak::L, GraphemeClusterBreak::V, GraphemeClusterBreak::T, GraphemeClusterBreak::LV]
            .map(|kind| characters_with(CodePointMapData::new(), kind));
    // The Hangul filler and the vowels of Kirat Rai have the break property V too, but spell no Hangul
    // syllable.
    let is_hangul_vowel = |&vowel: &char| {
        Script::for_char(vowel) == Script::Hangul && !DefaultIgnorableCodePoint::for_char(vowel)
    };
    let vowels: Vec<char> = vowels.into_iter().filter(is_hangul_vowel).collect();
    [
        combinations(&[&leading, first(&vowels)]),
        combinations(&[first(&leading), &vowels]),
        combinations(&[first(&leading), first(&vowels), &trailing]),
        combinations(&[first(&syllables), &trailing]),
    ]
    .concat()
}
