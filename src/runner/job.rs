//! A run as the user asked for it.

use std::io;
use std::path::PathBuf;

use super::launched;
use super::work::{Attempt, TIMEOUTS_TO_START, Work};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::{CrashKind, Error, ErrorKind, Failure, Risk, Selection, ids};
use crate::session::{Look, Settings};
use crate::store::{Recording, json};
use crate::transport::{self, InProcess, Pipes, Transport, Tty, signals};

/// Which terminal is probed.
pub(crate) enum Target<'t> {
    /// The terminal that this process runs in.
    OwnTerminal,
    /// The command line of `--launch`.
    Launch(String),
    /// The command line of `--stdio`.
    Core(String),
    /// The library's user gives a function that makes a fresh emulator.
    InProcess(&'t dyn Fn() -> io::Result<Box<dyn Transport + 't>>),
}

impl Target<'_> {
    /// Whether termprobe starts the terminal itself, and so can start it again.
    pub fn starts_emulator(&self) -> bool {
        !matches!(self, Self::OwnTerminal)
    }

    /// Whether the terminal is an emulation library, with no window and nobody watching.
    pub fn is_core(&self) -> bool {
        matches!(self, Self::Core(_) | Self::InProcess(_))
    }
}

pub(crate) struct Job<'t> {
    pub catalogue: Catalogue,
    pub target: Target<'t>,
    pub settings: Settings,
    pub work: Work,
    /// Where `--record` writes.
    pub record: Option<PathBuf>,
}

impl<'t> Job<'t> {
    /// Adds to `settings` what follows from the target.
    pub fn new(
        catalogue: Catalogue,
        target: Target<'t>,
        settings: Settings,
        work: Work,
        record: Option<PathBuf>,
    ) -> Self {
        let settings = Settings {
            disposable: settings.disposable || target.starts_emulator(),
            // A core is still starting when the first query is sent.
            first_reply_timeout: target.is_core().then(|| settings.timeout.saturating_mul(TIMEOUTS_TO_START)),
            shows_progress: !target.is_core(),
            ..settings
        };
        Self { catalogue, target, settings, work, record }
    }

    /// The job of `has`, which may run in the middle of a prompt: no progress line, no query that these
    /// features do not need, and no change to the saved cursor.
    pub fn for_features(self, features: &[String]) -> Result<Self, Error> {
        let look = if self.settings.look == Look::Default { Look::None } else { self.settings.look.clone() };
        // What is known of the terminal can be used only once it has been asked for its name.
        let mut only = vec![ids::DA1, ids::XTVERSION];
        for feature in features {
            let probes = self.catalogue.feature(feature)?.probes_for_answer();
            for probe in probes.into_iter().filter_map(|id| self.catalogue.get(id)) {
                let lacks_reader = probe.scenes.is_some() && look == Look::None;
                let lacks_input = probe.input.is_some() && !self.settings.input;
                if probe.risk != Risk::Private && !lacks_reader && !lacks_input {
                    only.push(&probe.id);
                }
            }
        }
        let outer = matches!(self.work, Work::Probes { outer: true, .. });
        let chosen = self.settings.choosing(&self.catalogue, Selection::of_ids(only))?;
        Ok(Self {
            settings: Settings {
                look,
                identifies: outer,
                reports_identity: true,
                shows_progress: false,
                always_keeps_saved_cursor: true,
                ..chosen
            },
            work: Work::Probes { outer, asks_of_client: self.catalogue.depends_on_client(features) },
            ..self
        })
    }

    /// Does some work once, on a fresh emulator if the target starts one. The search for a crash passes
    /// other settings and work than the job's own.
    pub fn attempt(&self, settings: &Settings, work: &Work) -> Result<Attempt, Error> {
        let catalogue = &self.catalogue;
        match &self.target {
            Target::OwnTerminal => {
                with_signals_held(|| Ok(work.run_on_tty(catalogue, settings, Tty::open()?)))
            }
            Target::Core(command) => with_signals_held(|| {
                Ok(work.run_on_core(catalogue, settings, Pipes::open(command, settings.perturbs_memory)?))
            }),
            Target::Launch(command) => {
                with_signals_held(|| launched::run(command, catalogue, settings, work))
            }
            Target::InProcess(start) => {
                let mut emulator = start().map_err(|error| {
                    Error::caused_by(ErrorKind::Terminal, "cannot start the emulator", error)
                })?;
                let mut connection = InProcess::new(&mut *emulator, true);
                let attempt = work.run(catalogue, settings, &mut connection);
                Ok(Attempt { exit: connection.close(), ..attempt })
            }
        }
    }

    /// Whether the emulator crashed or hung in an attempt.
    pub fn crash_in(&self, attempt: &Attempt) -> Option<CrashKind> {
        match attempt.observation.run.failure? {
            // A signal to this process has ended it by now. So the interruption was the hang-up that a
            // dying emulator sends to the launched termprobe.
            Failure::Closed | Failure::Interrupted => Some(CrashKind::Crashed),
            // A core may die while another process keeps its pipes open.
            Failure::NeverAnswered | Failure::StoppedAnswering
                if self.target.is_core() && attempt.exit.has_failed() =>
            {
                Some(CrashKind::Crashed)
            }
            Failure::NeverAnswered | Failure::StoppedAnswering => Some(CrashKind::Hung),
            Failure::Limit | Failure::FailedAtExit | Failure::Other => None,
        }
    }

    /// Makes the report of the attempt that counts, and writes its recording if one is wanted.
    pub fn report(&self, Attempt { observation, exit, .. }: Attempt) -> Result<Report, Error> {
        if let Some(path) = &self.record {
            let recording = Recording::of(&self.catalogue, &observation);
            transport::write_atomically(path, &json::to_string(&recording))?;
        }
        let pictures = match &self.settings.look {
            Look::X11 { pictures } => pictures.clone(),
            _ => None,
        };
        let is_from_elsewhere = self.target.starts_emulator();
        Ok(Report { is_from_elsewhere, pictures, exit, ..Report::of(&self.catalogue, observation) })
    }
}

/// Whether typed input is waiting in our own terminal. Nothing is sent or read, so the input stays there.
pub(crate) fn has_waiting_input() -> Result<bool, Error> {
    with_signals_held(|| Ok(Tty::open()?.has_waiting_input()))
}

/// A signal takes effect only once `work` has put the terminal back and ended what it started.
fn with_signals_held<T>(work: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
    loop {
        let handlers = signals::hold()?;
        let outcome = work();
        // After Ctrl-Z the terminal may have changed, so the work starts again.
        let was_suspended = handlers.release();
        if !was_suspended {
            return outcome;
        }
    }
}
