//! A run as the user asked for it: its options, its handling of signals, and what is said afterwards.

use std::fs;
use std::path::{self, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::args::{LookArgument, Selection, Target};
use super::crashes::run_despite_crashes;
use super::output::{warn, warn_of_exit};
use super::selection::{ProbeFile, catalogue_with};
use super::task::{Attempt, RunProbes, TIMEOUTS_TO_START, TerminalTask};
use crate::analysis::Report;
use crate::catalogue::{Catalogue, Choice};
use crate::model::{Error, Failure, Observation, OuterObservation};
use crate::session::Settings;
use crate::store::{Recording, json};
use crate::transport::{self, ExitDetails, Signals};

/// How the screen is read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Look {
    None,
    Checksum,
    X11,
    /// A shell command that prints the screen.
    Command(String),
}

/// All that a run depends on, so that `--launch` can hand it to another process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub only: Vec<String>,
    skip: Vec<String>,
    probe_files: Vec<ProbeFile>,
    pub timeout: Duration,
    pub first_reply_timeout: Duration,
    intrusive: bool,
    /// Nobody uses the terminal afterwards.
    pub disposable: bool,
    no_quirks: bool,
    pub is_recorded: bool,
    pub outer: bool,
    pub look: Look,
    /// False if `look` is only the default, whose failure is not worth a warning.
    pub is_look_chosen: bool,
    /// An absolute path, since a launched program may start in another folder.
    pub pictures: Option<PathBuf>,
    /// Features rest on this run alone, not on what is known of the terminal.
    pub measured: bool,
    /// For `has`: no progress line, and no query that the answer does not need.
    pub is_minimal: bool,
    /// In tmux, whether to ask it what its client's terminal can do.
    pub asks_tmux: bool,
    /// Whether the command itself says why the outer terminal could not be asked.
    pub explains_outer: bool,
    /// Whether the command itself shows the crashes that matter.
    pub explains_crashes: bool,
    /// These three are set in the search for what crashes an emulator. See [`Settings`].
    pub one_at_a_time: bool,
    pub avoid: Vec<String>,
    /// The probes that earlier attempts got through. They are sent again only if others need them.
    pub survived: Vec<String>,
}

impl Job {
    pub fn new(selection: &Selection, target: &Target) -> Result<(Self, Catalogue)> {
        if let Some(path) = &target.record {
            transport::check_writable(path)?;
        }
        let disposable = target.disposable || target.starts_emulator();
        let look = match (&target.look_with, target.look) {
            (Some(command), _) => Look::Command(command.clone()),
            (None, Some(LookArgument::Checksum)) => Look::Checksum,
            (None, Some(LookArgument::X11)) => Look::X11,
            (None, None) if disposable => Look::Checksum,
            (None, Some(LookArgument::None) | None) => Look::None,
        };
        ensure!(
            look != Look::X11 || target.stdio.is_none(),
            "--look x11 needs a window, which a core does not have; use --look checksum or --look-with"
        );
        let mut pictures = None;
        if let Some(folder) = &target.pictures {
            ensure!(look == Look::X11, "--pictures needs --look x11");
            fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
            pictures = Some(path::absolute(folder)?);
        }
        // A core is still starting when the first query is sent.
        let timeouts_to_first_reply = if target.stdio.is_some() { TIMEOUTS_TO_START } else { 1 };
        let job = Self {
            only: selection.only.clone(),
            skip: selection.skip.clone(),
            probe_files: selection.probe_files()?,
            timeout: target.timeout,
            first_reply_timeout: target.timeout * timeouts_to_first_reply,
            intrusive: target.intrusive,
            disposable,
            no_quirks: target.no_quirks,
            is_recorded: target.record.is_some(),
            outer: target.outer,
            look,
            is_look_chosen: target.look.is_some() || target.look_with.is_some(),
            pictures,
            measured: target.measured,
            is_minimal: false,
            asks_tmux: true,
            explains_outer: false,
            explains_crashes: false,
            one_at_a_time: false,
            avoid: Vec::new(),
            survived: Vec::new(),
        };
        let catalogue = job.catalogue()?;
        catalogue.warnings.iter().for_each(warn);
        Ok((job, catalogue))
    }

    pub fn catalogue(&self) -> Result<Catalogue, Error> {
        catalogue_with(&self.probe_files)
    }

