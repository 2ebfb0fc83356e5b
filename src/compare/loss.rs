//! New crashes, and results that the baseline has and this run lacks.
//!
//! A check must not pass by not looking. So a result that the terminal itself kept from being measured
//! fails it: once, under its cause. Each skip names the probes that blocked it, and the cause is found by
//! following those names.

use std::cell::LazyCell;
use std::collections::HashSet;

use super::difference::{Aspect, Difference};
use super::pair::{CORRECTED, Pair};
use super::{Comparison, NotCompared};
use crate::analysis::{NO_READER, Report};
use crate::model::{Crash, ProbeResult, ReaderKind, Risk, SkipCause, Status};

/// The user's probes may require each other in a circle.
const LONGEST_CHAIN: u32 = 8;
const CRASH_IN_BASELINE: &str = "a crash or a hang that the baseline has too";
const NO_INPUT_IN_BASELINE: &str = "the baseline has no results of --input; `check --update` adds them";
const NO_PICTURES_IN_BASELINE: &str =
    "the baseline has no results from a reader of the screen; `check --update` adds them";

/// Why this run has no result for a probe.
enum Cause {
    /// The user left the probe out.
    NotChosen,
    /// The terminal has not changed. The text says what kept the probe from running.
    NotTheTerminal(String),
    /// The result of this other probe has changed, or this other probe now crashes the terminal.
    Probe(String),
    /// The terminal got in the way, but no other probe shows how. Equal texts are one cause.
    Obstacle(String),
}

pub(super) struct Losses<'a> {
    pub pair: &'a Pair<'a>,
    pub baseline: &'a Report,
    pub actual: &'a Report,
}

