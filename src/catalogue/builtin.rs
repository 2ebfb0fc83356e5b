//! The catalogue that the build script has checked and packed.

use std::sync::LazyLock;

use super::probe_list::{PackedProbe, PackedProbes};
use super::{Catalogue, Fact, FeatureRule, KnownTerminal, ProbeList, Quirk};

struct Builtin {
    probes: PackedProbes,
    features: Vec<FeatureRule>,
    quirks: Vec<Quirk>,
    terminals: Vec<KnownTerminal>,
    facts: Vec<Fact>,
}

static IDS: &str = include_str!(concat!(env!("OUT_DIR"), "/probe-ids"));
static PROBES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/probes"));
static INDEX: &[PackedProbe] = &include!(concat!(env!("OUT_DIR"), "/probes.rs"));
static TABLES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tables"));

static BUILTIN: LazyLock<Builtin> = LazyLock::new(|| {
    let (features, quirks, terminals, facts) =
        postcard::from_bytes(TABLES).expect("the build script packed it");
    Builtin { probes: PackedProbes::new(IDS, PROBES, INDEX), features, quirks, terminals, facts }
});

impl Catalogue {
    /// It is unpacked once in a process, however often this is called.
    pub fn builtin() -> Self {
        let Builtin { probes, features, quirks, terminals, facts } = &*BUILTIN;
        Self { probes: ProbeList::new(probes), features, quirks, terminals, facts, warnings: Vec::new() }
    }
}
