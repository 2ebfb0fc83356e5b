//! How long to wait for what.

use std::time::Duration;

const SHORTEST_WAIT_BEFORE_RESEND: Duration = Duration::from_millis(200);
const SHORTEST_WAIT_FOR_LATE_REPLY: Duration = Duration::from_millis(250);
/// After a signal, a run still waits through this much silence for the replies in flight.
pub(crate) const WAIT_AFTER_SIGNAL: Duration = Duration::from_millis(750);

#[derive(Debug, Default)]
pub(crate) struct Timing {
    /// The longest silence to wait through.
    pub timeout: Duration,
    /// Stands in for `timeout` until the terminal has replied once.
    pub first_reply_timeout: Duration,
    /// How long the first reply took.
    pub round_trip: Option<Duration>,
    /// The terminal is known to answer the whole catalogue in one write.
    pub pipelines: bool,
}

impl Timing {
    /// How long after its fence a reply may still come.
    pub fn wait_for_late_reply(&self) -> Duration {
        SHORTEST_WAIT_FOR_LATE_REPLY.max(self.round_trips(2)).min(self.timeout)
    }

    /// After this much silence, a reply has probably been lost, and it is worth asking again.
    pub fn wait_before_resend(&self) -> Duration {
        if self.pipelines {
            return self.timeout / 2;
        }
        SHORTEST_WAIT_BEFORE_RESEND.max(self.round_trips(3)).min(self.timeout / 2)
    }

    /// After this much silence the run ends. One signal shortens the wait, and a second ends it.
    pub fn longest_silence(&self, signals: usize) -> Duration {
        match signals {
            0 if self.round_trip.is_none() => self.first_reply_timeout,
            0 => self.timeout,
            1 => WAIT_AFTER_SIGNAL.max(self.round_trips(3)).min(self.timeout),
            _ => Duration::ZERO,
        }
    }

    fn round_trips(&self, count: u32) -> Duration {
        count * self.round_trip.unwrap_or_default()
    }
}
