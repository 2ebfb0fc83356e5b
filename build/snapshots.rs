//! Packs `snapshots/` for `src/store/builtin.rs`: an index, each file compressed, and a table of the
//! different answers to each probe.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;

use crate::catalogue::Catalogue;
use crate::model::{ProbeResult, Provenance, Results, Status, Support, Terminal};
use crate::pack;

const COMPRESSION_LEVEL: u8 = 6;

#[derive(Deserialize)]
pub struct Snapshot {
    /// The file's name without its extension.
    #[serde(skip)]
    pub name: String,
    #[serde(skip)]
    text: Vec<u8>,
    pub provenance: Provenance,
    pub terminal: Terminal,
    pub probes: Results,
    /// What the lab found by real input, by feature id.
    #[serde(default)]
    pub observed: IndexMap<String, Observed>,
}

#[derive(Deserialize)]
pub struct Observed {
    pub support: Support,
}

/// All that the snapshots hold for one probe.
struct Row {
    /// For each snapshot, the number of its answer from 1, or 0 if it has none.
    numbers: Vec<u8>,
    /// Each different answer, as its reply and the JSON of its whole result.
    answers: IndexSet<(Option<Vec<u8>>, Vec<u8>)>,
}

/// Reads and checks every snapshot, in the order of their names.
pub fn read(catalogue: &Catalogue) -> Result<Vec<Snapshot>, Box<dyn Error>> {
    let mut snapshots = Vec::new();
    for entry in fs::read_dir("snapshots")? {
        let file_name = entry?.file_name().to_string_lossy().into_owned();
        let Some(name) = file_name.strip_suffix(".json") else { continue };
        let path = format!("snapshots/{file_name}");
        let text = fs::read(&path)?;
        let snapshot: Snapshot = serde_json::from_slice(&text).map_err(|error| format!("{path}: {error}"))?;
        let terminal = snapshot.terminal.name.as_deref().unwrap_or_default();
        if catalogue.terminal(terminal).is_none() {
            return Err(format!("{path}: probes/terminals.toml has no terminal {terminal:?}").into());
        }
        for id in snapshot.observed.keys() {
            catalogue.feature(id).map_err(|error| format!("{path}: {error}"))?;
        }
        snapshots.push(Snapshot { name: name.to_owned(), text, ..snapshot });
    }
    snapshots.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(snapshots)
}

pub fn write(catalogue: &Catalogue, snapshots: Vec<Snapshot>, out: &Path) -> Result<(), Box<dyn Error>> {
    let (mut index, mut files, count) = (String::from("&[\n"), Vec::new(), snapshots.len());
    let mut rows: IndexMap<String, Row> = IndexMap::new();
    for (place, Snapshot { name, text, provenance, terminal, probes, .. }) in
        snapshots.into_iter().enumerate()
    {
        let (terminal, version) = (terminal.name.unwrap_or_default(), terminal.version.unwrap_or_default());
        let start = files.len();
        files.extend(miniz_oxide::deflate::compress_to_vec(&text, COMPRESSION_LEVEL));
        let (file, origin, source) = (start..files.len(), provenance.kind, provenance.source);
        writeln!(
            index,
            "Builtin {{ name: {name:?}, terminal: {terminal:?}, version: {version:?}, \
             origin: Origin::{origin:?}, source: {source:?}, place: {place}, file: {file:?} }},"
        )?;

        for (id, result) in probes.into_iter().filter(|(_, result)| result.status != Status::Skipped) {
            // A comparison reads neither of these.
            let result = ProbeResult { sent: None, source: None, ..result };
            let reply = result.reply().filter(|_| result.moved.is_none()).map(Vec::from);
            let answer = (reply, serde_json::to_vec(&result)?);
            let row =
                rows.entry(id).or_insert_with(|| Row { numbers: vec![0; count], answers: IndexSet::new() });
            row.numbers[place] = u8::try_from(row.answers.insert_full(answer).0 + 1)?;
        }
    }

    rows.sort_by_cached_key(|id, _| catalogue.sort_key(id));
    let table: Vec<_> = rows.iter().map(|(id, row)| (id, &row.numbers, pack(&row.answers))).collect();
    fs::write(out.join("answers"), pack(&table))?;
    fs::write(out.join("snapshots.rs"), index + "]\n")?;
    Ok(fs::write(out.join("snapshot-files"), files)?)
}
