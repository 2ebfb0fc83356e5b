//! The results of the probes that a run did not send.

use super::Session;
use super::schedule::{Schedule, SkipReason, ruled_out_by_settings};
use crate::catalogue::Choice;
use crate::model::ProbeResult;

/// The skip for the probe at this place in the catalogue. `None` leaves the probe out of the report.
pub(super) fn skip<'c>(
    session: &Session<'c>,
    schedule: &Schedule<'_, 'c>,
    at: usize,
    has_stopped: bool,
) -> Option<ProbeResult> {
    let probe = &session.catalogue.probes[at];
    let ruled_out_or =
        |reason| ruled_out_by_settings(probe, session.settings).unwrap_or(reason).into_result();
    if has_stopped {
        return Some(ruled_out_or(SkipReason::RunEnded));
    }
    if probe.scenes.is_none() {
        return schedule.skipped(probe).or_else(|| Some(SkipReason::RunEnded.into_result()));
    }
    // A run that read no screen leaves the content probes out, but for those that the user named.
    let skip = schedule.skipped(probe).filter(|_| session.plan.contains(at));
    if session.settings.choices[at] == Choice::Wanted {
        return Some(skip.unwrap_or_else(|| ruled_out_or(SkipReason::NoReader)));
    }
    skip.filter(|_| has_read_screen(session))
}

fn has_read_screen(session: &Session) -> bool {
    let mut with_result = session.plan.probes.iter().filter(|&&at| session.exchange.answers.at(at).is_some());
    with_result.any(|&at| session.catalogue.probes[at].scenes.is_some())
}
