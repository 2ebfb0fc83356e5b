//! The public entry points, for probing an emulator from its own tests.

use std::path::Path;
use std::time::Duration;
use std::{fmt, io};

use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::compare::Comparison;
use crate::gate::{self, Check, Verdict};
use crate::model::{Error, ErrorKind, Origin, Provenance, Selection};
use crate::render::{self, Style};
use crate::runner::{Job, Target, Work};
use crate::session::{DEFAULT_TIMEOUT, Settings};
use crate::store::{self, Snapshot, json};
use crate::transport::{self, InProcess, Transport};

const PROBES: Work = Work::Probes { outer: false, asks_of_client: false };

/// The counterparts of the command's options of the same names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The longest silence to wait through.
    pub timeout: Duration,
    /// Globs over probe ids. An empty list chooses every probe.
    pub only: Vec<String>,
    /// Globs over the ids of probes that are never sent.
    pub skip: Vec<String>,
    /// Also run probes whose effect may not be fully undone.
    pub intrusive: bool,
    /// Nobody uses the terminal afterwards, so it may be cleared and reset. This includes `intrusive`.
    /// Without [`Transport::read_screen`], its screen is then read by checksums, if it gives them.
    pub disposable: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: DEFAULT_TIMEOUT,
            only: Vec::new(),
            skip: Vec::new(),
            intrusive: false,
            disposable: false,
        }
    }
}

impl Options {
    fn settings(&self, catalogue: &Catalogue) -> Result<Settings, Error> {
        let Self { timeout, only, skip, intrusive, disposable } = self.clone();
        Ok(Settings { timeout, intrusive, disposable, ..Settings::new(catalogue, Selection { only, skip })? })
    }
}

/// Does all that `termprobe check --stdio` does, on the emulators that `start` makes.
///
/// Each emulator is disposable, whatever `options` says. If one panics, fails or stops answering, `start`
/// is called again to find the bytes that did it. An `Err` means that the check could not begin, or that a
/// file could not be written. All that the emulator does wrong is in the verdict.
pub fn check<T: Transport>(
    start: impl Fn() -> io::Result<T>,
    options: &Options,
    check: &Check,
) -> Result<Verdict, Error> {
    let catalogue = Catalogue::builtin();
    let settings = options.settings(&catalogue)?;
    let start = || Ok(Box::new(start()?) as Box<dyn Transport>);
    let job = Job::new(catalogue, Target::InProcess(&start), settings, PROBES, None);
    gate::check(&job, check)
}

/// Runs the probes over a transport, once. It fails only if `options` names no probe.
pub fn probe(transport: &mut dyn Transport, options: &Options) -> Result<Report, Error> {
    let catalogue = Catalogue::builtin();
    let attempt =
        PROBES.run(&catalogue, &options.settings(&catalogue)?, &mut InProcess::new(transport, false));
    Ok(Report::of(&catalogue, attempt.observation))
}

/// Compares a report with a baseline, as `termprobe diff` does.
pub fn compare(baseline: &Report, actual: &Report) -> Result<Comparison, Error> {
    Ok(Comparison::of(&Catalogue::builtin(), &Selection::default(), baseline, actual, false))
}

// These public methods stand apart from their types, since they need the layers above those types.
impl Report {
    /// Reads a report, a snapshot or a recording from a file, or a built-in snapshot by its name.
    pub fn load(name: impl AsRef<Path>) -> Result<Self, Error> {
        store::load(&Catalogue::builtin(), name.as_ref())
    }

    /// The report as `termprobe --format json` prints it.
    pub fn to_json(&self) -> String {
        json::to_string(self)
    }

    /// Writes a snapshot of this report, marked as that of a core, to serve as a baseline. It fails if the
    /// run is not complete, or if [`Transport::read_screen`] answered and yet no picture could be judged.
    pub fn save_snapshot(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if let Some(flaw) = self.flaw() {
            return Err(Error::new(ErrorKind::Terminal, format!("no snapshot was written: {flaw}")));
        }
        let provenance = self
            .provenance
            .clone()
            .unwrap_or(Provenance { kind: Origin::Core, source: "termprobe's library".to_owned() });
        let snapshot = Snapshot::of(&Catalogue::builtin(), self, self.name.clone(), provenance);
        transport::write_atomically(path.as_ref(), &json::to_string(&snapshot))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render::verdict::text(self, Style::PLAIN, false))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Verdict::of(self.clone()).fmt(f)
    }
}
