//! Makes runs on one terminal take turns. Otherwise each would read the other's replies.
//!
//! The lock belongs to a descriptor, so it ends with its holder however that ends, and leaves no file.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};
use std::{io, thread};

use crate::model::Error;
use crate::transport::{signals, unusable};

/// Several whole runs over a slow link fit into this time.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// Returns the lock on the terminal; dropping it lets the next run in. Where the system cannot lock, the run
/// goes ahead without one.
pub(super) fn wait(terminal: BorrowedFd) -> Result<Option<OwnedFd>, Error> {
    let began = Instant::now();
    loop {
        match try_lock(terminal) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => thread::sleep(POLL_INTERVAL),
            outcome => return Ok(outcome.ok()),
        }
        if signals::count() > 0 {
            return Err(unusable("interrupted while another termprobe had the terminal"));
        }
        if began.elapsed() > LONGEST_WAIT {
            let time = humantime::format_duration(LONGEST_WAIT);
            return Err(unusable(format!(
                "another termprobe has been using this terminal for over {time}; let that one finish, or end it"
            )));
        }
    }
}

/// Locks the byte of `/dev/null` whose offset is the terminal's device number. `/dev/tty` would not do, being
/// one file for all terminals, and the terminal's own file may be another user's, as after `su`.
#[cfg(target_os = "linux")]
fn try_lock(terminal: BorrowedFd) -> io::Result<OwnedFd> {
    use std::os::fd::AsRawFd;

    let check = |status: libc::c_int| if status == -1 { Err(io::Error::last_os_error()) } else { Ok(()) };
    let mut device: libc::c_uint = 0;
    // SAFETY: this request writes one unsigned int.
    check(unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCGDEV, &raw mut device) })?;
    let file = std::fs::File::options().write(true).open("/dev/null")?;
    // SAFETY: all zeros are a valid `flock`.
    let mut range: libc::flock = unsafe { std::mem::zeroed() };
    range.l_type = libc::F_WRLCK as _;
    range.l_start = device as _;
    range.l_len = 1;
    // SAFETY: the descriptor is open, and `range` is what this command reads.
    check(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &raw const range) })?;
    Ok(file.into())
}

/// Locks the terminal's own file, whose name only a standard stream can give.
#[cfg(not(target_os = "linux"))]
fn try_lock(_terminal: BorrowedFd) -> io::Result<OwnedFd> {
    use rustix::fs::{FlockOperation, Mode, OFlags};
    use rustix::{stdio, termios};

    let mut streams = [stdio::stdin(), stdio::stderr(), stdio::stdout()].into_iter();
    let path = streams
        .find_map(|stream| termios::ttyname(stream, Vec::new()).ok())
        .ok_or(io::ErrorKind::NotFound)?;
    let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let file = rustix::fs::open(path, flags, Mode::empty())?;
    rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive)?;
    Ok(file)
}
