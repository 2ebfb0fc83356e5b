//! Escapes untrusted text, so that Markdown shows it as it is.

use super::page::inert;
use crate::wire::printable;

pub(super) fn text(untrusted: &str) -> String {
    let mut escaped = String::new();
    for character in printable(untrusted).chars() {
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '|' => escaped.push_str("&#124;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '#' | '~' | '$' | '@' => escaped.extend(['\\', character]),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Escapes the name of a source. A URL of plain characters is left as it is, so that it becomes a link.
pub(super) fn source(source: &str) -> String {
    let is_plain = |address: &str| address.chars().all(|c| c.is_ascii_alphanumeric() || "./-_~".contains(c));
    match source.split_once("https://").filter(|(_, address)| is_plain(address)) {
        Some((name, address)) => format!("{}https://{address}", text(name)),
        None => text(source),
    }
}

/// A code span. A backtick in the text would end the span, so it is written as `\x60`.
pub(super) fn code(untrusted: &str) -> String {
    format!("`{}`", printable(untrusted).replace('`', r"\x60"))
}

/// A code span for a table, where `|` ends the cell even inside a span:
/// <https://github.github.com/gfm/#tables-extension->
pub(super) fn cell_code(untrusted: &str) -> String {
    code(&untrusted.replace('|', r"\x7c"))
}

/// A table of cells that are Markdown already. Controls are escaped here too, so that a cell which the caller
/// forgot to escape cannot end its row or drive a terminal.
pub(super) fn table<Cell: AsRef<str>>(
    header: &[Cell],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let header: Vec<String> = header.iter().map(|cell| cell.as_ref().to_owned()).collect();
    let rule = format!("|{}\n", "---|".repeat(header.len()));
    let line = |cells: Vec<String>| inert(&format!("| {} |", cells.join(" | "))) + "\n";
    [line(header), rule].into_iter().chain(rows.into_iter().map(line)).collect()
}

/// Escapes prose for Markdown, but keeps what stands between backticks as code.
pub(super) fn quoting(prose: &str) -> String {
    let parts: Vec<&str> = prose.split('`').collect();
    // An unpaired or doubled backtick is not a quotation.
    if parts.len().is_multiple_of(2) || prose.contains("``") {
        return text(prose);
    }
    let mut markdown = String::new();
    for (at, part) in parts.into_iter().enumerate() {
        markdown += &if at % 2 == 1 { code(part) } else { text(part) };
    }
    markdown
}

/// A fenced block of code. The fence is longer than any run of backticks in the lines, so none can end it.
pub(super) fn code_block(lines: &[String]) -> String {
    let lines: Vec<String> = lines.iter().map(|line| printable(line)).collect();
    let backticks = lines.iter().flat_map(|line| line.split(|c| c != '`')).map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(backticks.max(2) + 1);
    format!("{fence}\n{}\n{fence}\n", lines.join("\n"))
}
