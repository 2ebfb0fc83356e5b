//! `termprobe widths`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::ValueHint;

use super::messages::{warn, warn_of_trouble};
use super::options::{target, timeout};
use super::output::{Exit, Format, Output, print};
use crate::gate::widths::{self, Baseline};
use crate::render::{self, Style};
use crate::store::json;
use crate::widths::{Assignment, Widths};

const EXAMPLES: &str = "\
Examples:
  termprobe widths                          Every character and emoji
  termprobe widths -- \"${PS1@P}\"            Why is my bash prompt misaligned?
  termprobe widths -o widths.md             Write it up for a tracker
  termprobe widths --baseline widths.json --update --launch 'myterm -e {}'
  termprobe widths --baseline widths.json --launch 'myterm -e {}'

Exit status:
  0  measured, and the same as the baseline if there is one
  1  a width is not the baseline's
  2  trouble: no UTF-8 or CPR, an unreadable file, or a run that is not complete";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Measure only this, such as a prompt, and compare it with what your shell counts
    #[arg(value_name = "TEXT", conflicts_with = "baseline")]
    texts: Vec<String>,
    /// Compare with this earlier result, and give the verdict in the exit status
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Rewrite the baseline with this run's widths, or create it
    #[arg(long, requires = "baseline")]
    update: bool,
    /// The longest silence to wait through
    #[arg(long, default_value = "3s", value_parser = timeout, value_name = "TIME")]
    timeout: Duration,
    /// Measure a terminal that this shell command starts; {} is the program that it must run
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    launch: Option<String>,
    /// Measure an emulator core: text goes to this shell command's stdin, replies come from its stdout
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString, conflicts_with = "launch")]
    stdio: Option<String>,
    #[command(flatten)]
    output: Output,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let format = format(args)?;
    let assignment = Assignment::new(&args.texts)?;
    let job = widths::job(target(&args.launch, &args.stdio), args.timeout, &assignment)?;
    let baseline = args.baseline.as_deref().map(|path| Baseline::open(path, args.update)).transpose()?;
    let mut attempt = job.attempt(&job.settings, &job.work)?;
    let outcome = attempt.widths.take();
    let report = job.report(attempt)?;
    warn_of_trouble(&job, &report);
    let mut widths = match outcome {
        Some(Ok(measurements)) => Widths::new(&assignment, &report.terminal, report.run, measurements),
        Some(Err(refusal)) if report.run.complete => bail!("cannot measure widths: {refusal}"),
        _ => return Ok(Exit::Trouble),
    };
    widths.baseline = baseline.map(|baseline| baseline.judge(&widths)).transpose()?;
    if let Some(path) = args.baseline.as_ref().filter(|_| args.update) {
        warn(format!("wrote the baseline {}", path.display()));
    }
    show(&widths, format, &args.output)
}

/// A verdict is text by default, as in `check`. Plain widths are JSON unless a person is reading.
fn format(args: &Args) -> Result<Format> {
    if args.output.is_terminal() || args.baseline.is_some() {
        args.output.prepare(&[Format::Text, Format::Json, Format::Markdown])
    } else {
        args.output.prepare(&[Format::Json, Format::Text, Format::Markdown])
    }
}

fn show(widths: &Widths, format: Format, output: &Output) -> Result<Exit> {
    output.write(&match format {
        Format::Json => json::to_string(widths),
        Format::Markdown => render::widths::markdown(widths, output.verbose),
        _ => render::widths::text(widths, output.style(), output.verbose),
    })?;
    if !widths.is_complete() {
        if widths.run.as_ref().is_some_and(|run| run.complete) {
            warn(format!(
                "{} widths were not measured: their replies were lost or out of place at every try",
                widths.measurements.unmeasured()
            ));
        }
        return Ok(Exit::Trouble);
    }
    if widths.baseline.as_ref().is_none_or(|comparison| comparison.passed) {
        return Ok(Exit::Success);
    }
    // A CI log should say why a job failed, even when the details went to a file.
    if output.file().is_some() {
        print(render::widths::text(widths, Style::PLAIN, false).as_bytes()).unwrap_or_default();
    }
    Ok(Exit::Negative)
}
