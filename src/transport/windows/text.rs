//! Converts between a session's UTF-8 and the console's UTF-16.

use std::mem;
use std::ops::Range;

const HIGH_SURROGATES: Range<u16> = 0xd800..0xdc00;

/// A byte that is not UTF-8, such as an 8-bit control, becomes the code point of its value.
pub(super) fn to_utf16(bytes: &[u8]) -> Vec<u16> {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().encode_utf16().chain(chunk.invalid().iter().map(|&byte| byte.into())))
        .collect()
}

/// Keeps the first half of a surrogate pair until a later read brings the second.
#[derive(Default)]
pub(super) struct Decoder {
    pending: Vec<u16>,
}

impl Decoder {
    pub fn decode(&mut self, units: &[u16]) -> String {
        let mut whole = mem::take(&mut self.pending);
        whole.extend(units);
        self.pending.extend(whole.pop_if(|unit| HIGH_SURROGATES.contains(unit)));
        String::from_utf16_lossy(&whole)
    }
}
