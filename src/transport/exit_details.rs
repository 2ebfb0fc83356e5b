//! How a child process ended, and what it last wrote to standard error.

use std::process::ExitStatus;

use crate::model::{Crash, CrashKind};
use crate::wire::Bytes;

#[derive(Clone, Debug, Default)]
pub(crate) struct ExitDetails {
    /// `None` if the process was still running when we ended it.
    pub status: Option<ExitStatus>,
    /// The last lines of standard error, escaped. The lines may hold paths, so they must not go into a file.
    pub stderr: Vec<String>,
}

impl ExitDetails {
    /// Whether the process ended by itself, with a status other than 0 or by a signal.
    pub fn has_failed(&self) -> bool {
        self.status.is_some_and(|status| !status.success())
    }

    /// Standard error for a file that may be shared: each absolute path is cut down to its last name.
    pub fn stderr_without_folders(&self) -> Vec<String> {
        self.stderr.iter().map(|line| without_folders(line)).collect()
    }

    pub fn as_crash(&self, kind: CrashKind, during: String, sent: Bytes) -> Crash {
        Crash {
            kind,
            during,
            sent,
            reproduction: None,
            // An emulator that hung ends only because we close its input, so its exit status explains nothing.
            exit: self.status.filter(|_| kind == CrashKind::Crashed).map(|status| status.to_string()),
            stderr: self.stderr_without_folders(),
            also: Vec::new(),
        }
    }
}

const SEPARATORS: [char; 2] = ['/', '\\'];

fn without_folders(line: &str) -> String {
    let (mut kept, mut rest) = (String::new(), line);
    while let Some(first) = rest.chars().next() {
        let previous = kept.chars().next_back();
        let is_in_word =
            previous.is_some_and(|previous| previous.is_alphanumeric() || "._-".contains(previous));
        if is_in_word || !begins_with_path(rest) {
            kept.push(first);
            rest = &rest[first.len_utf8()..];
            continue;
        }
        let length = path_length(rest, previous);
        let name = rest[..length].rsplit(SEPARATORS).next().unwrap_or_default();
        // Near the root even the last name is left out, since in `/home/ann` that is the user's name.
        let is_near_root = rest[..length].matches(SEPARATORS).count() <= 2 && !name.contains('.');
        kept += &if is_near_root { "...".to_owned() } else { format!(".../{name}") };
        rest = &rest[length..];
    }
    kept
}

fn begins_with_path(text: &str) -> bool {
    match text.as_bytes() {
        [b'/', next, ..] => *next != b' ',
        [b'~', b'/', ..] => true,
        [drive, b':', b'\\' | b'/', ..] => drive.is_ascii_alphabetic(),
        _ => false,
    }
}

/// A path in quotes ends at the quote. Any other path ends at a space, unless the next word continues it.
fn path_length(text: &str, opening: Option<char>) -> usize {
    if let Some(quote @ ('"' | '\'')) = opening
        && let Some(length) = text.find(quote)
    {
        return length;
    }
    let mut words = text.split(' ');
    let mut length = words.next().unwrap_or_default().len();
    for word in words {
        let continues = word.starts_with(char::is_alphanumeric) && word.contains(SEPARATORS);
        if !continues || begins_with_path(word) {
            break;
        }
        length += 1 + word.len();
    }
    length
}

#[test]
fn paths_lose_their_folders_and_nothing_else_changes() {
    for (line, expected) in [
        (r#"  File "/home/ann lee/pyte/screens.py", line 7"#, r#"  File ".../screens.py", line 7"#),
        ("#0 0x4f in parse /home/ann/src/vt.c:12:3", "#0 0x4f in parse .../vt.c:12:3"),
        ("at feed (file:///home/ann/core.js:3:9)", "at feed (file:.../core.js:3:9)"),
        (r"in C:\Users\Ann Lee\term\vt.rs at 3", "in .../vt.rs at 3"),
        ("HOME=/home/ann and ~/src/a.c", "HOME=... and .../a.c"),
        ("panicked at src/vt.rs:3: 1 / 0, read/write", "panicked at src/vt.rs:3: 1 / 0, read/write"),
    ] {
        assert_eq!(without_folders(line), expected);
    }
}
