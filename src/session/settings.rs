//! What the user has asked of a run.

use std::time::Duration;

use crate::catalogue::Choice;

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// The longest silence to wait through.
    pub timeout: Duration,
    /// For a terminal that may still be starting. `None` means `timeout`.
    pub first_reply_timeout: Option<Duration>,
    /// One for each probe of the catalogue.
    pub choices: Vec<Choice>,
    /// What the user typed to choose probes. A private one runs only if its id is here.
    pub named: Vec<String>,
    pub intrusive: bool,
    /// Nobody uses the terminal afterwards. This allows all that `intrusive` does, and resets too.
    pub disposable: bool,
    pub no_quirks: bool,
    /// Whether to learn the terminal's name even if no chosen probe depends on it.
    pub identifies: bool,
    /// Whether a slow run says on the terminal what it is waiting for.
    pub shows_progress: bool,
    /// Whether the observation gets all that was sent and received. Only a recording needs that.
    pub keeps_transcript: bool,
    /// Each request is a batch of its own, so that a crash or a hang points to one of them.
    pub one_at_a_time: bool,
    /// The labels of requests that made the terminal crash or hang. They are never sent.
    pub avoid: Vec<String>,
}

impl Settings {
    /// An ordinary run in the user's own terminal.
    pub fn new(choices: Vec<Choice>) -> Self {
        Self {
            timeout: DEFAULT_TIMEOUT,
            first_reply_timeout: None,
            choices,
            named: Vec::new(),
            intrusive: false,
            disposable: false,
            no_quirks: false,
            identifies: true,
            shows_progress: false,
            keeps_transcript: true,
            one_at_a_time: false,
            avoid: Vec::new(),
        }
    }

    pub(super) fn allows_intrusion(&self) -> bool {
        self.intrusive || self.disposable
    }

    pub(super) fn avoids(&self, label: &str) -> bool {
        self.avoid.iter().any(|avoided| avoided == label)
    }
}
