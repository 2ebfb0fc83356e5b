//! Behaviour, measured by where the cursor went.

use serde_json::json;

use super::{Decoding, Reply, malformed};
use crate::wire::Position;

/// Compares the last position with `expect`. The first is the far corner, if that uses `$`.
pub(super) fn position(reply: &Reply) -> Decoding {
    let positions = reply.positions()?;
    let landed = positions[positions.len() - 1];
    let mut value = json!(landed);
    if let Some(expected) = expected_position(&reply.probe.expect, positions[0]) {
        value["expected"] = json!(expected);
        value["conforms"] = (landed == expected).into();
    }
    Ok(value)
}

pub(super) fn expected_position(expect: &str, corner: Position) -> Option<Position> {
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
    let mut value = json!({"cells": cells});
    if let Ok(expected) = reply.probe.expect.parse::<i64>() {
        value["expected"] = expected.into();
        value["conforms"] = (cells == expected).into();
    }
    Ok(value)
}

/// A resize may lag, so the corner can have been asked again. The last answer counts.
pub(super) fn resize(reply: &Reply) -> Decoding {
    let [before, cursor, .., after] = reply.positions()?[..] else {
        return Err(malformed("expected three cursor positions"));
    };
    let effect = match () {
        () if after.column != before.column => "resized",
        () if cursor == Position::HOME => "homed",
        () => "ignored",
    };
    Ok(json!({"effect": effect, "columns_before": before.column, "columns_after": after.column}))
}
