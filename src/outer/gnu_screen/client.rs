//! Works out what GNU screen sends on to its displays. screen cannot be asked, so this reads what it read: the
//! variables of the process that attached, its configuration and the terminfo entry.

use std::path::PathBuf;
use std::time::Duration;

use super::screenrc::Screenrc;
use crate::catalogue::Catalogue;
use crate::model::{Check, Client, plain_pattern};
use crate::outer::{SCREEN, hosts};
use crate::transport::{Process, TerminfoEntry, Variables, own_variable, variable_for_utf8, variable_value};

/// screen's configuration has termcap's names. These are terminfo's for the same capabilities.
const TERMINFO_NAMES: [(&str, &str); 9] = [
    ("AF", "setaf"),
    ("Co", "colors"),
    ("Km", "kmous"),
    ("ZH", "sitm"),
    ("mb", "blink"),
    ("md", "bold"),
    ("mh", "dim"),
    ("mr", "rev"),
    ("us", "smul"),
];
/// The clocks of files and of processes agree only roughly.
const CLOCK_SLACK: Duration = Duration::from_secs(1);

const NOT_SET: &str = "STY is not set, as after ssh or sudo";
const HIDDEN: &str = "GNU screen's own processes cannot be looked at from here";
const DETACHED: &str = "no terminal is attached to this session of GNU screen";
const CHANGED: &str = "GNU screen's configuration has changed since this terminal attached";

pub(in crate::outer) fn clients(catalogue: &Catalogue) -> Result<Vec<Client>, String> {
    // STY is `PID.NAME`. It is inherited, so it counts only if we descend from that process.
    let session = variable_value("STY", &own_variable).ok_or(NOT_SET)?;
    let server = session.split('.').next().and_then(|id| id.parse().ok()).map(Process);
    let server = server.filter(|server| Process::ancestors().contains(server)).ok_or(HIDDEN)?;
    let server_variables = server.variables().ok_or(HIDDEN)?;
    let screenrc = Screenrc::of(server, &server_variables)?;
    let is_newer_than =
        |process: Process| process.age().is_some_and(|age| screenrc.age.saturating_add(CLOCK_SLACK) < age);
    let mut clients = Vec::new();
    for attacher in attachers(server)? {
        // screen reads `termcapinfo` again for each display, and the rest only when it starts.
        if is_newer_than(attacher) {
            return Err(CHANGED.to_owned());
        }
        let variables = attacher.variables().ok_or(HIDDEN)?;
        let term = variable_value("TERM", &variables).unwrap_or_default();
        let entry =
            TerminfoEntry::find(&term, &server_variables).ok_or("its display's TERM has no entry here")?;
        let display = Display {
            locale_variable: variable_for_utf8(&variables).filter(|_| !has_utf8_flag(&attacher.arguments())),
            truecolor: (!is_newer_than(server)).then_some(screenrc.truecolor),
            screenrc: &screenrc,
            term,
            entry,
        };
        clients.push(display.client(catalogue, &variables));
    }
    Ok(clients)
}

/// The server holds each display's tty open, and a `screen` command waits on that tty while it is attached.
fn attachers(server: Process) -> Result<Vec<Process>, &'static str> {
    let is_tty =
        |path: &PathBuf| path.starts_with("/dev/pts") || path.to_string_lossy().starts_with("/dev/tty");
    let mut ttys = server.open_files().ok_or(HIDDEN)?;
    ttys.retain(|path| is_tty(path) && !path.ends_with("ptmx"));
    if ttys.is_empty() {
        return Err(DETACHED);
    }
    let name = server.name();
    let on_a_display = |process: &Process| process.standard_input().is_some_and(|tty| ttys.contains(&tty));
    let mut attachers: Vec<Process> = Process::all().filter(on_a_display).collect();
    attachers.retain(|process| *process != server && process.name() == name);
    if attachers.is_empty() { Err(HIDDEN) } else { Ok(attachers) }
}

/// `-U` may share its dash with other flags, as in `-dRU`. What follows `c`, `e`, `h`, `p` or `S` is a value.
fn has_utf8_flag(arguments: &[String]) -> bool {
    let groups = arguments.iter().filter_map(|argument| argument.strip_prefix('-'));
    groups.filter_map(|flags| flags.split(['c', 'e', 'h', 'p', 'S']).next()).any(|flags| flags.contains('U'))
}

struct Display<'a> {
    term: String,
    entry: TerminfoEntry,
    screenrc: &'a Screenrc,
    locale_variable: Option<String>,
    /// `None` if the configuration has changed since the server read it.
    truecolor: Option<bool>,
}

impl Display<'_> {
    fn client(&self, catalogue: &Catalogue, variables: Variables) -> Client {
        let checks =
            catalogue.checks_of(SCREEN).filter_map(|name| Some((name.to_owned(), self.check(name)?)));
        // screen's only wildcard is a final `*`.
        let pattern = plain_pattern(&self.term);
        Client {
            term: Some(pattern.split_once('?').map_or(pattern.clone(), |(start, _)| format!("{start}*"))),
            locale_variable: self.locale_variable.clone(),
            checks: checks.collect(),
            hosts: hosts::hinted(catalogue, variables),
            host_features: Vec::new(),
        }
    }

    fn check(&self, name: &str) -> Option<Check> {
        let is_met = match name {
            "truecolor" => self.truecolor?,
            "utf8" => self.locale_variable.is_none(),
            // screen asks for exactly 256, so an entry for direct colour gets 16.
            "Co" => self.capability("Co") == Some("256") && self.capability("AF").is_some(),
            "XT" => self.is_like_xterm(),
            _ => self.capability(name).is_some(),
        };
        Some(is_met.into())
    }

    /// See InitTermcap in <https://github.com/alexander-naumov/gnu-screen/blob/v.4.9.1/src/termcap.c>.
    fn is_like_xterm(&self) -> bool {
        self.capability("XT").is_some()
            || ["xterm", "rxvt"].iter().any(|name| self.term.contains(name))
            || self.capability("Km").is_some_and(|keys| keys.contains("[M") || keys.contains("[<"))
    }

    fn capability(&self, name: &str) -> Option<&str> {
        let in_terminfo = TERMINFO_NAMES.iter().find(|names| names.0 == name).map_or(name, |names| names.1);
        self.screenrc.capability(&self.term, name).unwrap_or_else(|| self.entry.get(in_terminfo))
    }
}

#[test]
fn the_utf8_flag_is_told_from_a_value() {
    let has = |line: &str| has_utf8_flag(&line.split(' ').map(str::to_owned).collect::<Vec<_>>());
    assert!(has("screen -U") && has("screen -dRU work") && has("screen -US name"));
    assert!(!has("screen -r U") && !has("screen -SUsers") && !has("screen -e^Uu"));
}
