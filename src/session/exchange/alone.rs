//! Sends some bytes to a fresh emulator, without a handshake, and sees whether it survives them.

use std::time::Duration;

use super::Stop;
use super::stream::{Poll, Stream};
use crate::model::CrashKind;
use crate::session::Settings;
use crate::transport::Connection;

/// After this much silence, the replies to what was sent are taken to be complete.
const QUIET: Duration = Duration::from_millis(50);

/// Returns `None` if the emulator survived. `fence` holds queries that the emulator answers, and is
/// sent before and after `bytes`. After a signal the result means nothing.
pub(crate) fn send_alone(
    connection: &mut dyn Connection,
    bytes: &[u8],
    fence: &[u8],
    settings: &Settings,
) -> Option<CrashKind> {
    let mut stream = Stream::new(connection, settings);
    stream.raise_limits(0, 0, stream.timing.first_reply_timeout);
    let mut survives = || -> Result<bool, Stop> {
        if !ask(&mut stream, fence)? {
            return Ok(false);
        }
        stream.timing.round_trip = Some(stream.elapsed());
        stream.send(bytes, &[]);
        stream.wait(|stream, _| stream.until_quiet(QUIET))?;
        // The first answer may be a slow reply to the bytes, so the fence is asked twice.
        Ok(ask(&mut stream, fence)? && ask(&mut stream, fence)?)
    };
    match survives() {
        // An emulator that floods the line is still running.
        Ok(true) | Err(Stop::Limit(_)) => None,
        Ok(false) => Some(CrashKind::Hung),
        Err(_) => Some(CrashKind::Crashed),
    }
}

/// Sends the fence, and reads until the replies end. Returns whether anything came.
fn ask(stream: &mut Stream, fence: &[u8]) -> Result<bool, Stop> {
    let read_before = stream.bytes_read();
    stream.send(fence, &[]);
    stream.wait(
        |stream, _| if stream.bytes_read() > read_before { stream.until_quiet(QUIET) } else { Poll::WAIT },
    )?;
    Ok(stream.bytes_read() > read_before)
}
