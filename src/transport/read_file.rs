//! Reads text however an editor or a shell encoded it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use crate::model::{Error, ErrorKind};

const SIZE_LIMIT: u64 = 32 << 20;
const SETTINGS_SIZE_LIMIT: u64 = 1 << 20;

pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// Reads a file, or standard input if the path is `-`. Every line of the result ends in LF.
pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    let name = display_name(path);
    let mut bytes = Vec::new();
    let mut read = |source: &mut dyn Read| source.take(SIZE_LIMIT + 1).read_to_end(&mut bytes);
    let outcome = if path == Path::new("-") {
        read(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read(&mut file))
    };
    outcome.map_err(|error| Error::caused_by(ErrorKind::Io, format!("cannot read {name}"), error))?;
    if bytes.len() as u64 > SIZE_LIMIT {
        let message = format!("{name} is larger than the limit of {} MiB", SIZE_LIMIT >> 20);
        return Err(Error::new(ErrorKind::Format, message));
    }
    let text = decode(bytes).map_err(|cause| Error::new(ErrorKind::Format, format!("{name}: {cause}")))?;
    // Some editors end a file with Ctrl-Z, and old ones end lines with CR alone.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The first `limit` bytes of a file, or `None` if it cannot be read.
pub(super) fn read_start(path: &Path, limit: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(limit).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// Reads another program's configuration byte for byte, as that program does, and tells how long ago it
/// changed. Gives `None` for anything but a regular file, since reading a pipe could hang.
pub(crate) fn read_settings(path: &Path) -> Option<(String, Duration)> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    let bytes = read_start(path, SETTINGS_SIZE_LIMIT)?;
    // A time in the future tells nothing.
    let age = metadata.modified().ok()?.elapsed().unwrap_or(Duration::MAX);
    Some((String::from_utf8_lossy(&bytes).into_owned(), age))
}

/// Each of our formats begins with ASCII, so a zero among the first two bytes shows UTF-16 even without a
/// BOM.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let unit: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => return Err("this is not UTF-8 or UTF-16 text".to_owned()),
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => {
            return String::from_utf8(bytes).map_err(|error| {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
                format!("line {line} is not UTF-8; save the file as UTF-8 or UTF-16")
            });
        }
    };
    let (pairs, rest) = bytes.as_chunks();
    if !rest.is_empty() {
        return Err("the file is truncated in the middle of a UTF-16 character".to_owned());
    }
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| "this is not valid UTF-16".to_owned())
}
