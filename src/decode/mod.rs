//! Turns a probe's reply into a typed value.
//!
//! Each probe names one [`Decoder`]. [`decode`] finds the part of the reply that the probe's shapes leave
//! open, and hands it as a [`Reply`] to that decoder's function. The function gives a [`Value`], or a
//! [`Problem`] if the reply is a refusal or malformed. Decoders keep no state, so old files can be decoded
//! again.

mod charset;
mod color;
mod cursor;
mod fields;
mod identity;
mod input;
mod mismatch;
mod mode;
mod rendition;
mod replies;
mod setting;
mod state;
#[cfg(test)]
mod tests;

use serde_json::json;

use crate::model::{Decoder, Probe, ProbeResult, Reading, Risk, Status, Value};
use crate::wire::{Frame, Position, tokenize};
pub(crate) use cursor::expected_positions;
pub(crate) use input::{LONGEST_INPUT, decode_input};
use mismatch::quote;

enum Problem {
    /// The reply is an explicit no, which may still have a value.
    Refused(Option<Value>),
    /// The reply is malformed for this reason. It still has a value if its meaning is plain.
    Malformed(String, Option<Value>),
}

type Decoding = Result<Value, Problem>;

fn malformed(cause: impl Into<String>) -> Problem {
    Problem::Malformed(cause.into(), None)
}

/// What a decoder reads.
struct Reply<'a> {
    probe: &'a Probe,
    frames: &'a [Frame],
    /// The last frame.
    frame: &'a Frame,
    /// What the reply's shape leaves open: the `...` of `CSI ?...c`.
    text: String,
}

impl Reply<'_> {
    fn positions(&self) -> Result<Vec<Position>, Problem> {
        let position = |frame: &Frame| {
            frame.position().ok_or_else(|| match frame.numbers() {
                Some(_) => malformed(format!("the reply is {}; expected `row;columnR`", quote(frame.body()))),
                None => malformed(mismatch::describe_numbers(frame)),
            })
        };
        self.frames.iter().map(position).collect()
    }

    fn numbers(&self) -> Result<Vec<Option<u32>>, Problem> {
        self.frame.numbers().ok_or_else(|| malformed(mismatch::describe_numbers(self.frame)))
    }
}

/// Sets a result's status, value and reason from its reply, if it has one. A private reply is dropped.
pub(crate) fn decode_in_place(probe: &Probe, result: &mut ProbeResult) {
    let Some(reply) = &result.reply else { return };
    if probe.risk == Risk::Private {
        (result.status, result.reply) = (Status::Answered, None);
        result.value = Some(json!({"withheld": true}).into());
    } else {
        let decoded = match &probe.input {
            Some(input) => decode_input(probe, input, result.expected.as_ref(), reply),
            None => decode(probe, reply),
        };
        (result.status, result.value, result.reason) = (decoded.status, decoded.value, decoded.reason);
    }
}

/// Gives a result that holds only the status, the value and the reason.
pub(crate) fn decode(probe: &Probe, reply: &[u8]) -> ProbeResult {
    let (status, value, reason) = match read(probe, &tokenize(reply)) {
        Ok(value) => (Status::Answered, Some(value), None),
        Err(Problem::Refused(value)) => (Status::Refused, value, None),
        Err(Problem::Malformed(cause, value)) => (Status::Malformed, value, Some(cause)),
    };
    ProbeResult { value, reason, ..ProbeResult::new(status) }
}

fn read(probe: &Probe, frames: &[Frame]) -> Decoding {
    let frame = frames.last().ok_or_else(|| malformed("the reply is empty"))?;
    let mut text = String::new();
    if let Some(gap) =
        frames.iter().rev().find_map(|frame| probe.replies.iter().find_map(|shape| shape.gap(frame)))
    {
        text = String::from_utf8_lossy(gap).into_owned();
    } else if let Some(gap) = probe.refusals.iter().find_map(|shape| shape.gap(frame)) {
        return Err(setting::inverted_validity(probe, gap).unwrap_or(Problem::Refused(None)));
    } else if !probe.replies.is_empty() {
        let meaning = fields::despite_header(probe.decoder, frame);
        return Err(Problem::Malformed(mismatch::describe(&probe.replies, frame), meaning));
    }
    let function = match probe.decoder {
        Decoder::Advance => cursor::advance,
        Decoder::Assignment => charset::assignment,
        Decoder::Attributes => identity::attributes,
        Decoder::Capability => fields::capability,
        Decoder::CellSize => fields::cell_size,
        Decoder::Charset => charset::preferred,
        Decoder::Color => color::color,
        Decoder::ColorTable => color::table,
        Decoder::CursorInformation => state::cursor_information,
        Decoder::CursorShape => setting::cursor_shape,
        Decoder::FeatureCodes => fields::feature_codes,
        Decoder::Graphics => fields::graphics,
        Decoder::Image => cursor::image,
        Decoder::Input | Decoder::KittyKeys => return Err(malformed("an input probe has no query")),
        Decoder::Mode => mode::mode,
        Decoder::Names => fields::names,
        Decoder::Numbers => fields::numbers,
        Decoder::Pairs => fields::pairs,
        Decoder::Position => cursor::position,
        Decoder::Readback => replies::readback,
        Decoder::Rendition => rendition::rendition,
        Decoder::Resize => cursor::resize,
        Decoder::Setting => setting::setting,
        Decoder::TabStops => state::tab_stops,
        Decoder::Text => fields::text,
        Decoder::UnitId => identity::unit_id,
    };
    function(&Reply { probe, frames, frame, text })
}

/// Fails if a probe lacks something that its decoder needs.
pub(crate) fn check_probe(probe: &Probe) -> Result<(), String> {
    if probe.input.is_some() != matches!(probe.decoder, Decoder::Input | Decoder::KittyKeys) {
        return Err(
            "`press` goes with the decoders `input` and `kitty-keys`, which are for nothing else".to_owned()
        );
    }
    match probe.decoder {
        Decoder::Position if !probe.expect.is_empty() => {
            let corner = Position { row: 100, column: 100 };
            match expected_positions(&probe.expect, corner) {
                Some(_) => Ok(()),
                None => Err(format!("`expect` must be ROW;COLUMN, not {:?}", probe.expect)),
            }
        }
        Decoder::Advance if !probe.expect.is_empty() && probe.expect.parse::<u32>().is_err() => {
            Err(format!("`expect` must be a number of cells, not {:?}", probe.expect))
        }
        Decoder::Image if probe.expect.parse::<u32>().is_err() => {
            Err("the `image` decoder needs `expect`: the image's width in cells".to_owned())
        }
        Decoder::Readback if probe.expect.is_empty() || probe.replies.is_empty() => {
            Err("the `readback` decoder needs `expect` and `reply`".to_owned())
        }
        Decoder::Numbers if probe.fields.is_empty() => Err("the `numbers` decoder needs `fields`".to_owned()),
        _ => Ok(()),
    }
}

/// The sequence that puts back the setting which `probe` read. The sequence is built from decoded fields, so
/// a terminal cannot have arbitrary bytes sent back to it.
pub(crate) fn restoring_sequence(probe: &Probe, value: &Value) -> Option<String> {
    match &value.reading {
        Reading::Charset(set) => Some(charset::assigning(set)),
        Reading::Setting(read) => setting::assigning(probe, read),
        _ => None,
    }
}
