//! Everything that touches the operating system: the terminal, child processes, files, signals.
//!
//! A session talks through a [`Connection`]: the [`Tty`] that we run in, the [`Pipes`] to a core, or an
//! emulator that is [`InProcess`]. A [`Launch`] starts an emulator with a second termprobe inside, which has
//! a `Tty` of its own. Every process that we start is a `ChildProcess`, and [`ExitDetails`] tell how it
//! ended. [`signals`] holds signals back until the terminal is restored. `desktop` reads a window's pixels
//! and presses keys in it, a [`Shell`] counts the cells of a prompt, and `system` is the part that differs
//! between Unix and Windows.

mod child;
mod command;
mod connection;
pub(crate) mod desktop;
mod environment;
mod exit_details;
mod in_process;
mod launch;
mod pipes;
mod processes;
mod read_file;
mod shell;
mod stderr_tail;
#[cfg(unix)]
#[path = "unix/mod.rs"]
mod system;
#[cfg(windows)]
#[path = "windows/mod.rs"]
mod system;
mod terminfo;
mod write_file;

use crate::model::{Error, ErrorKind};
pub(crate) use command::{command_output, shell_output};
pub(crate) use connection::Connection;
pub(crate) use environment::{
    Variables, locale_is_utf8, locale_setting, observe, own_variable, variable_for_utf8, variable_value,
};
pub(crate) use exit_details::ExitDetails;
pub(crate) use in_process::InProcess;
pub use in_process::Transport;
pub(crate) use launch::{Launch, Launched};
pub(crate) use pipes::Pipes;
pub(crate) use processes::Process;
pub(crate) use read_file::{display_name, read_settings, read_text};
pub(crate) use shell::{Shell, ShellCounts, ShellKind};
pub(crate) use system::{Tty, signals, stdout_columns, stdout_takes_colors, with_stdout_colors};
pub(crate) use terminfo::TerminfoEntry;
pub(crate) use write_file::{check_writable, write_atomically};

/// The error for a terminal that cannot be used.
fn unusable(cause: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Terminal, cause)
}
