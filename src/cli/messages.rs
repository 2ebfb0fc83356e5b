//! What the command says on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::analysis::{Outer, Report};
use crate::model::{Error, ErrorKind, Failure};
use crate::render::count;
use crate::runner::{EmulatorFailed, Job};
use crate::transport::ExitDetails;

/// Standard error may be a terminal that has closed, where `eprintln!` would panic.
pub(super) fn warn(message: impl Display) {
    // An `Error` escapes the control characters in its message.
    let _ = writeln!(io::stderr(), "termprobe: {}", Error::new(ErrorKind::Usage, message.to_string()));
}

/// Adds how the emulator ended and what it last wrote. A traceback keeps its lines.
fn warn_of_exit(message: impl Display, exit: &ExitDetails) {
    let ending = exit.status.map(|status| format!("; it ended with {status}")).unwrap_or_default();
    match &exit.stderr[..] {
        [] => warn(format!("{message}{ending}")),
        [line] => warn(format!("{message}{ending}; its stderr: {line}")),
        lines => {
            warn(format!("{message}{ending}; its stderr ends with:"));
            let _ = writeln!(io::stderr(), "    {}", lines.join("\n    "));
        }
    }
}

pub(super) fn warn_of_error(error: &anyhow::Error) {
    let (message, exit) = describe(error);
    warn_of_exit(message, &exit);
}

/// An error in words, and how the emulator ended if the error is that of a launch.
pub(super) fn describe(error: &anyhow::Error) -> (String, ExitDetails) {
    // The message of our own `Error` includes that of its source, so the chain is cut there.
    let ours = error.chain().position(|cause| cause.is::<Error>());
    let parts: Vec<String> =
        error.chain().take(ours.map_or(usize::MAX, |at| at + 1)).map(ToString::to_string).collect();
    let failed = error.chain().find_map(|cause| cause.downcast_ref::<EmulatorFailed>());
    (parts.join(": "), failed.map(|failed| failed.exit.clone()).unwrap_or_default())
}

/// Says what went wrong in a run that has just been made.
pub(super) fn warn_of_trouble(job: &Job, report: &Report) {
    let run = &report.run;
    if let Some(error) = &run.error {
        let advice = match run.failure {
            Some(Failure::NeverAnswered) if job.target.is_core() => {
                "; a core must flush its stdout after each reply, and one that starts slowly needs a longer --timeout"
            }
            Some(Failure::NeverAnswered | Failure::StoppedAnswering | Failure::Limit)
                if !job.target.starts_emulator() =>
            {
                "; a late reply may still show up at the prompt"
            }
            _ => "",
        };
        warn_of_exit(format!("{error}{advice}"), &report.exit);
    } else if !run.not_restored.is_empty() && !job.target.starts_emulator() {
        warn(format!("not everything could be put back: {}", run.not_restored.join("; ")));
    } else if !run.restored && !run.disposable && job.settings.shows_progress {
        warn("whether everything was put back could not be checked");
    }
    if let Some(Outer::Report(outer)) = &report.outer
        && let Some(error) = &outer.run.error
    {
        warn(format!("--outer: {error}"));
    }
    report.flaw().filter(|_| run.complete).into_iter().for_each(warn);
    // The only reason that a judged picture can have is that `--pictures` failed for it.
    if let Some(unsaved) =
        report.probes.values().find_map(|result| result.reason().filter(|_| result.reader().is_some()))
    {
        warn(format!("--pictures: a probe failed, but {unsaved}"));
    }
    if !job.target.starts_emulator() {
        warn_of_dropped_input(report);
    }
    if run.contended {
        warn("another program, such as a pager, used the terminal at the same time; -o FILE avoids the pipe");
    }
}

/// The shell gets only the rest of what was being typed, and the person must know that before pressing Enter.
fn warn_of_dropped_input(report: &Report) {
    let behind_multiplexer = match &report.outer {
        Some(Outer::Report(outer)) => outer.run.discarded_bytes,
        _ => 0,
    };
    let run = &report.run;
    // A terminal that cuts its replies off, as Vim does, sends their remains later, and those look like typing.
    let direct = if run.reply_limit.is_some() { run.typeahead_bytes } else { run.discarded_bytes };
    let dropped = direct + behind_multiplexer;
    if dropped > 0 {
        let bytes = count(dropped, "byte");
        warn(format!(
            "dropped {bytes} of typed or stray input; `has --keep-input` leaves what is typed before it starts"
        ));
    }
}

/// For a command whose output does not show the crashes.
pub(super) fn warn_of_crashes(report: &Report) {
    for crash in &report.run.crashes {
        let message = format!("{} in {}: {}", crash.kind.finding_id(), crash.during, crash.message());
        warn_of_exit(message, &ExitDetails { stderr: crash.stderr.clone(), ..ExitDetails::default() });
    }
}

/// For a command whose output does not say why `--outer` got nowhere.
pub(super) fn warn_of_unreachable_outer(report: &Report) {
    if let Some(Outer::Unreachable { reason }) = report.outer.as_ref().filter(|_| report.run.complete) {
        warn(format!("--outer: {reason}"));
    }
}
