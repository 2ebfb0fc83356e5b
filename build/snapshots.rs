//! Packs `snapshots/` for `src/store/builtin.rs`: an index, each file compressed, and a table of the
//! different answers to each probe.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;

use crate::catalogue::Catalogue;
use crate::model::{ProbeResult, Provenance, Results, Status, Terminal};
use crate::pack;

const COMPRESSION_LEVEL: u8 = 6;

#[derive(Deserialize)]
struct Snapshot {
    provenance: Provenance,
    terminal: Terminal,
    probes: Results,
}

/// All that the snapshots hold for one probe.
struct Row {
    /// For each snapshot, the number of its answer from 1, or 0 if it has none.
    numbers: Vec<u8>,
    /// Each different answer, as its reply and the JSON of its whole result.
    answers: IndexSet<(Option<Vec<u8>>, Vec<u8>)>,
}

pub fn write_index(catalogue: &Catalogue, out: &Path) -> Result<(), Box<dyn Error>> {
    let mut names = Vec::new();
    for entry in fs::read_dir("snapshots")? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".json").map(str::to_owned));
    }
    names.sort();

    let (mut index, mut files) = (String::from("&[\n"), Vec::new());
    let mut rows: IndexMap<String, Row> = IndexMap::new();
    for (place, name) in names.iter().enumerate() {
        let path = format!("snapshots/{name}.json");
        let text = fs::read(&path)?;
        let Snapshot { provenance, terminal, probes } =
            serde_json::from_slice(&text).map_err(|error| format!("{path}: {error}"))?;
        let (terminal, version) = (terminal.name.unwrap_or_default(), terminal.version.unwrap_or_default());
        if catalogue.terminal(&terminal).is_none() {
            return Err(format!("{path}: probes/terminals.toml has no terminal {terminal:?}").into());
        }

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
            let row = rows
                .entry(id)
                .or_insert_with(|| Row { numbers: vec![0; names.len()], answers: IndexSet::new() });
            row.numbers[place] = u8::try_from(row.answers.insert_full(answer).0 + 1)?;
        }
    }

    rows.sort_by_cached_key(|id, _| catalogue.sort_key(id));
    let table: Vec<_> = rows.iter().map(|(id, row)| (id, &row.numbers, pack(&row.answers))).collect();
    fs::write(out.join("answers"), pack(&table))?;
    fs::write(out.join("snapshots.rs"), index + "]\n")?;
    Ok(fs::write(out.join("snapshot-files"), files)?)
}
