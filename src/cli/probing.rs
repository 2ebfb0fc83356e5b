//! The commands that make a report: the bare one, `replay`, `snapshot`, `has`, `card` and `bug-report`.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::messages::{warn, warn_of_crashes, warn_of_trouble, warn_of_unreachable_outer};
use super::options::{ChoiceOptions, ProbingOptions, TerminalOptions};
use super::output::{Exit, Format, Output, print};
use crate::analysis::{Outer, Report, add_advice, add_known};
use crate::catalogue::Catalogue;
use crate::compare::{Comparison, Conformance, attach_nearest};
use crate::gate;
use crate::model::{Selection, Support};
use crate::render::{self, conformance, fixes};
use crate::runner::{self, Job};
use crate::store::{self, Snapshot, json};

pub(super) fn probe(probing: &ProbingOptions, output: &Output) -> Result<Exit> {
    let format = report_format(output)?;
    let job = probing.job()?;
    let report = run(&job)?;
    if format != Format::Text {
        warn_of_unreachable_outer(&report);
    }
    show(
        &job.catalogue,
        with_known_and_advice(&job.catalogue, report, probing.terminal.measured),
        format,
        output,
    )
}

pub(super) fn replay(file: &Path, measured: bool, choice: &ChoiceOptions, output: &Output) -> Result<Exit> {
    let format = report_format(output)?;
    let catalogue = choice.catalogue()?;
    let report = load_chosen(&catalogue, file, &choice.selection())?;
    show(&catalogue, with_known_and_advice(&catalogue, report, measured), format, output)
}

pub(super) fn snapshot(
    name: Option<String>,
    source: Option<String>,
    probing: &ProbingOptions,
    output: &Output,
) -> Result<Exit> {
    output.prepare(&[Format::Json])?;
    ensure!(
        !probing.terminal.outer,
        "--outer is not for `snapshot`, which keeps one terminal; run it outside the multiplexer"
    );
    let job = probing.job()?;
    let report = run(&job)?;
    ensure!(report.flaw().is_none(), "no snapshot was written, since the run went wrong");
    let mut provenance = gate::provenance(&job.target);
    provenance.source = source.unwrap_or(provenance.source);
    output.write(&json::to_string(&Snapshot::of(&job.catalogue, &report, name, provenance)))?;
    Ok(Exit::Success)
}

/// With `--outer`, the question is about the terminal behind the multiplexer.
pub(super) fn has(
    features: &[String],
    verbose: bool,
    keep_input: bool,
    terminal: &TerminalOptions,
) -> Result<Exit> {
    let job = terminal.job(Catalogue::builtin(), Selection::default())?.for_features(features)?;
    if keep_input && runner::has_waiting_input()? {
        if verbose {
            print(render::summary::unasked(features).as_bytes())?;
        }
        return Ok(Exit::Negative);
    }
    let inner = with_known_and_advice(&job.catalogue, run(&job)?, terminal.measured);
    let report = match &inner.outer {
        Some(Outer::Report(outer)) => outer,
        Some(Outer::Unreachable { reason }) => bail!("{reason}"),
        None => &inner,
    };
    if verbose {
        print(
            (render::summary::answers(report, features) + &fixes::for_features(report, features)).as_bytes(),
        )?;
    }
    let has_all = features.iter().all(|feature| report.feature(feature) == Some(Support::Yes));
    Ok(exit_of_run(report).max(if has_all { Exit::Success } else { Exit::Negative }))
}

pub(super) fn card(terminal: &TerminalOptions) -> Result<Exit> {
    let job = terminal.job(Catalogue::builtin(), Selection::default())?;
    ensure!(
        !job.target.starts_emulator() && !terminal.outer,
        "`card` draws on the terminal that it runs in, so --launch, --stdio and --outer are not for it"
    );
    ensure!(io::stdout().is_terminal(), "`card` draws samples, so its standard output must be the terminal");
    let report = with_known_and_advice(&job.catalogue, run(&job)?, terminal.measured);
    ensure!(report.run.complete, "no card was drawn, since the run is not complete");
    let style = Output::default().style();
    print(render::card::text(&job.catalogue, &report, style, !job.settings.no_quirks).as_bytes())?;
    Ok(Exit::Success)
}

