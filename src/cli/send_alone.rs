//! Sends some bytes to a fresh emulator with nothing before them, and sees whether it survives.

use serde::{Deserialize, Serialize};

use super::task::{TaskContext, TerminalTask};
use crate::model::{CrashKind, Error, Failure, Observation};
use crate::session;
use crate::transport::Connection;
use crate::wire::Bytes;

#[derive(Serialize, Deserialize)]
pub(super) struct SendAlone {
    pub bytes: Bytes,
    /// Queries that the emulator answers. They are sent before the bytes and after them.
    pub fence: Bytes,
}

impl TerminalTask for SendAlone {
    const NAME: &str = "send-alone";
    /// `None` if it survived.
    type Output = Option<CrashKind>;

    fn run(
        &self,
        context: &TaskContext,
        connection: &mut dyn Connection,
    ) -> Result<(Observation, Self::Output), Error> {
        let (to_start, timeout) = (context.job.first_reply_timeout, context.job.timeout);
        let crash = session::send_alone(connection, &self.bytes, &self.fence, to_start, timeout);
        let mut observation = Observation::default();
        if crash == Some(CrashKind::Crashed) {
            observation.run.failure = Some(Failure::Closed);
        }
        Ok((observation, crash))
    }
}
