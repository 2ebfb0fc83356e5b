//! Decides what to send next. Nothing here sends or waits.
//!
//! The [`Plan`] lists the probes of a run. The [`Rules`] say of each probe whether it may be sent, given the
//! answers so far. The [`Schedule`] puts the probes that may into a [`Wave`], whose answers let further
//! probes into the next wave. A probe that the rules still hold back at the end is skipped.

mod plan;
mod rules;

pub(super) use plan::{Plan, ruled_out_by_settings};
pub(super) use rules::{Canaries, Rules};

use super::Session;
use super::exchange::Request;
use super::screen::resize::ResizeProbe;
use super::screen::{Canary, SavedCursor};
use crate::catalogue::Signature;
use crate::model::{Area, Probe, Risk, Status, ids};
use crate::wire::Kind;

/// The query for the terminal's name, and the queries that are safe to send before that name is known.
const FIRST_WAVE: [&str; 4] = [ids::XTVERSION, ids::DA3, ids::MODE_ALTERNATE_SCREEN, ids::SIZE];
/// The syntax family of DECRQM. Its canary is in the first wave, whichever mode the canary asks about.
const MODE_FAMILY: &str = "CSI $p";

/// What a request of a wave is for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Purpose<'c> {
    Query,
    ReadSavedCursor(SavedCursor<'c>),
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
            Self::ReadSavedCursor(_) => 1,
            Self::MeasureMargins => 2,
            Self::EnterAlternate => 3,
            Self::Canary(_) => 4,
            Self::Behaviour => 5,
            Self::Resize(_) => 6,
        }
    }
}

/// Requests that are sent together, in their order.
pub(super) type Wave<'c> = Vec<(Purpose<'c>, Request<'c>)>;

/// Builds the next wave from all that the session knows at one moment.
pub(super) struct Schedule<'a, 'c> {
    session: &'a Session<'c>,
    rules: Rules<'a, 'c>,
}

impl<'a, 'c> Schedule<'a, 'c> {
    pub fn new(session: &'a Session<'c>) -> Self {
        Self { session, rules: Rules::new(session) }
    }

    /// Whether the terminal is known to answer the whole catalogue in one write.
    pub fn pipelines(&self) -> bool {
        self.session.passthrough.is_none() && self.rules.identity.surely(|entry| entry.pipelines)
    }

    /// Every probe that can be sent now along with others. `may_reset` admits the disposable ones.
    pub fn next_wave(mut self, may_reset: bool) -> Wave<'c> {
        let mut candidates: Vec<(usize, &Probe)> =
            self.rules.pending().filter(|&(at, probe)| self.joins_waves(at, probe, may_reset)).collect();
        // Plain queries come first, so that they become the canaries for which the others wait.
        candidates.sort_by_cached_key(|(_, probe)| {
            (!FIRST_WAVE.contains(&probe.id.as_str()), !probe.is_plain_query())
        });
        let is_due =
            |id: &str| candidates.iter().any(|(_, probe)| probe.id == id && self.rules.is_ready(probe));
        let asks_name = is_due(ids::XTVERSION);
        let postpones_saving = self.postpones_saving(is_due);
        // Entering would clear the alternate screen if another program has it, so its mode is read first.
        let may_enter = !asks_name && !postpones_saving && !is_due(ids::MODE_ALTERNATE_SCREEN);
        let alternate_test = self.rules.alternate_test().filter(|_| may_enter);
        candidates.retain(|(_, probe)| !(postpones_saving && probe.saves_cursor));
        let saves_cursor = alternate_test.is_some()
            || candidates.iter().any(|(_, probe)| probe.saves_cursor && self.rules.is_ready(probe));

