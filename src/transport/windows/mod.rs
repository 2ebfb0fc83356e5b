//! Windows 10 and later.
//!
//! [`Tty`] reads the console's input `Buffer` through a `Decoder`, and writes to its screen `Buffer` through
//! a `Writer`. Each `ModeChange` restores a buffer's mode when it is dropped. [`signals`] holds Ctrl-C back,
//! and `process` starts and ends jobs of processes.

mod console;
pub(super) mod process;
pub(crate) mod signals;
mod stdout;
mod text;
mod tty;
mod writer;

use std::io;
use std::os::windows::io::{HandleOrNull, OwnedHandle};

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::core::BOOL;

pub(crate) use stdout::{stdout_columns, stdout_takes_colors, with_stdout_colors};
pub(crate) use tty::Tty;

fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Takes ownership of a handle from a Windows call that returns null on failure.
///
/// # Safety
///
/// `handle` must be null, or open and owned by nothing else.
unsafe fn own(handle: HANDLE) -> io::Result<OwnedHandle> {
    // SAFETY: the caller promises that the handle is null, or open and owned by nothing else.
    unsafe { HandleOrNull::from_raw_handle(handle) }.try_into().map_err(|_| io::Error::last_os_error())
}
