//! Which syntax families a terminal takes without printing them, according to the built-in snapshots. An
//! ordinary run finds that out with canaries, but what a canary printed behind a multiplexer could not be
//! erased.

use std::collections::HashSet;

use crate::catalogue::Catalogue;
use crate::model::{Origin, Status};
use crate::store::BUILTINS;
use crate::version;

/// The syntax families that a snapshot of this release or an older one took, and that no snapshot printed.
pub(super) fn families(catalogue: &Catalogue, name: &str, release: Option<&str>) -> HashSet<String> {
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
        let swallowed = families(&catalogue, name, release);
        assert_eq!(swallowed.contains(family), is_swallowed, "{name} {release:?} {family}");
    }
}
