//! Standard output, where it is a console.

use std::io;

use windows_sys::Win32::System::Console::{ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING};

use super::console::{Buffer, ModeChange};

pub(crate) fn stdout_columns() -> Option<u32> {
    Buffer::duplicate(io::stdout()).ok()?.window_size().map(|size| size.columns)
}

/// A terminal that is not a console is a pty of Cygwin or MSYS2, which always interprets colours.
pub(crate) fn stdout_takes_colors() -> bool {
    Buffer::duplicate(io::stdout()).is_ok_and(|screen| screen.mode().is_err()) || enable_colors().is_ok()
}

/// Has the console interpret sequences while `print` runs.
pub(crate) fn with_stdout_colors<T>(print: impl FnOnce() -> T) -> T {
    let _mode = enable_colors();
    print()
}

fn enable_colors() -> io::Result<ModeChange> {
    Buffer::duplicate(io::stdout())?
        .change_mode(ENABLE_VIRTUAL_TERMINAL_PROCESSING | ENABLE_PROCESSED_OUTPUT, 0)
}
