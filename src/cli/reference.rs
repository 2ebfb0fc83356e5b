//! The commands that need no terminal and compare nothing.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::CommandFactory;
use serde_json::json;

use super::args::{Cli, Document};
use super::options::{ChoiceOptions, catalogue_with};
use super::output::{Format, Output, print};
use crate::analysis::{Report, add_known};
use crate::catalogue::Catalogue;
use crate::render::catalogue as render;
use crate::store::{BUILTINS, Recording, Snapshot, json};
use crate::suggest;
use crate::widths::Widths;

pub(super) fn list(choice: &ChoiceOptions, output: &Output) -> Result<()> {
    let format = output.prepare(&[Format::Text, Format::Json, Format::Markdown])?;
    let (catalogue, selection) = (choice.catalogue()?, choice.selection());
    let choices = catalogue.select(&selection.only, &selection.skip)?;
    let probes: Vec<_> = catalogue
        .probes
        .iter()
        .zip(choices)
        .filter(|(_, choice)| choice.is_wanted())
        .map(|(probe, _)| probe)
        .collect();
    let features: Vec<_> = catalogue.features.iter().filter(|_| selection.only.is_empty()).collect();
    output.write(&match format {
        Format::Json => json::to_string(&render::list_json(&probes, &features)),
        Format::Markdown => render::reference(&catalogue, &probes, &features),
        _ => render::list_text(&probes, &features, output.style()),
    })
}

pub(super) fn explain(id: &str, probes: &[PathBuf], output: &Output) -> Result<()> {
    let is_json = output.prepare(&[Format::Text, Format::Json])? == Format::Json;
    let catalogue = catalogue_with(probes)?;
    let (probe, feature) = (catalogue.get(id), catalogue.feature(id).ok());
    if probe.is_none() && feature.is_none() {
        let ids = catalogue
            .probes
            .iter()
            .map(|probe| &*probe.id)
            .chain(catalogue.features.iter().map(|feature| &*feature.id));
        bail!(
            "there is no probe or feature `{id}`{} (`termprobe list` shows them all)",
            suggest::nearest(id, ids)
        );
    }
    let mut known = all_builtins(&catalogue)?;
    for report in &mut known {
        add_known(&catalogue, report);
    }
    let answer = |report: &Report| {
        let answer = if probe.is_some() { json!(report.probe(id)) } else { json!(report.features.get(id)) };
        json!({"snapshot": report.name, "provenance": report.provenance.as_ref().map(|provenance| provenance.kind), "answer": answer})
    };
    let mut described =
        probe.map(render::probe_json).or(feature.map(render::feature_json)).unwrap_or_default();
    described["known"] = known.iter().map(answer).collect();
    output.write(&match (probe, feature) {
        (Some(probe), _) if !is_json => render::explain_probe(&catalogue, probe, &known, output.style()),
        (_, Some(feature)) if !is_json => render::explain_feature(feature, &known, output.style()),
        _ => json::to_string(&described),
    })
}

pub(super) fn all_builtins(catalogue: &Catalogue) -> Result<Vec<Report>, crate::model::Error> {
    BUILTINS.iter().map(|builtin| builtin.report(catalogue)).collect()
}

pub(super) fn snapshots(output: &Output) -> Result<()> {
    output.write(&match output.prepare(&[Format::Text, Format::Json, Format::Markdown])? {
        Format::Json => json::to_string_unfolded(&BUILTINS, 1),
        Format::Markdown => render::snapshots_markdown(),
        _ => render::snapshots_text(output.style()),
    })
}

pub(super) fn schema(document: Document) -> Result<()> {
    let schema = match document {
        Document::Report => schemars::schema_for!(Report),
        Document::Snapshot => schemars::schema_for!(Snapshot),
        Document::Recording => schemars::schema_for!(Recording),
        Document::Widths => schemars::schema_for!(Widths),
    };
    print(json::to_string_unfolded(&schema, 4).as_bytes())
}

pub(super) fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "termprobe", &mut script);
    print(&script)
}

/// The manual is one page, with each command's options as a section.
pub(super) fn man() -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let whole = clap_mangen::Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    page.extend(b".SH COMMANDS\n");
    let verbatim = |text: String| {
        format!(
            ".nf\n\\&{}\n.fi\n",
            text.trim_end().replace('\\', r"\e").replace('-', r"\-").replace('\n', "\n\\&")
        )
    };
    let is_shared =
        |option: &clap::Arg| command.get_arguments().any(|shared| shared.get_id() == option.get_id());
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        let own =
            subcommand.clone().mut_args(|option| if is_shared(&option) { option.hide(true) } else { option });
        page.extend(format!(".SS {}\n", subcommand.get_name()).bytes());
        page.extend(verbatim(own.term_width(72).render_help().to_string()).bytes());
    }
    page.extend(b".SH EXAMPLES AND EXIT STATUS\n");
    page.extend(verbatim(command.get_after_help().map(ToString::to_string).unwrap_or_default()).bytes());
    print(&page)
}
