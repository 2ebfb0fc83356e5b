//! The matrix for a terminal, in as much detail as its width allows.

use std::ops::Range;

use super::cell::{Cell, Mark};
use super::table::{Matrix, Row, Terminal};
use crate::render::page::{Page, Style, Tone, Word};

const GAP: usize = 2;
/// These letters stand for terminals whose names are too wide to head a column.
const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
/// A wider gap after this many bare marks helps the eye down a column.
const MARKS_IN_A_RUN: usize = 5;
/// The heading is repeated after this many rows, so that a screenful always has one.
const ROWS_UNDER_A_HEADING: usize = 20;

pub(crate) fn text(matrix: &Matrix, style: Style) -> String {
    let mut page = Page::new(style);
    if matrix.has_few_rows() {
        terminals_in_rows(&mut page, matrix);
    } else {
        terminals_in_columns(&mut page, matrix);
    }
    notes(&mut page, matrix);
    page.finish()
}

/// A heading and the cells under it.
struct Column<'a> {
    heading: String,
    cells: Vec<&'a Cell>,
    has_words: bool,
    /// The width includes the gap after the column.
    width: usize,
}

impl<'a> Column<'a> {
    fn of_words(heading: String, cells: Vec<&'a Cell>) -> Self {
        let widest = cells.iter().map(|cell| "+ ".len() + cell.words.len()).fold(heading.len(), usize::max);
        Self { heading, cells, has_words: true, width: widest + GAP }
    }

    fn of_marks(at: usize, cells: Vec<&'a Cell>) -> Self {
        let gap = if (at + 1).is_multiple_of(MARKS_IN_A_RUN) { GAP } else { 1 };
        Self { heading: letter(at), cells, has_words: false, width: 1 + gap }
    }
}

fn terminals_in_rows(page: &mut Page, matrix: &Matrix) {
    let labels: Vec<String> = matrix.terminals.iter().map(Terminal::label).collect();
    let columns: Vec<Column> =
        matrix.rows().map(|row| Column::of_words(row.id.clone(), row.cells.iter().collect())).collect();
    let indent = indent(page.style, labels.iter().map(String::as_str).chain(["Terminal"]));
    for band in bands(&columns, page.style.width - indent) {
        let columns = &columns[band];
        page.row(Word::new(Tone::Strong, "Terminal"), indent, vec![headings(columns)]);
        for (at, label) in labels.iter().enumerate() {
            page.row(Word::new(Tone::Plain, label), indent, vec![cells(page.style, columns, at)]);
        }
        page.blank();
    }
    for row in matrix.rows().filter(|row| !row.title.is_empty()) {
        page.line(Tone::Faint, &format!("{}: {}", row.id, row.title));
    }
}

fn terminals_in_columns(page: &mut Page, matrix: &Matrix) {
    let names = matrix.groups.iter().map(|group| group.name);
    let indent = indent(page.style, matrix.rows().map(|row| row.id.as_str()).chain(names));
    let room = page.style.width - indent;
    let cells_of = |at: usize| matrix.rows().map(|row| &row.cells[at]).collect();
    let all = 0..matrix.terminals.len();

    let named = all.clone().map(|at| Column::of_words(matrix.terminals[at].label(), cells_of(at)));
    let named: Vec<Column> = named.collect();
    if width(&named) <= room {
        return groups(page, matrix, &named, indent);
    }
    let mut lettered: Vec<Column> =
        all.clone().map(|at| Column::of_words(letter(at), cells_of(at))).collect();
    if width(&lettered) > room {
        lettered = all.map(|at| Column::of_marks(at, cells_of(at))).collect();
    }
    for band in bands(&lettered, room) {
        key_to_letters(page, matrix, band.clone());
        groups(page, matrix, &lettered[band], indent);
    }
}

fn groups(page: &mut Page, matrix: &Matrix, columns: &[Column], indent: usize) {
    let title_room = page.style.width.saturating_sub(indent + width(columns) + GAP);
    let has_titles = matrix.rows().all(|row| row.title.len() <= title_room);
    let mut at = 0;
    for group in &matrix.groups {
        for rows in group.rows.chunks(ROWS_UNDER_A_HEADING) {
            page.row(Word::new(Tone::Strong, group.name), indent, vec![headings(columns)]);
            for Row { id, title, .. } in rows {
                let mut line = cells(page.style, columns, at);
                if has_titles && !title.is_empty() {
                    line = padded(line, width(columns) + GAP).then(Tone::Faint, title);
                }
                page.row(Word::new(Tone::Plain, id), indent, vec![line]);
                at += 1;
            }
            page.blank();
        }
    }
}

