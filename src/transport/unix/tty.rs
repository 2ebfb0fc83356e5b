//! The terminal that this process runs in, in raw mode.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;
use std::{env, io};

use rustix::event::{FdSetElement, FdSetIter, Timespec, fd_set_insert, fd_set_num_elements, select};
use rustix::io::Errno;
use rustix::termios::{Action, QueueSelector, tcflow, tcflush, tcgetwinsize};

use super::device::Device;
use super::termios::{self, Termios};
use super::{foreground, signals, sudo, turn};
use crate::model::{Error, Size};
use crate::transport::{Connection, unusable};

/// `select` takes only descriptors below this number.
const FD_SETSIZE: i32 = 1024;
/// The size in bytes of the input queue of a pty on macOS, which has the smallest among the BSDs.
const BSD_INPUT_QUEUE: usize = 1022;
/// macOS refuses very long waits.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
/// The modes that an emulator may set from its end of the pty at any time, as VTE does with `IUTF8`. Such a
/// change is no sign of a pager, and is not undone.
const EMULATORS_MODES: libc::tcflag_t = UTF8_MODE | libc::IXON | libc::IXOFF;
#[cfg(any(target_os = "linux", target_os = "android", target_os = "macos"))]
const UTF8_MODE: libc::tcflag_t = libc::IUTF8;
#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "macos")))]
const UTF8_MODE: libc::tcflag_t = 0;

/// Dropping a `Tty` restores the terminal's settings.
pub(crate) struct Tty {
    device: Device,
    saved: Termios,
    raw: Termios,
    wakeups: BorrowedFd<'static>,
    _turn: Option<OwnedFd>,
}

impl Tty {
    pub fn open() -> Result<Self, Error> {
        let (device, wakeups) = (Device::open()?, signals::handlers()?.wakeups.as_fd());
        foreground::require(&device)?;
        if device.as_fd().as_raw_fd().max(wakeups.as_raw_fd()) >= FD_SETSIZE {
            return Err(unusable(format!(
                "more than {FD_SETSIZE} files are open, which is too many to wait for the terminal; have the \
                 program that starts termprobe close them"
            )));
        }
        // The settings are read only after the wait, since the run whose turn it was had the terminal in raw
        // mode.
        let turn = turn::wait(device.as_fd())?;
        let failure = |error: io::Error| {
            unusable(format!(
                "cannot put the terminal in raw mode: {error}; run this in an open terminal's shell"
            ))
        };
        let saved = termios::get(&device).map_err(failure)?;
        termios::set(&device, &raw(&saved)).map_err(failure)?;
        let raw = termios::get(&device).unwrap_or_else(|_| raw(&saved));
        Ok(Self { device, saved, raw, wakeups, _turn: turn })
    }

    /// Whether something was typed that no program has read. A line without its Enter shows only in raw mode.
    pub fn has_waiting_input(&self) -> bool {
        !matches!(rustix::io::ioctl_fionread(&self.device), Ok(0))
    }

    /// Whether another program, such as a pager, has changed the settings since we did.
    pub fn is_contended(&self) -> bool {
        let modes = |settings: &Termios| {
            let input_modes = settings.c_iflag & !EMULATORS_MODES;
            (settings.c_lflag & !libc::PENDIN, input_modes, settings.c_oflag)
        };
        termios::get(&self.device).is_ok_and(|now| modes(&now) != modes(&self.raw))
    }

    /// Drops what has arrived but was not read, so that it does not reach the shell.
    pub fn discard_input(&self) {
        let _ = tcflush(&self.device, QueueSelector::IFlush);
    }

    fn takes_output(&self) -> bool {
        self.wait(true, Duration::ZERO).unwrap_or(false)
    }

