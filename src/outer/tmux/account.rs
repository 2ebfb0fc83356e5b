//! What tmux says of the clients that can show our pane.
//!
//! tmux is asked through its socket. Nothing is sent to the terminal, and no setting changes.

use std::thread;
use std::time::Duration;

use super::capabilities::Capabilities;
use super::checks::Checker;
use super::features::features_of;
use super::route;
use super::server::{Server, State, Values};
use crate::catalogue::Catalogue;
use crate::model::{Client, Observation, Size};

/// tmux adds features when its client names itself, which may be after it has started our pane.
const WAITS_FOR_NEW_CLIENT: usize = 6;
const WAIT_FOR_NEW_CLIENT: Duration = Duration::from_millis(50);

const NO_CLIENT: &str = "no terminal is attached to this session of tmux";
const NOT_TOLD: &str = "this release of tmux does not tell what its client can do";
const CLIENTS_DIFFER: &str = "several terminals are attached to tmux, and they differ";

pub(in crate::outer) struct Account(State);

impl Account {
    pub fn ask(inner: &Observation, size: Option<Size>, timeout: Duration) -> Result<Self, String> {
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
        Ok(Self(state))
    }

    pub fn clients(&self, catalogue: &Catalogue) -> Result<Vec<Client>, String> {
        Ok(self.checkers()?.iter().map(|checker| checker.client(catalogue)).collect())
    }

    /// The clients' features by tmux's names. It is an error if the clients differ in them.
    pub fn features(&self) -> Result<Vec<String>, String> {
        let checkers = self.checkers()?;
        let mut lists: Vec<_> =
            checkers.iter().map(|it| features_of(&self.0.pane, it.client, &it.capabilities)).collect();
        lists.dedup();
        match &lists[..] {
            [features] if features.is_empty() => Err(NOT_TOLD.to_owned()),
            [features] => Ok(features.iter().map(|&name| name.to_owned()).collect()),
            _ => Err(CLIENTS_DIFFER.to_owned()),
        }
    }

    fn checkers(&self) -> Result<Vec<Checker<'_>>, &'static str> {
        let state = &self.0;
        let mut checkers = Vec::new();
        for client in route::drawing_clients(state) {
            let capabilities = Capabilities::of(&state.printed, client.get("client_name")).ok_or(NOT_TOLD)?;
            checkers.push(Checker { state, client, capabilities });
        }
        if checkers.is_empty() { Err(NO_CLIENT) } else { Ok(checkers) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Check;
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

    fn features(options: Changes, clients: &[Changes]) -> Result<String, String> {
        let state = State { printed: TERMINALS.to_owned(), ..State::with(options, clients) };
        Ok(Account(state).features()?.join(" "))
    }

    fn client(options: &str, values: Changes) -> Client {
        let printed = format!(
            "{options}\n{}",
            TERMINALS.replace("Hls: [missing]", "Hls: [missing]\n 9: Enbp: [missing]")
        );
        let account = Account(State { printed, ..State::with(&[], &[values]) });
        account.clients(&Catalogue::builtin()).unwrap().remove(0)
    }

    #[test]
    fn a_check_tells_what_a_line_could_mend() {
        let kitty = [("client_termname", "xterm-kitty")];
        let checks = client("terminal-overrides[0] foot:Hls@", &kitty).checks;
        assert_eq!(
            [checks["Smulx"], checks["Hls"], checks["Spb"]],
            [Check::Met, Check::Unmet, Check::Unsupported]
        );
        for option in
            ["terminal-overrides[3] \"xterm*:Ss=\\E[%p1%d q:Hls@\"", "terminal-features[0] *:hyperlinks@"]
        {
            assert_eq!(client(option, &kitty).checks["Hls"], Check::Removed, "{option}");
        }
    }

    #[test]
    fn sixel_is_the_hosts_word_unless_the_configuration_gave_it() {
        let listed = [("client_termname", "xterm-kitty"), ("client_termfeatures", "RGB,sixel")];
        assert_eq!(client("", &listed).host_features, ["sixel"]);
        assert!(client("terminal-features[3] xterm*:sixel", &listed).host_features.is_empty());
    }

    #[test]
    fn a_strange_term_becomes_a_pattern() {
        let term = |name| client("", &[("client_termname", name)]).term.unwrap();
        assert_eq!(term("a';run \"x\":#b,"), "a??run??x???b?");
        assert_eq!(term("x\u{e9}y"), "x*");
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
        assert_eq!(features(&[], &[&[], &[("client_name", "/dev/pts/12")]]), Err(CLIENTS_DIFFER.into()));
        assert_eq!(features(&[], &[&[("client_name", "/dev/pts/2")]]), Err(NOT_TOLD.into()));
        assert_eq!(features(&[], &[&[("session_id", "$2")]]), Err(NO_CLIENT.into()));
    }
}
