//! Finds the terminal that this process runs in, and reads and writes it without blocking.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::{Mode, OFlags, fcntl_getfl, fcntl_setfl};
use rustix::{io, stdio, termios};

use crate::model::Error;
use crate::transport::unusable;

pub(super) struct Device {
    fd: OwnedFd,
    /// The descriptor is a copy of a standard stream, so other programs share its flags.
    pub is_inherited: bool,
}

impl Device {
    /// The controlling terminal or, after `setsid` or `su -c`, the one that a standard stream is on.
    pub fn open() -> Result<Self, Error> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let cause = match rustix::fs::open("/dev/tty", flags, Mode::empty()) {
            Ok(fd) => return Ok(Self { fd, is_inherited: false }),
            Err(cause) => cause,
        };
        let mut streams = vec![stdio::stdin(), stdio::stderr(), stdio::stdout()];
        streams.retain(|stream| termios::isatty(stream));
        for &stream in &streams {
            let path = termios::ttyname(stream, Vec::new());
            if let Ok(fd) = path.and_then(|path| rustix::fs::open(path, flags, Mode::empty())) {
                return Ok(Self { fd, is_inherited: false });
            }
            // After `su`, the terminal's file is another user's, and only the open stream leads to it.
            if fcntl_getfl(stream).is_ok_and(|flags| flags & OFlags::RWMODE == OFlags::RDWR)
                && let Ok(fd) = io::fcntl_dupfd_cloexec(stream, 0)
            {
                return Ok(Self { fd, is_inherited: true });
            }
        }
        Err(unusable(if streams.is_empty() {
            format!(
                "no controlling terminal (/dev/tty: {cause}), and none on the standard streams; run this in \
                 one, as with `ssh -t` or `docker run -it`, or use --launch or --stdio"
            )
        } else {
            "this user may not open the terminal, and no standard stream can both read and write it; \
             do not redirect standard input, or write `<>/dev/tty`"
                .to_owned()
        }))
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.without_blocking(|| io::read(&self.fd, buffer))
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        self.without_blocking(|| io::write(&self.fd, bytes))
    }

    /// An inherited descriptor is non-blocking only for the call, or the shell's own reads would fail.
    fn without_blocking(&self, call: impl FnOnce() -> io::Result<usize>) -> io::Result<usize> {
        if !self.is_inherited {
            return call();
        }
        let flags = fcntl_getfl(&self.fd)?;
        fcntl_setfl(&self.fd, flags | OFlags::NONBLOCK)?;
        let outcome = call();
        fcntl_setfl(&self.fd, flags)?;
        outcome
    }
}

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}
