//! Runs a [`TerminalTask`] once on the terminal that the user named: this one, a core, or a launched one.

use std::time::Duration;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::args::Target;
use super::job::Job;
use super::{launched, look};
use crate::catalogue::Catalogue;
use crate::model::{Error, Failure, Observation, OuterObservation};
use crate::outer;
use crate::session::Settings;
use crate::transport::{self, Connection, ExitDetails, Pipes, Signals, Tty};

/// How long an emulator or a core may take to start.
pub(super) const TIMEOUTS_TO_START: u32 = 5;
/// How long a core that has stopped answering is given to end. One that hangs never will.
const TIME_FOR_SILENT_CORE_TO_END: Duration = Duration::from_millis(100);

/// Work that needs a terminal. Under `--launch`, it and its output travel between processes as JSON,
/// so `launched::serve` must list it.
pub(super) trait TerminalTask: Serialize + DeserializeOwned {
    /// Tells the launched process which task it has been given.
    const NAME: &str;
    /// What it finds, beside the observation.
    type Output: Serialize + DeserializeOwned;

    fn run(
        &self,
        context: &TaskContext,
        connection: &mut dyn Connection,
    ) -> Result<(Observation, Self::Output), Error>;

    /// How many timeouts it may take beyond those of an ordinary run.
    fn extra_timeouts(&self) -> u32 {
        0
    }
}

pub(super) struct TaskContext<'a> {
    pub job: &'a Job,
    pub catalogue: &'a Catalogue,
    pub settings: &'a Settings,
}

/// The ordinary run.
#[derive(Serialize, Deserialize)]
pub(super) struct RunProbes;

impl TerminalTask for RunProbes {
    const NAME: &str = "probes";
    type Output = ();

    fn run(
        &self,
        context: &TaskContext,
        connection: &mut dyn Connection,
    ) -> Result<(Observation, ()), Error> {
        Ok((look::run(context, connection), ()))
    }

    /// Reading a thousand scenes takes minutes on a busy machine.
    fn extra_timeouts(&self) -> u32 {
        400
    }
}

/// What came of running a task once.
pub(super) struct Attempt<Output> {
    pub observation: Observation,
    pub output: Output,
    /// How the emulator ended. It is empty for the terminal that we run in.
    pub exit: ExitDetails,
}

impl Job {
    pub fn attempt<T: TerminalTask>(
        &self,
        catalogue: &Catalogue,
        target: &Target,
        task: &T,
        signals: &Signals,
    ) -> Result<Attempt<T::Output>> {
        let mut settings = self.settings(catalogue)?;
        // Nobody watches a core's screen.
        settings.shows_progress &= target.stdio.is_none();
        let context = TaskContext { job: self, catalogue, settings: &settings };
        if let Some(command) = &target.stdio {
            return Ok(run_on_core(&context, task, Pipes::open(command, signals)?)?);
        }
        if let Some(template) = &target.launch {
            return launched::run(&context, task, template, signals);
        }
        let (observation, output) = run_on_tty(&context, task, Tty::open(signals)?)?;
        Ok(Attempt { observation, output, exit: ExitDetails::default() })
    }
}

fn run_on_core<T: TerminalTask>(
    context: &TaskContext,
    task: &T,
    mut pipes: Pipes,
) -> Result<Attempt<T::Output>, Error> {
    let (mut observation, output) = task.run(context, &mut pipes)?;
    let run = &mut observation.run;
    // A sanitizer looks for leaks when the core ends, and that takes time.
    let will_end = run.complete || run.failure == Some(Failure::Closed);
    let mut exit = pipes.close(if will_end { context.job.timeout } else { TIME_FOR_SILENT_CORE_TO_END });
    if !will_end && !exit.has_failed() {
        // It ended only because its input did, which explains nothing.
        exit.status = None;
    }
    if run.complete && exit.has_failed() {
        run.complete = false;
        run.failure = Some(Failure::FailedAtExit);
        run.error = Some("the core failed at the end of its input".to_owned());
    }
    Ok(Attempt { observation, output, exit })
}

pub(super) fn run_on_tty<T: TerminalTask>(
    context: &TaskContext,
    task: &T,
    mut tty: Tty,
) -> Result<(Observation, T::Output), Error> {
    let size = tty.size();
    let (mut observation, output) = task.run(context, &mut tty)?;
    if context.job.outer {
        observation.outer = Some(outer::observe(context.catalogue, context.settings, &observation, &mut tty));
    }
    observation.run.contended = tty.is_contended();
    let is_outer_cut_short =
        matches!(&observation.outer, Some(OuterObservation::Observed(outer)) if !outer.run.complete);
    if !observation.run.complete || is_outer_cut_short {
        tty.discard_input();
    }
    drop(tty);
    let is_only_for_answer = context.job.is_minimal && !context.job.is_recorded;
    let observe = if is_only_for_answer { transport::observe_without_terminfo } else { transport::observe };
    observation.environment = Some(observe(context.catalogue, size));
    if context.job.asks_tmux {
        outer::add_tmux_account(&mut observation, context.job.timeout);
    }
    Ok((observation, output))
}
