//! The process's console, with virtual-terminal input and output. The flags are explained at
//! <https://learn.microsoft.com/en-us/windows/console/setconsolemode>.

use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::{ERROR_INVALID_PARAMETER, WAIT_FAILED, WAIT_OBJECT_0};
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, DISABLE_NEWLINE_AUTO_RETURN, ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, ENABLE_PROCESSED_INPUT,
    ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_INPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING,
};
use windows_sys::Win32::System::Threading::WaitForMultipleObjects;

use super::console::{Buffer, ModeChange};
use super::signals;
use super::text::{Decoder, to_utf16};
use super::writer::Writer;
use crate::model::{Error, Size};
use crate::transport::{Connection, unusable};

/// Processed input keeps Ctrl-C a signal.
const INPUT_ON: CONSOLE_MODE = ENABLE_VIRTUAL_TERMINAL_INPUT | ENABLE_PROCESSED_INPUT;
const INPUT_OFF: CONSOLE_MODE = ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT;
const OUTPUT_ON: CONSOLE_MODE =
    ENABLE_VIRTUAL_TERMINAL_PROCESSING | ENABLE_PROCESSED_OUTPUT | DISABLE_NEWLINE_AUTO_RETURN;
/// Windows takes the length of a wait as 32 bits of milliseconds.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);

/// Dropping a `Tty` restores the console's modes.
pub(crate) struct Tty {
    /// The writer is dropped before the modes, so that the console still interprets its last sequences.
    writer: Writer,
    _modes: [ModeChange; 2],
    input: Buffer,
    screen: Buffer,
    decoder: Decoder,
    wakeups: BorrowedHandle<'static>,
}

impl Tty {
    pub fn open() -> Result<Self, Error> {
        let wakeups = signals::handlers()?.wakeups.as_handle();
        let open = |name| {
            let advice = "run this in one, or use --launch or --stdio";
            Buffer::open(name).map_err(|error| unusable(format!("no console ({name}: {error}); {advice}")))
        };
        let (input, screen) = (open("CONIN$")?, open("CONOUT$")?);
        let modes = [
            screen.change_mode(OUTPUT_ON, 0).map_err(mode_failure)?,
            input.change_mode(INPUT_ON, INPUT_OFF).map_err(mode_failure)?,
        ];
        let writer = Buffer::duplicate(&screen).and_then(Writer::start);
        let writer = writer.map_err(|error| unusable(format!("cannot write to the console: {error}")))?;
        Ok(Self { writer, _modes: modes, input, screen, decoder: Decoder::default(), wakeups })
    }

    /// Whether something was typed that no program has read.
    pub fn has_waiting_input(&self) -> bool {
        !self.input.peek_text().is_ok_and(|text| text.is_empty())
    }

    /// Whether another program, such as a pager, has changed the input mode since we did.
    pub fn is_contended(&self) -> bool {
        self.input.mode().is_ok_and(|mode| mode & (INPUT_ON | INPUT_OFF) != INPUT_ON)
    }

    /// Drops what has arrived but was not read, so that it does not reach the shell.
    pub fn discard_input(&self) {
        let _ = self.input.discard_events();
    }

    /// Waits for input. Returns false if a signal came first, or the time ran out.
    fn await_event(&self, wait: Duration) -> io::Result<bool> {
        let watched = [self.wakeups, self.input.as_handle()].map(|handle| handle.as_raw_handle());
        let milliseconds = wait.min(LONGEST_WAIT).as_micros().div_ceil(1000) as u32;
        // SAFETY: `watched` holds two handles, which `self` keeps open.
        match unsafe { WaitForMultipleObjects(2, watched.as_ptr(), 0, milliseconds) } {
            WAIT_FAILED => Err(io::Error::last_os_error()),
            cause => Ok(cause == WAIT_OBJECT_0 + 1),
        }
    }
}

impl Connection for Tty {
    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        self.writer.check()?;
        if !outgoing.is_empty() {
            return self.writer.send(to_utf16(outgoing)).map(|()| outgoing.len());
        }
        let began = Instant::now();
        while self.await_event(wait.saturating_sub(began.elapsed()))? {
            let text = self.decoder.decode(&self.input.take_text()?);
            incoming.extend(text.as_bytes());
            if !text.is_empty() || began.elapsed() >= wait {
                break;
            }
        }
        Ok(0)
    }

    fn size(&self) -> Option<Size> {
        self.screen.window_size()
    }
}

/// A console refuses flags that it does not know as an invalid parameter.
fn mode_failure(error: io::Error) -> Error {
    if error.raw_os_error() == Some(ERROR_INVALID_PARAMETER as i32) {
        unusable(
            "this console has no virtual-terminal support; that needs Windows 10 or later, \
             with \"Use legacy console\" off in the window's properties",
        )
    } else {
        unusable(format!("cannot set the console's modes: {error}"))
    }
}
