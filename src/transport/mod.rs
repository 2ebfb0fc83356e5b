//! Everything that touches the operating system: the terminal, child processes, signals.

mod child;
mod environment;
mod launch;
mod pipes;
#[cfg(unix)]
#[path = "unix/mod.rs"]
mod system;
#[cfg(windows)]
#[path = "windows/mod.rs"]
mod system;

pub(crate) use environment::{locale_is_utf8, observe};
pub(crate) use launch::{Launched, launch};
pub(crate) use pipes::Pipes;
pub(crate) use system::{Signals, Tty, stdout_columns, stdout_takes_colors, with_stdout_colors};
