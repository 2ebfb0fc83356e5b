//! Judges each snapshot's features, so that a run can tell what was seen of a terminal without
//! parsing any snapshot.

#[path = "../src/analysis/features.rs"]
mod features;

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use serde::Deserialize;

use crate::catalogue::Catalogue;
use crate::decode::decode_in_place;
use crate::model::{Origin, Provenance, Results, Support, Terminal, ids};
use features::{Answerer, Judge};

#[derive(Deserialize)]
struct Snapshot {
    name: String,
    provenance: Provenance,
    terminal: Terminal,
    probes: Results,
    /// What the lab found by real input, by feature id.
    #[serde(default)]
    observed: BTreeMap<String, Observed>,
}

#[derive(Deserialize)]
struct Observed {
    support: Support,
}

/// Writes the table of `Seen` that `src/analysis/known.rs` includes.
pub fn write_table(catalogue: &Catalogue, out: &Path) -> Result<(), Box<dyn Error>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir("snapshots")? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    paths.sort();

    let mut table = String::from("&[\n");
    for path in paths {
        let row = row(catalogue, &path).map_err(|error| format!("{}: {error}", path.display()))?;
        writeln!(table, "{row},")?;
    }
    Ok(fs::write(out.join("seen.rs"), table + "]\n")?)
}

fn row(catalogue: &Catalogue, path: &Path) -> Result<String, Box<dyn Error>> {
    let mut snapshot: Snapshot = serde_json::from_slice(&fs::read(path)?)?;
    for (id, result) in &mut snapshot.probes {
        if let Some(probe) = catalogue.get(id) {
            decode_in_place(probe, result);
        }
    }
    let answers = answers(catalogue, &snapshot)?;
    let reply = |id: &str| snapshot.probes.get(id).and_then(|result| result.reply());
    Ok(format!(
        "Seen {{ snapshot: {:?}, terminal: {:?}, release: {:?}, da1: &{:?}, gives_name: {}, answers: b{answers:?} }}",
        snapshot.name,
        snapshot.terminal.name.as_deref().unwrap_or_default(),
        release(&snapshot),
        reply(ids::DA1).unwrap_or_default(),
        reply(ids::XTVERSION).is_some(),
    ))
}

/// As the terminal gave it, or else from the snapshot's name.
fn release(snapshot: &Snapshot) -> &str {
    let name = &snapshot.name;
    let mut suffixes = name.match_indices('-').map(|(at, _)| &name[at + 1..]);
    let named = suffixes.find(|suffix| crate::version::is_release(suffix));
    snapshot.terminal.version.as_deref().or(named).unwrap_or_default()
}

/// `y`, `n` or `?` for each feature, in the catalogue's order.
fn answers(catalogue: &Catalogue, snapshot: &Snapshot) -> Result<String, Box<dyn Error>> {
    for id in snapshot.observed.keys() {
        catalogue.feature(id)?;
    }
    let origin = snapshot.provenance.kind;
    if origin == Origin::Documented {
        return Ok(String::new());
    }
    let is_multiplexer = catalogue.is_multiplexer(snapshot.terminal.name.as_deref());
    let measured = Judge::new(catalogue, &snapshot.probes).features(Answerer::Terminal, None);
    let mut answers = String::new();
    for (rule, feature) in catalogue.features.iter().zip(measured.values()) {
        let support = snapshot.observed.get(&rule.id).map_or(feature.support, |observed| observed.support);
        answers.push(match support {
            // It tells of the terminal that the multiplexer was captured in.
            _ if is_multiplexer && rule.depends_on_host() => '?',
            Support::Yes => 'y',
            // An application may add what its core lacks.
            Support::No if origin == Origin::Captured => 'n',
            _ => '?',
        });
    }
    Ok(answers)
}
