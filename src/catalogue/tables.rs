//! Reads all of `probes/`, and checks that its files agree with each other. Only the build script
//! compiles this.

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use super::{Catalogue, Fact, FeatureRule, KnownTerminal, Mistake, Quirk, Source};
use crate::model::{Error, ErrorKind, ids};
use crate::wire::CowStr;

/// The files of `probes/`.
pub(crate) struct Sources<'a> {
    /// In the order of the report.
    pub probes: Vec<Source<'a>>,
    pub features: Source<'a>,
    pub quirks: Source<'a>,
    pub terminals: Source<'a>,
    pub facts: Source<'a>,
}

pub(crate) struct Packed {
    /// Every probe's id, one after another.
    pub ids: String,
    pub probes: Vec<u8>,
    /// Rust source for an array that says where each probe is in those two.
    pub index: String,
    /// All but the probes.
    pub tables: Vec<u8>,
}

#[derive(Deserialize)]
struct Entries<T> {
    #[serde(alias = "quirk", alias = "terminal", alias = "fact", default = "Vec::new")]
    entries: Vec<Spanned<T>>,
}

impl Catalogue {
    pub fn parse(sources: &Sources) -> Result<Self, Error> {
        let mut catalogue = Self::default();
        catalogue.add_files(&sources.probes)?;
        if let Some(warning) = catalogue.warnings.first() {
            return Err(Error::new(ErrorKind::Format, warning));
        }
        let missing = catalogue.has_probes(ids::ALL.iter().copied());
        missing.map_err(|cause| Error::new(ErrorKind::Format, format!("src/model/ids.rs: {cause}")))?;
        catalogue.features = catalogue.parse_features(sources.features)?.leak();
        catalogue.terminals = catalogue.parse_entries(sources.terminals, Self::check_terminal)?.leak();
        catalogue.quirks = catalogue.parse_entries(sources.quirks, Self::check_quirk)?.leak();
        catalogue.facts =
            catalogue.parse_entries(sources.facts, |catalogue, fact: &Fact| fact.check(catalogue))?.leak();
        Ok(catalogue)
    }

    /// The forms that `Catalogue::builtin` reads.
    pub fn pack(&self) -> postcard::Result<Packed> {
        let (mut ids, mut probes, mut index) = (String::new(), Vec::new(), String::from("[\n"));
        for probe in self.probes.iter() {
            let (id_start, start) = (ids.len(), probes.len());
            ids += &probe.id;
            probes.extend(postcard::to_allocvec(probe)?);
            let (id, bytes, is_optional) = (id_start..ids.len(), start..probes.len(), probe.is_optional());
            index +=
                &format!("PackedProbe {{ id: {id:?}, bytes: {bytes:?}, is_optional: {is_optional} }},\n");
        }
        let tables = postcard::to_allocvec(&(self.features, self.quirks, self.terminals, self.facts))?;
        Ok(Packed { ids, probes, index: index + "]\n", tables })
    }

    fn parse_features(&self, file: Source) -> Result<Vec<FeatureRule>, Error> {
        let groups: IndexMap<String, IndexMap<String, Spanned<FeatureRule>>> = from_toml(file)?;
        let mut features = Vec::new();
        for (group, rules) in groups {
            for (id, rule) in rules {
                let offset = rule.span().start;
                let locate = |cause: String| Mistake::new(offset, cause).into_error(file);
                let rule = rule.into_inner().complete(&group, id).map_err(locate)?;
                self.has_probes(rule.probes()).map_err(locate)?;
                features.push(rule);
            }
        }
        Ok(features)
    }

    fn parse_entries<T: Deserialize<'static>>(
        &self,
        file: Source,
        check: impl Fn(&Self, &T) -> Result<(), String>,
    ) -> Result<Vec<T>, Error> {
        let Entries { entries } = from_toml(file)?;
        for entry in &entries {
            check(self, entry.get_ref())
                .map_err(|cause| Mistake::new(entry.span().start, cause).into_error(file))?;
        }
        Ok(entries.into_iter().map(Spanned::into_inner).collect())
    }

    fn check_terminal(&self, terminal: &KnownTerminal) -> Result<(), String> {
        let in_signatures = terminal.all_signatures().flat_map(|signature| signature.keys());
        self.has_probes(in_signatures.chain(&terminal.always_answers).map(CowStr::as_str))
    }

    fn check_quirk(&self, quirk: &Quirk) -> Result<(), String> {
        self.has_probes(quirk.probes.iter().map(CowStr::as_str))?;
        for name in quirk.terminals.iter().chain(&quirk.except) {
            self.terminal(name).ok_or_else(|| format!("there is no terminal `{name}`"))?;
        }
        if !self.probes.iter().any(|probe| quirk.covers(probe)) {
            return Err("this quirk holds no probe back".to_owned());
        }
        Ok(())
    }

    fn has_probes<'a>(&self, ids: impl IntoIterator<Item = &'a str>) -> Result<(), String> {
        match ids.into_iter().find(|id| self.position(id).is_none()) {
            Some(id) => Err(format!("there is no probe `{id}`")),
            None => Ok(()),
        }
    }
}

fn from_toml<T: Deserialize<'static>>(file: Source) -> Result<T, Error> {
    // The tables borrow from their text, and last as long as the process.
    toml::from_str(file.1.to_owned().leak()).map_err(|error| Mistake::from(error).into_error(file))
}