/// Lists which letter stands for which terminal. The list runs down and then across, as that of `ls` does.
fn key_to_letters(page: &mut Page, matrix: &Matrix, band: Range<usize>) {
    let entry = |at: usize| {
        Word::new(Tone::Strong, letter(at)).then(Tone::Plain, format!(" {}", matrix.terminals[at].label()))
    };
    let entries: Vec<Word> = band.map(entry).collect();
    let widths = |height: usize| {
        entries.chunks(height).map(|column| column.iter().map(Word::width).max().unwrap_or(0))
    };
    let fits =
        |height: &usize| widths(*height).map(|width| width + GAP).sum::<usize>() <= page.style.width + GAP;
    let height = (1..entries.len()).find(fits).unwrap_or(entries.len());
    for line in 0..height {
        let across = entries.iter().skip(line).step_by(height);
        let last = across.len() - 1;
        let words = across
            .zip(widths(height))
            .enumerate()
            .map(|(at, (entry, width))| padded(entry.clone(), if at == last { 0 } else { width }));
        page.spaced_row(Word::default(), 0, GAP, words.collect());
    }
    page.blank();
}

fn notes(page: &mut Page, matrix: &Matrix) {
    let explained = |mark: Mark| {
        Word::new(mark.tone, mark.symbol(page.style)).then(Tone::Faint, format!(" {}", mark.meaning))
    };
    let key = Mark::ALL.into_iter().filter(|&mark| matrix.has_mark(mark)).map(explained).collect();
    page.spaced_row(Word::default(), 0, GAP, key);
    if Mark::KNOWN.into_iter().any(|mark| matrix.has_mark(mark)) {
        let note = "known: seen in a snapshot, or documented; `termprobe explain ID` gives the source";
        page.line(Tone::Faint, note);
    }
    for (origin, note) in matrix.provenance_notes() {
        page.line(Tone::Faint, &format!("{origin}: {note}"));
    }
    for warning in matrix.warnings() {
        page.line(Tone::Bad, &warning);
    }
}

/// The column at which the cells begin. A label that would leave the cells too little room gets a line of its
/// own.
fn indent<'a>(style: Style, labels: impl Iterator<Item = &'a str>) -> usize {
    let indents = labels.map(|label| label.len() + GAP);
    indents.filter(|indent| *indent <= style.width * 3 / 5).max().unwrap_or(GAP)
}

/// Splits the columns into as few tables as fit, of about the same width.
fn bands(columns: &[Column], room: usize) -> Vec<Range<usize>> {
    let split = |room: usize| {
        let mut bands: Vec<Range<usize>> = Vec::new();
        for at in 0..columns.len() {
            match bands.last_mut() {
                Some(band) if band.len() < LETTERS.len() && width(&columns[band.start..=at]) <= room => {
                    band.end += 1;
                }
                _ => bands.push(at..at + 1),
            }
        }
        bands
    };
    let fewest = split(room);
    (1..room).map(split).find(|bands| bands.len() == fewest.len()).unwrap_or(fewest)
}

/// The width of the columns, without the gap after the last.
fn width(columns: &[Column]) -> usize {
    let Some((last, others)) = columns.split_last() else { return 0 };
    others.iter().map(|column| column.width).sum::<usize>()
        + if last.has_words { last.width - GAP } else { 1 }
}

fn headings(columns: &[Column]) -> Word {
    across(columns, |line, column| line.then(Tone::Strong, &column.heading))
}

fn cells(style: Style, columns: &[Column], at: usize) -> Word {
    across(columns, |line, column| {
        let Cell { mark, words, .. } = column.cells[at];
        let line = line.then(mark.tone, mark.symbol(style));
        let tone = if mark.tone == Tone::Faint { Tone::Faint } else { Tone::Plain };
        if column.has_words { line.then(tone, format!(" {words}")) } else { line }
    })
}

/// One line, with what `append` adds at the start of each column.
fn across(columns: &[Column], append: impl Fn(Word, &Column) -> Word) -> Word {
    let (mut line, mut start) = (Word::default(), 0);
    for column in columns {
        line = append(padded(line, start), column);
        start += column.width;
    }
    line
}

fn padded(word: Word, width: usize) -> Word {
    let padding = " ".repeat(width.saturating_sub(word.width()));
    word.then(Tone::Plain, padding)
}

fn letter(at: usize) -> String {
    char::from(LETTERS[at % LETTERS.len()]).to_string()
}
