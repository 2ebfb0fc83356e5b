//! Decides what to send next. Nothing here sends or waits.
//!
//! The [`Plan`] lists the probes of a run. A [`Schedule`] is a view of all that is known at one moment.
//! By the rules in `rules.rs`, the schedule finds each probe either ready or held back by a [`SkipReason`].
//! A [`Wave`] is every probe that is ready. Its answers make further probes ready, for the next wave.

mod plan;
mod rules;
mod skip_reason;

use foldhash::HashMap;

pub(super) use plan::{Plan, ruled_out_by_settings};
pub(super) use skip_reason::SkipReason;

use super::exchange::{Answers, Fences, Request};
use super::screen::resize::ResizeProbe;
use super::screen::{AlternateScreen, Canary, Screen};
use super::{PassthroughRules, Session, Settings};
use crate::catalogue::{Catalogue, Choice, Identity, Quirk, Resizing};
use crate::decode::restoring_sequence;
use crate::model::{Area, Probe, Risk, Status, ids};
use crate::wire::Kind;

/// The query for the terminal's name, and the queries that are safe to send before that name is known.
const FIRST_WAVE: [&str; 4] = [ids::XTVERSION, ids::DA3, ids::MODE_ALTERNATE_SCREEN, ids::SIZE];
/// The syntax family of DECRQM. Its canary is in the first wave, whichever mode the canary asks about.
const MODE_FAMILY: &str = "CSI $p";

/// For each syntax family, the probe that was sent first.
pub(super) type Canaries<'c> = HashMap<&'c str, usize>;

/// What a request of a wave is for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Purpose<'c> {
    Query,
    MeasureMargins,
    EnterAlternate,
    Canary(Canary),
    Behaviour,
    Resize(ResizeProbe<'c>),
}

impl Purpose<'_> {
    /// The order of sending. Modes are read before anything changes them.
    fn rank(self) -> u8 {
        match self {
            Self::Query => 0,
            Self::MeasureMargins => 1,
            Self::EnterAlternate => 2,
            Self::Canary(_) => 3,
            Self::Behaviour => 4,
            Self::Resize(_) => 5,
        }
    }
}

pub(super) struct Wave<'c> {
    /// In the order of sending.
    pub requests: Vec<(Purpose<'c>, Request<'c>)>,
    /// The session's canaries, with those of this wave added.
    pub canaries: Canaries<'c>,
}

pub(super) struct Schedule<'a, 'c> {
    catalogue: &'c Catalogue,
    settings: &'c Settings,
    passthrough: Option<&'c dyn PassthroughRules>,
    plan: &'a Plan<'c>,
    answers: &'a Answers<'c>,
    fences: &'a Fences<'c>,
    screen: &'a Screen,
    canaries: Canaries<'c>,
    identity: Identity<'c>,
    /// The quirks that hold for this terminal.
    quirks: Vec<&'c Quirk>,
    /// The terminal is known to print no part of a query.
    swallows: bool,
    /// `--skip` has ruled some probe out.
    has_exclusions: bool,
}

impl<'a, 'c> Schedule<'a, 'c> {
    pub fn new(session: &'a Session<'c>) -> Self {
        let (catalogue, settings, answers) = (session.catalogue, session.settings, &session.exchange.answers);
        let identity = Identity::of(catalogue, |id| answers.get(id));
        let mut quirks = identity.quirks(catalogue);
        let is_lifted =
            |quirk: &Quirk| settings.no_quirks || (quirk.only_measured && settings.allows_intrusion());
        quirks.retain(|quirk| !is_lifted(quirk));
        Self {
            catalogue,
            settings,
            passthrough: session.passthrough,
            plan: &session.plan,
            answers,
            fences: &session.exchange.fences,
            screen: &session.screen,
            canaries: session.canaries.clone(),
            swallows: identity.surely(|entry| entry.swallows),
            has_exclusions: settings.choices.contains(&Choice::Excluded),
            identity,
            quirks,
        }
    }