        let Session { screen, exchange, .. } = self.session;
        let mut requests = Vec::new();
        let is_guarded = self.rules.guards_saved_cursor();
        if is_guarded && saves_cursor {
            // A spare slot is reached by way of the alternate screen, so only a run that enters it may use one.
            let spare_slot = alternate_test.and(self.rules.spare_slot());
            let is_asked_first = |query: &Probe| {
                let is_candidate = candidates.iter().any(|(_, probe)| probe.id == query.id);
                is_candidate && self.rules.is_ready(query) && !self.rules.needs_canary(query)
            };
            let may_read_attributes = self.rules.may_read_saved_attributes();
            let saved = SavedCursor::new(spare_slot, may_read_attributes, &exchange.answers, is_asked_first);
            requests.push((Purpose::ReadSavedCursor(saved), saved.request(screen, &exchange.answers)));
        }
        let may_save = saves_cursor || !(is_guarded || postpones_saving);
        for (at, probe) in candidates {
            if (!asks_name || self.may_precede_name(probe)) && self.rules.is_ready(probe) {
                requests.push(self.request_for(at, probe, may_save));
            }
        }
        if let Some(test) = alternate_test {
            requests.push((Purpose::MeasureMargins, screen.margins_request()));
            requests.push((Purpose::EnterAlternate, screen.alternate_request(test, &exchange.answers)));
        }
        requests.sort_by_cached_key(|(purpose, request)| (purpose.rank(), request.probe));
        requests
    }

    /// The request for the first probe that can be sent now and passes the filter.
    pub fn next_alone(
        mut self,
        filter: impl Fn(usize, &Probe) -> bool,
    ) -> Option<(Purpose<'c>, Request<'c>)> {
        let (at, probe) =
            self.rules.pending().find(|&(at, probe)| filter(at, probe) && self.rules.is_ready(probe))?;
        Some(self.request_for(at, probe, !self.rules.guards_saved_cursor()))
    }

    /// The probes that may really change the width, and can be sent now.
    pub fn resize_probes(&self) -> Vec<ResizeProbe<'c>> {
        let ready =
            self.rules.pending().filter(|(_, probe)| probe.resize.is_some() && self.rules.is_ready(probe));
        ready.filter_map(|(at, probe)| ResizeProbe::new(at, probe, self.rules.resizing())).collect()
    }

    /// A multiplexer that answers fences itself, and passes strings on, makes the replies to strings late.
    pub fn expects_late_replies(&self) -> bool {
        let (Session { catalogue, plan, exchange, .. }, identity) = (self.session, &self.rules.identity);
        if exchange.answers.saw_late_reply {
            return true;
        }
        let strings = plan.probes.iter().filter_map(|&at| {
            let kind = catalogue.probes[at].replies.first()?.kind;
            Some((kind, exchange.answers.at(at).filter(|_| kind.is_string())?.status))
        });
        if !identity.is_named_and(|entry| !entry.forwards) {
            return strings.clone().any(|(_, status)| status == Status::Silent);
        }
        // A known name does not rule out a multiplexer, and silence where a reply is usual suggests one.
        let osc = strings.filter(|(kind, status)| *kind == Kind::Osc && status.is_settled());
        let is_osc_silent =
            osc.clone().next().is_some() && osc.clone().all(|(_, status)| status == Status::Silent);
        let is_silent = |id: &String| catalogue.position(id).is_some_and(|at| exchange.answers.is_silent(at));
        identity.entry().is_some_and(|entry| {
            (is_osc_silent && !entry.ignores_osc) || entry.always_answers.iter().any(is_silent)
        })
    }

    /// Whether the probes that overwrite the saved cursor must wait for the next wave. How it is read depends on
    /// the terminal's name, and on its reports of what DECRC disturbs. `is_due` tells what this wave will ask.
    fn postpones_saving(&self, is_due: impl Fn(&str) -> bool) -> bool {
        let Session { plan, screen, canaries, .. } = self.session;
        if !plan.saves_cursor || screen.has_read_saved_cursor || screen.origin.is_none() {
            return false;
        }
        let awaits_modes = is_due(ids::MODE_WRAP) && !canaries.contains_key(MODE_FAMILY);
        let awaits_attributes = is_due(ids::ATTRIBUTES) && self.rules.spare_slot().is_none();
        is_due(ids::XTVERSION) || awaits_modes || awaits_attributes
    }

    /// Whether the probe is one that goes out in a wave with others, once it is ready.
    fn joins_waves(&self, at: usize, probe: &Probe, may_reset: bool) -> bool {
        let answers = &self.session.exchange.answers;
        if self.session.plan.for_signatures.contains(&at) && !self.may_identify(probe) {
            return false;
        }
        let resize = ResizeProbe::new(at, probe, self.rules.resizing());
        let goes_alone = probe.risk == Risk::Private
            || answers.is_ambiguous(at)
            || resize.is_some_and(|resize| !resize.cannot_resize(answers));
        let is_alternate_test =
            probe.id == ids::ALTERNATE_SCREEN_TEST || probe.id == ids::ALTERNATE_SCREEN_MODE;
        !goes_alone
            && !is_alternate_test
            && probe.scenes.is_none()
            && probe.input.is_none()
            && (may_reset || probe.risk != Risk::Disposable)
    }

    /// Whether the probe may tell which of the suspects this is, or confirm one that has not given its name.
    fn may_identify(&self, probe: &Probe) -> bool {
        let identity = &self.rules.identity;
        let mut signatures = identity.suspects.iter().flat_map(|suspect| &suspect.signatures);
        let mut confirmations = identity.suspects.iter().map(|suspect| &suspect.confirmation);
        let has_probe = |signature: &Signature| signature.contains_key(&probe.id);
        let needs_confirmation = self.session.settings.reports_identity && !identity.has_given_name();
        (identity.name.is_none() && signatures.any(has_probe))
            || (needs_confirmation && confirmations.any(has_probe))
    }

    fn may_precede_name(&self, probe: &Probe) -> bool {
        if FIRST_WAVE.contains(&probe.id.as_str())
            || (*probe.families == [MODE_FAMILY] && probe.is_plain_query())
        {
            return true;
        }
        // A run of only queries saves a round trip by sending at once those that no name could hold back. So
        // does a run that needs the attributes before it can read the saved cursor.
        let plan = &self.session.plan;
        (plan.is_queries_only || (plan.saves_cursor && probe.id == ids::ATTRIBUTES))
            && self.session.passthrough.is_none()
            && probe.is_plain_query()
            && !self.rules.depends_on_name(probe)
    }

    /// `may_save` says whether a canary may overwrite the saved cursor.
    fn request_for(&mut self, at: usize, probe: &'c Probe, may_save: bool) -> (Purpose<'c>, Request<'c>) {
        let Session { screen, exchange, .. } = self.session;
        if self.rules.needs_canary(probe) {
            self.rules.canaries.extend(probe.families.iter().map(|family| (family.as_str(), at)));
            let canary = Canary::new(screen, probe, self.rules.swallows, may_save);
            return (Purpose::Canary(canary), canary.request(screen, at, probe));
        }
        if let Some(resize) = ResizeProbe::new(at, probe, self.rules.resizing()) {
            return (Purpose::Resize(resize), resize.request_with_undo(screen, &exchange.answers));
        }
        let (purpose, opening, closing) = match probe.area {
            Area::None => (Purpose::Query, String::new(), String::new()),
            Area::Cursor => (Purpose::Query, String::new(), screen.to_origin()),
            Area::Line => {
                let gap = screen.line_gap(&exchange.answers);
                let (open, close) = gap.map(|gap| (gap.open(), gap.close())).unwrap_or_default();
                (Purpose::Behaviour, open, close + &screen.to_origin())
            }
            Area::Screen => {
                (Purpose::Behaviour, screen.to_standard_state(&exchange.answers), screen.to_origin())
            }
        };
        // What changes the saved cursor or the attributes goes out only after the user's have been read.
        let sets_attributes = probe.restores.as_deref() == Some(ids::ATTRIBUTES);
        let purpose = if probe.saves_cursor || sets_attributes { Purpose::Behaviour } else { purpose };
        let restoring = self.rules.restoring_bytes(probe).unwrap_or_default();
        (purpose, Request::for_probe(at, probe).write(opening).whole(probe).write(restoring + &closing))
    }
}
