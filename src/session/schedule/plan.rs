//! Which probes a run sends: those that are wanted, and those that they depend on.

use super::SkipReason;
use crate::catalogue::{Catalogue, Choice, TerminalEntry};
use crate::model::{Area, Condition, Probe, Risk, SkipCause, ids};
use crate::session::Settings;
use crate::wire::Kind;

const NAMING_PROBES: [&str; 2] = [ids::XTVERSION, ids::DA3];
/// Nearly every terminal answers one of these. If neither comes, the replies to any OSC may be late.
const ANSWERED_BY_MOST: [&str; 2] = [ids::BACKGROUND, ids::PALETTE_RED];
// What the session reads before it touches the screen, so that it can put it back.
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

/// Probes are named by their places in the catalogue, and listed in its order.
pub(in crate::session) struct Plan<'c> {
    /// Those that the report holds.
    pub reported: Vec<usize>,
    /// Those that are sent, unless something turns out to be in the way.
    pub probes: Vec<usize>,
    /// The ids of the probes that read a setting which is put back later.
    setting_readers: Vec<&'c str>,
    /// Those that are sent only if a terminal that is suspected has them in its signature.
    for_signatures: Vec<usize>,
    /// No probe draws, or needs the alternate screen.
    pub is_queries_only: bool,
}

impl<'c> Plan<'c> {
    pub fn new(catalogue: &'c Catalogue, settings: &Settings, reads_screen: bool) -> Self {
        let probes = &catalogue.probes;
        let is_possible = |probe: &Probe| {
            (probe.scenes.is_none() || reads_screen)
                && (probe.risk != Risk::Disposable || settings.disposable)
        };
        let is_reported = |&at: &usize| match settings.choices[at] {
            Choice::Wanted => true,
            // The first test spares unpacking the probe.
            Choice::IfPossible => (reads_screen || settings.disposable) && is_possible(&probes[at]),
            Choice::Unwanted | Choice::Excluded => false,
        };
        let mut reported: Vec<usize> = (0..probes.len()).filter(is_reported).collect();

        let is_allowed = |at: usize| {
            settings.choices[at] != Choice::Excluded
                && is_possible(&probes[at])
                && ruled_out_by_settings(&probes[at], settings).is_none()
        };
        let mut is_planned = vec![false; probes.len()];
        let mut queue = reported.clone();
        let naming_probes = NAMING_PROBES.iter().filter_map(|id| catalogue.position(id));
        let mut needs_name = settings.identifies;
        if needs_name {
            queue.extend(naming_probes.clone());
        }
        if settings.reports_blockers {
            // The handshake sends the fences in any case.
            queue.extend(SkipCause::NoFence.blockers().iter().filter_map(|id| catalogue.position(id)));
        }
        let mut families_with_canary: Vec<&String> = Vec::new();
        while let Some(at) = queue.pop() {
            if settings.reports_blockers
                && settings.choices[at] == Choice::Unwanted
                && is_possible(&probes[at])
            {
                reported.push(at);
            }
            if is_planned[at] || !is_allowed(at) {
                continue;
            }
            is_planned[at] = true;
            let probe = &probes[at];
            queue.extend(prerequisites(probe).filter_map(|id| catalogue.position(id)));
            if !needs_name
                && (probe.area == Area::Screen || catalogue.quirks.iter().any(|quirk| quirk.covers(probe)))
            {
                needs_name = true;
                queue.extend(naming_probes.clone());
            }
            // A probe of several sequences cannot be a canary, so its strings need one.
            for family in
                probe.families.iter().filter(|family| !probe.is_plain_query() && !family.starts_with("CSI"))
            {
                if !families_with_canary.contains(&family) {
                    families_with_canary.push(family);
                    let can_be_canary =
                        |at: usize| probes[at].is_plain_query() && probes[at].families.contains(family);
                    queue.extend(
                        (0..probes.len())
                            .find(|&at| !probes.is_optional(at) && can_be_canary(at) && is_allowed(at)),
                    );
                }
            }
        }
        reported.sort_unstable();
        reported.dedup();
        let mut for_signatures = Vec::new();
        if catalogue.position(ids::XTVERSION).is_some_and(|at| is_planned[at]) {
            let signatures = catalogue.terminals.iter().flat_map(TerminalEntry::all_signatures);
            for at in
                signatures.flat_map(|signature| signature.keys()).filter_map(|id| catalogue.position(id))
            {
                if !is_planned[at] && is_allowed(at) {
                    is_planned[at] = true;
                    for_signatures.push(at);
                }
            }
        }
        let planned: Vec<usize> = (0..probes.len()).filter(|&at| is_planned[at]).collect();
        let restored = planned.iter().filter_map(|&at| probes[at].restores.as_deref());
        Self {
            reported,
            setting_readers: restored.chain([ids::MARGINS]).collect(),
            for_signatures,
            is_queries_only: planned.iter().all(|&at| probes[at].area == Area::None),
            probes: planned,
        }
    }

    pub(super) fn is_only_for_signature(&self, at: usize) -> bool {
        self.for_signatures.contains(&at)
    }

    pub fn contains(&self, at: usize) -> bool {
        self.probes.binary_search(&at).is_ok()
    }

    pub(super) fn reads_setting_to_restore(&self, probe: &Probe) -> bool {
        self.setting_readers.contains(&probe.id.as_str())
    }
}

/// Why the user's options rule a probe out, if they do.
pub(in crate::session) fn ruled_out_by_settings<'c>(
    probe: &Probe,
    settings: &Settings,
) -> Option<SkipReason<'c>> {
    match probe.risk {
        _ if settings.avoids(&probe.id) => Some(SkipReason::Crashed),
        Risk::Intrusive if settings.allows_intrusion() => None,
        Risk::Intrusive if probe.resize.is_some() => Some(SkipReason::MayResize),
        Risk::Intrusive => Some(SkipReason::MayNotBeUndone),
        Risk::Private if !settings.selection.only.contains(&probe.id) => Some(SkipReason::Private),
        Risk::Disposable if !settings.disposable => Some(SkipReason::NotDisposable),
        _ => None,
    }
}

/// The ids of the probes whose answers this one needs.
fn prerequisites(probe: &Probe) -> impl Iterator<Item = &str> {
    let required = probe.requires.iter().flat_map(Condition::probes).chain(probe.restores.as_deref());
    let may_be_late = probe.risk == Risk::Safe && probe.is_answered_by(|kind| kind == Kind::Osc);
    let signs_of_lateness: &[&str] = if may_be_late { &ANSWERED_BY_MOST } else { &[] };
    required.chain(safety_checks(probe)).chain(signs_of_lateness.iter().copied())
}

/// The ids of the probes that say what this one would disturb, and what to put back after it.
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
