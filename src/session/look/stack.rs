//! Puts several plain scenes one under another, so that a reader of pixels gets them in one frame.
//!
//! A terminal draws only 30 to 60 frames in a second, and half of all scenes are a few rows of text.
//! Such a scene looks the same on any rows, so it is moved down by changing the row in each of its CUPs.

use unicode_width::UnicodeWidthChar;

use super::marker;
use super::scene::{Scene, frames};
use crate::model::Size;
use crate::wire::{Frame, Kind, Position};

/// Glyphs may reach beyond their cells, so an empty row follows each scene.
const ROWS_BETWEEN: u32 = 1;

/// Scenes that share the screen.
#[derive(Default)]
pub(super) struct Stack {
    /// For each scene, from the top: its place in the list that was given, and how far it is moved down.
    pub scenes: Vec<(usize, u32)>,
    /// Draws them all, from the top left corner of an empty screen.
    pub bytes: Vec<u8>,
    rows_taken: u32,
}

impl Stack {
    /// Stacks those of the scenes that can be moved.
    pub fn all_of(scenes: &[&Scene], size: Size) -> Vec<Self> {
        let mut stacks: Vec<Self> = Vec::new();
        for (place, scene) in scenes.iter().enumerate().filter(|(_, scene)| scene.may_be_moved) {
            let frames = frames(&scene.bytes);
            let Some(height) = height(&frames, size.columns) else { continue };
            let with_room = stacks.iter().position(|stack| stack.room_for(height, size).is_some());
            let at = with_room.unwrap_or_else(|| {
                stacks.push(Self::default());
                stacks.len() - 1
            });
            if let Some(down) = stacks[at].room_for(height, size) {
                stacks[at].push(place, &frames, down, height);
            }
        }
        stacks.retain(|stack| stack.scenes.len() > 1);
        stacks
    }

    /// How far down a scene of this height would go. It keeps clear of the marker, and of the last row,
    /// where a line that wraps early would scroll the screen.
    fn room_for(&self, height: u32, size: Size) -> Option<u32> {
        let meets_marker = (self.rows_taken + 1..=self.rows_taken + height).contains(&marker::ROW);
        let down = if meets_marker { marker::ROW } else { self.rows_taken };
        (down + height < size.rows).then_some(down)
    }

    fn push(&mut self, place: usize, frames: &[Frame], down: u32, height: u32) {
        self.bytes.extend(format!("\x1b[m{}", Position { row: 1 + down, column: 1 }.cup()).as_bytes());
        for frame in frames {
            match Action::of(frame) {
                Some(Action::GoTo(to)) => {
                    self.bytes.extend(Position { row: to.row + down, ..to }.cup().as_bytes())
                }
                _ => self.bytes.extend(&frame.raw),
            }
        }
        self.scenes.push((place, down));
        self.rows_taken = down + height + ROWS_BETWEEN;
    }
}

/// Whether it has only text, attributes and moves of the cursor, and neither wraps nor scrolls.
pub(super) fn is_plain(scene: &Scene, size: Size) -> bool {
    height(&frames(&scene.bytes), size.columns).is_some_and(|height| height <= size.rows)
}

/// All that a plain scene may do.
enum Action {
    /// With the most cells that any terminal gives the character.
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

/// The rows that a scene takes. `None` if it is not plain, or lets a line wrap.
fn height(frames: &[Frame], columns: u32) -> Option<u32> {
    let (mut cursor, mut height) = (Position::HOME, 1);
    for frame in frames {
        match Action::of(frame)? {
            Action::Print(cells) if cursor.column + cells > columns + 1 => return None,
            Action::Print(cells) => cursor.column += cells,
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
    Some(height)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Size = Size { rows: 16, columns: 40 };

    fn stacks(texts: &[&str]) -> Vec<Stack> {
        let scenes: Vec<Scene> = texts.iter().map(|text| Scene::new("", text).movable()).collect();
        Stack::all_of(&scenes.iter().collect::<Vec<_>>(), SIZE)
    }

    #[test]
    fn scenes_are_moved_down_and_start_without_attributes() {
        let stacks = stacks(&["\x1b[1ma\r\nb", "\x1b[2;3Hc\x1b[H\x1b[2Cd"]);
        let expected = "\x1b[m\x1b[1;1H\x1b[1ma\r\nb\x1b[m\x1b[4;1H\x1b[5;3Hc\x1b[4;1H\x1b[2Cd";
        assert_eq!(String::from_utf8_lossy(&stacks[0].bytes), expected);
    }

    #[test]
    fn no_scene_lies_on_the_markers_row_or_the_last() {
        let three_rows = "\x1b[3Ha";
        let stacks = stacks(&[three_rows, three_rows, three_rows, three_rows, "a", "\x1b[999Ha", "a"]);
        assert_eq!(stacks[0].scenes, [(0, 0), (1, 4), (2, 10), (4, 14)]);
        assert_eq!(stacks[1].scenes, [(3, 0), (6, 4)]);
        assert_eq!(stacks.len(), 2);
    }

    #[test]
    fn only_plain_scenes_are_moved() {
        let is_moved = |text| !stacks(&["a", text]).is_empty();
        for text in ["", "\u{4e2d}", "\x1b[999Ca", "\x1b[1;999H\x1b[Dab\r\nc", "\x1b[4:3;38;5;1ma"] {
            assert!(is_moved(text), "{text:?}");
        }
        let wrapping = ["\x1b[999Cab", "\x1b[999C\u{e9}", "\x1b[999Ca\nb", "\x1b[999Ca\x1b[Cb"];
        let others =
            ["a\x1b[K", "\x1b[>4m", "\x1b[0;0H", "\x1b[A", "a\tb", "\x1b7", "e\u{301}", "\x1b[1", "\x1b[M"];
        for text in wrapping.into_iter().chain(others) {
            assert!(!is_moved(text), "{text:?}");
        }
        assert!(Stack::all_of(&[&Scene::new("", "a"), &Scene::new("", "b")], SIZE).is_empty());
    }
}
