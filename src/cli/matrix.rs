//! The `matrix` command.

use std::path::PathBuf;

use anyhow::Result;

use super::args::{Output, Selection};

pub(super) fn matrix(_: &[PathBuf], _: &Selection, _: &Output) -> Result<()> {
    anyhow::bail!("matrix is not built yet")
}
