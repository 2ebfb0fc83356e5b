//! The probes in the catalogue's order: first the built-in ones, and then those from files.

use std::ops::Index;
use std::sync::{LazyLock, OnceLock};

use indexmap::IndexMap;
use serde::Deserialize;

use crate::model::Probe;

/// A built-in probe is unpacked when it is first used. Unpacking all of them would cost a default
/// run 1.6 ms, and double the time of `has`.
#[derive(Deserialize)]
struct PackedProbe<'a> {
    is_optional: bool,
    bytes: &'a [u8],
    #[serde(skip)]
    unpacked: OnceLock<Box<Probe>>,
}

/// The built-in probes by id. A run looks ids up thousands of times, so the map has a fast hasher. The build
/// script, which packs the probes, has none built in.
static BUILTIN: LazyLock<IndexMap<&str, PackedProbe, foldhash::fast::RandomState>> = LazyLock::new(|| {
    #[cfg(builtin_catalogue)]
    return super::unpack(include_bytes!(concat!(env!("OUT_DIR"), "/probes")));
    #[cfg(not(builtin_catalogue))]
    IndexMap::default()
});

#[derive(Debug, Default)]
pub(crate) struct ProbeList {
    from_files: IndexMap<String, Probe>,
}

impl ProbeList {
    pub(super) fn push(&mut self, probe: Probe) {
        self.from_files.insert(probe.id.clone(), probe);
    }

    pub fn len(&self) -> usize {
        BUILTIN.len() + self.from_files.len()
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        BUILTIN.get_index_of(id).or_else(|| Some(BUILTIN.len() + self.from_files.get_index_of(id)?))
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        BUILTIN.keys().map(|id| &**id).chain(self.from_files.keys().map(String::as_str))
    }

    /// Gives [`Probe::is_optional`] without unpacking the probe.
    pub fn is_optional(&self, at: usize) -> bool {
        BUILTIN.get_index(at).map_or_else(|| self[at].is_optional(), |(_, packed)| packed.is_optional)
    }

    pub fn is_builtin(&self, id: &str) -> bool {
        BUILTIN.contains_key(id)
    }

    /// Iterating unpacks every probe, so keep it off the path of a default run.
    pub fn iter(&self) -> impl Iterator<Item = &Probe> {
        (0..self.len()).map(|at| &self[at])
    }
}

impl Index<usize> for ProbeList {
    type Output = Probe;

    fn index(&self, at: usize) -> &Probe {
        match BUILTIN.get_index(at) {
            Some((_, packed)) => packed.unpacked.get_or_init(|| super::unpack(packed.bytes)),
            None => &self.from_files[at - BUILTIN.len()],
        }
    }
}
