//! Which probes a run sends: the wanted probes, and the probes that they depend on.

use std::collections::BTreeSet;

use crate::catalogue::{Catalogue, Choice, TerminalEntry};
use crate::model::{Area, Probe, ProbeResult, Risk, SkipCause, ids};
use crate::session::{Settings, Task};
use crate::wire::Kind;

const NAMING_PROBES: [&str; 2] = [ids::XTVERSION, ids::DA3];
/// Nearly every terminal answers one of these queries. Silence to both suggests that OSC replies are late.
const ANSWERED_BY_MOST: [&str; 2] = [ids::BACKGROUND, ids::PALETTE_RED];
// The safety checks: the state that the session reads before it touches the screen, in order to put it back.
const READ_FOR_LINE: [&str; 2] = [ids::SIZE, ids::MODE_INSERT];
const READ_FOR_ALTERNATE: [&str; 2] = [ids::MODE_ALTERNATE_SCREEN, ids::SIZE];
const READ_FOR_SCREEN: [&str; 6] = [
    ids::ALTERNATE_SCREEN_TEST,
    ids::MODE_ALTERNATE_SCREEN,
    ids::MARGINS,
    ids::MODE_ORIGIN,
    ids::MODE_WRAP,
    ids::MODE_SIDE_MARGINS,
];
const READ_FOR_RESIZE: [&str; 2] = [ids::MODE_132_COLUMNS, ids::MODE_ALLOW_132_COLUMNS];
const READ_FOR_CONTENT: [&str; 2] = [ids::MODE_CURSOR_VISIBLE, ids::MODE_REVERSE_WRAP];
/// What reading the saved cursor disturbs. These are no safety checks, since a run can do without them.
const READ_FOR_SAVED_CURSOR: [&str; 7] = [
    ids::ATTRIBUTES,
    ids::CURSOR_STYLE,
    ids::MODE_CURSOR_VISIBLE,
    ids::MODE_REVERSE_VIDEO,
    ids::MODE_ORIGIN,
    ids::MODE_WRAP,
    ids::MODE_SIDE_MARGINS,
];

/// Probes are named by their places in the catalogue, and listed in its order.
pub(in crate::session) struct Plan<'c> {
    /// The probes that the report holds.
    pub reported: Vec<usize>,
    /// Further probes that the report holds if they were sent.
    pub reported_if_sent: Vec<usize>,
    /// The probes that are sent, unless a rule holds them back.
    pub probes: Vec<usize>,
    /// The ids of the probes that read a setting which is put back later.
    pub(super) setting_readers: Vec<&'c str>,
    /// The probes that are sent only if they may tell which of several suspected terminals this is.
    pub(super) for_signatures: Vec<usize>,
    /// No probe draws, or needs the alternate screen.
    pub is_queries_only: bool,
    /// The session runs the input probes.
    pub presses_keys: bool,
    /// Some probe overwrites a saved cursor that may be the user's.
    pub(super) saves_cursor: bool,
}

