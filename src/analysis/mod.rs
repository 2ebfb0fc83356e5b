//! Turns an observation into a [`Report`].
//!
//! [`Report::of`] names the terminal, judges each [`Feature`] by the rules of `probes/features.toml`, and
//! lists each [`Finding`]. A live run, a snapshot and a recording all go this one way, so the raw replies are
//! the truth, and a better rule improves old files too. [`add_known`] then fills the gaps from what snapshots
//! and cited sources say of that terminal; a gate leaves that step out. In a multiplexer, `delivery` decides
//! what arrives. `fixes` makes the lines that would mend a `no`, and [`add_advice`] those for `TERM` and the
//! locale.

mod client;
mod delivery;
mod features;
mod findings;
mod fixes;
mod host;
mod known;
mod report;
#[cfg(test)]
mod tests;
mod unicode;

pub(crate) use features::Feature;
pub use findings::Finding;
pub(crate) use findings::{Fault, FindingKind, add_advice};
pub(crate) use known::add_known;
pub use report::Report;
pub(crate) use report::{NO_READER, Nearest, Outer};
pub(crate) use unicode::{Unicode, UnicodeVersion};
