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
    /// A final byte, or ST.
    Proper,
    Bel,
    /// An ESC with no backslash after it.
    BareEscape,
    /// Something else began first.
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

/// `None` unless these are the digits of a number that fits.
fn decimal(digits: &[u8]) -> Option<u32> {
    let add = |number: u32, &digit: &u8| number.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?);
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

impl Frame {
    /// What stands between the introducer and the terminator. A CSI's final byte is part of it.
    pub fn body(&self) -> &[u8] {
        &self.raw[self.body.clone()]
    }

    /// Whether the two say the same, however they are introduced and ended.
    pub fn says(&self, other: &Self) -> bool {
        self.kind == other.kind && self.body() == other.body()
    }

    /// A CSI's parameters; an empty one is `None`. `None` for all if any is not a plain number.
    pub fn numbers(&self) -> Option<Vec<Option<u32>>> {
        let body = self.body();
        let start = body.iter().take_while(|byte| (b'<'..=b'?').contains(byte)).count();
        let length = body[start..].iter().take_while(|byte| (b'0'..=b'?').contains(byte)).count();
        let text = str::from_utf8(&body[start..start + length]).ok()?;
        let parse = |field: &str| if field.is_empty() { Some(None) } else { field.parse().ok().map(Some) };
        text.split(';').map(parse).collect()
    }

    /// The cell that this names, if it is a cursor position report.
    pub fn position(&self) -> Option<Position> {
        // This runs for each of Unicode's characters, so it does without the list that `numbers` makes.
        let parameters = self.body().strip_suffix(b"R").filter(|_| self.kind == Kind::Csi)?;
        let mut numbers = parameters.split(|&byte| byte == b';').map(decimal);
        match (numbers.next()?, numbers.next()?, numbers.next()) {
            (Some(row), Some(column), None) => Some(Position { row, column }),
            _ => None,
        }
    }

    /// F3 with a modifier sends the same bytes as a position report from the first row.
    pub fn may_be_f3(&self) -> bool {
        self.body().starts_with(b"1;") && self.position().is_some_and(|at| (2..=16).contains(&at.column))
    }

    /// The syntax that a parser has to know in order to skip this sequence, such as `CSI $p`.
    pub fn family(&self) -> Option<String> {
        let body = self.body();
        let marks = match self.kind {
            Kind::Text => return None,
            Kind::Osc | Kind::Apc => return Some(self.kind.name().to_owned()),
            Kind::Csi | Kind::Dcs => &body[..=body.iter().position(|&byte| byte >= b'@')?],
        };
        // With an intermediate, that is what a parser trips over, whatever the prefix.
        let has_intermediate = marks.iter().any(|&byte| byte < b'0');
        let skipped = if has_intermediate { b'0'..=b'?' } else { b'0'..=b';' };
        let mut family = String::with_capacity(8);
        family.extend([self.kind.name(), " "]);
        family.extend(marks.iter().filter(|byte| !skipped.contains(byte)).map(|&byte| char::from(byte)));
        Some(family)
    }
}
