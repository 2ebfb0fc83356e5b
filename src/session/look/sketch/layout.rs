//! Writes named cells as two small pictures of ASCII, one character for each cell.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::glyphs::{Glyph, NamedCell};
use crate::model::{Sketch, Span};
use crate::wire::{Position, printable};

const BLANK: char = '.';
const STYLED_SPACE: char = '_';
const RIGHT_HALF: char = '>';
const UNKNOWN: char = '?';
const MARK: char = '^';
const MEANINGS: [(char, &str); 3] = [
    (STYLED_SPACE, "a space with attributes"),
    (RIGHT_HALF, "the right half of a wide character"),
    (UNKNOWN, "nothing that the probe prints"),
];
/// These stand for the characters that are not ASCII, or that have another meaning here.
const STAND_INS: &str = "#%&@$=~!<0123456789";
/// Three pictures of this width fit in a line of 100 columns.
const MOST_COLUMNS: usize = 24;
const MOST_ROWS: usize = 12;
/// So many blank rows or columns are shown. More are left out.
const LONGEST_GAP: u32 = 3;

/// `None` if no cell differs.
pub(super) fn sketch(cells: &[NamedCell], is_partial: bool) -> Option<Sketch> {
    let first = cells.iter().find(|cell| cell.differs)?;
    let rows = lines(cells.iter().map(|cell| cell.at.row), first.at.row, MOST_ROWS);
    let columns = lines(cells.iter().map(|cell| cell.at.column), first.at.column, MOST_COLUMNS);
    let shown: Vec<&NamedCell> = cells
        .iter()
        .filter(|cell| rows.contains(&cell.at.row) && columns.contains(&cell.at.column))
        .collect();
    let spans: Vec<&[u32]> = columns.chunk_by(|left, right| left + 1 == *right).collect();
    let picture = |symbol: &dyn Fn(Option<&NamedCell>) -> char| -> Vec<String> {
        let at = |row, column| shown.iter().copied().find(|cell| cell.at == Position { row, column });
        let span = |row, span: &[u32]| span.iter().map(|&column| symbol(at(row, column))).collect::<String>();
        rows.iter().map(|&row| spans.iter().map(|it| span(row, it)).collect::<Vec<_>>().join(" ")).collect()
    };
    let legend = Legend::of(&shown);
    let [expected, actual] =
        [0, 1].map(|side| picture(&|cell| cell.map_or(BLANK, |cell| legend.symbol(&cell.glyphs[side]))));
    let differs = picture(&|cell| if cell.is_some_and(|cell| cell.differs) { MARK } else { BLANK });

    let mut notes = legend.notes(&[expected.concat(), actual.concat()].concat());
    notes.extend(shown.iter().find_map(|cell| note_on_pens(cell)));
    if is_partial {
        notes.push("much was drawn, so only the first cells that differ are shown".to_owned());
    } else if shown.len() < cells.len() {
        notes.push("more was drawn outside these rows and columns".to_owned());
    }
    let columns = spans.iter().map(|span| Span { first: span[0], last: span[span.len() - 1] }).collect();
    Some(Sketch { rows, columns, expected, actual, differs, notes })
}

/// The rows or columns to show: those in use with the short gaps between them, or `most` around `needed`.
fn lines(used: impl Iterator<Item = u32>, needed: u32, most: usize) -> Vec<u32> {
    let mut lines = Vec::new();
    for line in BTreeSet::from_iter(used) {
        let next = lines.last().map_or(1, |last| last + 1);
        lines.extend(if line - next <= LONGEST_GAP { next..=line } else { line..=line });
    }
    let before_needed = lines.partition_point(|line| *line < needed);
    let skipped = before_needed.saturating_sub(most / 2).min(lines.len().saturating_sub(most));
    lines.into_iter().skip(skipped).take(most).collect()
}

/// The pictures show no attributes, so a difference in those is put in words.
fn note_on_pens(cell: &NamedCell) -> Option<String> {
    let [Some(expected), Some(actual)] = &cell.glyphs else { return None };
    let describe = |glyph: &Glyph| match (&*glyph.text, &*glyph.pen) {
        ("", _) => "a blank".to_owned(),
        (text, "") => format!("a plain '{}'", printable(text)),
        (text, pen) => format!("'{}' after {}", printable(text), printable(pen)),
    };
    let Position { row, column } = cell.at;
    (expected.pen != actual.pen).then(|| {
        format!("row {row}, column {column} has {}; expected {}", describe(actual), describe(expected))
    })
}

/// Each text that cannot be shown as it is, with the character that stands for it.
struct Legend<'g>(Vec<(&'g str, char)>);

impl<'g> Legend<'g> {
    fn of(cells: &[&'g NamedCell]) -> Self {
        let glyphs =
            cells.iter().flat_map(|cell| cell.glyphs.iter().flatten()).filter(|it| !it.is_right_half);
        let texts: IndexSet<&str> = glyphs.map(|glyph| glyph.text.as_str()).collect();
        let free = STAND_INS.chars().filter(|symbol| !texts.contains(symbol.to_string().as_str()));
        Self(texts.iter().copied().filter(|text| own_symbol(text).is_none()).zip(free).collect())
    }

    fn symbol(&self, glyph: &Option<Glyph>) -> char {
        let Some(Glyph { text, is_right_half, .. }) = glyph else { return UNKNOWN };
        if *is_right_half {
            return RIGHT_HALF;
        }
        let stand_in = self.0.iter().find(|(other, _)| other == text).map(|(_, symbol)| *symbol);
        own_symbol(text).or(stand_in).unwrap_or(UNKNOWN)
    }

    fn notes(&self, pictures: &str) -> Vec<String> {
        let mut keys: Vec<String> =
            self.0.iter().map(|(text, symbol)| format!("{symbol} is '{}'", printable(text))).collect();
        for (symbol, meaning) in MEANINGS {
            if pictures.contains(symbol) {
                keys.push(format!("{symbol} is {meaning}"));
            }
        }
        if keys.is_empty() { keys } else { vec![keys.join(", ")] }
    }
}

fn own_symbol(text: &str) -> Option<char> {
    match text.as_bytes() {
        [] => Some(BLANK),
        [b' '] => Some(STYLED_SPACE),
        &[byte] => Some(char::from(byte))
            .filter(|symbol| ![BLANK, STYLED_SPACE, RIGHT_HALF, UNKNOWN].contains(symbol)),
        _ => None,
    }
}
