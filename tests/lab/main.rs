//! Tests on real terminals. They need `scripts/setup`, so a plain `cargo test` leaves them out.
//! `cargo test --test lab` runs them, and `-- --ignored` the slow ones.

#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod answers;
mod baseline;
mod crashes;
mod gate;
mod generated;
mod harmless;
mod has;
mod input;
mod known;
mod lab;
mod look;
mod manual;
#[path = "../support/manual_page.rs"]
mod manual_page;
mod outer;
mod page;
mod released;
mod shells;
mod snapshots;
mod sudo;
#[path = "../support/mod.rs"]
mod support;
mod unknown_terminals;
mod widths;
mod wire;
