//! Page 1 of DECRQCRA: how cells look. WezTerm's own checksum adds up characters and nothing else.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use tattoy_wezterm_term::color::ColorAttribute;
use tattoy_wezterm_term::{CellAttributes, Line, Screen, SemanticType, Underline};

/// Rows and columns count from 0, and may pass the screen's edge.
pub fn hash(screen: &mut Screen, rows: Range<usize>, columns: Range<usize>, hasher: &mut impl Hasher) {
    let columns = columns.start..columns.end.min(screen.physical_cols);
    for row in rows.start..rows.end.min(screen.physical_rows) {
        let index = screen.phys_row(row as i64);
        hash_line(screen.line_mut(index), row, &columns, hasher);
    }
}

pub fn hash_line(line: &Line, row: usize, columns: &Range<usize>, hasher: &mut impl Hasher) {
    for cell in line.visible_cells() {
        let (column, text) = (cell.cell_index(), cell.str());
        if columns.contains(&column) && (text != " " || shows_on_a_space(cell.attrs())) {
            (row, column, text, cell.width()).hash(hasher);
            visible(cell.attrs(), text).compute_shape_hash(hasher);
        }
    }
}

fn shows_on_a_space(attributes: &CellAttributes) -> bool {
    attributes.background() != ColorAttribute::Default || uses_foreground_on_a_space(attributes)
}

fn uses_foreground_on_a_space(attributes: &CellAttributes) -> bool {
    attributes.reverse()
        || attributes.underline() != Underline::None
        || attributes.overline()
        || attributes.strikethrough()
}

/// Without what cannot be seen. An erased cell keeps the pen's colour and weight, which draw nothing there.
fn visible(attributes: &CellAttributes, text: &str) -> CellAttributes {
    let mut visible = CellAttributes::default();
    if text != " " || uses_foreground_on_a_space(attributes) {
        visible = attributes.clone();
        visible.set_wrapped(false).set_semantic_type(SemanticType::Output).set_hyperlink(None).clear_images();
    }
    visible.set_background(attributes.background());
    visible
}
