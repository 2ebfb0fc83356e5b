//! The line that tells the user what a slow run is waiting for.

use std::time::Duration;

const DELAY: Duration = Duration::from_millis(500);

/// It is inserted at the start of the cursor's line and deleted again, so it covers nothing.
pub(super) struct Notice {
    wanted: bool,
    /// Free cells on the cursor's line.
    pub room: usize,
    pub subject: String,
    drawn_cells: Option<usize>,
}

impl Notice {
    pub fn new(wanted: bool, room: usize) -> Self {
        Self { wanted, room, subject: String::new(), drawn_cells: None }
    }

    pub fn is_drawn(&self) -> bool {
        self.drawn_cells.is_some()
    }

    pub fn due_in(&self, elapsed: Duration) -> Option<Duration> {
        (self.wanted && self.room > 0 && !self.is_drawn()).then(|| DELAY.saturating_sub(elapsed))
    }

    pub fn draw(&mut self) -> String {
        let mut text = format!("termprobe: waiting for {} ", self.subject);
        text.truncate(self.room);
        self.drawn_cells = Some(text.len());
        format!("\x1b7\r\x1b[{}@{text}\x1b8", text.len())
    }

    pub fn erase(&mut self) -> String {
        self.drawn_cells.take().map(|cells| format!("\x1b7\r\x1b[{cells}P\x1b8")).unwrap_or_default()
    }

    pub fn retire(&mut self) {
        self.wanted = false;
    }
}
