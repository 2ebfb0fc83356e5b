//! Reads and sets a terminal's settings, through the C library.
//!
//! rustix does that with the ioctl `TCGETS2`, and gives up if the answer is `ENOSYS`. qemu-user 7.2 gives that
//! answer, so a program for another processor would not run under it, as in an emulated container.

use std::io;
use std::mem;
use std::os::fd::{AsFd, AsRawFd};

pub(super) type Termios = libc::termios;

pub(super) fn get(terminal: impl AsFd) -> io::Result<Termios> {
    // SAFETY: the struct holds only integers, so zeros are a valid value of it.
    let mut settings: Termios = unsafe { mem::zeroed() };
    // SAFETY: the descriptor is borrowed, and the pointer is to a whole struct.
    let status = unsafe { libc::tcgetattr(terminal.as_fd().as_raw_fd(), &raw mut settings) };
    if status == 0 { Ok(settings) } else { Err(io::Error::last_os_error()) }
}

/// Does not wait for output to drain, which could last for ever on a dead line.
pub(super) fn set(terminal: impl AsFd, settings: &Termios) -> io::Result<()> {
    // SAFETY: the descriptor is borrowed, and the pointer is to a whole struct.
    let status = unsafe { libc::tcsetattr(terminal.as_fd().as_raw_fd(), libc::TCSANOW, settings) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
