//! Resizes the terminal's window to a number of cells, as a person would with the mouse.

use std::time::Duration;

use super::canvas::Canvas;
use super::marker;
use super::reader::Abort;
use super::text_area::TextArea;
use crate::model::Size;
use crate::transport::desktop::Desktop;

const POLL_INTERVAL: Duration = Duration::from_millis(2);

pub(super) struct WindowSize {
    place: TextArea,
    /// The size that was asked for last.
    size: Size,
    /// Whether the terminal has taken every size so far. If not, it is not waited for again.
    follows_window: bool,
}

impl WindowSize {
    pub fn new(place: TextArea, size: Size) -> Self {
        Self { place, size, follows_window: true }
    }

    /// Waits until the tty has the size, but gives up after one timeout without an error.
    pub fn set(&mut self, canvas: &mut Canvas, desktop: &mut dyn Desktop, size: Size) -> Result<(), Abort> {
        let TextArea { window, marker, .. } = self.place;
        let growth = |cells: u32, before: u32, pixels: usize| (cells as i32 - before as i32) * pixels as i32;
        let right = growth(size.columns, self.size.columns, marker.width / marker::CELLS as usize);
        desktop.grow(window, right, growth(size.rows, self.size.rows, marker.height))?;
        self.size = size;

        let deadline = canvas.now() + canvas.timeout();
        while self.follows_window && canvas.session.exchange.stream.connection.size() != Some(size) {
            canvas.pause(POLL_INTERVAL)?;
            self.follows_window = canvas.now() < deadline;
        }
        Ok(())
    }
}
