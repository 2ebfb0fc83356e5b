//! The rules of `probes/features.toml`: which results settle the questions that people ask.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use crate::model::{Condition, Level, Support};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FeatureRule {
    #[serde(default)]
    pub id: String,
    #[serde(default)]
    pub group: String,
    pub title: String,
    /// Short for `advertised` and `denied` conditions on this DEC mode.
    pub mode: Option<u32>,
    /// Conditions on content probes. If one holds the answer is yes, and if all fail it is no.
    #[serde(default)]
    pub drawn: Vec<Condition>,
    /// Conditions on input probes. If one holds the answer is yes, whatever the terminal says.
    #[serde(default)]
    pub arrived: Vec<Condition>,
    /// Conditions on input probes. If one holds, and none of `arrived`, the answer is no.
    #[serde(default)]
    pub missing: Vec<Condition>,
    /// The effect was seen.
    #[serde(default)]
    pub verified: Vec<Condition>,
    /// The effect was looked for and seen to fail.
    #[serde(default)]
    pub disproved: Vec<Condition>,
    /// The terminal says that a setting has switched the feature off. That outweighs its claim to have it.
    #[serde(default)]
    pub switched_off: Vec<Condition>,
    /// The terminal says yes.
    #[serde(default)]
    pub advertised: Vec<Condition>,
    /// The terminal says no.
    #[serde(default)]
    pub denied: Vec<Condition>,
    /// The effect of what the terminal advertises was seen. These conditions never overturn a `no`.
    #[serde(default)]
    pub confirmed: Vec<Condition>,
    /// The feature is there, but done wrong. The first probe of a condition that holds gets a finding.
    #[serde(default)]
    pub faulty: Vec<Condition>,
    /// Globs over the probes that show only what the terminal stores, or what its terminfo entry claims.
    #[serde(default)]
    pub indirect: Vec<String>,
    /// A terminal may advertise the feature and yet have it switched off, so that is no finding.
    #[serde(default)]
    pub optional: bool,
    /// The capabilities by which a terminfo entry claims the feature. Such a claim is a hint, never evidence.
    #[serde(default)]
    pub terminfo: Vec<String>,
    /// The values of `COLORTERM` that claim the feature, which are hints too.
    #[serde(default)]
    pub colorterm: Vec<String>,
    /// Set if a multiplexer redraws or relays the feature: the feature that its host terminal must have.
    pub host: Option<String>,
}

impl FeatureRule {
    /// What the terminal's replies can say, strongest first.
    pub fn verdicts(&self) -> [(Support, Level, &[Condition]); 4] {
        [
            (Support::Yes, Level::Verified, &self.verified),
            (Support::No, Level::Verified, &self.disproved),
            (Support::Yes, Level::Advertised, &self.advertised),
            (Support::No, Level::Advertised, &self.denied),
        ]
    }

    /// Every probe that bears on the feature.
    pub fn probes(&self) -> Vec<&str> {
        probes_of(self.deciding().chain(&self.confirmed).chain(&self.faulty).chain(self.tried_for_real()))
    }

    /// The probes that decide the answer. Those that only confirm it would cost `has` round trips.
    pub fn probes_for_answer(&self) -> Vec<&str> {
        probes_of(self.deciding().chain(&self.faulty).chain(self.tried_for_real()))
    }

    /// The conditions that need a reader of the screen, or `--input`.
    fn tried_for_real(&self) -> impl Iterator<Item = &Condition> {
        self.drawn.iter().chain(&self.arrived).chain(&self.missing)
    }

    /// The conditions on replies that can give an answer.
    fn deciding(&self) -> impl Iterator<Item = &Condition> {
        self.verdicts().into_iter().flat_map(|(.., conditions)| conditions).chain(&self.switched_off)
    }

    /// Whether all of the evidence is indirect, so that a picture or a document may correct it.
    pub fn is_indirect(&self, evidence: &[String]) -> bool {
        let is_indirect = |id: &String| self.indirect.iter().any(|glob| WildMatch::new(glob).matches(id));
        !evidence.is_empty() && evidence.iter().all(is_indirect)
    }

    pub fn depends_on_host(&self) -> bool {
        self.host.is_some()
    }
}

/// The probes that these conditions name, in order and each once.
pub(crate) fn probes_of<'a>(conditions: impl IntoIterator<Item = &'a Condition>) -> Vec<&'a str> {
    let probes: IndexSet<&str> = conditions.into_iter().flat_map(Condition::probes).collect();
    probes.into_iter().collect()
}
