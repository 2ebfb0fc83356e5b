//! The connection to the outer terminal.

use std::io;
use std::time::Duration;

use super::{Multiplexer, Unreachable};
use crate::transport::Connection;

pub(super) struct Passthrough<'a> {
    line: &'a mut dyn Connection,
    pub multiplexer: &'a dyn Multiplexer,
    /// Bytes that were queued, and that `line` has not taken yet.
    unwritten: Vec<u8>,
    /// The time spent on checking the route is left out of `now`, so that it does not count as the terminal's
    /// silence.
    time_spent_checking: Duration,
    /// Why a write was refused, if one was.
    pub blocked: Option<Unreachable>,
}

impl<'a> Passthrough<'a> {
    pub fn new(line: &'a mut dyn Connection, multiplexer: &'a dyn Multiplexer) -> Self {
        Self { line, multiplexer, unwritten: Vec::new(), time_spent_checking: Duration::ZERO, blocked: None }
    }

    /// The route is checked every time, since the user may move to another pane during a run.
    pub fn queue_outward(&mut self, sequences: &[u8]) -> Result<(), Unreachable> {
        let began = self.line.now();
        let route = self.multiplexer.check_route();
        self.time_spent_checking += self.line.now().saturating_sub(began);
        route.inspect_err(|unreachable| self.blocked = Some(unreachable.clone()))?;
        self.unwritten.extend(self.multiplexer.wrap(sequences));
        Ok(())
    }

    pub fn queue_for_multiplexer(&mut self, sequences: &[u8]) {
        self.unwritten.extend(sequences);
    }
}

impl Connection for Passthrough<'_> {
    fn now(&self) -> Duration {
        self.line.now().saturating_sub(self.time_spent_checking)
    }

    /// Takes all of `outgoing` at once, so that no wrapper is left open when a run is cut short.
    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        if !outgoing.is_empty() {
            self.queue_outward(outgoing).map_err(io::Error::other)?;
        }
        let written = self.line.exchange(&self.unwritten, incoming, wait)?;
        self.unwritten.drain(..written);
        Ok(outgoing.len())
    }

    fn resume_output(&mut self) -> bool {
        self.line.resume_output()
    }

    fn interruptions(&self) -> usize {
        self.line.interruptions()
    }
}
