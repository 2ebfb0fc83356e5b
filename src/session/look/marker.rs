//! Finds the cells of the screen among a window's pixels, and tells when a frame has arrived.
//!
//! A terminal answers queries before it has drawn. So each scene ends with a marker: a few coloured
//! cells that spell a number, which changes from scene to scene. Probes keep clear of the marker's place.

use foldhash::{HashMap, HashMapExt};

use crate::model::Size;
use crate::transport::desktop::{Image, Rect, Rgb};
use crate::wire::Position;

pub(super) const ROW: u32 = 10;
pub(super) const START: Position = Position { row: ROW, column: 25 };
/// Two cells show the colours of 0 and 1, and then come the bits, the cursor's cell and a spare one.
pub(super) const CELLS: u32 = 8;
const BITS: usize = 4;
const MEASURED_ROWS: u32 = 8;
pub(super) const CODES: u8 = 1 << BITS;
/// A cursor that cannot be hidden blinks here, where nothing is compared.
pub(super) const PARKED_CURSOR: Position = Position { row: ROW, column: 31 };
/// The middle and the corners of a cell, in thirds of its width and height.
const POINTS_IN_A_CELL: [(u32, u32); 5] = [(1, 1), (0, 0), (2, 0), (0, 2), (2, 2)];
/// Two styles that look different in a terminal that has either colours or reverse video.
const PENS: [&str; 2] = ["\x1b[0;41m", "\x1b[0;7;32m"];

/// The sequence that draws the marker with this number.
pub(super) fn marker(code: u8) -> String {
    let mut marker = format!("{}{} {} ", START.cup(), PENS[0], PENS[1]);
    for bit in 0..BITS {
        marker += PENS[usize::from(code >> bit & 1)];
        marker += " ";
    }
    marker + "\x1b[m  " + &PARKED_CURSOR.cup()
}

/// The number that the marker at `rect` shows. The image must hold the marker's middle row of pixels.
pub(super) fn code_in(image: &Image, rect: Rect) -> Option<u8> {
    let colour =
        |cell: usize| image.pixel(middle(rect.left, rect.width, CELLS, cell as u32), middle_row(rect).top);
    let (zero, one) = (colour(0), colour(1));
    if zero == one {
        return None;
    }
    let mut code = 0;
    for bit in 0..BITS {
        match colour(2 + bit) {
            shown if shown == one => code |= 1 << bit,
            shown if shown == zero => {}
            _ => return None,
        }
    }
    Some(code)
}

pub(super) fn middle_row(rect: Rect) -> Rect {
    Rect { top: rect.top + rect.height / 2, height: 1, ..rect }
}

/// The middle pixel of one of `cells` cells that share `length` pixels.
fn middle(start: usize, length: usize, cells: u32, cell: u32) -> usize {
    start + length * (2 * cell as usize + 1) / (2 * cells as usize)
}

/// A block of cells that is painted in two colours by turns, in order to find its pixels.
#[derive(Clone, Copy)]
pub(super) struct Block {
    start: Position,
    size: Size,
}

impl Block {
    pub const MARKER: Self = Self { start: START, size: Size { rows: 1, columns: CELLS } };
    /// Rows above the marker. The first row is left out, since a terminal may paint its padding along with it.
    pub const ROWS: Self =
        Self { start: Position { row: 2, ..START }, size: Size { rows: MEASURED_ROWS, columns: CELLS } };

    pub fn screen(size: Size) -> Self {
        Self { start: Position::HOME, size }
    }

    /// Paints with spaces, since not every terminal erases in colour.
    pub fn painting(self, turn: usize) -> String {
        let mut painting = PENS[turn % 2].to_owned();
        for row in 0..self.size.rows {
            let cells = (0..self.size.columns).filter(|&column| !self.is_last_of_screen(row, column)).count();
            painting += &Position { row: self.start.row + row, ..self.start }.cup();
            painting += &" ".repeat(cells);
        }
        painting + "\x1b[m" + &PARKED_CURSOR.cup()
    }

    /// Printing in the screen's last cell makes some terminals scroll.
    fn is_last_of_screen(self, row: u32, column: u32) -> bool {
        self.start == Position::HOME && row + 1 == self.size.rows && column + 1 == self.size.columns
    }

