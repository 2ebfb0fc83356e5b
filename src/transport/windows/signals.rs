//! Holds Ctrl-C, Ctrl-Break and the console's closing back while there is something to clean up.

use std::os::windows::io::{AsRawHandle, OwnedHandle};
use std::sync::LazyLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{io, process, ptr, thread};

use windows_sys::Win32::Foundation::{FALSE, STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::{CreateEventW, SetEvent};
use windows_sys::core::BOOL;

use super::{check, own};
use crate::model::{Error, ErrorKind};

/// The handler is installed on first use, so that the library's user keeps their own.
static HANDLERS: LazyLock<io::Result<Handlers>> = LazyLock::new(Handlers::install);
static COUNT: AtomicUsize = AtomicUsize::new(0);

/// From now on, signals are only counted.
pub(crate) fn hold() -> Result<&'static Handlers, Error> {
    handlers().inspect(|handlers| handlers.is_holding.store(true, SeqCst))
}

/// How many signals have come since `hold`.
pub(crate) fn count() -> usize {
    COUNT.load(SeqCst)
}

pub(super) fn handlers() -> Result<&'static Handlers, Error> {
    HANDLERS.as_ref().map_err(|error| Error::caused_by(ErrorKind::Terminal, "cannot handle signals", error))
}

pub(crate) struct Handlers {
    is_holding: AtomicBool,
    /// An event that is set for each signal, which ends a wait.
    pub(super) wakeups: OwnedHandle,
}

impl Handlers {
    fn install() -> io::Result<Self> {
        // SAFETY: both pointers may be null, and the new handle is ours alone.
        let wakeups = unsafe { own(CreateEventW(ptr::null(), FALSE, FALSE, ptr::null())) }?;
        // SAFETY: the handler touches only statics.
        check(unsafe { SetConsoleCtrlHandler(Some(on_signal), TRUE) })?;
        Ok(Self { is_holding: false.into(), wakeups })
    }

    /// Lets a signal that was held end the process. Windows has no Ctrl-Z, so this never returns true.
    pub fn release(&self) -> bool {
        self.is_holding.store(false, SeqCst);
        if count() > 0 {
            process::exit(STATUS_CONTROL_C_EXIT);
        }
        false
    }
}

/// Windows runs the handler on a new thread:
/// <https://learn.microsoft.com/en-us/windows/console/handlerroutine>
extern "system" fn on_signal(signal: u32) -> BOOL {
    let Ok(handlers) = &*HANDLERS else { return FALSE };
    // Counting comes first, so that either this handler or `release` acts on the signal.
    COUNT.fetch_add(1, SeqCst);
    if !handlers.is_holding.load(SeqCst) {
        return FALSE;
    }
    // SAFETY: a static's handle is never closed.
    unsafe { SetEvent(handlers.wakeups.as_raw_handle()) };
    if matches!(signal, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return TRUE;
    }
    // The console is closing, or the user is logging off. Returning would end the process before its
    // clean-up.
    loop {
        thread::park();
    }
}
