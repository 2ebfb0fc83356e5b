//! What came of one probe.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ModeState, Probe, ReaderKind, Reading, Sketch, Value, bytes_in_words, ids, spellings_in_words};
use crate::wire::{Bytes, Position};

/// The results of a run, by probe id.
pub(crate) type Results = IndexMap<String, ProbeResult, foldhash::fast::RandomState>;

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
    /// The probe was not sent.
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

    /// Whether the status tells anything about the terminal.
    pub(crate) fn is_settled(self) -> bool {
        !matches!(self, Self::Timeout | Self::Skipped)
    }
}

/// The kind of reason for which a probe was not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SkipCause {
    /// `--skip` rules out something that the probe needs.
    Excluded,
    /// The probe needs an option, such as `--intrusive`, or a disposable terminal.
    Option,
    /// The probe is held back from this terminal as harmful.
    Quirk,
    /// Another probe did not give the answer that this probe needs.
    Requirement,
    /// The terminal misread the first query of its kind.
    Canary,
    /// The window is too small, or there is no room on the cursor's line.
    Window,
    /// The terminal has no alternate screen that works.
    NoAlternateScreen,
    /// The user's own use of the screen is in the way: another program, or unusual modes.
    ScreenInUse,
    /// The terminal does not answer CPR, or another query that the session needs as a fence.
    NoFence,
    /// There is no reader of the screen, or the reader cannot see what the probe draws.
    Reader,
    /// The probe cannot go through the multiplexer.
    Multiplexer,
    /// The probe made the terminal crash or hang.
    Crash,
    /// The run ended before the probe's turn.
    RunEnded,
    /// A cause that this release does not know.
    #[serde(other)]
    Other,
}

impl SkipCause {
    /// The probes that measure what was in the way. A requirement or a canary names its own.
    pub fn blockers(self) -> &'static [&'static str] {
        match self {
            Self::Window => &[ids::SIZE],
            Self::NoAlternateScreen => &[ids::ALTERNATE_SCREEN_TEST, ids::MODE_ALTERNATE_SCREEN],
            Self::ScreenInUse => &[ids::MODE_ALTERNATE_SCREEN, ids::MODE_ORIGIN, ids::MODE_SIDE_MARGINS],
            Self::NoFence => &[ids::CPR, ids::DSR, ids::DA1, ids::DA2],
            _ => &[],
        }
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
    /// Absent if no reply came, if the reply is private, or if a documented snapshot's source has no bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reply: Option<Bytes>,
    /// The right reply to an input probe, where that depends on the window or on the terminfo entry.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expected: Option<Bytes>,
    /// The reply, decoded into named fields.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<serde_json::Value>")]
    pub(crate) value: Option<Value>,
    /// Why the probe was skipped, or what is malformed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    /// The kind of reason for which the probe was skipped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cause: Option<SkipCause>,
    /// The probes whose results kept a skipped probe from being sent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) blocked_by: Vec<String>,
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
    /// What a content probe drew, if it failed under checksums. It is never compared, and no snapshot has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sketch: Option<Box<Sketch>>,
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

    /// The reply decoded into named fields, as the JSON report shows them.
    pub fn value(&self) -> Option<&serde_json::Value> {
        self.value.as_ref().map(Value::json)
    }

    /// Why the probe was skipped, or what is malformed.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    pub(crate) fn new(status: Status) -> Self {
        Self {
            status,
            sent: None,
            reply: None,
            expected: None,
            value: None,
            reason: None,
            cause: None,
            blocked_by: Vec::new(),
            moved: None,
            late: false,
            doubled: false,
            source: None,
            sketch: None,
        }
    }

    pub(crate) fn skipped(cause: SkipCause, reason: impl Into<String>) -> Self {
        let blocked_by = cause.blockers().iter().map(ToString::to_string).collect();
        Self { cause: Some(cause), reason: Some(reason.into()), blocked_by, ..Self::new(Status::Skipped) }
    }

    /// The result of an input probe in a run that presses no keys.
    pub(crate) fn without_input() -> Self {
        Self::skipped(SkipCause::Option, "real keys are needed: --launch with --input x11")
    }

    pub(crate) fn reading(&self) -> Option<&Reading> {
        self.value.as_ref().map(|value| &value.reading)
    }

    pub(crate) fn mode_state(&self) -> Option<ModeState> {
        match self.reading()? {
            Reading::Mode(mode) => Some(mode.state),
            _ => None,
        }
    }

    /// Whether the terminal did what the probe expects, if the probe expects anything.
    pub(crate) fn conforms(&self) -> Option<bool> {
        match self.reading()? {
            Reading::Landing(landing) => landing.conforms,
            Reading::Advance(advance) => advance.conforms,
            _ => self.field("conforms")?.as_bool(),
        }
    }

    /// What came for an input probe's events, made safe to show.
    pub(crate) fn input_in_words(&self) -> String {
        bytes_in_words(self.reply().unwrap_or_default())
    }

    /// What should have come for an input probe's events, made safe to show. `None` where terminals rightly differ.
    pub(crate) fn right_input(&self, probe: &Probe) -> Option<String> {
        spellings_in_words(self.expected.as_deref().unwrap_or(probe.expect.as_bytes()))
    }

    /// The reader of the screen that judged a content probe. `None` for any other result.
    pub(crate) fn reader(&self) -> Option<ReaderKind> {
        // A run asks every result for its reader, and `field` would make the JSON of each value.
        let Reading::Fields(fields) = self.reading()? else { return None };
        ReaderKind::deserialize(fields.get("reader")?).ok()
    }

    pub(crate) fn field(&self, name: &str) -> Option<&serde_json::Value> {
        self.value()?.get(name)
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

/// A terminal or a file that gives a larger size than this is not believed.
pub(crate) const LARGEST_WINDOW: Size = Size { rows: 500, columns: 2000 };

/// A size in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Size {
    pub rows: u32,
    pub columns: u32,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)
    }
}
