//! JSON as termprobe writes it: pure ASCII, so that printing it cannot drive a terminal, and with
//! one probe a line, so that it can be diffed and searched.

use std::io::{self, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use serde_json::ser::Formatter;

const DEPTH_LIMIT: usize = 64;

pub(crate) fn to_string(value: &impl Serialize) -> String {
    to_string_unfolded(value, 2)
}

/// Members down to depth `unfolded` get a line each, and deeper ones share their parent's line.
pub(crate) fn to_string_unfolded(value: &impl Serialize, unfolded: usize) -> String {
    let mut bytes = Vec::new();
    let layout = Layout { unfolded, depth: 0, is_empty: true, in_key: false, in_nested_document: false };
    value
        .serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, layout))
        .expect("keys are strings, and a Vec takes all");
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("it is ASCII")
}

pub(crate) fn from_str<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    if text.trim().is_empty() {
        return Err("the file is empty".to_owned());
    }
    serde_json::from_str(text).map_err(|error| match error.classify() {
        Category::Eof => format!("the file is truncated: it ends in the middle, at line {}", error.line()),
        Category::Syntax => format!("this is not valid JSON: {error}"),
        Category::Data | Category::Io => error.to_string().chars().take(300).collect(),
    })
}

pub(crate) fn check_depth(text: &str) -> Result<(), String> {
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    for byte in text.bytes() {
        match byte {
            b'"' if !is_escaped => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = in_string && byte == b'\\' && !is_escaped;
        if depth > DEPTH_LIMIT {
            return Err(format!("the JSON is nested beyond the depth limit of {DEPTH_LIMIT}"));
        }
    }
    Ok(())
}

struct Layout {
    unfolded: usize,
    depth: usize,
    is_empty: bool,
    in_key: bool,
    /// `outer`, `generated`, and a widths file's `mode2027` and `baseline` are laid out like the top level.
    in_nested_document: bool,
}

impl Layout {
    fn is_unfolded(&self) -> bool {
        self.depth <= self.unfolded + usize::from(self.in_nested_document)
    }

    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        (self.depth, self.is_empty) = (self.depth + 1, true);
        out.write_all(bracket)
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.is_unfolded() && !self.is_empty {
            write!(out, "\n{}", "  ".repeat(self.depth - 1))?;
        }
        (self.depth, self.is_empty) = (self.depth - 1, false);
        out.write_all(bracket)
    }

    fn member<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.is_empty = false;
        match (self.is_unfolded(), is_first) {
            (true, true) => write!(out, "\n{}", "  ".repeat(self.depth)),
            (true, false) => write!(out, ",\n{}", "  ".repeat(self.depth)),
            (false, true) => Ok(()),
            (false, false) => out.write_all(b", "),
        }
    }
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.member(out, is_first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.in_key = true;
        self.member(out, is_first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.in_key = false;
        out.write_all(b": ")
    }

    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        if self.in_key && self.depth == 1 {
            self.in_nested_document = ["outer", "generated", "mode2027", "baseline"].contains(&fragment);
        }
        // Nearly all text needs no escape, and is quicker to write in one piece.
        if fragment.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.encode_utf16().try_for_each(|unit| match u8::try_from(unit) {
            Ok(byte @ ..0x7f) => out.write_all(&[byte]),
            _ => write!(out, "\\u{unit:04x}"),
        })
    }
}
