//! Work that runs inside a session, after the ordinary probes and before the clean-up.

use super::Settings;
use super::exchange::{Exchange, Stop};
use super::schedule::{Canaries, Known, Plan, Schedule};
use super::screen::Screen;
use crate::catalogue::Catalogue;
use crate::model::{Probe, ProbeResult};

pub(crate) trait Task {
    /// Whether it runs the content probes. They are planned only then.
    fn reads_screen(&self) -> bool {
        false
    }

    /// Whatever it changes and leaves so, it pushes on `exchange.undos()` first.
    fn run<'c>(&mut self, stage: &mut Stage<'_, 'c, '_>) -> Result<(), Stop>;
}

/// What a task may use. If `screen.alternate()` is confirmed, the task runs on the alternate screen.
pub(crate) struct Stage<'a, 'c, 'l> {
    pub catalogue: &'c Catalogue,
    pub settings: &'c Settings,
    pub exchange: &'a mut Exchange<'c, 'l>,
    pub screen: &'a Screen,
    pub(super) plan: &'a Plan<'c>,
    pub(super) canaries: &'a Canaries<'c>,
}

impl<'c> Stage<'_, 'c, '_> {
    /// The planned content probes that have no result and may be sent now, with their places in the
    /// catalogue. New results may add those that require them. The rest are skipped at the end.
    pub fn content_probes(&self) -> Vec<(usize, &'c Probe)> {
        let schedule = Schedule::new(Known {
            catalogue: self.catalogue,
            settings: self.settings,
            passthrough: None,
            plan: self.plan,
            answers: self.exchange.answers(),
            fences: &self.exchange.fences,
            screen: self.screen,
            canaries: self.canaries,
        });
        let is_ready = |probe: &'c Probe| probe.scenes.is_some() && schedule.skip_reason(probe).is_none();
        schedule.pending().filter(|(_, probe)| is_ready(probe)).collect()
    }

    pub fn set_result(&mut self, at: usize, result: ProbeResult) {
        self.exchange.answers_mut().set(at, result);
    }
}
