//! Applies the feature rules to the results. The build script uses this file too.
//!
//! `no` needs proof: it is given only when every stronger way to a `yes` was tried and failed. So
//! leaving probes out can make an answer unknown, but never turns a `yes` into a `no`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::catalogue::{Catalogue, FeatureRule, probes_of};
use crate::model::{
    Condition, Environment, Fix, Known, Level, ProbeResult, ReaderKind, Results, SkipCause, Status, Support,
    Truth,
};

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Feature {
    pub support: Support,
    /// How the answer was measured. Absent when support is unknown, or is not from this run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
    /// The probes that decided the feature or, if it is unknown, that failed to.
    pub evidence: Vec<String>,
    /// Set when the run left the answer open, and it is what is known of this terminal or of the one behind it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known: Option<Known>,
    /// What decided the feature, or keeps it unknown, where that is not a probe.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What the environment and terminfo claim. This never changes `support`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hints: Vec<String>,
    /// The lines that would give the feature. All of them are needed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fix: Vec<Fix>,
    /// False if the user chose only probes that do not bear on the feature.
    #[serde(skip)]
    pub was_asked: bool,
}

impl Feature {
    /// The answer and its basis, such as "yes, verified" or "no, documented".
    pub fn verdict(&self) -> String {
        let basis = match (&self.known, self.level) {
            (Some(known), _) => known.how.name(),
            (None, Some(level)) => level.name(),
            (None, None) => return self.support.name().to_owned(),
        };
        format!("{}, {basis}", self.support.name())
    }

    /// Gives an answer that rests on something else than this run's probes.
    pub fn overrule(&mut self, support: Support, reason: String, known: Option<Known>) {
        self.level = (support != Support::Unknown && known.is_none()).then_some(Level::Advertised);
        (self.support, self.reason, self.known) = (support, Some(reason), known);
        self.evidence.clear();
    }

    fn new(support: Support, level: Option<Level>, evidence: Vec<String>) -> Self {
        Self {
            support,
            level,
            evidence,
            known: None,
            reason: None,
            hints: Vec::new(),
            fix: Vec::new(),
            was_asked: true,
        }
    }
}

/// Judges features by one run's results.
pub(crate) struct Judge<'a> {
    catalogue: &'a Catalogue,
    pub results: &'a Results,
    /// The syntax families of the queries that were printed or moved the cursor.
    misread: Vec<&'a String>,
}

impl<'a> Judge<'a> {
    pub fn new(catalogue: &'a Catalogue, results: &'a Results) -> Self {
        let moved = results.iter().filter(|(_, result)| result.moved.is_some());
        let misread = moved.filter_map(|(id, _)| catalogue.get(id)).flat_map(|probe| &probe.families);
        Self { catalogue, results, misread: misread.collect() }
    }

    /// The answers of the terminal that replied. For a multiplexer they say what it accepts, not what arrives.
    pub fn features(&self, environment: Option<&Environment>) -> IndexMap<String, Feature> {
        let mut features = IndexMap::with_capacity(self.catalogue.features.len());
        for rule in self.catalogue.features {
            let mut feature = self.feature(rule);
            feature.hints = environment.map(|environment| hints(rule, environment)).unwrap_or_default();
            features.insert(rule.id.clone(), feature);
        }
        // The summary of a whole run also shows the features that such a run has no probe for.
        let is_whole_run = features.values().filter(|feature| feature.was_asked).count() > features.len() / 2;
        for (rule, feature) in self.catalogue.features.iter().zip(features.values_mut()) {
            feature.was_asked |= is_whole_run && rule.verified.is_empty();
        }
        features
    }

    fn feature(&self, rule: &FeatureRule) -> Feature {
        for (support, conditions) in
            [(Support::Yes, &rule.drawn), (Support::Yes, &rule.arrived), (Support::No, &rule.missing)]
        {
            let evidence = self.holding(conditions);
            if !evidence.is_empty() {
                return Feature::new(support, Some(Level::Verified), evidence);
            }
        }
        let feature = self.by_rules(rule);
        // A terminal may store an attribute that it does not draw.
        if feature.support == Support::Yes
            && rule.is_indirect(&feature.evidence)
            && let Some(failed) = self.failed_pictures(rule).filter(|failed| !failed.is_empty())
        {
            return Feature::new(Support::No, Some(Level::Verified), failed);
        }
        let switched_off = self.holding(&rule.switched_off);
        if feature.level != Some(Level::Verified) && !switched_off.is_empty() {
            return Feature::new(Support::No, Some(Level::Advertised), switched_off);
        }
        let confirming = self.holding(&rule.confirmed);
        if feature.support != Support::No && !confirming.is_empty() {
            return Feature::new(Support::Yes, Some(Level::Verified), confirming);
        }
        feature
    }

