//! Gets a session run on the terminal that the user named.
//!
//! A [`Job`] is all that the user asked for, and does not change once it is made. Its [`Target`] says
//! which terminal to use, and its [`Work`] what to do there. [`Job::attempt`] does the work once, and gives
//! an [`Attempt`]. Under `--launch`, `launched` hands the work to a second termprobe inside the emulator.

mod job;
mod launched;
mod work;

pub(crate) use job::{Job, Target, has_waiting_input};
pub(crate) use launched::{EmulatorFailed, serve};
pub(crate) use work::{Attempt, Work};
