//! The line that tells the user what a slow run is waiting for.

use std::time::Duration;

use crate::wire::Position;

/// A run that is over within this time shows no progress line.
const DELAY: Duration = Duration::from_millis(500);

/// The text is inserted into the cursor's line and deleted again, so that it covers nothing. The cursor is
/// never saved, since the user's saved cursor may not have been read yet.
#[derive(Default)]
pub(super) struct ProgressLine {
    /// How many cells the text may take. With 0 it is never drawn.
    pub room: u32,
    /// What is being waited for, in ASCII.
    pub subject: String,
    /// Where the cursor is between requests, once that is known.
    pub origin: Option<Position>,
    /// While the line is drawn, the bytes that erase it.
    eraser: Option<String>,
}

impl ProgressLine {
    pub fn is_drawn(&self) -> bool {
        self.eraser.is_some()
    }

    /// How long until the line should be drawn. `None` if it is drawn already, or has no room.
    pub fn due_in(&self, elapsed: Duration) -> Option<Duration> {
        (self.room > 0 && !self.is_drawn()).then(|| DELAY.saturating_sub(elapsed))
    }

    /// Returns the bytes that draw the line.
    pub fn draw(&mut self) -> String {
        let mut text = format!("termprobe: waiting for {} ", self.subject);
        text.truncate(self.room as usize);
        let cells = text.len();
        let Some(origin) = self.origin else {
            self.eraser = Some(format!("\x1b[{cells}P"));
            // Inserting the characters at the cursor, the last one first, leaves it in place and cannot wrap.
            return text.chars().rev().map(|character| format!("\x1b[@{character}\x08")).collect();
        };
        let (to_start, back) = (Position { column: 1, ..origin }.cup(), origin.cup());
        self.eraser = Some(format!("{to_start}\x1b[{cells}P{back}"));
        format!("{to_start}\x1b[{cells}@{text}{back}")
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
        self.eraser.take().unwrap_or_default()
    }
}
