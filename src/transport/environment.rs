//! Reads what a report says about the environment. Only the variables that are named here or in the catalogue
//! are read, since others may hold secrets.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use crate::catalogue::Catalogue;
use crate::model::{Environment, Size, is_plain};

const WITHHELD: &str = "(withheld)";
/// ncurses reads no terminfo entry that is longer than this.
const LONGEST_ENTRY: u64 = 32_768;
/// Searched after the folders that the environment names. The last three are those of the BSDs' ports,
/// Homebrew and MacPorts.
const TERMINFO_FOLDERS: [&str; 7] = [
    "/etc/terminfo",
    "/lib/terminfo",
    "/usr/share/terminfo",
    "/usr/lib/terminfo",
    "/usr/local/share/terminfo",
    "/opt/homebrew/share/terminfo",
    "/opt/local/share/terminfo",
];

pub(crate) fn observe(catalogue: &Catalogue, size: Option<Size>) -> Environment {
    let term = word("TERM");
    // FreeBSD before 14, OpenBSD and NetBSD keep terminfo in databases that we cannot read.
    let has_terminfo = cfg!(any(target_os = "linux", target_os = "macos"));
    let wanted: Vec<&String> = catalogue.features.iter().flat_map(|feature| &feature.terminfo).collect();
    let readable = term.as_deref().filter(|term| has_terminfo && *term != WITHHELD);
    let entry = readable.map(|term| terminfo(term, &wanted));
    let is_set = |name: &str| env::var_os(name).is_some_and(|value| !value.is_empty());
    let multiplexer =
        catalogue.terminals.iter().find(|entry| entry.multiplexer.as_deref().is_some_and(is_set));
    let markers = catalogue.terminals.iter().filter_map(|entry| entry.variable.clone());
    Environment {
        os: Environment::this_os(),
        term,
        colorterm: word("COLORTERM"),
        locale: locale(),
        ssh: ["SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT"].into_iter().any(is_set),
        multiplexer: multiplexer.map(|entry| entry.name.clone()),
        markers: markers.filter(|name| is_set(name)).collect(),
        size,
        terminfo_found: entry.as_ref().map(Option::is_some),
        terminfo: entry.flatten().unwrap_or_default(),
        ..Environment::default()
    }
}

/// A Windows console takes Unicode whatever the locale, but what reads a pipe there may expect a code page.
pub(crate) fn locale_is_utf8() -> bool {
    let is_console = cfg!(windows) && io::stdout().is_terminal();
    locale().map_or(is_console, |locale| locale.to_lowercase().replace('-', "").contains("utf8"))
}

fn locale() -> Option<String> {
    ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(word)
}

/// A variable's value, unless it could be a path or anything else but a short name.
fn word(variable: &str) -> Option<String> {
    let value = env::var_os(variable).filter(|value| !value.is_empty())?;
    let without_modifier = value.to_string_lossy().split('@').next().map(str::to_owned);
    Some(without_modifier.filter(|value| is_plain(value)).unwrap_or(WITHHELD.to_owned()))
}

/// Which of the wanted capabilities the entry for `term` has, or `None` if there is no entry. We search for
/// the entry ourselves, because `terminfo_lean` looks in fewer folders.
fn terminfo(term: &str, wanted: &[&String]) -> Option<Vec<String>> {
    let first = term.bytes().next()?;
    let initials = [char::from(first).to_string(), format!("{first:x}")];
    let folders = terminfo_folders(|name| env::var_os(name)).into_iter();
    let mut paths =
        folders.flat_map(|folder| initials.clone().map(|initial| folder.join(initial).join(term)));
    paths.find_map(|path| capabilities(&path, wanted))
}

/// The folders to search, in order. An empty variable does not stand for the current folder.
fn terminfo_folders(variable: impl Fn(&str) -> Option<OsString>) -> Vec<PathBuf> {
    let under = |name: &str, folder: &str| {
        variable(name).filter(|root| !root.is_empty()).map(|root| Path::new(&root).join(folder))
    };
    let listed = variable("TERMINFO_DIRS").unwrap_or_default();
    let mut folders = Vec::from_iter(under("TERMINFO", ""));
    folders.extend(under("HOME", ".terminfo"));
    folders.extend(env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty()));
    folders.extend(under("PREFIX", "share/terminfo"));
    folders.extend(TERMINFO_FOLDERS.map(PathBuf::from));
    folders
}

fn capabilities(path: &Path, wanted: &[&String]) -> Option<Vec<String>> {
    let mut bytes = Vec::with_capacity(LONGEST_ENTRY as usize);
    File::open(path).ok()?.take(LONGEST_ENTRY).read_to_end(&mut bytes).ok()?;
    let entry = terminfo_lean::parse::parse(&bytes).ok()?;
    let has = |name: &str| {
        entry.strings.contains_key(name) || entry.booleans.contains(name) || entry.numbers.contains_key(name)
    };
    Some(wanted.iter().filter(|name| has(name)).map(|name| (*name).clone()).collect())
}

#[cfg(target_os = "linux")]
#[test]
fn a_cancelled_capability_does_not_shift_those_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("source");
    std::fs::write(&source, "mine|a test,\n\tTc, csr=x, smcup@, BE@, Ms=y, Sync@, fe=z,\n").unwrap();
    let mut tic = std::process::Command::new("tic");
    assert!(tic.arg("-x").arg("-o").arg(folder.path()).arg(&source).status().unwrap().success());
    let names = ["Tc", "csr", "smcup", "BE", "Ms", "Sync", "fe", "rep"].map(str::to_owned);
    let found = capabilities(&folder.path().join("m/mine"), &names.each_ref());
    assert_eq!(found.unwrap(), ["Tc", "csr", "Ms", "fe"]);
}

#[test]
fn terminfo_is_not_looked_for_in_the_current_folder() {
    let usual = TERMINFO_FOLDERS.map(PathBuf::from);
    assert_eq!(terminfo_folders(|_| None), usual);
    assert_eq!(terminfo_folders(|_| Some(OsString::new())), usual);
}
