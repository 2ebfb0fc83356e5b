//! What is known of a terminal: what its snapshots showed, and what cited sources say. That knowledge fills
//! in the features that a run left unknown. `docs/known.md` gives the rules.

#[cfg(test)]
mod tests;

use super::Report;
use super::features::Judge;
use super::report::Basis;
use crate::catalogue::{Catalogue, Fact, FeatureRule};
use crate::model::{Host, Known, Origin, SkipCause, Source, Support, ids};
use crate::version;

/// A terminal that contradicts a snapshot in more features than this is taken to be another terminal.
const MOST_CONTRADICTIONS: usize = 2;

/// What one snapshot showed.
struct Seen {
    snapshot: &'static str,
    terminal: &'static str,
    release: &'static str,
    /// The terminal's reply to DA1.
    da1: &'static [u8],
    /// Whether the terminal answered XTVERSION.
    gives_name: bool,
    /// `y`, `n` or `?` for each feature, in the catalogue's order. Empty if nothing was run.
    answers: &'static [u8],
}

/// `build/known.rs` judges the snapshots and writes this table, so that a run need not unpack them.
static SEEN: &[Seen] = include!(concat!(env!("OUT_DIR"), "/seen.rs"));

impl Seen {
    fn answer(&self, feature: usize) -> Support {
        match self.answers.get(feature) {
            Some(b'y') => Support::Yes,
            Some(b'n') => Support::No,
            _ => Support::Unknown,
        }
    }
}

/// Judges the features again, with what is known of the terminals. A gate judges only what was measured, so it
/// must not call this.
pub(crate) fn add_known(catalogue: &Catalogue, report: &mut Report) {
    report.judge(catalogue, Basis::Known);
}

/// Fills in the unknown features from what is known of the terminal that answered.
pub(super) fn fill_gaps(catalogue: &Catalogue, report: &mut Report) {
    let Some(history) = History::of(catalogue, report) else { return };
    let judge = Judge::new(catalogue, &report.probes);
    let is_documented = report.provenance.as_ref().is_some_and(|from| from.kind == Origin::Documented);
    let features = catalogue.features.iter().zip(report.features.values_mut()).enumerate();
    for (at, (rule, feature)) in features.filter(|(_, (_, feature))| feature.support == Support::Unknown) {
        match history.answer(at, rule) {
            None => {}
            Some(Answer::OffByDefault(how)) => feature.reason = Some(format!("off by default: {how}")),
            // This terminal may be set up unlike the captured one, so a known `no` needs a whole run.
            Some(Answer::Known(Support::No, _)) if !is_documented && judge.was_cut_short(rule) => {}
            Some(Answer::Known(support, known)) => {
                (feature.support, feature.known, feature.reason) = (support, Some(known), None);
                feature.evidence.clear();
            }
        }
    }
}

/// What is known of one feature of a terminal that was not probed.
pub(super) enum Record<'a> {
    Has,
    Lacks(Known),
    /// The text says how to switch it on.
    OffByDefault(&'a str),
    /// Nothing is known of this release, but another lacks it.
    SomeReleasesLack,
    Nothing,
}

pub(super) fn record_of<'a>(catalogue: &'a Catalogue, host: &Host, feature: &str) -> Record<'a> {
    let Some(at) = catalogue.features.iter().position(|rule| rule.id == feature) else {
        return Record::Nothing;
    };
    let history = History::of_release(catalogue, &host.name, host.version.as_deref());
    match history.answer(at, &catalogue.features[at]) {
        Some(Answer::Known(Support::No, known)) => Record::Lacks(known),
        Some(Answer::Known(..)) => Record::Has,
        Some(Answer::OffByDefault(how)) => Record::OffByDefault(how),
        None => {
            let seen = history.snapshots.iter().map(|seen| seen.answer(at));
            let mut answers = seen.chain(history.facts_about(feature).map(|fact| fact.support));
            if answers.any(|answer| answer == Support::No) {
                Record::SomeReleasesLack
            } else {
                Record::Nothing
            }
        }
    }
}

#[derive(Debug, PartialEq)]
enum Answer<'a> {
    Known(Support, Known),
    /// The terminal has the feature, but the user may not have switched it on. The text says how to.
    OffByDefault(&'a str),
}

/// All that is known of one terminal.
struct History<'a> {
    /// The release of the terminal at hand, if it gave one.
    release: Option<String>,
    /// The terminal's snapshots, oldest first.
    snapshots: Vec<&'a Seen>,
    facts: Vec<&'a Fact>,
}

impl<'a> History<'a> {
    /// Gives `None` unless the replies leave no doubt about which terminal this is.
    fn of(catalogue: &'a Catalogue, report: &Report) -> Option<Self> {
        let terminal = catalogue.terminal(report.terminal.name.as_deref()?)?;
        let is_own =
            |seen: &&Seen| seen.terminal == terminal.name && report.name.as_deref() == Some(seen.snapshot);
        let own = SEEN.iter().find(is_own);
        let release = report.terminal.version.as_deref().or(own.map(|seen| seen.release));
        let is_snapshot = own.is_some();
        let history = Self::of_release(catalogue, &terminal.name, release);
        let has_given_name =
            matches!(report.terminal.basis.as_deref(), None | Some(ids::XTVERSION | ids::DA3));
        let pins_da1 = terminal.signatures.iter().all(|signature| signature.contains_key(ids::DA1));
        // A client is found only through the multiplexer's own process or variable, which confirms its name.
        let has_client = report.environment.as_ref().is_some_and(|it| it.client.is_some());
        (is_snapshot || has_given_name || has_client || history.is_resembled_by(report, pins_da1))
            .then_some(history)
    }

