//! The command `explore`.

use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};

use super::options::TerminalOptions;
use super::output::{Exit, Format, Output, print};
use crate::catalogue::Catalogue;
use crate::gate;
use crate::model::{Selection, ids};
use crate::render::{self, Style};
use crate::store::json;

const LONGEST_TIME: Duration = Duration::from_secs(7 * 24 * 3600);
/// A seed from the clock is kept below this, so that it is easy to type.
const SEEDS: u64 = 1_000_000;

pub(super) fn explore(
    seed: Option<u64>,
    time: Duration,
    terminal: &TerminalOptions,
    output: &Output,
) -> Result<Exit> {
    let format = output.prepare(&[Format::Text, Format::Json, Format::Markdown])?;
    ensure!(!terminal.outer, "--outer is not for `explore`, which searches one terminal");
    ensure!(time <= LONGEST_TIME, "--for must be a week at most");
    let from_clock = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64 % SEEDS;
    // These probes are enough to say in a bug report which terminal it is.
    let job = terminal.job(Catalogue::builtin(), Selection::of_ids([ids::DA1, ids::DA2, ids::XTVERSION]))?;
    let (report, exploration) = gate::explore(&job, seed.unwrap_or_else(from_clock), time)?;
    let text = |style| render::generated::exploration(&report, &exploration, style);
    output.write(&match format {
        Format::Json => json::to_string(&report),
        Format::Markdown => render::bug_report::bug_report(&job.catalogue, &report, None, false),
        _ => text(output.style()),
    })?;
    // A log should say what was found, even when the details went to a file.
    if output.file().is_some() {
        print(text(Style::PLAIN).as_bytes())?;
    }
    Ok(if report.run.violations.is_empty() { Exit::Success } else { Exit::Negative })
}
