//! Puts several plain scenes one under another, so that a reader of pixels gets them in one frame.
//!
//! A terminal draws only 30 to 60 frames in a second, and half of all scenes are a few rows of text.
//! Such a scene looks the same on any rows.

use super::marker;
use super::plain::PlainScene;
use super::scene::Scene;
use crate::model::Size;

/// Glyphs may reach beyond their cells, so an empty row follows each scene.
const ROWS_BETWEEN: u32 = 1;

/// Scenes that share the screen.
#[derive(Default)]
pub(super) struct Stack {
    /// For each scene, from the top: its place in the list that was given, and how far it is moved down.
    pub scenes: Vec<(usize, u32)>,
    /// Draws all the scenes, from the top left corner of an empty screen.
    pub bytes: Vec<u8>,
    rows_taken: u32,
}

impl Stack {
    /// Stacks the scenes that can be moved, and leaves out the others.
    pub fn all_of(scenes: &[&Scene], size: Size) -> Vec<Self> {
        let mut stacks: Vec<Self> = Vec::new();
        for (place, scene) in scenes.iter().enumerate().filter(|(_, scene)| scene.may_be_moved) {
            let Some(plain) = PlainScene::of(scene, size) else { continue };
            if !stacks.iter_mut().any(|stack| stack.try_push(place, &plain, size)) {
                let mut stack = Self::default();
                stack.try_push(place, &plain, size);
                stacks.push(stack);
            }
        }
        stacks.retain(|stack| stack.scenes.len() > 1);
        stacks
    }

    /// Adds a scene at the bottom, and returns whether there was room. Scenes keep clear of the marker, and
    /// of the last row, where a line that wraps early would scroll the screen.
    fn try_push(&mut self, place: usize, scene: &PlainScene, size: Size) -> bool {
        let meets_marker = (self.rows_taken + 1..=self.rows_taken + scene.height).contains(&marker::ROW);
        let down = if meets_marker { marker::ROW } else { self.rows_taken };
        let has_room = down + scene.height < size.rows;
        if has_room {
            self.bytes.extend(scene.moved_down(down));
            self.scenes.push((place, down));
            self.rows_taken = down + scene.height + ROWS_BETWEEN;
        }
        has_room
    }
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
    fn no_scene_lies_on_the_markers_row_or_the_last() {
        let three_rows = "\x1b[3Ha";
        let stacks = stacks(&[three_rows, three_rows, three_rows, three_rows, "a", "\x1b[999Ha", "a"]);
        assert_eq!(stacks[0].scenes, [(0, 0), (1, 4), (2, 10), (4, 14)]);
        assert_eq!(stacks[1].scenes, [(3, 0), (6, 4)]);
        assert_eq!(stacks.len(), 2);
    }

    #[test]
    fn only_plain_scenes_that_allow_it_are_moved() {
        assert_eq!(stacks(&["a", "b\x1b[K", "c"])[0].scenes, [(0, 0), (2, 2)]);
        assert!(Stack::all_of(&[&Scene::new("", "a"), &Scene::new("", "b")], SIZE).is_empty());
    }
}
