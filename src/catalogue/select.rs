//! Which probes the user asked for.

use wildmatch::WildMatch;

use super::{Catalogue, Risk};
use crate::{Error, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Wanted,
    /// Not reported, but sent if a wanted probe depends on it.
    Unwanted,
    /// Never sent.
    Excluded,
}

impl Catalogue {
    /// A choice for each probe. No `only` means all.
    pub fn select(&self, only: &[String], skip: &[String]) -> Result<Vec<Choice>, Error> {
        let mut choices =
            vec![if only.is_empty() { Choice::Wanted } else { Choice::Unwanted }; self.probes.len()];
        for (globs, choice) in [(only, Choice::Wanted), (skip, Choice::Excluded)] {
            for glob in globs {
                self.matching(glob)?.into_iter().for_each(|index| choices[index] = choice);
            }
        }
        if !choices.contains(&Choice::Wanted) {
            return Err(Error::new("--only and --skip leave no probe to run"));
        }
        Ok(choices)
    }

    pub fn matching(&self, glob: &str) -> Result<Vec<usize>, Error> {
        let pattern = WildMatch::new(glob);
        let found: Vec<usize> =
            (0..self.probes.len()).filter(|&at| pattern.matches(&self.probes[at].id)).collect();
        if found.is_empty() {
            let hint = suggest::nearest(glob, self.probes.iter().map(|probe| probe.id.as_str()));
            return Err(Error::new(format!(
                "no probe matches `{glob}`{hint} (`termprobe list` shows them all)"
            )));
        }
        Ok(found)
    }

    /// The ids of the probes that settle these features.
    pub fn evidence_for(&self, features: &[String]) -> Result<Vec<String>, Error> {
        let mut ids = Vec::new();
        for feature in features {
            let probes = self.feature(feature)?.probes().into_iter();
            ids.extend(probes.filter(|id| self.get(id).is_some_and(|probe| probe.risk != Risk::Private)));
        }
        Ok(ids.into_iter().map(str::to_owned).collect())
    }
}
