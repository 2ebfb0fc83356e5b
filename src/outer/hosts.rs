//! Which terminal is behind a multiplexer's client, without asking it.

use wildmatch::WildMatch;

use crate::catalogue::{Catalogue, Identity, TerminalEntry};
use crate::model::Host;
use crate::transport::{Variables, variable_value};

/// The terminal that gave the multiplexer this reply to XTVERSION.
pub(super) fn named(catalogue: &Catalogue, xtversion: &str) -> Option<Host> {
    let identity = Identity::of_xtversion(catalogue, xtversion);
    Some(Host { name: identity.name?, version: identity.version, hint: None })
}

/// The terminals that the client's variables hint at. Of their values, only a version is kept.
pub(super) fn hinted(catalogue: &Catalogue, variables: Variables) -> Vec<Host> {
    let term = variable_value("TERM", variables).unwrap_or_default();
    let hinted = |entry: &TerminalEntry| {
        let mut names = entry.sets.iter().chain(&entry.variable).chain(&entry.multiplexer);
        let (hint, version) = match names.find_map(|name| Some((name, variable_value(name, variables)?))) {
            Some((name, value)) => (name.as_str(), version_in(entry, name, &value)),
            None if entry.terms.iter().any(|glob| WildMatch::new(glob).matches(&term)) => ("TERM", None),
            None => return None,
        };
        Some(Host { name: entry.name.clone(), version, hint: Some(hint.to_owned()) })
    };
    catalogue.terminals.iter().filter_map(hinted).collect()
}

/// The value is like `7006` or `XTerm(379)`.
fn version_in(entry: &TerminalEntry, variable: &str, value: &str) -> Option<String> {
    let number = value.trim_matches(|character: char| !character.is_ascii_digit());
    entry.release(number).filter(|_| variable.ends_with("_VERSION"))
}

#[test]
fn variables_hint_at_terminals_and_their_versions() {
    let catalogue = Catalogue::builtin();
    let hints = |pairs: &[(&str, &str)]| {
        let variables = |name: &str| pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into());
        hinted(&catalogue, &variables).iter().map(Host::label).collect::<Vec<_>>()
    };
    assert_eq!(hints(&[("TERM", "xterm-256color"), ("VTE_VERSION", "7006")]), ["vte 0.70.6"]);
    assert_eq!(hints(&[("TERM", "screen"), ("XTERM_VERSION", "XTerm(379)")]), ["xterm 379", "screen"]);
    assert_eq!(hints(&[("ALACRITTY_WINDOW_ID", "1700")]), ["alacritty"]);
    assert_eq!(hints(&[("TERM", "xterm-256color"), ("VTE_VERSION", "")]), [""; 0]);
}
