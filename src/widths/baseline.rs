//! Compares a run's widths with a baseline's.
//!
//! A file lists only the widths that differ from Unicode's tables. So a text can have changed only if one of
//! the two files lists it, and a file that does not list it found the width that the tables expect.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::tables::{self, EMOJI_SEQUENCES};
use super::{Category, Difference, Measurements, Pass, Widths};
use crate::analysis::UnicodeVersion;

/// What has changed since the baseline. In each range, `expected` is the baseline's width.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[schemars(rename = "WidthsComparison")]
pub(crate) struct BaselineChanges {
    /// The baseline's terminal.
    pub against: String,
    pub passed: bool,
    /// The baseline was rewritten with these changes, so they do not fail.
    pub updated: bool,
    pub changes: Vec<Difference>,
    pub mode2027_changes: Vec<Difference>,
    /// The baseline was also measured under mode 2027, and now the terminal does not have it.
    pub lost_mode2027: bool,
    /// The terminal has mode 2027 now, and the baseline was not measured under it.
    pub gained_mode2027: bool,
    /// Changes of ambiguous characters. Their width is a setting, so they do not fail.
    pub configuration: Vec<Difference>,
    /// How many texts have an unexpected width but are newer than the baseline's tables.
    pub not_compared: u32,
}

/// Identifies a text: whether it has several code points, its first code point, and the rest. Single code
/// points thus sort first, in their order.
type Key<'p> = (bool, char, &'p str);

impl BaselineChanges {
    pub fn of(baseline: &Widths, actual: &Widths) -> Self {
        let (old, new) = (&baseline.measurements, &actual.measurements);
        let mut found = Self { against: baseline.label(), ..Self::default() };
        let old_tables = UnicodeVersion::parse(&old.unicode.tables);
        let changes = found.changes_between(&old.as_found, &new.as_found, old_tables);
        (found.configuration, found.changes) = changes.into_iter().partition(is_configuration);
        match (under_mode2027(old), under_mode2027(new)) {
            // Both runs found the mode set, so their passes under it are the ones that were just compared.
            (Some(_), Some(_)) if old.mode2027.is_none() && new.mode2027.is_none() => {}
            (Some(old), Some(new)) => {
                found.mode2027_changes = found.changes_between(old, new, old_tables);
                found.mode2027_changes.retain(|change| !is_configuration(change));
            }
            (Some(_), None) => found.lost_mode2027 = true,
            (None, Some(_)) => found.gained_mode2027 = true,
            (None, None) => {}
        }
        found.passed = found.changed() == 0 && !found.lost_mode2027 && !found.gained_mode2027;
        found
    }

    /// How many widths have changed, leaving out those that are only configuration.
    pub fn changed(&self) -> u64 {
        self.changes.iter().chain(&self.mode2027_changes).map(|change| u64::from(change.count)).sum()
    }

    fn changes_between(
        &mut self,
        old: &Pass,
        new: &Pass,
        old_tables: Option<UnicodeVersion>,
    ) -> Vec<Difference> {
        let mut listed: BTreeMap<Key, [Option<&Difference>; 2]> = BTreeMap::new();
        for (side, pass) in [old, new].into_iter().enumerate() {
            for range in pass.listed() {
                for key in keys(range) {
                    listed.entry(key).or_default()[side] = Some(range);
                }
            }
        }
        let mut changes = Vec::new();
        for ((_, first, rest), [then, now]) in listed {
            let Some(range) = now.or(then) else { continue };
            let text = format!("{first}{rest}");
            let was_tested = then.is_some()
                || (old.categories.contains_key(&range.category)
                    && old_tables.is_none_or(|old| added(&text) <= old));
            if !was_tested {
                self.not_compared += 1;
                continue;
            }
            // Today's tables may expect another width than the baseline's did.
            let unlisted = tables::of_cluster(&text).cells;
            let [expected, measured] = [then, now].map(|side| side.map_or(unlisted, |range| range.measured));
            if expected != measured {
                let category = range.category.clone();
                Difference { category, text, count: 1, expected, measured }.append_to(&mut changes);
            }
        }
        changes
    }
}

fn keys(range: &Difference) -> impl Iterator<Item = Key<'_>> {
    let mut characters = range.text.chars();
    let first = characters.next().unwrap_or_default();
    let rest = characters.as_str();
    (first..=char::MAX).take(range.count as usize).map(move |character| (!rest.is_empty(), character, rest))
}

/// The version of Unicode that added the text. An emoji sequence may be newer than all of its characters.
fn added(text: &str) -> UnicodeVersion {
    EMOJI_SEQUENCES.get(text).copied().unwrap_or_else(|| tables::age(text))
}

fn is_configuration(change: &Difference) -> bool {
    change.category == Category::Ambiguous.to_string()
}

fn under_mode2027(measurements: &Measurements) -> Option<&Pass> {
    measurements.mode2027.as_ref().or(measurements.is_mode2027_found_set().then_some(&measurements.as_found))
}
