//! A cell as a user sees it, whichever core holds it.

use std::hash::{DefaultHasher, Hash};

#[derive(Hash, PartialEq)]
pub enum Color {
    Default,
    Indexed(u8),
    Rgb(u8, u8, u8),
}

#[derive(Hash)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub wide: bool,
    pub foreground: Color,
    pub background: Color,
    pub bold: bool,
    pub faint: bool,
    pub italic: bool,
    pub blink: bool,
    pub underline: bool,
    pub strikethrough: bool,
    pub inverse: bool,
}

impl Cell<'_> {
    /// Leaves out what cannot be seen: a bare space shows only its background.
    pub fn hash_at(mut self, row: usize, column: usize, hasher: &mut DefaultHasher) {
        if self.text.is_empty() {
            self.text = " ";
        }
        if self.text != " " || self.underline || self.strikethrough || self.inverse {
            (row, column, self).hash(hasher);
        } else if self.background != Color::Default {
            (row, column, self.background).hash(hasher);
        }
    }
}
