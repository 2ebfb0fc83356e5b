//! Clusters of the scripts that build their syllables from several code points.
//!
//! There are too many such clusters to measure them all. So each character that can be part of one is tried
//! at least once, together with the first character of each other part.

use std::ops::RangeInclusive;

use icu_properties::props::{
    BinaryProperty, DefaultIgnorableCodePoint, EnumeratedProperty, GeneralCategory, GraphemeClusterBreak,
    IndicSyllabicCategory as Part, JoiningGroup, Script,
};
use icu_properties::{CodePointMapData, CodePointMapDataBorrowed};
use indexmap::IndexMap;
use unicode_segmentation::UnicodeSegmentation;

use super::Category;

/// Arabic's vowel marks belong to no one script, so they are found by their block.
const ARABIC_BLOCK: RangeInclusive<char> = '\u{600}'..='\u{6ff}';

/// Each cluster once, with its category.
pub(super) fn clusters() -> IndexMap<String, Category> {
    let mut clusters = IndexMap::new();
    for (script, characters) in brahmic_scripts() {
        let category =
            if matches!(script, Script::Thai | Script::Lao) { Category::Thai } else { Category::Indic };
        clusters.extend(syllables(&characters).into_iter().map(|text| (text, category)));
    }
    clusters.extend(arabic().into_iter().map(|text| (text, Category::Arabic)));
    clusters.extend(hangul().into_iter().map(|text| (text, Category::HangulJamo)));
    clusters
}

fn characters_with<P: EnumeratedProperty>(map: CodePointMapDataBorrowed<P>, value: P) -> Vec<char> {
    map.iter_ranges_for_value(value).flatten().filter_map(char::from_u32).collect()
}

/// Every text that has one character from each part, in their order.
fn combinations(parts: &[&[char]]) -> Vec<String> {
    let Some((last, earlier)) = parts.split_last() else { return vec![String::new()] };
    let mut texts = Vec::new();
    for beginning in combinations(earlier) {
        texts.extend(last.iter().map(|character| format!("{beginning}{character}")));
    }
    texts
}

fn first(characters: &[char]) -> &[char] {
    characters.get(..1).unwrap_or_default()
}

/// For each script that descends from Brahmi, the characters that have a part in its syllables.
fn brahmic_scripts() -> IndexMap<Script, Vec<char>> {
    let mut scripts: IndexMap<Script, Vec<char>> = IndexMap::new();
    let ranges = CodePointMapData::<Part>::new().iter_ranges_for_value_complemented(Part::Other);
    for character in ranges.flatten().filter_map(char::from_u32) {
        scripts.entry(Script::for_char(character)).or_default().push(character);
    }
    scripts
}

/// The syllables of one such script that are single clusters.
fn syllables(characters: &[char]) -> Vec<String> {
    let playing = |parts: &[Part]| -> Vec<char> {
        characters.iter().copied().filter(|&character| parts.contains(&Part::for_char(character))).collect()
    };
    let [consonants, vowel_signs, tone_marks] =
        [Part::Consonant, Part::VowelDependent, Part::ToneMark].map(|part| playing(&[part]));
    // A virama joins the consonants before and after it into a conjunct.
    let viramas = playing(&[Part::Virama, Part::InvisibleStacker]);
    let (consonant, virama) = (first(&consonants), first(&viramas));
    let texts = [
        combinations(&[consonant, &vowel_signs]),
        combinations(&[consonant, &vowel_signs, first(&tone_marks)]),
        combinations(&[&consonants, &tone_marks]),
        combinations(&[consonant, &viramas, &consonants]),
        combinations(&[consonant, virama, consonant, &vowel_signs]),
        combinations(&[consonant, virama, consonant, virama, consonant]),
    ];
    texts.into_iter().flatten().filter(|text| text.graphemes(true).count() == 1).collect()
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
