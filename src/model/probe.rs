//! One question to a terminal, as the rest of the program sees it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Condition, Decoder, Input, Scenes, spellings_in_words};
use crate::wire::{Bytes, Frame, Kind, Shape};

pub(crate) const CPR_QUERY: &[u8] = b"\x1b[6n";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Risk {
    #[default]
    Safe,
    /// The probe's effect may not be fully undone.
    Intrusive,
    /// The reply is the user's own data, which is never kept.
    Private,
    /// The probe resets or clears the terminal, so it is only for one that nobody uses afterwards.
    Disposable,
}

/// How much of the screen a probe disturbs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Area {
    #[default]
    None,
    /// The probe only moves the cursor.
    Cursor,
    /// The probe prints a few cells where the cursor is.
    Line,
    /// The probe prints anywhere, or changes margins or modes, so it needs the alternate screen.
    Screen,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Part {
    Bytes(Vec<u8>),
    /// Ask where the cursor is.
    Position,
    /// The reply to this query is due.
    Reply(Frame),
}

impl Part {
    pub fn expects_reply(&self) -> bool {
        matches!(self, Self::Position | Self::Reply(_))
    }
}

/// The sequences of a probe that changes the window's width to 132 or 80 columns.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Resize {
    pub to_132: String,
    pub to_80: String,
    /// Whether the probe sends DECCOLM, which sets mode 3 and which mode 40 gates.
    #[serde(default)]
    pub gated: bool,
    /// Whether the probe sets mode 40 first.
    #[serde(default)]
    pub opens_gate: bool,
}

/// `docs/extending.md` describes most of these fields, as the keys of a probe file.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Probe {
    pub id: String,
    pub title: String,
    pub source: String,
    pub before: String,
    pub script: Vec<Part>,
    pub after: String,
    /// The syntax families that the script uses.
    pub families: Box<[String]>,
    pub replies: Box<[Shape]>,
    pub refusals: Box<[Shape]>,
    /// What broken terminals send in place of the reply.
    pub mistakes: Box<[Shape]>,
    pub decoder: Decoder,
    pub fields: Box<[String]>,
    pub meanings: IndexMap<String, String>,
    pub expect: String,
    /// Whether a result other than `expect` breaks a standard that every terminal follows.
    pub mandatory: bool,
    /// The fields of the value that tell what the terminal can do. The others tell how it is set up.
    pub capability: Box<[String]>,
    /// Whether even the status depends on configuration.
    pub configuration: bool,
    /// Whether the value changes from run to run, as the cursor's position does.
    pub volatile: bool,
    /// The `tool.revision` in which the probe's question was corrected. Older results answer another question.
    pub corrected: u32,
    pub risk: Risk,
    pub area: Area,
    /// Whether the probe overwrites the saved cursor.
    pub saves_cursor: bool,
    pub requires: Vec<Condition>,
    /// The probe whose answer is the setting to put back afterwards.
    pub restores: Option<String>,
    pub resize: Option<Box<Resize>>,
    /// Whether the reply may wait for the user's consent.
    pub prompts: bool,
    /// Set for a content probe, whose script draws a picture and asks nothing.
    pub scenes: Option<Box<Scenes>>,
    /// Set for an input probe, whose script sets modes and asks nothing.
    pub input: Option<Box<Input>>,
}

impl Probe {
    /// Whether a report leaves the probe out, unless the run can send it or the user has named it.
    pub fn is_optional(&self) -> bool {
        self.scenes.is_some() || self.input.is_some() || self.risk == Risk::Disposable
    }

    /// The ids of the probes that `requires` and `restores` name.
    pub fn prerequisites(&self) -> impl Iterator<Item = &str> {
        self.requires.iter().flat_map(Condition::probes).chain(self.restores.as_deref())
    }

    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.replies.iter().chain(&self.refusals).chain(&self.mistakes)
    }

    /// Whether the frame could be the reply. An echo of the query is not.
    pub fn accepts(&self, frame: &Frame) -> bool {
        self.shapes().any(|shape| shape.matches(frame)) && !self.asks(frame)
    }

    pub fn asks(&self, frame: &Frame) -> bool {
        self.script.iter().any(|part| matches!(part, Part::Reply(query) if query.says(frame)))
    }

    /// Whether the probe is one sequence with one reply, so that it can be its family's canary.
    pub fn is_plain_query(&self) -> bool {
        matches!(&self.script[..], [Part::Bytes(bytes), Part::Reply(query)] if *bytes == query.raw)
            && self.area == Area::None
    }

    /// How many replies the script asks for, the cursor's positions included.
    pub fn reply_count(&self) -> usize {
        self.script.iter().filter(|part| part.expects_reply()).count()
    }

    pub fn measures_cursor(&self) -> bool {
        self.script.iter().any(|part| matches!(part, Part::Position))
    }

    pub fn is_answered_by(&self, test: impl Fn(Kind) -> bool) -> bool {
        self.replies.iter().any(|shape| test(shape.kind))
    }

    pub fn sent(&self) -> Bytes {
        let mut sent = Vec::new();
        for part in &self.script {
            match part {
                Part::Bytes(bytes) => sent.extend_from_slice(bytes),
                Part::Position => sent.extend_from_slice(CPR_QUERY),
                Part::Reply(_) => {}
            }
        }
        Bytes(sent)
    }

    /// The forms that a right reply takes, for people.
    pub fn expected_form(&self) -> String {
        if self.scenes.is_some() {
            return "a picture on the screen".to_owned();
        }
        if let Some(input) = &self.input {
            return match &input.terminfo {
                Some(capability) => format!("what terminfo has as {capability}"),
                None => spellings_in_words(self.expect.as_bytes()).unwrap_or("up to the terminal".to_owned()),
            };
        }
        let forms: Vec<String> = self.replies.iter().map(Shape::to_string).collect();
        if forms.is_empty() { "CSI row;column R".to_owned() } else { forms.join(" or ") }
    }
}