    /// The block's place, if two images of a window show the whole block in one colour each.
    pub fn find(self, before: &Image, after: &Image) -> Option<Rect> {
        let (colours, rect) = commonest_change(before, after)?;
        if rect.width < self.size.columns as usize || rect.height < self.size.rows as usize {
            return None;
        }
        for row in 0..self.size.rows {
            for column in 0..self.size.columns {
                let cell = Position { row: self.start.row + row, column: self.start.column + column };
                // A compositor may draw the mouse pointer over a part of a cell.
                let shows_paint = |&(across, down): &(u32, u32)| {
                    let x = middle(rect.left, rect.width, 3 * self.size.columns, 3 * column + across);
                    let y = middle(rect.top, rect.height, 3 * self.size.rows, 3 * row + down);
                    (before.pixel(x, y), after.pixel(x, y)) == colours
                };
                let is_exempt = cell == PARKED_CURSOR || self.is_last_of_screen(row, column);
                if !is_exempt && !POINTS_IN_A_CELL.iter().any(shows_paint) {
                    return None;
                }
            }
        }
        Some(rect)
    }
}

/// Whether the marker lies where it should in a text area of `size`. That finds out an area which is
/// partly hidden, whose visible part looks like a whole area with smaller cells.
pub(super) fn fits(marker: Rect, area: Rect, size: Size) -> bool {
    let is_about = |pixels: usize, expected: usize, cell: usize| 2 * pixels.abs_diff(expected) <= cell;
    let cell_width = marker.width / CELLS as usize;
    // The marker's width is known to a pixel, and that error grows with the number of columns.
    let rounding = if marker.width.is_multiple_of(CELLS as usize) { 0 } else { size.columns as usize / 2 };
    let width = marker.width * size.columns as usize / CELLS as usize;
    area.contains(marker)
        && (area.width >= width || is_about(area.width, width, cell_width + rounding))
        && (area.height >= marker.height * size.rows as usize
            || is_about(area.height, marker.height * size.rows as usize, marker.height))
}

/// Whether each row is the same whole number of pixels below the last. `rows` is the place of `Block::ROWS`.
pub(super) fn has_whole_rows(marker: Rect, rows: Rect) -> bool {
    rows.height.abs_diff(marker.height).is_multiple_of(MEASURED_ROWS as usize - 1)
}

/// How far each row is below the last, which is more than the marker's height if there are gaps between rows.
pub(super) fn row_height(marker: Rect, rows: Rect) -> usize {
    rows.height.abs_diff(marker.height) / (MEASURED_ROWS as usize - 1)
}

/// Whether `visible` has room for a text area of `size` around the marker.
pub(super) fn has_room(marker: Rect, visible: Rect, size: Size) -> bool {
    let width = |columns: u32| marker.width * columns as usize / CELLS as usize;
    let height = |rows: u32| marker.height * rows as usize;
    marker.left >= visible.left + width(START.column - 1)
        && marker.top >= visible.top + height(ROW - 1)
        && marker.left + width(size.columns + 1 - START.column) <= visible.right()
        && marker.top + height(size.rows + 1 - ROW) <= visible.bottom()
}

/// The change of colour that most pixels made, and the rectangle around those pixels.
/// Whatever else changed in the window, such as its title, is thus left out.
fn commonest_change(before: &Image, after: &Image) -> Option<((Rgb, Rgb), Rect)> {
    if before.rect != after.rect {
        return None;
    }
    let mut changes: HashMap<(Rgb, Rgb), (usize, Rect)> = HashMap::new();
    for top in before.rect.top..before.rect.bottom() {
        for left in before.rect.left..before.rect.right() {
            let (old, new) = (before.pixel(left, top), after.pixel(left, top));
            if old != new {
                let pixel = Rect { left, top, width: 1, height: 1 };
                let (count, around) = changes.entry((old, new)).or_insert((0, pixel));
                (*count, *around) = (*count + 1, enclosing(*around, pixel));
            }
        }
    }
    let (colours, (_, rect)) = changes.into_iter().max_by_key(|(_, (pixels, _))| *pixels)?;
    Some((colours, rect))
}