    pub fn settings(&self, catalogue: &Catalogue) -> Result<Settings, Error> {
        let mut choices = catalogue.select(&self.only, &self.skip)?;
        for at in self.survived.iter().filter_map(|id| catalogue.position(id)) {
            choices[at] = Choice::Unwanted;
        }
        Ok(Settings {
            timeout: self.timeout,
            first_reply_timeout: Some(self.first_reply_timeout),
            named: self.only.clone(),
            intrusive: self.intrusive,
            disposable: self.disposable,
            no_quirks: self.no_quirks,
            identifies: !self.is_minimal || self.outer,
            shows_progress: !self.is_minimal,
            keeps_transcript: self.is_recorded,
            one_at_a_time: self.one_at_a_time,
            avoid: self.avoid.clone(),
            ..Settings::new(choices)
        })
    }

    /// Runs the probes. If the run goes wrong, this says so on stderr and still returns a report.
    pub fn run(&self, catalogue: &Catalogue, target: &Target) -> Result<Report> {
        let attempt = with_signals_held(|signals| {
            if target.starts_emulator() {
                return run_despite_crashes(self, catalogue, target, signals);
            }
            self.attempt(catalogue, target, &RunProbes, signals)
        })?;
        let (report, ()) = self.conclude(catalogue, target, attempt)?;
        Ok(report)
    }

    /// Like [`Self::run`], for other work than the probes alone. A crash of the emulator ends it.
    pub fn run_task<T: TerminalTask>(
        &self,
        catalogue: &Catalogue,
        target: &Target,
        task: &T,
    ) -> Result<(Report, T::Output)> {
        let attempt = with_signals_held(|signals| self.attempt(catalogue, target, task, signals))?;
        self.conclude(catalogue, target, attempt)
    }

    fn conclude<Output>(
        &self,
        catalogue: &Catalogue,
        target: &Target,
        Attempt { mut observation, output, exit }: Attempt<Output>,
    ) -> Result<(Report, Output)> {
        observation.run.disposable = self.disposable;
        self.warn_of_trouble(target, &observation, &exit);
        if let Some(path) = &target.record {
            transport::write_atomically(path, &json::to_string(&Recording::of(catalogue, &observation)))?;
        }
        let mut report = Report::of(catalogue, observation);
        report.is_from_elsewhere = target.starts_emulator();
        report.pictures = self.pictures.clone();
        Ok((report, output))
    }

    fn warn_of_trouble(&self, target: &Target, observation: &Observation, exit: &ExitDetails) {
        let run = &observation.run;
        if let Some(error) = &run.error {
            let advice = match run.failure {
                Some(Failure::NeverAnswered) if target.stdio.is_some() => {
                    "; a core must flush its stdout after each reply, and one that starts slowly needs a longer --timeout"
                }
                Some(Failure::NeverAnswered | Failure::StoppedAnswering | Failure::Limit)
                    if !target.starts_emulator() =>
                {
                    "; a late reply may still show up at the prompt"
                }
                _ => "",
            };
            warn_of_exit(format!("{error}{advice}"), exit);
        } else if !run.not_restored.is_empty() && !target.starts_emulator() {
            warn(format!("not everything could be put back: {}", run.not_restored.join("; ")));
        } else if !run.restored && !self.disposable && !self.is_minimal {
            warn("whether everything was put back could not be checked");
        }
        if !self.explains_crashes {
            for crash in &run.crashes {
                let message = format!("{} in {}: {}", crash.finding_id(), crash.during, crash.message());
                warn_of_exit(message, &ExitDetails { status: None, stderr: crash.stderr.clone() });
            }
        }
        match &observation.outer {
            Some(OuterObservation::Unreachable(reason)) if run.complete && !self.explains_outer => {
                warn(format!("--outer: {reason}"));
            }
            Some(OuterObservation::Observed(outer)) => {
                if let Some(error) = &outer.run.error {
                    warn(format!("--outer: {error}"));
                }
            }
            _ => {}
        }
        if let Some(warning) = super::look::warning(self, observation) {
            warn(warning);
        }
        if run.contended {
            warn(
                "another program, such as a pager, used the terminal at the same time; -o FILE avoids the pipe",
            );
        }
    }
}

/// A signal or a panic takes effect only once `work` has put the terminal back.
fn with_signals_held<T>(work: impl Fn(&Signals) -> Result<T>) -> Result<T> {
    let signals = Signals::install().context("cannot handle signals")?;
    loop {
        signals.hold();
        let outcome = super::panics::deferred(|| work(&signals));
        // After Ctrl-Z the terminal may have changed, so the work starts again.
        let was_suspended = signals.release();
        if !was_suspended {
            return outcome;
        }
    }
}
