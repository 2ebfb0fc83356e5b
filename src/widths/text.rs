//! Text that the user gave, split into lines and grapheme clusters:
//! <https://www.unicode.org/reports/tr29/#Grapheme_Cluster_Boundaries>
//!
//! The text may be a shell's prompt, which is full of escape sequences. In a prompt, bytes 1 and 2 are the
//! marks around what takes no room. bash makes them from `\[` and `\]`:
//! <https://tiswww.case.edu/php/chet/readline/readline.html#index-rl_005fexpand_005fprompt>

use serde::{Deserialize, Serialize};
use unicode_segmentation::UnicodeSegmentation;

use crate::wire::{Frame, Kind, output_frames, printable};

const ESCAPE: u8 = 0x1b;
const OPENING_MARK: u8 = 1;
const CLOSING_MARK: u8 = 2;
const LONGEST_SHOWN_SEQUENCE: usize = 40;

/// A text without its escape sequences and controls.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct PlainText {
    pub clusters: Vec<PlainCluster>,
    pub(super) left_out: u32,
    pub(super) has_marks: bool,
    pub(super) unmarked: Vec<UnmarkedSequence>,
    line_breaks: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlainCluster {
    pub text: String,
    pub(super) line: u32,
    /// The cluster stands between the marks, so a shell gives it no room.
    pub(super) is_marked: bool,
}

/// An escape sequence that does not stand between the marks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct UnmarkedSequence {
    pub line: u32,
    /// The sequence in printable form. Of a string, which may hold a title, this is only the start.
    pub shown: String,
    pub characters: u32,
}

impl PlainText {
    pub fn new(text: &str) -> Self {
        let mut plain = Self::default();
        let mut is_marked = false;
        for part in text.split_inclusive([OPENING_MARK, CLOSING_MARK].map(char::from)) {
            plain.add(part, is_marked);
            is_marked = part.ends_with(char::from(OPENING_MARK));
            plain.has_marks |= is_marked;
        }
        plain
    }

    /// The escape sequences that a shell will count. Only the marks show that a text is such a shell's prompt.
    pub(super) fn counted_sequences(&self) -> &[UnmarkedSequence] {
        if self.has_marks { &self.unmarked } else { &[] }
    }

    /// Adds the text up to the next mark.
    fn add(&mut self, part: &str, is_marked: bool) {
        let is_sequence = |frame: &&Frame| frame.kind != Kind::Text || frame.raw[0] == ESCAPE;
        let frames = output_frames(part.as_bytes());
        // A prompt that moves the cursor between the marks places that text itself, as at the right edge.
        let is_placed = is_marked && frames.iter().filter(is_sequence).any(may_move_cursor);
        let (mut bytes, mut line) = (Vec::new(), self.line_breaks + 1);
        for frame in &frames {
            if !is_sequence(&frame) {
                bytes.extend(&frame.raw);
                line += u32::from(frame.raw == b"\n");
                continue;
            }
            self.left_out += 1;
            if !is_marked {
                self.unmarked.push(UnmarkedSequence::new(frame, line));
            }
        }
        for cluster in String::from_utf8_lossy(&bytes).graphemes(true) {
            self.line_breaks += u32::from(cluster.ends_with('\n'));
            // Controls, and the separators of lines and paragraphs, would move the cursor.
            if cluster.contains(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
                self.left_out += 1;
            } else if !is_placed {
                let (text, line) = (cluster.to_owned(), self.line_breaks + 1);
                self.clusters.push(PlainCluster { text, line, is_marked });
            }
        }
    }
}

impl UnmarkedSequence {
    fn new(frame: &Frame, line: u32) -> Self {
        let whole = String::from_utf8_lossy(&frame.raw);
        let length = if frame.kind.is_string() { 2 } else { LONGEST_SHOWN_SEQUENCE };
        let start: String = whole.chars().take(length).collect();
        let shown = printable(&start) + if start.len() < whole.len() { "..." } else { "" };
        Self { line, shown, characters: whole.chars().count() as u32 }
    }
}

/// Whether the sequence is other than a string, SGR or the choice of a character set.
fn may_move_cursor(sequence: &Frame) -> bool {
    !sequence.kind.is_string()
        && !matches!(sequence.raw[..], [ESCAPE, b'[', .., b'm'] | [ESCAPE, b'(' | b')', ..])
}

/// Spells a text out, as in `U+0065 U+0301`.
pub(crate) fn code_points(text: &str) -> String {
    let codes: Vec<String> =
        text.chars().map(|character| format!("U+{:04X}", u32::from(character))).collect();
    codes.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clusters(text: &PlainText) -> Vec<(&str, u32, bool)> {
        text.clusters.iter().map(|cluster| (&*cluster.text, cluster.line, cluster.is_marked)).collect()
    }

    #[test]
    fn nothing_that_drives_a_terminal_is_kept() {
        let text = PlainText::new(
            "\x01\x1b[1;32m\x02e\u{301}\x1b(B\x1b]0;title\x07\u{4e2d}\r\n\u{85}\u{2028}$\x1b[",
        );
        assert_eq!(clusters(&text), [("e\u{301}", 1, false), ("\u{4e2d}", 1, false), ("$", 2, false)]);
        assert_eq!(text.left_out, 9);
    }

    #[test]
    fn sequences_outside_the_marks_are_noted_without_a_title() {
        let text = PlainText::new("\x01\x1b[1m\x02a\x1b]0;title\x07\nb\x1b[0m");
        let unmarked: Vec<_> = text.unmarked.iter().map(|it| (it.line, &*it.shown, it.characters)).collect();
        assert_eq!(unmarked, [(1, r"\e]...", 10), (2, r"\e[0m", 4)]);
        assert!(text.has_marks && !PlainText::new("a\x1b[0m").has_marks);
    }

    #[test]
    fn text_between_the_marks_counts_unless_the_prompt_places_it() {
        let text = PlainText::new("\x01\x1b[1ma\x1b(B\x02b\x01\x1b7\x1b[70Cclock\x1b8\x02c");
        assert_eq!(clusters(&text), [("a", 1, true), ("b", 1, false), ("c", 1, false)]);
    }
}
