//! Holds signals back while there is something to clean up.

use std::cell::Cell;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::{flag, low_level};

pub(crate) struct Signals {
    /// While this is set, signals have their usual effect.
    idle: Arc<AtomicBool>,
    fatal: Arc<AtomicUsize>,
    /// Gets a byte for each signal, which ends a wait.
    wakeups: UnixStream,
    count: Cell<usize>,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        let (wakeups, waker) = UnixStream::pair()?;
        wakeups.set_nonblocking(true)?;
        let signals = Self {
            idle: Arc::new(AtomicBool::new(true)),
            fatal: Arc::default(),
            wakeups,
            count: Cell::new(0),
        };
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP] {
            flag::register_conditional_default(signal, signals.idle.clone())?;
            if signal != SIGTSTP {
                flag::register_usize(signal, signals.fatal.clone(), signal as usize)?;
            }
            low_level::pipe::register(signal, waker.try_clone()?)?;
        }
        Ok(signals)
    }

    /// From now on, signals are only counted.
    pub fn hold(&self) {
        self.count();
        self.count.set(0);
        self.idle.store(false, SeqCst);
    }

    pub fn count(&self) -> usize {
        while let Ok(read @ 1..) = (&self.wakeups).read(&mut [0; 16]) {
            self.count.set(self.count.get() + read);
        }
        self.count.get()
    }

    /// Lets a signal that was held have its effect. Returns true after Ctrl-Z, once the process goes on.
    pub fn release(&self) -> bool {
        self.idle.store(true, SeqCst);
        let signal = match self.fatal.load(SeqCst) {
            0 if self.count() == 0 => return false,
            0 => SIGTSTP,
            fatal => fatal as i32,
        };
        low_level::emulate_default_handler(signal).is_ok()
    }

    pub(super) fn wakeups(&self) -> BorrowedFd<'_> {
        self.wakeups.as_fd()
    }
}
