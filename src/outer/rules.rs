//! Tells the session what to hold back from the outer terminal, and what it may risk.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::Multiplexer;
use crate::catalogue::{Catalogue, Identity};
use crate::model::{Origin, Probe, ProbeResult, SkipCause, Status};
use crate::session::PassthroughRules;
use crate::store::BUILTINS;
use crate::version;
use crate::wire::tokenize;

/// These bytes are both a position report from the first row and the key Shift-F3.
const SHIFT_F3: &[u8] = b"\x1b[1;2R";

/// A terminal's name and version.
type Release = (String, Option<String>);

pub(super) struct Rules<'a> {
    pub catalogue: &'a Catalogue,
    pub multiplexer: &'a dyn Multiplexer,
    /// What `swallowed_families` has returned, since it has to parse snapshots.
    pub cache: RefCell<HashMap<Release, HashSet<String>>>,
}

impl PassthroughRules for Rules<'_> {
    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult> {
        // The session sends only plain queries outward, and gives its own reason for skipping any other
        // probe.
        if !probe.is_plain_query() {
            return None;
        }
        if tokenize(SHIFT_F3).iter().any(|key| probe.accepts(key)) {
            let reason = format!("{} may take its reply for the key F3", self.multiplexer.name());
            return Some(ProbeResult::skipped(SkipCause::Multiplexer, reason));
        }
        self.multiplexer.result_without_asking(probe)
    }

    fn is_swallowed(&self, family: &str, identity: &Identity) -> bool {
        let Some(name) = &identity.name else { return false };
        let find = || swallowed_families(self.catalogue, name, identity.version.as_deref());
        let release = (name.clone(), identity.version.clone());
        self.cache.borrow_mut().entry(release).or_insert_with(find).contains(family)
    }
}

/// The syntax families that a snapshot of this release or an older one took, and that no snapshot printed. An
/// ordinary run finds that out with canaries, but what a canary printed behind a multiplexer could not be
/// erased.
fn swallowed_families(catalogue: &Catalogue, name: &str, release: Option<&str>) -> HashSet<String> {
    let (mut taken, mut printed) = (HashSet::new(), HashSet::new());
    for builtin in BUILTINS.iter().filter(|builtin| builtin.terminal == name) {
        let Ok(stored) = builtin.stored() else { continue };
        let snapshot = stored.into_observation(catalogue);
        let is_no_newer = snapshot
            .terminal
            .version
            .is_none_or(|captured| release.is_some_and(|release| version::order(&captured, release).is_le()));
        for (id, result) in &snapshot.results {
            let Some(probe) = catalogue.get(id).filter(|probe| probe.is_plain_query()) else { continue };
            // A source that documents silence does not say that nothing is printed.
            let was_taken = matches!(result.status, Status::Answered | Status::Refused)
                || (result.status == Status::Silent && builtin.origin != Origin::Documented);
            if result.moved.is_some() {
                printed.extend(probe.families.iter().map(String::from));
            } else if was_taken && is_no_newer {
                taken.extend(probe.families.iter().map(String::from));
            }
        }
    }
    &taken - &printed
}

#[test]
fn only_what_a_snapshot_took_without_printing_counts() {
    let catalogue = Catalogue::builtin();
    for (name, release, family, is_swallowed) in [
        ("konsole", Some("23.08.1"), "CSI $p", true),
        ("konsole", Some("20.12.0"), "CSI $p", false),
        ("konsole", None, "CSI $p", false),
        ("iterm2", Some("3.6.5"), "CSI $p", true),
        ("putty", None, "OSC", true),
        ("putty", None, "DCS $q", false),
        ("zutty", None, "CSI $p", false),
        ("apple-terminal", Some("2.15"), "CSI $p", false),
        ("unheard-of", Some("1.0"), "OSC", false),
    ] {
        let swallowed = swallowed_families(&catalogue, name, release);
        assert_eq!(swallowed.contains(family), is_swallowed, "{name} {release:?} {family}");
    }
}
