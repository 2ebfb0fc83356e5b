//! The snapshots that are built into the binary, and what a snapshot's name may stand for.

use std::ops::Range;
use std::path::Path;

use miniz_oxide::inflate::decompress_to_vec;
use serde::{Deserialize, Serialize};

use super::SavedFile;
use crate::analysis::Report;
use crate::catalogue::{Catalogue, unpack};
use crate::decode::decode_in_place;
use crate::model::{Error, ErrorKind, Origin, ProbeResult};
use crate::suggest;
use crate::transport::{display_name, read_text};
use crate::version;

#[derive(Debug, Serialize)]
pub(crate) struct Builtin {
    pub name: &'static str,
    /// The terminal as its replies name it: GNOME Terminal is `vte`.
    pub terminal: &'static str,
    pub version: &'static str,
    #[serde(rename = "provenance")]
    pub origin: Origin,
    pub source: &'static str,
    /// The snapshot's position in `BUILTINS`.
    #[serde(skip)]
    place: usize,
    /// Where in `FILES` the snapshot's compressed text is.
    #[serde(skip)]
    file: Range<usize>,
}

pub(crate) static BUILTINS: &[Builtin] = include!(concat!(env!("OUT_DIR"), "/snapshots.rs"));
static FILES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/snapshot-files"));
static ANSWERS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/answers"));

/// The different results that the built-in snapshots have for one probe. A run compares itself with
/// this table, since unpacking even one whole snapshot would cost it 3 ms.
#[derive(Deserialize)]
pub(crate) struct BuiltinAnswers {
    pub id: &'static str,
    /// For each snapshot, the number of its answer from 1, or 0 if it has none.
    numbers: &'static [u8],
    /// A packed list of the answers, each as its reply and the JSON of its whole result.
    answers: &'static [u8],
}

impl BuiltinAnswers {
    /// Gives an entry for each probe that any snapshot has run, in the catalogue's order.
    pub fn all() -> Vec<Self> {
        unpack(ANSWERS)
    }

    /// Which of the answers a snapshot has. Snapshots with the same number have the same answer.
    pub fn number_of(&self, builtin: &Builtin) -> Option<usize> {
        usize::from(self.numbers[builtin.place]).checked_sub(1)
    }

    /// A snapshot's reply, unless its query moved the cursor. Reading it costs far less than decoding.
    pub fn reply_of(&self, builtin: &Builtin) -> Option<&'static [u8]> {
        self.answer_of(builtin)?.0
    }

    /// A snapshot's decoded result, without the bytes that were sent.
    pub fn result_of(&self, catalogue: &Catalogue, builtin: &Builtin) -> Option<ProbeResult> {
        let (_, json) = self.answer_of(builtin)?;
        let mut result: ProbeResult = serde_json::from_slice(json).expect("the build script wrote it");
        decode_in_place(catalogue.get(self.id)?, &mut result);
        Some(result)
    }

    fn answer_of(&self, builtin: &Builtin) -> Option<(Option<&'static [u8]>, &'static [u8])> {
        Some(unpack::<Vec<_>>(self.answers)[self.number_of(builtin)?])
    }
}

impl Builtin {
    /// Finds a snapshot by its whole name, or else the newest one of an application or a terminal.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.to_lowercase();
        let newest = |matches: &dyn Fn(&Self) -> bool| {
            BUILTINS.iter().filter(|builtin| matches(builtin)).max_by(|a, b| version::order(a.name, b.name))
        };
        newest(&|builtin| builtin.name == name)
            .or_else(|| newest(&|builtin| builtin.application() == name))
            .or_else(|| newest(&|builtin| builtin.terminal == name))
    }

    /// The snapshot's name without its version.
    pub fn application(&self) -> &'static str {
        let mut dashes = self.name.match_indices('-').map(|(at, _)| at);
        let version = dashes.find(|at| self.name[at + 1..].starts_with(|first: char| first.is_ascii_digit()));
        &self.name[..version.unwrap_or(self.name.len())]
    }

    pub fn stored(&self) -> Result<SavedFile, Error> {
        let text = decompress_to_vec(&FILES[self.file.clone()]).expect("the build script compressed it");
        SavedFile::parse(&String::from_utf8_lossy(&text), self.name)
    }

    pub fn report(&self, catalogue: &Catalogue) -> Result<Report, Error> {
        Ok(self.stored()?.into_report(catalogue))
    }
}

/// Loads the file of that name if there is one, standard input for `-`, or else a built-in snapshot.
pub(crate) fn load(catalogue: &Catalogue, name: &Path) -> Result<Report, Error> {
    let typed = name.to_string_lossy();
    // A folder called `xterm` is no reason to overlook the snapshot.
    let is_file = typed == "-" || (name.exists() && !name.is_dir());
    if let Some(builtin) = Builtin::named(&typed).filter(|_| !is_file) {
        return builtin.report(catalogue);
    }
    if !is_file && !name.exists() && !typed.contains(['/', '\\']) && !typed.ends_with(".json") {
        let names = BUILTINS.iter().flat_map(|builtin| [builtin.application(), builtin.name]);
        let hint = suggest::nearest(&typed, names);
        return Err(Error::new(
            ErrorKind::Usage,
            format!(
                "there is no file or built-in snapshot `{typed}`{hint} (`termprobe snapshots` lists them)"
            ),
        ));
    }
    Ok(SavedFile::parse(&read_text(name)?, &display_name(name))?.into_report(catalogue))
}
