//! Runs a short command and returns what it printed, within limits of time and size.

use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::child::ChildProcess;
use super::signals;
use super::system::process::shell;

/// The limit leaves room for an uncompressed picture of a large screen.
const OUTPUT_LIMIT: u64 = 256 << 20;
/// How long a command may run once a signal is pending. The clean-up of `--outer` still has to ask tmux.
const LIMIT_AFTER_SIGNAL: Duration = Duration::from_secs(1);

/// Why a command gave no output.
struct Failure {
    /// What happened, to follow the command's name.
    verb: String,
    /// The system's error, or the exit status and the last line of standard error.
    details: String,
}

impl Failure {
    fn new(verb: impl Into<String>) -> Self {
        Self { verb: verb.into(), details: String::new() }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let verb = if error.kind() == io::ErrorKind::NotFound { "was not found" } else { "failed" };
        Self { details: format!(": {error}"), ..Self::new(verb) }
    }
}

/// Runs a command that may hang, as a multiplexer's does if its server does. The error may go into a report,
/// so it leaves out what the command printed.
pub(crate) fn command_output(command: &mut Command, limit: Duration) -> Result<String, String> {
    match run(command, limit) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        Err(Failure { verb, .. }) => Err(format!("`{}` {verb}", command.get_program().to_string_lossy())),
    }
}

/// Runs a shell command that the user gave. The error may go into a report, so it names no folder.
pub(crate) fn shell_output(command_line: &str, limit: Duration) -> Result<Vec<u8>, String> {
    run(shell(command_line).stdin(Stdio::null()), limit)
        .map_err(|Failure { verb, details }| format!("the command {verb}{details}"))
}

fn run(command: &mut Command, limit: Duration) -> Result<Vec<u8>, Failure> {
    // A pipe might never close: a multiplexer's server is handed the descriptor, and may keep it.
    let mut printed = tempfile::tempfile()?;
    let mut process = ChildProcess::start_tool(command.stdout(printed.try_clone()?))?;
    let is_too_much = || printed.metadata().is_ok_and(|file| file.len() > OUTPUT_LIMIT);
    let began = Instant::now();
    let is_interrupted = || signals::count() > 0 && began.elapsed() > LIMIT_AFTER_SIGNAL;
    match process.wait(limit, || is_too_much() || is_interrupted()) {
        _ if is_too_much() => Err(Failure::new(format!("printed more than {} MiB", OUTPUT_LIMIT >> 20))),
        None if is_interrupted() => Err(Failure::new("was interrupted")),
        None => Err(Failure::new(format!("gave no answer within {}", humantime::format_duration(limit)))),
        Some(status) if !status.success() => {
            let last_line = process.end().stderr_without_folders().pop().map(|line| format!(": {line}"));
            let details = format!(" with {status}{}", last_line.unwrap_or_default());
            Err(Failure { details, ..Failure::new("failed") })
        }
        Some(_) => {
            // Whatever the command left running must stop writing before the file is read.
            drop(process);
            let mut bytes = Vec::new();
            printed.rewind()?;
            printed.take(OUTPUT_LIMIT).read_to_end(&mut bytes)?;
            Ok(bytes)
        }
    }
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
        let error = run("echo 'cannot open /home/ann/socket' >&2; exit 3").err();
        assert_eq!(error.as_deref(), Some("the command failed with exit status: 3: cannot open .../socket"));
    }
}
