//! What tmux believes its client's terminal can do. A program in tmux gets no more than that.
//!
//! tmux is asked through its socket. Nothing is sent to the terminal, and no setting changes.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use super::route;
use super::server::{Server, State, Values};
use crate::model::{Observation, Size, is_plain};

/// tmux's names for features, and a terminfo capability that gives each. tmux lists only the features that it
/// added itself, but it also uses what the terminfo entry and `terminal-overrides` have. See
/// <https://github.com/tmux/tmux/blob/master/tty-features.c>.
const CAPABILITIES: [(&str, &str); 15] = [
    ("RGB", "setrgbf"),
    // tmux counts the underline's colour under `usstyle`, but a terminfo entry may have only the styles.
    ("Setulc", "Setulc"),
    ("bpaste", "Enbp"),
    ("ccolour", "Cs"),
    ("clipboard", "Ms"),
    ("cstyle", "Ss"),
    ("extkeys", "Eneks"),
    ("focus", "Enfcs"),
    ("hyperlinks", "Hls"),
    ("osc7", "Swd"),
    ("overline", "Smol"),
    ("sixel", "Sxl"),
    ("strikethrough", "smxx"),
    ("sync", "Sync"),
    ("usstyle", "Smulx"),
];
/// Features that reach a program only if the named option has one of the values. tmux may print `on` as `1`.
const OPTIONS: [(&str, &str, &[&str]); 3] = [
    ("clipboard", "set-clipboard", &["on"]),
    ("extkeys", "extended-keys", &["on", "always", "1"]),
    ("focus", "focus-events", &["on", "1"]),
];
/// tmux adds features when its client names itself, which may be after it has started our pane.
const WAITS_FOR_NEW_CLIENT: usize = 6;
const WAIT_FOR_NEW_CLIENT: Duration = Duration::from_millis(50);

const NO_CLIENT: &str = "no terminal is attached to this session of tmux";
const NOT_TOLD: &str = "this release of tmux does not tell what its client can do";
const CLIENTS_DIFFER: &str = "several terminals are attached to tmux, and they differ";

/// The features of the clients that can show our pane. It is an error if the clients differ in them.
pub(in crate::outer) fn client_features(
    inner: &Observation,
    size: Option<Size>,
    timeout: Duration,
) -> Result<Vec<String>, String> {
    let server = Server::of_this_pane(timeout)?;
    let mut state = server.state_and_terminals()?;
    super::check_pane(&state.pane, inner, size)?;
    for _ in 0..WAITS_FOR_NEW_CLIENT {
        let may_name_itself = |client: &&Values| {
            client.get("client_termtype").is_empty()
                && super::seconds_attached(client).is_some_and(|it| it <= 1)
        };
        if !route::drawing_clients(&state).iter().any(may_name_itself) {
            break;
        }
        thread::sleep(WAIT_FOR_NEW_CLIENT);
        state = server.state_and_terminals()?;
    }
    Ok(shared_features(&state)?)
}

fn shared_features(state: &State) -> Result<Vec<String>, &'static str> {
    let mut accounts = Vec::new();
    for client in route::drawing_clients(state) {
        let capabilities = capabilities_of(&state.printed, client.get("client_name"));
        if capabilities.is_empty() {
            return Err(NOT_TOLD);
        }
        accounts.push(features_of(&state.pane, client, &capabilities));
    }
    accounts.dedup();
    match &accounts[..] {
        [] => Err(NO_CLIENT),
        [features] if features.is_empty() => Err(NOT_TOLD),
        [features] => Ok(features.iter().map(|&name| name.to_owned()).collect()),
        _ => Err(CLIENTS_DIFFER),
    }
}

fn features_of<'v>(pane: &Values, client: &'v Values, capabilities: &[&str]) -> BTreeSet<&'v str> {
    let listed = client.get("client_termfeatures").split(',');
    let mut features: BTreeSet<&str> = listed.filter(|name| !name.is_empty() && is_plain(name)).collect();
    for (feature, capability) in CAPABILITIES {
        if capabilities.contains(&capability) {
            features.insert(feature);
        } else if feature != "sixel" {
            // `terminal-overrides` has removed the capability. Only sixel works without its capability.
            features.remove(feature);
        }
    }
    for (feature, option, values) in OPTIONS {
        if !values.contains(&pane.get(option)) {
            features.remove(feature);
        }
    }
    if super::lacks_pixel_size(client) {
        // Without the size of a cell in pixels, tmux draws a placeholder for each image.
        features.remove("sixel");
    }
    features
}

/// The capabilities that are listed as present under the client's heading, which looks like `Terminal 0:
/// xterm for CLIENT, flags=0x3d:`.
fn capabilities_of<'t>(terminals: &'t str, client: &str) -> Vec<&'t str> {
    let heading = format!(" for {client}, flags=");
    let mut lines =
        terminals.lines().skip_while(|line| !(line.starts_with("Terminal ") && line.contains(&heading)));
    lines.next();
    let mut present = Vec::new();
    for line in lines.take_while(|line| !line.starts_with("Terminal ")) {
        // A line looks like `  13: colors: (number) 256`.
        if let [_, name, value] = line.splitn(3, ": ").collect::<Vec<_>>()[..]
            && !matches!(value, "[missing]" | "(flag) false")
        {
            present.push(name);
        }
    }
    present
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outer::tmux::server::Changes;

    const TERMINALS: &str = "\
Terminal 0: xterm-kitty for /dev/pts/1, flags=0x30:
  47: Hls: [missing]
 193: Ms: (string) \\033]52;%p1%s;%p2%s\\a
 210: setrgbf: (string) \\033[38:2:%p1%d:%p2%d:%p3%dm
 221: Smulx: (string) \\033[4:%p1%dm
 223: Sxl: (flag) false
Terminal 1: xterm for /dev/pts/12, flags=0x3d:
 193: Ms: (string) \\033]52;%p1%s;%p2%s\\a
 210: setrgbf: [missing]";

    fn features(options: Changes, clients: &[Changes]) -> Result<String, &'static str> {
        let state = State { printed: TERMINALS.to_owned(), ..State::with(options, clients) };
        Ok(shared_features(&state)?.join(" "))
    }

    #[test]
    fn terminfo_and_options_count_as_well_as_the_list() {
        let sixel = [("client_termfeatures", "clipboard,sixel,title"), ("client_cell_width", "9")];
        assert_eq!(features(&[], &[&sixel]).as_deref(), Ok("RGB sixel title usstyle"));
        assert_eq!(features(&[("set-clipboard", "on")], &[&[]]).as_deref(), Ok("RGB clipboard usstyle"));
        let without_pixels = [("client_termfeatures", "sixel"), ("client_cell_width", "0")];
        assert_eq!(features(&[], &[&without_pixels]).as_deref(), Ok("RGB usstyle"));
        let overridden = [("client_name", "/dev/pts/12"), ("client_termfeatures", "RGB,title")];
        assert_eq!(features(&[], &[&overridden]).as_deref(), Ok("title"));
    }

    #[test]
    fn there_is_an_account_only_if_all_clients_agree() {
        assert_eq!(features(&[], &[&[], &[]]).as_deref(), Ok("RGB usstyle"));
        assert_eq!(features(&[], &[&[], &[("client_name", "/dev/pts/12")]]), Err(CLIENTS_DIFFER));
        assert_eq!(features(&[], &[&[("client_name", "/dev/pts/2")]]), Err(NOT_TOLD));
        assert_eq!(features(&[], &[&[("session_id", "$2")]]), Err(NO_CLIENT));
    }
}
