//! DECRPM, the reply to DECRQM: <https://vt100.net/docs/vt510-rm/DECRPM.html>.

use super::{Decoding, Problem, Reply, malformed, quote};
use crate::model::{ModeReport, ModeState, Reading};

/// The states, in the order of their numbers in the reply.
const STATES: [ModeState; 5] =
    [ModeState::Unknown, ModeState::Set, ModeState::Reset, ModeState::AlwaysSet, ModeState::AlwaysReset];

pub(super) fn mode(reply: &Reply) -> Decoding {
    let [Some(mode), Some(code @ 0..=4)] = reply.numbers()?[..] else {
        let body = quote(reply.frame.body());
        return Err(malformed(format!("the reply is {body}; expected a mode and a state from 0 to 4")));
    };
    let value = Reading::Mode(ModeReport {
        mode,
        name: reply.probe.title.clone(),
        state: STATES[code as usize],
        usable: matches!(code, 1..=3),
        changeable: matches!(code, 1 | 2),
    })
    .into();
    if code == 0 { Err(Problem::Refused(Some(value))) } else { Ok(value) }
}
