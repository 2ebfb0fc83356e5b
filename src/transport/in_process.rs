//! An emulator in this process, which the library's user hands over as a [`Transport`].

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use super::{Connection, ExitDetails};
use crate::model::Size;
use crate::wire::printable;

/// The two directions of a terminal's pty.
pub trait Transport {
    /// Gives bytes to the terminal, as if a program had printed them.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// The bytes that the terminal has replied since the last call, waiting at most `timeout` for some.
    ///
    /// No bytes means that none would come in that time. An emulator that replies during `send` can
    /// therefore return at once, and nothing sleeps.
    fn receive(&mut self, timeout: Duration) -> io::Result<Vec<u8>>;

    /// What the screen shows now, so that the content probes can run. By default there is no answer,
    /// and they are left out.
    ///
    /// The bytes may have any form: they are only compared with those of other calls. A report keeps none
    /// of them, but it keeps a hash of a picture that is wrong.
    /// Give each visible cell's text, attributes and colours, the same for an empty cell as for a space.
    /// Leave out the cursor, and flags that do not show, such as the one for a line that wrapped.
    fn read_screen(&mut self) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// What the terminal holds and its screen does not show, so that the generated scenes can compare that
    /// too. By default there is no answer.
    ///
    /// The bytes may have any form, but must be the same in every run. Give the history, the wrap flags, the
    /// links, the cursor's style, and the titles, bells and clipboard writes since the last call. After RIS
    /// and `CSI 3 J` they must be those of a fresh terminal.
    fn read_hidden_state(&mut self) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// Resizes the terminal, as its window would. By default nothing happens, and the generated scenes that
    /// resize are left out.
    fn resize(&mut self, rows: u16, columns: u16) -> io::Result<()> {
        let _ = (rows, columns);
        Ok(())
    }
}

/// A [`Transport`] as a [`Connection`].
pub(crate) struct InProcess<'t> {
    transport: &'t mut dyn Transport,
    /// Whether a panic of the emulator closes the connection, as the crash of a process would.
    catches_panics: bool,
    panic_message: Option<String>,
    began: Instant,
    /// The sum of the waits that the transport cut short because nothing would come.
    skipped: Duration,
}

impl<'t> InProcess<'t> {
    pub fn new(transport: &'t mut dyn Transport, catches_panics: bool) -> Self {
        Self {
            transport,
            catches_panics,
            panic_message: None,
            began: Instant::now(),
            skipped: Duration::ZERO,
        }
    }

    /// A panic's message stands for what a crashed process would have written to stderr.
    pub fn close(self) -> ExitDetails {
        let stderr = self.panic_message.iter().flat_map(|message| message.lines()).map(printable).collect();
        ExitDetails { stderr, ..ExitDetails::default() }
    }

    fn call<T>(&mut self, method: impl FnOnce(&mut dyn Transport) -> io::Result<T>) -> io::Result<T> {
        // An emulator that has panicked may be in any state, so it is not called again.
        if self.panic_message.is_none() {
            match panic::catch_unwind(AssertUnwindSafe(|| method(self.transport))) {
                Ok(result) => return result,
                Err(panic) if !self.catches_panics => panic::resume_unwind(panic),
                Err(panic) => {
                    let literal = panic.downcast_ref::<&str>().map(ToString::to_string);
                    self.panic_message = literal.or(panic.downcast_ref().cloned()).or(Some(String::new()));
                }
            }
        }
        Err(io::Error::other("the emulator panicked"))
    }
}

impl Connection for InProcess<'_> {
    fn now(&self) -> Duration {
        self.began.elapsed().saturating_add(self.skipped)
    }

    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        if !outgoing.is_empty() {
            return self.call(|transport| transport.send(outgoing)).map(|()| outgoing.len());
        }
        let asked = Instant::now();
        *incoming = self.call(|transport| transport.receive(wait))?;
        if incoming.is_empty() {
            self.skipped = self.skipped.saturating_add(wait.saturating_sub(asked.elapsed()));
        }
        Ok(0)
    }

    fn has_keyboard(&self) -> bool {
        false
    }

    fn screen(&mut self) -> Option<io::Result<Vec<u8>>> {
        self.call(|transport| transport.read_screen()).transpose()
    }

    fn hidden_state(&mut self) -> Option<io::Result<Vec<u8>>> {
        self.call(|transport| transport.read_hidden_state()).transpose()
    }

    fn resize(&mut self, size: Size) -> io::Result<()> {
        let [rows, columns] = [size.rows, size.columns].map(|cells| u16::try_from(cells).unwrap_or(u16::MAX));
        self.call(|transport| transport.resize(rows, columns))
    }
}
