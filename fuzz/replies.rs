//! Feeds arbitrary bytes to the tokenizer and the decoders.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| termprobe::fuzzing::check(input));
