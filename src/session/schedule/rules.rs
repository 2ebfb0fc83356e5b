//! The rules that say whether a probe may be sent now. A rule that objects gives the probe's skip.

use foldhash::HashMap;

use super::plan::{ruled_out_by_settings, safety_checks};
use crate::catalogue::{Choice, Identity, Quirk, Resizing, SpareSlot};
use crate::decode::restoring_sequence;
use crate::model::{Area, Probe, ProbeResult, Risk, SkipCause, Status, ids};
use crate::session::screen::resize::{NARROW, WIDE};
use crate::session::screen::{
    AlternateScreen, Canary, LINE_PROBE_CELLS, SMALLEST_WINDOW, Screen, reported_attributes,
};
use crate::session::{Answers, PassthroughRules, Session};

/// Families that every terminal in the snapshots either answers or skips.
const NEVER_PRINTED: [&str; 4] = ["CSI t", "CSI ?n", "CSI >q", "CSI x"];
/// DA3 belongs to the terminals whose DA1 gives a conformance level. The levels begin here.
const FIRST_CONFORMANCE_LEVEL: u32 = 61;
/// The test of the alternate screen names cells up to here.
const COLUMNS_FOR_ALTERNATE_TEST: u32 = 30;
/// Requirements are followed no further than this, since a user's probes may require each other in a circle.
const LONGEST_CHAIN_OF_REQUIREMENTS: usize = 4;

/// For each syntax family, the place in the catalogue of the probe that was sent first.
pub(in crate::session) type Canaries<'c> = HashMap<&'c str, usize>;

pub(in crate::session) struct Rules<'a, 'c> {
    session: &'a Session<'c>,
    answers: &'a Answers<'c>,
    screen: &'a Screen,
    pub identity: Identity<'c>,
    /// The quirks that hold for this terminal.
    quirks: Vec<&'c Quirk>,
    /// The terminal is known to print no part of a query.
    pub(super) swallows: bool,
    /// The session's canaries, and those of the wave that is being built.
    pub(super) canaries: Canaries<'c>,
}

impl<'a, 'c> Rules<'a, 'c> {
    pub fn new(session: &'a Session<'c>) -> Self {
        let Session { catalogue, settings, exchange, screen, canaries, .. } = session;
        let identity = Identity::of(catalogue, |id| exchange.answers.get(id));
        let mut quirks = identity.quirks(catalogue);
        let is_lifted =
            |quirk: &Quirk| settings.no_quirks || (quirk.only_measured && settings.allows_intrusion());
        quirks.retain(|quirk| !is_lifted(quirk));
        let swallows = identity.surely(|entry| entry.swallows);
        Self {
            session,
            answers: &exchange.answers,
            screen,
            identity,
            quirks,
            swallows,
            canaries: canaries.clone(),
        }
    }

    /// The planned probes that have no result yet, with their places in the catalogue.
    pub fn pending(&self) -> impl Iterator<Item = (usize, &'c Probe)> {
        let without_result = self.session.plan.probes.iter().filter(|&&at| self.answers.at(at).is_none());
        without_result.map(|&at| (at, &self.session.catalogue.probes[at]))
    }

    pub fn is_ready(&self, probe: &Probe) -> bool {
        self.objection(probe).is_none()
    }

    /// The skip from the first rule that holds the probe back, if any does.
    pub fn objection(&self, probe: &Probe) -> Option<ProbeResult> {
        if let Some(passthrough) = self.session.passthrough {
            return self.unsafe_through_multiplexer(passthrough, probe);
        }
        ruled_out_by_settings(probe, self.session.settings)
            .or_else(|| self.held_back_by_quirk(probe))
            .or_else(|| self.excluded_check(probe))
            .or_else(|| self.unmet_requirement(probe))
            .or_else(|| self.failed_canary(probe))
            .or_else(|| self.missing_fence(probe))
            .or_else(|| self.unfit_screen(probe))
    }

    /// The result of a probe that was not sent. If we held back one of its prerequisites ourselves, the skip
    /// takes that prerequisite's cause, since the terminal is not to blame.
    pub fn skipped(&self, probe: &Probe) -> Option<ProbeResult> {
        let mut skip = self.objection(probe)?;
        if skip.cause == Some(SkipCause::Requirement) {
            skip.cause = self.cause_of_prerequisite(probe, LONGEST_CHAIN_OF_REQUIREMENTS).or(skip.cause);
        }
        Some(skip)
    }

    /// The groups of generated scenes that a quirk holds back.
    pub fn held_back_groups(&self) -> Vec<String> {
        self.quirks.iter().flat_map(|quirk| quirk.scenes.clone()).collect()
    }

