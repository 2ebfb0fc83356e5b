//! Writes to the console from a thread, since a write blocks for as long as text is selected or
//! output is paused, and has no timeout.

use std::io;
use std::os::windows::io::AsRawHandle;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use windows_sys::Win32::System::IO::CancelSynchronousIo;

use super::console::Buffer;

const TIME_TO_FINISH: Duration = Duration::from_millis(500);

/// Dropping a `Writer` waits a moment for the queued text to be written, and then cancels the write.
pub(super) struct Writer {
    queue: Option<Sender<Vec<u16>>>,
    /// This channel closes when the thread ends.
    failure: Receiver<io::Error>,
    thread: JoinHandle<()>,
}

impl Writer {
    pub fn start(screen: Buffer) -> io::Result<Self> {
        let (queue, queued) = mpsc::channel::<Vec<u16>>();
        let (failed, failure) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || {
            if let Err(error) = queued.iter().try_for_each(|text| screen.write_all(&text)) {
                let _ = failed.send(error);
            }
        })?;
        Ok(Self { queue: Some(queue), failure, thread })
    }

    /// Fails if an earlier write did.
    pub fn check(&self) -> io::Result<()> {
        self.failure.try_recv().map_or(Ok(()), Err)
    }

    pub fn send(&self, text: Vec<u16>) -> io::Result<()> {
        let sent = self.queue.as_ref().and_then(|queue| queue.send(text).ok());
        sent.ok_or_else(|| io::Error::new(io::ErrorKind::BrokenPipe, "it takes no more output"))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.queue = None;
        if matches!(self.failure.recv_timeout(TIME_TO_FINISH), Err(RecvTimeoutError::Timeout)) {
            // SAFETY: `self.thread` keeps the thread's handle open.
            unsafe { CancelSynchronousIo(self.thread.as_raw_handle()) };
        }
    }
}
