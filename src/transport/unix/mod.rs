//! Linux, macOS and the BSDs.
//!
//! [`Tty`] is the terminal in raw mode. It holds a `Turn`, which keeps other runs off the same terminal, and
//! it watches [`Signals`], so that a signal ends a wait. `process` starts and ends groups of processes.

pub(super) mod process;
mod signals;
mod tty;
mod turn;

pub(crate) use signals::Signals;
pub(crate) use tty::{Tty, stdout_columns, stdout_takes_colors, with_stdout_colors};