    /// What DECCOLM was measured to do in this terminal.
    pub fn resizing(&self) -> Option<Resizing> {
        let resizing = self.identity.entry()?.resizing;
        resizing.filter(|_| self.identity.surely(|suspect| suspect.resizing.is_some()))
    }

    /// Whether the user's saved cursor is still there, and must be read before anything overwrites it.
    ///
    /// Reading it may cost the attributes in force, and in an unknown terminal whatever else DECRC resets. So
    /// only `has` reads it everywhere. DECRC may also hide the cursor. A run that skips the query for the
    /// cursor's visibility could not undo that, and so does not read the saved cursor.
    pub(super) fn guards_saved_cursor(&self) -> bool {
        let settings = self.session.settings;
        let is_known_to_be_safe = self.screen.origin.is_some()
            && (reported_attributes(self.answers).is_some()
                || self.identity.surely(|entry| entry.measured || entry.spare_slot.is_some()));
        !settings.disposable
            && !self.screen.has_read_saved_cursor
            && !self.is_excluded(ids::MODE_CURSOR_VISIBLE)
            && (settings.always_keeps_saved_cursor || is_known_to_be_safe)
    }

    /// Whether the attributes that were saved with the cursor may be read. They may hold a colour, which a quirk
    /// can make unsafe to read back.
    pub(super) fn may_read_saved_attributes(&self) -> bool {
        let read_back = self.session.catalogue.get(ids::BASIC_COLOR_READ_BACK);
        read_back.is_none_or(|probe| self.held_back_by_quirk(probe).is_none())
    }

    pub(super) fn spare_slot(&self) -> Option<SpareSlot> {
        let slot = self.identity.suspects.first()?.spare_slot;
        slot.filter(|_| self.identity.surely(|suspect| suspect.spare_slot == slot))
    }

    /// The place in the catalogue of the alternate screen's test, if that test is due and ready.
    pub(super) fn alternate_test(&self) -> Option<usize> {
        let Session { catalogue, plan, .. } = self.session;
        let at = catalogue.position(ids::ALTERNATE_SCREEN_TEST)?;
        let is_due = plan.contains(at) && self.screen.alternate == AlternateScreen::Untried;
        (is_due && self.is_ready(&catalogue.probes[at])).then_some(at)
    }

    /// Whether the probe would be the first query of its syntax family.
    pub(super) fn needs_canary(&self, probe: &Probe) -> bool {
        let is_new = |family: &String| !self.canaries.contains_key(family.as_str());
        self.session.passthrough.is_none() && probe.is_plain_query() && probe.families.iter().any(is_new)
    }

    /// Whether the probe has a quirk in some terminal that only its name gives away.
    pub(super) fn depends_on_name(&self, probe: &Probe) -> bool {
        let catalogue = self.session.catalogue;
        catalogue.quirks.iter().any(|quirk| quirk.covers(probe) && quirk.needs_name(catalogue))
    }

    /// The bytes that put back the setting which a probe changes.
    pub(super) fn restoring_bytes(&self, probe: &Probe) -> Option<String> {
        let id = probe.restores.as_ref()?;
        restoring_sequence(self.session.catalogue.get(id)?, self.answers.get(id)?.value.as_ref()?)
    }

    fn cause_of_prerequisite(&self, probe: &Probe, depth: usize) -> Option<SkipCause> {
        for id in probe.prerequisites().filter(|id| self.answers.get(id).is_none() && depth > 0) {
            if self.is_excluded(id) {
                return Some(SkipCause::Excluded);
            }
            let needed = self.session.catalogue.get(id)?;
            match self.objection(needed).and_then(|skip| skip.cause) {
                Some(SkipCause::Requirement) => return self.cause_of_prerequisite(needed, depth - 1),
                Some(cause) => return Some(cause),
                None => {}
            }
        }
        None
    }

    fn is_excluded(&self, id: &str) -> bool {
        let Session { catalogue, settings, .. } = self.session;
        catalogue.position(id).is_some_and(|at| settings.choices[at] == Choice::Excluded)
    }

    fn held_back_by_quirk(&self, probe: &Probe) -> Option<ProbeResult> {
        let quirk = self.quirks.iter().find(|quirk| quirk.covers(probe))?;
        let remedy = match self.session.passthrough {
            Some(_) => "",
            None if quirk.only_measured => "; run with --intrusive",
            None => "; --no-quirks sends it",
        };
        skip(SkipCause::Quirk, format!("held back: {}{remedy}", quirk.symptom))
    }

