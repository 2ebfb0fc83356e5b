//! The two ends of `--launch`: [`run`] hands some work to a second termprobe inside the emulator, and
//! [`serve`] is that second termprobe.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::work::{Attempt, TIMEOUTS_TO_START, Work};
use crate::catalogue::Catalogue;
use crate::model::{Error, ErrorKind, InFlight, Observation};
use crate::session::Settings;
use crate::session::look::Playback;
use crate::store::{Recording, SavedFile, json};
use crate::transport::{Connection, ExitDetails, Launch, Launched, Tty, signals};

/// How long an emulator is given to close after a run that went wrong. An emulator that hangs never will.
const TIME_TO_CLOSE: Duration = Duration::from_millis(500);
/// A new window often gets its size a moment after its program has started.
const SIZE_STEADY_FOR: Duration = Duration::from_millis(150);
const LONGEST_WAIT_FOR_SIZE: Duration = Duration::from_secs(2);

/// An [`Attempt`] on its way back from the second termprobe.
#[derive(Serialize, Deserialize)]
struct Response {
    /// The observation, in the format of `--record`.
    recording: String,
    in_flight: Vec<InFlight>,
    playback: Playback,
    #[cfg(feature = "cli")]
    widths: Option<Result<crate::widths::Measurements, crate::widths::Refusal>>,
}

/// The source of the error for a launched emulator that gave no result.
#[derive(Debug)]
pub(crate) struct EmulatorFailed {
    cause: Error,
    pub exit: ExitDetails,
}

impl fmt::Display for EmulatorFailed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(f)
    }
}

impl std::error::Error for EmulatorFailed {}

pub(super) fn run(
    command_line: &str,
    catalogue: &Catalogue,
    settings: &Settings,
    work: &Work,
) -> Result<Attempt, Error> {
    let timeouts = |count| settings.timeout.saturating_mul(count);
    let mut launch = Launch::start(command_line, &json::to_string(&(&catalogue.user_files, settings, work)))?;
    let result = launch.result(timeouts(TIMEOUTS_TO_START), timeouts(work.timeouts_to_finish()));
    let text = match result {
        Ok(text) => text,
        Err(cause) => {
            let exit = launch.close(TIME_TO_CLOSE);
            return Err(Error::caused_by(cause.kind(), "--launch", EmulatorFailed { cause, exit }));
        }
    };
    let response: Response = parse(&text)?;
    let saved = SavedFile::parse(&response.recording, "the launched program's result")?;
    let mut observation = Observation { in_flight: response.in_flight, ..saved.into_observation(catalogue) };
    // A sanitizer's search for leaks, or a core dump, may take seconds. But a terminal in which a key has opened a
    // dialog may never close.
    let will_close = observation.run.complete && !matches!(work, Work::Input(_));
    let exit = launch.close(if will_close { settings.timeout } else { TIME_TO_CLOSE });
    if has_crashed(&exit) {
        observation.run.fail_at_exit("the emulator crashed as it closed");
    }
    Ok(Attempt {
        observation,
        playback: response.playback,
        #[cfg(feature = "cli")]
        widths: response.widths,
        exit,
    })
}

/// Some launchers return a status of their own, so a plain failure counts only if it comes with a message,
/// as a panic or a sanitizer's report does. A shell reports a signal as a status above 128:
/// <https://pubs.opengroup.org/onlinepubs/9699919799/utilities/V3_chap02.html#tag_18_08_02>.
/// An exception on Windows gives a negative status.
fn has_crashed(exit: &ExitDetails) -> bool {
    let is_plain = exit.status.and_then(|status| status.code()).is_some_and(|code| (0..=128).contains(&code));
    exit.has_failed() && (!is_plain || !exit.stderr.is_empty())
}

pub(crate) fn serve(folder: &Path) -> Result<(), Error> {
    let gone =
        |error| Error::caused_by(ErrorKind::Io, "the termprobe that launched this one has gone", error);
    // Signals stay held to the end, so that there is a result even after the emulator has died.
    signals::hold()?;
    let launched = Launched::begin(folder).map_err(gone)?;
    launched.finish(respond(&launched.request))
}

fn respond(request: &str) -> Result<String, Error> {
    let (user_files, settings, work): (_, Settings, Work) = parse(request)?;
    let catalogue = Catalogue::with_files(user_files)?;
    let tty = Tty::open()?;
    wait_for_steady_size(&tty);
    let attempt = work.run_on_tty(&catalogue, &settings, tty);
    Ok(json::to_string(&Response {
        recording: json::to_string(&Recording::of(&catalogue, &attempt.observation)),
        in_flight: attempt.observation.in_flight,
        playback: attempt.playback,
        #[cfg(feature = "cli")]
        widths: attempt.widths,
    }))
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
