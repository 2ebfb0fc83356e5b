//! Behaviour, measured by where the cursor went.

use serde_json::json;

use super::{Decoding, Reply, malformed};
use crate::model::{Advance, Landing, Probe, Reading, ResizeEffect, ResizeReport};
use crate::wire::Position;

/// Compares the last positions with those of the probe's `expect`. A `$` there stands for the last row or
/// column, which the probe finds by first asking for the far corner.
pub(super) fn position(reply: &Reply) -> Decoding {
    let positions = reply.positions()?;
    let Position { row, column } = positions[positions.len() - 1];
    let mut landing = Landing { row, column, expected: None, conforms: None, first_miss: None };
    if let Some(expected) = expected_positions(&reply.probe.expect, positions[0]) {
        let Some(surplus) = positions.len().checked_sub(expected.len()) else {
            return Err(malformed(format!("expected {} cursor positions", expected.len())));
        };
        let mut pairs = positions[surplus..].iter().copied().zip(expected.iter().copied());
        landing.first_miss = pairs.find(|(landed, expected)| landed != expected);
        landing.conforms = Some(landing.first_miss.is_none());
        landing.expected = expected.last().copied();
    }
    Ok(Reading::Landing(landing).into())
}

pub(crate) fn expected_positions(expect: &str, corner: Position) -> Option<Vec<Position>> {
    expect.split(' ').map(|text| expected_position(text, corner)).collect()
}

fn expected_position(expect: &str, corner: Position) -> Option<Position> {
    let coordinate = |text: &str, last: u32| match text.strip_prefix('$') {
        Some("") => Some(last),
        Some(offset) => Some(last.saturating_sub(offset.strip_prefix('-')?.parse().ok()?)),
        None => text.parse().ok(),
    };
    let (row, column) = expect.split_once(';')?;
    Some(Position { row: coordinate(row, corner.row)?, column: coordinate(column, corner.column)? })
}

pub(super) fn advance(reply: &Reply) -> Decoding {
    let [from, to] = reply.positions()?[..] else { return Err(malformed("expected two cursor positions")) };
    let cells = i64::from(to.column) - i64::from(from.column);
    let expected = reply.probe.expect.parse().ok();
    let conforms = match expected {
        Some(expected) if cells == expected => Some(true),
        Some(expected) if from.row == to.row && is_possible(cells, expected, reply.probe) => Some(false),
        _ => None,
    };
    Ok(Reading::Advance(Advance { cells, expected, conforms }).into())
}

/// Whether printing could have moved the cursor so far: to the right, and by about two cells a byte at most.
fn is_possible(cells: i64, expected: i64, probe: &Probe) -> bool {
    (0..=expected + 2 * probe.sent().len() as i64).contains(&cells)
}

/// After an image that is `expect` cells wide, terminals leave the cursor beside or below it, or at
/// the start of a line. Any other movement is from printing the image's data, and settles nothing.
pub(super) fn image(reply: &Reply) -> Decoding {
    let [from, to] = reply.positions()?[..] else { return Err(malformed("expected two cursor positions")) };
    let width: u32 = reply.probe.expect.parse().unwrap_or_default();
    let is_at_image = (from.column..=from.column.saturating_add(width)).contains(&to.column);
    let mut value = json!({"row": to.row, "column": to.column});
    if to == from {
        value["conforms"] = false.into();
    } else if (is_at_image && to.row >= from.row) || (to.column == 1 && to.row > from.row) {
        value["conforms"] = true.into();
    }
    Ok(value.into())
}

/// The replies are the far corner, the cursor after the resize, and the far corner again. A resize may lag,
/// so the corner can have been asked several times, and the last answer counts.
pub(super) fn resize(reply: &Reply) -> Decoding {
    let [before, cursor, .., after] = reply.positions()?[..] else {
        return Err(malformed("expected three cursor positions"));
    };
    let effect = if after.column != before.column {
        ResizeEffect::Resized
    } else if cursor == Position::HOME {
        ResizeEffect::Homed
    } else {
        ResizeEffect::Ignored
    };
    Ok(Reading::Resize(ResizeReport { effect, columns_before: before.column, columns_after: after.column })
        .into())
}