    pub fn into_identity(self) -> Identity<'c> {
        self.identity
    }

    /// Whether the terminal is known to answer the whole catalogue in one write.
    pub fn pipelines(&self) -> bool {
        self.passthrough.is_none() && self.identity.surely(|entry| entry.pipelines)
    }

    /// The planned probes that have no result yet.
    pub fn pending(&self) -> impl Iterator<Item = (usize, &'c Probe)> {
        let without_result = self.plan.probes.iter().filter(|&&at| self.answers.at(at).is_none());
        without_result.map(|&at| (at, &self.catalogue.probes[at]))
    }

    /// Every probe that can be sent now along with others. `may_reset` admits the disposable ones.
    pub fn next_wave(mut self, may_reset: bool) -> Wave<'c> {
        let mut candidates: Vec<(usize, &Probe)> =
            self.pending().filter(|&(at, _)| self.joins_waves(at, may_reset)).collect();
        // Plain queries come first, so that they become the canaries for which the others wait.
        candidates.sort_by_cached_key(|(_, probe)| {
            (!FIRST_WAVE.contains(&probe.id.as_str()), !probe.is_plain_query())
        });
        let asks_name =
            candidates.iter().any(|(_, probe)| probe.id == ids::XTVERSION && self.is_ready(probe));

        let mut requests = Vec::new();
        let mut asks_alternate_mode = false;
        for (at, probe) in candidates {
            if (!asks_name || self.may_precede_name(probe)) && self.is_ready(probe) {
                asks_alternate_mode |= probe.id == ids::MODE_ALTERNATE_SCREEN;
                requests.push(self.request_for(at));
            }
        }
        // Entering would clear the alternate screen if another program has it, so its mode is read first.
        if !asks_name
            && !asks_alternate_mode
            && let Some(test) = self.alternate_test()
        {
            requests.push((Purpose::MeasureMargins, self.screen.margins_request()));
            requests.push((Purpose::EnterAlternate, self.screen.alternate_request(test, self.answers)));
        }
        requests.sort_by_cached_key(|(purpose, request)| (purpose.rank(), request.probe));
        Wave { requests, canaries: self.canaries }
    }

    /// A wave of the first probe that can be sent now and passes the filter, if there is one.
    pub fn next_alone(mut self, filter: impl Fn(usize, &Probe) -> bool) -> Wave<'c> {
        let next = self.pending().find(|&(at, probe)| filter(at, probe) && self.is_ready(probe));
        let requests = next.into_iter().map(|(at, _)| self.request_for(at)).collect();
        Wave { requests, canaries: self.canaries }
    }

    /// The probes that may really change the width, and can be sent now.
    pub fn resize_probes(&self) -> Vec<ResizeProbe<'c>> {
        let ready = self.pending().filter(|(_, probe)| probe.resize.is_some() && self.is_ready(probe));
        ready.filter_map(|(at, probe)| ResizeProbe::new(at, probe, self.resizing())).collect()
    }

    /// A multiplexer that answers fences itself, and passes strings on, makes the replies to strings late.
    pub fn expects_late_replies(&self) -> bool {
        if self.answers.saw_late_reply {
            return true;
        }
        let strings = self.plan.probes.iter().filter_map(|&at| {
            let kind = self.catalogue.probes[at].replies.first()?.kind;
            Some((kind, self.answers.at(at).filter(|_| kind.is_string())?.status))
        });
        if !self.identity.is_named_and(|entry| !entry.forwards) {
            return strings.clone().any(|(_, status)| status == Status::Silent);
        }
        // A known name does not rule out a multiplexer, and silence where a reply is usual suggests one.
        let osc = strings.filter(|(kind, status)| *kind == Kind::Osc && status.is_settled());
        let is_osc_silent =
            osc.clone().next().is_some() && osc.clone().all(|(_, status)| status == Status::Silent);
        let is_silent =
            |id: &String| self.catalogue.position(id).is_some_and(|at| self.answers.is_silent(at));
        self.identity.entry().is_some_and(|entry| {
            (is_osc_silent && !entry.ignores_osc) || entry.always_answers.iter().any(is_silent)
        })
    }

    fn is_ready(&self, probe: &'c Probe) -> bool {
        self.skip_reason(probe).is_none()
    }

    fn joins_waves(&self, at: usize, may_reset: bool) -> bool {
        let probe = &self.catalogue.probes[at];
        let goes_alone = probe.risk == Risk::Private
            || self.answers.is_ambiguous(at)
            || ResizeProbe::new(at, probe, self.resizing())
                .is_some_and(|resize| !resize.cannot_resize(self.answers));
        let has_own_request = [ids::ALTERNATE_SCREEN_TEST, ids::ALTERNATE_SCREEN_MODE]
            .contains(&probe.id.as_str())
            || probe.scenes.is_some();
        if self.plan.is_only_for_signature(at) && !self.may_help_to_name(probe) {
            return false;
        }
        !goes_alone && !has_own_request && (may_reset || probe.risk != Risk::Disposable)
    }

    fn may_help_to_name(&self, probe: &Probe) -> bool {
        let mut signatures = self.identity.suspects.iter().flat_map(|suspect| &suspect.signatures);
        self.identity.name.is_none() && signatures.any(|signature| signature.contains_key(&probe.id))
    }

    fn may_precede_name(&self, probe: &Probe) -> bool {
        if FIRST_WAVE.contains(&probe.id.as_str())
            || (*probe.families == [MODE_FAMILY] && probe.is_plain_query())
        {
            return true;
        }
        // A run of only queries saves a round trip by sending at once those that no name could hold back.
        let depends_on_name = |quirk: &Quirk| quirk.covers(probe) && quirk.needs_name(self.catalogue);
        self.plan.is_queries_only
            && self.passthrough.is_none()
            && probe.is_plain_query()
            && !self.catalogue.quirks.iter().any(depends_on_name)
    }

    /// The place in the catalogue of the alternate screen's test, if that test is due and ready.
    fn alternate_test(&self) -> Option<usize> {
        let at = self.catalogue.position(ids::ALTERNATE_SCREEN_TEST)?;
        let is_due = self.plan.contains(at) && self.screen.alternate == AlternateScreen::Untried;
        (is_due && self.is_ready(&self.catalogue.probes[at])).then_some(at)
    }

    fn needs_canary(&self, probe: &Probe) -> bool {
        let is_new = |family: &String| !self.canaries.contains_key(family.as_str());
        self.passthrough.is_none() && probe.is_plain_query() && probe.families.iter().any(is_new)
    }

    fn request_for(&mut self, at: usize) -> (Purpose<'c>, Request<'c>) {
        let (probe, screen) = (&self.catalogue.probes[at], self.screen);
        if self.needs_canary(probe) {
            self.canaries.extend(probe.families.iter().map(|family| (family.as_str(), at)));
            let canary = Canary::new(screen, probe, self.swallows);
            return (Purpose::Canary(canary), canary.request(screen, at, probe));
        }
        if let Some(resize) = ResizeProbe::new(at, probe, self.resizing()) {
            return (Purpose::Resize(resize), resize.request_with_undo(screen, self.answers));
        }
        let after = probe.after.to_string() + &self.restoring_bytes(probe).unwrap_or_default();
        let whole = |preparation: &str| {
            let request = Request::for_probe(at, probe).write(preparation).write(&probe.before);
            request.script(probe, &probe.script).write(&after)
        };
        match probe.area {
            Area::None => (Purpose::Query, whole("")),
            Area::Cursor => (Purpose::Query, whole("").write(screen.to_origin())),
            Area::Line => (Purpose::Behaviour, screen.line_request(at, probe, &after, self.answers)),
            Area::Screen => {
                (Purpose::Behaviour, whole(&screen.to_standard_state(self.answers)).write(screen.to_origin()))
            }
        }
    }

    /// The bytes that put back the setting which a probe changes.
    fn restoring_bytes(&self, probe: &Probe) -> Option<String> {
        let id = probe.restores.as_ref()?;
        restoring_sequence(self.catalogue.get(id)?, self.answers.get(id)?.value.as_ref()?)
    }

    /// What DECCOLM was measured to do in this terminal.
    pub fn resizing(&self) -> Option<Resizing> {
        let resizing = self.identity.entry()?.resizing;
        resizing.filter(|_| self.identity.surely(|suspect| suspect.resizing.is_some()))
    }
}
