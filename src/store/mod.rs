//! The formats of reports, snapshots and recordings, and the snapshots that are built in.
//!
//! [`SavedFile`] reads any of the three, since they share their outline, and gives an observation or a
//! report. `migrate` adds what the files of earlier releases lack. [`Snapshot`] and [`Recording`] are what is written. A [`Builtin`] is one file of `snapshots/`.

mod builtin;
pub(crate) mod json;
mod migrate;
mod recording;
mod saved_file;
mod snapshot;

pub(crate) use builtin::{BUILTINS, Builtin, BuiltinAnswers, load};
pub(crate) use recording::Recording;
pub(crate) use saved_file::{SavedFile, check_globs};
pub(crate) use snapshot::Snapshot;
