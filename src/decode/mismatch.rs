//! Says how a reply differs from the shape that it should have.

use crate::wire::{Bytes, Frame, Kind, Shape};

const LONGEST_QUOTATION: usize = 24;

/// Compares the frame with the shape whose beginning it shares most of.
pub(super) fn describe(shapes: &[Shape], frame: &Frame) -> String {
    let body = frame.body();
    let likeness = |shape: &&Shape| {
        let shared = shape.head.bytes().zip(body).take_while(|(expected, actual)| expected == *actual);
        (shape.kind == frame.kind, shared.count())
    };
    let Some(shape) = shapes.iter().rev().max_by_key(likeness) else {
        return "no reply was expected".to_owned();
    };
    let (head, tail) = (&shape.head, shape.tail.as_deref().unwrap_or_default());
    if shape.kind != frame.kind {
        return format!("the reply is {}; expected {}", kind_name(frame.kind), kind_name(shape.kind));
    }
    let Some(rest) = body.strip_prefix(head.as_bytes()) else {
        return format!("the reply begins with {}; expected `{head}`", quote(beginning(body, head)));
    };
    if shape.tail.is_none() {
        format!("the reply goes on with {} after `{head}`; expected its end", quote(rest))
    } else if rest.is_empty() {
        format!("the reply ends after `{head}`; expected a value and `{tail}`")
    } else if !rest.ends_with(tail.as_bytes()) {
        let ending = &rest[rest.len().saturating_sub(tail.len())..];
        format!("the reply ends in {}; expected `{tail}`", quote(ending))
    } else {
        format!("the reply has {}; expected only numbers", quote(&rest[..rest.len() - tail.len()]))
    }
}

/// The part of the body that stands where `head` should, up to the end of a field.
fn beginning<'a>(body: &'a [u8], head: &str) -> &'a [u8] {
    let is_separator = |byte: &u8| matches!(byte, b';' | b':');
    let mut length = head.len().min(body.len());
    if head.ends_with(';') {
        let fields = head.bytes().filter(is_separator).count();
        length = body.split_inclusive(is_separator).take(fields).map(<[u8]>::len).sum();
    }
    &body[..length]
}

fn kind_name(kind: Kind) -> String {
    match kind {
        Kind::Text => "plain text".to_owned(),
        Kind::Osc | Kind::Apc => format!("an {}", kind.name()),
        Kind::Csi | Kind::Dcs => format!("a {}", kind.name()),
    }
}

/// Quotes the first few bytes from the terminal, made safe to show.
pub(super) fn quote(bytes: &[u8]) -> String {
    let shown = Bytes::from(&bytes[..bytes.len().min(LONGEST_QUOTATION)]).to_string().replace('`', r"\x60");
    let more = if bytes.len() > LONGEST_QUOTATION { "..." } else { "" };
    format!("`{shown}{more}`")
}

/// Why a CSI's parameters cannot be read as numbers.
pub(super) fn describe_numbers(frame: &Frame) -> String {
    let mut numbers = frame.body().split(|byte| !byte.is_ascii_digit());
    let is_too_large =
        |digits: &&[u8]| !digits.is_empty() && String::from_utf8_lossy(digits).parse::<u32>().is_err();
    match numbers.find(is_too_large) {
        Some(digits) => format!("the reply has the number {}; expected one that fits 32 bits", quote(digits)),
        None => format!("the reply is {}; expected numbers with `;` between them", quote(frame.body())),
    }
}
