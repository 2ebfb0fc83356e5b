//! `termprobe widths`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::ValueHint;

use super::Exit;
use super::args::{self, Format, Output, Selection, Target};
use super::job::{Job, Look};
use super::output::{print, warn};
use super::task::{TaskContext, TerminalTask};
use crate::model::{Error, Observation};
use crate::render::{self, Style};
use crate::transport::{self, Connection};
use crate::widths::{self, Assignment, BaselineChanges, Measurements, Refusal, Widths};

const EXAMPLES: &str = "\
Examples:
  termprobe widths                          Every character and emoji
  termprobe widths \"${PS1@P}\"               Why is my prompt misaligned?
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
    /// Measure only this, cluster by cluster; escape sequences and controls in it are left out
    #[arg(value_name = "TEXT", conflicts_with = "baseline")]
    texts: Vec<String>,
    /// Compare with this earlier result, and give the verdict in the exit status
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Rewrite the baseline with this run's widths, or create it
    #[arg(long, requires = "baseline")]
    update: bool,
    /// The longest silence to wait through
    #[arg(long, default_value = "3s", value_parser = args::timeout, value_name = "TIME")]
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

impl TerminalTask for Assignment {
    const NAME: &str = "widths";
    type Output = Result<Measurements, Refusal>;

    fn run(
        &self,
        context: &TaskContext,
        connection: &mut dyn Connection,
    ) -> Result<(Observation, Self::Output), Error> {
        Ok(widths::measure(self, context.catalogue, context.settings, connection))
    }

    fn extra_timeouts(&self) -> u32 {
        widths::TIMEOUTS_OF_A_SLOW_RUN
    }
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let format = format(args)?;
    let assignment = Assignment::new(&args.texts)?;
    let baseline =
        args.baseline.as_deref().map(|path| read_baseline(path, args.update)).transpose()?.flatten();

    let target = Target {
        timeout: args.timeout,
        launch: args.launch.clone(),
        stdio: args.stdio.clone(),
        ..Target::default()
    };
    let (mut job, catalogue) = Job::new(&Selection::default(), &target)?;
    job.look = Look::None;
    if job.disposable {
        // It has no margins to put back, and looking for them crashes pyte.
        job.avoid.push("measure-margins".to_owned());
    }
    job.only = widths::PROBES.map(str::to_owned).to_vec();
    let (report, outcome) = job.run_task(&catalogue, &target, &assignment)?;
    let mut widths = match outcome {
        Ok(measurements) => Widths::new(&report.terminal, report.run, measurements),
        // The job has said why.
        Err(_) if !report.run.complete => return Ok(Exit::Trouble),
        Err(refusal) => bail!("cannot measure widths: {refusal}"),
    };

    if let Some(path) = &args.baseline {
        ensure!(
            widths.is_complete(),
            "{} widths were not measured, so {} was {}",
            widths.measurements.unmeasured(),
            transport::display_name(path),
            if args.update { "left as it is" } else { "not compared" }
        );
        let mut comparison = BaselineChanges::of(baseline.as_ref().unwrap_or(&widths), &widths);
        if args.update {
            transport::write_atomically(path, &Widths { run: None, ..widths.clone() }.to_json())?;
            warn(format!("wrote the baseline {}", path.display()));
            comparison.updated = true;
            comparison.passed = true;
        }
        widths.baseline = Some(comparison);
    }
    conclude(&widths, format, &args.output)
}

/// As in `check`, a verdict is text. Otherwise it is JSON unless a person is reading, as in a report.
fn format(args: &Args) -> Result<Format> {
    if args.output.is_terminal() || args.baseline.is_some() {
        args.output.prepare(&[Format::Text, Format::Json, Format::Markdown])
    } else {
        args.output.prepare(&[Format::Json, Format::Text, Format::Markdown])
    }
}

/// `None` if `--update` is to create it.
fn read_baseline(path: &Path, will_update: bool) -> Result<Option<Widths>> {
    if will_update {
        ensure!(path != Path::new("-"), "--update needs a file as the baseline, not `-`");
        transport::check_writable(path)?;
        if !path.exists() {
            return Ok(None);
        }
    }
    Ok(Some(Widths::parse_baseline(&transport::read_text(path)?, &transport::display_name(path))?))
}

fn conclude(widths: &Widths, format: Format, output: &Output) -> Result<Exit> {
    output.write(&match format {
        Format::Json => widths.to_json(),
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
