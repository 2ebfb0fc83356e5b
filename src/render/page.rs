//! Text for a terminal: wrapped to its width, in colour and Unicode only where they are welcome.
//!
//! All text reaches a [`Page`] as a [`Word`], which escapes it, so no caller can forget to escape.

use crossterm::Command;
use crossterm::style::{Attribute, Color, ResetColor, SetAttribute, SetBackgroundColor, SetForegroundColor};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::model::Support;
use crate::wire::printable;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub color: bool,
    pub unicode: bool,
    pub width: usize,
}

impl Style {
    /// The style for files and pipes.
    pub const PLAIN: Self = Self { color: false, unicode: false, width: 100 };

    /// Yes, no and unknown differ in shape, so colour is only a help.
    pub(super) fn mark(self, support: Support) -> &'static str {
        match (support, self.unicode) {
            (Support::Yes, true) => "✓",
            (Support::No, true) => "✗",
            (Support::Yes, false) => "+",
            (Support::No, false) => "-",
            (Support::Unknown, _) => "?",
        }
    }
}

/// How a piece of text is shown. `Good` and `Bad` are the terminal's own green and red, which its theme has
/// made readable on its background.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    /// A colour of the palette of the terminal that shows it.
    Swatch(u8),
    /// A colour that another terminal reported.
    Sample([u8; 3]),
}

impl From<Support> for Tone {
    fn from(support: Support) -> Self {
        match support {
            Support::Yes => Self::Good,
            Support::No => Self::Bad,
            Support::Unknown => Self::Faint,
        }
    }
}

/// Pieces of text, each with its tone, that are kept on one line if they fit.
#[derive(Clone, Debug, Default)]
pub(super) struct Word(Vec<(Tone, String)>);

impl Word {
    pub fn new(tone: Tone, text: impl AsRef<str>) -> Self {
        Self::default().then(tone, text)
    }

    /// A grapheme cluster that the caller has found harmless. Its marks and joiners are kept.
    #[cfg(feature = "cli")]
    pub fn cluster(text: &str) -> Self {
        Self(vec![(Tone::Plain, text.to_owned())])
    }

    pub fn then(mut self, tone: Tone, text: impl AsRef<str>) -> Self {
        self.0.push((tone, inert(text.as_ref())));
        self
    }

    pub fn width(&self) -> usize {
        self.0.iter().map(|(_, text)| text.width()).sum()
    }
}

/// Escapes each character that acts instead of taking a cell: controls, line separators, and characters
/// without width, some of which reorder text. Other characters beyond ASCII, such as our own check marks, are
/// kept.
pub(super) fn inert(text: &str) -> String {
    let is_inert = |character: char| {
        !character.is_control()
            && !matches!(character, '\u{2028}' | '\u{2029}')
            && character.width().is_some_and(|cells| cells > 0)
    };
    let mut escaped = String::new();
    for character in text.chars() {
        if is_inert(character) {
            escaped.push(character);
        } else {
            escaped += &printable(&character.to_string());
        }
    }
    escaped
}

/// Splits prose into words, between which it can be wrapped. The words are ASCII, since the terminal may lack
/// Unicode.
pub(super) fn prose(tone: Tone, text: &str) -> Vec<Word> {
    printable(text).split(' ').map(|word| Word::new(tone, word)).collect()
}

pub(super) struct Page {
    pub style: Style,
    text: String,
}

impl Page {
    pub fn new(style: Style) -> Self {
        // crossterm obeys NO_COLOR, which `--color always` overrides. crossterm's switch is for the whole
        // process, so it is left alone for plain text, which is all that the library makes.
        if style.color {
            crossterm::style::force_color_output(true);
        }
        Self { style, text: String::new() }
    }

    pub fn blank(&mut self) {
        self.text.push('\n');
    }

    pub fn line(&mut self, tone: Tone, text: &str) {
        self.row(Word::default(), 0, prose(tone, text));
    }

    /// Adds a name in bold, and plain prose after it.
    pub fn title(&mut self, name: &str, text: &str) {
        self.row(Word::default(), 0, [prose(Tone::Strong, name), prose(Tone::Plain, text)].concat());
    }

    /// Adds a label in bold, which may be empty, and prose that begins at column `indent` on each of its
    /// lines.
    pub fn entry(&mut self, label: &str, indent: usize, tone: Tone, text: &str) {
        self.row(Word::new(Tone::Strong, label), indent, prose(tone, text));
    }

    /// Adds a label, and words that begin at column `indent` on each of their lines.
    pub fn row(&mut self, label: Word, indent: usize, words: Vec<Word>) {
        self.spaced_row(label, indent, 1, words);
    }

    pub fn spaced_row(&mut self, label: Word, indent: usize, gap: usize, words: Vec<Word>) {
        let room = self.style.width.saturating_sub(indent).max(10);
        self.put(&label);
        // A label that reaches into the words' column has the line to itself.
        let mut column =
            if label.width() > 0 && label.width() >= indent { usize::MAX / 2 } else { label.width() };
        for word in words.into_iter().flat_map(|word| cut(word, room)) {
            let mut start = if column <= indent { indent } else { column + gap };
            if start > indent && start + word.width() > indent + room {
                self.blank();
                (column, start) = (0, indent);
            }
            self.text.extend(std::iter::repeat_n(' ', start - column));
            self.put(&word);
            column = start + word.width();
        }
        self.blank();
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// Only for the samples of `termprobe card`, which are our own sequences.
    #[cfg(feature = "cli")]
    pub fn put_unescaped(&mut self, sequences: &str) {
        self.text.push_str(sequences);
    }

    pub fn put(&mut self, word: &Word) {
        for (tone, text) in &word.0 {
            let background =
                |color| (ansi(SetBackgroundColor(color)), ansi(SetBackgroundColor(Color::Reset)));
            let foreground =
                |color| (ansi(SetForegroundColor(color)), ansi(SetForegroundColor(Color::Reset)));
            let (on, off) = match *tone {
                _ if !self.style.color || text.is_empty() => Default::default(),
                Tone::Plain => Default::default(),
                Tone::Strong => (ansi(SetAttribute(Attribute::Bold)), ansi(ResetColor)),
                Tone::Faint => (ansi(SetAttribute(Attribute::Dim)), ansi(ResetColor)),
                Tone::Good => foreground(Color::DarkGreen),
                Tone::Bad => foreground(Color::DarkRed),
                Tone::Swatch(index) => background(Color::AnsiValue(index)),
                Tone::Sample([r, g, b]) => background(Color::Rgb { r, g, b }),
            };
            self.text.extend([&on, text, &off].map(String::as_str));
        }
    }
}

/// The command's escape sequence. crossterm's `Display` is avoided, since on Windows it changes the console's
/// mode for good, or fails without a console.
fn ansi(command: impl Command) -> String {
    let mut sequence = String::new();
    let _ = command.write_ansi(&mut sequence);
    sequence
}

/// Breaks a run of escaped bytes that is longer than a line.
fn cut(word: Word, room: usize) -> Vec<Word> {
    match &word.0[..] {
        [(tone, text)] if text.len() > room && text.is_ascii() => text
            .as_bytes()
            .chunks(room)
            .map(|piece| Word::new(*tone, String::from_utf8_lossy(piece)))
            .collect(),
        _ => vec![word],
    }
}
