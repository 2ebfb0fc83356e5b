//! Packs what `termprobe widths` needs of two crates that are too large to link.
//!
//! `emojis` holds thousands of pointers, which the loader would fix up at every start of termprobe.
//! `regex-syntax` gives characters' ages only through its parser.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use unicode_script::{Script, UnicodeScript};

/// Older characters are all dated to this version, since widths cannot tell older versions apart.
const OLDEST_MAJOR: u64 = 8;

pub fn write_tables(out: &Path) -> Result<(), Box<dyn Error>> {
    fs::write(out.join("emoji.txt"), emoji_sequences()?)?;
    fs::write(out.join("ages.rs"), ages()?)?;
    Ok(())
}

/// One line for each emoji of several code points: its Unicode version, a space, and its text.
fn emoji_sequences() -> Result<String, Box<dyn Error>> {
    let mut lines = String::new();
    for plain in emojis::iter() {
        let variants: Vec<_> = plain.skin_tones().map_or(vec![plain], Iterator::collect);
        for emoji in variants.into_iter().filter(|emoji| emoji.as_str().chars().count() > 1) {
            let version = emoji.unicode_version();
            writeln!(lines, "{}.{} {}", version.major(), version.minor(), emoji.as_str())?;
        }
    }
    Ok(lines)
}

/// An array of `(first, last, major, minor)`, in the order of code points.
fn ages() -> Result<String, Box<dyn Error>> {
    let (newest_major, newest_minor, _) = unicode_script::UNICODE_VERSION;
    let mut repertoires = Vec::new();
    for major in OLDEST_MAJOR..newest_major {
        for minor in 0..=1 {
            repertoires.extend(assigned_by(major, minor).map(|class| (major, minor, class)));
        }
    }
    let newest = ('\0'..=char::MAX).filter(|character| character.script() != Script::Unknown);
    let newest = ClassUnicode::new(newest.map(|character| ClassUnicodeRange::new(character, character)));
    repertoires.push((newest_major, newest_minor, newest));

    let mut older = ClassUnicode::empty();
    let mut rows = Vec::new();
    for (major, minor, mut added) in repertoires {
        added.difference(&older);
        rows.extend(added.iter().map(|range| (range.start(), range.end(), major, minor)));
        older.union(&added);
    }
    rows.sort_unstable();
    let mut array = String::from("[");
    for (first, last, major, minor) in rows {
        writeln!(array, "({}, {}, {major}, {minor}),", u32::from(first), u32::from(last))?;
    }
    Ok(array + "]")
}

/// The characters that a version of Unicode has. Gives `None` if `regex-syntax` knows no such version.
fn assigned_by(major: u64, minor: u64) -> Option<ClassUnicode> {
    match regex_syntax::parse(&format!(r"\p{{Age=V{major}_{minor}}}")).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        _ => None,
    }
}
