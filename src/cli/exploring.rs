//! The command `explore`.

use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};

use super::options::TerminalOptions;
use super::output::{Exit, Format, Output, print};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::gate;
use crate::generated::Exploration;
use crate::model::{Selection, ids};
use crate::render::exploration::{totals, violations};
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
    ensure!(terminal.input.is_none(), "--input is not for `explore`, which presses no keys");
    ensure!(time <= LONGEST_TIME, "--for must be a week at most");
    let from_clock = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64 % SEEDS;
    // These probes are enough to say in a bug report which terminal it is.
    let job = terminal.job(Catalogue::builtin(), Selection::of_ids([ids::DA1, ids::DA2, ids::XTVERSION]))?;
    let document = |report: &Report, exploration: &Exploration| match format {
        Format::Json => json::to_string(report),
        Format::Markdown => render::bug_report::bug_report(&job.catalogue, report, None, false),
        _ => violations(report, 0, output.style()) + &totals(report, exploration, output.style()),
    };
    // A log should say what was found, even when the details go to a file.
    let has_file = output.file().is_some();
    let prints_text = has_file || format == Format::Text;
    let style = if has_file { Style::PLAIN } else { output.style() };

    // Findings are passed on after each round, so that Ctrl-C loses only those of the round under way.
    let mut shown = 0;
    let on_news = |report: &Report, exploration: &Exploration| -> Result<()> {
        if has_file {
            output.write(&document(report, exploration))?;
        }
        // The next scene would erase what is printed on the terminal that is searched.
        if prints_text && job.target.starts_emulator() {
            print(violations(report, shown, style).as_bytes())?;
            shown = exploration.violations.len();
        }
        Ok(())
    };
    let (report, exploration) = gate::explore(&job, seed.unwrap_or_else(from_clock), time, on_news)?;
    if has_file || !prints_text {
        output.write(&document(&report, &exploration))?;
    }
    if prints_text {
        print((violations(&report, shown, style) + &totals(&report, &exploration, style)).as_bytes())?;
    }
    Ok(if exploration.violations.is_empty() { Exit::Success } else { Exit::Negative })
}
