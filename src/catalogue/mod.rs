//! The data of `probes/`: probes, feature rules, quirks, terminals, documented facts and causes.
//!
//! The build script checks those files and packs them into the binary, so a mistake in one fails the build.
//! `Catalogue::builtin` unpacks them, and [`Catalogue::add_files`] adds the user's own probes through the
//! same parser.
//!
//! [`Catalogue::select`] turns `--only` and `--skip` into a [`Choice`] for each probe. [`Identity`] matches
//! replies against each [`TerminalEntry`], which decides the [`Quirk`]s that hold during a run. `analysis`
//! judges the results by each [`FeatureRule`], and fills the gaps from each [`Fact`]. A [`Cause`] says why a
//! set-up withholds a feature. [`SceneParts`] are what the generated scenes are made of.

mod cause;
mod fact;
mod feature;
mod identity;
mod input_events;
mod mistake;
mod probe_file;
mod probe_list;
mod quirk;
mod scene_parts;
mod script;
mod terminal;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

pub(crate) use cause::Cause;
pub(crate) use fact::Fact;
pub(crate) use feature::*;
pub(crate) use identity::{Identity, is_own_word};
pub(crate) use input_events::{CLOSING_KEY, OPENING_KEY, chord};
pub(crate) use mistake::Mistake;
pub(crate) use quirk::Quirk;
pub(crate) use scene_parts::*;
pub(crate) use terminal::{Application, Resizing, Signature, SpareSlot, TerminalEntry};

use crate::model::{Error, ErrorKind, Probe, Risk, Selection};
use crate::suggest;
use probe_list::ProbeList;

/// A file's name and text.
pub(crate) type TomlFile<'a> = (&'a str, &'a str);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Choice {
    Wanted,
    /// The probe is wanted if the run has what it needs: a reader of the screen, `--input`, or a disposable terminal.
    IfPossible,
    /// The probe is not reported, but is sent if a wanted probe depends on it.
    Unwanted,
    /// The probe is never sent.
    Excluded,
}

