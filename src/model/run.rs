//! How a run went.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ProbeResult, Violation};
use crate::wire::{Bytes, printable};

/// The most bytes that a message quotes.
const LONGEST_QUOTED: usize = 200;

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Failure {
    /// The terminal gave no reply at all.
    NeverAnswered,
    /// The terminal answered at first, and then no more.
    StoppedAnswering,
    /// The connection to the terminal was closed or broke.
    Closed,
    /// The terminal sent too much, or took too long in all.
    Limit,
    /// A signal ended the run.
    Interrupted,
    /// The emulator answered everything, but failed as it ended, as it does when a sanitizer finds a leak.
    FailedAtExit,
    /// The report's file does not say, or names a cause that this release does not know.
    #[serde(other)]
    Other,
}

/// How the run went.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Run {
    /// The terminal kept answering to the end.
    pub complete: bool,
    /// The size, the cursor and the modes that were touched read as they did before.
    pub restored: bool,
    /// How often termprobe wrote and then waited for the answer.
    pub round_trips: u32,
    pub elapsed_ms: f64,
    /// The time that the first reply took.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub round_trip_ms: Option<f64>,
    /// Bytes that were not replies, such as typing. They are counted and dropped.
    pub discarded_bytes: u64,
    /// The part of `discarded_bytes` that was waiting before anything was asked.
    #[serde(skip)]
    pub typeahead_bytes: u64,
    /// Another program changed the tty's settings meanwhile, and may have read replies.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub contended: bool,
    /// Why the run is not complete.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The kind of that error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<Failure>,
    /// What could not be put back.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub not_restored: Vec<String>,
    /// The fewest bytes of replies after which the terminal dropped or held back the rest of a batch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reply_limit: Option<u64>,
    /// The first few replies that belong to no query. From a core, anything that it sent unasked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub strays: Vec<Bytes>,
    /// Nobody was to use the terminal afterwards, so probes that reset it could run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub disposable: bool,
    /// The reader of the screen that was tried, whether or not it worked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reader: Option<ReaderKind>,
    /// Why that reader judged no picture, although content probes were chosen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unread: Option<Unread>,
    /// What made the emulator crash or hang. The results are those of a later start that left it out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub crashes: Vec<Crash>,
    /// The invariants that generated scenes broke, each cause once. A check lists only those that are new.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub violations: Vec<Violation>,
    /// Why the generated scenes could not be played, although they were due.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unplayed: Option<String>,
    /// Why `--input` could not press keys, or had to stop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_error: Option<String>,
}

impl Run {
    /// Marks a run that was complete as failed, since the emulator failed as it ended.
    pub fn fail_at_exit(&mut self, error: &str) {
        if self.complete {
            (self.complete, self.failure, self.error) =
                (false, Some(Failure::FailedAtExit), Some(error.to_owned()));
        }
    }
}

/// A reader of the screen that did not get to work.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Unread {
    /// Whether the user named the reader. Otherwise it is the default try at checksums.
    pub named: bool,
    /// The skip that holds for each content probe that the report lacks.
    pub skip: ProbeResult,
}

/// A way to read the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ReaderKind {
    Checksum,
    X11,
    Command,
    /// The `Transport` that was given to the library.
    Library,
    /// A reader that this release does not know.
    #[serde(other)]
    Other,
}

impl ReaderKind {
    /// How the user chooses this reader.
    pub fn option(self) -> &'static str {
        match self {
            Self::Checksum => "--look checksum",
            Self::X11 => "--look x11",
            Self::Command => "--look-with",
            Self::Library => "the library's reader",
            Self::Other => "another reader",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum CrashKind {
    /// The emulator kept running, but answered no more.
    Hung,
    #[serde(other)]
    Crashed,
}

impl CrashKind {
    pub fn finding_id(self) -> &'static str {
        match self {
            Self::Crashed => "terminal-crashed",
            Self::Hung => "terminal-hung",
        }
    }
}

/// One fault that ends the emulator, or stops it from answering.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Crash {
    pub kind: CrashKind,
    /// A probe's id, or the name of one of termprobe's own measurements.
    pub during: String,
    /// The bytes that were unanswered.
    pub sent: Bytes,
    /// A shell command that prints those bytes. Absent if they do no harm to a fresh emulator by themselves.
    /// termprobe makes it anew from `sent` whenever it reads a file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reproduction: Option<String>,
    /// How the emulator ended, such as `exit status: 1`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exit: Option<String>,
    /// The last lines of the emulator's standard error, with no folders in any path. A snapshot leaves them out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stderr: Vec<String>,
    /// Other probes that had the same effect, or that were left out because they are so alike.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
}

impl Crash {
    /// What happened, in one line.
    pub fn message(&self) -> String {
        let mut message = match self.kind {
            CrashKind::Crashed => "the terminal crashed".to_owned(),
            CrashKind::Hung => "the terminal stopped answering".to_owned(),
        };
        // An input probe's bytes only set modes. Its keys are what does the harm.
        let is_input = self.during.starts_with("input.");
        if is_input {
            message += " on this probe's input";
        } else if self.sent.len() <= LONGEST_QUOTED {
            message += &format!(" on {}", self.sent);
        } else {
            message += &format!(" on {} bytes that were sent at once", self.sent.len());
        }
        if self.reproduction.is_none() && !is_input {
            message += ", but not when a fresh one was sent these alone";
        }
        if let Some(exit) = &self.exit {
            message += &format!(" ({exit})");
        }
        printable(&message)
    }

    pub fn has_label(&self, label: &str) -> bool {
        self.labels().any(|own| own == label)
    }

    /// The probes and measurements that the crash kept from being run.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.during).chain(&self.also).map(String::as_str)
    }
}
