//! The line that tells the user what a slow run is waiting for.

use std::time::Duration;

/// A run that is over within this time shows no progress line.
const DELAY: Duration = Duration::from_millis(500);

/// The text is inserted at the start of the cursor's line and deleted again, so that it covers nothing.
#[derive(Default)]
pub(super) struct ProgressLine {
    /// How many cells the text may take. With 0 it is never drawn.
    pub room: u32,
    /// What is being waited for, in ASCII.
    pub subject: String,
    drawn_cells: Option<usize>,
}

impl ProgressLine {
    pub fn is_drawn(&self) -> bool {
        self.drawn_cells.is_some()
    }

    /// How long until the line should be drawn. `None` if it is drawn already, or has no room.
    pub fn due_in(&self, elapsed: Duration) -> Option<Duration> {
        (self.room > 0 && !self.is_drawn()).then(|| DELAY.saturating_sub(elapsed))
    }

    /// Returns the bytes that draw the line.
    pub fn draw(&mut self) -> String {
        let mut text = format!("termprobe: waiting for {} ", self.subject);
        text.truncate(self.room as usize);
        self.drawn_cells = Some(text.len());
        format!("\x1b7\r\x1b[{}@{text}\x1b8", text.len())
    }

    /// Returns the bytes that draw the line anew, which are none if it is not drawn or would not change.
    #[cfg(feature = "cli")]
    pub fn change_subject(&mut self, subject: String) -> String {
        let needs_redraw = self.is_drawn() && self.subject != subject;
        self.subject = subject;
        if needs_redraw { self.erase() + &self.draw() } else { String::new() }
    }

    /// Returns the bytes that erase the line, which are none if it is not drawn.
    pub fn erase(&mut self) -> String {
        self.drawn_cells.take().map(|cells| format!("\x1b7\r\x1b[{cells}P\x1b8")).unwrap_or_default()
    }
}