pub(super) fn bug_report(
    file: Option<&Path>,
    against: Option<&Path>,
    probing: &ProbingOptions,
    output: &Output,
) -> Result<Exit> {
    output.prepare(&[Format::Markdown])?;
    ensure!(file != Some(Path::new("-")) || against != file, "only one file can be standard input");
    let (catalogue, selection) = (probing.choice.catalogue()?, probing.choice.selection());
    let baseline = against.map(|name| gate::load_baseline(&catalogue, name)).transpose()?;
    let (report, catalogue) = match file {
        Some(file) => (load_chosen(&catalogue, file, &selection)?, catalogue),
        None => {
            let job = probing.terminal.job(catalogue, selection.clone())?;
            (run(&job).inspect(warn_of_unreachable_outer)?, job.catalogue)
        }
    };
    let mut report = with_known_and_advice(&catalogue, report, probing.terminal.measured);
    attach_nearest(&catalogue, &mut report);
    let comparison =
        baseline.map(|baseline| Comparison::of(&catalogue, &selection, &baseline, &report, false));
    let shows_all = output.verbose || !selection.only.is_empty();
    output.write(&render::bug_report::bug_report(&catalogue, &report, comparison.as_ref(), shows_all))?;
    Ok(exit_of_run(&report))
}

/// Fills the gaps from what is known of the terminal, unless the user gave `--measured`, and adds advice.
pub(super) fn with_known_and_advice(catalogue: &Catalogue, mut report: Report, measured: bool) -> Report {
    if !measured {
        add_known(catalogue, &mut report);
    }
    add_advice(catalogue, &mut report);
    report
}

/// Runs the probes. If the run goes wrong, this says so on stderr and still returns a report.
fn run(job: &Job) -> Result<Report> {
    let report = gate::probe(job)?;
    warn_of_trouble(job, &report);
    warn_of_crashes(&report);
    Ok(report)
}

/// The chosen probes of a recording, a report or a snapshot.
fn load_chosen(catalogue: &Catalogue, file: &Path, selection: &Selection) -> Result<Report> {
    let report = store::load(catalogue, file)?;
    store::check_globs(catalogue, selection, [&report])?;
    if let Some(error) = &report.run.error {
        warn(format!("in the recorded run, {error}"));
    }
    Ok(report.narrowed(catalogue, selection))
}

fn report_format(output: &Output) -> Result<Format> {
    let (first, second) =
        if output.is_terminal() { (Format::Text, Format::Json) } else { (Format::Json, Format::Text) };
    output.prepare(&[first, second, Format::Markdown, Format::Html])
}

fn show(catalogue: &Catalogue, mut report: Report, format: Format, output: &Output) -> Result<Exit> {
    attach_nearest(catalogue, &mut report);
    // Whoever has a disposable terminal is working on it, and wants to know what to fix first.
    let shows_areas = report.run.disposable && matches!(format, Format::Text | Format::Markdown);
    let checks = if shows_areas { Conformance::of(catalogue, &report) } else { Conformance::default() };
    output.write(&match format {
        Format::Json => json::to_string(&report),
        Format::Markdown => {
            render::bug_report::summary(catalogue, &report)
                + &conformance::markdown(&checks)
                + &fixes::markdown(&report)
        }
        Format::Html => render::matrix::html(catalogue, std::slice::from_ref(&report)),
        _ => {
            render::summary::text(catalogue, &report, output.style(), output.verbose)
                + &conformance::text(&checks, output.style(), output.verbose)
                + &fixes::text(&report, output.style())
        }
    })?;
    Ok(exit_of_run(&report))
}

fn exit_of_run(report: &Report) -> Exit {
    let is_outer_cut_short = matches!(&report.outer, Some(Outer::Report(outer)) if !outer.run.complete);
    let is_whole = report.run.complete && report.run.input_error.is_none();
    if is_whole && !is_outer_cut_short { Exit::Success } else { Exit::Trouble }
}
