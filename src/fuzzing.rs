//! What must hold for any bytes at all. The fuzz target and the property tests both call [`check`].

use std::sync::LazyLock;

use crate::catalogue::Catalogue;
use crate::decode::decode;
use crate::wire::{FRAME_LIMIT, Tokenizer, tokenize};

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(Catalogue::builtin);

/// The first byte picks a chunk size, the next two a probe, and the rest is what a terminal sends.
pub fn check(input: &[u8]) {
    let [chunk, high, low, bytes @ ..] = input else { return };
    let frames = tokenize(bytes);
    assert!(frames.iter().flat_map(|frame| &frame.raw).eq(bytes), "bytes were lost");
    assert!(
        frames.iter().all(|frame| frame.raw.len() <= FRAME_LIMIT && frame.body().len() <= frame.raw.len())
    );

    let mut tokenizer = Tokenizer::default();
    let mut chunked: Vec<_> =
        bytes.chunks(1 + usize::from(*chunk)).flat_map(|piece| tokenizer.feed(piece)).collect();
    chunked.extend(tokenizer.finish());
    assert_eq!(chunked, frames, "the frames depend on the chunks");

    let probes = &CATALOGUE.probes;
    let chosen = &probes[usize::from(u16::from_be_bytes([*high, *low])) % probes.len()];
    let takers = probes.iter().filter(|probe| frames.first().is_some_and(|frame| probe.accepts(frame)));
    for probe in takers.take(4).chain([chosen]) {
        if let Some(input) = &probe.input {
            // A file gives the right bytes too, so they are as untrusted as those that came.
            crate::decode::decode_input(probe, input, Some(&bytes[bytes.len() / 2..].into()), bytes);
        }
        if let Some(value) = decode(probe, bytes).value {
            let restoring = crate::decode::restoring_sequence(probe, &value);
            assert!(
                restoring.is_none_or(|sequence| tokenize(sequence.as_bytes()).len() == 1),
                "a reply was sent back as more than one sequence"
            );
        }
    }
    frames.iter().for_each(|frame| drop((frame.family(), frame.position())));
}
