//! A request is the smallest thing that is sent, retried or given up.

use std::mem;

use crate::model::{CPR_QUERY, Part, Probe};
use crate::session::undo::Change;
use crate::wire::{Frame, Position};

/// Where a reply goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recipient {
    /// Into the result of the request's probe.
    Probe,
    /// Back to whoever made the request.
    Caller,
}

#[derive(Debug)]
pub(super) enum Step<'c> {
    Write(Vec<u8>),
    /// Bytes that end with a query, whose reply has one of this probe's shapes.
    Query(Vec<u8>, &'c Probe, Recipient),
    /// A query for the cursor's position.
    Position(Recipient),
}

/// Bytes and queries that belong together. A request leaves the terminal as it found it, or else
/// carries its undo. A batch can therefore be cut after any request, and any request can be sent again.
#[derive(Debug)]
pub(crate) struct Request<'c> {
    /// A probe's id, or the name of one of the session's own measurements.
    pub(super) label: &'c str,
    /// The probe's place in the catalogue, if the request is for a probe.
    pub probe: Option<usize>,
    pub(super) steps: Vec<Step<'c>>,
    pub(super) undo: Option<(Change, String)>,
    /// One entry for each reply that goes to the caller. `None` until the request is answered.
    pub(super) replies: Option<Vec<Option<Frame>>>,
}

impl<'c> Request<'c> {
    pub fn new(label: &'c str) -> Self {
        Self { label, probe: None, steps: Vec::new(), undo: None, replies: None }
    }

    /// `at` is the probe's place in the catalogue.
    pub fn for_probe(at: usize, probe: &'c Probe) -> Self {
        Self { probe: Some(at), ..Self::new(&probe.id) }
    }

    pub fn write(mut self, bytes: impl AsRef<[u8]>) -> Self {
        if !bytes.as_ref().is_empty() {
            self.steps.push(Step::Write(bytes.as_ref().to_vec()));
        }
        self
    }

    /// Asks where the cursor is, for the caller.
    pub fn ask_position(mut self) -> Self {
        self.steps.push(Step::Position(Recipient::Caller));
        self
    }

    /// Asks a probe's query again, for the caller.
    pub fn ask_again(mut self, probe: &'c Probe) -> Self {
        self.steps.push(Step::Query(probe.sent().0, probe, Recipient::Caller));
        self
    }

    /// Sends a probe's `before`, its script and its `after`.
    pub fn whole(self, probe: &'c Probe) -> Self {
        self.write(&probe.before).script(probe, &probe.script).write(&probe.after)
    }

    /// Sends a probe's script. The replies go into the probe's result.
    pub fn script(mut self, probe: &'c Probe, parts: &[Part]) -> Self {
        let mut pending = Vec::new();
        for part in parts {
            match part {
                Part::Bytes(bytes) => pending.extend(bytes),
                Part::Reply(_) => {
                    self.steps.push(Step::Query(mem::take(&mut pending), probe, Recipient::Probe))
                }
                Part::Position => {
                    self = self.write(mem::take(&mut pending));
                    self.steps.push(Step::Position(Recipient::Probe));
                }
            }
        }
        self.write(pending)
    }

    /// Declares a change that outlasts the request. Its undo is pushed before the request is sent.
    pub fn leaving(self, change: Change, undo: String) -> Self {
        Self { undo: Some((change, undo)), ..self }
    }

    pub fn is_answered(&self) -> bool {
        self.replies.is_some()
    }

    /// The reply to the `nth` of the caller's queries, if one came.
    pub fn reply(&self, nth: usize) -> Option<&Frame> {
        self.replies.as_ref()?.get(nth)?.as_ref()
    }

    pub fn position(&self, nth: usize) -> Option<Position> {
        self.reply(nth)?.position()
    }

    /// All that the request sends, without fences.
    pub(super) fn bytes(&self) -> Vec<u8> {
        let pieces = self.steps.iter().map(|step| match step {
            Step::Write(bytes) | Step::Query(bytes, ..) => &bytes[..],
            Step::Position(_) => CPR_QUERY,
        });
        pieces.flatten().copied().collect()
    }
}
