//! How the probes that change the width, DECCOLM and DECSCPP, are sent, measured and undone.
//!
//! <https://vt100.net/docs/vt510-rm/DECCOLM.html>

use std::time::Duration;

use super::{Inspection, Screen, TO_FAR_CORNER};
use crate::catalogue::Resizing;
use crate::model::{CPR_QUERY, Part, Probe, Reading, Resize, ResizeEffect, ResizeReport, Size, ids};
use crate::session::exchange::{Answers, Exchange, Request, Stop, TRIES};
use crate::session::undo::Change;

/// How long a new size may take, since the window manager has to agree. mlterm 3.9.0 took up to 400 ms.
pub(super) const RESIZE_LAG: Duration = Duration::from_millis(600);
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(50);
pub(in crate::session) const NARROW: u32 = 80;
pub(in crate::session) const WIDE: u32 = 132;

/// A probe that changes the width, in one terminal.
#[derive(Clone, Copy, Debug)]
pub(in crate::session) struct ResizeProbe<'c> {
    /// The probe's place in the catalogue.
    at: usize,
    probe: &'c Probe,
    resize: &'c Resize,
    /// What DECCOLM is known to do in this terminal.
    resizing: Option<Resizing>,
}

impl<'c> ResizeProbe<'c> {
    /// `None` for any other kind of probe.
    pub fn new(at: usize, probe: &'c Probe, resizing: Option<Resizing>) -> Option<Self> {
        Some(Self { at, probe, resize: probe.resize.as_ref()?, resizing })
    }

    /// A probe that is certain to leave the width alone needs no round trip of its own.
    pub fn cannot_resize(&self, answers: &Answers) -> bool {
        let needs_mode_40 = self.resize.gated && !self.resize.opens_gate;
        self.resizing == Some(Resizing::Never)
            || (needs_mode_40 && answers.mode(ids::MODE_ALLOW_132_COLUMNS) == Some(false))
    }

