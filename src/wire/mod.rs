//! Turns bytes into frames. Nothing here knows about probes.
//!
//! The [`Tokenizer`] cuts what a terminal sends into [`Frame`]s, each one control sequence, control string or
//! character. A [`Shape`] is a pattern that the frame of a reply must match. [`Bytes`] stores raw bytes in a
//! file, and shows them safely.

mod bytes;
mod frame;
mod output;
mod printf;
mod shape;
mod tokenizer;

pub(crate) use bytes::{Bytes, printable};
pub(crate) use frame::{End, Frame, Kind, Position, decimal};
pub(crate) use output::output_frames;
pub(crate) use printf::printf_command;
pub(crate) use shape::Shape;
pub(crate) use tokenizer::{FRAME_LIMIT, Tokenizer, tokenize};
