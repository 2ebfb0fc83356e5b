//! Whether a wrapped query would reach one terminal, and its reply this pane and no other.

use super::server::{State, Values};
use crate::outer::Unreachable;

const PASSTHROUGH_OFF: &str =
    "tmux's allow-passthrough is off; `tmux set -p allow-passthrough on` turns it on for this pane";
const DETACHED: &str = "tmux is detached, so there is no terminal behind it; attach to this session";
const CONTROL_MODE: &str =
    "tmux's client is in control mode (-C), which has no passthrough; attach without it";
const OTHER_WINDOW: &str = "tmux is showing another window; stay in this one during the run";
const OTHER_PANE: &str =
    "another tmux pane is active, and the replies would be typed into it; stay in this one during the run";
const OWN_ACTIVE_PANE: &str =
    "tmux's client has an active pane of its own, which tmux does not tell; use a window with one pane";
const SYNCHRONIZED: &str =
    "tmux's synchronize-panes is on, so the replies would be typed into other panes; turn it off";
const PANE_IN_MODE: &str =
    "this tmux pane is in a mode, such as copy mode, that would take the replies for commands; leave it";
const AFTER_PREFIX: &str =
    "tmux is waiting for the key after a prefix, and would take a reply for it; press Escape";
const READ_ONLY: &str = "tmux's client is read-only, so its replies are dropped; attach without -r";
const SUSPENDED: &str = "tmux's client is suspended or locked; resume it";
const INPUT_OFF: &str = "input to this tmux pane is off; `tmux select-pane -e` turns it on";
const EXTENDED_KEYS: &str = "a program has put this tmux pane in extended-keys mode 2, in which tmux rewrites replies; use a new pane";

/// Returns the client whose terminal would answer.
pub(super) fn sole_client(state: &State) -> Result<&Values, Unreachable> {
    let pane = &state.pane;
    // Before tmux 3.3 there is no such option, and 3.3 prints `off` as `0`.
    if matches!(pane.get("allow-passthrough"), "off" | "0") {
        return Err(PASSTHROUGH_OFF.to_owned());
    }
    let client = match receivers(state)?[..] {
        [client] => client,
        [] => return Err(OTHER_WINDOW.to_owned()),
        ref several => return Err(several_clients(several.len())),
    };
    check_input(pane, client)?;
    Ok(client)
}

fn several_clients(count: usize) -> Unreachable {
    format!(
        "{count} tmux clients are attached, and each would answer; `tmux detach-client -a` detaches the others"
    )
}

/// The clients of the sessions that have our window.
fn attached_clients(state: &State) -> Vec<&Values> {
    let our_windows = state.windows.iter().filter(|window| is_our_window(state, window));
    let sessions: Vec<&str> = our_windows.map(|window| window.get("session_id")).collect();
    state.clients.iter().filter(|client| sessions.contains(&client.get("session_id"))).collect()
}

/// The attached clients that draw on a terminal. A client in control mode does not.
pub(super) fn drawing_clients(state: &State) -> Vec<&Values> {
    let mut clients = attached_clients(state);
    clients.retain(|client| client.get("client_control_mode") != "1");
    clients
}

fn is_our_window(state: &State, row: &Values) -> bool {
    row.get("window_id") == state.pane.get("window_id")
}

/// The clients to which tmux would pass a query.
fn receivers(state: &State) -> Result<Vec<&Values>, &'static str> {
    let mut clients = drawing_clients(state);
    if attached_clients(state).is_empty() {
        return Err(DETACHED);
    }
    if clients.is_empty() {
        return Err(CONTROL_MODE);
    }
    let shows_our_window = |client: &&Values| is_our_window(state, client);
    if state.pane.get("allow-passthrough") != "all" || !clients.iter().any(shows_our_window) {
        clients.retain(shows_our_window);
    }
    Ok(clients)
}

/// Fails unless the client's typing would reach the pane, alone and unchanged.
fn check_input(pane: &Values, client: &Values) -> Result<(), &'static str> {
    let has_flag = |flag| client.get("client_flags").split(',').any(|set| set == flag);
    let has_other_panes = pane.get("window_panes") != "1";
    let problems = [
        (client.get("pane_id") != pane.get("pane_id"), OTHER_PANE),
        (has_flag("active-pane") && has_other_panes, OWN_ACTIVE_PANE),
        (pane.get("pane_synchronized") == "1" && has_other_panes, SYNCHRONIZED),
        (pane.get("pane_in_mode") != "0", PANE_IN_MODE),
        (client.get("client_key_table") != client.get("key-table"), AFTER_PREFIX),
        (has_flag("read-only"), READ_ONLY),
        (has_flag("suspended"), SUSPENDED),
        (pane.get("pane_input_off") == "1", INPUT_OFF),
        (pane.get("pane_key_mode") == "Ext 2", EXTENDED_KEYS),
    ];
    problems.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, problem)| Err(problem))
}

#[test]
fn only_clients_that_would_get_the_query_count() {
    use super::server::Changes;

    let elsewhere: Changes = &[("session_id", "$1"), ("window_id", "@1")];
    let unrelated: Changes = &[("session_id", "$2"), ("window_id", "@2")];
    let controlling: Changes = &[("client_control_mode", "1")];
    let all: Changes = &[("allow-passthrough", "all")];
    for (pane, clients, problem) in [
        (all, &[&[], elsewhere][..], Some(several_clients(2).as_str())),
        (all, &[&[], unrelated], None),
        (all, &[elsewhere], Some(OTHER_WINDOW)),
        (&[], &[&[], elsewhere, unrelated, controlling], None),
        (&[], &[unrelated], Some(DETACHED)),
        (&[], &[controlling], Some(CONTROL_MODE)),
        (&[], &[&[("client_flags", "attached,read-only")]], Some(READ_ONLY)),
        (&[], &[&[("client_flags", "active-pane")]], Some(OWN_ACTIVE_PANE)),
        (&[], &[&[("client_flags", "suspended")]], Some(SUSPENDED)),
        (&[("pane_input_off", "1")], &[&[]], Some(INPUT_OFF)),
    ] {
        assert_eq!(sole_client(&State::with(pane, clients)).err().as_deref(), problem);
    }
}
