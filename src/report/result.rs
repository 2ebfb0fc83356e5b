//! What came of one probe.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::catalogue::{Probe, Risk};
use crate::decode::decode;
use crate::wire::{Bytes, Position};

/// How a probe ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// A well-formed reply came.
    Answered,
    /// The reply is an explicit no.
    Refused,
    /// The terminal answered a later query, but not this one.
    Silent,
    /// The terminal stopped answering, so there is no proof either way.
    Timeout,
    /// A reply came that does not have the form it should.
    Malformed,
    /// It was not sent.
    Skipped,
}

impl Status {
    pub(crate) const ALL: [Self; 6] =
        [Self::Answered, Self::Refused, Self::Silent, Self::Timeout, Self::Malformed, Self::Skipped];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Answered => "answered",
            Self::Refused => "refused",
            Self::Silent => "silent",
            Self::Timeout => "timeout",
            Self::Malformed => "malformed",
            Self::Skipped => "skipped",
        }
    }

    /// Whether it tells anything about the terminal.
    pub(crate) fn is_settled(self) -> bool {
        !matches!(self, Self::Timeout | Self::Skipped)
    }
}

/// How the cursor moved during a query that should have left it alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Movement {
    pub from: Position,
    pub to: Position,
}

impl Movement {
    /// How many cells were printed, if the cursor went right along its line.
    pub fn printed_cells(self) -> Option<u32> {
        self.to.column.checked_sub(self.from.column).filter(|_| self.to.row == self.from.row)
    }
}

/// What one probe sent and what came back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ProbeResult {
    pub(crate) status: Status,
    /// The probe's own bytes, without fences.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sent: Option<Bytes>,
    /// Absent if there was none, if it is private, or if a documented snapshot's source has no bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reply: Option<Bytes>,
    /// The reply, decoded into named fields.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<Value>,
    /// Why it was skipped, or what is malformed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    /// The query moved the cursor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) moved: Option<Movement>,
    /// The reply did not come in the order of the queries.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) late: bool,
    /// The reply came more than once.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) doubled: bool,
    /// Where the answer comes from, if not from a reply that we saw.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) source: Option<String>,
}

impl ProbeResult {
    /// How the probe ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The bytes of the reply, if one came and is not private.
    pub fn reply(&self) -> Option<&[u8]> {
        self.reply.as_deref()
    }

    pub(crate) fn new(status: Status) -> Self {
        Self {
            status,
            sent: None,
            reply: None,
            value: None,
            reason: None,
            moved: None,
            late: false,
            doubled: false,
            source: None,
        }
    }

    pub(crate) fn skipped(reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..Self::new(Status::Skipped) }
    }

    /// Works the status and the value out from the reply, which is the truth where there is one.
    pub(crate) fn decode(&mut self, probe: &Probe) {
        let Some(reply) = &self.reply else { return };
        if probe.risk == Risk::Private {
            (self.status, self.reply, self.value) = (Status::Answered, None, Some(json!({"withheld": true})));
        } else {
            let decoded = decode(probe, reply);
            (self.status, self.value, self.reason) = (decoded.status, decoded.value, decoded.reason);
        }
    }

    /// Whether the two saw the same bytes, and so need no decoding to be compared.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.reply.is_some() && self.reply == other.reply && self.moved.is_some() == other.moved.is_some()
    }

    pub(crate) fn field(&self, name: &str) -> Option<&Value> {
        self.value.as_ref()?.get(name)
    }

    pub(crate) fn number(&self, name: &str) -> Option<u32> {
        self.field(name)?.as_u64()?.try_into().ok()
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.field(name)?.as_str()
    }

    /// A window's size, from the probes that give one.
    pub(crate) fn size(&self) -> Option<Size> {
        Some(Size { rows: self.number("rows")?, columns: self.number("columns")? })
    }
}

/// A size in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Size {
    pub rows: u32,
    pub columns: u32,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)
    }
}