    /// A probe is not sent without its safety checks, so `--skip` of a check skips the probe too.
    fn excluded_check(&self, probe: &Probe) -> Option<ProbeResult> {
        let settings = self.session.settings;
        let id = if self.is_excluded(ids::XTVERSION) && !settings.no_quirks && self.depends_on_name(probe) {
            ids::XTVERSION
        } else {
            // Nothing needs putting back in a disposable terminal.
            safety_checks(probe).find(|id| !settings.disposable && self.is_excluded(id))?
        };
        let reason = format!("is safe only with the answer to {id}, which --skip rules out");
        blocked(SkipCause::Excluded, reason, [id])
    }

    fn unmet_requirement(&self, probe: &Probe) -> Option<ProbeResult> {
        if let Some(unmet) =
            probe.requires.iter().find(|condition| !condition.holds(|id| self.answers.get(id)))
        {
            if unmet.probes().any(|id| self.is_excluded(id)) {
                let reason = format!("needs `{unmet}`, which --skip rules out");
                return blocked(SkipCause::Excluded, reason, unmet.probes());
            }
            return blocked(SkipCause::Requirement, format!("needs `{unmet}`"), unmet.probes());
        }
        let id = probe.restores.as_deref().filter(|_| self.restoring_bytes(probe).is_none())?;
        blocked(SkipCause::Requirement, format!("{id} gave no setting to put back afterwards"), [id])
    }

    fn failed_canary(&self, probe: &Probe) -> Option<ProbeResult> {
        probe.families.iter().find_map(|family| {
            let at = *self.canaries.get(family.as_str())?;
            let (fault, id) = (self.canary_fault(at, probe)?, self.session.catalogue.probes[at].id.as_str());
            blocked(SkipCause::Canary, format!("the first query of its kind ({family}), {id}, {fault}"), [id])
        })
    }

