//! The probes in the catalogue's order. A built-in one is unpacked when it is first used, so a run
//! pays only for those that it sends.

use std::hash::BuildHasher;
use std::ops::{Index, Range};
use std::sync::OnceLock;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::model::Probe;

/// Where a built-in probe is in the binary. It holds no pointer, which the loader would have to adjust.
#[derive(Debug)]
pub(super) struct PackedProbe {
    pub id: Range<u32>,
    pub bytes: Range<u32>,
    /// See [`Probe::is_optional`].
    pub is_optional: bool,
}

/// The built-in probes.
#[derive(Debug, Default)]
pub(super) struct PackedProbes {
    ids: &'static str,
    bytes: &'static [u8],
    index: &'static [PackedProbe],
    /// Places in `index`, by the hash of the id.
    positions: HashTable<u32>,
    unpacked: Vec<OnceLock<Box<Probe>>>,
}

impl PackedProbes {
    pub fn new(ids: &'static str, bytes: &'static [u8], index: &'static [PackedProbe]) -> Self {
        let unpacked = index.iter().map(|_| OnceLock::new()).collect();
        let probes = Self { ids, bytes, index, positions: HashTable::new(), unpacked };
        let hash_at = |&at: &u32| hash(probes.id(at as usize));
        let mut positions = HashTable::with_capacity(index.len());
        for at in 0..index.len() as u32 {
            positions.insert_unique(hash_at(&at), at, hash_at);
        }
        Self { positions, ..probes }
    }

    fn id(&self, at: usize) -> &'static str {
        let Range { start, end } = self.index[at].id;
        &self.ids[start as usize..end as usize]
    }

    fn position(&self, id: &str) -> Option<usize> {
        self.positions.find(hash(id), |&at| self.id(at as usize) == id).map(|&at| at as usize)
    }

    fn probe(&self, at: usize) -> &Probe {
        self.unpacked[at].get_or_init(|| {
            let Range { start, end } = self.index[at].bytes;
            postcard::from_bytes(&self.bytes[start as usize..end as usize])
                .expect("the build script packed it")
        })
    }
}

fn hash(id: &str) -> u64 {
    FixedState::default().hash_one(id)
}

#[derive(Debug, Default)]
pub(crate) struct ProbeList {
    /// Shared by every catalogue of the process. `None` in the build script.
    builtin: Option<&'static PackedProbes>,
    /// Those from files. They follow the built-in ones.
    added: Vec<Probe>,
    /// Their places in the whole list.
    positions_of_added: HashMap<String, usize>,
}

impl ProbeList {
    pub(super) fn new(builtin: &'static PackedProbes) -> Self {
        Self { builtin: Some(builtin), ..Self::default() }
    }

    pub(super) fn push(&mut self, probe: Probe) {
        self.positions_of_added.insert(probe.id.to_string(), self.len());
        self.added.push(probe);
    }

    pub fn len(&self) -> usize {
        self.builtin_count() + self.added.len()
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        let builtin = self.builtin.and_then(|builtin| builtin.position(id));
        builtin.or_else(|| self.positions_of_added.get(id).copied())
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        (0..self.len())
            .map(|at| self.packed(at).map_or_else(|| self[at].id.as_str(), |builtin| builtin.id(at)))
    }

    pub fn is_optional(&self, at: usize) -> bool {
        self.packed(at).map_or_else(|| self[at].is_optional(), |builtin| builtin.index[at].is_optional)
    }

    pub fn is_builtin(&self, at: usize) -> bool {
        at < self.builtin_count()
    }

    /// This unpacks every probe, so keep it off the path of a default run.
    pub fn iter(&self) -> impl Iterator<Item = &Probe> {
        (0..self.len()).map(|at| &self[at])
    }

    fn builtin_count(&self) -> usize {
        self.builtin.map_or(0, |builtin| builtin.index.len())
    }

    /// The built-in probes, if this is the place of one.
    fn packed(&self, at: usize) -> Option<&'static PackedProbes> {
        self.builtin.filter(|builtin| at < builtin.index.len())
    }
}

impl Index<usize> for ProbeList {
    type Output = Probe;

    fn index(&self, at: usize) -> &Probe {
        match self.packed(at) {
            Some(builtin) => builtin.probe(at),
            None => &self.added[at - self.builtin_count()],
        }
    }
}
