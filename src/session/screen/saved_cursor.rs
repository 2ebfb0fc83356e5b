//! Reads the user's saved cursor before a request overwrites it, and saves it again afterwards.
//!
//! A prompt may save the cursor, run a command, and go back. Powerlevel10k's instant prompt does so around all
//! of `.zshrc`. No query reports the saved cursor, so it is read by going there with DECRC. That replaces the
//! attributes in force, which must then be brought back: <https://vt100.net/docs/vt510-rm/DECSC.html>.

use super::{DEFAULT_ATTRIBUTES, Screen};
use crate::catalogue::SpareSlot;
use crate::decode::{decode, restoring_sequence};
use crate::model::{Probe, Status, ids};
use crate::session::exchange::{Answers, Request};
use crate::session::undo::Change;
use crate::wire::Frame;

const DECSC: &str = "\x1b7";
const DECRC: &str = "\x1b8";
/// Some terminals, such as zutty, keep the position of these two apart from that of DECSC.
const SCOSC: &str = "\x1b[s";
const SCORC: &str = "\x1b[u";
/// foot keeps origin mode through DECRC, and then reports a row above the margins as a negative number.
const ORIGIN_MODE_OFF: &str = "\x1b[?6l";
/// DECRC also brings back origin mode and, in kitty and mosh, autowrap.
const USUAL_MODES: &str = "\x1b[?6l\x1b[?7h";
const ASCII_CHARACTER_SET: &str = "\x0f\x1b(B";
/// What only some terminals save with the cursor. kitty saves reverse video. libvterm saves the cursor's look,
/// and hides a cursor that was never saved: <https://github.com/neovim/libvterm/blob/v0.3.3/src/state.c>.
const SAVED_BY_SOME: [&str; 3] = [ids::MODE_REVERSE_VIDEO, ids::MODE_CURSOR_VISIBLE, ids::CURSOR_STYLE];
/// The replies to the two queries for the position come first.
const POSITIONS: usize = 2;

/// How the saved cursor is read and put back in one terminal.
#[derive(Clone, Copy, Debug)]
pub(in crate::session) struct SavedCursor<'c> {
    /// Where the attributes in force wait meanwhile, if they can.
    spare_slot: Option<SpareSlot>,
    /// The queries for `SAVED_BY_SOME` that are asked again after DECRC, to see what it has changed.
    asked_again: [Option<&'c Probe>; SAVED_BY_SOME.len()],
    /// The query that reads the saved attributes after DECRC. Without one, they become the default ones.
    saved_attributes: Option<&'c Probe>,
}

impl<'c> SavedCursor<'c> {
    /// `is_asked_first` tells whether a query that has no answer yet goes out before DECRC, in the same wave.
    pub fn new(
        spare_slot: Option<SpareSlot>,
        may_read_attributes: bool,
        answers: &Answers<'c>,
        is_asked_first: impl Fn(&Probe) -> bool,
    ) -> Self {
        let asked_again = SAVED_BY_SOME.map(|id| {
            // A multiplexer may pass DECRQSS on, and the reply then comes too late.
            let is_timely = id != ids::CURSOR_STYLE || attributes_query(answers).is_some();
            let is_answered = answers.get(id).is_some_and(|result| result.status == Status::Answered);
            answers.catalogue.get(id).filter(|probe| is_timely && (is_answered || is_asked_first(probe)))
        });
        let saved_attributes = attributes_query(answers).filter(|_| may_read_attributes);
        Self { spare_slot, asked_again, saved_attributes }
    }

