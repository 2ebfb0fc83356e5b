//! The results so far, and how a batch's replies get into them.
//!
//! `late` handles the replies that no fence vouches for, and `unshaped` those that fit no shape.

mod late;
mod unshaped;

use super::align::{Alignment, Place};
use super::batch::Batch;
use super::request::{Recipient, Request};
use super::stream::{Arrival, Role};
use crate::catalogue::Catalogue;
use crate::model::{Probe, ProbeResult, Risk, Status};
use crate::wire::{Bytes, Frame};

/// Probes are named by their places in the catalogue.
pub(crate) struct Answers<'c> {
    catalogue: &'c Catalogue,
    /// Boxed, since most runs leave most of them empty.
    results: Vec<Option<Box<ProbeResult>>>,
    /// Every probe that has been sent.
    asked: Vec<usize>,
    /// A late reply could have been this probe's or another's, so it must be asked again alone.
    is_ambiguous: Vec<bool>,
    /// The probe that is being asked alone. Any reply that fits it is its own.
    asked_alone: Option<usize>,
    /// The first few replies that fit no query.
    strays: Vec<Bytes>,
    saw_late_reply: bool,
    /// More replies came than were due, so further ones may be on their way.
    saw_surplus: bool,
}

impl<'c> Answers<'c> {
    pub(in crate::session) fn new(catalogue: &'c Catalogue) -> Self {
        Self {
            catalogue,
            results: vec![None; catalogue.probes.len()],
            asked: Vec::new(),
            is_ambiguous: vec![false; catalogue.probes.len()],
            asked_alone: None,
            strays: Vec::new(),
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

    /// Whether a mode was set when the run began, if the terminal knows it and says.
    pub fn mode(&self, id: &str) -> Option<bool> {
        self.get(id)?.mode_state()?.is_set()
    }

    pub fn is_silent(&self, probe: usize) -> bool {
        self.at(probe).is_some_and(|result| result.status == Status::Silent)
    }

    pub fn is_ambiguous(&self, probe: usize) -> bool {
        self.is_ambiguous[probe]
    }

    pub fn saw_late_reply(&self) -> bool {
        self.saw_late_reply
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

    pub(in crate::session) fn take(&mut self, probe: usize) -> Option<ProbeResult> {
        self.results[probe].take().map(|result| *result)
    }

    pub(super) fn strays(&self) -> &[Bytes] {
        &self.strays
    }

    pub(super) fn may_get_more_replies(&self) -> bool {
        self.saw_surplus || self.saw_late_reply
    }

    pub(super) fn note_surplus(&mut self) {
        self.saw_surplus = true;
    }

    pub(super) fn set_asked_alone(&mut self, probe: Option<usize>) {
        self.asked_alone = probe;
    }

    /// Whether the probe that is being asked alone has got its reply.
    pub(super) fn has_lone_reply(&self) -> bool {
        self.asked_alone.is_some_and(|probe| !self.is_silent(probe))
    }

    /// Notes that a probe was sent. `status` stands unless a reply comes.
    pub(super) fn note_sent(&mut self, probe: usize, status: Status) {
        if self.results[probe].is_some() {
            return;
        }
        if !self.is_ambiguous[probe] {
            self.asked.push(probe);
        }
        self.set(probe, ProbeResult { sent: Some(self.probe(probe).sent()), ..ProbeResult::new(status) });
    }

    pub(super) fn add_reply(&mut self, probe: usize, arrival: &mut Arrival) {
        arrival.role = Role::Answer(probe);
        self.update(probe, |result| result.reply.get_or_insert_default().0.extend(&arrival.frame.raw));
    }

    pub(super) fn decode(&mut self, at: usize) {
        let probe = self.probe(at);
        self.update(at, |result| result.decode(probe));
    }

    /// Takes in a batch whose fences were all answered. Its frames begin at arrival `first`.
    pub(super) fn accept_batch(
        &mut self,
        batch: &Batch,
        mut alignment: Alignment,
        requests: &mut [Request],
        arrivals: &mut [Arrival],
        first: usize,
    ) {
        for probe in requests.iter().filter_map(Request::probe) {
            self.note_sent(probe, Status::Silent);
        }
        let ambiguous = self.place_unshaped(batch, &mut alignment, requests, &arrivals[first..]);
        self.fill_slots(batch, &alignment, requests, &mut arrivals[first..]);
        return_replies(batch, &alignment, requests, &arrivals[first..]);
        for probe in requests.iter().filter_map(Request::probe) {
            self.decode(probe);
        }
        for (at, place) in (first..).zip(&alignment.places) {
            let may_be_late = match place {
                Place::Unplaced => true,
                Place::Repeat => self.may_answer_silent_probe(&arrivals[at].frame),
                _ => false,
            };
            if may_be_late {
                self.place_without_fence(arrivals, at, true);
            }
        }
        for probe in ambiguous {
            self.mark_ambiguous(probe, arrivals);
        }
    }

    /// Takes what can be trusted from a batch that will be sent again: late replies to earlier ones.
    pub(super) fn reject_batch(&mut self, batch: &Batch, arrivals: &mut [Arrival], first: usize) {
        self.saw_surplus = true;
        for at in first..arrivals.len() {
            let frame = &arrivals[at].frame;
            let mut queries = batch.slots.iter().map(|slot| slot.probe).chain(batch.fences.closing);
            match queries.find(|probe| probe.accepts(frame)) {
                Some(_) if frame.may_be_f3() => {}
                Some(probe) => arrivals[at].role = role_of_unkept_reply(probe),
                None => self.place_without_fence(arrivals, at, true),
            }
        }
    }

    fn fill_slots(
        &mut self,
        batch: &Batch,
        alignment: &Alignment,
        requests: &[Request],
        arrivals: &mut [Arrival],
    ) {
        // The slot of the last reply, which a repeat is a copy of.
        let mut previous: Option<usize> = None;
        let mut furthest_slot = 0;
        let owner_of = |slot: usize| match batch.slots[slot].owner {
            Some((request, Recipient::Probe)) => requests[request].probe,
            _ => None,
        };
        for (place, arrival) in alignment.places.iter().zip(arrivals) {
            match *place {
                Place::Slot(slot) => {
                    arrival.role = role_of_unkept_reply(batch.slots[slot].probe);
                    if let Some(probe) = owner_of(slot) {
                        self.add_reply(probe, arrival);
                        self.update(probe, |result| result.late |= slot < furthest_slot);
                    }
                    furthest_slot = furthest_slot.max(slot);
                    previous = Some(slot);
                }
                Place::ClosingFence => {
                    arrival.role = Role::Reply;
                    previous = None;
                }
                Place::Repeat => {
                    self.saw_surplus = true;
                    arrival.role =
                        previous.map_or(Role::Reply, |slot| role_of_unkept_reply(batch.slots[slot].probe));
                    if let Some(probe) = previous.and_then(owner_of) {
                        self.update(probe, |result| result.doubled = true);
                    }
                }
                Place::Key | Place::Unplaced => {}
            }
        }
    }

    fn probe(&self, at: usize) -> &'c Probe {
        &self.catalogue.probes[at]
    }
}

/// Marks the requests as answered, and gives each the replies that its caller asked for.
fn return_replies(batch: &Batch, alignment: &Alignment, requests: &mut [Request], arrivals: &[Arrival]) {
    let mut frames: Vec<Option<&Frame>> = vec![None; batch.slots.len()];
    for (place, arrival) in alignment.places.iter().zip(arrivals) {
        if let Place::Slot(slot) = *place {
            frames[slot] = Some(&arrival.frame);
        }
    }
    for request in requests.iter_mut() {
        request.replies = Some(Vec::new());
    }
    for (slot, frame) in batch.slots.iter().zip(frames) {
        if let Some((request, Recipient::Caller)) = slot.owner {
            requests[request].replies.get_or_insert_default().push(frame.cloned());
        }
    }
}

/// For a reply that has this probe's shape, but does not go into its result.
fn role_of_unkept_reply(probe: &Probe) -> Role {
    if probe.risk == Risk::Private { Role::Private } else { Role::Reply }
}
