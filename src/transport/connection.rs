//! All that a session needs from outside. A session has no clock or file descriptor of its own. The clock and
//! the signals are the system's, unless a connection has its own, as those of the tests do.

use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::signals;
use crate::model::Size;

pub(crate) trait Connection {
    /// The time since some fixed moment.
    fn now(&self) -> Duration {
        static FIRST_CALL: LazyLock<Instant> = LazyLock::new(Instant::now);
        FIRST_CALL.elapsed()
    }

    /// Waits at most `wait` to write some of `outgoing` or to add to `incoming`, and returns how many bytes
    /// were written. The call may return early with neither. A connection that has closed gives an error.
    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize>;

    /// Lets output go on that an XOFF has stopped. Returns whether it was stopped, and now goes on.
    fn resume_output(&mut self) -> bool {
        false
    }

    /// Makes Ctrl-C, Ctrl-S and their like arrive as bytes, and neither signal nor stop the output.
    fn pass_on_control_keys(&mut self) {}

    /// How often the user has asked to stop.
    fn interruptions(&self) -> usize {
        signals::count()
    }

    /// Whether input may come from a person. An emulator core has no keyboard, so all that it sends is its own.
    fn has_keyboard(&self) -> bool {
        true
    }

    /// How many bytes of unread replies the connection holds, if a terminal may drop those that do not fit.
    fn reply_room(&self) -> Option<usize> {
        None
    }

    /// What the terminal shows now, in any form, if the connection itself can tell.
    fn screen(&mut self) -> Option<io::Result<Vec<u8>>> {
        None
    }

    /// What the terminal holds and does not show, in any form, if the connection itself can tell.
    fn hidden_state(&mut self) -> Option<io::Result<Vec<u8>>> {
        None
    }

    /// Resizes the terminal, if the connection itself can.
    fn resize(&mut self, _: Size) -> io::Result<()> {
        Ok(())
    }

    /// Keeps what is written next from being read together with what was written so far, if the connection can.
    fn end_write(&mut self) {}

    /// The window's size according to the operating system.
    fn size(&self) -> Option<Size> {
        None
    }
}
