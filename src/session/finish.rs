//! The end of every run: the clean-up, and the observation that is made of what was learned.

use super::Session;
use super::exchange::Stop;
use super::schedule::{Schedule, SkipReason, ruled_out_by_settings};
use super::screen::Inspection;
use super::undo::Change;
use crate::catalogue::Choice;
use crate::model::{Observation, ProbeResult, Results, Run};

impl<'c> Session<'c, '_> {
    /// Undoes every change, checks that, and reads the last reply. `stop` is what ended the run early.
    pub(super) fn clean_up(&mut self, stop: Option<&Stop>) -> Result<(), Stop> {
        let has_changes = self.exchange.undos().holds(Change::CursorAndModes);
        if has_changes {
            self.push_undo_of_cursor_and_modes();
        }
        let was_cut_short = self.exchange.begin_closing();
        // Nobody needs a disposable terminal back, so one that has died or hangs is not waited for.
        let is_abandoned =
            self.settings.disposable && matches!(stop, Some(Stop::Closed(_) | Stop::StoppedAnswering(_)));
        let mut outcome = Ok(());
        if has_changes && !is_abandoned && self.check.is_none() {
            outcome = self.check_undo(was_cut_short);
        }
        if outcome.is_err() || (has_changes && is_abandoned) {
            self.not_restored.push("the undo was sent, but the terminal did not confirm it".to_owned());
        } else if !is_abandoned {
            outcome = self.exchange.drain(was_cut_short);
        }
        self.exchange.close();
        outcome
    }

    fn check_undo(&mut self, was_cut_short: bool) -> Result<(), Stop> {
        let inspection = Inspection::new(self.catalogue, &self.screen, self.exchange.answers());
        let request = if was_cut_short {
            // A terminal that has just failed gets one try.
            let mut requests = [inspection.request()];
            self.exchange.ask_one_batch(&mut requests, 1)?;
            let [request] = requests;
            request
        } else {
            inspection.ask_until_size_is_back(&mut self.exchange)?
        };
        self.check = Some(inspection.check(&request));
        Ok(())
    }

    pub(super) fn into_observation(mut self, stop: Option<Stop>) -> Observation {
        let schedule = self.schedule();
        let unsent = self.plan.reported().iter().filter(|&&at| self.exchange.answers().at(at).is_none());
        let skips: Vec<_> =
            unsent.filter_map(|&at| Some((at, self.skipped(&schedule, at, stop.is_some())?))).collect();
        let is_checked = self.is_restoration_checked(&schedule);
        let terminal = schedule.into_identity().terminal(None);
        let answers = self.exchange.answers_mut();
        for (at, skip) in skips {
            answers.set(at, skip);
        }
        let mut results = Results::with_capacity_and_hasher(self.plan.reported().len(), Default::default());
        for &at in self.plan.reported() {
            results
                .extend(answers.take(at).map(|result| (String::from(&self.catalogue.probes[at].id), result)));
        }

        self.not_restored.extend(self.check.into_iter().flat_map(|check| check.differences));
        let traffic = self.exchange.into_observation();
        let run = Run {
            complete: stop.is_none(),
            restored: is_checked && self.not_restored.is_empty(),
            error: stop.as_ref().map(Stop::to_string),
            failure: stop.as_ref().map(Stop::failure),
            not_restored: self.not_restored,
            ..traffic.run
        };
        Observation { results, run, terminal, ..traffic }
    }

    fn is_restoration_checked(&self, schedule: &Schedule) -> bool {
        // No query tells whether the history is still there.
        if self.screen.may_have_resized() && schedule.resizing().is_none() {
            return false;
        }
        match &self.check {
            Some(check) => check.is_conclusive,
            // Only the handshake was sent, and it reads the cursor before and after.
            None => {
                self.canaries.is_empty() && self.screen.origin().is_some() && self.not_restored.is_empty()
            }
        }
    }

    /// The result of a probe that was not sent. `None` leaves it out of the report.
    fn skipped(&self, schedule: &Schedule<'_, 'c>, at: usize, has_stopped: bool) -> Option<ProbeResult> {
        let probe = &self.catalogue.probes[at];
        if has_stopped {
            return Some(
                ruled_out_by_settings(probe, self.settings).unwrap_or(SkipReason::RunEnded).into_result(),
            );
        }
        if probe.scenes.is_none() {
            return schedule.skipped(probe).or_else(|| Some(SkipReason::RunEnded.into_result()));
        }
        // A run that read no screen leaves the content probes out, but for those that the user named.
        let is_named = self.settings.choices[at] == Choice::Wanted;
        let skip = schedule.skipped(probe).filter(|_| self.plan.contains(at));
        if is_named {
            let reason = ruled_out_by_settings(probe, self.settings).unwrap_or(SkipReason::NoReader);
            return Some(skip.unwrap_or_else(|| reason.into_result()));
        }
        skip.filter(|_| self.has_read_screen())
    }

    fn has_read_screen(&self) -> bool {
        let mut with_result =
            self.plan.probes().iter().filter(|&&at| self.exchange.answers().at(at).is_some());
        with_result.any(|&at| self.catalogue.probes[at].scenes.is_some())
    }
}
