//! Linux, macOS and the BSDs.
//!
//! [`Tty`] is the terminal in raw mode. `device` finds that terminal, and `foreground` makes sure that we may
//! use it, for which it may have to ask `sudo`. A `Tty` holds a lock from `turn`, which keeps other runs off
//! the same terminal, and it watches [`signals`], so that a signal ends a wait. `termios` reads and sets the
//! terminal's settings. `process` starts and ends groups of processes.

mod device;
mod foreground;
pub(super) mod process;
pub(crate) mod signals;
mod sudo;
mod termios;
mod tty;
mod turn;

pub(crate) use tty::{Tty, stdout_columns, stdout_takes_colors, with_stdout_colors};
