//! Fences are queries that the terminal is known to answer. Once a fence is answered, any query before
//! it that has no reply is silent, so silence is proved without waiting.

use crate::model::{Probe, ids};
use crate::wire::{Frame, Kind};

/// The queries that can be fences, in order of preference: the shorter reply first.
pub(super) const FENCE_IDS: [&str; 4] = [ids::CPR, ids::DSR, ids::DA2, ids::DA1];

/// The fences that work in this terminal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fences<'c> {
    /// The fences that are sent between queries.
    pub(super) inner: Vec<&'c Probe>,
    /// The fence that only ends a batch. If it is answered before an inner fence, replies were lost.
    pub(super) closing: Option<&'c Probe>,
    /// The query for the cursor's position, if the terminal answers it.
    pub(super) cpr: Option<&'c Probe>,
    /// The inner fence that was sent last. The next is of another kind, so a doubled or lost reply shows.
    pub(super) last_sent: Option<&'c Probe>,
}

impl<'c> Fences<'c> {
    /// `answered` is in order of preference. Its last fence closes batches, if two others remain.
    pub fn new(mut answered: Vec<&'c Probe>) -> Self {
        let closing = if answered.len() > 2 { answered.pop() } else { None };
        let cpr = answered.iter().copied().find(|probe| probe.id == ids::CPR);
        Self { inner: answered, closing, cpr, last_sent: cpr }
    }

    /// Whether some fence's reply can be told from this probe's.
    pub fn can_enclose(&self, probe: &Probe) -> bool {
        self.inner.iter().any(|fence| !replies_resemble(probe, fence))
    }

    pub fn answers_any(&self, frame: &Frame) -> bool {
        self.inner.iter().chain(&self.closing).any(|fence| answers_fence(fence, frame))
    }
}

pub(super) fn answers_fence(fence: &Probe, frame: &Frame) -> bool {
    if fence.id == ids::CPR {
        return is_position_report(frame);
    }
    fence.replies.iter().any(|shape| shape.matches(frame)) && !fence.asks(frame)
}

/// A report whose numbers are missing or too large is malformed, but still answers the fence.
/// <https://vt100.net/docs/vt510-rm/CPR.html>
fn is_position_report(frame: &Frame) -> bool {
    let Some(parameters) = frame.body().strip_suffix(b"R") else { return false };
    frame.kind == Kind::Csi && parameters.iter().filter(|byte| !byte.is_ascii_digit()).eq(b";")
}

/// Whether a reply to the probe could be taken for one to the fence.
pub(super) fn replies_resemble(probe: &Probe, fence: &Probe) -> bool {
    probe.shapes().any(|shape| fence.replies.iter().any(|reply| shape.overlaps(reply)))
}
