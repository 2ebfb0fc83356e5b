//! What was said on the line, with everything that may be the user's own left out.

use std::time::Duration;

use super::link::{Link, Role};
use crate::catalogue::{Catalogue, Risk};
use crate::wire::Bytes;

#[derive(Debug)]
pub(crate) enum Event {
    Sent(Bytes),
    /// A reply, and the id of the probe that it answers.
    Received(Bytes, Option<String>),
}

pub(crate) type Transcript = Vec<(Duration, Event)>;

pub(super) fn of(link: Link, catalogue: &Catalogue) -> Transcript {
    let sent = link.sent.into_iter().map(|(at, bytes)| (at, Event::Sent(Bytes(bytes))));
    let received = link.arrivals.into_iter().filter_map(|arrival| {
        let probe = match arrival.role {
            Role::Input => return None,
            Role::Reply => None,
            Role::Answer(at) if catalogue.probes[at].risk == Risk::Private => return None,
            Role::Answer(at) => Some(catalogue.probes[at].id.clone()),
        };
        Some((arrival.at, Event::Received(Bytes(arrival.frame.raw), probe)))
    });
    let mut transcript: Transcript = sent.chain(received).collect();
    transcript.sort_by_key(|(at, _)| *at);
    transcript
}
