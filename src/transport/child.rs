//! The one place where processes are started. None of them outlives the run.
//!
//! `process-wrap` would provide the process group and the job object, but it brings in `nix` and
//! `windows` beside `rustix` and `windows-sys`. Those are long builds for what `system::process` does.

use std::io::{self, PipeWriter};
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use super::exit_details::ExitDetails;
use super::stderr_tail::StderrTail;
use super::system::process::{ProcessGroup, shell};
use crate::model::{Error, ErrorKind};

const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// How long a process that was killed may take to go.
const TIME_TO_DIE: Duration = Duration::from_millis(100);

/// The name and the value of an environment variable.
pub(super) type Variable = (&'static str, String);

/// A running command, in a process group of its own. Dropping it ends the whole group.
pub(super) struct ChildProcess {
    pub child: Child,
    group: ProcessGroup,
    stderr: StderrTail,
}

/// What a child process is for, which decides how it is started and ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An emulator or a core, which is kept away from our terminal and is given a moment to end.
    Emulator,
    /// A short command, which may use our terminal, as `kitty @ get-text` does.
    Tool,
}

impl ChildProcess {
    /// Starts a shell command. `connect` sets up its standard input and output, and is given a handle on
    /// the pipe that takes its standard error.
    pub fn start_emulator(
        command_line: &str,
        connect: impl FnOnce(&mut Command, PipeWriter),
    ) -> Result<Self, Error> {
        let start = || -> io::Result<Self> {
            let stderr = StderrTail::new()?;
            let mut command = shell(command_line);
            connect(&mut command, stderr.pipe.try_clone()?);
            Self::spawn(&mut command, Role::Emulator, stderr)
        };
        start().map_err(|error| {
            Error::caused_by(ErrorKind::Process, format!("cannot start `{command_line}`"), error)
        })
    }

    pub fn start_tool(command: &mut Command) -> io::Result<Self> {
        Self::spawn(command, Role::Tool, StderrTail::new()?)
    }

    fn spawn(command: &mut Command, role: Role, stderr: StderrTail) -> io::Result<Self> {
        let (child, group) = ProcessGroup::spawn(command.stderr(stderr.pipe.try_clone()?), role)?;
        Ok(Self { child, group, stderr })
    }

    /// `None` while the command is running.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// Waits until the command ends, `limit` has passed, or `gives_up` says so.
    pub fn wait(&mut self, limit: Duration, mut gives_up: impl FnMut() -> bool) -> Option<ExitStatus> {
        let began = Instant::now();
        while self.status().is_none() && began.elapsed() < limit && !gives_up() {
            self.group.lend_terminal_if_needed();
            thread::sleep(POLL_INTERVAL);
        }
        self.status()
    }

    /// Returns the command's status and standard error as they are now, and then ends the command.
    pub fn end(mut self) -> ExitDetails {
        ExitDetails { status: self.status(), stderr: self.stderr.take_lines() }
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        self.group.end(&mut self.child);
        self.wait(TIME_TO_DIE, || false);
    }
}
