//! The user's own probe files.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::catalogue::Catalogue;
use crate::model::Error;
use crate::transport;

/// The name and the text of each file of `--probes`. A launched termprobe may be unable to open the files.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ProbeFiles(Vec<(String, String)>);

impl ProbeFiles {
    pub fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let read = |path: &PathBuf| Ok((transport::display_name(path), transport::read_text(path)?));
        paths.iter().map(read).collect::<Result<_, _>>().map(Self)
    }

    /// The built-in catalogue, with these files added.
    pub fn catalogue(&self) -> Result<Catalogue, Error> {
        let sources: Vec<_> = self.0.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        let mut catalogue = Catalogue::builtin();
        catalogue.add_files(&sources)?;
        Ok(catalogue)
    }
}
