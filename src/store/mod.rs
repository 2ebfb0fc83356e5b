//! Files: reading them as people save them, writing them whole, and their formats.

mod allow;
mod builtin;
mod input;
pub(crate) mod json;
mod output;
mod recording;
mod snapshot;
mod stored;

pub(crate) use allow::AllowList;
pub(crate) use builtin::{BUILTINS, Builtin, load};
pub(crate) use input::{display_name, read_text};
pub(crate) use output::{check_writable, write_atomically};
pub(crate) use recording::{Behind, Observation, Recording};
pub(crate) use snapshot::Snapshot;
pub(crate) use stored::Stored;

/// What is wrong with a file's format version, if anything.
pub(crate) fn schema_problem(found: u64, newest: u64) -> Option<String> {
    match found {
        0 => Some("schema 0 does not exist; the first is 1".to_owned()),
        _ if found > newest => {
            Some(format!("schema {found} is newer than this termprobe reads ({newest}); upgrade termprobe"))
        }
        _ => None,
    }
}
