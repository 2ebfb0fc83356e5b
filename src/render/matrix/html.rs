//! The matrix as one self-contained page. The table is plain markup, so it can be read where
//! scripts are blocked, as in some viewers of CI artifacts.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::cell::{Cell, Mark};
use super::details::Details;
use super::table::{Matrix, Scope, Terminal};
use crate::analysis::{Outer, Report};
use crate::catalogue::Catalogue;
use crate::model::Tool;
use crate::render::scenes;
use crate::render::words::{self, count};
use crate::wire::printable;

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
/// With more terminals than this, the page opens with marks alone.
const MOST_IN_WORDS: usize = 7;

pub(crate) fn html(catalogue: &Catalogue, reports: &[Report]) -> String {
    let (outer, unreachable) = match reports {
        [Report { outer: Some(Outer::Report(outer)), .. }] => (Some(&**outer), None),
        [Report { outer: Some(Outer::Unreachable { reason }), .. }] => (None, Some(reason)),
        _ => (None, None),
    };
    let matrix = Matrix::new(catalogue, reports.iter().chain(outer), Scope::Everything);
    let title = match &matrix.terminals[..] {
        [only] => only.label(),
        [inner, behind] if outer.is_some() => format!("{} in {}", inner.label(), behind.label()),
        [first, second] => format!("{} and {}", first.label(), second.label()),
        all => count(all.len(), "terminal"),
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content={ "termprobe " (Tool::default().version) };
                title { "termprobe: " (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header {
                    h1 { span { "termprobe" } " " (title) }
                    (controls(&matrix))
                    @for warning in matrix.warnings() { p.warning { (warning) } }
                    @if let Some(reason) = unreachable { p.warning { "No outer terminal: " (printable(reason)) } }
                    @if reports.len() == 1 {
                        @for terminal in &matrix.terminals { (findings(terminal)) }
                    }
                    @for terminal in &matrix.terminals { (pictures(catalogue, terminal)) }
                }
                main {
                    div #scroller { (table(&matrix)) p #nothing hidden { "No row matches." } }
                    aside #details hidden aria-label="Details" {
                        button #close type="button" { "Close" }
                        div #facts aria-live="polite" {}
                    }
                }
                (legend(&matrix))
                script #data type="application/json" { (PreEscaped(Details::of(&matrix).to_embedded_json())) }
                script { (PreEscaped(include_str!("page.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

fn controls(matrix: &Matrix) -> Markup {
    let has_one = matrix.terminals.len() < 2;
    html! {
        form #controls hidden autocomplete="off" {
            input #filter type="search" placeholder="Filter rows  ( / )" aria-label="Filter rows";
            details #chooser hidden[has_one] {
                summary { "Terminals" }
                div {
                    p { button #all type="button" { "All" } " " button #none type="button" { "None" } }
                    div #choices {
                        @for terminal in &matrix.terminals {
                            label { input type="checkbox" checked; (name(terminal)) }
                        }
                    }
                }
            }
            label hidden[has_one] { input #differences type="checkbox"; "Differences only" }
            label hidden[has_one] { input #words type="checkbox" data-most=(MOST_IN_WORDS); "Words" }
            output #count {}
        }
    }
}

fn name(terminal: &Terminal) -> Markup {
    html! {
        span { (terminal.name) @if let Some(caveat) = terminal.caveat() { " " em { (caveat) } } }
    }
}

fn findings(terminal: &Terminal) -> Markup {
    let findings = &terminal.report.findings;
    html! {
        @if findings.is_empty() {
            p.findings { "No findings in " (terminal.name) "." }
        } @else {
            details.findings open {
                summary { (count(findings.len(), "finding")) " in " (terminal.name) }
                ul {
                    @for finding in findings {
                        li {
                            strong { (finding.id) } " "
                            @if let Some(fault) = words::fault(finding) { em { (fault) } " " }
                            @if let Some(subject) = words::subject(finding) { code { (printable(&subject)) } ": " }
                            (finding.message)
                            small { "Expected: " (finding.expected) }
                        }
                    }
                }
            }
        }
    }
}

/// Both pictures of each content probe that failed, if `--pictures` kept them.
fn pictures(catalogue: &Catalogue, terminal: &Terminal) -> Markup {
    let Some(folder) = &terminal.report.pictures else { return html! {} };
    let failed = terminal.report.probes.iter().filter(|(_, result)| result.conforms() == Some(false));
    let pairs: Vec<_> =
        failed.filter_map(|(id, _)| Some((catalogue.get(id)?, scenes::pictures(folder, id)?))).collect();
    html! {
        @if !pairs.is_empty() {
            details #pictures .findings open {
                summary { "Pictures of " (count(pairs.len(), "probe")) " that failed in " (terminal.name) }
                ul {
                    @for (probe, pair) in pairs {
                        li { code { (probe.id) } " " (printable(&probe.title)) (pair) }
                    }
                }
            }
        }
    }
}

fn table(matrix: &Matrix) -> Markup {
    let terminals = matrix.terminals.len();
    html! {
        table #matrix .marks[terminals > MOST_IN_WORDS] style={ "--terminals:" (terminals) } {
            thead {
                tr {
                    th scope="col" { "Feature or probe" }
                    @for terminal in &matrix.terminals { th scope="col" { (name(terminal)) } }
                }
            }
            @for group in &matrix.groups {
                tbody {
                    tr.group { th scope="rowgroup" colspan=(terminals + 1) { span { (group.name) } } }
                    @for row in &group.rows {
                        tr {
                            th scope="row" { code { (row.id) } " " small { (row.title) } }
                            @for cell in &row.cells { (cell_markup(cell)) }
                        }
                        "\n"
                    }
                }
            }
        }
    }
}

fn legend(matrix: &Matrix) -> Markup {
    html! {
        footer {
            @for mark in Mark::ALL { span class=(mark.class) { (mark.meaning) } }
            @if matrix.terminals.len() > 1 { span.differs { "capability differs" } }
            @for (origin, note) in matrix.provenance_notes() { span { em { (origin) } " " (note) } }
            span #hint hidden { "Click or Enter shows the bytes" }
        }
    }
}

/// A cell has no quotes and no end tag, to keep the page small: it has some twenty thousand cells.
fn cell_markup(cell: &Cell) -> Markup {
    html! { (PreEscaped(format!("<td class={}>", cell.mark.class))) (cell.words) }
}
