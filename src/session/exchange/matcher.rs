//! Decides which probe each reply belongs to.
//!
//! A reply between the right two fences belongs to the probe whose shape it has. A reply outside its
//! fences counts only if exactly one probe could have got it. Otherwise each probe that could have is
//! marked as ambiguous, and is asked again alone. A whole control string that fits no shape is the
//! malformed reply of the query in whose place it came, or else a stray.

use std::collections::BTreeSet;

use super::align::{Alignment, Place};
use super::answers::Answers;
use super::batch::Batch;
use super::fences::FENCE_IDS;
use super::request::{Recipient, Request};
use super::strays::{may_be_private, no_key_sends};
use super::stream::{Arrival, Role, Stream};
use crate::model::{Probe, Risk, Status, ids};
use crate::wire::{Frame, Kind, tokenize};

/// Moves replies from the stream's arrivals into the answers. An arrival is named by its index.
pub(super) struct Matcher<'a, 'c> {
    pub answers: &'a mut Answers<'c>,
    pub stream: &'a mut Stream<'c>,
}

impl<'c> Matcher<'_, 'c> {
    /// Takes in a batch whose fences were all answered. Its frames begin at arrival `first`.
    pub fn accept_batch(
        &mut self,
        batch: &Batch,
        mut alignment: Alignment,
        requests: &mut [Request],
        first: usize,
    ) {
        for probe in requests.iter().filter_map(|request| request.probe) {
            self.answers.note_sent(probe, Status::Silent);
        }
        let ambiguous = self.find_slots_for_unshaped(batch, &mut alignment.places, requests, first);
        self.fill_slots(batch, &alignment.places, requests, first);
        return_replies(batch, &alignment.places, requests, &self.stream.arrivals[first..]);
        for probe in requests.iter().filter_map(|request| request.probe) {
            self.answers.decode(probe);
        }
        for (at, place) in (first..).zip(alignment.places) {
            if place == Place::Unplaced || (place == Place::Repeat && self.may_answer_silent_probe(at)) {
                self.place_without_fence(at, true);
            }
        }
        for probe in ambiguous {
            self.mark_ambiguous(probe);
        }
    }

    /// Takes in a batch that will be sent again. Only late replies to earlier batches count.
    pub fn reject_batch(&mut self, batch: &Batch, first: usize) {
        self.answers.saw_surplus = true;
        for at in first..self.stream.arrivals.len() {
            let arrival = &mut self.stream.arrivals[at];
            let mut queries = batch.slots.iter().map(|slot| slot.probe).chain(batch.fences.closing);
            match queries.find(|probe| probe.accepts(&arrival.frame)) {
                Some(_) if arrival.frame.may_be_f3() && !self.stream.strays.keeps_all => {}
                Some(probe) => arrival.role = role_of_unkept_reply(probe),
                None => self.place_without_fence(at, true),
            }
        }
    }

    /// Takes in the arrivals from `first` on that have no role yet, and that no fences enclose.
    pub fn place_all_without_fence(&mut self, first: usize, is_late: bool) {
        for at in first..self.stream.arrivals.len() {
            if self.stream.arrivals[at].role == Role::Input {
                self.place_without_fence(at, is_late);
            }
        }
    }

    /// Once one string has come late, any string may have. So a string that does not name its query
    /// may be in the wrong probe's slot.
    pub fn distrust_unnamed_strings(&mut self) {
        let got_late_string = |&probe: &usize| {
            self.answers.at(probe).is_some_and(|result| result.late)
                && self.probe(probe).is_answered_by(Kind::is_string)
        };
        if !self.answers.asked.iter().any(got_late_string) && self.answers.ambiguous.is_empty() {
            return;
        }
        let mut ambiguous = BTreeSet::new();
        for arrival in &self.stream.arrivals {
            if matches!(arrival.role, Role::Answer(_)) && arrival.frame.kind.is_string() {
                let probes = self.probes_accepting(&arrival.frame);
                if probes.len() > 1 {
                    ambiguous.extend(probes);
                }
            }
        }
        for probe in ambiguous {
            self.mark_ambiguous(probe);
        }
    }

    /// Gives each string that fits no shape a slot, where only one query can be meant. Returns the probes
    /// among which that could not be decided.
    fn find_slots_for_unshaped(
        &self,
        batch: &Batch,
        places: &mut [Place],
        requests: &[Request],
        first: usize,
    ) -> Vec<usize> {
        let mut ambiguous = Vec::new();
        // Where replies trail their fences, a reply's place says nothing.
        if self.answers.saw_late_reply {
            return ambiguous;
        }
        for (nth, Arrival { frame, .. }) in self.stream.arrivals[first..].iter().enumerate() {
            if places[nth] != Place::Unplaced || !frame.kind.is_string() || !self.is_unshaped_reply(frame) {
                continue;
            }
            let mut open = open_slots(batch, places, nth);
            let has_same_kind =
                |slot: &usize| batch.slots[*slot].probe.is_answered_by(|kind| kind == frame.kind);
            if open.iter().any(has_same_kind) {
                open.retain(has_same_kind);
            }
            match open[..] {
                [only] => places[nth] = Place::Slot(only),
                _ => ambiguous.extend(open.iter().filter_map(|&slot| batch.slots[slot].probe_in(requests))),
            }
        }
        ambiguous
    }

    fn fill_slots(&mut self, batch: &Batch, places: &[Place], requests: &[Request], first: usize) {
        // A repeat is a copy of the reply in this slot.
        let mut previous = None;
        let mut furthest = 0;
        for (&place, arrival) in places.iter().zip(&mut self.stream.arrivals[first..]) {
            match place {
                Place::Slot(at) => {
                    let slot = &batch.slots[at];
                    arrival.role = role_of_unkept_reply(slot.probe);
                    if let Some(probe) = slot.probe_in(requests) {
                        self.answers.add_reply(probe, arrival);
                        self.answers.update(probe, |result| result.late |= at < furthest);
                    }
                    furthest = furthest.max(at);
                    previous = Some(slot);
                }
                Place::ClosingFence => {
                    arrival.role = Role::Reply;
                    previous = None;
                }
                Place::Repeat => {
                    self.answers.saw_surplus = true;
                    arrival.role = previous.map_or(Role::Reply, |slot| role_of_unkept_reply(slot.probe));
                    if let Some(probe) = previous.and_then(|slot| slot.probe_in(requests)) {
                        self.answers.update(probe, |result| result.doubled = true);
                    }
                }
                Place::Key | Place::Unplaced => {}
            }
        }
    }

    /// Whether an arrival that looks like a repeat could be the late reply to a probe that seems silent.
    fn may_answer_silent_probe(&self, at: usize) -> bool {
        let frame = &self.stream.arrivals[at].frame;
        let doubles_everything = self.answers.get(ids::DSR).is_some_and(|result| result.doubled);
        frame.kind.is_string()
            && !doubles_everything
            && self.probes_accepting(frame).into_iter().any(|probe| self.answers.is_silent(probe))
    }

    fn place_without_fence(&mut self, at: usize, is_late: bool) {
        let frame = &self.stream.arrivals[at].frame;
        if frame.kind == Kind::Text || frame.may_be_f3() {
            return;
        }
        let probes = match self.answers.asked_alone {
            Some(alone) if self.probe(alone).accepts(frame) => vec![alone],
            _ => self.probes_accepting(frame),
        };
        match probes[..] {
            [] if self.is_unshaped_reply(frame) => {
                let arrival = &mut self.stream.arrivals[at];
                arrival.role = Role::Reply;
                self.stream.strays.add(&arrival.frame.raw);
            }
            [] => {}
            [only] if self.lacks_reply(only) => {
                self.answers.saw_late_reply |= is_late;
                self.answers.add_reply(only, &mut self.stream.arrivals[at]);
                self.answers.update(only, |result| result.late = is_late);
                self.answers.decode(only);
            }
            _ => self.place_surplus(&probes, at, is_late),
        }
    }

    /// Takes in an arrival that fits several probes, or one probe that has its reply already.
    fn place_surplus(&mut self, probes: &[usize], at: usize, is_late: bool) {
        self.answers.saw_surplus = true;
        let may_be_private = probes.iter().any(|&probe| self.probe(probe).risk == Risk::Private);
        let is_surplus = !probes.iter().any(|&probe| self.is_owed_a_reply(probe));
        self.stream.arrivals[at].is_surplus = is_surplus;
        self.stream.arrivals[at].role = if may_be_private { Role::Private } else { Role::Reply };
        // Fences are asked all the time, so one more reply to a fence says nothing about a probe.
        if probes.iter().any(|&probe| FENCE_IDS.contains(&self.probe(probe).id.as_str())) {
            return;
        }
        if let [only] = *probes {
            let bytes = &self.stream.arrivals[at].frame.raw;
            self.answers.update(only, |result| result.doubled |= is_surplus && result.reply() == Some(bytes));
        } else if is_late {
            self.answers.saw_late_reply = true;
            for &probe in probes {
                self.mark_ambiguous(probe);
            }
        }
    }

    /// Drops a probe's result, which may hold another probe's reply, so that the probe is sent again.
    fn mark_ambiguous(&mut self, probe: usize) {
        // No probe is sent a third time, and a query that moved the cursor not even a second time.
        if self.answers.is_ambiguous(probe) || self.answers.at(probe).is_none_or(|it| it.moved.is_some()) {
            return;
        }
        self.answers.take(probe);
        self.answers.ambiguous.push(probe);
        let role = role_of_unkept_reply(self.probe(probe));
        for arrival in self.stream.arrivals.iter_mut().filter(|arrival| arrival.role == Role::Answer(probe)) {
            arrival.role = role;
        }
    }

    /// Whether the frame is certainly a reply, fits no query that was sent, and holds nothing of the user's.
    fn is_unshaped_reply(&self, frame: &Frame) -> bool {
        let concerns = |&at: &usize| self.probe(at).accepts(frame) || self.probe(at).asks(frame);
        no_key_sends(frame)
            && !self.answers.asked.iter().any(concerns)
            && !may_be_private(frame, self.answers.catalogue)
    }

    fn lacks_reply(&self, probe: usize) -> bool {
        self.answers.at(probe).is_some_and(|result| matches!(result.status, Status::Silent | Status::Timeout))
    }

    /// Whether one of the probe's queries is still unanswered. A probe that asks several times may get
    /// the same bytes for each, so a late copy of its first reply is not a doubled reply.
    fn is_owed_a_reply(&self, probe: usize) -> bool {
        let reply = self.answers.at(probe).and_then(|result| result.reply());
        let has_too_few = reply.is_some_and(|bytes| tokenize(bytes).len() < self.probe(probe).reply_count());
        has_too_few || self.lacks_reply(probe) || self.answers.is_ambiguous(probe)
    }

    fn probes_accepting(&self, frame: &Frame) -> Vec<usize> {
        self.answers.asked.iter().copied().filter(|&probe| self.probe(probe).accepts(frame)).collect()
    }

    fn probe(&self, at: usize) -> &'c Probe {
        &self.answers.catalogue.probes[at]
    }
}

/// The probes' slots that lie between the replies before and after frame `nth`, and are still empty.
fn open_slots(batch: &Batch, places: &[Place], nth: usize) -> Vec<usize> {
    let slot_of = |place: &Place| if let Place::Slot(slot) = *place { Some(slot) } else { None };
    let (Some(before), Some(after)) =
        (places[..nth].iter().rev().find_map(slot_of), places[nth..].iter().find_map(slot_of))
    else {
        return Vec::new();
    };
    let is_open = |&at: &usize| batch.slots[at].is_probes_query() && !places.contains(&Place::Slot(at));
    (before + 1..after).filter(is_open).collect()
}

/// Marks the requests as answered, and gives each the replies that its caller asked for.
fn return_replies(batch: &Batch, places: &[Place], requests: &mut [Request], arrivals: &[Arrival]) {
    let mut frames: Vec<Option<&Frame>> = vec![None; batch.slots.len()];
    for (place, arrival) in places.iter().zip(arrivals) {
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

/// The role of a reply that has this probe's shape, but does not go into its result.
fn role_of_unkept_reply(probe: &Probe) -> Role {
    if probe.risk == Risk::Private { Role::Private } else { Role::Reply }
}
