//! The matrix as Markdown tables, in words alone.

use super::cell::Mark;
use super::table::{Group, Matrix, Row, Terminal};
use crate::model::Origin;
use crate::render::markdown::{cell_code, table, text};

pub(crate) fn markdown(matrix: &Matrix) -> String {
    let mut notes = Vec::new();
    let mut blocks = if matrix.has_few_rows() {
        let titled = matrix.rows().filter(|row| !row.title.is_empty());
        notes.extend(titled.map(|row| format!("{}: {}", cell_code(&row.id), text(&row.title))));
        vec![terminals_in_rows(matrix)]
    } else {
        matrix.groups.iter().map(|group| terminals_in_columns(matrix, group)).collect()
    };
    if Mark::KNOWN.into_iter().any(|mark| matrix.has_mark(mark)) {
        let note = "*seen*, *documented* in a cell: not measured; `termprobe explain ID` gives the source";
        notes.push(note.to_owned());
    }
    notes.extend(matrix.provenance_notes().map(|(origin, note)| format!("*{origin}*: {note}")));
    notes.extend(matrix.warnings().map(|warning| format!("**Warning:** {}", text(&warning))));
    if !notes.is_empty() {
        blocks.push(notes.iter().map(|note| format!("- {note}\n")).collect());
    }
    blocks.join("\n")
}

fn terminals_in_rows(matrix: &Matrix) -> String {
    let mut header = vec!["Terminal".to_owned(), "Provenance".to_owned()];
    header.extend(matrix.rows().map(|row| cell_code(&row.id)));
    let line = |(at, terminal): (usize, &Terminal)| {
        let mut cells =
            vec![text(&terminal.name), terminal.origin().map_or("report", Origin::name).to_owned()];
        cells.extend(matrix.rows().map(|row| text(&row.cells[at].phrase())));
        cells
    };
    table(&header, matrix.terminals.iter().enumerate().map(line))
}

fn terminals_in_columns(matrix: &Matrix, group: &Group) -> String {
    let mut header = vec![group.name.to_owned()];
    header.extend(matrix.terminals.iter().map(|terminal| text(&terminal.label())));
    let line = |row: &Row| {
        let cells = row.cells.iter().map(|cell| text(&cell.phrase()));
        [cell_code(&row.id)].into_iter().chain(cells).collect()
    };
    table(&header, group.rows.iter().map(line))
}
