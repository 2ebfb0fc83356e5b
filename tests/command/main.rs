//! Tests of the real binary that need nothing but Rust.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod attribution;
#[cfg(unix)]
mod children;
mod core;
#[cfg(unix)]
mod endings;
mod files;
#[cfg(unix)]
mod harm;
mod matrix;
#[cfg(unix)]
mod noisy_line;
mod platforms;
#[cfg(unix)]
mod probing;
#[cfg(unix)]
mod pty;
#[path = "../support/mod.rs"]
mod support;
