//! Holds signals back while there is something to clean up.

use std::cell::Cell;
use std::ffi::c_int;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};
use std::{mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::{flag, low_level};

/// Whether a signal has come since `Signals::hold`. Until one has, counting needs no system call.
static IS_PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(crate) struct Signals {
    /// While `idle` is set, signals have their usual effect.
    idle: Arc<AtomicBool>,
    /// The number of the last signal that should end the process, or 0.
    fatal: Arc<AtomicUsize>,
    /// This socket gets a byte for each signal, so that `select` can wait for one.
    wakeups: UnixStream,
    count: Cell<usize>,
    /// Our action for Ctrl-Z, in place only while signals are held. signal-hook would imitate the default
    /// action with SIGSTOP, which also stops a process that has no shell to continue it.
    on_suspend: Option<libc::sigaction>,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        let (wakeups, waker) = UnixStream::pair()?;
        wakeups.set_nonblocking(true)?;
        let mut signals = Self {
            idle: Arc::new(AtomicBool::new(true)),
            fatal: Arc::default(),
            wakeups,
            count: Cell::new(0),
            on_suspend: None,
        };
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT].into_iter().filter(|&signal| !is_ignored(signal)) {
            flag::register_conditional_default(signal, signals.idle.clone())?;
            flag::register_usize(signal, signals.fatal.clone(), signal as usize)?;
            flag::register(signal, IS_PENDING.clone())?;
            low_level::pipe::register(signal, waker.try_clone()?)?;
        }
        if !is_ignored(SIGTSTP) {
            flag::register(SIGTSTP, IS_PENDING.clone())?;
            low_level::pipe::register(SIGTSTP, waker)?;
            signals.on_suspend = Some(swap_action(SIGTSTP, Some(&usual_action())));
        }
        Ok(signals)
    }

    /// From now on, signals are only counted.
    pub fn hold(&self) {
        self.count();
        self.count.set(0);
        IS_PENDING.store(false, SeqCst);
        self.idle.store(false, SeqCst);
        swap_action(SIGTSTP, self.on_suspend.as_ref());
    }

    /// Whether a signal is being held back. A wait for another process gives up when one is.
    pub fn is_pending() -> bool {
        IS_PENDING.load(SeqCst)
    }

    pub fn count(&self) -> usize {
        while Self::is_pending()
            && let Ok(read @ 1..) = (&self.wakeups).read(&mut [0; 16])
        {
            self.count.set(self.count.get() + read);
        }
        self.count.get()
    }

    /// Lets a signal that was held have its effect. Returns true after Ctrl-Z, once the process goes on.
    pub fn release(&self) -> bool {
        self.idle.store(true, SeqCst);
        if self.on_suspend.is_some() {
            swap_action(SIGTSTP, Some(&usual_action()));
        }
        match self.fatal.load(SeqCst) {
            0 => self.count() > 0 && low_level::raise(SIGTSTP).is_ok(),
            fatal => low_level::emulate_default_handler(fatal as c_int).is_ok(),
        }
    }

    pub(super) fn wakeups(&self) -> BorrowedFd<'_> {
        self.wakeups.as_fd()
    }
}

/// A signal that our parent had us ignore stays ignored. The parent may be `nohup`, or a shell that cannot
/// have its `$(...)` suspended.
fn is_ignored(signal: c_int) -> bool {
    swap_action(signal, None).sa_sigaction == libc::SIG_IGN
}

pub(super) fn ignoring<T>(signal: c_int, work: impl FnOnce() -> T) -> T {
    let mut ignore = usual_action();
    ignore.sa_sigaction = libc::SIG_IGN;
    let before = swap_action(signal, Some(&ignore));
    let outcome = work();
    swap_action(signal, Some(&before));
    outcome
}

fn usual_action() -> libc::sigaction {
    // SAFETY: all zeros are a valid action: `SIG_DFL`, with no flags and an empty mask.
    unsafe { mem::zeroed() }
}

/// Sets the signal's action to `new`, if that is given, and returns the action that it had.
fn swap_action(signal: c_int, new: Option<&libc::sigaction>) -> libc::sigaction {
    let mut old = usual_action();
    // SAFETY: both pointers outlive the call, and `new` has no handler or is an action that the call returned.
    unsafe { libc::sigaction(signal, new.map_or(ptr::null(), ptr::from_ref), &mut old) };
    old
}