    /// Waits for input, a signal or, if `wants_to_write`, room for output. Returns whether there is such room.
    ///
    /// `poll` and kqueue do not work on macOS's `/dev/tty`, so every system uses `select`:
    /// <https://nathancraddock.com/blog/macos-dev-tty-polling/>
    fn wait(&self, wants_to_write: bool, wait: Duration) -> io::Result<bool> {
        let watched = [self.device.as_fd(), self.wakeups];
        let bound = 1 + watched.iter().map(AsRawFd::as_raw_fd).max().unwrap_or(0);
        let set_of = |fds: &[BorrowedFd]| {
            let mut set = vec![FdSetElement::default(); fd_set_num_elements(2, bound)];
            fds.iter().for_each(|fd| fd_set_insert(&mut set, fd.as_raw_fd()));
            set
        };
        let (mut readable, mut writable) =
            (set_of(&watched), set_of(&watched[..usize::from(wants_to_write)]));
        let timeout = Timespec::try_from(wait.min(LONGEST_WAIT)).map_err(io::Error::other)?;
        // SAFETY: both descriptors are borrowed for the whole call, so they stay open.
        match unsafe { select(bound, Some(&mut readable), Some(&mut writable), None, Some(&timeout)) } {
            Ok(_) => Ok(FdSetIter::new(&writable).next().is_some()),
            Err(Errno::INTR) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }
}

impl Connection for Tty {
    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        self.wait(!outgoing.is_empty(), wait)?;
        let mut buffer = [0; 8192];
        // A wake-up that is left unread would end every later wait at once.
        let _ = rustix::io::read(self.wakeups, &mut buffer);
        // Reading comes first: a terminal that cannot get rid of its replies may stop reading.
        match self.device.read(&mut buffer) {
            Ok(0) => return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it was closed")),
            Ok(count) => incoming.extend(&buffer[..count]),
            Err(Errno::AGAIN | Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        match if outgoing.is_empty() { Ok(0) } else { self.device.write(outgoing) } {
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            written => Ok(written?),
        }
    }

    fn resume_output(&mut self) -> bool {
        if self.takes_output() {
            return false;
        }
        // Linux resumes only output that `tcflow` itself has suspended, so it is suspended first:
        // <https://github.com/torvalds/linux/blob/v6.1/drivers/tty/tty_ioctl.c>.
        let _ = tcflow(&self.device, Action::OOff);
        tcflow(&self.device, Action::OOn).is_ok() && self.takes_output()
    }

    fn pass_on_control_keys(&mut self) {
        self.raw.c_lflag &= !libc::ISIG;
        self.raw.c_iflag &= !libc::IXON;
        let _ = termios::set(&self.device, &self.raw);
    }

    /// Outside Linux, a full input queue makes the emulator's write fail or fall short, which not every
    /// emulator notices. sshd does notice, and over ssh the extra round trips of smaller batches would be
    /// slow.
    fn reply_room(&self) -> Option<usize> {
        let is_linux = cfg!(any(target_os = "linux", target_os = "android"));
        (!is_linux && env::var_os("SSH_TTY").is_none()).then_some(BSD_INPUT_QUEUE)
    }

    fn size(&self) -> Option<Size> {
        size_of(self.device.as_fd())
    }
}

impl Drop for Tty {
    fn drop(&mut self) {
        // An XOFF among the last replies would leave the shell frozen.
        self.resume_output();
        if let Some(now) = termios::get(&self.device).ok().filter(|_| !self.is_contended()) {
            self.saved.c_iflag &= !EMULATORS_MODES;
            self.saved.c_iflag |= now.c_iflag & EMULATORS_MODES;
        }
        let _ = termios::set(&self.device, &self.saved);
        sudo::mend_newlines_for_pipe();
    }
}

/// The settings for raw mode. Ctrl-C still signals, but flushes nothing. Flow control stays, since serial
/// terminals need it. Without `IEXTEN` and `ICANON`, the BSDs' Ctrl-Y, Ctrl-T and Ctrl-O are ordinary input.
fn raw(settings: &Termios) -> Termios {
    let mut raw = *settings;
    raw.c_lflag &= !(libc::ICANON | libc::ECHO | libc::ECHONL | libc::IEXTEN);
    raw.c_lflag |= libc::ISIG | libc::NOFLSH;
    raw.c_iflag &= !(libc::ICRNL | libc::INLCR | libc::IGNCR | libc::ISTRIP | libc::PARMRK);
    raw.c_oflag &= !libc::OPOST;
    raw.c_cc[libc::VMIN] = 1;
    raw.c_cc[libc::VTIME] = 0;
    raw
}

/// A size of zero means that nobody has set one.
fn size_of(fd: BorrowedFd) -> Option<Size> {
    let size = tcgetwinsize(fd).ok().filter(|size| size.ws_row > 0 && size.ws_col > 0)?;
    Some(Size { rows: size.ws_row.into(), columns: size.ws_col.into() })
}

pub(crate) fn stdout_columns() -> Option<u32> {
    size_of(io::stdout().as_fd()).map(|size| size.columns)
}

/// Every terminal on Unix interprets colour sequences. Only a Windows console has to be told to.
pub(crate) fn stdout_takes_colors() -> bool {
    true
}

pub(crate) fn with_stdout_colors<T>(print: impl FnOnce() -> T) -> T {
    print()
}
