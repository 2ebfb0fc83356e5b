//! Gives each frame that came back its slot in a batch.

use super::batch::Batch;
use super::fences::answers_fence;
use super::stream::Arrival;
use crate::wire::{End, Frame, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Slot(usize),
    ClosingFence,
    /// A copy of the reply before it.
    Repeat,
    /// A position report that is likelier to be F3 with a modifier.
    Key,
    /// The frame fits nothing at this point: it is a late reply, a stray or typing.
    Unplaced,
}

#[derive(Debug, Default)]
pub(super) struct Alignment {
    /// Each frame's place, in the order of arrival.
    pub places: Vec<Place>,
    /// The first slot after the last fence that was answered.
    pub reached: usize,
    pub closing_replies: usize,
    /// The closing fence was answered although an inner one before it was not.
    pub closed_early: bool,
    /// A fence was answered where none was due, or a reply was cut short. No place can be trusted.
    pub has_conflict: bool,
}

impl Alignment {
    /// A position report from the first row may be F3 with a modifier, so both readings are tried.
    /// <https://github.com/alacritty/alacritty/issues/4830>
    pub fn of(batch: &Batch, arrivals: &[Arrival]) -> Self {
        let with_keys = align(batch, arrivals, true);
        if with_keys.is_complete(batch) || !with_keys.places.contains(&Place::Key) {
            return with_keys;
        }
        align(batch, arrivals, false)
    }

    /// Whether every inner fence was answered.
    pub fn is_complete(&self, batch: &Batch) -> bool {
        self.reached == batch.slots.len()
    }
}

fn align(batch: &Batch, arrivals: &[Arrival], f3_is_key: bool) -> Alignment {
    let slots = &batch.slots;
    let mut alignment = Alignment::default();
    let mut is_filled = vec![false; slots.len()];
    let mut previous_reply: Option<&Frame> = None;
    for Arrival { frame, .. } in arrivals {
        let start = alignment.reached;
        let next_fence = (start..slots.len()).find(|&at| slots[at].is_fence).unwrap_or(slots.len());
        let open_slot = || (start..next_fence).find(|&at| !is_filled[at] && slots[at].probe.accepts(frame));
        // Before the first fence is answered, frames are left over from an earlier batch.
        let has_begun = start > 0;
        let place = if f3_is_key && frame.may_be_f3() {
            Place::Key
        } else if let Some(at) = open_slot() {
            is_filled[at] = true;
            Place::Slot(at)
        } else if slots.get(next_fence).is_some_and(|slot| answers_fence(slot.probe, frame)) {
            alignment.reached = next_fence + 1;
            Place::Slot(next_fence)
        } else if batch.fences.closing.is_some_and(|closing| answers_fence(closing, frame)) {
            alignment.closing_replies += 1;
            alignment.closed_early |= has_begun && next_fence < slots.len();
            Place::ClosingFence
        } else if previous_reply.is_some_and(|previous| previous.raw == frame.raw) {
            Place::Repeat
        } else {
            let is_cut_short = frame.kind == Kind::Csi && frame.end == End::Missing && frame.body().len() > 1;
            alignment.has_conflict |= has_begun && (batch.fences.answers_any(frame) || is_cut_short);
            Place::Unplaced
        };
        if matches!(place, Place::Slot(_) | Place::ClosingFence) {
            previous_reply = Some(frame);
        }
        alignment.places.push(place);
    }
    alignment
}
