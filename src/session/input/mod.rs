//! Presses real keys and buttons in a launched terminal's window, and keeps what the terminal sends for them.
//!
//! [`run`] is a session whose task goes through the input probes. A `Trial` makes one probe's events between
//! two keys of its own, and `delimiters` finds those keys again among the bytes. `expectation` works out the
//! right bytes where they depend on the window or on terminfo, and `obstacles` what keeps a probe from being run
//! on this display.
//!
//! A key may open a menu or a dialog that Escape does not close, or change the window's size. The session then
//! ends, and the probes that it did not reach are left for a fresh terminal.

mod delimiters;
mod expectation;
mod obstacles;
mod trial;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::look::{self, Grid};
use super::schedule::Rules;
use super::{Change, Request, Session, Settings, Stop, Task, run_with};
use crate::catalogue::Catalogue;
use crate::decode::decode_in_place;
use crate::model::{Input, Observation, Probe, ProbeResult, Results, SkipCause, Status};
use crate::transport::desktop::{self, Devices, InputError, WindowList};
use crate::transport::{Connection, TerminfoEntry, own_variable, variable_value};
use crate::wire::Bytes;
use expectation::Setup;
use trial::{Abort, SETTLING_TIME, Trial, WAYS_TO_PASTE};

const MODES: Change = Change::Task("input modes");
/// How often a probe's events are made at most, until the same bytes have come twice.
const MOST_TRIALS: usize = 4;
/// A key that sent nothing may still open a window this much later.
const TIME_TO_OPEN_A_WINDOW: Duration = Duration::from_secs(2);

/// What one launched terminal is to do.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct InputWork {
    /// The windows that were there before the launch, and so are not the launched one.
    pub earlier_windows: WindowList,
    /// The results of the input probes from earlier launches. Those probes are not run again.
    pub done: Results,
}

pub(crate) fn run(
    work: &InputWork,
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
) -> Observation {
    connection.pass_on_control_keys();
    let mut task = InputTask { work, error: None };
    let mut observation = run_with(catalogue, settings, connection, None, Some(&mut task));
    observation.run.input_error = task.error;
    observation
}

struct InputTask<'w> {
    work: &'w InputWork,
    error: Option<String>,
}

impl Task for InputTask<'_> {
    fn presses_keys(&self) -> bool {
        true
    }

    fn run(&mut self, session: &mut Session) -> Result<(), Stop> {
        for (id, result) in &self.work.done {
            if let Some(at) = session.catalogue.position(id) {
                session.exchange.answers.set(at, result.clone());
            }
        }
        if next_probe(session, 0).is_none() {
            return Ok(());
        }
        match InputRun::open(session, self.work).and_then(|mut run| run.run_all()) {
            Ok(()) | Err(Abort::Blocked) => {}
            Err(Abort::Run(stop)) => return Err(stop),
            Err(Abort::Input(error)) => {
                // A terminal that has crashed has lost the focus too, and is then reported as a crash.
                session.exchange.ask(&mut [Request::new("input.alive")])?;
                self.error = Some(error);
            }
        }
        Ok(())
    }
}

/// The first input probe that is ready, from the place `first` in the catalogue on, or else from the start.
fn next_probe<'c>(session: &Session<'c>, first: usize) -> Option<(usize, &'c Probe, &'c Input)> {
    let rules = Rules::new(session);
    let from = |first: usize| {
        let mut pending = rules.pending().filter(|&(at, _)| at >= first);
        pending.find_map(|(at, probe)| {
            Some((at, probe, probe.input.as_deref().filter(|_| rules.is_ready(probe))?))
        })
    };
    from(first).or_else(|| from(0))
}

struct InputRun<'s, 'c> {
    session: &'s mut Session<'c>,
    devices: Box<dyn Devices>,
    grid: Grid,
    terminfo: Option<TerminfoEntry>,
    /// The bytes that set the modes which are in force, and those that reset them.
    modes: (Vec<u8>, String),
    /// When an event last sent nothing although it should have.
    last_silence: Option<Duration>,
    /// The ways to paste that have not failed yet.
    ways_to_paste: &'static [&'static str],
}

impl<'s, 'c> InputRun<'s, 'c> {
    fn open(session: &'s mut Session<'c>, work: &InputWork) -> Result<Self, Abort> {
        let grid = look::find_grid(session)?.map_err(Abort::Input)?;
        let devices = desktop::open_devices(grid.window, &work.earlier_windows, session.settings.timeout)?;
        let term = variable_value("TERM", &own_variable);
        let terminfo = term.and_then(|term| TerminfoEntry::find(&term, &own_variable));
        let (modes, ways_to_paste) = (Default::default(), &WAYS_TO_PASTE);
        let mut run = Self { session, devices, grid, terminfo, modes, last_silence: None, ways_to_paste };
        run.trial().wait_for_keys()?;
        Ok(run)
    }

    fn trial(&mut self) -> Trial<'_, 'c> {
        Trial {
            exchange: &mut self.session.exchange,
            devices: &mut *self.devices,
            grid: &self.grid,
            has_mouse: false,
            way_to_paste: self.ways_to_paste[0],
        }
    }

