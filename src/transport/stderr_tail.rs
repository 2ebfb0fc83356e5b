//! Keeps the end of a child's standard error, however much the child writes.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use crate::wire::printable;

/// The tail has room for a traceback, or for a sanitizer's summary and the legend that follows it.
const MOST_BYTES: usize = 8000;
const MOST_LINES: usize = 50;
/// We write this mark into the pipe to learn when all that came before it has been read. Waiting for the pipe
/// to close would not do, since a grandchild may keep it open.
const END_MARK: &[u8] = b"\0termprobe\xff";

/// A pipe that a thread keeps emptying, so that the child never blocks on it.
pub(super) struct StderrTail {
    pub pipe: PipeWriter,
    tail: Receiver<Vec<u8>>,
}

impl StderrTail {
    pub fn new() -> io::Result<Self> {
        let (mut reader, pipe) = io::pipe()?;
        let (sender, tail) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let _ = sender.send(read_to_mark(&mut reader));
            io::copy(&mut reader, &mut io::sink())
        })?;
        Ok(Self { pipe, tail })
    }

    /// The last lines that were written so far, escaped. Only the first call gets them.
    pub fn take_lines(&mut self) -> Vec<String> {
        // The child shares the pipe's flags, and may have made it non-blocking.
        while self.pipe.write_all(END_MARK).is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
            thread::yield_now();
        }
        let bytes = self.tail.recv().unwrap_or_default();
        let start = bytes.len().saturating_sub(MOST_BYTES);
        let mut lines = Vec::new();
        for line in String::from_utf8_lossy(&bytes[start..]).lines() {
            if !line.trim().is_empty() {
                lines.push(printable(&line.trim_end().replace('\t', "    ")));
            }
        }
        // A line that was cut may begin in the middle of a path, which could then not be recognised.
        let cut_lines = usize::from(start > 0 && lines.len() > 1);
        lines.split_off(lines.len().saturating_sub(MOST_LINES).max(cut_lines))
    }
}

/// Returns the last bytes before `END_MARK`: more than `MOST_BYTES` if any were dropped.
fn read_to_mark(reader: &mut PipeReader) -> Vec<u8> {
    let (mut kept, mut buffer) = (Vec::new(), [0; 65536]);
    loop {
        kept.drain(..kept.len().saturating_sub(MOST_BYTES + END_MARK.len()));
        let searched = kept.len().saturating_sub(END_MARK.len());
        match reader.read(&mut buffer) {
            Ok(count @ 1..) => kept.extend(&buffer[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => return kept,
        }
        if let Some(at) = kept[searched..].windows(END_MARK.len()).position(|bytes| bytes == END_MARK) {
            kept.truncate(searched + at);
            return kept;
        }
    }
}
