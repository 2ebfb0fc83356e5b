//! The two ends of `--launch`: [`run`] hands a task to a second termprobe inside the emulator, and
//! [`serve`] is that second termprobe.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::Job;
use super::output::EmulatorFailed;
use super::send_alone::SendAlone;
use super::task::{Attempt, RunProbes, TIMEOUTS_TO_START, TaskContext, TerminalTask, run_on_tty};
use crate::model::{Error, ErrorKind, InFlight, Observation};
use crate::session::Settings;
use crate::store::{Recording, SavedFile, json};
use crate::transport::{Connection, Launch, Launched, Signals, Tty};
use crate::widths::Assignment;

/// A run's own limit, with its clean-up, for each of the two layers that `--outer` probes.
const TIMEOUTS_TO_FINISH: u32 = 45;
/// An emulator closes when its program ends. This lets it save its coverage data, or a wrapper clean up.
const TIME_TO_CLOSE: Duration = Duration::from_millis(500);
/// A new window often gets its size a moment after its program has started.
const SIZE_STEADY_FOR: Duration = Duration::from_millis(150);
const LONGEST_WAIT_FOR_SIZE: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
struct Request {
    job: Job,
    task_name: String,
    task: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
struct Response<Output> {
    /// The observation, in the format of `--record`.
    recording: String,
    in_flight: Vec<InFlight>,
    output: Output,
}

pub(super) fn run<T: TerminalTask>(
    context: &TaskContext,
    task: &T,
    template: &str,
    signals: &Signals,
) -> Result<Attempt<T::Output>> {
    let TaskContext { job, catalogue, .. } = *context;
    let request =
        Request { job: job.clone(), task_name: T::NAME.to_owned(), task: serde_json::to_value(task)? };
    let to_finish = job.timeout.saturating_mul(TIMEOUTS_TO_FINISH.saturating_add(task.extra_timeouts()));
    let mut launch = Launch::start(template, &json::to_string(&request))?;
    let result = launch.result(job.timeout * TIMEOUTS_TO_START, to_finish, signals);
    let exit = launch.close(TIME_TO_CLOSE);
    let response: Response<T::Output> = match result {
        Ok(text) => parse(&text)?,
        Err(error) => return Err(EmulatorFailed { cause: error, exit }.into()),
    };
    let saved = SavedFile::parse(&response.recording, "the launched program's result")?;
    let observation = Observation { in_flight: response.in_flight, ..saved.into_observation(catalogue) };
    Ok(Attempt { observation, output: response.output, exit })
}

pub(super) fn serve(folder: &Path) -> Result<()> {
    ensure!(fs::exists(folder)?, "the termprobe that launched this one has gone");
    // Signals stay held to the end, so that there is a result even after the emulator has died.
    let signals = Signals::install()?;
    signals.hold();
    let launched = Launched::begin(folder)?;
    let outcome = parse(&launched.request).and_then(|request: Request| match request.task_name.as_str() {
        RunProbes::NAME => respond::<RunProbes>(request, &signals),
        SendAlone::NAME => respond::<SendAlone>(request, &signals),
        Assignment::NAME => respond::<Assignment>(request, &signals),
        other => Err(Error::new(ErrorKind::Internal, format!("there is no task `{other}`"))),
    });
    Ok(launched.finish(outcome)?)
}

fn respond<T: TerminalTask>(request: Request, signals: &Signals) -> Result<String, Error> {
    let task: T = serde_json::from_value(request.task)
        .map_err(|error| Error::caused_by(ErrorKind::Internal, "cannot read the task", error))?;
    let catalogue = request.job.catalogue()?;
    // The replies go back as a recording, which takes them from the transcript.
    let settings = Settings { keeps_transcript: true, ..request.job.settings(&catalogue)? };
    let tty = Tty::open(signals)?;
    wait_for_steady_size(&tty);
    let context = TaskContext { job: &request.job, catalogue: &catalogue, settings: &settings };
    let (observation, output) = run_on_tty(&context, &task, tty)?;
    let recording = json::to_string(&Recording::of(&catalogue, &observation));
    Ok(json::to_string(&Response { recording, in_flight: observation.in_flight, output }))
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        Error::caused_by(ErrorKind::Internal, "cannot read the other termprobe's file", error)
    })
}

fn wait_for_steady_size(tty: &Tty) {
    let began = Instant::now();
    let (mut size, mut since) = (tty.size(), began);
    while began.elapsed() < LONGEST_WAIT_FOR_SIZE && (size.is_none() || since.elapsed() < SIZE_STEADY_FOR) {
        thread::sleep(Duration::from_millis(10));
        if tty.size() != size {
            (size, since) = (tty.size(), Instant::now());
        }
    }
}
