//! Gets units answered: in as few writes as the terminal bears, again if replies were lost.

use std::mem;
use std::time::Duration;

use super::align::{Alignment, answers_fence};
use super::batch::{Batch, Fences};
use super::ledger::Ledger;
use super::link::{Link, Stop};
use super::unit::{Keeper, Unit};
use crate::report::Status;

/// Bytes of replies in flight to a terminal that is not known to bear more. GNU screen drops them at 4096.
pub(super) const CAUTIOUS_BUDGET: usize = 3500;
const SHORTEST_PATIENCE: Duration = Duration::from_millis(200);
const SHORTEST_GRACE: Duration = Duration::from_millis(250);
/// The silence that is still waited through after a signal.
const WAIT_AFTER_SIGNAL: Duration = Duration::from_millis(750);
const TRIES: u32 = 3;

enum Delivery {
    Whole(Alignment),
    Confused,
    Lost,
}

pub(super) struct Courier<'c, 'l> {
    pub link: Link<'l>,
    pub ledger: Ledger<'c>,
    pub fences: Fences<'c>,
    pub timeout: Duration,
    pub round_trip: Option<Duration>,
    pub round_trips: u32,
    /// Whether the terminal is known to answer any number of queries at once.
    pub pipelines: bool,
    /// After how many bytes replies were lost, and the budget that follows from it.
    pub overflow: Option<(usize, usize)>,
    /// Repairs that go out once, at the start of the next write.
    pub owed: Vec<u8>,
    /// Set for the clean-up, which a first signal does not stop.
    pub closing: bool,
    /// Whether a batch was left without its last reply.
    pub is_in_flight: bool,
}

