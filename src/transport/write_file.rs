//! Writes a file so that it is either all new or still all old. A device or a pipe is appended to instead.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::model::{Error, ErrorKind};

/// Linux follows this many symbolic links in one path.
const MOST_LINKS: usize = 40;

/// What a path stands for.
enum Destination {
    Stdout,
    Stderr,
    /// A device, a pipe or another open descriptor.
    Stream,
    /// `target` is the file that any links lead to. `draft` is a new file beside it that will take its place.
    File {
        target: PathBuf,
        draft: NamedTempFile,
    },
}

pub(crate) fn write_atomically(path: &Path, contents: &str) -> Result<(), Error> {
    write(path, contents.as_bytes()).map_err(|error| failure(path, error))
}

/// Lets a command fail on a mistaken path before it has probed a terminal for nothing.
pub(crate) fn check_writable(path: &Path) -> Result<(), Error> {
    destination(path).map(drop).map_err(|error| failure(path, error))
}

pub(super) fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    match destination(path)? {
        Destination::Stdout => io::stdout().write_all(contents).and_then(|()| io::stdout().flush()),
        Destination::Stderr => io::stderr().write_all(contents),
        Destination::Stream => File::options().append(true).open(path)?.write_all(contents),
        Destination::File { target, mut draft } => {
            draft.write_all(contents)?;
            if let Ok(old) = fs::metadata(&target) {
                draft.as_file().set_permissions(old.permissions())?;
                // Without a sync, a power cut could lose the old contents as well as the new.
                draft.as_file().sync_data()?;
            }
            draft.persist(target)?;
            Ok(())
        }
    }
}

fn destination(path: &Path) -> io::Result<Destination> {
    match (fs::metadata(path), descriptor_named_by(path)) {
        (Ok(found), _) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        (_, Some(1)) => return Ok(Destination::Stdout),
        (_, Some(2)) => return Ok(Destination::Stderr),
        (Ok(_), Some(_)) => return Ok(Destination::Stream),
        (Err(error), Some(_)) => return Err(error),
        (Ok(found), None) if !found.is_file() => return Ok(Destination::Stream),
        _ => {}
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = folder_of(&target);
    if !folder.is_dir() {
        return Err(io::Error::other(format!("there is no folder {}", folder.display())));
    }
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default. With this mode the umask decides, as for any new file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    // Only the error's kind is kept, since its text names the draft.
    let draft =
        builder.prefix(".termprobe-").tempfile_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    Ok(Destination::File { target, draft })
}

/// The number of the descriptor that a path such as `/dev/stderr` or `/proc/self/fd/3` leads to. The file
/// behind such a path is the caller's log, which must not be replaced.
fn descriptor_named_by(path: &Path) -> Option<u32> {
    let descriptors = fs::canonicalize("/dev/fd").or_else(|_| fs::canonicalize("/proc/self/fd")).ok()?;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if fs::canonicalize(folder_of(&path)).ok()? == descriptors {
            return path.file_name()?.to_str()?.parse().ok();
        }
        path = folder_of(&path).join(fs::read_link(&path).ok()?);
    }
    None
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn failure(path: &Path, error: io::Error) -> Error {
    Error::caused_by(ErrorKind::Io, format!("cannot write {}", path.display()), error)
}