    /// Why the probe `waiting` cannot follow the canary, in words.
    fn canary_fault(&self, canary: usize, waiting: &Probe) -> Option<&'static str> {
        let Some(result) = self.answers.at(canary) else {
            // An ambiguous canary has come back unprinted, and only its reply is in doubt.
            let has_passed = self.answers.is_ambiguous(canary);
            // Further probes wait for a setting that they must put back, so delaying it costs a round trip.
            let may_go_ahead =
                self.swallows && self.session.plan.setting_readers.contains(&waiting.id.as_str());
            return (!has_passed && !may_go_ahead).then_some("has not come back");
        };
        match (result.status, result.moved) {
            (Status::Timeout, _) => Some("has not come back"),
            (_, Some(moved)) if moved.printed_cells().is_some() => Some("was printed"),
            (_, Some(_)) => Some("moved the cursor"),
            (Status::Silent, None) if self.screen.origin.is_none() => {
                Some("went unanswered and, without CPR, may have been printed")
            }
            _ => None,
        }
    }

    fn missing_fence(&self, probe: &Probe) -> Option<ProbeResult> {
        let needs_cpr =
            || probe.area != Area::None || probe.measures_cursor() || self.needs_cpr_for_saved_cursor(probe);
        if !self.session.exchange.fences.can_enclose(probe) {
            skip(
                SkipCause::NoFence,
                "its reply could not be told from that to the only fence that works here",
            )
        } else if self.screen.origin.is_none() && needs_cpr() {
            skip(SkipCause::NoFence, "needs CPR, which went unanswered")
        } else {
            None
        }
    }

    /// Without CPR the saved cursor cannot be read, and a printed canary can be wiped only by saving the cursor.
    fn needs_cpr_for_saved_cursor(&self, probe: &Probe) -> bool {
        let is_never_printed = |family: &String| NEVER_PRINTED.contains(&family.as_str());
        let may_need_wiping =
            !self.swallows && self.needs_canary(probe) && !probe.families.iter().all(is_never_printed);
        self.guards_saved_cursor() && (probe.saves_cursor || may_need_wiping)
    }

    fn unfit_screen(&self, probe: &Probe) -> Option<ProbeResult> {
        let screen = self.screen;
        let may_be_printed = !self.swallows && screen.origin.is_some() && self.needs_canary(probe);
        let is_alternate_test = probe.id == ids::ALTERNATE_SCREEN_TEST;
        match probe.area {
            Area::None if may_be_printed && !Canary::fits(screen, probe) => {
                skip(SkipCause::Window, "the window is too narrow to take the query back if it were printed")
            }
            Area::Cursor if is_alternate_test && screen.alternate == AlternateScreen::InUse => {
                alternate_in_use()
            }
            Area::Cursor if is_alternate_test && screen.size.columns < COLUMNS_FOR_ALTERNATE_TEST => {
                small_window()
            }
            Area::Line if screen.line_cell(LINE_PROBE_CELLS).is_none() => {
                skip(SkipCause::Window, "there is no room on the cursor's line")
            }
            Area::Screen => self.no_free_screen(probe).or_else(|| self.harmful_resize(probe)),
            Area::None | Area::Cursor | Area::Line => None,
        }
    }

    fn no_free_screen(&self, probe: &Probe) -> Option<ProbeResult> {
        let Screen { size, alternate, .. } = self.screen;
        if size.rows < SMALLEST_WINDOW.rows || size.columns < SMALLEST_WINDOW.columns {
            return small_window();
        }
        let is_set = |id| self.answers.mode(id) == Some(true);
        let reason = match alternate {
            AlternateScreen::Confirmed if is_set(ids::MODE_ORIGIN) || is_set(ids::MODE_SIDE_MARGINS) => {
                return skip(SkipCause::ScreenInUse, "origin mode or side margins are in use");
            }
            AlternateScreen::Confirmed => return None,
            _ if self.alternate_test().is_some() => "needs the alternate screen, which was not tried",
            _ if self.session.settings.allows_intrusion() => return None,
            _ if probe.resize.is_some() => {
                "would clear the screen, since no alternate screen could be used; run with --intrusive"
            }
            AlternateScreen::InUse => return alternate_in_use(),
            _ => "needs the alternate screen, which could not be confirmed",
        };
        skip(SkipCause::NoAlternateScreen, reason)
    }

    /// In some terminals DECCOLM is a full reset, history included, at any width and on either screen.
    fn harmful_resize(&self, probe: &Probe) -> Option<ProbeResult> {
        if probe.resize.is_none() || self.session.settings.allows_intrusion() {
            return None;
        }
        let harm = match self.resizing() {
            None => "may reset a terminal that was not measured to bear it",
            Some(Resizing::Never | Resizing::Reflows) => return None,
            _ if self.answers.mode(ids::MODE_ALLOW_132_COLUMNS) == Some(false) => return None,
            // From 132 columns or more, the window would shrink and cut its lines.
            Some(Resizing::Restorable) if self.screen.size.columns < WIDE => return None,
            Some(Resizing::Gated) if self.screen.size.columns == NARROW => return None,
            Some(_) => "may resize the window for good, or cut its lines",
        };
        skip(SkipCause::Option, format!("{harm}; run with --intrusive"))
    }

    /// Behind a multiplexer, nothing that is printed or moved can be put right.
    fn unsafe_through_multiplexer(&self, rules: &dyn PassthroughRules, probe: &Probe) -> Option<ProbeResult> {
        let changes_state = !probe.before.is_empty() || !probe.after.is_empty() || probe.restores.is_some();
        if !probe.is_plain_query() || changes_state || probe.risk != Risk::Safe {
            return skip(SkipCause::Multiplexer, "only read-only queries are sent through a multiplexer");
        }
        if let Some(skip) = self.held_back_by_quirk(probe) {
            return Some(skip);
        }
        let class = self.answers.get(ids::DA1).and_then(|da1| da1.number("class"));
        let is_never_printed = |family: &String| {
            NEVER_PRINTED.contains(&family.as_str())
                || (probe.id == ids::DA3 && class >= Some(FIRST_CONFORMANCE_LEVEL))
                || rules.is_swallowed(family, &self.identity)
        };
        if !self.swallows && !probe.families.iter().all(is_never_printed) {
            let reason = "this terminal might print it, which could not be undone through a multiplexer";
            return skip(SkipCause::Multiplexer, reason);
        }
        self.missing_fence(probe).or_else(|| self.unmet_requirement(probe))
    }
}

fn skip(cause: SkipCause, reason: impl Into<String>) -> Option<ProbeResult> {
    Some(ProbeResult::skipped(cause, reason))
}

/// A skip that names the probes whose results are in the way.
fn blocked<'a>(
    cause: SkipCause,
    reason: String,
    by: impl IntoIterator<Item = &'a str>,
) -> Option<ProbeResult> {
    let mut skip = ProbeResult::skipped(cause, reason);
    skip.blocked_by.extend(by.into_iter().map(str::to_owned));
    Some(skip)
}

fn alternate_in_use() -> Option<ProbeResult> {
    skip(SkipCause::ScreenInUse, "another program is using the alternate screen")
}

fn small_window() -> Option<ProbeResult> {
    let (columns, rows) = (SMALLEST_WINDOW.columns, SMALLEST_WINDOW.rows);
    skip(SkipCause::Window, format!("needs a window of at least {columns} columns and {rows} rows"))
}
