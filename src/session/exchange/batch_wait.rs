//! Decides when a batch is over, and tells a slow terminal from one that lost replies or has stopped.
//!
//! When the terminal goes quiet too early, the closing fence is sent again alone. A terminal that
//! dropped replies answers that fence at once. A terminal that holds replies back hands over another
//! bufferful with each write, as the `:terminal` of Vim 9.0 does with 200 bytes.

use std::time::Duration;

use super::Stop;
use super::align::{Alignment, Place};
use super::batch::Batch;
use super::fences::answers_fence;
use super::stream::{Poll, Stream};

/// On a slow line, two bursts that are shorter than this can be of equal length by chance.
const SMALLEST_BUFFER: usize = 32;
/// A terminal that has just handed over a whole bufferful will send no more until it is written to.
const WAIT_AFTER_FULL_BUFFER: Duration = Duration::from_millis(20);

pub(super) enum BatchOutcome {
    Answered(Alignment),
    /// Every fence was answered, but some replies were out of place.
    OutOfPlace,
    /// The terminal still answers, but some of this batch's replies never came.
    Lost,
}

pub(super) struct BatchWait<'a, 'c> {
    batch: &'a Batch<'c>,
    /// The length of the terminal's reply to the closing fence.
    closing_reply_length: usize,
    /// The batch's frames begin at this arrival.
    first_arrival: usize,
    fence_replies: usize,
    /// How often the closing fence was sent again.
    resends: usize,
    bytes_read_at_resend: usize,
    /// How many bytes came between the last two resends.
    last_burst: usize,
    /// The size of the terminal's buffer, known once two bursts in a row have had the same length.
    pub buffer_size: Option<usize>,
    /// More fences were answered than were sent, or in another order.
    pub saw_surplus: bool,
}

impl<'a, 'c> BatchWait<'a, 'c> {
    /// To be called just after the batch was sent.
    pub fn new(batch: &'a Batch<'c>, stream: &Stream, closing_reply_length: usize) -> Self {
        Self {
            batch,
            closing_reply_length,
            first_arrival: stream.arrivals.len(),
            fence_replies: 0,
            resends: 0,
            bytes_read_at_resend: stream.bytes_read(),
            last_burst: 0,
            buffer_size: None,
            saw_surplus: false,
        }
    }

    pub fn run(&mut self, stream: &mut Stream) -> Result<BatchOutcome, Stop> {
        match stream.wait(|stream, first_new| self.poll(stream, first_new))? {
            Some(outcome) => Ok(outcome),
            None => self.after_timeout(stream),
        }
    }

    fn poll(&mut self, stream: &mut Stream, first_new: usize) -> Poll<BatchOutcome> {
        if let Some(outcome) = self.outcome_if_complete(stream, first_new) {
            return Poll::Done(outcome);
        }
        let has_full_buffer = self.buffer_size == Some(stream.bytes_read() - self.bytes_read_at_resend);
        let resend_after =
            if has_full_buffer { WAIT_AFTER_FULL_BUFFER } else { stream.timing.wait_before_resend() };
        if stream.quiet_for() < resend_after && !stream.has_timed_out() {
            return Poll::Wait(resend_after);
        }
        if stream.all_written() {
            let alignment = self.alignment(stream);
            let is_over = alignment.closed_early || alignment.is_complete(self.batch);
            if alignment.closing_replies > 0 && is_over && !has_full_buffer {
                return Poll::Done(BatchOutcome::Lost);
            }
            if !stream.has_timed_out() {
                self.resend_closing_fence(stream);
            }
        }
        Poll::WAIT
    }

    fn alignment(&self, stream: &Stream) -> Alignment {
        Alignment::of(self.batch, &stream.arrivals[self.first_arrival..])
    }

    fn outcome_if_complete(&mut self, stream: &mut Stream, first_new: usize) -> Option<BatchOutcome> {
        // Counting is cheap and aligning is not, so frames are aligned only when there are enough.
        let new_arrivals = &stream.arrivals[first_new..];
        let new_replies = new_arrivals.iter().filter(|new| self.batch.fences.answers_any(&new.frame)).count();
        self.fence_replies += new_replies;
        if new_replies == 0 || !stream.all_written() {
            return None;
        }
        let inner_fences = self.batch.slots.iter().filter(|slot| slot.is_fence).count();
        let closing_fences = usize::from(self.batch.fences.closing.is_some()) + self.resends;
        if self.fence_replies < inner_fences + closing_fences {
            return None;
        }
        let alignment = self.alignment(stream);
        if !alignment.is_complete(self.batch) || alignment.closing_replies < closing_fences {
            return None;
        }
        self.saw_surplus = alignment.closing_replies > closing_fences || alignment.closed_early;
        let mut closing_replies = 0;
        for (&place, arrival) in alignment.places.iter().zip(&mut stream.arrivals[self.first_arrival..]) {
            closing_replies += usize::from(place == Place::ClosingFence);
            arrival.is_surplus = match place {
                Place::Slot(_) => false,
                Place::ClosingFence => closing_replies > closing_fences,
                Place::Repeat | Place::Key => true,
                // Every fence has its reply, but a probe's reply may still be a late one.
                Place::Unplaced => self.batch.fences.answers_any(&arrival.frame),
            };
        }
        Some(if alignment.has_conflict {
            BatchOutcome::OutOfPlace
        } else {
            BatchOutcome::Answered(alignment)
        })
    }

    fn resend_closing_fence(&mut self, stream: &mut Stream) {
        let Some(closing) = self.batch.fences.closing else { return };
        let burst = stream.bytes_read() - self.bytes_read_at_resend;
        // If the last resend brought no more than its own reply, nothing is being held back.
        if self.resends > 0 && burst <= self.closing_reply_length {
            return;
        }
        if burst == self.last_burst && burst >= SMALLEST_BUFFER {
            self.buffer_size = Some(burst);
        }
        self.resends += 1;
        self.bytes_read_at_resend = stream.bytes_read();
        self.last_burst = burst;
        stream.append(&closing.sent());
        // On a slow line, further resends queue up behind the first and add no wait.
        if self.resends == 1 || self.buffer_size.is_some() {
            stream.round_trips += 1;
        }
    }

    /// Sends an inner fence alone, to see whether the terminal still answers. That has to wait for the
    /// timeout, since before it the reply could not be told from those to the batch's own fences.
    fn after_timeout(&self, stream: &mut Stream) -> Result<BatchOutcome, Stop> {
        let alignment = self.alignment(stream);
        let may_be_alive = match self.batch.fences.closing {
            Some(_) => alignment.closing_replies > 0,
            None => alignment.reached > 0,
        };
        if may_be_alive && !stream.is_closing && stream.all_written() {
            let (fence, first) = (self.batch.fences.inner[0], stream.arrivals.len());
            stream.send(&fence.sent(), &[]);
            stream.round_trips += 1;
            stream.wait(|stream, _| stream.until_quiet(stream.timing.timeout / 4))?;
            if stream.arrivals[first..].iter().any(|arrival| answers_fence(fence, &arrival.frame)) {
                return Ok(BatchOutcome::Lost);
            }
        }
        let (whole, rest) = (self.batch.describe_from(0), self.batch.describe_from(alignment.reached));
        let mut context = format!(", with a batch of {whole} in flight");
        if rest != whole {
            context += &format!("; it got as far as the last {rest}");
        }
        Err(stream.stopped_answering(&context))
    }
}
