//! The data of `probes/`, built into the binary: probes, features, quirks and known terminals.

mod condition;
mod feature;
mod file;
mod probe;
mod quirk;
mod script;
mod select;
mod terminal;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::de::DeserializeOwned;

pub(crate) use condition::Condition;
pub(crate) use feature::FeatureRule;
pub(crate) use probe::{Area, CPR_QUERY, Part, Probe, Resize, Risk};
pub(crate) use quirk::Quirk;
pub(crate) use select::Choice;
pub(crate) use terminal::{KnownTerminal, Numbering, Resizing};

use crate::{Error, suggest};

macro_rules! embed {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../probes/", $name)))),*] };
}

/// In the order of the report.
const FAMILIES: [(&str, &str); 13] = embed![
    "identity.toml",
    "dec.toml",
    "status.toml",
    "modes.toml",
    "settings.toml",
    "window.toml",
    "colors.toml",
    "extensions.toml",
    "terminfo.toml",
    "rendition.toml",
    "cursor.toml",
    "text.toml",
    "private.toml"
];
const TABLES: [(&str, &str); 3] = embed!["features.toml", "quirks.toml", "terminals.toml"];

#[derive(Debug)]
pub(crate) struct Catalogue {
    pub probes: Vec<Probe>,
    index: HashMap<String, usize>,
    /// The probes from here on are the user's.
    builtin_count: usize,
    pub features: Vec<FeatureRule>,
    pub quirks: Vec<Quirk>,
    pub terminals: Vec<KnownTerminal>,
}

impl Catalogue {
    pub fn builtin() -> Result<Self, Error> {
        let [features, quirks, terminals] = TABLES;
        let mut catalogue = Self {
            probes: Vec::new(),
            index: HashMap::new(),
            builtin_count: 0,
            features: Vec::new(),
            quirks: table::<Vec<_>>(quirks)?.into_values().flatten().collect(),
            terminals: table::<Vec<_>>(terminals)?.into_values().flatten().collect(),
        };
        catalogue.add_files(&FAMILIES)?;
        catalogue.builtin_count = catalogue.probes.len();
        for (group, rules) in table::<IndexMap<String, FeatureRule>>(features)? {
            for (id, rule) in rules {
                catalogue.features.push(rule.complete(&group, id).map_err(Error::new)?);
            }
        }
        Ok(catalogue)
    }

    /// Adds probe files, given as name and text. They may refer to each other's probes.
    pub fn add_files(&mut self, files: &[(&str, &str)]) -> Result<(), Error> {
        let first = self.probes.len();
        let mut places = Vec::new();
        for &(name, text) in files {
            let probes =
                file::parse(text, name).map_err(|wrong| locate(name, text, wrong.offset, &wrong.cause))?;
            for (offset, probe) in probes {
                if self.index.insert(probe.id.clone(), self.probes.len()).is_some() {
                    return Err(locate(name, text, offset, &format!("the id `{}` is taken", probe.id)));
                }
                self.probes.push(probe);
                places.push((name, text, offset));
            }
        }
        for (probe, (name, text, offset)) in self.probes[first..].iter().zip(places) {
            let mut needed =
                probe.requires.iter().flat_map(Condition::probes).chain(probe.restores.as_deref());
            if let Some(unknown) = needed.find(|id| self.position(id).is_none()) {
                return Err(locate(name, text, offset, &format!("there is no probe `{unknown}`")));
            }
        }
        Ok(())
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        self.index.get(id).copied()
    }

    pub fn is_builtin(&self, id: &str) -> bool {
        self.position(id).is_some_and(|at| at < self.builtin_count)
    }

    pub fn get(&self, id: &str) -> Option<&Probe> {
        self.position(id).map(|index| &self.probes[index])
    }

    pub fn feature(&self, id: &str) -> Result<&FeatureRule, Error> {
        self.features.iter().find(|feature| feature.id == id).ok_or_else(|| {
            let hint = suggest::nearest(id, self.features.iter().map(|feature| feature.id.as_str()));
            Error::new(format!("there is no feature `{id}`{hint} (`termprobe list` shows them all)"))
        })
    }
}

fn table<T: DeserializeOwned>((name, text): (&str, &str)) -> Result<IndexMap<String, T>, Error> {
    toml::from_str(text)
        .map_err(file::Mistake::from)
        .map_err(|wrong| locate(name, text, wrong.offset, &wrong.cause))
}

fn locate(name: &str, text: &str, offset: usize, cause: &str) -> Error {
    let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    Error::new(format!("{name}:{line}: {cause}"))
}
