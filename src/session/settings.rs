//! What the user has asked of a run.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::catalogue::{Catalogue, Choice};
use crate::model::{Error, Selection};

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(3);

/// The user's choice of a reader of the screen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Look {
    /// The connection's own reader if it has one, or else checksums if the terminal is disposable.
    Default,
    None,
    Checksum,
    /// The pictures of failures are saved in the folder, if there is one.
    X11 {
        pictures: Option<PathBuf>,
    },
    /// A shell command that prints the screen.
    Command(String),
}

/// Under `--launch`, the settings travel to a second termprobe as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// The longest silence to wait through.
    pub timeout: Duration,
    /// A longer wait for a terminal that may still be starting. `None` means `timeout`.
    pub first_reply_timeout: Option<Duration>,
    /// A private probe runs only if its exact id is in `only`.
    pub selection: Selection,
    /// What `selection` comes to, for each probe of the catalogue.
    pub choices: Vec<Choice>,
    pub look: Look,
    /// Whether the input probes are run, with real keys in a launched window.
    pub input: bool,
    pub intrusive: bool,
    /// Nobody uses the terminal afterwards. That allows all that `intrusive` does, and resets too.
    pub disposable: bool,
    pub no_quirks: bool,
    /// Whether to learn the terminal's name even if no chosen probe depends on it.
    pub identifies: bool,
    /// Whether the report also holds the replies that name the terminal or confirm its name. What is known of the
    /// terminal then applies as in a whole run.
    pub reports_identity: bool,
    /// Whether the report also holds the probes that the chosen ones depend on. A check needs them to
    /// tell why a chosen probe was skipped.
    pub reports_blockers: bool,
    /// Whether a slow run says on the terminal what it is waiting for.
    pub shows_progress: bool,
    /// The saved cursor is kept in any terminal, even if that costs the attributes in force, or an answer.
    pub always_keeps_saved_cursor: bool,
    /// Each request is a batch of its own, so that a crash or a hang points to one request.
    pub one_at_a_time: bool,
    /// The content probes are drawn on the main screen, and not on the alternate one.
    pub main_screen: bool,
    /// A core is started with other garbage in its free memory, so that whatever depends on that changes.
    pub perturbs_memory: bool,
    /// The content probes whose failure nobody will look at, and which therefore get no sketch.
    pub unsketched: Vec<String>,
    /// The labels of requests that made the terminal crash or hang. Those requests are never sent.
    pub avoid: Vec<String>,
}

impl Settings {
    /// The settings of an ordinary run in the user's own terminal. A glob that matches no probe is an error.
    pub fn new(catalogue: &Catalogue, selection: Selection) -> Result<Self, Error> {
        Ok(Self {
            timeout: DEFAULT_TIMEOUT,
            first_reply_timeout: None,
            choices: catalogue.select(&selection.only, &selection.skip)?,
            selection,
            look: Look::Default,
            input: false,
            intrusive: false,
            disposable: false,
            no_quirks: false,
            identifies: true,
            reports_identity: false,
            reports_blockers: false,
            shows_progress: false,
            always_keeps_saved_cursor: false,
            one_at_a_time: false,
            main_screen: false,
            perturbs_memory: false,
            unsketched: Vec::new(),
            avoid: Vec::new(),
        })
    }

    /// The same settings for other probes.
    pub fn choosing(&self, catalogue: &Catalogue, selection: Selection) -> Result<Self, Error> {
        Ok(Self { choices: catalogue.select(&selection.only, &selection.skip)?, selection, ..self.clone() })
    }

    pub(super) fn allows_intrusion(&self) -> bool {
        self.intrusive || self.disposable
    }

    pub fn avoids(&self, label: &str) -> bool {
        self.avoid.iter().any(|avoided| avoided == label)
    }
}
