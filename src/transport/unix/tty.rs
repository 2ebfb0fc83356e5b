//! The terminal that this process runs in, in raw mode.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;
use std::{env, io};

use rustix::event::{FdSetElement, Timespec, fd_set_insert, fd_set_num_elements, select};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::stdio;
use rustix::termios::{
    self, InputModes, LocalModes, OptionalActions, OutputModes, QueueSelector, SpecialCodeIndex, Termios,
};

use super::{signals, turn};
use crate::model::{Error, Size};
use crate::transport::{Connection, unusable};

/// `select` takes only descriptors below this number.
const FD_SETSIZE: i32 = 1024;
/// The size in bytes of the input queue of a pty on macOS, which has the smallest among the BSDs.
const BSD_INPUT_QUEUE: usize = 1022;
/// macOS refuses very long waits.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);

/// Dropping a `Tty` restores the terminal's settings.
pub(crate) struct Tty {
    /// A descriptor of our own, so that making it non-blocking affects no other program.
    fd: OwnedFd,
    saved: Termios,
    raw: Termios,
    wakeups: BorrowedFd<'static>,
    _turn: Option<OwnedFd>,
}

impl Tty {
    pub fn open() -> Result<Self, Error> {
        let (fd, wakeups) = (open_terminal()?, signals::handlers()?.wakeups.as_fd());
        // Changing the settings from the background would stop the process, timeout and all.
        if termios::tcgetpgrp(&fd).is_ok_and(|group| group != rustix::process::getpgrp()) {
            return Err(unusable("this is a background process; run it in the terminal's foreground"));
        }
        if fd.as_raw_fd().max(wakeups.as_raw_fd()) >= FD_SETSIZE {
            let cause =
                format!("more than {FD_SETSIZE} files are open, which is too many to wait for the terminal");
            return Err(unusable(cause));
        }
        // The settings are read only after the wait, since the run whose turn it was had the terminal in raw
        // mode.
        let turn = turn::wait(fd.as_fd())?;
        let failure = |error: Errno| unusable(format!("cannot put the terminal in raw mode: {error}"));
        let saved = termios::tcgetattr(&fd).map_err(failure)?;
        termios::tcsetattr(&fd, OptionalActions::Now, &raw(&saved)).map_err(failure)?;
        let raw = termios::tcgetattr(&fd).unwrap_or_else(|_| raw(&saved));
        Ok(Self { fd, saved, raw, wakeups, _turn: turn })
    }

    /// Whether another program, such as a pager, has changed the settings since we did.
    pub fn is_contended(&self) -> bool {
        let modes = |settings: &Termios| {
            (settings.local_modes - LocalModes::PENDIN, settings.input_modes, settings.output_modes)
        };
        termios::tcgetattr(&self.fd).is_ok_and(|now| modes(&now) != modes(&self.raw))
    }

    /// Drops what has arrived but was not read, so that it does not reach the shell.
    pub fn discard_input(&self) {
        let _ = termios::tcflush(&self.fd, QueueSelector::IFlush);
    }

    /// `poll` and kqueue do not work on macOS's `/dev/tty`, so every system uses `select`:
    /// <https://nathancraddock.com/blog/macos-dev-tty-polling/>
    fn wait(&self, wants_to_write: bool, wait: Duration) -> io::Result<()> {
        let watched = [self.fd.as_fd(), self.wakeups];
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
            Ok(_) | Err(Errno::INTR) => Ok(()),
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
        match rustix::io::read(&self.fd, &mut buffer) {
            Ok(0) => return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it was closed")),
            Ok(count) => incoming.extend(&buffer[..count]),
            Err(Errno::AGAIN | Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        match if outgoing.is_empty() { Ok(0) } else { rustix::io::write(&self.fd, outgoing) } {
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            written => Ok(written?),
        }
    }

    /// Outside Linux, a full input queue makes the emulator's write fail or fall short, which not every
    /// emulator notices. sshd does notice, and over ssh the extra round trips of smaller batches would be
    /// slow.
    fn reply_room(&self) -> Option<usize> {
        let is_linux = cfg!(any(target_os = "linux", target_os = "android"));
        (!is_linux && env::var_os("SSH_TTY").is_none()).then_some(BSD_INPUT_QUEUE)
    }

    fn size(&self) -> Option<Size> {
        size_of(self.fd.as_fd())
    }
}

impl Drop for Tty {
    fn drop(&mut self) {
        // Waiting for output to drain could last for ever on a dead line.
        let _ = termios::tcsetattr(&self.fd, OptionalActions::Now, &self.saved);
    }
}

/// The controlling terminal or, after `setsid`, the one that a standard stream is on.
fn open_terminal() -> Result<OwnedFd, Error> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let cause = match rustix::fs::open("/dev/tty", flags, Mode::empty()) {
        Ok(fd) => return Ok(fd),
        Err(cause) => cause,
    };
    for stream in [stdio::stdin(), stdio::stderr(), stdio::stdout()] {
        let path = termios::ttyname(stream, Vec::new());
        if let Ok(fd) = path.and_then(|path| rustix::fs::open(path, flags, Mode::empty())) {
            return Ok(fd);
        }
    }
    Err(unusable(format!(
        "no controlling terminal (/dev/tty: {cause}), and none on the standard streams; run this in one, or \
         use --launch or --stdio"
    )))
}

/// The settings for raw mode. Ctrl-C still signals, but flushes nothing. Flow control stays, since serial
/// terminals need it. Without `IEXTEN` and `ICANON`, the BSDs' Ctrl-Y, Ctrl-T and Ctrl-O are ordinary input.
fn raw(settings: &Termios) -> Termios {
    let mut raw = settings.clone();
    raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ECHONL | LocalModes::IEXTEN;
    raw.local_modes |= LocalModes::ISIG | LocalModes::NOFLSH;
    raw.input_modes -=
        InputModes::ICRNL | InputModes::INLCR | InputModes::IGNCR | InputModes::ISTRIP | InputModes::PARMRK;
    raw.output_modes -= OutputModes::OPOST;
    raw.special_codes[SpecialCodeIndex::VMIN] = 1;
    raw.special_codes[SpecialCodeIndex::VTIME] = 0;
    raw
}

/// A size of zero means that nobody has set one.
fn size_of(fd: BorrowedFd) -> Option<Size> {
    let size = termios::tcgetwinsize(fd).ok().filter(|size| size.ws_row > 0 && size.ws_col > 0)?;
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
