//! Finds the requests that the adapter answers in the core's place.

use std::num::NonZeroU16;
use std::ops::Range;

const CAN: u8 = 0x18;
const SUB: u8 = 0x1a;
const ESC: u8 = 0x1b;
const LARGEST_SIZE: u16 = 1000;

pub enum Request {
    PrimaryAttributes,
    SecondaryAttributes,
    Status,
    CursorPosition,
    Checksum { id: usize, page: usize, rows: Range<usize>, columns: Range<usize> },
    Resize { columns: NonZeroU16, rows: NonZeroU16 },
}

#[derive(Default)]
pub struct Scanner {
    /// The unfinished control sequence, from its ESC on.
    sequence: String,
}

impl Scanner {
    /// Returns the request that this byte ends.
    pub fn advance(&mut self, byte: u8) -> Option<Request> {
        match (self.sequence.len(), byte) {
            (_, ESC) => self.sequence.replace_range(.., "\x1b"),
            (_, CAN | SUB) => self.sequence.clear(),
            // Other control characters do not end a sequence.
            (_, ..0x20) => {}
            (1, b'[') | (2.., 0x20..0x40) => self.sequence.push(byte.into()),
            (2.., _) => return parse(&std::mem::take(&mut self.sequence)[2..], byte),
            _ => self.sequence.clear(),
        }
        None
    }
}

fn parse(parameters: &str, final_byte: u8) -> Option<Request> {
    match (parameters, final_byte) {
        ("" | "0", b'c') => Some(Request::PrimaryAttributes),
        (">" | ">0", b'c') => Some(Request::SecondaryAttributes),
        ("5", b'n') => Some(Request::Status),
        ("6", b'n') => Some(Request::CursorPosition),
        (_, b'y') => {
            let [id, page, top, left, bottom, right] = numbers(parameters.strip_suffix('*')?)?;
            Some(Request::Checksum { id, page, rows: span(top, bottom), columns: span(left, right) })
        }
        (_, b't') => {
            let [rows, columns] = numbers(parameters.strip_prefix("8;")?)?;
            Some(Request::Resize { columns: size(columns)?, rows: size(rows)? })
        }
        _ => None,
    }
}

/// A number that is left out is 0.
fn numbers<const N: usize>(parameters: &str) -> Option<[usize; N]> {
    let mut numbers = [0; N];
    for (number, digits) in numbers.iter_mut().zip(parameters.split(';')) {
        if !digits.is_empty() {
            *number = digits.parse().ok()?;
        }
    }
    Some(numbers)
}

/// `first` and `last` count from 1, and 0 stands for the screen's edge.
fn span(first: usize, last: usize) -> Range<usize> {
    first.saturating_sub(1)..if last == 0 { usize::MAX } else { last }
}

fn size(number: usize) -> Option<NonZeroU16> {
    NonZeroU16::new(number.try_into().ok()?).filter(|size| size.get() <= LARGEST_SIZE)
}
