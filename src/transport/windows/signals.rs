//! Holds Ctrl-C, Ctrl-Break and the console's closing back while there is something to clean up.

use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, OwnedHandle};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{io, process, ptr, thread};

use windows_sys::Win32::Foundation::{FALSE, STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::{CreateEventW, SetEvent};
use windows_sys::core::BOOL;

use super::{check, own};

/// The state is a static, since Windows passes the handler no argument of ours.
static SHARED: OnceLock<Shared> = OnceLock::new();

struct Shared {
    is_holding: AtomicBool,
    count: AtomicUsize,
    /// An event that is set for each signal, which ends a wait.
    wakeups: OwnedHandle,
}

pub(crate) struct Signals(&'static Shared);

impl Signals {
    pub fn install() -> io::Result<Self> {
        // SAFETY: both pointers may be null, and the new handle is ours alone.
        let wakeups = unsafe { own(CreateEventW(ptr::null(), FALSE, FALSE, ptr::null())) }?;
        let shared = SHARED.get_or_init(|| Shared { is_holding: false.into(), count: 0.into(), wakeups });
        // SAFETY: the handler touches only a static.
        check(unsafe { SetConsoleCtrlHandler(Some(on_signal), TRUE) })?;
        Ok(Self(shared))
    }

    /// From now on, signals are only counted.
    pub fn hold(&self) {
        self.0.is_holding.store(true, SeqCst);
    }

    /// Whether a signal is being held back. A wait for another process gives up when one is.
    pub fn is_pending() -> bool {
        SHARED.get().is_some_and(|shared| shared.count.load(SeqCst) > 0)
    }

    pub fn count(&self) -> usize {
        self.0.count.load(SeqCst)
    }

    /// Lets a signal that was held end the process. Windows has no Ctrl-Z, so this never returns true.
    pub fn release(&self) -> bool {
        self.0.is_holding.store(false, SeqCst);
        if self.count() > 0 {
            process::exit(STATUS_CONTROL_C_EXIT);
        }
        false
    }

    pub(super) fn wakeups(&self) -> BorrowedHandle<'_> {
        self.0.wakeups.as_handle()
    }
}

/// Windows runs the handler on a new thread:
/// <https://learn.microsoft.com/en-us/windows/console/handlerroutine>
extern "system" fn on_signal(signal: u32) -> BOOL {
    let Some(shared) = SHARED.get() else { return FALSE };
    // Counting comes first, so that either this handler or `release` acts on the signal.
    shared.count.fetch_add(1, SeqCst);
    if !shared.is_holding.load(SeqCst) {
        return FALSE;
    }
    // SAFETY: a static's handle is never closed.
    unsafe { SetEvent(shared.wakeups.as_raw_handle()) };
    if matches!(signal, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return TRUE;
    }
    // The console is closing, or the user is logging off. Returning would end the process before its
    // clean-up.
    loop {
        thread::park();
    }
}