impl Choice {
    pub fn is_wanted(self) -> bool {
        matches!(self, Self::Wanted | Self::IfPossible)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Catalogue {
    pub probes: ProbeList,
    pub features: &'static [FeatureRule],
    pub quirks: &'static [Quirk],
    pub terminals: &'static [TerminalEntry],
    pub facts: &'static [Fact],
    pub causes: &'static [Cause],
    /// The name and the text of each of the user's files, which a launched termprobe may be unable to open.
    pub user_files: Vec<(String, String)>,
    /// What is doubtful in the user's files, such as a mistyped key. Each warning names its file and line.
    pub warnings: Vec<String>,
}

impl Catalogue {
    /// Gives what `build/probes.rs` has checked and packed, which is unpacked once in a process.
    #[cfg(builtin_catalogue)]
    pub fn builtin() -> Self {
        type Tables = (Vec<FeatureRule>, Vec<Quirk>, Vec<TerminalEntry>, Vec<Fact>, Vec<Cause>);
        static TABLES: LazyLock<Tables> =
            LazyLock::new(|| unpack(include_bytes!(concat!(env!("OUT_DIR"), "/tables"))));
        let (features, quirks, terminals, facts, causes) = &*TABLES;
        Self { features, quirks, terminals, facts, causes, ..Self::default() }
    }

    /// The built-in catalogue with the user's files, each given as its name and its text.
    #[cfg(builtin_catalogue)]
    pub fn with_files(user_files: Vec<(String, String)>) -> Result<Self, Error> {
        let mut catalogue = Self::builtin();
        catalogue.add_files(&user_files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>())?;
        Ok(Self { user_files, ..catalogue })
    }

    /// Adds probe files, which may refer to each other's probes.
    pub fn add_files(&mut self, files: &[TomlFile]) -> Result<(), Error> {
        let mut added = Vec::new();
        for &file in files {
            let parsed = probe_file::parse(file).map_err(|mistake| mistake.into_error(file))?;
            self.warnings.extend(parsed.unknown_keys.iter().map(|mistake| mistake.describe(file)));
            for (offset, probe) in parsed.probes {
                if self.position(&probe.id).is_some() {
                    return Err(
                        Mistake::new(offset, format!("the id `{}` is taken", probe.id)).into_error(file)
                    );
                }
                added.push((self.probes.len(), file, offset));
                self.probes.push(probe);
            }
        }
        for (at, file, offset) in added {
            let probe = &self.probes[at];
            for id in probe.prerequisites() {
                if self.position(id).is_none() {
                    return Err(Mistake::new(offset, format!("there is no probe `{id}`")).into_error(file));
                }
            }
        }
        Ok(())
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        self.probes.position(id)
    }

    /// Sorts ids into the catalogue's order, with those that the catalogue lacks last.
    pub fn sort_key(&self, id: &str) -> usize {
        self.position(id).unwrap_or(usize::MAX)
    }

    pub fn get(&self, id: &str) -> Option<&Probe> {
        self.position(id).map(|at| &self.probes[at])
    }

    pub fn is_input_probe(&self, id: &str) -> bool {
        self.get(id).is_some_and(|probe| probe.input.is_some())
    }

    pub fn feature(&self, id: &str) -> Result<&FeatureRule, Error> {
        self.features.iter().find(|feature| feature.id == id).ok_or_else(|| {
            let hint = suggest::nearest(id, self.features.iter().map(|feature| feature.id.as_str()));
            let message = format!("there is no feature `{id}`{hint} (`termprobe list` shows them all)");
            Error::new(ErrorKind::Usage, message)
        })
    }

    pub fn terminal(&self, name: &str) -> Option<&TerminalEntry> {
        self.terminals.iter().find(|entry| entry.name == name)
    }

    /// The checks to make of a multiplexer's client.
    pub fn checks_of(&self, multiplexer: &str) -> impl Iterator<Item = &'static str> {
        let causes = self.causes.iter().filter(move |cause| cause.holds_in(multiplexer));
        causes.filter_map(|cause| cause.check.as_deref())
    }

    /// Whether a multiplexer's client must be looked at in order to judge these features.
    pub fn depends_on_client(&self, features: &[String]) -> bool {
        self.features.iter().any(|rule| rule.depends_on_host() && features.contains(&rule.id))
    }

    pub fn is_multiplexer(&self, name: Option<&str>) -> bool {
        name.and_then(|name| self.terminal(name)).is_some_and(|entry| entry.multiplexer.is_some())
    }

    /// Gives a choice for each probe. An empty `only` chooses all.
    pub fn select(&self, only: &[String], skip: &[String]) -> Result<Vec<Choice>, Error> {
        let mut choices = vec![Choice::Unwanted; self.probes.len()];
        if only.is_empty() {
            for (at, choice) in choices.iter_mut().enumerate() {
                *choice = if self.probes.is_optional(at) { Choice::IfPossible } else { Choice::Wanted };
            }
        }
        for (globs, choice) in [(only, Choice::Wanted), (skip, Choice::Excluded)] {
            for glob in globs {
                self.matching(glob)?.into_iter().for_each(|index| choices[index] = choice);
            }
        }
        let selection = Selection { only: only.to_vec(), skip: skip.to_vec() };
        if !choices.iter().any(|choice| choice.is_wanted()) && !SceneParts::any_chosen(&selection) {
            return Err(Error::new(ErrorKind::Usage, "--only and --skip leave no probe to run"));
        }
        Ok(choices)
    }

    /// The positions of the probes that a glob matches. Fails if it matches no generated scenes either.
    pub fn matching(&self, glob: &str) -> Result<Vec<usize>, Error> {
        if let Some(at) = self.position(glob) {
            return Ok(vec![at]);
        }
        let pattern = WildMatch::new(glob);
        let matching = self.probes.ids().enumerate().filter(|(_, id)| pattern.matches(id));
        let found: Vec<usize> = matching.map(|(at, _)| at).collect();
        if found.is_empty() && !SceneParts::any_chosen(&Selection::of_ids([glob])) {
            let hint = suggest::nearest(glob, self.probes.ids().chain(SceneParts::groups()));
            return Err(Error::new(
                ErrorKind::Usage,
                format!("no probe matches `{glob}`{hint} (`termprobe list` shows them all)"),
            ));
        }
        Ok(found)
    }

    /// The ids of the probes that settle these features.
    pub fn evidence_for(&self, features: &[String]) -> Result<Vec<String>, Error> {
        let mut ids = Vec::new();
        for feature in features {
            let probes = self.feature(feature)?.probes_for_answer().into_iter();
            ids.extend(probes.filter(|id| self.get(id).is_some_and(|probe| probe.risk != Risk::Private)));
        }
        Ok(ids.into_iter().map(str::to_owned).collect())
    }
}

/// Reads bytes that the build script has packed into the binary.
pub(crate) fn unpack<T: Deserialize<'static>>(bytes: &'static [u8]) -> T {
    postcard::from_bytes(bytes).expect("the build script packed it")
}
