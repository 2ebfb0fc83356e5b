//! Shows by checksums what a failing scene drew, beside what its reference drew.
//!
//! `cells` finds the cells that are not blank, and their checksums. `glyphs` names what each holds, by
//! drawing the probe's own characters there and comparing. So nothing but those can be in a [`Sketch`].
//! `layout` writes the named cells as lines of text. All failures share each round trip.

mod cells;
mod glyphs;
mod layout;

use super::canvas::Canvas;
use super::reader::Abort;
use super::scene::Scene;
use crate::model::Sketch;

/// The label of the scenes that are drawn only for a sketch.
const LABEL: &str = "look.sketch";

/// A reference, and the scene that should have looked like it.
pub(super) type ScenePair<'p> = [&'p Scene<'p>; 2];

/// Gives a sketch for each pair in which a cell differs. `setup` is sent ahead of each scene's queries.
pub(super) fn sketches(
    canvas: &mut Canvas,
    setup: &str,
    pairs: &[ScenePair],
) -> Result<Vec<Option<Sketch>>, Abort> {
    let searches = cells::search(canvas, setup, pairs)?;
    let named = glyphs::name(canvas, setup, pairs, &searches)?;
    Ok(searches.iter().zip(named).map(|(search, cells)| layout::sketch(&cells, search.is_partial)).collect())
}
