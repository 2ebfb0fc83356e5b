//! An emulator core in a child process: queries go to its stdin, and replies come from its stdout.

use std::io::{self, Read, Write};
use std::process::{ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::child::ChildProcess;
use super::exit_details::ExitDetails;
use super::system::process;
use super::{Connection, signals};
use crate::model::Error;

/// A signal does not end a wait on a channel, so a long wait is made of waits of this length.
const LONGEST_WAIT: Duration = Duration::from_millis(50);
const CHUNKS_IN_TRANSIT: usize = 16;
/// A core that has died or hangs never reads again, and must not keep a thread for ever.
const LONGEST_WAIT_FOR_READ: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_micros(20);

/// The connection to a core. A thread serves each pipe, because that works alike on every system.
pub(crate) struct Pipes {
    process: ChildProcess,
    /// An empty write stands for a wait until the core has read all.
    queries: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
}

impl Pipes {
    /// Only glibc can perturb memory: <https://man7.org/linux/man-pages/man3/mallopt.3.html>
    pub fn open(command_line: &str, perturbs_memory: bool) -> Result<Self, Error> {
        let mut process = ChildProcess::start_emulator(command_line, |command, _| {
            command.stdin(Stdio::piped()).stdout(Stdio::piped());
            command.envs(perturbs_memory.then_some(("MALLOC_PERTURB_", "77")));
        })?;
        let mut stdin = process.child.stdin.take().expect("stdin is piped");
        let mut stdout = process.child.stdout.take().expect("stdout is piped");
        let (queries, to_write) = mpsc::channel::<Vec<u8>>();
        let (was_read, replies) = mpsc::sync_channel(CHUNKS_IN_TRANSIT);
        thread::spawn(move || {
            to_write.iter().try_for_each(|bytes| match bytes.is_empty() {
                true => wait_until_read(&stdin),
                false => stdin.write_all(&bytes),
            })
        });
        thread::spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(count @ 1..) = stdout.read(&mut buffer) {
                if was_read.send(buffer[..count].to_vec()).is_err() {
                    break;
                }
            }
        });
        Ok(Self { process, queries, replies })
    }

    /// Closes the core's input, and ends the core unless it ends by itself within `limit`.
    pub fn close(self, limit: Duration) -> ExitDetails {
        let Self { mut process, queries, replies } = self;
        drop(queries);
        process.wait(limit, || {
            // A core that prints as it ends must not block on a full pipe.
            replies.try_iter().take(CHUNKS_IN_TRANSIT).for_each(drop);
            signals::count() > 0
        });
        process.end()
    }
}

impl Connection for Pipes {
    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        let closed =
            |pipe| io::Error::new(io::ErrorKind::BrokenPipe, format!("the command closed its {pipe}"));
        if !outgoing.is_empty() {
            self.queries.send(outgoing.to_vec()).map_err(|_| closed("stdin"))?;
            return Ok(outgoing.len());
        }
        match self.replies.recv_timeout(wait.min(LONGEST_WAIT)) {
            Ok(bytes) => *incoming = bytes,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(closed("stdout")),
        }
        Ok(0)
    }

    fn has_keyboard(&self) -> bool {
        false
    }

    fn end_write(&mut self) {
        // A core that has gone is noticed at the next exchange.
        let _ = self.queries.send(Vec::new());
    }
}

fn wait_until_read(stdin: &ChildStdin) -> io::Result<()> {
    let began = Instant::now();
    while process::has_unread_input(stdin)? && began.elapsed() < LONGEST_WAIT_FOR_READ {
        thread::sleep(POLL_INTERVAL);
    }
    Ok(())
}
