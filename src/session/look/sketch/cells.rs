//! Finds the cells on which two scenes have drawn. A rectangle that is not blank is divided, into rows and
//! then into cells, and its parts are asked in the next round.

use std::ops::RangeInclusive;

use foldhash::{HashMap, HashMapExt};
use indexmap::IndexSet;

use super::{LABEL, ScenePair};
use crate::session::look::canvas::{Canvas, Cells};
use crate::session::look::reader::Abort;
use crate::session::look::scene::Scene;
use crate::wire::Position;

/// Scenes draw within about this many rows or columns of an edge.
const EDGE: u32 = 6;
/// How many rectangles of one pair are followed. This bounds the queries for a scene that fills the screen.
const MOST_RECTANGLES: usize = 64;

/// A rectangle on which either scene has drawn.
pub(super) struct Patch {
    cells: Cells,
    pub blank: u64,
    /// The checksums in the reference and in the scene.
    pub sums: [u64; 2],
}

impl Patch {
    pub fn corner(&self) -> Position {
        Position { row: *self.cells.rows.start(), column: *self.cells.columns.start() }
    }

    pub fn differs(&self) -> bool {
        self.sums[0] != self.sums[1]
    }

    fn is_one_cell(&self) -> bool {
        let Cells { rows, columns } = &self.cells;
        rows.start() == rows.end() && columns.start() == columns.end()
    }
}

#[derive(Default)]
pub(super) struct Search {
    /// Single cells once the search is over, in reading order.
    pub patches: Vec<Patch>,
    /// There were too many patches, so only the first that differ were kept.
    pub is_partial: bool,
    /// The rectangles to ask for in the next round.
    open: Vec<Cells>,
}

impl Search {
    fn add(&mut self, answered: impl Iterator<Item = Patch>) {
        self.patches.extend(answered.filter(|patch| patch.sums != [patch.blank; 2]));
        self.patches.sort_by_key(|patch| (patch.corner().row, patch.corner().column));
        self.is_partial |= self.patches.len() > MOST_RECTANGLES;
        if self.is_partial {
            self.patches.retain(Patch::differs);
            self.patches.truncate(MOST_RECTANGLES);
        }
        let larger = self.patches.extract_if(.., |patch| !patch.is_one_cell());
        self.open = larger.flat_map(|patch| parts(&patch.cells)).collect();
    }
}

/// A pair of which a checksum was lost has no patches.
pub(super) fn search(canvas: &mut Canvas, setup: &str, pairs: &[ScenePair]) -> Result<Vec<Search>, Abort> {
    let screen = Cells { rows: 1..=canvas.size.rows, columns: 1..=canvas.size.columns };
    let mut searches: Vec<Search> =
        pairs.iter().map(|_| Search { open: parts(&screen), ..Search::default() }).collect();
    let (blank_scene, mut blanks) = (Scene::new(LABEL, ""), HashMap::new());
    while searches.iter().any(|search| !search.open.is_empty()) {
        let open = searches.iter().flat_map(|search| &search.open);
        let new: IndexSet<Cells> = open.filter(|cells| !blanks.contains_key(*cells)).cloned().collect();
        let mut queries = vec![(&blank_scene, Vec::from_iter(new.clone()))];
        for (pair, search) in pairs.iter().zip(&searches) {
            queries.extend(pair.map(|scene| (scene, search.open.clone())));
        }
        let answers = canvas.checksums(setup, &queries)?;
        blanks.extend(new.into_iter().zip(answers[0].clone()?));
        for (search, answers) in searches.iter_mut().zip(answers[1..].chunks(2)) {
            let [Ok(expected), Ok(actual)] = answers else {
                *search = Search::default();
                continue;
            };
            let asked = std::mem::take(&mut search.open).into_iter().enumerate();
            search.add(asked.map(|(at, cells)| Patch {
                blank: blanks[&cells],
                sums: [expected[at], actual[at]],
                cells,
            }));
        }
    }
    Ok(searches)
}

fn parts(Cells { rows, columns }: &Cells) -> Vec<Cells> {
    if rows.start() == rows.end() {
        divide(columns).into_iter().map(|columns| Cells { rows: rows.clone(), columns }).collect()
    } else {
        divide(rows).into_iter().map(|rows| Cells { rows, columns: columns.clone() }).collect()
    }
}

/// Divides a short range into its lines, and a long one into its two edges and the two halves between them.
fn divide(range: &RangeInclusive<u32>) -> Vec<RangeInclusive<u32>> {
    let (first, last) = (*range.start(), *range.end());
    if last - first <= 2 * EDGE {
        return range.clone().map(|line| line..=line).collect();
    }
    let middle = first.midpoint(last);
    vec![first..=first + EDGE - 1, first + EDGE..=middle, middle + 1..=last - EDGE, last - EDGE + 1..=last]
}

#[test]
fn the_parts_of_a_range_hold_each_line_once() {
    for last in 4..60 {
        let parts = divide(&(3..=last));
        assert!(parts.len() > 1 && parts.iter().all(|part| !part.is_empty()), "{parts:?}");
        assert!(parts.into_iter().flatten().eq(3..=last), "{last}");
    }
}
