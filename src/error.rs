//! The library's error.

use crate::wire::printable;

/// Why a report could not be made or read. A terminal that stops answering is not an error:
/// it gives a report that is not [complete](crate::Report::is_complete).
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

impl Error {
    /// Messages quote files and replies, so control characters are escaped.
    pub(crate) fn new(message: impl AsRef<str>) -> Self {
        let escape = |c: char| if c.is_control() { printable(&c.to_string()) } else { c.to_string() };
        Self { message: message.as_ref().chars().map(escape).collect() }
    }
}
