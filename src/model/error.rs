//! The library's error.

use crate::wire::printable;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or a name is wrong, such as a glob that matches no probe.
    Usage,
    /// A file could not be read or written.
    Io,
    /// A file does not have the format that it should.
    Format,
    /// There is no terminal, or it could not be set up.
    Terminal,
    /// A command could not be started, or failed.
    Process,
    /// This is a bug in termprobe.
    Internal,
}

/// Why a report could not be made or read. A terminal that stops answering is not an error:
/// it gives a report that is not [complete](crate::Report::is_complete).
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Messages quote files and replies, so control characters are escaped.
    pub(crate) fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        let escape = |c: char| {
            if c.is_control() || reorders_text(c) { printable(&c.to_string()) } else { c.to_string() }
        };
        Self { kind, message: message.as_ref().chars().map(escape).collect(), source: None }
    }

    /// The message is `what`, a colon and the cause, so a caller need not print the error's source too.
    pub(crate) fn caused_by(
        kind: ErrorKind,
        what: impl AsRef<str>,
        cause: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        let error = Self::new(kind, format!("{}: {cause}", what.as_ref()));
        Self { source: Some(Box::new(cause)), ..error }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

// An error never changes once it is made, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

/// Whether a character separates lines or paragraphs, or is a control of bidirectional text:
/// <https://www.unicode.org/reports/tr9/#Directional_Formatting_Characters>.
fn reorders_text(character: char) -> bool {
    matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
