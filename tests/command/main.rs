//! Tests of the real binary that need nothing but Rust.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

#[cfg(unix)]
mod advice;
mod attribution;
#[cfg(unix)]
mod children;
mod core;
#[cfg(unix)]
mod endings;
mod escaping;
#[allow(dead_code, reason = "the tests use its emulator, and not its `main`")]
#[path = "../../examples/alacritty.rs"]
mod example;
mod files;
#[cfg(unix)]
mod gate;
mod generated;
#[cfg(unix)]
mod harm;
#[cfg(unix)]
mod look;
mod manual;
#[path = "../support/manual_page.rs"]
mod manual_page;
mod matrix;
mod platforms;
#[cfg(unix)]
mod probing;
#[cfg(target_os = "linux")]
mod prompt;
#[cfg(unix)]
mod pty;
mod released;
#[path = "../support/mod.rs"]
mod support;
#[cfg(unix)]
mod typed_input;
#[cfg(unix)]
mod widths;
