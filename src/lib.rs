//! Asks a terminal what it can do.
//!
//! The library lets the author of an emulator probe it inside `cargo test`: implement [`Transport`],
//! call [`probe`], and [`compare`] the [`Report`] with a baseline. `examples/alacritty.rs` does this
//! with a real emulator core.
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

mod catalogue;
mod cli;
mod compare;
mod decode;
mod error;
#[cfg(any(test, feature = "__fuzzing"))]
#[doc(hidden)]
pub mod fuzzing;
mod library;
mod outer;
mod render;
mod report;
mod session;
mod store;
mod suggest;
mod transport;
mod version;
mod wire;

/// The binary's entry point. It is not part of the library's interface.
#[doc(hidden)]
pub use cli::main as __main;
pub use compare::Comparison;
pub use error::Error;
pub use library::{Options, Transport, compare, probe};
pub use report::{ProbeResult, Report, Status, Support};