impl Losses<'_> {
    /// The probes that kept the chosen probes from being sent, directly or through others.
    pub fn blockers(&self, is_chosen: &dyn Fn(&str) -> bool) -> HashSet<String> {
        let mut blockers = HashSet::new();
        let is_blocked = |id: &&String| is_chosen(id) && !self.actual.has_settled(id);
        let mut blocked: Vec<String> = self
            .baseline
            .probes
            .keys()
            .chain(self.actual.probes.keys())
            .filter(is_blocked)
            .cloned()
            .collect();
        while let Some(id) = blocked.pop() {
            let Some(skip) = self.actual.result_or_skip(self.pair.catalogue, &id) else { continue };
            blocked.extend(skip.blocked_by.into_iter().filter(|blocker| blockers.insert(blocker.clone())));
        }
        blockers
    }

    /// Adds new crashes and lost results to the differences, and notes to what is not compared.
    pub fn add_to(&self, Comparison { differences, not_compared, .. }: &mut Comparison) {
        for crash in &self.actual.run.crashes {
            if let Some(label) = self.first_new_label(crash) {
                differences.push(Difference::of_crash(label, self.baseline.probe(label), crash));
            }
        }
        let mut obstacles: Vec<Difference> = Vec::new();
        // Looking at a probe unpacks it, which a default run should be spared.
        let kinds_in_baseline: LazyCell<HashSet<_>, _> = LazyCell::new(|| {
            self.baseline.probes.keys().filter_map(|id| self.note_on_kind(self.baseline, id)).collect()
        });
        for NotCompared { probe: id, reason, note } in not_compared {
            if !self.baseline.has_settled(id) || self.actual.has_settled(id) {
                let new_kind =
                    self.note_on_kind(self.actual, id).filter(|it| !kinds_in_baseline.contains(it));
                *note = self.note_on_old_crash(id).or(new_kind.map(str::to_owned));
                continue;
            }
            match self.cause(id, LONGEST_CHAIN) {
                Cause::NotChosen => {}
                Cause::NotTheTerminal(text) => *note = Some(text),
                Cause::Probe(cause) if cause == *id => {}
                Cause::Probe(cause) => {
                    *reason = format!("lost through {cause}");
                    if let Some(difference) = differences.iter_mut().find(|found| found.probe == cause) {
                        difference.kind = Aspect::Capability;
                        difference.lost.push(id.clone());
                    }
                }
                Cause::Obstacle(text) => {
                    let new = Difference::of_loss(id, self.baseline.probe(id), self.actual.probe(id), &text);
                    match obstacles.iter_mut().find(|found| found.detail == new.detail) {
                        Some(first) => {
                            *reason = format!("lost with {}", first.probe);
                            first.lost.push(id.clone());
                        }
                        None => obstacles.push(new),
                    }
                }
            }
        }
        differences.extend(obstacles);
    }

    fn crashes_in_baseline(&self, label: &str) -> bool {
        self.baseline.run.crashes.iter().any(|crash| crash.has_label(label))
    }

    /// For a settled input or content probe, what to say if the baseline has none of its kind. Whoever adds
    /// `--input` or `--look` to a check would otherwise believe that keys or pictures are compared.
    fn note_on_kind(&self, report: &Report, id: &str) -> Option<&'static str> {
        if !report.has_settled(id) {
            return None;
        }
        let probe = self.pair.catalogue.get(id)?;
        match (&probe.input, &probe.scenes) {
            (Some(_), _) => Some(NO_INPUT_IN_BASELINE),
            (_, Some(_)) => Some(NO_PICTURES_IN_BASELINE),
            _ => None,
        }
    }

    fn note_on_old_crash(&self, id: &str) -> Option<String> {
        if !self.crashes_in_baseline(id) {
            return None;
        }
        if self.actual.has_settled(id) {
            return Some("no longer a crash or a hang; --update adds the result to the baseline".to_owned());
        }
        (self.actual.probe(id)?.cause == Some(SkipCause::Crash)).then(|| CRASH_IN_BASELINE.to_owned())
    }

    /// The first probe or measurement that a crash has newly cost. `None` if the baseline expects the crash.
    fn first_new_label<'c>(&self, crash: &'c Crash) -> Option<&'c str> {
        let mut labels = crash.labels();
        if crash.labels().any(|label| self.crashes_in_baseline(label)) {
            return labels.find(|label| self.baseline.has_settled(label) && !self.crashes_in_baseline(label));
        }
        if self.pair.revision == 0 {
            // The first release sent less, so its baselines cannot know what the rest does to the terminal.
            let is_safe = |id| self.pair.catalogue.get(id).is_some_and(|probe| probe.risk == Risk::Safe);
            let was_due = |id| self.baseline.probe(id).is_some() && is_safe(id);
            return labels.find(|label| self.baseline.has_settled(label) || was_due(*label));
        }
        labels.next()
    }

    fn cause(&self, id: &str, steps_left: u32) -> Cause {
        let Some(result) = self.actual.result_or_skip(self.pair.catalogue, id) else {
            return Cause::NotChosen;
        };
        let reason = result.reason.clone().unwrap_or_else(|| result.status.name().to_owned());
        match result.cause {
            _ if result.status == Status::Timeout => Cause::Obstacle(reason),
            // The first release gave no cause.
            None | Some(SkipCause::Excluded | SkipCause::RunEnded) => Cause::NotChosen,
            Some(SkipCause::Option | SkipCause::Quirk | SkipCause::Multiplexer) => {
                Cause::NotTheTerminal(reason)
            }
            Some(SkipCause::Crash) => self.cause_of_crash(id),
            Some(SkipCause::Reader) => self.cause_in_reader(id, reason),
            Some(_) => self.cause_among(&result.blocked_by, reason, steps_left),
        }
    }

    /// Looks for the cause of a skip among the probes that blocked it.
    fn cause_among(&self, blockers: &[String], reason: String, steps_left: u32) -> Cause {
        let has_changed = |id: &&String| self.pair.difference(id).is_some() && !self.pair.is_relayed(id);
        if let Some(id) = blockers.iter().find(has_changed) {
            return Cause::Probe(id.clone());
        }
        let is_in_run = |id: &String| self.actual.probe(id).is_some();
        let is_lost =
            |id: &&String| is_in_run(id) && !self.actual.has_settled(id) && self.baseline.has_settled(id);
        match blockers.iter().find(is_lost) {
            Some(id) if steps_left > 0 => self.cause(id, steps_left - 1),
            // The blockers answer as in the baseline, so the baseline has accepted what they block.
            _ if !blockers.is_empty() && blockers.iter().all(is_in_run) => Cause::NotTheTerminal(reason),
            _ => Cause::Obstacle(reason),
        }
    }

    fn cause_of_crash(&self, id: &str) -> Cause {
        let crashes = &self.actual.run.crashes;
        let new_label = match crashes.iter().find(|crash| crash.has_label(id)) {
            Some(_) if self.crashes_in_baseline(id) => None,
            Some(crash) => self.first_new_label(crash),
            // The probe does no harm itself, but needs something else that crashes.
            None => crashes.iter().find_map(|crash| self.first_new_label(crash)),
        };
        new_label.map_or(Cause::NotTheTerminal(CRASH_IN_BASELINE.to_owned()), |label| {
            Cause::Probe(label.to_owned())
        })
    }

    /// A reader that once saw something, and now does not, has been blinded by the terminal.
    fn cause_in_reader(&self, id: &str, reason: String) -> Cause {
        // A snapshot has no `run`, so only its results tell which reader it had.
        let reader =
            self.actual.run.reader.or_else(|| self.actual.probes.values().find_map(ProbeResult::reader));
        let Some(reader) = reader else { return Cause::NotTheTerminal(NO_READER.to_owned()) };
        // Checksums are tried by default, on terminals that may never have had them.
        let is_sound = reader == ReaderKind::Checksum || self.actual.run.unread.is_none();
        match self.baseline.probe(id).and_then(ProbeResult::reader) {
            _ if is_sound && self.pair.was_corrected(id) => Cause::NotTheTerminal(CORRECTED.to_owned()),
            _ if is_sound && self.was_blamed_for_host(id) => Cause::NotTheTerminal(reason),
            Some(before) if before != reader && is_sound => {
                Cause::NotTheTerminal(format!("this run's reader does not see what {} saw", before.option()))
            }
            _ => Cause::Obstacle(reason),
        }
    }

    /// Up to revision 2, a multiplexer failed the pictures that the terminal behind it may have spoiled.
    fn was_blamed_for_host(&self, id: &str) -> bool {
        self.pair.revision <= 2
            && self.pair.catalogue.is_multiplexer(self.actual.terminal.name.as_deref())
            && self.baseline.probe(id).and_then(ProbeResult::conforms) == Some(false)
    }
}
