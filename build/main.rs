//! Checks `probes/` and `snapshots/`, and packs them for the binary, so that a run parses neither.
//!
//! The script compiles the lower layers of `src/`, so these files are read by the very code that reads a
//! user's own. `probes` makes the catalogue, `snapshots` packs the snapshots, `known` judges their features,
//! and `unicode` makes the tables of `termprobe widths`.

#![allow(dead_code, unused_imports, reason = "the build uses only a part of the layers that it shares")]

#[path = "../src/catalogue/mod.rs"]
mod catalogue;
#[path = "../src/decode/mod.rs"]
mod decode;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/suggest.rs"]
mod suggest;
#[path = "../src/version.rs"]
mod version;
#[path = "../src/wire/mod.rs"]
mod wire;

mod known;
mod probes;
mod snapshots;
#[cfg(feature = "cli")]
mod unicode;

use std::env;
use std::error::Error;
use std::path::PathBuf;

fn main() {
    println!("cargo::rerun-if-changed=probes");
    println!("cargo::rerun-if-changed=snapshots");
    println!("cargo::rustc-cfg=builtin_catalogue");
    if let Err(error) = write_all() {
        println!("cargo::error={error}");
    }
}

fn write_all() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let catalogue = probes::read()?;
    probes::write(&catalogue, &out)?;
    #[cfg(feature = "cli")]
    unicode::write_tables(&out)?;
    let snapshots = snapshots::read(&catalogue)?;
    known::write(&catalogue, &snapshots, &out)?;
    snapshots::write(&catalogue, snapshots, &out)
}

/// Gives the bytes that `catalogue::unpack` reads.
fn pack(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("no packed type leaves a field out")
}
