//! Joins requests into one write, with fences between them.
//!
//! Between two fences no two replies can look alike, so each is matched by its shape alone.
//! Neighbouring fences differ in kind, so that a doubled or lost reply to a fence shows.

use std::ptr;

use super::fences::{Fences, replies_resemble};
use super::request::{Recipient, Request, Step};
use crate::model::Probe;
use crate::wire::Shape;

/// On a slow line, only the replies to fences show that the terminal is alive, so they must come often.
const MOST_BYTES_BETWEEN_FENCES: usize = 512;
/// A message names this many queries, and of more only the first and the last.
const MOST_NAMED: usize = 4;
const LIKELY_FENCE_REPLY: usize = 8;
const LIKELY_CLOSING_REPLY: usize = 16;

/// The place for one reply that is due.
#[derive(Debug)]
pub(super) struct Slot<'c> {
    /// The probe whose shapes the reply has.
    pub probe: &'c Probe,
    pub is_fence: bool,
    /// The request's place in the batch, and where the reply goes. `None` for a mere fence.
    pub owner: Option<(usize, Recipient)>,
}

impl Slot<'_> {
    /// Whether the slot is for the reply to a probe's own query, and not for a position or a fence.
    pub fn is_probes_query(&self) -> bool {
        !self.is_fence && matches!(self.owner, Some((_, Recipient::Probe)))
    }

    /// The probe into whose result the reply goes. `requests` are the batch's.
    pub fn probe_in(&self, requests: &[Request]) -> Option<usize> {
        let (request, Recipient::Probe) = self.owner? else { return None };
        requests[request].probe
    }
}

#[derive(Debug)]
pub(super) struct Batch<'c> {
    pub bytes: Vec<u8>,
    pub slots: Vec<Slot<'c>>,
    /// Where each request ends in `bytes`.
    pub request_ends: Vec<usize>,
    pub likely_reply_bytes: usize,
    pub fences: Fences<'c>,
    /// The shapes of the replies that are due since the last fence.
    shapes_since_fence: Vec<&'c Shape>,
    first_byte_after_fence: usize,
}

impl<'c> Batch<'c> {
    /// Takes at least one request, and more while their replies are likely to fit `budget`.
    pub fn pack(fences: Fences<'c>, due_undos: &[u8], requests: &[Request<'c>], budget: usize) -> Self {
        let mut batch = Self {
            bytes: due_undos.to_vec(),
            slots: Vec::new(),
            request_ends: Vec::new(),
            likely_reply_bytes: LIKELY_CLOSING_REPLY,
            fences,
            shapes_since_fence: Vec::new(),
            first_byte_after_fence: 0,
        };
        // Whatever comes before the first fence's reply is left over from an earlier batch.
        batch.add_fence();
        for (place, request) in requests.iter().enumerate() {
            batch.likely_reply_bytes += likely_reply_bytes(request);
            if place > 0 && batch.likely_reply_bytes > budget {
                break;
            }
            for step in &request.steps {
                batch.add_step(place, step);
            }
            batch.request_ends.push(batch.bytes.len());
        }
        if batch.bytes_since_fence() > 0 {
            batch.add_fence();
        }
        if let Some(closing) = batch.fences.closing {
            batch.bytes.extend(closing.sent().0);
        }
        batch
    }

    /// Names the queries from slot `first` on, for a message.
    pub fn describe_from(&self, first: usize) -> String {
        let queries = self.slots[first..].iter().filter(|slot| slot.is_probes_query());
        let ids: Vec<&str> = queries.map(|slot| slot.probe.id.as_str()).collect();
        match ids[..] {
            [] => "cursor positions".to_owned(),
            [only] => format!("1 query ({only})"),
            _ if ids.len() <= MOST_NAMED => format!("{} queries ({})", ids.len(), ids.join(", ")),
            [first, .., last] => format!("{} queries ({first} to {last})", ids.len()),
        }
    }

    fn add_step(&mut self, place: usize, step: &Step<'c>) {
        match *step {
            Step::Write(ref bytes) => self.bytes.extend(bytes),
            Step::Query(ref bytes, probe, recipient) => {
                if self.resembles_query_since_fence(probe)
                    || self.bytes_since_fence() > MOST_BYTES_BETWEEN_FENCES
                {
                    self.add_fence();
                }
                // A doubled reply to the last fence must not pass for this query's reply.
                if self.fences.last_sent.is_some_and(|fence| replies_resemble(probe, fence)) {
                    self.add_fence();
                }
                self.bytes.extend(bytes);
                self.shapes_since_fence.extend(probe.shapes());
                self.slots.push(Slot { probe, is_fence: false, owner: Some((place, recipient)) });
            }
            // A position is always answered, so it is a fence itself.
            Step::Position(recipient) => {
                let Some(cpr) = self.fences.cpr else { return };
                let would_be_ambiguous = self.was_sent_last(cpr) || self.resembles_query_since_fence(cpr);
                if would_be_ambiguous && self.fences.inner.len() > 1 {
                    self.add_fence();
                }
                self.push_fence(cpr, Some((place, recipient)));
            }
        }
    }

    /// Prefers a fence whose reply differs from those of the queries before it, and then from the last fence's.
    fn add_fence(&mut self) {
        let distinct =
            self.fences.inner.iter().copied().filter(|kind| !self.resembles_query_since_fence(kind));
        let best = distinct.min_by_key(|kind| self.was_sent_last(kind));
        if let Some(kind) = best.or(self.fences.inner.first().copied()) {
            self.push_fence(kind, None);
        }
    }

    fn push_fence(&mut self, kind: &'c Probe, owner: Option<(usize, Recipient)>) {
        self.bytes.extend(kind.sent().0);
        self.slots.push(Slot { probe: kind, is_fence: true, owner });
        self.likely_reply_bytes += LIKELY_FENCE_REPLY;
        self.fences.last_sent = Some(kind);
        self.shapes_since_fence.clear();
        self.first_byte_after_fence = self.bytes.len();
    }

    fn bytes_since_fence(&self) -> usize {
        self.bytes.len() - self.first_byte_after_fence
    }

    fn was_sent_last(&self, kind: &Probe) -> bool {
        self.fences.last_sent.is_some_and(|last| ptr::eq(last, kind))
    }

    fn resembles_query_since_fence(&self, probe: &Probe) -> bool {
        probe.shapes().any(|shape| self.shapes_since_fence.iter().any(|earlier| earlier.overlaps(shape)))
    }
}

fn likely_reply_bytes(request: &Request) -> usize {
    let of_step = |step: &Step| match step {
        Step::Query(_, probe, _) => probe.replies.iter().map(Shape::likely_length).max().unwrap_or(0),
        Step::Position(_) | Step::Write(_) => 0,
    };
    request.steps.iter().map(of_step).sum()
}
