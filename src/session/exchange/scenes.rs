//! Sends scenes, written or generated, and collects the checksums (DECRQCRA) that they ask for.
//!
//! Scenes are not sent as `Request`s, for three reasons. A scene that is read by its pixels is sent with
//! no fence at all. Scenes and checksums stay out of the transcript, since they are many and tell what is
//! on the screen. And a checksum repeats its query's number, so a write needs one fence and not one for
//! each checksum. That saves a quarter of the processor time: see `docs/performance.md#reading-the-screen`.
//!
//! <https://vt100.net/docs/vt510-rm/DECRQCRA.html>

use foldhash::{HashMap, HashSet};

use super::fences::answers_fence;
use super::stream::{Arrival, Poll, Role, resembles_reply};
use super::{Exchange, Stop};
use crate::model::{Probe, ids};
use crate::wire::{Frame, Kind};

/// By the numbers of their queries.
pub(crate) type Checksums = HashMap<u32, u64>;

/// Writes the undos that are due and then `bytes`, and waits for no reply.
pub(crate) fn write(exchange: &mut Exchange, bytes: &[u8]) -> Result<(), Stop> {
    exchange.stream.check_signals()?;
    send(exchange, bytes, None, |_| {})
}

/// Like `write`, but waits until the terminal has read the bytes, and returns the checksums that it sent.
/// `numbers` are those of the queries among the bytes.
pub(crate) fn ask(exchange: &mut Exchange, bytes: &[u8], numbers: &[u32]) -> Result<Checksums, Stop> {
    let mut checksums = Checksums::default();
    let mut due: HashSet<u32> = numbers.iter().copied().collect();
    ask_with_fence(exchange, bytes, &[], |arrival| {
        if let Some((number, sum)) = checksum(&arrival.frame) {
            arrival.role = Role::Private;
            arrival.is_surplus = !due.remove(&number);
            checksums.insert(number, sum);
        }
    })?;
    Ok(checksums)
}

/// Like `ask`, but returns every reply. `tail` follows the fence, in the same write.
pub(crate) fn ask_for_replies(
    exchange: &mut Exchange,
    bytes: &[u8],
    tail: &[u8],
) -> Result<Vec<Frame>, Stop> {
    let (mut replies, has_keyboard) = (Vec::new(), exchange.stream.connection.has_keyboard());
    ask_with_fence(exchange, bytes, tail, |arrival| {
        if !has_keyboard || resembles_reply(&arrival.frame) {
            arrival.role = Role::Private;
            replies.push(arrival.frame.clone());
        }
    })?;
    Ok(replies)
}

/// Generated scenes ask for the cursor's position and the status themselves, so neither can be their fence.
pub(crate) fn has_fence_for_scripts(exchange: &Exchange) -> bool {
    fence(exchange).is_some_and(|fence| [ids::DA1, ids::DA2].contains(&fence.id.as_str()))
}

pub(super) fn fence<'c>(exchange: &Exchange<'c>) -> Option<&'c Probe> {
    exchange.fences.closing.or(exchange.fences.inner.last().copied())
}

fn ask_with_fence(
    exchange: &mut Exchange,
    bytes: &[u8],
    tail: &[u8],
    classify: impl FnMut(&mut Arrival),
) -> Result<(), Stop> {
    let Some(fence) = fence(exchange) else { return Ok(()) };
    exchange.stream.check_signals()?;
    exchange.stream.round_trips += 1;
    exchange.has_unfinished_batch = true;
    send(exchange, &[bytes, &fence.sent(), tail].concat(), Some(fence), classify)?;
    exchange.has_unfinished_batch = false;
    Ok(())
}

/// Waits until `bytes` are written, and until `fence` is answered if there is one. `classify` gets all else.
fn send(
    exchange: &mut Exchange,
    bytes: &[u8],
    mut fence: Option<&Probe>,
    mut classify: impl FnMut(&mut Arrival),
) -> Result<(), Stop> {
    let (stream, awaited) = (&mut exchange.stream, fence);
    stream.renew_limits();
    stream.append_unrecorded(&[exchange.undos.take_due().as_bytes(), bytes].concat());
    stream.send(&[], &[]);
    let outcome = stream.wait(|stream, first_new| {
        stream.consume(first_new, exchange.catalogue, |arrival| {
            if awaited.is_some_and(|fence| answers_fence(fence, &arrival.frame)) {
                arrival.role = Role::Reply;
                arrival.is_surplus = fence.take().is_none();
            } else {
                classify(arrival);
            }
        });
        if stream.all_written() && fence.is_none() { Poll::Done(()) } else { Poll::WAIT }
    })?;
    outcome.ok_or_else(|| stream.stopped_answering(", while scenes were drawn"))
}

/// Reads `DCS number ! ~ sum ST`: <https://vt100.net/docs/vt510-rm/DECCKSR.html>
pub(crate) fn checksum(frame: &Frame) -> Option<(u32, u64)> {
    let body = str::from_utf8(frame.body()).ok().filter(|_| frame.kind == Kind::Dcs)?;
    let (number, sum) = body.split_once("!~")?;
    Some((number.parse().ok()?, u64::from_str_radix(sum, 16).ok()?))
}
