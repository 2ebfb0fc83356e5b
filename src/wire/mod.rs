//! Bytes to frames. Nothing here knows about probes.

mod bytes;
mod frame;
mod printf;
mod shape;
mod tokenizer;

pub(crate) use bytes::{Bytes, printable};
pub(crate) use frame::{End, Frame, Kind, Position};
pub(crate) use printf::printf_command;
pub(crate) use shape::Shape;
pub(crate) use tokenizer::{FRAME_LIMIT, Tokenizer, tokenize};
