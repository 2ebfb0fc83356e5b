//! What a reply looks like, written as `CSI ?2026;...$y` or `DCS 1$r...`. The text before the dots is the
//! head, the text after them is the tail, and what the dots match is the gap.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{End, Frame, Kind};

const GAP: &str = "...";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shape {
    pub kind: Kind,
    pub head: String,
    /// `None` for a shape without a gap, whose head is the whole body.
    pub tail: Option<String>,
}

impl Shape {
    pub fn matches(&self, frame: &Frame) -> bool {
        self.gap(frame).is_some()
    }

    /// The part of a matching frame that the shape leaves open.
    pub fn gap<'a>(&self, frame: &'a Frame) -> Option<&'a [u8]> {
        if frame.kind != self.kind || (frame.kind == Kind::Csi && frame.end != End::Proper) {
            return None;
        }
        self.gap_in(frame.body())
    }

    fn gap_in<'a>(&self, body: &'a [u8]) -> Option<&'a [u8]> {
        let (head, rest) = body.split_at_checked(self.head.len())?;
        if !self.same(head, self.head.as_bytes()) {
            return None;
        }
        let Some(tail) = &self.tail else { return rest.is_empty().then_some(rest) };
        let gap = rest.strip_suffix(tail.as_bytes())?;
        // A CSI with another prefix or intermediate is another reply, so its gap may hold only numbers.
        (self.kind != Kind::Csi || gap.iter().all(|byte| (b'0'..=b';').contains(byte))).then_some(gap)
    }

    /// Compares two heads. Terminals may change the case of the hex name in a reply to XTGETTCAP (`DCS 1+r`).
    fn same(&self, a: &[u8], b: &[u8]) -> bool {
        match self.kind {
            Kind::Dcs if a.len() > 3 && a[1] == b'+' => a[..3] == b[..3] && a.eq_ignore_ascii_case(b),
            _ => a == b,
        }
    }

    /// Whether one frame could match both shapes. A wrong yes is harmless, since it only costs a fence.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        // A run tests thousands of pairs, whose heads mostly differ towards the end.
        let mut from_the_end = self.head.bytes().zip(other.head.bytes()).rev();
        self.kind == other.kind
            && from_the_end.all(|(a, b)| a == b || (a.is_ascii_alphabetic() && a.eq_ignore_ascii_case(&b)))
            && self.overlaps_with_like_head(other)
    }

    fn overlaps_with_like_head(&self, other: &Self) -> bool {
        let (head, other_head) = (self.head.as_bytes(), other.head.as_bytes());
        let (Some(tail), Some(other_tail)) = (&self.tail, &other.tail) else {
            return match self.tail {
                None => other.gap_in(head).is_some(),
                Some(_) => self.gap_in(other_head).is_some(),
            };
        };
        let shared = head.len().min(other_head.len());
        let has_prefix = |head: &[u8]| head.first().is_some_and(|byte| (b'<'..=b'?').contains(byte));
        self.same(&head[..shared], &other_head[..shared])
            && (tail.ends_with(other_tail) || other_tail.ends_with(tail))
            && (self.kind != Kind::Csi || has_prefix(head) == has_prefix(other_head))
    }

    /// A guess at the length of a matching reply, for keeping a batch within a terminal's buffer.
    pub fn likely_length(&self) -> usize {
        let gap = if self.kind.is_string() { 24 } else { 4 };
        2 + self.head.len() + self.tail.as_ref().map_or(0, |tail| gap + tail.len())
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, body) = text.split_once(' ').unwrap_or((text, ""));
        let kind = Kind::NAMED.into_iter().find(|kind| kind.name() == name);
        let kind = kind.ok_or_else(|| format!("reply {text:?} must begin with CSI, DCS, OSC or APC"))?;
        if kind == Kind::Csi && !body.ends_with(|last| ('@'..='~').contains(&last)) {
            return Err(format!("reply {text:?} must end with the sequence's final byte"));
        }
        let gap = |text: &str| text.as_bytes().windows(GAP.len()).position(|window| window == GAP.as_bytes());
        match gap(body).map(|at| (&body[..at], &body[at + GAP.len()..])) {
            Some((_, tail)) if gap(tail).is_some() => {
                Err(format!("reply {text:?} has more than one `{GAP}`"))
            }
            Some((head, tail)) => Ok(Self { kind, head: head.into(), tail: Some(tail.into()) }),
            None => Ok(Self { kind, head: body.into(), tail: None }),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind.name(), self.head)?;
        if let Some(tail) = &self.tail {
            write!(f, "{GAP}{tail}")?;
        }
        f.write_str(if self.kind.is_string() { " ST" } else { "" })
    }
}
