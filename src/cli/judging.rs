//! The commands that give a verdict: `check` and `diff`.

use std::path::Path;

use anyhow::{Result, ensure};

use super::messages::{describe, warn, warn_of_crashes, warn_of_trouble};
use super::options::{ChoiceOptions, ProbingOptions};
use super::output::{Exit, Format, Output, print};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::gate::{self, Check, Outcome, Verdict};
use crate::render;
use crate::store::json;
use crate::transport;

const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Markdown, Format::Junit, Format::Html];

pub(super) fn check(check: &Check, probing: &ProbingOptions, output: &Output) -> Result<Exit> {
    show(output, || {
        let job = probing.job()?;
        let verdict = gate::check(&job, check)?;
        if let Some(report) = verdict.reports.last() {
            warn_of_trouble(&job, report);
            // A comparison shows the crashes that matter, which are the new ones.
            if check.baseline.is_none() || check.update {
                warn_of_crashes(report);
            }
        }
        match (&verdict.update, &check.baseline) {
            (Some(update), _) => warn(format!("wrote the baseline {}", update.file)),
            (None, Some(file)) if check.update => warn(format!("{} was left as it is", file.display())),
            _ => {}
        }
        Ok((job.catalogue, verdict))
    })
}

pub(super) fn diff(
    [a, b]: [&Path; 2],
    check: &Check,
    choice: &ChoiceOptions,
    output: &Output,
) -> Result<Exit> {
    show(output, || {
        ensure!(a != Path::new("-") || b != a, "only one side can be standard input");
        let catalogue = choice.catalogue()?;
        let verdict = gate::diff(&catalogue, &choice.selection(), [a, b], check)?;
        if let Some(flaw) = verdict.reports.last().and_then(Report::flaw) {
            warn(format!("{} is of a run that went wrong: {flaw}", transport::display_name(b)));
        }
        Ok((catalogue, verdict))
    })
}

fn show(output: &Output, judge: impl FnOnce() -> Result<(Catalogue, Verdict)>) -> Result<Exit> {
    let format = output.prepare(&FORMATS)?;
    let (catalogue, verdict) = match judge() {
        // A CI system that finds no JUnit file reports that instead of the cause, or reads an old file.
        Err(error) if format == Format::Junit => {
            let (message, exit) = describe(&error);
            let lines = [vec![message], exit.stderr_without_folders()].concat();
            output.write(&render::junit::junit(&Verdict::of_error(lines.join("\n")))?)?;
            return Err(error);
        }
        judged => judged?,
    };
    output.write(&match format {
        Format::Text => render::verdict::text(&verdict, output.style(), output.verbose),
        Format::Json => json::to_string(&verdict.document()),
        Format::Markdown => render::verdict::markdown(&verdict),
        Format::Junit => render::junit::junit(&verdict)?,
        Format::Html => render::matrix::html(&catalogue, &verdict.reports),
    })?;
    // A flaw of the run has been printed already, with the emulator's stderr.
    if verdict.reports.last().and_then(Report::flaw).is_none() {
        verdict.error().into_iter().for_each(warn);
    }
    // A CI log should say why a job failed or what it wrote, even when the details went to a file.
    if output.file().is_some() && (verdict.outcome() == Outcome::Fail || verdict.update.is_some()) {
        print(verdict.to_string().as_bytes()).unwrap_or_default();
    }
    Ok(match verdict.outcome() {
        Outcome::Pass => Exit::Success,
        Outcome::Fail => Exit::Negative,
        Outcome::Error => Exit::Trouble,
    })
}
