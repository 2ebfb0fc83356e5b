//! Refuses a run in the background, where it would be stopped, or take the input of another program:
//! <https://pubs.opengroup.org/onlinepubs/9799919799/basedefs/V1_chap11.html#tag_11_01_04>

use rustix::process::getpgrp;
use rustix::termios::tcgetpgrp;

use super::device::Device;
use super::sudo;
use crate::model::Error;
use crate::transport::{Process, unusable};

pub(super) fn require(terminal: &Device) -> Result<(), Error> {
    match tcgetpgrp(terminal) {
        Ok(group) if group == getpgrp() => Ok(()),
        Ok(_) if sudo::holds_back(Process::own()) => {
            sudo::ask_for_foreground(terminal).then_some(()).ok_or_else(kept_back_by_sudo)
        }
        Ok(_) => Err(in_background()),
        Err(_) if terminal.is_inherited => require_of_su(),
        Err(_) => Ok(()),
    }
}

/// `su -c` starts its command outside the terminal's session, so the place of `su` itself counts.
fn require_of_su() -> Result<(), Error> {
    let su = Process::ancestors().into_iter().find(|ancestor| ancestor.job_control().is_some());
    match su.filter(|su| !su.is_in_foreground()) {
        None => Ok(()),
        Some(su) => Err(if sudo::holds_back(su) { kept_back_by_sudo() } else { in_background() }),
    }
}

fn in_background() -> Error {
    let for_sudo =
        if cfg!(target_os = "linux") { "" } else { "; under sudo, use -o FILE in place of a pipe" };
    unusable(format!(
        "this is a background process, which cannot use the terminal; run it without `&`, and under `timeout` \
         add --foreground{for_sudo}"
    ))
}

fn kept_back_by_sudo() -> Error {
    unusable(
        "sudo keeps this process in the background, since its input or output is redirected; have sudo run \
         termprobe itself, or write the report with -o FILE",
    )
}
