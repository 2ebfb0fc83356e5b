//! The commands that make a report: the bare one, `replay`, `snapshot`, `has` and `bug-report`.

use std::path::Path;

use anyhow::{Result, ensure};

use super::Exit;
use super::args::{Format, Output, Probing, Selection, Target};
use super::job::{Job, Look};
use super::output::{print, warn};
use crate::analysis::{Outer, Report};
use crate::catalogue::Catalogue;
use crate::compare::{Comparison, area_scores, attach_nearest};
use crate::model::{Origin, Provenance, Risk, Support, ids};
use crate::render;
use crate::render::comparison::conformance;
use crate::store::{self, Snapshot, json};

pub(super) fn probe(probing: &Probing, output: &Output) -> Result<Exit> {
    let format = report_format(output)?;
    let (mut job, catalogue) = Job::new(&probing.selection, &probing.target)?;
    job.explains_outer = format == Format::Text;
    let report = job.run(&catalogue, &probing.target)?;
    show(&catalogue, with_known(&catalogue, report, job.measured), format, output)
}

pub(super) fn replay(file: &Path, measured: bool, selection: &Selection, output: &Output) -> Result<Exit> {
    let format = report_format(output)?;
    let catalogue = selection.catalogue()?;
    let report = load_chosen(&catalogue, file, selection)?;
    show(&catalogue, with_known(&catalogue, report, measured), format, output)
}

/// Fills the gaps from what is known of the terminal, unless the user gave `--measured`.
pub(super) fn with_known(catalogue: &Catalogue, mut report: Report, measured: bool) -> Report {
    if !measured {
        report.add_known(catalogue);
    }
    report
}

/// The chosen probes of a recording, a report or a snapshot.
fn load_chosen(catalogue: &Catalogue, file: &Path, selection: &Selection) -> Result<Report> {
    let report = store::load(catalogue, file)?;
    selection.check_globs(catalogue, std::slice::from_ref(&report))?;
    if let Some(error) = &report.run.error {
        warn(format!("in the recorded run, {error}"));
    }
    Ok(selection.narrow(catalogue, report))
}

fn report_format(output: &Output) -> Result<Format> {
    let (first, second) =
        if output.is_terminal() { (Format::Text, Format::Json) } else { (Format::Json, Format::Text) };
    output.prepare(&[first, second, Format::Markdown, Format::Html])
}

fn show(catalogue: &Catalogue, mut report: Report, format: Format, output: &Output) -> Result<Exit> {
    attach_nearest(catalogue, &mut report)?;
    // Whoever has a disposable terminal is working on it, and wants to know what to fix first.
    let shows_areas = report.run.disposable && matches!(format, Format::Text | Format::Markdown);
    let areas = if shows_areas { area_scores(catalogue, &report)? } else { Vec::new() };
    let exit = Exit::of_run(&report);
    output.write(&match format {
        Format::Json => json::to_string(&report),
        Format::Markdown => render::bug_report::summary(catalogue, &report) + &conformance::markdown(&areas),
        Format::Html => render::matrix::html(catalogue, std::slice::from_ref(&report)),
        _ => {
            render::summary::text(catalogue, &report, output.style(), output.verbose)
                + &conformance::text(&areas, output.style())
        }
    })?;
    Ok(exit)
}

pub(super) fn snapshot(
    name: Option<String>,
    source: Option<String>,
    probing: &Probing,
    output: &Output,
) -> Result<Exit> {
    output.prepare(&[Format::Json])?;
    ensure!(
        !probing.target.outer,
        "--outer is not for `snapshot`, which keeps one terminal; run it outside the multiplexer"
    );
    let (job, catalogue) = Job::new(&probing.selection, &probing.target)?;
    let report = job.run(&catalogue, &probing.target)?;
    ensure!(report.run.complete, "no snapshot was written, since the run is not complete");
    let mut provenance = provenance(&probing.target);
    provenance.source = source.unwrap_or(provenance.source);
    output.write(&json::to_string(&Snapshot::of(&catalogue, &report, name, provenance)))?;
    Ok(Exit::Success)
}

pub(super) fn provenance(target: &Target) -> Provenance {
    let kind = if target.stdio.is_some() { Origin::Core } else { Origin::Captured };
    Provenance { kind, source: format!("termprobe on {}", std::env::consts::OS) }
}

/// With `--outer`, it is the terminal behind the multiplexer that is asked about.
pub(super) fn has(features: &[String], verbose: bool, target: &Target) -> Result<Exit> {
    let (mut job, catalogue) = Job::new(&Selection::default(), target)?;
    job.is_minimal = true;
    job.asks_tmux = catalogue.depends_on_tmux_client(features);
    job.explains_outer = true;
    if !job.is_look_chosen {
        job.look = Look::None;
    }
    // What is known of the terminal can be used only once these have named it.
    job.only = vec![ids::DA1.to_owned(), ids::XTVERSION.to_owned()];
    for feature in features {
        let probes = catalogue.feature(feature)?.probes_for_answer();
        for probe in probes.into_iter().filter_map(|id| catalogue.get(id)) {
            let lacks_reader = probe.scenes.is_some() && job.look == Look::None;
            if probe.risk != Risk::Private && !lacks_reader {
                job.only.push(probe.id.to_string());
            }
        }
    }
    let mut inner = job.run(&catalogue, target)?;
    if !job.measured {
        inner.add_known_where(&catalogue, &|id| features.contains(id));
    }
    let report = match &inner.outer {
        Some(Outer::Report(outer)) => outer,
        Some(Outer::Unreachable { reason }) => anyhow::bail!("{reason}"),
        None => &inner,
    };
    if verbose {
        print(render::summary::answers(report, features).as_bytes())?;
    }
    let has_all = features.iter().all(|feature| report.feature(feature) == Some(Support::Yes));
    Ok(Exit::of_run(report).max(if has_all { Exit::Success } else { Exit::Negative }))
}

pub(super) fn bug_report(
    file: Option<&Path>,
    against: Option<&Path>,
    probing: &Probing,
    output: &Output,
) -> Result<Exit> {
    output.prepare(&[Format::Markdown])?;
    ensure!(file != Some(Path::new("-")) || against != file, "only one file can be standard input");
    let (job, catalogue) = Job::new(&probing.selection, &probing.target)?;
    let baseline = against.map(|name| store::load(&catalogue, name)).transpose()?;
    let report = match file {
        Some(file) => load_chosen(&catalogue, file, &probing.selection)?,
        None => job.run(&catalogue, &probing.target)?,
    };
    let mut report = with_known(&catalogue, report, job.measured);
    attach_nearest(&catalogue, &mut report)?;
    let comparison = baseline.map(|baseline| Comparison::of(&catalogue, &baseline, &report, false));
    let shows_all = output.verbose || !probing.selection.only.is_empty();
    output.write(&render::bug_report::bug_report(&catalogue, &report, comparison.as_ref(), shows_all))?;
    Ok(Exit::of_run(&report))
}
