//! The entries of `probes/quirks.toml`: what is held back from which terminal, and why.

use serde::{Deserialize, Serialize};

use super::{Catalogue, Identity, TerminalEntry};
use crate::model::Probe;
use crate::version;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Quirk {
    /// The terminals from which the probes are held back.
    #[serde(default)]
    pub terminals: Vec<String>,
    /// Narrows `terminals` to releases before this one, and to those that give no version.
    pub before: Option<String>,
    /// In place of `terminals`: the probes are held back from all terminals but these.
    #[serde(default)]
    pub except: Vec<String>,
    /// In place of `terminals`: the probes are held back from every terminal that the lab has not measured,
    /// unless the user allows intrusion.
    #[serde(default)]
    pub only_measured: bool,
    /// The syntax families that are held back, or their beginnings.
    #[serde(default)]
    pub families: Vec<String>,
    /// The ids of the probes that are held back.
    #[serde(default)]
    pub probes: Vec<String>,
    /// The groups of generated scenes that are held back.
    #[serde(default)]
    pub scenes: Vec<String>,
    pub symptom: String,
    pub link: String,
}

impl Quirk {
    pub fn covers(&self, probe: &Probe) -> bool {
        let in_family = |held: &String| probe.families.iter().any(|family| family.starts_with(held));
        self.families.iter().any(in_family) || self.probes.contains(&probe.id)
    }

    /// Whether the quirk holds for this terminal.
    pub fn applies(&self, catalogue: &Catalogue, identity: &Identity) -> bool {
        if self.only_measured {
            return !identity.is_named_and(|entry| entry.measured);
        }
        if !self.except.is_empty() {
            return !identity.is_named_and(|entry| self.except.contains(&entry.name));
        }
        let may_be_harmed = |suspect: &&TerminalEntry| {
            (self.terminals.contains(&suspect.name) && !self.is_mended_in(suspect, identity))
                || self.is_passed_on_by(catalogue, suspect)
        };
        identity.suspects.iter().any(may_be_harmed)
    }

    /// Whether only XTVERSION or DA3 can tell that the quirk holds.
    pub fn needs_name(&self, catalogue: &Catalogue) -> bool {
        let shows_in_handshake =
            |name: &String| catalogue.terminal(name).is_some_and(TerminalEntry::shows_in_handshake);
        !self.terminals.iter().all(shows_in_handshake)
    }

    /// Whether the suspect's release is new enough. A version counts only for the terminal that gave it.
    fn is_mended_in(&self, suspect: &TerminalEntry, identity: &Identity) -> bool {
        let (Some(fix), Some(release)) = (&self.before, &identity.version) else { return false };
        identity.name.as_ref() == Some(&suspect.name)
            && version::is_release(release)
            && version::order(release, fix).is_ge()
    }

    fn is_passed_on_by(&self, catalogue: &Catalogue, layer: &TerminalEntry) -> bool {
        let mut probes = self.probes.iter().filter_map(|id| catalogue.get(id));
        !layer.passes_on.is_empty()
            && probes.any(|probe| probe.families.iter().any(|family| layer.passes_on.contains(family)))
    }
}
