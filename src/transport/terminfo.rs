//! Finds and reads terminfo entries. We search ourselves, because `terminfo_lean` looks in fewer folders.

use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};

use super::Variables;
use super::read_file::read_start;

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

/// Each capability with its value. A number is in decimal, and a flag is empty.
pub(crate) struct TerminfoEntry(HashMap<String, String>);

impl TerminfoEntry {
    /// The entry that a process with these variables would get.
    pub fn find(term: &str, variables: Variables) -> Option<Self> {
        paths(term, variables).iter().find_map(|path| Self::read(path))
    }

    pub fn is_installed(term: &str, variables: Variables) -> bool {
        paths(term, variables).iter().any(|path| path.is_file())
    }

    pub fn get(&self, capability: &str) -> Option<&str> {
        self.0.get(capability).map(String::as_str)
    }

    pub fn has(&self, capability: &str) -> bool {
        self.0.contains_key(capability)
    }

    fn read(path: &Path) -> Option<Self> {
        let bytes = read_start(path, LONGEST_ENTRY)?;
        let entry = terminfo_lean::parse::parse(&bytes).ok()?;
        let flags = entry.booleans.iter().map(|name| (name, String::new()));
        let numbers = entry.numbers.iter().map(|(name, number)| (name, number.to_string()));
        let strings = entry.strings.iter().map(|(name, bytes)| (name, String::from_utf8_lossy(bytes).into()));
        Some(Self(flags.chain(numbers).chain(strings).map(|(name, it)| ((*name).to_owned(), it)).collect()))
    }
}

/// A name with a slash would lead out of the folders, so it has no entry.
fn paths(term: &str, variables: Variables) -> Vec<PathBuf> {
    let Some(first) = term.bytes().next().filter(|_| !term.contains('/')) else { return Vec::new() };
    let initials = [char::from(first).to_string(), format!("{first:x}")];
    let in_folder = |folder: PathBuf| initials.clone().map(|initial| folder.join(initial).join(term));
    folders(variables).into_iter().flat_map(in_folder).collect()
}

/// The folders to search, in order. An empty variable does not stand for the current folder.
fn folders(variables: Variables) -> Vec<PathBuf> {
    let under = |name: &str, folder: &str| {
        variables(name).filter(|root| !root.is_empty()).map(|root| Path::new(&root).join(folder))
    };
    let listed = variables("TERMINFO_DIRS").unwrap_or_default();
    let mut folders = Vec::from_iter(under("TERMINFO", ""));
    folders.extend(under("HOME", ".terminfo"));
    folders.extend(env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty()));
    folders.extend(under("PREFIX", "share/terminfo"));
    folders.extend(TERMINFO_FOLDERS.map(PathBuf::from));
    folders
}

#[cfg(target_os = "linux")]
#[test]
fn a_cancelled_capability_does_not_shift_those_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("source");
    std::fs::write(&source, "mine|a test,\n\tTc, csr=x, smcup@, BE@, Ms=y, Sync@, fe=z,\n").unwrap();
    let mut tic = std::process::Command::new("tic");
    assert!(tic.arg("-x").arg("-o").arg(folder.path()).arg(&source).status().unwrap().success());
    let entry = TerminfoEntry::read(&folder.path().join("m/mine")).unwrap();
    let mut names = vec!["Tc", "csr", "smcup", "BE", "Ms", "Sync", "fe", "rep"];
    names.retain(|name| entry.has(name));
    assert_eq!(names, ["Tc", "csr", "Ms", "fe"]);
}

#[test]
fn terminfo_is_not_looked_for_in_the_current_folder() {
    let usual = TERMINFO_FOLDERS.map(PathBuf::from);
    assert_eq!(folders(&|_| None), usual);
    assert_eq!(folders(&|_| Some("".into())), usual);
}
