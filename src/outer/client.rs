//! Adds the multiplexer's client to the environment of a run.

use std::time::Duration;

use super::{SCREEN, TMUX, ZELLIJ, gnu_screen, hosts, tmux};
use crate::catalogue::Catalogue;
use crate::model::{Check, Client, Observation};
use crate::transport::own_variable;

/// In a multiplexer, adds what it sends on to its client, or why that is not known.
pub(crate) fn add_client(catalogue: &Catalogue, observation: &mut Observation, timeout: Duration) {
    let Some(mut environment) = observation.environment.clone().filter(|_| observation.run.complete) else {
        return;
    };
    let clients = match observation.terminal.name.as_deref() {
        Some(TMUX) => {
            let account = tmux::Account::ask(observation, environment.size, timeout);
            match account.as_ref().map_err(Clone::clone).and_then(tmux::Account::features) {
                Ok(features) => environment.tmux_features = features,
                Err(cause) => environment.tmux_unavailable = Some(cause),
            }
            account.and_then(|account| account.clients(catalogue))
        }
        Some(SCREEN) => gnu_screen::clients(catalogue),
        Some(ZELLIJ) => zellij_client(catalogue),
        _ => return,
    };
    match clients {
        Ok(clients) => environment.client = clients.into_iter().reduce(joined),
        Err(cause) => environment.client_unavailable = Some(cause),
    }
    observation.environment = Some(environment);
}

/// Zellij tells nothing of its client, but leaves its programs the variables of the terminal that started it.
fn zellij_client(catalogue: &Catalogue) -> Result<Vec<Client>, String> {
    own_variable("ZELLIJ").ok_or("ZELLIJ is not set, as after ssh or sudo")?;
    let mut hosts = hosts::hinted(catalogue, &own_variable);
    hosts.retain(|host| host.name != ZELLIJ);
    Ok(vec![Client { hosts, ..Client::default() }])
}

/// What holds for both of two clients that show the same program.
fn joined(mut first: Client, second: Client) -> Client {
    for (name, check) in &mut first.checks {
        if second.checks.get(name) != Some(check) {
            *check = Check::Mixed;
        }
    }
    first.term.take_if(|term| Some(&*term) != second.term.as_ref());
    first.locale_variable.take_if(|name| Some(&*name) != second.locale_variable.as_ref());
    first.host_features.retain(|id| second.host_features.contains(id));
    if first.hosts != second.hosts {
        // What one of the terminals lacks may still arrive at the other, so neither decides.
        first.hosts.extend(second.hosts);
        for host in &mut first.hosts {
            host.hint.get_or_insert_with(|| "one of several clients".to_owned());
        }
    }
    first
}

#[test]
fn two_clients_keep_only_what_they_share() {
    let client = |term: &str, rgb: bool| Client {
        term: Some(term.to_owned()),
        checks: [("RGB".to_owned(), rgb.into()), ("bold".to_owned(), Check::Met)].into(),
        hosts: vec![crate::model::Host { name: term.to_owned(), version: None, hint: None }],
        ..Client::default()
    };
    assert_eq!(joined(client("foot", true), client("foot", true)), client("foot", true));
    let both = joined(client("foot", true), client("xterm", false));
    assert_eq!((both.term, both.checks["RGB"], both.checks["bold"]), (None, Check::Mixed, Check::Met));
    assert_eq!(both.hosts.iter().filter(|host| host.hint.is_some()).count(), 2);
}
