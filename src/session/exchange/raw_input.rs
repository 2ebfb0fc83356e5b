//! Reads what a terminal sends for keys and the mouse.
//!
//! Such input is no reply, and may look like the start of one that never ends, as Escape does. So it bypasses
//! the tokenizer, and stays out of the transcript.

use std::time::Duration;

use super::stream::Poll;
use super::{Exchange, Stop, scenes};

/// How often the caller gets to look while nothing arrives.
const POLL_INTERVAL: Duration = Duration::from_millis(4);

impl Exchange<'_> {
    /// From now on, all input is collected as raw bytes.
    pub(in crate::session) fn begin_raw_input(&mut self) {
        self.stream.renew_limits();
        self.stream.raw_input = Some(Vec::new());
    }

    pub(in crate::session) fn raw_input(&self) -> &[u8] {
        self.stream.raw_input.as_deref().unwrap_or_default()
    }

    /// Drops the raw bytes. Input makes frames again.
    pub(in crate::session) fn end_raw_input(&mut self) {
        self.stream.raw_input = None;
    }

    /// Reads until `is_enough` accepts the raw bytes, or `limit` has passed. Returns whether it accepted.
    pub(in crate::session) fn watch_raw_input(
        &mut self,
        limit: Duration,
        mut is_enough: impl FnMut(&[u8]) -> bool,
    ) -> Result<bool, Stop> {
        let end = self.stream.elapsed().saturating_add(limit);
        // Sending starts the timeout afresh, even with no bytes.
        self.stream.send(&[], &[]);
        let outcome = self.stream.wait(|stream, _| match end.saturating_sub(stream.elapsed()) {
            _ if is_enough(stream.raw_input.as_deref().unwrap_or_default()) => Poll::Done(true),
            left if left.is_zero() || stream.check_signals().is_err() => Poll::Done(false),
            left => Poll::Wait(stream.quiet_for() + left.min(POLL_INTERVAL)),
        })?;
        self.stream.check_signals().map(|()| outcome == Some(true))
    }

    /// Waits until the terminal has answered a fence as it did before, and takes that reply out of the raw bytes.
    pub(in crate::session) fn ask_fence_among_raw_input(&mut self) -> Result<(), Stop> {
        let Some(fence) = scenes::fence(self) else { return Ok(()) };
        let Some(reply) = self.answers.get(&fence.id).and_then(|result| result.reply.clone()) else {
            return Ok(());
        };
        let place = |bytes: &[u8]| bytes.windows(reply.len()).position(|window| window == &reply[..]);
        self.stream.send(&fence.sent(), &[]);
        self.watch_raw_input(self.stream.timing.timeout, |bytes| place(bytes).is_some())?;
        if let Some(bytes) = &mut self.stream.raw_input
            && let Some(at) = place(bytes)
        {
            bytes.drain(at..at + reply.len());
        }
        Ok(())
    }
}
