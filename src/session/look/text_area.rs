//! Finds the terminal's window, and the cells in that window, by painting the cells.

use std::time::Duration;

use super::canvas::Canvas;
use super::marker::{self, Block};
use super::reader::{Abort, Problem};
use super::scene::CLEAR;
use super::title_search::{TITLE, TitleSearch};
use crate::transport::desktop::{Desktop, DesktopError, Rect, WindowId};

/// The label of what is sent to find the window.
const LABEL: &str = "look.window";
/// The wait for a painting to show starts short, and grows for a terminal that is slow.
const FIRST_PAINT_WAIT: Duration = Duration::from_millis(30);
const LONGEST_PAINT_WAIT: Duration = Duration::from_millis(400);
const MOST_WAITS_FOR_PAINTING: usize = 10;
const MOST_PAINTINGS: usize = 5;
/// A window may come late, or show a notice of its size at first.
const TIMEOUTS_TO_FIND: u32 = 3;

/// Where the screen's cells are.
#[derive(Clone, Copy)]
pub(super) struct TextArea {
    pub window: WindowId,
    pub area: Rect,
    /// The marker's place, whose height is that of one row.
    pub marker: Rect,
    /// How far each row is below the last.
    pub row_height: usize,
}

pub(super) fn find(canvas: &mut Canvas, desktop: &mut dyn Desktop) -> Result<TextArea, Abort> {
    let place = search(canvas, desktop);
    // The title is put back before the scenes, since a scene that resets the terminal may erase the saved title.
    canvas.session.exchange.undos.undo(TITLE);
    place
}

fn search(canvas: &mut Canvas, desktop: &mut dyn Desktop) -> Result<TextArea, Abort> {
    let deadline = canvas.now() + canvas.timeout() * TIMEOUTS_TO_FIND;
    let title_search = TitleSearch::new();
    let (mut wait, mut earlier_problem) = (FIRST_PAINT_WAIT, Problem::NoWindow);
    loop {
        let mut windows = desktop.terminal_windows()?;
        if windows.is_empty() {
            windows = title_search.windows(canvas, desktop)?;
        }
        let mut problem = Problem::NoWindow;
        for window in windows {
            problem = match locate(canvas, desktop, window, wait) {
                Err(Abort::Reader(
                    problem @ (Problem::Desktop(DesktopError::WindowGone)
                    | Problem::NoTextArea
                    | Problem::Covered
                    | Problem::OffScreen
                    | Problem::FractionalScale),
                )) => problem,
                outcome => return outcome,
            };
        }
        // Both problems are measured from a painting that did show. If one repeats, waiting longer will not cure it.
        let is_lasting = matches!(problem, Problem::OffScreen | Problem::FractionalScale);
        if canvas.now() >= deadline || (is_lasting && problem == earlier_problem) {
            return Err(problem.into());
        }
        earlier_problem = problem;
        canvas.pause(wait)?;
        wait = (wait * 2).min(LONGEST_PAINT_WAIT);
    }
}

fn locate(
    canvas: &mut Canvas,
    desktop: &mut dyn Desktop,
    window: WindowId,
    wait: Duration,
) -> Result<TextArea, Abort> {
    let (visible, size) = (desktop.visible_part(window)?, canvas.size);
    if let Some(marker) = find_block(canvas, desktop, window, Block::MARKER, wait)? {
        let area = find_block(canvas, desktop, window, Block::screen(size), wait)?
            .filter(|&area| marker::fits(marker, area, size));
        if area.is_none()
            && !marker::has_room(marker, visible, size)
            && desktop.is_partly_off_screen(window)?
        {
            return Err(Problem::OffScreen.into());
        }
        let mut row_height = marker.height;
        if area.is_none_or(|area| area.height != marker.height * size.rows as usize)
            && let Some(rows) = find_block(canvas, desktop, window, Block::ROWS, wait)?
        {
            // Where two rows share a line of pixels, what that line shows depends on which was repainted last.
            if !marker::has_whole_rows(marker, rows) && !desktop.is_covered(window, visible)? {
                return Err(Problem::FractionalScale.into());
            }
            row_height = marker::row_height(marker, rows);
        }
        if let Some(area) = area {
            return Ok(TextArea { window, area, marker, row_height });
        }
    }
    Err(if desktop.is_covered(window, visible)? { Problem::Covered } else { Problem::NoTextArea }.into())
}

/// Paints a block in two colours by turns, until two changes in a row show it in the same place.
/// A frame that was late or half drawn would not give the same place twice.
fn find_block(
    canvas: &mut Canvas,
    desktop: &mut dyn Desktop,
    window: WindowId,
    block: Block,
    wait: Duration,
) -> Result<Option<Rect>, Abort> {
    let visible = desktop.visible_part(window)?;
    canvas.send(LABEL, CLEAR.as_bytes())?;
    let mut before = desktop.grab(window, visible)?;
    let mut last_place = None;
    for turn in 0..MOST_PAINTINGS {
        canvas.send(LABEL, block.painting(turn).as_bytes())?;
        let (mut after, mut waits) = (before.clone(), 0);
        while after == before && waits < MOST_WAITS_FOR_PAINTING {
            canvas.pause(wait)?;
            after = desktop.grab(window, visible)?;
            waits += 1;
        }
        // At the first turn, the window may still have shown the same painting from an earlier try.
        if after == before && turn > 0 {
            return Ok(None);
        }
        let place = block.find(&before, &after);
        if place.is_some() && place == last_place {
            return Ok(place);
        }
        (before, last_place) = (after, place);
    }
    Ok(None)
}
