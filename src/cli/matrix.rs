//! The `matrix` command.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::options::ChoiceOptions;
use super::output::{Format, Output};
use super::probing::with_known_and_advice;
use super::reference::all_builtins;
use crate::analysis::Report;
use crate::render::matrix::{self as render, Matrix, Scope};
use crate::store;

pub(super) fn matrix(
    snapshots: &[PathBuf],
    measured: bool,
    choice: &ChoiceOptions,
    output: &Output,
) -> Result<()> {
    let format = output.prepare(&[Format::Text, Format::Json, Format::Markdown, Format::Html])?;
    let from_stdin = snapshots.iter().filter(|name| *name == Path::new("-")).count();
    ensure!(from_stdin <= 1, "only one snapshot can be standard input");
    let (catalogue, selection) = (choice.catalogue()?, choice.selection());
    let reports = match snapshots {
        [] => all_builtins(&catalogue)?,
        names => names.iter().map(|name| store::load(&catalogue, name)).collect::<Result<_, _>>()?,
    };
    store::check_globs(&catalogue, &selection, &reports)?;
    let reports: Vec<Report> = reports
        .into_iter()
        .map(|report| with_known_and_advice(&catalogue, report.narrowed(&catalogue, &selection), measured))
        .collect();
    ensure!(
        reports.iter().any(|report| !report.probes.is_empty()),
        "there is nothing to show: no snapshot holds any of the chosen probes"
    );

    let scope = match (selection.only.is_empty(), output.verbose) {
        (false, _) => Scope::Probes,
        (true, true) => Scope::Everything,
        (true, false) => Scope::Overview,
    };
    let matrix = || Matrix::new(&catalogue, &reports, scope);
    output.write(&match format {
        Format::Html => render::html(&catalogue, &reports),
        Format::Json => render::json(&matrix()),
        Format::Markdown => render::markdown(&matrix()),
        _ => render::text(&matrix(), output.style()),
    })
}