    /// The probe and its undo in one request, for a probe that cannot resize.
    pub fn request_with_undo(&self, screen: &Screen, answers: &Answers) -> Request<'c> {
        self.request(screen, answers).write(self.undo_without_resize(screen, answers))
    }

    /// Records the bytes that went out, which depend on the width.
    pub fn note_sent(&self, screen: &mut Screen, answers: &mut Answers) {
        screen.may_have_resized = true;
        let sent = self.towards_other_width(screen, &self.probe.sent());
        answers.update(self.at, |result| result.sent = Some(sent[..].into()));
    }

    /// Sends the probe in a batch of its own, and waits for its effect. The undo stays on the stack.
    pub fn run(&self, exchange: &mut Exchange<'c>, screen: &mut Screen) -> Result<(), Stop> {
        let outcome = self.send(exchange, screen);
        self.note_sent(screen, &mut exchange.answers);
        outcome?;
        if !self.wait_for_new_width(exchange, screen)? {
            let undo = self.undo_without_resize(screen, &exchange.answers);
            exchange.undos.push(Change::Width, undo);
        }
        Ok(())
    }

    /// Each try starts from the user's width. Otherwise a second try would measure 132 against 132.
    fn send(&self, exchange: &mut Exchange<'c>, screen: &mut Screen) -> Result<(), Stop> {
        for _ in 0..TRIES {
            if exchange.undos.holds(Change::Width) {
                exchange.undos.undo(Change::Width);
                Inspection::new(screen, &exchange.answers).ask_until_size_is_back(exchange)?;
            }
            screen.may_have_resized = true;
            let answers = &exchange.answers;
            let request = self.request(screen, answers).write(screen.to_origin());
            let request = request.leaving(Change::Width, self.undo_resize(screen, answers));
            if !exchange.ask_once(request)?.is_answered() {
                continue;
            }
            if !self.began_at_passing_width(screen, &exchange.answers) {
                return Ok(());
            }
            exchange.answers.take(self.at);
        }
        exchange.give_up(self.at);
        Ok(())
    }

    /// urxvt 9.30 can report its old size, and then pass once more through the sizes of the last undo.
    fn began_at_passing_width(&self, screen: &Screen, answers: &Answers) -> bool {
        let Some(report) = self.report(answers) else { return false };
        // In mlterm, setting mode 40 changes the width by itself, so there another width is no accident.
        self.resizing == Some(Resizing::Restorable)
            && !self.resize.opens_gate
            && report.columns_before != screen.size.columns
    }

    /// What the probe's replies so far say.
    fn report<'a>(&self, answers: &'a Answers) -> Option<&'a ResizeReport> {
        match answers.at(self.at)?.reading()? {
            Reading::Resize(report) => Some(report),
            _ => None,
        }
    }

    fn request(&self, screen: &Screen, answers: &Answers) -> Request<'c> {
        let mut script = self.probe.script.clone();
        for part in &mut script {
            if let Part::Bytes(bytes) = part {
                *bytes = self.towards_other_width(screen, bytes);
            }
        }
        Request::for_probe(self.at, self.probe)
            .write(screen.to_standard_state(answers))
            .script(self.probe, &script)
    }

    /// In a window of 132 columns, only a switch to 80 would show, so that switch is sent instead.
    fn towards_other_width(&self, screen: &Screen, bytes: &[u8]) -> Vec<u8> {
        if screen.size.columns != WIDE {
            return bytes.to_vec();
        }
        String::from_utf8_lossy(bytes).replace(&self.resize.to_132, &self.resize.to_80).into_bytes()
    }

    fn undo_resize(&self, screen: &Screen, answers: &Answers) -> String {
        let Size { rows, columns } = screen.size;
        let has_mode_3 = answers.mode(ids::MODE_132_COLUMNS).is_some();
        let switch_back = if columns == WIDE {
            &self.resize.to_132
        } else if columns != NARROW && !has_mode_3 && self.resizing == Some(Resizing::Restorable) {
            // Going by way of 80 columns would cut lines, and there is no mode to put back.
            ""
        } else {
            &self.resize.to_80
        };
        format!("{switch_back}{}\x1b[8;{rows};{columns}t{}", self.undo_mode_40(answers), screen.to_origin())
    }

    /// kitty and mlterm remember mode 3 even when they do not resize, so the mode is still put back.
    fn undo_without_resize(&self, screen: &Screen, answers: &Answers) -> String {
        let switch_back = if self.resize.gated && answers.mode(ids::MODE_132_COLUMNS) == Some(true) {
            &self.resize.to_132
        } else if self.resize.gated && screen.size.columns != WIDE {
            &self.resize.to_80
        } else {
            ""
        };
        format!("{switch_back}{}{}", self.undo_mode_40(answers), screen.to_origin())
    }

    fn undo_mode_40(&self, answers: &Answers) -> &'static str {
        let was_set = answers.mode(ids::MODE_ALLOW_132_COLUMNS) == Some(true);
        if self.resize.opens_gate && !was_set { "\x1b[?40l" } else { "" }
    }

    /// Measures again while a new width may be on its way. Returns whether the width changed, or may have.
    fn wait_for_new_width(&self, exchange: &mut Exchange<'c>, screen: &Screen) -> Result<bool, Stop> {
        let target = if screen.size.columns == WIDE { NARROW } else { WIDE };
        let began = exchange.stream.elapsed();
        loop {
            let Some(report) = self.report(&exchange.answers) else { return Ok(true) };
            // DECCOLM homes the cursor if it is obeyed. DECSCPP gives no such sign.
            let was_ignored = report.effect == ResizeEffect::Ignored && self.resize.gated;
            let has_waited = exchange.stream.elapsed().saturating_sub(began) >= RESIZE_LAG;
            if was_ignored || report.columns_after == target || has_waited {
                return Ok(
                    report.effect == ResizeEffect::Resized || report.columns_after != screen.size.columns
                );
            }
            exchange.wait_until_quiet(POLL_INTERVAL)?;
            let measure = Request::for_probe(self.at, self.probe)
                .write(TO_FAR_CORNER)
                .script(self.probe, &[Part::Position]);
            exchange.ask(&mut [measure.write(screen.to_origin())])?;
            exchange.answers.update(self.at, |result| {
                result.sent.get_or_insert_default().0.extend([TO_FAR_CORNER.as_bytes(), CPR_QUERY].concat());
            });
        }
    }
}