    fn of_release(catalogue: &'a Catalogue, terminal: &str, release: Option<&str>) -> Self {
        let mut snapshots: Vec<&Seen> = SEEN.iter().filter(|seen| seen.terminal == terminal).collect();
        snapshots.sort_by(|a, b| version::order(a.release, b.release));
        Self {
            release: release.filter(|release| version::is_release(release)).map(str::to_owned),
            snapshots,
            facts: catalogue.facts.iter().filter(|fact| fact.terminal == terminal).collect(),
        }
    }

    /// Many terminals borrow another's DA2, so the rest of the replies have to fit too.
    fn is_resembled_by(&self, report: &Report, is_da1_checked: bool) -> bool {
        let was_asked_for_name = report
            .probe(ids::XTVERSION)
            .is_some_and(|result| result.status.is_settled() || result.cause == Some(SkipCause::Quirk));
        let da1 = report.probe(ids::DA1).and_then(|result| result.reply());
        let resembles = |seen: &&Seen| {
            let contradictions = report.features.values().enumerate().filter(|(at, feature)| {
                let pair = (feature.support, seen.answer(*at));
                matches!(pair, (Support::Yes, Support::No) | (Support::No, Support::Yes))
            });
            !seen.gives_name
                && (is_da1_checked || da1 == Some(seen.da1))
                && contradictions.count() <= MOST_CONTRADICTIONS
        };
        was_asked_for_name && (self.snapshots.is_empty() || self.snapshots.iter().any(resembles))
    }

    /// `at` is the feature's place in the catalogue.
    fn answer(&self, at: usize, rule: &FeatureRule) -> Option<Answer<'a>> {
        let fact = self.fact(&rule.id);
        let mut seen = self.seen(at);
        if self.release.is_none() {
            // The snapshots may all be of releases from before a change.
            let is_opposed = |answer: Support| self.facts_about(&rule.id).any(|fact| fact.support != answer);
            seen = seen.filter(|seen| !is_opposed(seen.answer(at)));
        }
        let is_seen_on = seen.is_some_and(|seen| seen.answer(at) == Support::Yes);
        if let Some(how) = fact.and_then(|fact| fact.off_by_default.as_deref()).filter(|_| !is_seen_on) {
            return Some(Answer::OffByDefault(how));
        }
        let (support, how, from) = match (seen, fact) {
            (Some(seen), _) => (seen.answer(at), Source::Seen, seen.snapshot),
            (None, Some(fact)) => (fact.support, Source::Documented, fact.source.as_str()),
            (None, None) => return None,
        };
        Some(Answer::Known(support, Known { how, from: from.to_owned() }))
    }

    /// The snapshot whose answer holds for this release.
    fn seen(&self, feature: usize) -> Option<&'a Seen> {
        let run = self.snapshots.iter().copied().filter(|seen| !seen.answers.is_empty());
        let Some(release) = &self.release else { return agreeing(run.collect(), feature) };
        let settled: Vec<&Seen> = run.filter(|seen| seen.answer(feature) != Support::Unknown).collect();
        let same: Vec<&Seen> = settled.iter().copied().filter(|seen| seen.release == release).collect();
        if !same.is_empty() {
            return agreeing(same, feature);
        }
        let (earlier, later) =
            settled.split_at(settled.partition_point(|seen| version::order(seen.release, release).is_lt()));
        let before = *earlier.last()?;
        let holds = match later.first() {
            Some(after) => after.answer(feature) == before.answer(feature),
            None => before.answer(feature) == Support::Yes,
        };
        holds.then_some(before)
    }

    fn facts_about(&self, feature: &str) -> impl Iterator<Item = &'a Fact> {
        self.facts.iter().copied().filter(move |fact| fact.features.iter().any(|id| id == feature))
    }

    /// The fact that holds for this release.
    fn fact(&self, feature: &str) -> Option<&'a Fact> {
        let about: Vec<&Fact> = self.facts_about(feature).collect();
        if let Some(release) = &self.release {
            let since = |fact: &'a Fact| fact.since.as_deref().unwrap_or_default();
            let covering = about.into_iter().filter(|fact| fact.covers(release));
            return covering.max_by(|a, b| version::order(since(a), since(b)));
        }
        // Without a version, the facts must agree, and hold for every release that has a snapshot.
        let newest = *about.last()?;
        let is_covered = |seen: &&Seen| about.iter().any(|fact| fact.covers(seen.release));
        let holds =
            about.iter().all(|fact| fact.support == newest.support) && self.snapshots.iter().all(is_covered);
        holds.then_some(newest)
    }
}

/// The last of the snapshots, if they all settle the feature alike.
fn agreeing(snapshots: Vec<&Seen>, feature: usize) -> Option<&Seen> {
    let last = *snapshots.last()?;
    let answer = last.answer(feature);
    let agree = answer != Support::Unknown && snapshots.iter().all(|seen| seen.answer(feature) == answer);
    agree.then_some(last)
}