impl<'c> Courier<'c, '_> {
    /// Asks the units in order. Those that were answered have `heard` set, even after an error.
    pub fn ask(&mut self, mut units: &mut [Unit<'c>]) -> Result<(), Stop> {
        let (mut most_units, mut failures) = (usize::MAX, 0);
        while !units.is_empty() {
            let (count, is_answered) = self.ask_some(units, most_units)?;
            failures = if is_answered { 0 } else { failures + 1 };
            if is_answered || (count == 1 && failures >= TRIES) {
                if !is_answered {
                    self.give_up(&units[0]);
                }
                (most_units, failures) = (most_units.saturating_mul(2), 0);
                units = &mut units[count..];
            } else if failures > 1 {
                // Halving corners a query whose reply upsets the batch every time.
                most_units = count.div_ceil(2);
            }
            if self.ledger.saw_late_reply && self.ledger.awaited.is_none() {
                self.linger(self.grace())?;
            }
        }
        Ok(())
    }

    /// Sends one batch. Returns how many units it held, and whether they were answered.
    pub fn ask_some(&mut self, units: &mut [Unit<'c>], most_units: usize) -> Result<(usize, bool), Stop> {
        self.heed_signals()?;
        let usual = if self.pipelines { usize::MAX } else { CAUTIOUS_BUDGET };
        let budget = self.overflow.map_or(usual, |(_, budget)| budget);
        let offered = &units[..most_units.min(units.len())];
        let batch = Batch::pack(self.fences.clone(), &mem::take(&mut self.owed), offered, budget);
        let units = &mut units[..batch.unit_ends.len()];
        let first = self.link.arrivals.len();
        self.is_in_flight = true;
        let delivery = self.deliver(&batch);
        self.is_in_flight = delivery.is_err();
        match delivery {
            Ok(Delivery::Whole(alignment)) => {
                self.ledger.accept(&batch, &alignment, units, &mut self.link.arrivals, first);
                return Ok((units.len(), true));
            }
            Ok(Delivery::Confused) => {}
            Ok(Delivery::Lost) => {
                let received = self.link.arrivals[first..].iter().map(|arrival| arrival.frame.raw.len()).sum();
                let least = self.overflow.map_or(received, |(limit, _)| limit.min(received));
                self.overflow = Some((least, (batch.likely_reply_bytes / 2).min(received * 3 / 4)));
            }
            Err(stop) => {
                units.iter().filter_map(|unit| unit.probe).for_each(|probe| self.ledger.open(probe, Status::Timeout));
                let heard = first..self.link.arrivals.len();
                self.ledger.place_all(&mut self.link.arrivals, heard, false);
                return Err(stop);
            }
        }
        self.ledger.saw_surplus = true;
        self.ledger.reject(&batch, &mut self.link.arrivals, first);
        Ok((units.len(), false))
    }

    /// Listens until the line has been quiet for `quiet`, or the awaited probe is answered.
    pub fn linger(&mut self, quiet: Duration) -> Result<(), Stop> {
        self.link.notice.subject = "late replies".to_owned();
        let is_silent = |ledger: &Ledger, probe| ledger.at(probe).is_some_and(|result| result.status == Status::Silent);
        while self.link.quiet_for() < quiet && self.ledger.awaited.is_none_or(|probe| is_silent(&self.ledger, probe)) {
            if quiet > WAIT_AFTER_SIGNAL || self.link.line().interruptions() > 1 {
                self.heed_signals()?;
            }
            let first = self.link.arrivals.len();
            self.link.pump(quiet)?;
            let heard = first..self.link.arrivals.len();
            self.ledger.place_all(&mut self.link.arrivals, heard, true);
        }
        Ok(())
    }

    /// How long a reply may trail its fence.
    pub fn grace(&self) -> Duration {
        SHORTEST_GRACE.max(2 * self.round_trip.unwrap_or_default()).min(self.timeout)
    }

    /// How long a silence may last before it suggests that something will not come.
    pub fn patience(&self) -> Duration {
        let usual = SHORTEST_PATIENCE.max(3 * self.round_trip.unwrap_or_default());
        if self.pipelines { self.timeout / 2 } else { usual.min(self.timeout / 2) }
    }

    /// The longest silence to wait through. A signal shortens it, and a second one ends the wait.
    pub fn longest_silence(&self) -> Result<Duration, Stop> {
        match self.link.line().interruptions() {
            0 => Ok(self.timeout),
            1 => Ok(WAIT_AFTER_SIGNAL.max(3 * self.round_trip.unwrap_or_default()).min(self.timeout)),
            _ => Err(Stop::Interrupted),
        }
    }

    pub fn heed_signals(&self) -> Result<(), Stop> {
        if self.link.line().interruptions() > usize::from(self.closing) { Err(Stop::Interrupted) } else { Ok(()) }
    }

    fn deliver(&mut self, batch: &Batch<'c>) -> Result<Delivery, Stop> {
        let first = self.link.arrivals.len();
        self.link.notice.subject = if self.closing { "the last reply".to_owned() } else { describe(batch, 0) };
        self.link.send(&batch.bytes, &batch.unit_ends);
        self.round_trips += 1;
        self.fences.last = batch.fences.last;
        let fences = batch.slots.iter().filter(|slot| slot.is_fence).count();
        let (mut closers, mut nudged) = (usize::from(batch.fences.closer.is_some()), false);
        let (mut counted, mut fence_replies) = (first, 0);
        loop {
            let arrivals = &self.link.arrivals;
            let kinds = || batch.fences.inner.iter().chain(&batch.fences.closer);
            let fresh = arrivals[counted..].iter().filter(|new| kinds().any(|kind| answers_fence(kind, &new.frame))).count();
            (counted, fence_replies) = (arrivals.len(), fence_replies + fresh);
            if fresh > 0 && fence_replies >= fences + closers && self.link.all_written() {
                let alignment = Alignment::of(batch, &arrivals[first..]);
                if alignment.reached == batch.slots.len() && alignment.closers >= closers {
                    self.ledger.saw_surplus |= alignment.closers > closers || alignment.overtaken;
                    return Ok(if alignment.conflict { Delivery::Confused } else { Delivery::Whole(alignment) });
                }
            }

            let (quiet, longest, patience) = (self.link.quiet_for(), self.longest_silence()?, self.patience());
            let is_overdue = quiet >= patience && self.link.all_written();
            if is_overdue || quiet >= longest {
                let alignment = Alignment::of(batch, &arrivals[first..]);
                let is_short = alignment.reached < batch.slots.len();
                if alignment.closers > 0 && self.link.all_written() && (alignment.overtaken || !is_short) {
                    return Ok(Delivery::Lost);
                }
                if quiet >= longest {
                    return self.diagnose(batch, alignment.reached);
                }
                // A full buffer drops the closer too. A lone one tells that from a terminal that is stuck.
                if let Some(closer) = batch.fences.closer.filter(|_| !nudged) {
                    self.link.append(&closer.sent());
                    self.round_trips += 1;
                    (closers, nudged) = (closers + 1, true);
                }
            }
            self.link.pump(if quiet < patience { patience.min(longest) } else { longest })?;
        }
    }

    /// After a whole timeout. Without a closer, only now is it safe to try a lone fence.
    fn diagnose(&mut self, batch: &Batch<'c>, reached: usize) -> Result<Delivery, Stop> {
        if self.link.line().interruptions() > 0 {
            return Err(Stop::Interrupted);
        }
        if batch.fences.closer.is_none() && reached > 0 && !self.closing && self.link.all_written() {
            let (fence, first, wait) = (batch.fences.inner[0], self.link.arrivals.len(), self.timeout / 4);
            self.link.send(&fence.sent(), &[]);
            self.round_trips += 1;
            while self.link.quiet_for() < wait {
                self.link.pump(wait)?;
            }
            if self.link.arrivals[first..].iter().any(|arrival| answers_fence(fence, &arrival.frame)) {
                return Ok(Delivery::Lost);
            }
        }
        let (timeout, rest) = (humantime::format_duration(self.timeout), describe(batch, reached));
        let whole = if reached > 1 { format!(", in the batch of {}", describe(batch, 0)) } else { String::new() };
        Err(Stop::Silent(format!("the terminal stopped answering: nothing for {timeout} with {rest} in flight{whole}")))
    }

    fn give_up(&mut self, unit: &Unit) {
        let Some(probe) = unit.probe else { return };
        self.ledger.open(probe, Status::Timeout);
        if let Some(result) = self.ledger.at_mut(probe) {
            result.reason = Some(format!("in {TRIES} tries, the replies around it were lost or out of place"));
        }
    }
}

/// The queries of a batch from a slot on, for people.
fn describe(batch: &Batch, from: usize) -> String {
    let is_query = |slot: &&super::batch::Slot| !slot.is_fence && matches!(slot.owner, Some((_, Keeper::Probe)));
    let ids: Vec<&str> = batch.slots[from..].iter().filter(is_query).map(|slot| slot.probe.id.as_str()).collect();
    match ids[..] {
        [] => "cursor positions".to_owned(),
        [only] => only.to_owned(),
        [first, .., last] => format!("{} queries ({first} to {last})", ids.len()),
    }
}
