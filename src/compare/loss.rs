//! Results that the baseline has and this run lacks. A check must not pass by not looking, so those
//! that the terminal itself caused to be missed make it fail: once, under their cause.

use super::difference::{Aspect, Difference};
use super::pair::Pair;
use super::{Comparison, NotCompared};
use crate::analysis::Report;
use crate::model::{Condition, Crash, Probe, ProbeResult, ReaderKind, Risk, SkipCause, Status, ids};

/// The user's probes may require each other in a circle.
const LONGEST_CHAIN: u32 = 8;

pub(crate) const NO_READER: &str = "this run has no reader of the screen; --look or --look-with gives it one";
pub(crate) const NOT_DISPOSABLE: &str = "they need a disposable terminal: --launch, --stdio or --disposable";

/// Why this run has no result for a probe.
enum Cause {
    /// The user left it out.
    NotChosen,
    /// It is not a change in the terminal. The text says what it is.
    NotTheTerminal(String),
    /// This probe's result changed, or it now crashes the terminal.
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
    /// Adds new crashes and lost results to the differences, and notes to what is not compared.
    pub fn add_to(&self, comparison: &mut Comparison) {
        let Comparison { differences, not_compared, .. } = comparison;
        for crash in &self.actual.run.crashes {
            if let Some(label) = self.first_new_label(crash) {
                differences.push(Difference::of_crash(label, self.pair.baseline.get(label), crash));
            }
        }
        let mut obstacles: Vec<Difference> = Vec::new();
        for NotCompared { probe: id, reason, note } in not_compared {
            if !self.has_settled_baseline(id) || self.has_settled_result(id) {
                *note = self.note_on_known_crash(id);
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
                    let new = Difference::of_loss(
                        id,
                        &self.pair.baseline[id.as_str()],
                        self.pair.actual.get(id),
                        &text,
                    );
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

    fn has_settled_baseline(&self, id: &str) -> bool {
        self.pair.baseline.get(id).is_some_and(|result| result.status.is_settled())
    }

    fn has_settled_result(&self, id: &str) -> bool {
        self.pair.actual.get(id).is_some_and(|result| result.status.is_settled())
    }

    fn is_known_to_crash(&self, label: &str) -> bool {
        self.baseline.run.crashes.iter().flat_map(Crash::labels).any(|known| known == label)
    }

    fn note_on_known_crash(&self, id: &str) -> Option<String> {
        if !self.is_known_to_crash(id) {
            return None;
        }
        if self.has_settled_result(id) {
            return Some("no longer a crash or a hang; --update adds the result to the baseline".to_owned());
        }
        let is_same = self.pair.actual.get(id)?.cause == Some(SkipCause::Crash);
        is_same.then(|| "a crash or a hang that the baseline has too".to_owned())
    }

    /// The first probe or measurement that this crash has newly cost. `None` if the baseline expects it.
    fn first_new_label<'c>(&self, crash: &'c Crash) -> Option<&'c str> {
        let mut labels = crash.labels();
        if crash.labels().any(|label| self.is_known_to_crash(label)) {
            return labels.find(|label| self.has_settled_baseline(label) && !self.is_known_to_crash(label));
        }
        if self.pair.is_from_first_release {
            // That release sent less, so its baselines cannot know what the rest does to the terminal.
            let is_safe = |id| self.pair.catalogue.get(id).is_some_and(|probe| probe.risk == Risk::Safe);
            let was_due = |id| self.pair.baseline.contains_key(id) && is_safe(id);
            return labels.find(|label| self.has_settled_baseline(label) || was_due(*label));
        }
        labels.next()
    }

    fn cause(&self, id: &str, steps_left: u32) -> Cause {
        let probe = self.pair.catalogue.get(id);
        let Some(result) = self.pair.actual.get(id) else { return self.cause_of_absence(id, probe) };
        let reason = result.reason.clone().unwrap_or_else(|| result.status.name().to_owned());
        if result.status == Status::Timeout {
            return Cause::Obstacle(reason);
        }
        let deciding_probes: Vec<&str> = match result.cause {
            // The first release gave no cause.
            None | Some(SkipCause::Excluded | SkipCause::RunEnded) => return Cause::NotChosen,
            Some(SkipCause::Option | SkipCause::Quirk | SkipCause::Multiplexer) => {
                return Cause::NotTheTerminal(reason);
            }
            Some(SkipCause::Crash) => return self.cause_of_crash(id),
            Some(SkipCause::Reader) => return self.cause_in_reader(id, reason),
            Some(SkipCause::Requirement) => probe.map(prerequisites).unwrap_or_default(),
            Some(SkipCause::Canary) => {
                probe.map(|probe| self.misread_queries_like(probe)).unwrap_or_default()
            }
            Some(SkipCause::Window) => vec![ids::SIZE],
            Some(SkipCause::NoAlternateScreen) => {
                vec![ids::ALTERNATE_SCREEN_TEST, ids::MODE_ALTERNATE_SCREEN]
            }
            Some(SkipCause::ScreenInUse) => {
                vec![ids::MODE_ALTERNATE_SCREEN, ids::MODE_ORIGIN, ids::MODE_SIDE_MARGINS]
            }
            Some(SkipCause::NoFence) => vec![ids::CPR, ids::DSR, ids::DA1, ids::DA2],
            Some(SkipCause::Other) => Vec::new(),
        };
        self.cause_among(&deciding_probes, reason, steps_left)
    }

    /// Looks for the cause among the probes whose results decided that a probe was skipped.
    fn cause_among(&self, deciding_probes: &[&str], reason: String, steps_left: u32) -> Cause {
        for &id in deciding_probes {
            if self.pair.difference(id).is_some() && !self.pair.is_relayed(id) {
                return Cause::Probe(id.to_owned());
            }
        }
        for &id in deciding_probes {
            let is_skipped = self.pair.actual.contains_key(id) && !self.has_settled_result(id);
            if is_skipped && self.has_settled_baseline(id) && steps_left > 0 {
                return self.cause(id, steps_left - 1);
            }
        }
        // With the same answers as before, it is termprobe's rules or options that have changed.
        let is_unchanged = !deciding_probes.is_empty()
            && deciding_probes.iter().all(|id| self.pair.actual.contains_key(*id));
        if is_unchanged { Cause::NotTheTerminal(reason) } else { Cause::Obstacle(reason) }
    }

    fn misread_queries_like(&self, probe: &Probe) -> Vec<&str> {
        let shares_family = |id: &str| {
            let other = self.pair.catalogue.get(id);
            other.is_some_and(|other| other.families.iter().any(|family| probe.families.contains(family)))
        };
        let misread = self.pair.actual.iter().filter(|(_, result)| result.moved.is_some());
        misread.map(|(id, _)| id.as_str()).filter(|id| shares_family(id)).collect()
    }

    fn cause_of_crash(&self, id: &str) -> Cause {
        let crashes = &self.actual.run.crashes;
        let new_label = match crashes.iter().find(|crash| crash.labels().any(|label| label == id)) {
            Some(_) if self.is_known_to_crash(id) => None,
            Some(crash) => self.first_new_label(crash),
            // It needs something else that crashes.
            None => crashes.iter().find_map(|crash| self.first_new_label(crash)),
        };
        match new_label {
            Some(label) => Cause::Probe(label.to_owned()),
            None => Cause::NotTheTerminal("a crash or a hang that the baseline has too".to_owned()),
        }
    }

    fn cause_of_absence(&self, id: &str, probe: Option<&Probe>) -> Cause {
        let is_content = probe.is_some_and(|probe| probe.scenes.is_some());
        if probe.is_some_and(|probe| probe.risk == Risk::Disposable) && !self.actual.run.disposable {
            return Cause::NotTheTerminal(NOT_DISPOSABLE.to_owned());
        }
        // If other content probes ran, this one was not chosen.
        if is_content && !self.has_read_screen() {
            let cause = self.cause_in_reader(id, "the reader of the screen no longer works".to_owned());
            return match (cause, self.probe_that_cost_the_screen()) {
                (Cause::Obstacle(_), Some(probe)) => Cause::Probe(probe),
                (cause, _) => cause,
            };
        }
        Cause::NotChosen
    }

    /// A reader is not even tried in a window that is too small, or with no cursor to go by.
    fn probe_that_cost_the_screen(&self) -> Option<String> {
        let lacks_screen = |result: &ProbeResult| {
            matches!(
                result.cause,
                Some(SkipCause::Window | SkipCause::NoAlternateScreen | SkipCause::NoFence)
            )
        };
        let (id, _) = self
            .pair
            .actual
            .iter()
            .find(|(id, result)| lacks_screen(result) && self.has_settled_baseline(id))?;
        match self.cause(id, 0) {
            Cause::Probe(probe) => Some(probe),
            _ => None,
        }
    }

    /// A reader that once saw something and now does not has been blinded by the terminal.
    fn cause_in_reader(&self, id: &str, reason: String) -> Cause {
        let Some(reader) = self.reader_now() else { return Cause::NotTheTerminal(NO_READER.to_owned()) };
        let Some(reader_before) = self.pair.baseline.get(id).and_then(reader_of) else {
            return Cause::Obstacle(reason);
        };
        // Checksums are tried by default, on terminals that may never have had them.
        if reader != reader_before && (reader == ReaderKind::Checksum || self.has_read_screen()) {
            let option = reader_before.option();
            return Cause::NotTheTerminal(format!("this run's reader does not see what {option} saw"));
        }
        Cause::Obstacle(reason)
    }

    /// A snapshot has no `run`, so there it is the results that tell.
    fn reader_now(&self) -> Option<ReaderKind> {
        self.actual.run.reader.or_else(|| self.pair.actual.values().find_map(reader_of))
    }

    fn has_read_screen(&self) -> bool {
        self.pair.actual.values().any(|result| reader_of(result).is_some())
    }
}

fn prerequisites(probe: &Probe) -> Vec<&str> {
    probe.requires.iter().flat_map(Condition::probes).chain(probe.restores.as_deref()).collect()
}

fn reader_of(result: &ProbeResult) -> Option<ReaderKind> {
    serde::Deserialize::deserialize(result.field("reader")?).ok()
}
