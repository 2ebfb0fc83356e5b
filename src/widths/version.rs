//! Finds the version of Unicode that a terminal follows, from the wide characters that each version added.

use std::collections::BTreeMap;

use icu_properties::props::{BinaryProperty, UnifiedIdeograph};

use super::samples::Sample;
use super::{Category, tables};
use crate::analysis::UnicodeVersion;

/// Code points from U+20000 on were wide before they were assigned, so their width shows no version.
const IDEOGRAPHIC_PLANES: char = '\u{20000}';

/// The version of Unicode that first made the sample wide, if its width can show that a terminal follows that
/// version.
fn witnessed(sample: &Sample) -> Option<UnicodeVersion> {
    let character = sample.text.chars().next()?;
    let is_wide = matches!(sample.expected.category, Category::Wide | Category::Emoji);
    if !is_wide || character >= IDEOGRAPHIC_PLANES || UnifiedIdeograph::for_char(character) {
        return None;
    }
    Some(tables::age(&sample.text)).filter(|&age| age >= UnicodeVersion::OLDEST)
}

/// A terminal follows a version if it makes most of that version's emoji wide, and most of its other wide
/// characters. The two kinds are judged apart, since some terminals make whole blocks wide, assigned or not.
pub(super) fn followed(samples: &[Sample], widths: &[Option<i32>]) -> Option<String> {
    let mut balances: BTreeMap<(UnicodeVersion, Category), i32> = BTreeMap::new();
    let mut has_wide_characters = false;
    for (sample, &width) in samples.iter().zip(widths) {
        has_wide_characters |= sample.expected.category == Category::Wide && width == Some(2);
        if let Some(version) = witnessed(sample) {
            *balances.entry((version, sample.expected.category)).or_default() +=
                if width? == 2 { 1 } else { -1 };
        }
    }
    let verdicts = balances.keys().map(|&(version, _)| {
        let mut of_version = balances.iter().filter(|((other, _), _)| *other == version);
        (version, Some(of_version.all(|(_, &balance)| balance > 0)))
    });
    UnicodeVersion::last_followed(verdicts).filter(|_| has_wide_characters)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::catalogue::Catalogue;

    #[test]
    fn a_table_is_dated_by_the_characters_that_it_lacks() {
        let samples = Sample::all();
        let dated = |width_of: &dyn Fn(&Sample) -> i32| {
            followed(&samples, &samples.iter().map(|sample| Some(width_of(sample))).collect::<Vec<_>>())
        };
        for (version, unknown_cells) in [("12.0", 0), ("15.1", 1), ("17.0", 1)] {
            let is_known =
                |sample: &Sample| Some(tables::age(&sample.text)) <= UnicodeVersion::parse(version);
            let plain =
                |sample: &Sample| if is_known(sample) { sample.expected.cells } else { unknown_cells };
            assert_eq!(dated(&plain).as_deref(), Some(version));
            let all_emoji_wide =
                |sample: &Sample| if sample.expected.category == Category::Emoji { 2 } else { plain(sample) };
            assert_eq!(dated(&all_emoji_wide).as_deref(), Some(version));
        }
        let narrow_emoji = |sample: &Sample| {
            if sample.expected.category == Category::Emoji { 1 } else { sample.expected.cells }
        };
        assert_eq!(dated(&narrow_emoji).as_deref(), Some("<9.0"));
        assert_eq!(dated(&|_| 1), None);
    }

    /// This test keeps `probes/text.toml` from holding a wrong version, or falling behind the tables.
    #[test]
    fn the_default_run_prints_one_witness_of_each_kind_for_each_version() {
        let kind = |sample: &Sample| Some((witnessed(sample)?, sample.expected.category));
        let mut printed = BTreeSet::new();
        for probe in Catalogue::builtin().probes.iter() {
            let Some(version) = probe.id.strip_prefix("width.unicode.") else { continue };
            let sent = String::from_utf8(probe.sent().0).unwrap();
            let samples: Vec<_> = sent.matches(|c: char| !c.is_ascii()).map(Sample::of).collect();
            assert_eq!(probe.expect, (2 * samples.len()).to_string(), "{}", probe.id);
            for sample in samples.iter() {
                assert_eq!(witnessed(sample), UnicodeVersion::parse(version), "{sample:?}");
                printed.extend(kind(sample));
            }
        }
        assert_eq!(printed, Sample::all().iter().filter_map(kind).collect());
    }
}
