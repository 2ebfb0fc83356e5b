//! How many queries may be unanswered at once.
//!
//! The number starts small and grows while answers come quickly. So a slow line never has much to
//! deliver after Ctrl-C, and a small reply buffer is found by overflowing it only a little.

use std::time::Duration;

const FIRST_SIZE: usize = 32;
/// The window grows this large because a terminal that has answered all its input stops to draw a frame.
pub(super) const LARGEST_SIZE: usize = 65_536;
/// The most by which the size grows in one step, if the terminal is known to pipeline. Otherwise the size doubles.
const FASTEST_GROWTH: usize = 16;
/// While one batch's replies are read, a terminal that pipelines works on the others.
const BATCHES_IN_PIPELINE: usize = 4;
/// The window stops growing once a batch takes this much longer than two round trips.
const QUICK: Duration = Duration::from_millis(250);
/// A size that has proved too large is tried again only after this many times more answers.
const BACK_OFF: usize = 16;

pub(super) struct Window {
    /// How many queries may be unanswered.
    size: usize,
    largest: usize,
    /// How many batches share the window.
    batches: usize,
    fastest_growth: usize,
    quick: Duration,
    /// Queries answered since the size last changed.
    answered: usize,
    /// How many full windows must be answered before the size grows.
    windows_to_grow: usize,
    has_just_grown: bool,
    /// The window has neither grown nor stalled yet.
    is_untried: bool,
}

impl Window {
    pub fn new(most_replies: usize, pipelines: bool, round_trip: Duration) -> Self {
        let largest = most_replies.clamp(1, LARGEST_SIZE);
        Self {
            size: FIRST_SIZE.min(largest),
            largest,
            batches: if pipelines { BATCHES_IN_PIPELINE } else { 1 },
            fastest_growth: if pipelines { FASTEST_GROWTH } else { 2 },
            quick: QUICK + 2 * round_trip,
            answered: 0,
            windows_to_grow: 1,
            has_just_grown: false,
            is_untried: true,
        }
    }

    /// How many queries another batch may hold, if one may be sent now.
    pub fn next_batch(&self, batches_in_flight: usize, queries_in_flight: usize) -> Option<usize> {
        let batch = (self.size / self.batches).max(1);
        (batches_in_flight < self.batches && queries_in_flight + batch <= self.size).then_some(batch)
    }

    pub fn note_answers(&mut self, count: usize, latency: Duration) {
        self.answered += count;
        if self.answered >= self.size {
            self.has_just_grown = false;
        }
        // The first window is so small that half of it is proof enough.
        let needed =
            if self.is_untried { self.size / 2 } else { self.size.saturating_mul(self.windows_to_grow) };
        if self.size < self.largest && latency < self.quick && self.answered >= needed {
            self.is_untried = false;
            // The larger window should still be answered quickly, even if the time grows with its size.
            let growth = (self.quick.div_duration_f64(latency) as usize).clamp(2, self.fastest_growth);
            self.size = (growth * self.size).min(self.largest);
            self.answered = 0;
            self.has_just_grown = true;
        }
    }

    /// Halves the window, since the terminal has dropped replies or is holding them back.
    pub fn note_stall(&mut self) {
        if self.has_just_grown {
            self.windows_to_grow = self.windows_to_grow.saturating_mul(BACK_OFF);
        }
        self.size = self.size.div_ceil(2);
        self.is_untried = false;
        self.answered = 0;
        self.has_just_grown = false;
    }
}

#[test]
fn the_window_grows_only_as_fast_as_answers_stay_quick() {
    let next_batch = |pipelines, milliseconds| {
        let mut window = Window::new(usize::MAX, pipelines, Duration::ZERO);
        window.note_answers(FIRST_SIZE, Duration::from_millis(milliseconds));
        window.next_batch(0, 0).unwrap()
    };
    assert_eq!(
        [0, 10, 60, 200, 300].map(|milliseconds| next_batch(true, milliseconds)),
        [128, 128, 32, 16, 8]
    );
    assert_eq!(next_batch(false, 10), 64);
}
