//! Tests of the real binary that need nothing but Rust.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod attribution;
mod core;
#[cfg(unix)]
mod endings;
#[cfg(unix)]
mod harm;
#[cfg(unix)]
mod noisy_line;
#[cfg(unix)]
mod pty;
#[path = "../support/mod.rs"]
mod support;
