//! Asks a terminal what it can do.
//!
//! The library lets the author of an emulator probe it inside `cargo test`: implement [`Transport`],
//! and call [`check`] for the [`Verdict`] that `termprobe check` would give. `examples/alacritty.rs` does
//! this with a real emulator core. [`probe`] makes a [`Report`] alone, and [`compare`] compares two.
//!
//! ```
//! use std::{io, time::Duration};
//!
//! /// A terminal that ignores everything.
//! struct Deaf;
//!
//! impl termprobe::Transport for Deaf {
//!     fn send(&mut self, _: &[u8]) -> io::Result<()> {
//!         Ok(())
//!     }
//!
//!     fn receive(&mut self, _: Duration) -> io::Result<Vec<u8>> {
//!         Ok(Vec::new())
//!     }
//! }
//!
//! let report = termprobe::probe(&mut Deaf, &termprobe::Options::default())?;
//! assert!(!report.is_complete());
//! assert!(!termprobe::compare(&termprobe::Report::load("xterm")?, &report)?.passed());
//! # Ok::<(), termprobe::Error>(())
//! ```

#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "only the command uses them"))]

// The tests share a file with those of the command, which know this crate by its name.
#[cfg(test)]
extern crate self as termprobe;

// The layers, from the bottom up. Each uses only those before it; `tests/layers.rs` holds them to that.
mod version;

mod suggest;

mod wire;

mod model;

mod decode;

mod catalogue;

mod generator;

mod transport;

mod session;

mod analysis;

mod store;

mod compare;

#[cfg(feature = "cli")]
mod widths;

mod outer;

mod runner;

mod generated;

mod gate;

mod render;

mod library;

#[cfg(feature = "cli")]
mod cli;

#[cfg(any(test, feature = "__fuzzing"))]
#[doc(hidden)]
pub mod fuzzing;

pub use analysis::{Finding, Report};
/// The binary's entry point. It is not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __main;
pub use compare::Comparison;
pub use gate::{Check, Verdict};
pub use library::{Options, check, compare, probe};
pub use model::{Error, ErrorKind, Failure, ProbeResult, Status, Support};
pub use transport::Transport;
