//! The right result of a probe, in Markdown.

use super::markdown::code;
use super::words;
use crate::decode::expected_positions;
use crate::model::{Decoder, Probe, ProbeResult, Reading};
use crate::wire::{Frame, Position, Shape, tokenize};

pub(super) fn expected(probe: &Probe, result: &ProbeResult) -> String {
    if let Some(scenes) = &probe.scenes {
        let is_like = !scenes.like.is_empty() && result.field("unlike").is_none();
        let picture = if is_like { "the picture that" } else { "another picture than the one that" };
        return format!("{picture} the reference draws");
    }
    if probe.input.is_some() {
        return result.right_input(probe).map_or_else(|| probe.expected_form(), |bytes| code(&bytes));
    }
    let (form, expect) = (code(&probe.expected_form()), probe.expect.as_str());
    match probe.decoder {
        Decoder::Position if !expect.is_empty() => positions(probe, result),
        Decoder::Advance if !expect.is_empty() => {
            format!("the cursor moves right by {}", words::count(expect, "cell"))
        }
        Decoder::Image => "the cursor moves to the side of the image, or below it".to_owned(),
        Decoder::Readback => format!("{form}, with {}", texts(expect)),
        Decoder::Rendition => format!("{form}, with {} among the attributes", code(expect)),
        Decoder::CursorShape => format!("{form}, with {}", code(expect)),
        Decoder::Assignment => "`DCS 1!uA ST`, then `DCS 0!u%5 ST`".to_owned(),
        Decoder::Resize => "the last of the cursor's positions shows the other width".to_owned(),
        Decoder::Mode => format!("{form}, with 1 if the mode is set and 2 if it is reset"),
        _ => match probe.refusals.first().map(Shape::to_string) {
            Some(refusal) => format!("{form}, or {} for what the terminal does not have", code(&refusal)),
            None => form,
        },
    }
}

/// What the reply means, where its bytes do not say so at a glance.
pub(super) fn meaning(result: &ProbeResult) -> Option<String> {
    match result.reading()? {
        Reading::Landing(landing) => {
            let (actual, expected) = landing.first_miss?;
            Some(format!("{} in place of {}", cell(actual), cell(expected)))
        }
        Reading::Advance(advance) => Some(format!("a move of {}", words::count(advance.cells, "cell"))),
        _ => None,
    }
}

fn cell(Position { row, column }: Position) -> String {
    format!("row {row}, column {column}")
}

/// A position at an edge is counted from the far corner, which only a reply can give.
fn positions(probe: &Probe, result: &ProbeResult) -> String {
    let reported = tokenize(result.reply().unwrap_or_default()).first().and_then(Frame::position);
    let corner = reported.or((!probe.expect.contains('$')).then_some(Position::HOME));
    let Some(positions) = corner.and_then(|corner| expected_positions(&probe.expect, corner)) else {
        return format!("the cursor at {}, where `$` is the last row or column", code(&probe.expect));
    };
    let reports: String = positions.iter().map(|at| format!("\x1b[{};{}R", at.row, at.column)).collect();
    let cells: Vec<String> = positions.iter().copied().map(cell).collect();
    let place = if probe.reply_count() > positions.len() { " at the end" } else { "" };
    format!("{}{place}: the cursor at {}", code(&reports), cells.join(", then at "))
}

/// The texts of the `readback` decoder.
fn texts(expect: &str) -> String {
    let spelling = |text| match text {
        "*" => "anything".to_owned(),
        "=" => "the same as at first".to_owned(),
        "" => "nothing".to_owned(),
        _ => code(text),
    };
    let replies =
        expect.split(' ').map(|text| text.split('|').map(spelling).collect::<Vec<_>>().join(" or "));
    replies.collect::<Vec<_>>().join(", then ")
}
