//! Commands for the shell, and ending all that they started.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{io, thread};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, getpgrp, kill_process_group, test_kill_process_group, waitid,
};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::signals::with_action;
use crate::transport::child::{Role, Variable};

/// How long an emulator has to act on SIGTERM before it is killed.
const TIME_TO_TERMINATE: Duration = Duration::from_millis(300);

pub(in crate::transport) fn shell(command_line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", command_line]);
    command
}

/// A child and its descendants.
pub(in crate::transport) struct ProcessGroup {
    id: Pid,
    role: Role,
    /// Our terminal, while the group is in its foreground.
    lent_terminal: Option<File>,
}

impl ProcessGroup {
    pub fn spawn(command: &mut Command, role: Role) -> io::Result<(Child, Self)> {
        let child = command.process_group(0).spawn()?;
        let id = Pid::from_child(&child);
        Ok((child, Self { id, role, lent_terminal: None }))
    }

    /// The system stops a background group that reads from the terminal or changes its settings. A tool that
    /// was stopped gets the foreground until it ends. Other tools do not, so that Ctrl-C still reaches us.
    /// <https://pubs.opengroup.org/onlinepubs/9799919799/basedefs/V1_chap11.html#tag_11_01_04>
    pub fn lend_terminal_if_needed(&mut self) {
        let stopped = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG;
        if self.role == Role::Tool
            && let Ok(Some(_)) = waitid(WaitId::Pid(self.id), stopped)
        {
            if let Ok(terminal) = File::open("/dev/tty")
                && tcgetpgrp(&terminal) == Ok(getpgrp())
                && tcsetpgrp(&terminal, self.id).is_ok()
            {
                self.lent_terminal = Some(terminal);
            }
            let _ = kill_process_group(self.id, Signal::CONT);
        }
    }

    pub fn end(&self, leader: &mut Child) {
        let began = Instant::now();
        let _ = kill_process_group(self.id, Signal::TERM);
        while leader.try_wait().is_ok() && test_kill_process_group(self.id).is_ok() {
            // A tool runs for every picture, so there is no time to wait for what each leaves behind.
            if self.role == Role::Tool || began.elapsed() > TIME_TO_TERMINATE {
                let _ = kill_process_group(self.id, Signal::KILL);
                break;
            }
            thread::sleep(Duration::from_millis(2));
        }
        if let Some(terminal) = &self.lent_terminal {
            // We are in the background now, where this call would stop us with SIGTTOU.
            let _ = with_action(libc::SIGTTOU, libc::SIG_IGN, || tcsetpgrp(terminal, getpgrp()));
        }
    }
}

/// Returns the shell's word for a program that runs `words`, and a variable that the shell needs for it. The
/// program is a script in `folder`, since some emulators take a program but no arguments.
pub(in crate::transport) fn program(folder: &Path, words: &[&str]) -> io::Result<(String, Option<Variable>)> {
    let words: Vec<String> = words.iter().map(|word| quote(word)).collect();
    let path = folder.join("termprobe");
    fs::write(&path, format!("#!/bin/sh\nexec {}\n", words.join(" ")))?;
    fs::set_permissions(&path, fs::Permissions::from_mode(0o700))?;
    Ok((quote(&path.to_string_lossy()), None))
}

/// A plain word stays bare, so that it also works inside the user's own quotes.
fn quote(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "/._-+".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Whether the pipe to a process holds bytes that it has not read. Linux tells that at either end of a pipe.
/// Other systems say no at this end, so there two writes may be read as one.
pub(in crate::transport) fn has_unread_input(stdin: &std::process::ChildStdin) -> io::Result<bool> {
    Ok(rustix::io::ioctl_fionread(stdin)? > 0)
}
