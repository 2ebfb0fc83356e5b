//! Runs a short command and returns what it printed, within limits of time and size.

use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::Signals;
use super::child::ChildProcess;
use super::exit_details::ExitDetails;
use super::system::process::shell;
use crate::model::{Error, ErrorKind};

/// Room for an uncompressed picture of a large screen.
const OUTPUT_LIMIT: u64 = 256 << 20;
/// How long a command may run once a signal is pending. The clean-up of `--outer` still has to ask tmux.
const LIMIT_AFTER_SIGNAL: Duration = Duration::from_secs(1);

enum Failure {
    Io(io::Error),
    TimedOut(Duration),
    Interrupted,
    TooMuchOutput,
    Exited(ExitDetails),
}

impl Failure {
    /// It leaves out what the command printed, since that may hold paths.
    fn describe(&self, program: &str) -> String {
        match self {
            Self::Io(error) if error.kind() == io::ErrorKind::NotFound => format!("{program} was not found"),
            Self::Io(_) | Self::Exited(_) => format!("{program} failed"),
            Self::TimedOut(limit) => {
                format!("{program} gave no answer within {}", humantime::format_duration(*limit))
            }
            Self::Interrupted => format!("{program} was interrupted"),
            Self::TooMuchOutput => format!("{program} printed more than {} MiB", OUTPUT_LIMIT >> 20),
        }
    }
}

/// For a multiplexer's own command, which hangs if its server does. The error may go into a report.
pub(crate) fn command_output(command: &mut Command, limit: Duration) -> Result<String, String> {
    match run(command, limit) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        Err(failure) => Err(failure.describe(&format!("`{}`", command.get_program().to_string_lossy()))),
    }
}

/// For a shell command that the user gave. The error may go into a report.
pub(crate) fn shell_output(command_line: &str, limit: Duration) -> Result<Vec<u8>, Error> {
    run(shell(command_line).stdin(Stdio::null()), limit).map_err(|failure| {
        let mut message = failure.describe("the command");
        match failure {
            Failure::Io(error) => return Error::caused_by(ErrorKind::Process, message, error),
            Failure::Exited(details) => {
                message.extend(details.status.map(|status| format!(" with {status}")));
                message.extend(details.stderr_without_folders().last().map(|line| format!(": {line}")));
            }
            Failure::TimedOut(_) | Failure::Interrupted | Failure::TooMuchOutput => {}
        }
        Error::new(ErrorKind::Process, message)
    })
}

fn run(command: &mut Command, limit: Duration) -> Result<Vec<u8>, Failure> {
    // Not a pipe: a multiplexer's server is handed the descriptor, and may keep it open.
    let mut printed = tempfile::tempfile().map_err(Failure::Io)?;
    command.stdout(printed.try_clone().map_err(Failure::Io)?);
    let mut process = ChildProcess::start_tool(command).map_err(Failure::Io)?;
    let is_too_much = || printed.metadata().is_ok_and(|file| file.len() > OUTPUT_LIMIT);
    let began = Instant::now();
    let is_interrupted = || Signals::is_pending() && began.elapsed() > LIMIT_AFTER_SIGNAL;
    match process.wait(limit, || is_too_much() || is_interrupted()) {
        _ if is_too_much() => return Err(Failure::TooMuchOutput),
        None if is_interrupted() => return Err(Failure::Interrupted),
        None => return Err(Failure::TimedOut(limit)),
        Some(status) if !status.success() => return Err(Failure::Exited(process.end())),
        Some(_) => drop(process),
    }
    let mut bytes = Vec::new();
    printed.rewind().map_err(Failure::Io)?;
    printed.take(OUTPUT_LIMIT).read_to_end(&mut bytes).map_err(Failure::Io)?;
    Ok(bytes)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_command_that_hangs_is_given_up() {
        let outcome = command_output(Command::new("sleep").arg("600"), Duration::from_millis(20));
        assert_eq!(outcome, Err("`sleep` gave no answer within 20ms".to_owned()));
    }

    #[test]
    fn a_shell_command_gives_its_bytes_or_says_why_not() {
        let run = |command_line| shell_output(command_line, Duration::from_secs(600));
        assert_eq!(run(r"printf 'a\377'").ok(), Some(b"a\xff".to_vec()));
        let error =
            run("echo 'cannot open /home/ann/socket' >&2; exit 3").err().map(|error| error.to_string());
        assert_eq!(error.as_deref(), Some("the command failed with exit status: 3: cannot open .../socket"));
    }
}
