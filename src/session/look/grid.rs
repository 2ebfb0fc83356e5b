//! Where each cell is among the pixels of the terminal's window.

use super::canvas::Canvas;
use super::reader::Abort;
use super::{marker, text_area};
use crate::model::Size;
use crate::session::{Session, Stop};
use crate::transport::desktop::{self, Rect, WindowId};
use crate::wire::Position;

pub(in crate::session) struct Grid {
    pub window: WindowId,
    pub size: Size,
    /// The marker's place. The whole text area will not do, since a terminal may paint its padding along with it.
    marker: Rect,
    row_height: usize,
}

impl Grid {
    pub fn pixels_of(&self, cell: Position) -> Rect {
        let width = |cells: u32| self.marker.width * cells as usize / marker::CELLS as usize;
        let height = |rows: u32| self.row_height * rows as usize;
        Rect {
            left: (self.marker.left + width(cell.column)).saturating_sub(width(marker::START.column)),
            top: (self.marker.top + height(cell.row)).saturating_sub(height(marker::START.row)),
            width: width(1),
            height: self.row_height,
        }
    }
}

/// Finds the window by painting in it, which proves that it shows this terminal. The inner error says why
/// that failed.
pub(in crate::session) fn find_grid(session: &mut Session) -> Result<Result<Grid, String>, Stop> {
    let mut find = || -> Result<Grid, Abort> {
        let mut desktop = desktop::open_x11(session.settings.timeout)?;
        let mut canvas = Canvas::prepare(session)?;
        let place = text_area::find(&mut canvas, &mut *desktop)?;
        Ok(Grid {
            window: place.window,
            size: canvas.size,
            marker: place.marker,
            row_height: place.row_height,
        })
    };
    match find() {
        Ok(grid) => Ok(Ok(grid)),
        Err(Abort::Reader(problem)) => Ok(Err(problem.to_string())),
        Err(Abort::Run(stop)) => Err(stop),
    }
}
