//! One control sequence, control string or character, with its raw bytes.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Csi,
    Dcs,
    Osc,
    Apc,
    /// Anything else: a character, a control, or ESC and the byte after it.
    Text,
}

impl Kind {
    pub const NAMED: [Self; 5] = [Self::Csi, Self::Dcs, Self::Osc, Self::Apc, Self::Text];

    pub fn name(self) -> &'static str {
        match self {
            Self::Csi => "CSI",
            Self::Dcs => "DCS",
            Self::Osc => "OSC",
            Self::Apc => "APC",
            Self::Text => "TEXT",
        }
    }

    pub fn is_string(self) -> bool {
        matches!(self, Self::Dcs | Self::Osc | Self::Apc)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum End {
    /// The frame ended with its final byte, or with ST.
    Proper,
    Bel,
    /// The string ended with an ESC that no backslash followed.
    BareEscape,
    /// Another frame began, or the input ended, before this frame was complete.
    Missing,
    /// The frame reached the size limit.
    Oversized,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub kind: Kind,
    pub end: End,
    pub raw: Vec<u8>,
    pub(super) body: Range<usize>,
}

/// A cell, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Position {
    pub row: u32,
    pub column: u32,
}

impl Position {
    pub const HOME: Self = Self { row: 1, column: 1 };

    /// The sequence that puts the cursor here.
    pub fn cup(self) -> String {
        format!("\x1b[{};{}H", self.row, self.column)
    }
}

/// Reads digits as a number. Gives `None` for no digits, any other byte, or an overflow.
pub(crate) fn decimal(digits: &[u8]) -> Option<u32> {
    let add = |number: u32, &digit: &u8| number.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?);
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

impl Frame {
    /// What stands between the introducer and the terminator. A CSI's final byte is part of it.
    pub fn body(&self) -> &[u8] {
        &self.raw[self.body.clone()]
    }

    /// Whether two frames have the same kind and body, however they are introduced and ended.
    pub fn says(&self, other: &Self) -> bool {
        self.kind == other.kind && self.body() == other.body()
    }

    /// A CSI's parameters, with `None` for an empty one. Gives no list if any is not a plain number.
    pub fn numbers(&self) -> Option<Vec<Option<u32>>> {
        let body = self.body();
        let start = body.iter().take_while(|byte| (b'<'..=b'?').contains(byte)).count();
        let length = body[start..].iter().take_while(|byte| (b'0'..=b'?').contains(byte)).count();
        let text = str::from_utf8(&body[start..start + length]).ok()?;
        let parse = |field: &str| if field.is_empty() { Some(None) } else { field.parse().ok().map(Some) };
        text.split(';').map(parse).collect()
    }

    /// The cell that the frame names, if it is a cursor position report (CPR).
    pub fn position(&self) -> Option<Position> {
        // `widths` calls this for every character of Unicode, so it avoids the list that `numbers` makes.
        let parameters = self.body().strip_suffix(b"R").filter(|_| self.kind == Kind::Csi)?;
        let mut numbers = parameters.split(|&byte| byte == b';').map(decimal);
        match (numbers.next()?, numbers.next()?, numbers.next()) {
            (Some(row), Some(column), None) => Some(Position { row, column }),
            _ => None,
        }
    }

    /// F3 with a modifier sends the same bytes as a position report from the first row. See "PC-Style
    /// Function Keys" in <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html>.
    pub fn may_be_f3(&self) -> bool {
        self.body().starts_with(b"1;") && self.position().is_some_and(|at| (2..=16).contains(&at.column))
    }

    /// The syntax family: what a parser has to know in order to skip this sequence, such as `CSI $p`.
    pub fn family(&self) -> Option<String> {
        let body = self.body();
        let marks = match self.kind {
            Kind::Text => return None,
            Kind::Osc | Kind::Apc => return Some(self.kind.name().to_owned()),
            Kind::Csi | Kind::Dcs => &body[..=body.iter().position(|&byte| byte >= b'@')?],
        };
        // Parsers trip over an intermediate byte whatever the private prefix, so the prefix is left out then.
        let has_intermediate = marks.iter().any(|&byte| byte < b'0');
        let skipped = if has_intermediate { b'0'..=b'?' } else { b'0'..=b';' };
        let mut family = format!("{} ", self.kind.name());
        family.extend(marks.iter().filter(|byte| !skipped.contains(byte)).map(|&byte| char::from(byte)));
        Some(family)
    }
}
