//! Has an emulator run a second termprobe. The result comes back through a private folder, since an emulator
//! passes on neither its program's output nor its exit status.
//!
//! The first termprobe holds a [`Launch`], and the second a [`Launched`].

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{env, io, thread};

use tempfile::TempDir;

use super::child::ChildProcess;
use super::exit_details::ExitDetails;
use super::system::process;
use super::{signals, write_atomically};
use crate::model::{Error, ErrorKind};

// The files in the folder.
const REQUEST: &str = "request.json";
/// Locked by the second termprobe for as long as it lives.
const ALIVE: &str = "alive";
const STARTED: &str = "started";
const RESULT: &str = "result.json";
const FAILURE: &str = "failure";

const POLL_INTERVAL: Duration = Duration::from_millis(2);

pub(crate) struct Launch {
    emulator: ChildProcess,
    alive: File,
    /// The folder is dropped last, since Windows may not remove a folder that holds an open file.
    folder: TempDir,
}

impl Launch {
    /// `template` is the emulator's command line, with `{}` for the program that it must run.
    pub fn start(template: &str, request: &str) -> Result<Self, Error> {
        if !template.contains("{}") {
            let message = "--launch needs {} where the program to run goes, as in 'xterm -e {}'";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let prepare = || -> io::Result<_> {
            let mut builder = tempfile::Builder::new();
            // On Windows the temporary folder is the user's own already.
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            let folder = builder.prefix("termprobe-").tempdir()?;
            fs::write(folder.path().join(REQUEST), request)?;
            let (executable, path) = (env::current_exe()?, folder.path().to_string_lossy());
            let program =
                process::program(folder.path(), &[&executable.to_string_lossy(), "launched", &path])?;
            let alive = File::create(folder.path().join(ALIVE))?;
            Ok((folder, alive, program))
        };
        let (folder, alive, (program, variable)) = prepare()
            .map_err(|error| Error::caused_by(ErrorKind::Io, "cannot prepare a temporary folder", error))?;
        let emulator = ChildProcess::start_emulator(&template.replace("{}", &program), |command, stderr| {
            command.envs(variable).stdin(Stdio::null()).stdout(stderr);
        })?;
        Ok(Self { emulator, alive, folder })
    }

    /// Waits for the second termprobe to start and to end, and returns the text of its result.
    pub fn result(&mut self, to_start: Duration, to_finish: Duration) -> Result<String, Error> {
        let file = |name| self.folder.path().join(name);
        // An emulator that returns 0 at once may have left the window to a server.
        let has_started_or_failed =
            || file(STARTED).exists() || self.emulator.status().is_some_and(|status| !status.success());
        wait_until(has_started_or_failed, to_start, "the emulator did not start the program")?;
        if !file(STARTED).exists() {
            return Err(Error::new(ErrorKind::Process, "the emulator failed before it started the program"));
        }
        wait_until(|| self.alive.try_lock().is_ok(), to_finish, "the program did not finish")?;
        fs::read_to_string(file(RESULT)).map_err(|_| match fs::read_to_string(file(FAILURE)) {
            Ok(failure) => Error::new(ErrorKind::Process, failure),
            Err(_) => Error::new(ErrorKind::Process, "the emulator ended the program before it had a result"),
        })
    }

    /// Waits up to `limit` for the emulator to end by itself, and then ends it. The details are taken before
    /// we end anything, so an emulator that was still running has no status and has not failed.
    ///
    /// A launcher that stays, such as `xterm -hold`, costs the whole `limit`. From outside it looks the
    /// same as an idle wrapper whose emulator is still dumping core, and that crash must not be missed.
    pub fn close(mut self, limit: Duration) -> ExitDetails {
        self.emulator.wait(limit, || signals::count() > 0);
        self.emulator.end()
    }
}

fn wait_until(mut is_done: impl FnMut() -> bool, limit: Duration, failure: &str) -> Result<(), Error> {
    let began = Instant::now();
    while !is_done() {
        if signals::count() > 0 {
            return Err(Error::new(ErrorKind::Process, "interrupted"));
        }
        if began.elapsed() > limit {
            let limit = humantime::format_duration(limit);
            let message = format!("{failure} within {limit} (--timeout scales this)");
            return Err(Error::new(ErrorKind::Process, message));
        }
        thread::sleep(POLL_INTERVAL);
    }
    Ok(())
}

pub(crate) struct Launched {
    folder: PathBuf,
    pub request: String,
    _alive: File,
}

impl Launched {
    pub fn begin(folder: &Path) -> io::Result<Self> {
        let alive = File::open(folder.join(ALIVE))?;
        alive.lock()?;
        File::create(folder.join(STARTED))?;
        let request = fs::read_to_string(folder.join(REQUEST))?;
        Ok(Self { request, folder: folder.to_owned(), _alive: alive })
    }

    pub fn finish(&self, outcome: Result<String, Error>) -> Result<(), Error> {
        match outcome {
            Ok(result) => write_atomically(&self.folder.join(RESULT), &result),
            Err(error) => write_atomically(&self.folder.join(FAILURE), &error.to_string()),
        }
    }
}

#[cfg(unix)]
#[test]
fn an_emulator_has_failed_only_if_it_ends_badly_by_itself() {
    let (no_limit, short) = (Duration::from_secs(600), Duration::from_millis(50));
    for (command_line, limit, has_failed) in [
        ("kill -KILL $$", no_limit, true),
        ("exit 23", no_limit, true),
        ("sleep 6000 &", no_limit, false),
        ("trap 'exit 1' TERM; sleep 6000 & wait", short, false),
    ] {
        let launch = Launch::start(&format!(": {{}}; {command_line}"), "").expect(command_line);
        assert_eq!(launch.close(limit).has_failed(), has_failed, "{command_line}");
    }
}
