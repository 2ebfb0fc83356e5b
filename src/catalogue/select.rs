//! Which probes the user asked for.

use wildmatch::WildMatch;

use super::Catalogue;
use crate::model::{Error, ErrorKind, Risk};
use crate::suggest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Choice {
    Wanted,
    /// Wanted if the run has what it needs: a reader of the screen, or a disposable terminal.
    IfPossible,
    /// Not reported, but sent if a wanted probe depends on it.
    Unwanted,
    /// Never sent.
    Excluded,
}

impl Catalogue {
    /// A choice for each probe. No `only` means all.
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
        if !choices.contains(&Choice::Wanted) && !choices.contains(&Choice::IfPossible) {
            return Err(Error::new(ErrorKind::Usage, "--only and --skip leave no probe to run"));
        }
        Ok(choices)
    }

    pub fn matching(&self, glob: &str) -> Result<Vec<usize>, Error> {
        if let Some(at) = self.position(glob) {
            return Ok(vec![at]);
        }
        let pattern = WildMatch::new(glob);
        let matching = self.probes.ids().enumerate().filter(|(_, id)| pattern.matches(id));
        let found: Vec<usize> = matching.map(|(at, _)| at).collect();
        if found.is_empty() {
            let hint = suggest::nearest(glob, self.probes.ids());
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
