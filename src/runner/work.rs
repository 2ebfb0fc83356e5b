//! What termprobe does once it is connected to a terminal.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::catalogue::Catalogue;
use crate::model::{CrashKind, Failure, Observation, OuterObservation};
use crate::outer;
use crate::session::look::{Playback, Playlist};
use crate::session::{self, InputWork, Settings};
use crate::transport::{self, Connection, ExitDetails, Pipes, Tty};
#[cfg(feature = "cli")]
use crate::widths::{self, Assignment, Measurements, Refusal};
use crate::wire::Bytes;

/// How long an emulator or a core may take to start.
pub(super) const TIMEOUTS_TO_START: u32 = 5;
/// A session's own limit, with its clean-up, for each of the two layers that `--outer` probes.
const TIMEOUTS_FOR_SESSIONS: u32 = 45;
/// Reading a thousand scenes takes minutes on a busy machine.
const TIMEOUTS_FOR_SCENES: u32 = 400;
/// How long a core that has stopped answering is given to end. A core that hangs never will.
const TIME_FOR_SILENT_CORE_TO_END: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
pub(crate) enum Work {
    /// The ordinary run.
    Probes {
        /// Whether to probe the terminal behind a multiplexer too.
        outer: bool,
        /// In a multiplexer, whether to find out what it sends on to its client.
        asks_of_client: bool,
    },
    /// Sends `bytes` to a fresh emulator, between two copies of the queries in `fence`. The run has a
    /// failure unless the emulator goes on answering.
    SendAlone { bytes: Bytes, fence: Bytes },
    /// Plays generated scenes.
    Scenes(Playlist),
    /// Runs the input probes.
    Input(InputWork),
    #[cfg(feature = "cli")]
    Widths(Assignment),
}

/// What came of doing some work once.
#[derive(Default)]
pub(crate) struct Attempt {
    pub observation: Observation,
    pub playback: Playback,
    #[cfg(feature = "cli")]
    pub widths: Option<Result<Measurements, Refusal>>,
    /// How the emulator ended. The terminal that we run in has no such details.
    pub exit: ExitDetails,
}

impl Work {
    pub fn run(
        &self,
        catalogue: &Catalogue,
        settings: &Settings,
        connection: &mut dyn Connection,
    ) -> Attempt {
        let mut attempt = Attempt::default();
        match self {
            Self::Probes { .. } => {
                attempt.observation = session::look::probe(catalogue, settings, connection)
            }
            Self::SendAlone { bytes, fence } => {
                let crash = session::send_alone(connection, bytes, fence, settings);
                attempt.observation.run.failure = crash.map(|kind| match kind {
                    CrashKind::Crashed => Failure::Closed,
                    CrashKind::Hung => Failure::StoppedAnswering,
                });
            }
            Self::Scenes(playlist) => {
                (attempt.observation, attempt.playback) =
                    session::look::play(playlist, catalogue, settings, connection);
            }
            Self::Input(work) => {
                attempt.observation = session::input::run(work, catalogue, settings, connection)
            }
            #[cfg(feature = "cli")]
            Self::Widths(assignment) => {
                let (observation, outcome) = widths::measure(assignment, catalogue, settings, connection);
                (attempt.observation, attempt.widths) = (observation, Some(outcome));
            }
        }
        attempt.observation.run.disposable = settings.disposable;
        attempt
    }

    pub(super) fn run_on_core(
        &self,
        catalogue: &Catalogue,
        settings: &Settings,
        mut pipes: Pipes,
    ) -> Attempt {
        let mut attempt = self.run(catalogue, settings, &mut pipes);
        let run = &mut attempt.observation.run;
        // A sanitizer looks for leaks when the core ends, and that takes time.
        let will_end = run.complete || run.failure == Some(Failure::Closed);
        attempt.exit = pipes.close(if will_end { settings.timeout } else { TIME_FOR_SILENT_CORE_TO_END });
        if !will_end && !attempt.exit.has_failed() {
            // A silent core ended only because we closed its input, so its exit status explains nothing.
            attempt.exit.status = None;
        }
        if attempt.exit.has_failed() {
            run.fail_at_exit("the core failed at the end of its input");
        }
        attempt
    }

    pub(super) fn run_on_tty(&self, catalogue: &Catalogue, settings: &Settings, mut tty: Tty) -> Attempt {
        let size = tty.size();
        let mut attempt = self.run(catalogue, settings, &mut tty);
        let observation = &mut attempt.observation;
        if matches!(self, Self::Probes { outer: true, .. }) {
            observation.outer = Some(outer::observe(catalogue, settings, observation, &mut tty));
        }
        observation.run.contended = tty.is_contended();
        let is_outer_cut_short =
            matches!(&observation.outer, Some(OuterObservation::Observed(outer)) if !outer.run.complete);
        if !observation.run.complete || is_outer_cut_short {
            tty.discard_input();
        }
        drop(tty);
        observation.environment = Some(transport::observe(catalogue, size));
        if matches!(self, Self::Probes { asks_of_client: true, .. }) {
            outer::add_client(catalogue, observation, settings.timeout);
        }
        attempt
    }

    /// How many timeouts the work may take at most.
    pub(super) fn timeouts_to_finish(&self) -> u32 {
        TIMEOUTS_FOR_SESSIONS
            + match self {
                Self::Probes { .. } | Self::Scenes(_) | Self::Input(_) => TIMEOUTS_FOR_SCENES,
                Self::SendAlone { .. } => 0,
                #[cfg(feature = "cli")]
                Self::Widths(_) => widths::TIMEOUTS_OF_A_SLOW_RUN,
            }
    }
}
