//! Turns what a multiplexer takes into what arrives. `docs/multiplexers.md` gives the rules.
//!
//! A feature arrives if the multiplexer takes it, `client` finds that it is sent on, and `host` finds nothing
//! that says that the terminal behind lacks it.

#[cfg(test)]
mod tests;

use super::client::{self, Sending};
use super::fixes::Setup;
use super::host::{self, HostAnswer};
use super::report::Basis;
use super::{Feature, Report};
use crate::catalogue::Catalogue;
use crate::model::{Client, Fix, Level, ProbeResult, ReaderKind, Support};

/// Does nothing unless the report is of a run in a multiplexer. A snapshot has no environment, and is of the
/// multiplexer alone.
pub(super) fn apply(catalogue: &Catalogue, report: &mut Report, basis: Basis) {
    let Some(multiplexer) = report.terminal_name().filter(|name| catalogue.is_multiplexer(Some(name))) else {
        return;
    };
    let account = match &report.environment {
        // An outer report's environment is what the inner multiplexer believes of this one.
        _ if report.is_outer => Err(None),
        Some(environment) => client::account(environment),
        None => return,
    };
    let (mut features, mut undelivered) = (report.features.clone(), Vec::new());
    let no_client = Client::default();
    for (rule, feature) in catalogue.features.iter().zip(features.values_mut()) {
        let Some(on_host) = &rule.host else { continue };
        let sending = match &account {
            Ok(client) => client::sending(catalogue, multiplexer, client, Setup::of(report), &rule.id),
            Err(cause) => Sending::Open { reason: without_account(*cause) },
        };
        let host = host::answer(catalogue, report, account.as_ref().unwrap_or(&no_client), on_host);
        if is_claimed(feature, &sending) && report.outer_feature(on_host) == Some(Support::No) {
            undelivered.push(rule.id.clone());
        }
        let is_input = |id: &String| catalogue.is_input_probe(id);
        // Input that has arrived proves the whole way, whatever the multiplexer says of its client.
        if feature.support == Support::Yes && feature.evidence.iter().any(is_input) {
            continue;
        }
        let is_of_window = |id: &String| {
            is_input(id) || report.probe(id).and_then(ProbeResult::reader) == Some(ReaderKind::X11)
        };
        let is_of_whole_way =
            feature.support != Support::Unknown && feature.evidence.iter().any(is_of_window);
        Delivery { multiplexer, sending, host, is_of_whole_way, basis }.decide(feature);
    }
    (report.features, report.undelivered_features) = (features, undelivered);
}

fn without_account(cause: Option<&str>) -> String {
    let reason = "it depends on the terminal that shows the multiplexer";
    cause.map_or(reason.to_owned(), |cause| format!("{reason}, and {cause}"))
}

/// Whether the multiplexer sends the feature on, or tells programs that it has it.
fn is_claimed(own: &Feature, sending: &Sending) -> bool {
    match (own.support, sending) {
        (Support::Yes, Sending::Withheld { .. }) => own.level == Some(Level::Advertised),
        (Support::Yes, _) | (Support::Unknown, Sending::Sent { is_proof: true }) => true,
        _ => false,
    }
}

/// What becomes of one feature on its way out.
struct Delivery<'a> {
    multiplexer: &'a str,
    sending: Sending,
    host: HostAnswer,
    /// The multiplexer's own answer rests on the pixels of the host's window, or on real input to that window.
    is_of_whole_way: bool,
    basis: Basis,
}

impl Delivery<'_> {
    /// `feature` comes in as the multiplexer's own answer.
    fn decide(self, feature: &mut Feature) {
        match (&self.sending, feature.support) {
            (Sending::Withheld { reason, .. }, Support::No) if self.is_of_whole_way => {
                (feature.reason, feature.fix) = (Some(reason.clone()), self.fix());
            }
            (_, Support::No) => {}
            // This outweighs a picture, since italic that is drawn in reverse differs from plain text too.
            (Sending::Withheld { reason, .. }, _) => {
                let reason = match self.doubt() {
                    Some(doubt) => format!("{reason}; and {doubt}"),
                    None => reason.clone(),
                };
                feature.overrule(Support::No, reason, None);
                feature.fix = self.fix();
            }
            _ if self.is_of_whole_way => {}
            (Sending::Sent { is_proof }, own) => {
                if *is_proof && (own == Support::Unknown || feature.known.is_some()) {
                    let reason = format!("{} sends it on to this client", self.multiplexer);
                    feature.overrule(Support::Yes, reason, None);
                }
                self.ask_host(feature);
            }
            (Sending::Open { reason }, _) => {
                feature.overrule(Support::Unknown, reason.clone(), None);
                self.ask_host(feature);
            }
        }
    }

    fn ask_host(&self, feature: &mut Feature) {
        let Some(doubt) = self.doubt() else { return };
        let is_sent = feature.support == Support::Yes;
        let reason = match is_sent {
            true => format!("{} sends it on, but {doubt}", self.multiplexer),
            false => format!("whatever {} does, {doubt}", self.multiplexer),
        };
        match &self.host {
            HostAnswer::Lacks { known, .. } if known.is_none() || self.basis == Basis::Known => {
                feature.overrule(Support::No, reason, known.clone());
            }
            _ if is_sent => feature.overrule(Support::Unknown, reason, None),
            _ => {}
        }
        if let (true, HostAnswer::Lacks { fix, .. } | HostAnswer::OffByDefault { fix, .. }) =
            (is_sent, &self.host)
        {
            feature.fix = fix.clone();
        }
    }

    fn doubt(&self) -> Option<&str> {
        match &self.host {
            HostAnswer::Has | HostAnswer::Untold => None,
            HostAnswer::MayLack { reason, .. }
            | HostAnswer::OffByDefault { reason, .. }
            | HostAnswer::Lacks { reason, .. } => Some(reason),
        }
    }

    /// The lines for a feature that is withheld. There are none if they could not make it arrive.
    fn fix(&self) -> Vec<Fix> {
        let Sending::Withheld { fix: Some(lines), needs_host_fix, .. } = &self.sending else {
            return Vec::new();
        };
        let assumes = match &self.host {
            HostAnswer::Lacks { fix, .. } | HostAnswer::OffByDefault { fix, .. } if !fix.is_empty() => {
                return [&lines[..], fix].concat();
            }
            _ if *needs_host_fix => return Vec::new(),
            HostAnswer::Lacks { .. } | HostAnswer::MayLack { is_likely: true, .. } => return Vec::new(),
            HostAnswer::Has => None,
            _ => Some(format!("support in the terminal behind {}", self.multiplexer)),
        };
        lines.iter().map(|line| Fix { assumes: assumes.clone(), ..line.clone() }).collect()
    }
}
