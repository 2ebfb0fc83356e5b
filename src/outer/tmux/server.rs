//! Asks the tmux server for its state, and changes nothing. Every error says that the socket is out of reach,
//! and why.

use std::collections::HashMap;
use std::env;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::keys::{self, Bindings};
use crate::transport::command_output;

const PANE_FORMATS: [&str; 20] = [
    "pane_id",
    "window_id",
    "version",
    "pane_width",
    "pane_height",
    "pane_in_mode",
    "pane_input_off",
    "pane_synchronized",
    "pane_key_mode",
    "pane_fg",
    "pane_bg",
    "window_panes",
    "allow-passthrough",
    "key-table",
    "prefix",
    "prefix2",
    "set-clipboard",
    "focus-events",
    "extended-keys",
    "default-terminal",
];
/// `window_id` and `pane_id` here name the window and the pane that the client is in.
const CLIENT_FORMATS: [&str; 15] = [
    "session_id",
    "window_id",
    "pane_id",
    "client_name",
    "client_cell_width",
    "client_created",
    "client_flags",
    "client_key_table",
    "key-table",
    "client_control_mode",
    "client_pid",
    "client_utf8",
    "client_termname",
    "client_termfeatures",
    "client_termtype",
];
const WINDOW_FORMATS: [&str; 2] = ["session_id", "window_id"];
/// The separator is plain text, since tmux rewrites control characters in what it prints.
const SEPARATOR: &str = "<|>";

/// The values of some of tmux's format variables. A variable that this release of tmux lacks is empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(HashMap<&'static str, String>);

impl Values {
    pub fn get(&self, format: &str) -> &str {
        self.0.get(format).map_or("", String::as_str)
    }

    /// tmux may print `on` as `1`. `extended-keys` can also be `always`.
    pub fn is_on(&self, option: &str) -> bool {
        matches!(self.get(option), "on" | "always" | "1")
    }
}

#[derive(Debug, Default)]
pub(super) struct State {
    pub pane: Values,
    pub clients: Vec<Values>,
    /// A window appears here once for each session that it is in.
    pub windows: Vec<Values>,
    /// All that tmux printed, which may end with the listing of each client's terminfo capabilities.
    pub printed: String,
}

impl State {
    /// The items of an option that is a list. Each is printed like `terminal-features[0] xterm*:title`.
    pub fn items(&self, option: &str) -> impl Iterator<Item = &str> {
        let items = self.printed.lines().filter_map(move |line| line.strip_prefix(option)?.split_once("] "));
        items.map(|(_, item)| item.trim_matches(['"', '\'']))
    }
}

/// The values in which a test's pane or client differs from the usual one.
#[cfg(test)]
pub(super) type Changes<'a> = &'a [(&'static str, &'a str)];

#[cfg(test)]
impl State {
    /// Sessions $0 and $1 share the window, which has two panes.
    pub fn with(pane: Changes, clients: &[Changes]) -> Self {
        let ids = [("session_id", "$0"), ("window_id", "@0"), ("pane_id", "%0")];
        let others = [("pane_in_mode", "0"), ("window_panes", "2"), ("client_name", "/dev/pts/1")];
        let values = |changes: Changes| {
            Values(
                [&ids, &others, changes].concat().into_iter().map(|(name, it)| (name, it.into())).collect(),
            )
        };
        Self {
            pane: values(pane),
            clients: clients.iter().copied().map(values).collect(),
            windows: vec![values(&[]), values(&[("session_id", "$1")])],
            printed: String::new(),
        }
    }
}

pub(super) struct Server {
    pane: String,
    timeout: Duration,
}

impl Server {
    pub fn of_this_pane(timeout: Duration) -> Result<Self, String> {
        // Without `TMUX`, the command would go to the default server, which may be another one.
        match (env::var_os("TMUX").filter(|socket| !socket.is_empty()), env::var("TMUX_PANE")) {
            (Some(_), Ok(pane)) => Ok(Self { pane, timeout }),
            _ => Err(out_of_reach("TMUX or TMUX_PANE is not set, as after ssh or sudo")),
        }
    }

    pub fn state(&self) -> Result<State, String> {
        self.state_and(&[])
    }

    /// The state, with the listing of each client's terminfo capabilities and the options that change them.
    pub fn state_and_terminals(&self) -> Result<State, String> {
        let listings: [&[&str]; 3] = [
            &["show-options", "-sq", "terminal-features"],
            &["show-options", "-sq", "terminal-overrides"],
            &["show-messages", "-T"],
        ];
        // Some releases of tmux fail on `show-messages` while no client is attached.
        self.state_and(&listings).or_else(|_| self.state_and(&[]))
    }

    /// Runs the commands for the state and `more` in one process.
    fn state_and(&self, more: &[&[&str]]) -> Result<State, String> {
        let commands: [&[&str]; 3] = [
            &["display-message", "-p", "-t", &self.pane, &template("pane", &PANE_FORMATS)],
            &["list-clients", "-F", &template("client", &CLIENT_FORMATS)],
            &["list-windows", "-a", "-F", &template("window", &WINDOW_FORMATS)],
        ];
        let answer = self.ask(&[&commands, more].concat())?;
        let pane = rows(&answer, "pane", &PANE_FORMATS).pop().filter(|pane| pane.get("pane_id") == self.pane);
        Ok(State {
            pane: pane.ok_or_else(|| out_of_reach("the server does not know TMUX_PANE"))?,
            clients: rows(&answer, "client", &CLIENT_FORMATS),
            windows: rows(&answer, "window", &WINDOW_FORMATS),
            printed: answer,
        })
    }

    /// `list-keys` would start a server if there were none. `pane` comes from `state`, which shows that there
    /// is one.
    pub fn bindings(&self, pane: &Values, table: &str) -> Result<Bindings, String> {
        let mut keys = keys::in_table(&self.ask(&[&["list-keys"]])?, table);
        keys.extend(["prefix", "prefix2"].map(|option| pane.get(option).to_owned()));
        let user_keys = self.ask(&[&["show-options", "-sqv", "user-keys"]])?;
        let user_keys = user_keys.lines().map(|line| line.replace("\\033", "\x1b")).collect();
        Ok(Bindings { keys, user_keys })
    }

    fn ask(&self, commands: &[&[&str]]) -> Result<String, String> {
        let mut tmux = Command::new("tmux");
        tmux.arg("-u").args(commands.join(&";")).stdin(Stdio::null());
        command_output(&mut tmux, self.timeout).map_err(|cause| out_of_reach(&cause))
    }
}

pub(super) fn out_of_reach(cause: &str) -> String {
    format!("tmux's socket is out of reach ({cause})")
}

fn template(tag: &str, formats: &[&str]) -> String {
    formats.iter().fold(tag.to_owned(), |template, format| format!("{template}{SEPARATOR}#{{{format}}}"))
}

fn rows(answer: &str, tag: &str, formats: &[&'static str]) -> Vec<Values> {
    let row = |line: &str| {
        let mut fields = line.splitn(1 + formats.len(), SEPARATOR).map(str::to_owned);
        (fields.next()? == tag).then(|| Values(formats.iter().copied().zip(fields).collect()))
    };
    answer.lines().filter_map(row).collect()
}
