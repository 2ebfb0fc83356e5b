//! The entries of `probes/known.toml`: what a cited source says that a terminal can do.

use serde::{Deserialize, Serialize};

use crate::model::Support;
use crate::version;
use crate::wire::CowStr;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'static"))]
pub(crate) struct Fact {
    pub terminal: CowStr,
    pub features: Vec<CowStr>,
    pub support: Support,
    /// The first release that the source shows it for.
    pub since: Option<CowStr>,
    /// The last one. `1.24` includes `1.24.3`.
    pub until: Option<CowStr>,
    /// How to switch it on.
    pub off_by_default: Option<CowStr>,
    pub source: CowStr,
}

impl Fact {
    pub fn is_about(&self, terminal: &str, feature: &str) -> bool {
        self.terminal == terminal && self.features.iter().any(|id| id == feature)
    }

    /// A `yes` carries to later releases, and a `no` does not.
    pub fn covers(&self, release: &str) -> bool {
        if self.since.as_deref().is_some_and(|since| version::order(release, since).is_lt()) {
            return false;
        }
        match &self.until {
            Some(until) if self.support == Support::No => {
                let is_patch =
                    release.strip_prefix(until.as_str()).is_some_and(|rest| rest.starts_with(['.', '-']));
                is_patch || version::order(release, until).is_le()
            }
            _ => true,
        }
    }

    #[cfg(not(builtin_catalogue))]
    pub(super) fn check(&self, catalogue: &super::Catalogue) -> Result<(), String> {
        if catalogue.terminal(&self.terminal).is_none() {
            return Err(format!("there is no terminal `{}`", self.terminal));
        }
        for feature in &self.features {
            catalogue.feature(feature).map_err(|error| error.to_string())?;
        }
        let is_reversed = match (&self.since, &self.until) {
            (Some(since), Some(_)) => !self.covers(since),
            _ => false,
        };
        let problem = match self.support {
            _ if self.source.is_empty() => "a fact needs a source",
            _ if is_reversed => "`since` is later than `until`",
            Support::Unknown => "a fact's support is `yes` or `no`",
            Support::No if self.until.is_none() => "a `no` needs `until`, since a later release may add it",
            Support::No if self.off_by_default.is_some() => "`off_by_default` goes with `yes`",
            _ => return Ok(()),
        };
        Err(problem.to_owned())
    }
}
