//! The user's choice of probes.

use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

/// The globs of `--only` and `--skip`. An empty `only` chooses every probe.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Selection {
    pub only: Vec<String>,
    pub skip: Vec<String>,
}

impl Selection {
    pub fn of_ids(only: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { only: only.into_iter().map(Into::into).collect(), skip: Vec::new() }
    }

    pub fn chooses_all(&self) -> bool {
        self.only.is_empty() && self.skip.is_empty()
    }

    /// A test of whether a probe's id is chosen. The globs are compiled once, for all the ids to come.
    pub fn matcher(&self) -> impl Fn(&str) -> bool + use<> {
        let compile = |globs: &[String]| globs.iter().map(|glob| WildMatch::new(glob)).collect::<Vec<_>>();
        let (only, skip) = (compile(&self.only), compile(&self.skip));
        move |id| {
            let matches = |glob: &WildMatch| glob.matches(id);
            (only.is_empty() || only.iter().any(matches)) && !skip.iter().any(matches)
        }
    }
}
