//! Reads the cursor, the size and the modes back, to see whether they are as they were.

use super::resize::{POLL_INTERVAL, RESIZE_LAG, WIDE};
use super::{Screen, TO_FAR_CORNER};
use crate::decode::decode;
use crate::model::{ModeState, Probe, ProbeResult, Reading, Size, ids};
use crate::session::exchange::{Answers, Exchange, Request, Stop};
use crate::wire::{Frame, Position};

/// Every mode that the session or a built-in probe changes, and bracketed paste, which reveals a full reset.
const TOUCHED_MODES: [&str; 13] = [
    ids::MODE_ALTERNATE_SCREEN,
    ids::MODE_INSERT,
    ids::MODE_132_COLUMNS,
    ids::MODE_REVERSE_VIDEO,
    ids::MODE_ORIGIN,
    ids::MODE_WRAP,
    ids::MODE_ALLOW_132_COLUMNS,
    ids::MODE_SIDE_MARGINS,
    ids::MODE_GRAPHEME_CLUSTERS,
    ids::MODE_RESIZE_NOTICES,
    ids::MODE_CURSOR_VISIBLE,
    ids::MODE_REVERSE_WRAP,
    ids::MODE_BRACKETED_PASTE,
];

/// What an inspection found.
pub(in crate::session) struct Restoration {
    /// What is not as it was, in words.
    pub differences: Vec<String>,
    /// The cursor, and all else that was read at the start, could be read again.
    pub is_conclusive: bool,
}

/// What was read at the start of the run, and can be read again.
pub(in crate::session) struct Inspection<'c> {
    origin: Option<Position>,
    size: Option<Size>,
    modes: Vec<(&'c Probe, ModeState)>,
    may_have_resized: bool,
}

impl<'c> Inspection<'c> {
    pub fn new(screen: &Screen, answers: &Answers<'c>) -> Self {
        let known_modes = TOUCHED_MODES.into_iter().filter(|id| answers.mode(id).is_some());
        Self {
            origin: screen.origin,
            size: answers.get(ids::SIZE).and_then(ProbeResult::size),
            modes: known_modes
                .filter_map(|id| Some((answers.catalogue.get(id)?, answers.get(id)?.mode_state()?)))
                .collect(),
            may_have_resized: screen.may_have_resized,
        }
    }

    /// Asks for the cursor, the far corner and the modes, each only if it was read at the start.
    pub fn request(&self) -> Request<'c> {
        let mut request = Request::new("check-clean-up");
        if let Some(origin) = self.origin {
            request = request.ask_position();
            if self.size.is_some() {
                request = request.write(TO_FAR_CORNER).ask_position().write(origin.cup());
            }
        }
        for (probe, _) in &self.modes {
            request = request.ask_again(probe);
        }
        request
    }

    /// Asks repeatedly, for as long as the window may still be on its way back to its size.
    pub fn ask_until_size_is_back(&self, exchange: &mut Exchange<'c>) -> Result<Request<'c>, Stop> {
        let began = exchange.stream.elapsed();
        loop {
            let mut request = self.request();
            exchange.ask(std::slice::from_mut(&mut request))?;
            let is_lagging = self.may_have_resized && self.size.is_some() && size_in(&request) != self.size;
            if !is_lagging || exchange.stream.elapsed().saturating_sub(began) >= RESIZE_LAG {
                return Ok(request);
            }
            exchange.wait_until_quiet(POLL_INTERVAL)?;
        }
    }

    /// Compares the replies to `request` with what was read at the start.
    pub fn check(&self, request: &Request) -> Restoration {
        let mut differences = Vec::new();
        if !request.is_answered() {
            differences.push("the undo was sent, but the terminal's answers did not confirm it".to_owned());
        }
        if let Some((then, now)) = self.origin.zip(request.position(0)).filter(|(then, now)| now != then) {
            let (now, then) = ((now.row, now.column), (then.row, then.column));
            differences.push(format!("the cursor is at row and column {now:?}, not {then:?}"));
        }
        if let Some((then, now)) = self.size.zip(size_in(request)).filter(|(then, now)| now != then) {
            let cause =
                if self.may_have_resized { ": the terminal did not take its old size back" } else { "" };
            differences.push(format!("the window is {now}, not {then}{cause}"));
        }
        let positions = self.origin.map_or(0, |_| if self.size.is_some() { 2 } else { 1 });
        for (nth, &(probe, then)) in (positions..).zip(&self.modes) {
            // `xterm -132` starts with mode 3 set at any width, which no sequence can bring back.
            let is_wide = self.size.is_some_and(|size| size.columns == WIDE);
            if probe.id == ids::MODE_132_COLUMNS && then == ModeState::Set && !is_wide {
                continue;
            }
            let now = request.reply(nth).and_then(|reply| mode_state(probe, reply));
            if let Some(now) = now.filter(|now| *now != then) {
                differences.push(format!("{} is {}, not {}", probe.id, now.name(), then.name()));
            }
        }
        let is_conclusive = self.origin.is_some()
            && (0..positions).all(|nth| request.position(nth).is_some())
            && (0..self.modes.len()).all(|nth| request.reply(positions + nth).is_some());
        Restoration { differences, is_conclusive }
    }
}

fn size_in(request: &Request) -> Option<Size> {
    request.position(1).map(|corner| Size { rows: corner.row, columns: corner.column })
}

fn mode_state(probe: &Probe, reply: &Frame) -> Option<ModeState> {
    match decode(probe, &reply.raw).value?.reading {
        Reading::Mode(mode) => Some(mode.state),
        _ => None,
    }
}
