//! Tests on real terminals. They need `scripts/setup`, so they are ignored unless asked for:
//! `cargo test --test lab -- --ignored`.

#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod answers;
mod gate;
mod harmless;
mod lab;
mod outer;
mod page;
#[path = "../support/mod.rs"]
mod support;
mod wine;
