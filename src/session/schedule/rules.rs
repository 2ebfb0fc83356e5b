//! The rules that say whether a probe may be sent now.

use super::plan::safety_checks;
use super::skip_reason::CanaryFault;
use super::{Schedule, SkipReason, ruled_out_by_settings};
use crate::catalogue::{Choice, Quirk, Resizing};
use crate::model::{Area, Condition, Probe, ProbeResult, Risk, SkipCause, Status, ids};
use crate::session::PassthroughRules;
use crate::session::screen::resize::{NARROW, WIDE};
use crate::session::screen::{AlternateScreen, Canary, LINE_PROBE_CELLS, SMALLEST_WINDOW};

/// Families that every terminal in the snapshots either answers or skips.
const NEVER_PRINTED: [&str; 4] = ["CSI t", "CSI ?n", "CSI >q", "CSI x"];
/// DA3 belongs to the terminals whose DA1 gives a conformance level. The levels begin here.
const FIRST_CONFORMANCE_LEVEL: u32 = 61;
/// The test of the alternate screen names cells up to here.
const COLUMNS_FOR_ALTERNATE_TEST: u32 = 30;
/// A user's probes may require each other in a circle.
const LONGEST_CHAIN_OF_REQUIREMENTS: usize = 4;

impl<'c> Schedule<'_, 'c> {
    /// Why the probe cannot be sent now, if it cannot.
    pub fn skip_reason(&self, probe: &'c Probe) -> Option<SkipReason<'c>> {
        if let Some(rules) = self.passthrough {
            return self.passthrough_reason(rules, probe);
        }
        ruled_out_by_settings(probe, self.settings)
            .or_else(|| self.quirk_for(probe).map(SkipReason::Quirk))
            .or_else(|| self.excluded_check(probe))
            .or_else(|| self.unmet_requirement(probe))
            .or_else(|| self.failed_canary(probe))
            .or_else(|| self.missing_fence(probe))
            .or_else(|| self.screen_reason(probe))
    }

    /// The result of a probe that was not sent. If that is only because we held back a probe that it
    /// needs, it has that probe's cause, since the terminal is not to blame.
    pub fn skipped(&self, probe: &'c Probe) -> Option<ProbeResult> {
        let reason = self.skip_reason(probe)?;
        let mut result = reason.into_result();
        if reason.cause() == SkipCause::Requirement {
            result.cause = self.cause_of_prerequisite(probe, LONGEST_CHAIN_OF_REQUIREMENTS).or(result.cause);
        }
        Some(result)
    }

    fn cause_of_prerequisite(&self, probe: &Probe, depth: usize) -> Option<SkipCause> {
        let needed = probe.requires.iter().flat_map(Condition::probes).chain(probe.restores.as_deref());
        for id in needed.filter(|id| self.answers.get(id).is_none() && depth > 0) {
            if self.is_excluded(id) {
                return Some(SkipCause::Excluded);
            }
            let needed = self.catalogue.get(id)?;
            match self.skip_reason(needed).map(SkipReason::cause) {
                Some(SkipCause::Requirement) => return self.cause_of_prerequisite(needed, depth - 1),
                Some(cause) => return Some(cause),
                None => {}
            }
        }
        None
    }

    fn is_excluded(&self, id: &str) -> bool {
        self.catalogue.position(id).is_some_and(|at| self.settings.choices[at] == Choice::Excluded)
    }

    /// `--skip` never removes a safety check: what needs the skipped answer is skipped too.
    fn excluded_check(&self, probe: &Probe) -> Option<SkipReason<'c>> {
        if !self.has_exclusions {
            return None;
        }
        let needs_name = |quirk: &Quirk| quirk.covers(probe) && quirk.needs_name(self.catalogue);
        if self.is_excluded(ids::XTVERSION)
            && !self.settings.no_quirks
            && self.catalogue.quirks.iter().any(needs_name)
        {
            return Some(SkipReason::CheckExcluded(ids::XTVERSION));
        }
        // Nothing needs putting back in a disposable terminal.
        let excluded = safety_checks(probe).find(|id| self.is_excluded(id) && !self.settings.disposable);
        excluded.map(SkipReason::CheckExcluded)
    }

    fn quirk_for(&self, probe: &Probe) -> Option<&'c Quirk> {
        self.quirks.iter().copied().find(|quirk| quirk.covers(probe))
    }

    fn unmet_requirement(&self, probe: &'c Probe) -> Option<SkipReason<'c>> {
        for condition in &probe.requires {
            if !condition.holds(|id| self.answers.get(id)) {
                let is_excluded = condition.probes().any(|id| self.is_excluded(id));
                return Some(SkipReason::Unmet { condition, is_excluded });
            }
        }
        let id = probe.restores.as_ref()?;
        self.restoring_bytes(probe).is_none().then_some(SkipReason::NothingToRestore(id))
    }

    fn failed_canary(&self, probe: &'c Probe) -> Option<SkipReason<'c>> {
        for family in &probe.families {
            let Some(&canary) = self.canaries.get(family.as_str()) else { continue };
            if let Some(fault) = self.canary_fault(canary, probe) {
                return Some(SkipReason::Canary { family, canary: &self.catalogue.probes[canary].id, fault });
            }
        }
        None
    }

    fn canary_fault(&self, canary: usize, waiting: &Probe) -> Option<CanaryFault> {
        let Some(result) = self.answers.at(canary) else {
            // An ambiguous canary has come back unprinted, and only its reply is in doubt.
            let has_passed = self.answers.is_ambiguous(canary);
            // Others wait for this one's answer, so holding it back would cost a round trip.
            let may_go_ahead = self.swallows && self.plan.reads_setting_to_restore(waiting);
            return (!has_passed && !may_go_ahead).then_some(CanaryFault::NotBack);
        };
        match (result.status, result.moved) {
            (Status::Timeout, _) => Some(CanaryFault::NotBack),
            (_, Some(moved)) if moved.printed_cells().is_some() => Some(CanaryFault::Printed),
            (_, Some(_)) => Some(CanaryFault::MovedCursor),
            (Status::Silent, None) if self.screen.origin.is_none() => Some(CanaryFault::SilentWithoutCpr),
            _ => None,
        }
    }

    fn missing_fence(&self, probe: &Probe) -> Option<SkipReason<'c>> {
        if !self.fences.can_enclose(probe) {
            return Some(SkipReason::ResemblesOnlyFence);
        }
        let needs_cpr = probe.area != Area::None || probe.measures_cursor();
        (needs_cpr && self.screen.origin.is_none()).then_some(SkipReason::NoCpr)
    }

    fn screen_reason(&self, probe: &Probe) -> Option<SkipReason<'c>> {
        match probe.area {
            Area::None => {
                let may_be_printed =
                    self.needs_canary(probe) && !self.swallows && self.screen.origin.is_some();
                (may_be_printed && !Canary::fits(self.screen, probe))
                    .then_some(SkipReason::TooNarrowForCanary)
            }
            Area::Cursor if probe.id == ids::ALTERNATE_SCREEN_TEST => {
                if self.screen.alternate == AlternateScreen::InUse {
                    return Some(SkipReason::AlternateInUse);
                }
                (self.screen.size.columns < COLUMNS_FOR_ALTERNATE_TEST).then_some(SkipReason::WindowTooSmall)
            }
            Area::Cursor => None,
            Area::Line => {
                self.screen.line_cell(LINE_PROBE_CELLS).is_none().then_some(SkipReason::NoRoomOnLine)
            }
            Area::Screen if probe.resize.is_some() => self.resize_reason(),
            Area::Screen => self.whole_screen_reason(),
        }
    }

    fn whole_screen_reason(&self) -> Option<SkipReason<'c>> {
        let size = self.screen.size;
        if size.rows < SMALLEST_WINDOW.rows || size.columns < SMALLEST_WINDOW.columns {
            return Some(SkipReason::WindowTooSmall);
        }
        match self.screen.alternate {
            AlternateScreen::Untried if self.alternate_test().is_some() => Some(SkipReason::AlternateUntried),
            AlternateScreen::Confirmed => {
                let is_set = |id| self.answers.mode(id) == Some(true);
                (is_set(ids::MODE_ORIGIN) || is_set(ids::MODE_SIDE_MARGINS))
                    .then_some(SkipReason::UnusualModes)
            }
            _ if self.settings.allows_intrusion() => None,
            AlternateScreen::InUse => Some(SkipReason::AlternateInUse),
            AlternateScreen::Untried | AlternateScreen::Unconfirmed => Some(SkipReason::AlternateUnconfirmed),
        }
    }

    fn resize_reason(&self) -> Option<SkipReason<'c>> {
        match self.whole_screen_reason() {
            Some(SkipReason::AlternateInUse | SkipReason::AlternateUnconfirmed) => {
                Some(SkipReason::WouldClearScreen)
            }
            None if !self.settings.allows_intrusion() => self.column_switch_reason(),
            other => other,
        }
    }

    /// In some terminals DECCOLM is a full reset, history included, at any width and on either screen.
    fn column_switch_reason(&self) -> Option<SkipReason<'c>> {
        let Some(resizing) = self.resizing() else { return Some(SkipReason::ColumnSwitchNotMeasured) };
        let columns = self.screen.size.columns;
        let is_harmless = match resizing {
            Resizing::Never | Resizing::Reflows => true,
            _ if self.answers.mode(ids::MODE_ALLOW_132_COLUMNS) == Some(false) => true,
            // From 132 columns or more, the window would shrink and cut its lines.
            Resizing::Restorable => columns < WIDE,
            Resizing::Gated => columns == NARROW,
        };
        (!is_harmless).then_some(SkipReason::MayResizeForGood)
    }

    /// Behind a multiplexer, nothing that is printed or moved can be put right.
    fn passthrough_reason(&self, rules: &dyn PassthroughRules, probe: &'c Probe) -> Option<SkipReason<'c>> {
        let changes_state = !probe.before.is_empty() || !probe.after.is_empty() || probe.restores.is_some();
        if !probe.is_plain_query() || changes_state || probe.risk != Risk::Safe {
            return Some(SkipReason::NotReadOnly);
        }
        if let Some(quirk) = self.quirk_for(probe) {
            return Some(SkipReason::QuirkBehindMultiplexer(quirk));
        }
        let class = self.answers.get(ids::DA1).and_then(|da1| da1.number("class"));
        let is_never_printed = |family: &String| {
            NEVER_PRINTED.contains(&family.as_str())
                || (probe.id == ids::DA3 && class >= Some(FIRST_CONFORMANCE_LEVEL))
                || rules.is_swallowed(family, &self.identity)
        };
        if !self.swallows && !probe.families.iter().all(is_never_printed) {
            return Some(SkipReason::MayBePrintedBehindMultiplexer);
        }
        if !self.fences.can_enclose(probe) {
            return Some(SkipReason::ResemblesOnlyFence);
        }
        self.unmet_requirement(probe)
    }
}
