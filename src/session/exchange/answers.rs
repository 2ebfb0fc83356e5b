//! The results of a run so far.

use super::stream::{Arrival, Role};
use crate::catalogue::Catalogue;
use crate::decode::decode_in_place;
use crate::model::{ProbeResult, Status};

/// A probe is named by its place in the catalogue, or by its id.
pub(crate) struct Answers<'c> {
    pub catalogue: &'c Catalogue,
    /// Boxed, since a result is large and most runs leave most places empty.
    results: Vec<Option<Box<ProbeResult>>>,
    /// Every probe that has been sent.
    pub(super) asked: Vec<usize>,
    /// The probes that a late reply may or may not belong to. Each must be asked again alone.
    pub ambiguous: Vec<usize>,
    /// The probe that is being asked alone. Any reply that fits this probe is its own.
    pub(super) asked_alone: Option<usize>,
    /// Some reply came after its fence.
    pub saw_late_reply: bool,
    /// More replies came than were due, so further ones may be on their way.
    pub(super) saw_surplus: bool,
}

impl<'c> Answers<'c> {
    pub(super) fn new(catalogue: &'c Catalogue) -> Self {
        Self {
            catalogue,
            results: vec![None; catalogue.probes.len()],
            asked: Vec::new(),
            ambiguous: Vec::new(),
            asked_alone: None,
            saw_late_reply: false,
            saw_surplus: false,
        }
    }

    pub fn at(&self, probe: usize) -> Option<&ProbeResult> {
        self.results[probe].as_deref()
    }

    pub fn get(&self, id: &str) -> Option<&ProbeResult> {
        self.at(self.catalogue.position(id)?)
    }

    /// Whether a mode was set when the run began. `None` if the terminal did not say.
    pub fn mode(&self, id: &str) -> Option<bool> {
        self.get(id)?.mode_state()?.is_set()
    }

    pub fn is_silent(&self, probe: usize) -> bool {
        self.at(probe).is_some_and(|result| result.status == Status::Silent)
    }

    pub fn is_ambiguous(&self, probe: usize) -> bool {
        self.ambiguous.contains(&probe)
    }

    /// A probe that has a result is not sent.
    pub fn set(&mut self, probe: usize, result: ProbeResult) {
        self.results[probe] = Some(Box::new(result));
    }

    /// Changes a probe's result, if it has one.
    pub fn update(&mut self, probe: usize, change: impl FnOnce(&mut ProbeResult)) {
        if let Some(result) = &mut self.results[probe] {
            change(result);
        }
    }

    pub fn take(&mut self, probe: usize) -> Option<ProbeResult> {
        self.results[probe].take().map(|result| *result)
    }

    /// Notes that a probe was sent. `status` stands unless a reply comes.
    pub(super) fn note_sent(&mut self, probe: usize, status: Status) {
        if self.results[probe].is_some() {
            return;
        }
        if !self.is_ambiguous(probe) {
            self.asked.push(probe);
        }
        let sent = Some(self.catalogue.probes[probe].sent());
        self.set(probe, ProbeResult { sent, ..ProbeResult::new(status) });
    }

    pub(super) fn add_reply(&mut self, probe: usize, arrival: &mut Arrival) {
        arrival.role = Role::Answer(probe);
        arrival.is_surplus = false;
        self.update(probe, |result| result.reply.get_or_insert_default().0.extend(&arrival.frame.raw));
    }

    /// Gives a result its status and value, once all its replies have been added.
    pub(super) fn decode(&mut self, at: usize) {
        let probe = &self.catalogue.probes[at];
        self.update(at, |result| decode_in_place(probe, result));
    }
}