impl<'c> Plan<'c> {
    pub fn new(catalogue: &'c Catalogue, settings: &Settings, task: Option<&dyn Task>) -> Self {
        let reads_screen = task.is_some_and(Task::reads_screen);
        let presses_keys = task.is_some_and(Task::presses_keys);
        let probes = &catalogue.probes;
        let is_possible = |probe: &Probe| {
            (probe.scenes.is_none() || reads_screen)
                && (probe.input.is_none() || presses_keys)
                && (probe.risk != Risk::Disposable || settings.disposable)
        };
        let is_reported = |&at: &usize| match settings.choices[at] {
            Choice::Wanted => true,
            // The settings are tested first, since looking at a probe unpacks it.
            Choice::IfPossible => (reads_screen || settings.disposable) && is_possible(&probes[at]),
            Choice::Unwanted | Choice::Excluded => false,
        };
        let mut queue: Vec<usize> = (0..probes.len()).filter(is_reported).collect();
        let mut reported = queue.clone();

        let is_allowed = |at: usize| {
            settings.choices[at] != Choice::Excluded
                && is_possible(&probes[at])
                && ruled_out_by_settings(&probes[at], settings).is_none()
        };
        let mut is_planned = vec![false; probes.len()];
        let naming_probes = NAMING_PROBES.iter().filter_map(|id| catalogue.position(id));
        let mut needs_name = settings.identifies;
        if needs_name {
            queue.extend(naming_probes.clone());
        }
        if settings.reports_blockers {
            // Any probe may be blocked by a missing fence. The handshake sends the fences in any case.
            queue.extend(SkipCause::NoFence.blockers().iter().filter_map(|id| catalogue.position(id)));
        }
        let mut families_with_canary = BTreeSet::new();
        while let Some(at) = queue.pop() {
            let is_blocker = settings.reports_blockers && settings.choices[at] == Choice::Unwanted;
            if is_blocker && is_possible(&probes[at]) {
                reported.push(at);
            }
            if is_planned[at] || !is_allowed(at) {
                continue;
            }
            is_planned[at] = true;
            let probe = &probes[at];
            queue.extend(needed_by(probe).filter_map(|id| catalogue.position(id)));
            if probe.saves_cursor && !settings.disposable {
                queue.extend(READ_FOR_SAVED_CURSOR.iter().filter_map(|id| catalogue.position(id)));
            }
            let has_quirk = || catalogue.quirks.iter().any(|quirk| quirk.covers(probe));
            if !needs_name && (probe.area == Area::Screen || has_quirk()) {
                needs_name = true;
                queue.extend(naming_probes.clone());
            }
            // A probe of several sequences cannot be a canary, so a plain query of the same family is added.
            let strings = probe.families.iter().filter(|family| !family.starts_with("CSI"));
            for family in
                strings.filter(|&family| !probe.is_plain_query() && families_with_canary.insert(family))
            {
                let can_be_canary =
                    |at: usize| probes[at].is_plain_query() && probes[at].families.contains(family);
                let mut ordinary = (0..probes.len()).filter(|&at| !probes.is_optional(at));
                queue.extend(ordinary.find(|&at| can_be_canary(at) && is_allowed(at)));
            }
        }
        reported.sort_unstable();
        reported.dedup();
        let (mut for_signatures, mut reported_if_sent) = (Vec::new(), Vec::new());
        if catalogue.position(ids::XTVERSION).is_some_and(|at| is_planned[at]) {
            let identifying = catalogue.terminals.iter().flat_map(TerminalEntry::identifying_probes);
            for at in identifying.filter_map(|id| catalogue.position(id)) {
                if !is_planned[at] && is_allowed(at) {
                    is_planned[at] = true;
                    for_signatures.push(at);
                }
                if settings.reports_identity && !reported.contains(&at) {
                    reported_if_sent.push(at);
                }
            }
        }
        let planned: Vec<usize> = (0..probes.len()).filter(|&at| is_planned[at]).collect();
        let restored = planned.iter().filter_map(|&at| probes[at].restores.as_deref());
        Self {
            reported,
            reported_if_sent,
            setting_readers: restored.chain([ids::MARGINS]).collect(),
            for_signatures,
            is_queries_only: planned.iter().all(|&at| probes[at].area == Area::None),
            presses_keys,
            saves_cursor: !settings.disposable && planned.iter().any(|&at| probes[at].saves_cursor),
            probes: planned,
        }
    }

    pub fn contains(&self, at: usize) -> bool {
        self.probes.binary_search(&at).is_ok()
    }
}

/// The probe's skip, if the user's options rule it out.
pub(in crate::session) fn ruled_out_by_settings(probe: &Probe, settings: &Settings) -> Option<ProbeResult> {
    if settings.avoids(&probe.id) {
        return Some(ProbeResult::skipped(SkipCause::Crash, "it made the terminal crash or hang"));
    }
    let reason = match probe.risk {
        Risk::Intrusive if settings.allows_intrusion() => return None,
        Risk::Intrusive if probe.resize.is_some() => "may resize the window; run with --intrusive",
        Risk::Intrusive => "its effect may not be fully undone; run with --intrusive",
        Risk::Private if !settings.selection.only.contains(&probe.id) => {
            "reads private data; give its exact id to --only"
        }
        Risk::Disposable if !settings.disposable => {
            "resets the terminal; run with --launch, --stdio or --disposable"
        }
        _ => return None,
    };
    Some(ProbeResult::skipped(SkipCause::Option, reason))
}

/// The ids of the probes that are planned along with `probe`, since the session needs their answers.
fn needed_by(probe: &Probe) -> impl Iterator<Item = &str> {
    let may_be_late = probe.risk == Risk::Safe && probe.is_answered_by(|kind| kind == Kind::Osc);
    let signs_of_lateness: &[&str] = if may_be_late { &ANSWERED_BY_MOST } else { &[] };
    probe.prerequisites().chain(safety_checks(probe)).chain(signs_of_lateness.iter().copied())
}

/// The ids of the probes that say what `probe` would disturb, and what to put back after it.
pub(super) fn safety_checks<'a>(probe: &Probe) -> impl Iterator<Item = &'a str> + use<'a> {
    let checks: [(bool, &[&str]); 5] = [
        (probe.id == ids::ALTERNATE_SCREEN_TEST, &READ_FOR_ALTERNATE),
        (probe.area >= Area::Line, &READ_FOR_LINE),
        (probe.area == Area::Screen, &READ_FOR_SCREEN),
        (probe.resize.is_some(), &READ_FOR_RESIZE),
        (probe.scenes.is_some(), &READ_FOR_CONTENT),
    ];
    checks.into_iter().filter(|(applies, _)| *applies).flat_map(|(_, ids)| ids.iter().copied())
}
