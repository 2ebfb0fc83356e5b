//! What is wrong in a TOML file, and on which line.

use super::TomlFile;
use crate::model::{Error, ErrorKind};

#[derive(Debug)]
pub(crate) struct Mistake {
    /// Where the mistake is, in bytes from the start of the file.
    offset: usize,
    cause: String,
}

impl Mistake {
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }

    pub fn describe(&self, (name, text): TomlFile) -> String {
        let line = 1 + text.bytes().take(self.offset).filter(|&byte| byte == b'\n').count();
        format!("{name}:{line}: {}", self.cause)
    }

    pub fn into_error(self, file: TomlFile) -> Error {
        Error::new(ErrorKind::Format, self.describe(file))
    }
}

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        Self::new(error.span().map_or(0, |span| span.start), error.message())
    }
}
