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

use std::thread;

use foldhash::{HashMap, HashMapExt};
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

/// A file's name and text.
type Source<'a> = (&'a str, &'a str);
/// A file, and its probes with their offsets in it.
type Parsed<'a> = (Source<'a>, Vec<(usize, Probe)>);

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
/// One thread takes this many, and the tables. That is about half of the work.
const FAMILIES_BESIDE_TABLES: usize = 5;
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
    /// Parsing is a third of a run's work, so two threads share it.
    pub fn builtin() -> Result<Self, Error> {
        let (ours, theirs) = FAMILIES.split_at(FAMILIES_BESIDE_TABLES);
        thread::scope(|scope| {
            let helper = thread::Builder::new().spawn_scoped(scope, || parse_files(theirs));
            let mut catalogue = Self::from_tables()?;
            let mut parsed = parse_files(ours)?;
            parsed.extend(
                helper.ok().and_then(|helper| helper.join().ok()).unwrap_or_else(|| parse_files(theirs))?,
            );
            catalogue.add(parsed)?;
            Ok(Self { builtin_count: catalogue.probes.len(), ..catalogue })
        })
    }

    /// Adds probe files, given as name and text. They may refer to each other's probes.
    pub fn add_files(&mut self, files: &[Source]) -> Result<(), Error> {
        self.add(parse_files(files)?)
    }

    fn from_tables() -> Result<Self, Error> {
        let [features, quirks, terminals] = TABLES;
        let groups = table::<IndexMap<String, FeatureRule>>(features)?.into_iter();
        let features = groups
            .flat_map(|(group, rules)| rules.into_iter().map(move |(id, rule)| rule.complete(&group, id)));
        Ok(Self {
            probes: Vec::new(),
            index: HashMap::new(),
            builtin_count: 0,
            features: features.collect::<Result<_, _>>().map_err(Error::new)?,
            quirks: table::<Vec<_>>(quirks)?.into_values().flatten().collect(),
            terminals: table::<Vec<_>>(terminals)?.into_values().flatten().collect(),
        })
    }

    fn add(&mut self, files: Vec<Parsed>) -> Result<(), Error> {
        let (first, count) = (self.probes.len(), files.iter().map(|(_, probes)| probes.len()).sum());
        self.probes.reserve_exact(count);
        self.index.reserve(count);
        let mut places = Vec::with_capacity(count);
        for ((name, text), probes) in files {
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

    /// Gives the catalogue's order, with the probes that it lacks last.
    pub fn sort_key(&self, id: &str) -> usize {
        self.position(id).unwrap_or(usize::MAX)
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

fn parse_files<'a>(files: &[Source<'a>]) -> Result<Vec<Parsed<'a>>, Error> {
    let parse = |&(name, text): &Source<'a>| match file::parse(text, name) {
        Ok(probes) => Ok(((name, text), probes)),
        Err(wrong) => Err(locate(name, text, wrong.offset, &wrong.cause)),
    };
    files.iter().map(parse).collect()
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
