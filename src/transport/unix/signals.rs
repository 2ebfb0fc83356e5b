//! Holds signals back while there is something to clean up.

use std::ffi::c_int;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::{flag, low_level};

use crate::model::{Error, ErrorKind};

/// The handlers are installed on first use, so that the library's user keeps their own.
static HANDLERS: LazyLock<io::Result<Handlers>> = LazyLock::new(Handlers::install);
static COUNT: AtomicUsize = AtomicUsize::new(0);

/// From now on, signals are only counted.
pub(crate) fn hold() -> Result<&'static Handlers, Error> {
    let handlers = handlers()?;
    COUNT.store(0, SeqCst);
    handlers.idle.store(false, SeqCst);
    swap_action(SIGTSTP, handlers.on_suspend.as_ref());
    Ok(handlers)
}

/// How many signals have come since `hold`.
pub(crate) fn count() -> usize {
    COUNT.load(SeqCst)
}

pub(super) fn handlers() -> Result<&'static Handlers, Error> {
    HANDLERS.as_ref().map_err(|error| Error::caused_by(ErrorKind::Terminal, "cannot handle signals", error))
}

pub(crate) struct Handlers {
    /// While `idle` is set, signals have their usual effect.
    idle: Arc<AtomicBool>,
    /// The number of the last signal that should end the process, or 0.
    fatal: Arc<AtomicUsize>,
    /// This socket gets a byte for each signal, so that `select` can wait for one.
    pub(super) wakeups: UnixStream,
    /// Our action for Ctrl-Z, in place only while signals are held. signal-hook would imitate the default
    /// action with SIGSTOP, which also stops a process that has no shell to continue it.
    on_suspend: Option<libc::sigaction>,
}

impl Handlers {
    fn install() -> io::Result<Self> {
        let (wakeups, waker) = UnixStream::pair()?;
        wakeups.set_nonblocking(true)?;
        let (idle, fatal) = (Arc::new(AtomicBool::new(true)), Arc::new(AtomicUsize::new(0)));
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP].into_iter().filter(|&it| !is_ignored(it)) {
            if signal != SIGTSTP {
                flag::register_conditional_default(signal, idle.clone())?;
                flag::register_usize(signal, fatal.clone(), signal as usize)?;
            }
            // SAFETY: the handler only adds to an atomic number.
            unsafe { low_level::register(signal, || _ = COUNT.fetch_add(1, SeqCst)) }?;
            low_level::pipe::register(signal, waker.try_clone()?)?;
        }
        let on_suspend = (!is_ignored(SIGTSTP)).then(|| swap_action(SIGTSTP, Some(&usual_action())));
        Ok(Self { idle, fatal, wakeups, on_suspend })
    }

    /// Lets a signal that was held have its effect. Returns true after Ctrl-Z, once the process goes on.
    pub fn release(&self) -> bool {
        self.idle.store(true, SeqCst);
        if self.on_suspend.is_some() {
            swap_action(SIGTSTP, Some(&usual_action()));
        }
        match self.fatal.load(SeqCst) {
            0 => count() > 0 && low_level::raise(SIGTSTP).is_ok(),
            fatal => low_level::emulate_default_handler(fatal as c_int).is_ok(),
        }
    }
}

/// A signal that our parent had us ignore stays ignored. The parent may be `nohup`, or a shell that cannot
/// have its `$(...)` suspended.
fn is_ignored(signal: c_int) -> bool {
    swap_action(signal, None).sa_sigaction == libc::SIG_IGN
}

/// `handler` is `SIG_IGN` or `SIG_DFL`.
pub(super) fn with_action<T>(signal: c_int, handler: libc::sighandler_t, work: impl FnOnce() -> T) -> T {
    let mut action = usual_action();
    action.sa_sigaction = handler;
    let before = swap_action(signal, Some(&action));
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
