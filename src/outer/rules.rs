//! Tells the session what to hold back from the outer terminal, and what it may risk.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::{Multiplexer, swallowed};
use crate::catalogue::{Catalogue, Identity};
use crate::model::{Probe, ProbeResult, SkipCause};
use crate::session::PassthroughRules;
use crate::wire::tokenize;

/// These bytes are both a position report from the first row and the key Shift-F3.
const SHIFT_F3: &[u8] = b"\x1b[1;2R";

/// A terminal's name and version.
type Release = (String, Option<String>);

pub(super) struct Rules<'a> {
    catalogue: &'a Catalogue,
    multiplexer: &'a dyn Multiplexer,
    /// A cache of `swallowed::families`, which has to parse snapshots.
    swallowed_families: RefCell<HashMap<Release, HashSet<String>>>,
}

impl<'a> Rules<'a> {
    pub fn new(catalogue: &'a Catalogue, multiplexer: &'a dyn Multiplexer) -> Self {
        Self { catalogue, multiplexer, swallowed_families: RefCell::default() }
    }
}

impl PassthroughRules for Rules<'_> {
    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult> {
        // The session sends only plain queries outward, and gives its own reason for skipping any other
        // probe.
        if !probe.is_plain_query() {
            return None;
        }
        if tokenize(SHIFT_F3).iter().any(|key| probe.accepts(key)) {
            let name = self.multiplexer.name();
            return Some(ProbeResult::skipped(
                SkipCause::Multiplexer,
                format!("{name} may take its reply for the key F3"),
            ));
        }
        self.multiplexer.result_without_asking(probe)
    }

    fn is_swallowed(&self, family: &str, identity: &Identity) -> bool {
        let Some(name) = identity.name.clone() else { return false };
        let mut known = self.swallowed_families.borrow_mut();
        let families = known.entry((name, identity.version.clone())).or_insert_with_key(|(name, version)| {
            swallowed::families(self.catalogue, name, version.as_deref())
        });
        families.contains(family)
    }
}