    fn run_all(&mut self) -> Result<(), Abort> {
        let (mut last, size) = (0, self.session.exchange.stream.connection.size());
        while let Some((at, probe, input)) = next_probe(self.session, last) {
            last = at;
            match expectation::setup(probe, input, &self.grid, self.terminfo.as_ref()) {
                Ok(setup) => self.run_probe(at, probe, input, setup)?,
                Err(skip) => self.session.exchange.answers.set(at, *skip),
            }
            if self.session.exchange.stream.connection.size() != size {
                return Err(Abort::Blocked);
            }
        }
        Ok(())
    }

    /// Gives the probe its result, unless it has to be run again.
    fn run_probe(&mut self, at: usize, probe: &'c Probe, input: &Input, setup: Setup) -> Result<(), Abort> {
        self.set_modes(probe, input, &setup)?;
        let blank = ProbeResult {
            sent: Some(Bytes(setup.modes.clone())),
            expected: setup.expected,
            ..ProbeResult::new(Status::Silent)
        };
        let began = self.session.exchange.stream.elapsed();
        let outcome = self.steady_result(probe, input, &blank);
        let exchange = &mut self.session.exchange;
        let abort = match outcome {
            Ok(result) => {
                if result.status == Status::Silent {
                    self.last_silence = Some(exchange.stream.elapsed());
                }
                exchange.answers.set(at, result);
                return Ok(());
            }
            Err(abort) => abort,
        };
        // If the terminal has crashed or hangs, this probe is the suspect.
        exchange.note_in_flight(&probe.id, &setup.modes);
        if !matches!(abort, Abort::Blocked) {
            return Err(abort);
        }
        // The modes themselves may be what keeps the letters from arriving.
        exchange.undos.undo(MODES);
        self.modes = Default::default();
        exchange.ask(&mut [Request::new(&probe.id)])?;
        exchange.forget_in_flight();
        // If an earlier key may be to blame, this probe gets another try.
        if self.last_silence.take().is_none_or(|then| began > then + TIME_TO_OPEN_A_WINDOW) {
            let reason = "the terminal kept this and the next key, as for a menu or a question";
            exchange.answers.set(at, ProbeResult { reason: Some(reason.to_owned()), ..blank });
        }
        self.trial().cancel_question()
    }

    /// Neighbouring probes that have the same modes share the round trip that sets them.
    fn set_modes(&mut self, probe: &'c Probe, input: &Input, setup: &Setup) -> Result<(), Stop> {
        let modes = ([probe.before.as_bytes(), &setup.modes].concat(), setup.reset.clone());
        if modes != self.modes {
            self.session.exchange.undos.undo(MODES);
            let request = Request::new(&probe.id).write(&modes.0).leaving(MODES, modes.1.clone());
            self.session.exchange.ask(&mut [request])?;
            self.modes = modes;
            // A multiplexer answers the fence first, and only then asks its own terminal for the mouse.
            if input.start.is_some() {
                self.session.exchange.stream.pause(SETTLING_TIME)?;
            }
        }
        Ok(())
    }

    /// Somebody may type into the window, and what they type must not be kept. So bytes that are not the
    /// expected ones count only when they come a second time.
    fn steady_result(
        &mut self,
        probe: &Probe,
        input: &Input,
        blank: &ProbeResult,
    ) -> Result<ProbeResult, Abort> {
        if let Some(reason) = obstacles::find(&mut *self.devices, input)? {
            return Ok(ProbeResult::skipped(SkipCause::Option, reason));
        }
        let result_of = |bytes: &[u8]| {
            let mut result = ProbeResult { reply: Some(bytes.into()), ..blank.clone() };
            decode_in_place(probe, &mut result);
            result
        };
        let is_right = |bytes: &[u8]| result_of(bytes).conforms() == Some(true);
        let mut earlier: Vec<Vec<u8>> = Vec::new();
        while earlier.len() < MOST_TRIALS {
            let Some(bytes) = self.trial().run(input, &is_right)? else {
                if self.ways_to_paste.len() > 1 {
                    self.ways_to_paste = &self.ways_to_paste[1..];
                    continue;
                }
                let reason = format!("the terminal fetched no selection on {}", WAYS_TO_PASTE.join(", "));
                return Ok(ProbeResult::skipped(SkipCause::Requirement, reason));
            };
            if bytes.is_empty() || is_right(&bytes) || earlier.contains(&bytes) {
                return Ok(result_of(&bytes));
            }
            earlier.push(bytes);
        }
        let reason = format!("in {MOST_TRIALS} tries, the same bytes did not come twice");
        Ok(ProbeResult { status: Status::Timeout, reason: Some(reason), ..blank.clone() })
    }
}

impl From<InputError> for Abort {
    fn from(error: InputError) -> Self {
        match error {
            InputError::KeyboardTaken => Self::Blocked,
            _ => Self::Input(error.to_string()),
        }
    }
}
