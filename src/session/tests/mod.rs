//! The session in virtual time, with alacritty's core at the other end of a line that a test can spoil.

mod batches;
#[path = "../../../tests/command/core.rs"]
#[allow(dead_code, reason = "the tests of the command use the rest")]
pub(crate) mod core;
mod endings;
mod line;
mod noisy_line;
mod resizing;
mod saved_cursor;
mod strays;
mod unknown_terminals;
