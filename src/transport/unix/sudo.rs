//! With `use_pty`, sudo starts a command whose output is piped in the background of a new pty. It brings the
//! command forward once that is stopped for using the terminal:
//! <https://github.com/trifectatechfoundation/sudo-rs/issues/1263>. Only Linux tells that case from a real
//! background job.

use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::{FileType, Mode, OFlags, fstat};
use rustix::process::{Signal, getpgrp, kill_process};
use rustix::stdio;
use rustix::termios::tcgetpgrp;

use super::device::Device;
use super::{signals, termios};
use crate::transport::Process;

const LONGEST_WAIT: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// The sudo that the user started, if `command` is the very program that it runs on a pty.
fn sudo_of(command: Process) -> Option<Process> {
    // A second sudo process leads the session of the new pty, and is the command's parent.
    let monitor = command.parent()?;
    let is_monitor = monitor.name().starts_with("sudo") && command.job_control()?.session == monitor;
    monitor.parent().filter(|_| is_monitor)
}

/// Whether the process belongs to sudo's command, and sudo would give it the foreground. A sudo that is in the
/// background itself would stop instead.
pub(super) fn holds_back(process: Process) -> bool {
    let place = process.job_control().filter(|place| place.foreground_group == place.session);
    place
        .and_then(|place| sudo_of(place.group))
        .is_some_and(|sudo| sudo.is_in_foreground() || holds_back(sudo))
}

/// Stops sudo's command as using the terminal would. If that command is another program, such as a shell, this
/// process keeps running, so it can give up if the program ignores the signal. Returns whether it worked.
pub(super) fn ask_for_foreground(terminal: &Device) -> bool {
    let (command, began) = (getpgrp(), Instant::now());
    let _ = signals::with_action(libc::SIGTTOU, libc::SIG_DFL, || kill_process(command, Signal::TTOU));
    while tcgetpgrp(terminal) != Ok(command) {
        if began.elapsed() > LONGEST_WAIT || signals::count() > 0 {
            let _ = kill_process(command, Signal::CONT);
            return false;
        }
        thread::sleep(POLL_INTERVAL);
    }
    true
}

/// Has a newline return to the first column again on the user's terminal, for the program that reads our pipe.
///
/// sudo 1.9.13 turns that off from when it brings its command forward until the command has ended, so the first
/// lines of `sudo termprobe | jq .` would be stepped. sudo still puts its own saved settings back.
pub(super) fn mend_newlines_for_pipe() -> Option<()> {
    if FileType::from_raw_mode(fstat(stdio::stdout()).ok()?.st_mode) != FileType::Fifo {
        return None;
    }
    let path = sudo_of(Process::own())?.standard_input().filter(|path| path.starts_with("/dev"))?;
    let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let terminal = rustix::fs::open(path, flags, Mode::empty()).ok()?;
    let mut settings = termios::get(&terminal).ok().filter(|it| it.c_oflag & libc::OPOST == 0)?;
    settings.c_oflag |= libc::OPOST;
    termios::set(&terminal, &settings).ok()
}