    /// For each condition of `drawn`, a probe that was seen to fail. Gives `None` if a condition has none.
    fn failed_pictures(&self, rule: &FeatureRule) -> Option<Vec<String>> {
        let failed = |condition: &Condition| {
            condition.probes().find(|id| self.was_seen_to_fail(id)).map(str::to_owned)
        };
        rule.drawn.iter().map(failed).collect()
    }

    /// A checksum covers the text, but leaves out many attributes and colours that are drawn.
    fn was_seen_to_fail(&self, id: &str) -> bool {
        let Some(result) = self.results.get(id).filter(|result| result.conforms() == Some(false)) else {
            return false;
        };
        let scenes = self.catalogue.get(id).and_then(|probe| probe.scenes.as_ref());
        result.reader() != Some(ReaderKind::Checksum)
            || scenes.is_some_and(|scenes| scenes.is_of_text_alone())
    }

    fn by_rules(&self, rule: &FeatureRule) -> Feature {
        for (rank, (support, level, conditions)) in rule.verdicts().into_iter().enumerate() {
            let mut evidence = self.holding(conditions);
            if (support, level) == (Support::No, Level::Verified) {
                evidence.extend(self.failed_pictures(rule).unwrap_or_default());
            }
            if evidence.is_empty() {
                continue;
            }
            if support == Support::No && self.could_be_yes(rule, rank) {
                break;
            }
            return Feature::new(support, Some(level), evidence);
        }
        let tried = rule.probes().into_iter().filter(|id| self.results.contains_key(*id));
        let tried: Vec<String> = tried.map(str::to_owned).collect();
        Feature { was_asked: !tried.is_empty(), ..Feature::new(Support::Unknown, None, tried) }
    }

    /// Whether a picture, or one of the rule's first `stronger` verdicts, could still have shown the feature.
    fn could_be_yes(&self, rule: &FeatureRule, stronger: usize) -> bool {
        let mut verdicts = rule.verdicts().into_iter().take(stronger);
        rule.drawn.iter().any(|condition| self.is_picture_open(condition))
            || verdicts
                .any(|(support, _, conditions)| support == Support::Yes && self.is_any_open(conditions))
    }

    /// Most runs have no reader, so a picture counts as missing only where it could have been taken.
    fn is_picture_open(&self, condition: &Condition) -> bool {
        let was_possible =
            |result: &ProbeResult| !matches!(result.cause, Some(SkipCause::Reader | SkipCause::Option));
        condition.probes().filter_map(|id| self.results.get(id)).any(was_possible)
            && self.truth(condition) == Truth::Open
    }

    fn is_any_open(&self, conditions: &[Condition]) -> bool {
        conditions.iter().any(|condition| self.truth(condition) == Truth::Open)
    }

    pub fn truth(&self, condition: &Condition) -> Truth {
        let if_not_run = |id: &str| if self.could_have_worked(id) { Truth::Open } else { Truth::False };
        condition.truth(|id| self.results.get(id), if_not_run)
    }

    /// Whether a probe that did not run might have worked. It could not if the terminal lacks what the probe
    /// needs, or cannot parse its kind of sequence.
    fn could_have_worked(&self, id: &str) -> bool {
        let Some(probe) = self.catalogue.get(id) else { return true };
        !probe.families.iter().any(|family| self.misread.contains(&family))
            && probe.requires.iter().all(|condition| self.truth(condition) != Truth::False)
    }

    /// Whether a whole run in a larger window could have shown the feature.
    pub fn was_cut_short(&self, rule: &FeatureRule) -> bool {
        use SkipCause::{Crash, Excluded, NoFence, RunEnded, ScreenInUse, Window};
        let was_missed = |result: &ProbeResult| {
            result.status == Status::Timeout
                || matches!(result.cause, Some(Excluded | Window | ScreenInUse | NoFence | Crash | RunEnded))
        };
        let ways_to_yes = rule.verified.iter().chain(&rule.advertised);
        let open = ways_to_yes.filter(|condition| self.truth(condition) == Truth::Open);
        open.flat_map(Condition::probes).any(|id| self.results.get(id).is_none_or(was_missed))
    }

    /// The probes of those conditions that hold.
    pub fn holding(&self, conditions: &[Condition]) -> Vec<String> {
        let holding = conditions.iter().filter(|condition| condition.holds(|id| self.results.get(id)));
        probes_of(holding).into_iter().map(str::to_owned).collect()
    }
}

fn hints(rule: &FeatureRule, environment: &Environment) -> Vec<String> {
    let claimed = rule.terminfo.iter().filter(|name| environment.terminfo.contains(name));
    let mut hints: Vec<String> = claimed.map(|name| format!("terminfo has {name}")).collect();
    if let Some(colorterm) = environment.colorterm.as_ref().filter(|value| rule.colorterm.contains(value)) {
        hints.push(format!("COLORTERM={colorterm}"));
    }
    hints
}