    /// Asks for the position of SCOSC, the position of DECSC and, if the terminal tells, what else was saved.
    pub fn request(self, screen: &Screen, answers: &Answers<'c>) -> Request<'c> {
        let mut request = Request::new("read-saved-cursor")
            .write(format!("{}{ORIGIN_MODE_OFF}{SCORC}", self.set_attributes_aside()))
            .ask_position()
            .write(format!("{}{DECRC}", screen.to_origin()))
            .ask_position();
        for query in self.asked_again.into_iter().flatten().chain(self.saved_attributes) {
            request = request.ask_again(query);
        }
        // A terminal without DA1 may be Emacs's `term`, which prints a choice of character set.
        let is_like_vt100 = answers.get(ids::DA1).is_some_and(|da1| da1.status == Status::Answered);
        let character_set = if is_like_vt100 { ASCII_CHARACTER_SET } else { "" };
        request
            .write(format!("{character_set}{USUAL_MODES}{}", self.take_attributes_back(screen, answers)))
            // The undo is not known before the replies, but needs its place below that of the alternate screen.
            .leaving(Change::SavedCursor, String::new())
    }

    /// The bytes that save again what `request` read. `None` if the terminal did not say.
    pub fn undo(self, request: &Request, screen: &Screen, answers: &Answers) -> Option<String> {
        let (of_scosc, of_decsc) = (request.position(0)?, request.position(1)?);
        let mut changes_undone = String::new();
        let mut nth = POSITIONS;
        for query in self.asked_again.into_iter().flatten() {
            changes_undone.extend(request.reply(nth).and_then(|reply| undo_of_change(query, reply, answers)));
            nth += 1;
        }
        let saved_attributes = self
            .saved_attributes
            .and_then(|query| restoring_sequence(query, &decode(query, &request.reply(nth)?.raw).value?));
        let mut bytes = format!("{}{DEFAULT_ATTRIBUTES}", self.set_attributes_aside());
        // While side margins are allowed, the same bytes mean DECSLRM, and would reset the user's margins.
        if answers.mode(ids::MODE_SIDE_MARGINS) != Some(true) {
            bytes += &format!("{}{SCOSC}", of_scosc.cup());
        }
        bytes += &format!("{}{}{DECSC}", of_decsc.cup(), saved_attributes.unwrap_or_default());
        Some(bytes + &self.take_attributes_back(screen, answers) + &changes_undone)
    }

    fn set_attributes_aside(self) -> &'static str {
        match self.spare_slot {
            Some(SpareSlot::AlternateScreen) => "\x1b[?47h\x1b7\x1b[?47l",
            Some(SpareSlot::Mode1049) => "\x1b[?1049h",
            None => "",
        }
    }

    /// Attributes that were neither set aside nor reported become the default ones.
    fn take_attributes_back(self, screen: &Screen, answers: &Answers) -> String {
        let attributes = match self.spare_slot {
            Some(SpareSlot::AlternateScreen) => "\x1b[?47h\x1b8\x1b[?47l".to_owned(),
            Some(SpareSlot::Mode1049) => "\x1b[?1049l".to_owned(),
            None => reported_attributes(answers).unwrap_or_default(),
        };
        format!("{DEFAULT_ATTRIBUTES}{attributes}{}", screen.to_origin())
    }
}

/// The sequence that brings back a mode or setting, if `reply` shows that it is no longer as at the start.
fn undo_of_change(query: &Probe, reply: &Frame, answers: &Answers) -> Option<String> {
    let at_start = answers.get(&query.id)?.value.as_ref()?;
    if decode(query, &reply.raw).value? == *at_start {
        return None;
    }
    match query.id.strip_prefix("mode.dec.") {
        Some(number) => Some(format!("\x1b[?{number}{}", if answers.mode(&query.id)? { 'h' } else { 'l' })),
        None => restoring_sequence(query, at_start),
    }
}

/// The sequence that sets the attributes which were in force at the start, if the terminal reported them.
pub(in crate::session) fn reported_attributes(answers: &Answers) -> Option<String> {
    restoring_sequence(attributes_query(answers)?, answers.get(ids::ATTRIBUTES)?.value.as_ref()?)
}

/// The query for the attributes, if the terminal has answered it in its turn.
fn attributes_query<'c>(answers: &Answers<'c>) -> Option<&'c Probe> {
    let result = answers.get(ids::ATTRIBUTES)?;
    answers.catalogue.get(ids::ATTRIBUTES).filter(|_| result.status == Status::Answered && !result.late)
}