fn enclosing(a: Rect, b: Rect) -> Rect {
    let (left, top) = (a.left.min(b.left), a.top.min(b.top));
    Rect { left, top, width: a.right().max(b.right()) - left, height: a.bottom().max(b.bottom()) - top }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Size = Size { rows: 12, columns: 40 };
    const WINDOW: Rect = Rect { left: 0, top: 0, width: 140, height: 70 };
    /// Cells of 3 by 5 pixels, under a menu bar.
    const AREA: Rect = Rect { left: 2, top: 8, width: 120, height: 60 };
    const MARKER: Rect = Rect { left: 2 + 24 * 3, top: 8 + 9 * 5, width: 24, height: 5 };

    /// Later rectangles lie over earlier ones.
    fn image(painted: &[(Rect, u8)]) -> Image {
        let mut bytes = Vec::new();
        for top in 0..WINDOW.height {
            for left in 0..WINDOW.width {
                let holds_pixel =
                    |(rect, _): &&(Rect, u8)| rect.contains(Rect { left, top, width: 1, height: 1 });
                bytes.extend([painted.iter().rfind(holds_pixel).map_or(0, |(_, shade)| *shade), 0, 0, 0]);
            }
        }
        Image::new(WINDOW, bytes)
    }

    #[test]
    fn a_block_is_found_although_something_else_changed() {
        let clock = Rect { left: 100, top: 1, width: 30, height: 5 };
        let pointer = (Rect { left: 51, top: 30, width: 1, height: 8 }, 9);
        let (before, after) =
            (image(&[(AREA, 1), (clock, 7), pointer]), image(&[(AREA, 2), (clock, 8), pointer]));
        assert_eq!(Block::screen(SIZE).find(&before, &after), Some(AREA));
        assert_eq!(Block::MARKER.find(&image(&[(MARKER, 1)]), &image(&[(MARKER, 2)])), Some(MARKER));
        assert!(fits(MARKER, AREA, SIZE));
    }

    #[test]
    fn a_screen_that_is_partly_hidden_is_not_found() {
        let notice = Rect { left: 50, top: 30, width: 12, height: 12 };
        let (before, after) = (image(&[(AREA, 1), (notice, 9)]), image(&[(AREA, 2), (notice, 9)]));
        assert_eq!(Block::screen(SIZE).find(&before, &after), None);
        assert_eq!(Block::screen(SIZE).find(&before, &before), None);
        assert!(!fits(MARKER, Rect { height: 55, ..AREA }, SIZE));
        assert!(!fits(MARKER, Rect { width: 117, ..AREA }, SIZE));
    }

    #[test]
    fn the_marker_tells_where_the_text_area_must_end() {
        assert!(has_room(MARKER, AREA, SIZE));
        for cut in [
            Rect { width: 119, ..AREA },
            Rect { height: 59, ..AREA },
            Rect { left: 3, ..AREA },
            Rect { top: 9, ..AREA },
        ] {
            assert!(!has_room(MARKER, cut, SIZE), "{cut:?}");
        }
    }

    #[test]
    fn rows_with_gaps_between_them_are_whole_and_scaled_rows_are_not() {
        let is_whole = |height| has_whole_rows(MARKER, Rect { height, ..MARKER });
        assert_eq!([8 * 5, 8 * 5 + 7, 42, 44, 38].map(is_whole), [true, true, false, false, false]);
    }

    #[test]
    fn a_marker_is_read_in_any_two_colours_and_only_whole() {
        let cell = |nth: usize| Rect { left: MARKER.left + 3 * nth, width: 3, ..MARKER };
        let code = |shades: [u8; 6]| {
            let cells: Vec<_> = (0..6).map(|nth| (cell(nth), shades[nth])).collect();
            code_in(&image(&cells), MARKER)
        };
        assert_eq!(code([1, 2, 2, 1, 1, 2]), Some(0b1001));
        assert_eq!(code([9, 4, 9, 4, 9, 9]), Some(0b0010));
        assert_eq!(code([1, 2, 2, 1, 0, 0]), None);
        assert_eq!(code([0; 6]), None);
    }
}
