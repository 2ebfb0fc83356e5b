//! Scenes that have only text, attributes and moves of the cursor, so that it is known where they draw.

use unicode_width::UnicodeWidthChar;

use super::scene::{Scene, frames};
use crate::model::Size;
use crate::wire::{Frame, Kind, Position};

/// Glyphs may reach this many columns beyond their first cell.
const GLYPH_REACH: u32 = 3;

pub(super) struct PlainScene {
    frames: Vec<Frame>,
    /// How many rows the scene takes, counted from the top of the screen.
    pub height: u32,
    /// Whether the scene draws nothing in or near the screen's middle column.
    pub leaves_middle_clear: bool,
}

impl PlainScene {
    /// `None` if the scene does anything else, or lets a line wrap.
    pub fn of(scene: &Scene, size: Size) -> Option<Self> {
        let (frames, columns) = (frames(&scene.bytes), size.columns);
        let (mut cursor, mut height, mut leaves_middle_clear) = (Position::HOME, 1, true);
        for frame in &frames {
            match Action::of(frame)? {
                Action::Print(cells) if cursor.column + cells > columns + 1 => return None,
                Action::Print(cells) => {
                    leaves_middle_clear &= cursor.column.abs_diff(middle_column(size)) > GLYPH_REACH;
                    cursor.column += cells;
                }
                Action::Return => cursor.column = 1,
                Action::LineFeed => cursor.row += 1,
                Action::SetStyle => {}
                Action::GoTo(to) => cursor = Position { column: to.column.min(columns), ..to },
                // After the last column is printed, not every terminal forgets to wrap when the cursor moves.
                Action::Right(_) | Action::Left(_) if cursor.column > columns => return None,
                Action::Right(count) => cursor.column = (cursor.column + count).min(columns),
                Action::Left(count) => cursor.column = cursor.column.saturating_sub(count).max(1),
            }
            height = height.max(cursor.row);
        }
        (height <= size.rows).then_some(Self { frames, height, leaves_middle_clear })
    }

    /// Draws the scene so many rows further down, whatever the cursor and the attributes were.
    pub fn moved_down(&self, rows: u32) -> Vec<u8> {
        let cup = |to: Position| Position { row: to.row + rows, ..to }.cup();
        let mut bytes = format!("\x1b[m{}", cup(Position::HOME)).into_bytes();
        for frame in &self.frames {
            match Action::of(frame) {
                Some(Action::GoTo(to)) => bytes.extend(cup(to).as_bytes()),
                _ => bytes.extend(&frame.raw),
            }
        }
        bytes
    }
}

pub(super) fn middle_column(size: Size) -> u32 {
    size.columns / 2
}

/// All that a plain scene may do.
enum Action {
    /// Prints a character. The number is the most cells that any terminal gives it.
    Print(u32),
    Return,
    LineFeed,
    SetStyle,
    GoTo(Position),
    Right(u32),
    Left(u32),
}

impl Action {
    fn of(frame: &Frame) -> Option<Self> {
        if frame.kind == Kind::Text {
            return match frame.raw[..] {
                [b' '..=b'~'] => Some(Self::Print(1)),
                [b'\r'] => Some(Self::Return),
                [b'\n'] => Some(Self::LineFeed),
                _ => is_spacing_character(&frame.raw).then_some(Self::Print(2)),
            };
        }
        let (final_byte, parameters) = frame.raw.strip_prefix(b"\x1b[")?.split_last()?;
        if !parameters.iter().all(|byte| (b'0'..=b';').contains(byte)) {
            return None;
        }
        if *final_byte == b'm' {
            return Some(Self::SetStyle);
        }
        // Terminals differ on a zero, and on a number that does not fit 16 bits.
        let usual =
            |number: Option<u32>| Some(number.unwrap_or(1)).filter(|number| (1..=9999).contains(number));
        let numbers: Vec<u32> = frame.numbers()?.into_iter().map(usual).collect::<Option<_>>()?;
        match (final_byte, &numbers[..]) {
            (b'H', &[row]) => Some(Self::GoTo(Position { row, column: 1 })),
            (b'H', &[row, column]) => Some(Self::GoTo(Position { row, column })),
            (b'C', &[count]) => Some(Self::Right(count)),
            (b'D', &[count]) => Some(Self::Left(count)),
            _ => None,
        }
    }
}

/// Combining marks are left out, since they can pile up into the next row.
fn is_spacing_character(bytes: &[u8]) -> bool {
    let character = str::from_utf8(bytes).ok().and_then(|text| text.parse::<char>().ok());
    matches!(character.and_then(UnicodeWidthChar::width), Some(1 | 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(text: &str) -> Option<PlainScene> {
        PlainScene::of(&Scene::new("", text), Size { rows: 16, columns: 40 })
    }

    #[test]
    fn a_scene_is_moved_down_and_starts_without_attributes() {
        let scene = plain("\x1b[1ma\r\nb\x1b[3;3Hc\x1b[H\x1b[2Cd").unwrap();
        assert_eq!(scene.moved_down(4), b"\x1b[m\x1b[5;1H\x1b[1ma\r\nb\x1b[7;3Hc\x1b[5;1H\x1b[2Cd");
        assert_eq!(scene.height, 3);
    }

    #[test]
    fn only_text_attributes_and_simple_moves_are_plain() {
        for text in ["", "\u{4e2d}", "\x1b[999Ca", "\x1b[1;999H\x1b[Dab\r\nc", "\x1b[4:3;38;5;1ma"] {
            assert!(plain(text).is_some(), "{text:?}");
        }
        let wrapping = ["\x1b[999Cab", "\x1b[999C\u{e9}", "\x1b[999Ca\nb", "\x1b[999Ca\x1b[Cb", "\x1b[16H\n"];
        let others =
            ["a\x1b[K", "\x1b[>4m", "\x1b[0;0H", "\x1b[A", "a\tb", "\x1b7", "e\u{301}", "\x1b[1", "\x1b[M"];
        for text in wrapping.into_iter().chain(others) {
            assert!(plain(text).is_none(), "{text:?}");
        }
    }

    #[test]
    fn the_middle_is_clear_only_if_no_glyph_can_reach_it() {
        let is_clear = |column: u32| plain(&format!("\x1b[2;{column}Ha")).unwrap().leaves_middle_clear;
        assert_eq!([16, 17, 23, 24].map(is_clear), [true, false, false, true]);
    }
}
