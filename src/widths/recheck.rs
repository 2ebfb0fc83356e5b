//! Measures each sample that may form a cluster again, until most readings agree on its width.
//!
//! Some terminals, such as WezTerm, form clusters only within what one read brings. A cluster that
//! happens to straddle two reads then has another width, and a gate would fail by chance.

use super::Category;
use super::samples::Sample;

const MOST_ROUNDS: usize = 8;
/// By how many readings the commonest width must lead. An unexpected width needs a longer lead to be
/// believed.
const LEAD_IF_EXPECTED: usize = 2;
const LEAD_OTHERWISE: usize = 3;

/// `widths` holds the first reading of each sample, which is replaced by its commonest reading. `measure`
/// gives another reading of the samples at some indexes.
pub(super) fn recheck<E>(
    samples: &[Sample],
    widths: &mut [Option<i32>],
    mut measure: impl FnMut(&[usize]) -> Result<Vec<Option<i32>>, E>,
) -> Result<(), E> {
    let mut doubtful: Vec<Readings> = Vec::new();
    for (index, sample) in samples.iter().enumerate() {
        let stands_apart = matches!(
            sample.expected.category,
            Category::Narrow | Category::Wide | Category::Emoji | Category::Ambiguous
        );
        if !stands_apart && let Some(width) = widths[index] {
            doubtful.push(Readings { index, expected: sample.expected.cells, widths: vec![width] });
        }
    }
    for _ in 0..MOST_ROUNDS {
        if doubtful.is_empty() {
            break;
        }
        // In the same order, the same cluster could straddle the reads again.
        doubtful.rotate_left(1);
        // A round costs round trips, so it asks for two readings where one could not be enough.
        let needing_two = (0..doubtful.len()).filter(|&at| doubtful[at].fewest_needed() > 1);
        let asked: Vec<usize> = (0..doubtful.len()).chain(needing_two).collect();
        let indexes: Vec<usize> = asked.iter().map(|&at| doubtful[at].index).collect();
        for (at, width) in asked.into_iter().zip(measure(&indexes)?) {
            doubtful[at].widths.extend(width);
        }
        for readings in &doubtful {
            widths[readings.index] = Some(readings.commonest());
        }
        doubtful.retain(|readings| readings.fewest_needed() > 0);
    }
    Ok(())
}

/// The widths that were read for one sample.
struct Readings {
    index: usize,
    expected: i32,
    widths: Vec<i32>,
}

impl Readings {
    fn count(&self, width: i32) -> usize {
        self.widths.iter().filter(|&&other| other == width).count()
    }

    fn commonest(&self) -> i32 {
        self.widths.iter().copied().max_by_key(|&width| self.count(width)).unwrap_or_default()
    }

    /// How many more readings must give the commonest width before it is believed.
    fn fewest_needed(&self) -> usize {
        let commonest = self.commonest();
        let lead = if commonest == self.expected { LEAD_IF_EXPECTED } else { LEAD_OTHERWISE };
        let others = self.widths.len() - self.count(commonest);
        (others + lead).saturating_sub(self.count(commonest))
    }
}

#[test]
fn a_chance_reading_is_outvoted() {
    let samples = ["\u{4e2d}", "e\u{301}", "o\u{301}", "u\u{301}"].map(Sample::of);
    // Each sample's readings after its first, in order. Asking for more of them panics.
    let mut later = [vec![], vec![1], vec![2, 1, 1, 1, 1], vec![2, 2, 2, 2]];
    let mut widths = [Some(1), Some(1), Some(2), Some(1)];
    let measure = |indexes: &[usize]| Ok(indexes.iter().map(|&index| Some(later[index].remove(0))).collect());
    recheck::<()>(&samples, &mut widths, measure).unwrap();
    assert_eq!(widths, [Some(1), Some(1), Some(1), Some(2)]);
    assert!(later.iter().all(Vec::is_empty));
}
