//! Linux, macOS and the BSDs.
//!
//! [`Tty`] is the terminal in raw mode. It holds a lock from `turn`, which keeps other runs off the same
//! terminal, and it watches [`signals`], so that a signal ends a wait. `process` starts and ends groups of
//! processes.

pub(super) mod process;
pub(crate) mod signals;
mod tty;
mod turn;

pub(crate) use tty::{Tty, stdout_columns, stdout_takes_colors, with_stdout_colors};
