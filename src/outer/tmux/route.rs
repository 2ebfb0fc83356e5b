//! Whether a wrapped query would reach one terminal, and its reply this pane and no other.

use super::server::{State, Values};
use crate::outer::Refusal;

/// Returns the client whose terminal would answer.
pub(super) fn sole_client(state: &State) -> Result<&Values, Refusal> {
    let pane = &state.pane;
    // Before 3.3 there is no such option, and in 3.3 it is a flag.
    if matches!(pane.get("allow-passthrough"), "off" | "0") {
        return Err("tmux's allow-passthrough is off; `tmux set -p allow-passthrough on` turns it on for \
                    this pane"
            .to_owned());
    }
    let client = match receivers(state)?[..] {
        [client] => client,
        [] => return Err("tmux is showing another window; stay in this one during the run".to_owned()),
        ref several => {
            return Err(format!(
                "{} tmux clients are attached, and each would answer; `tmux detach-client -a` detaches \
                 the others",
                several.len()
            ));
        }
    };
    detour(pane, client).map_or(Ok(client), |refusal| Err(refusal.to_owned()))
}

/// The clients to which tmux would pass a query.
fn receivers(state: &State) -> Result<Vec<&Values>, Refusal> {
    let is_ours = |row: &&Values| row.get("window_id") == state.pane.get("window_id");
    let has_our_window = |client: &&Values| {
        state
            .windows
            .iter()
            .filter(is_ours)
            .any(|window| window.get("session_id") == client.get("session_id"))
    };
    let (controlling, mut drawing): (Vec<_>, Vec<_>) = state
        .clients
        .iter()
        .filter(has_our_window)
        .partition(|client| client.get("client_control_mode") == "1");
    if drawing.is_empty() {
        let refusal = match controlling.is_empty() {
            true => "tmux is detached, so there is no terminal behind it; attach to this session",
            false => "tmux's client is in control mode (-C), which has no passthrough; attach without it",
        };
        return Err(refusal.to_owned());
    }
    if state.pane.get("allow-passthrough") != "all" || !drawing.iter().any(is_ours) {
        drawing.retain(is_ours);
    }
    Ok(drawing)
}

/// What would keep a client's typing from reaching the pane, alone and unchanged.
fn detour(pane: &Values, client: &Values) -> Option<&'static str> {
    let has_flag = |flag| client.get("client_flags").split(',').any(|set| set == flag);
    let detours = [
        (
            client.get("pane_id") != pane.get("pane_id"),
            "another tmux pane is active, and the replies would be typed into it; stay in this one during \
             the run",
        ),
        (
            has_flag("active-pane") && pane.get("window_panes") != "1",
            "tmux's client has an active pane of its own, which tmux does not tell; use a window with one \
             pane",
        ),
        (
            pane.get("pane_synchronized") == "1" && pane.get("window_panes") != "1",
            "tmux's synchronize-panes is on, so the replies would be typed into other panes; turn it off",
        ),
        (
            pane.get("pane_in_mode") != "0",
            "this tmux pane is in a mode, such as copy mode, that would take the replies for commands; \
             leave it",
        ),
        (
            client.get("client_key_table") != client.get("key-table"),
            "tmux is waiting for the key after a prefix, and would take a reply for it; press Escape",
        ),
        (has_flag("read-only"), "tmux's client is read-only, so its replies are dropped; attach without -r"),
        (has_flag("suspended"), "tmux's client is suspended or locked; resume it"),
        (
            pane.get("pane_input_off") == "1",
            "input to this tmux pane is off; `tmux select-pane -e` turns it on",
        ),
        (
            pane.get("pane_key_mode") == "Ext 2",
            "a program has put this tmux pane in extended-keys mode 2, in which tmux rewrites replies; use \
             a new pane",
        ),
    ];
    detours.into_iter().find_map(|(applies, refusal)| applies.then_some(refusal))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Changes<'a> = &'a [(&'static str, &'a str)];

    fn values(usual: Changes, changes: Changes) -> Values {
        Values(usual.iter().chain(changes).map(|&(format, value)| (format, value.to_owned())).collect())
    }

    /// Sessions $0 and $1 share the window, which has two panes.
    fn refusal(pane: Changes, clients: &[Changes]) -> Option<Refusal> {
        let usual = [
            ("session_id", "$0"),
            ("window_id", "@0"),
            ("pane_id", "%0"),
            ("pane_in_mode", "0"),
            ("window_panes", "2"),
        ];
        let state = State {
            pane: values(&usual, pane),
            clients: clients.iter().map(|changes| values(&usual, changes)).collect(),
            windows: vec![values(&usual, &[]), values(&usual, &[("session_id", "$1")])],
        };
        sole_client(&state).err()
    }

    #[test]
    fn only_clients_that_would_get_the_query_count() {
        let elsewhere: Changes = &[("session_id", "$1"), ("window_id", "@1")];
        let unrelated: Changes = &[("session_id", "$2"), ("window_id", "@2")];
        let controlling: Changes = &[("client_control_mode", "1")];
        let all: Changes = &[("allow-passthrough", "all")];
        assert_eq!(refusal(&[], &[&[], elsewhere, unrelated, controlling]), None);
        assert_eq!(refusal(all, &[&[], unrelated]), None);
        for (pane, clients, cause) in [
            (all, &[&[], elsewhere][..], "2 tmux clients"),
            (all, &[elsewhere], "another window"),
            (&[], &[unrelated], "detached"),
            (&[], &[controlling], "control mode"),
            (&[], &[&[("client_flags", "attached,read-only")]], "read-only"),
            (&[], &[&[("client_flags", "active-pane")]], "of its own"),
            (&[], &[&[("client_flags", "suspended")]], "suspended"),
            (&[("pane_input_off", "1")], &[&[]], "input to this"),
        ] {
            assert!(refusal(pane, clients).is_some_and(|refusal| refusal.contains(cause)), "{cause}");
        }
    }
}
