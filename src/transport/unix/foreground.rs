//! Refuses a run in the background, where it would be stopped, or take the input of another program:
//! <https://pubs.opengroup.org/onlinepubs/9799919799/basedefs/V1_chap11.html#tag_11_01_04>

use rustix::process::getpgrp;
use rustix::termios::tcgetpgrp;

use super::device::Device;
use super::sudo;
use crate::model::Error;
use crate::transport::{Process, unusable};

const IN_BACKGROUND: &str = "this is a background process, which cannot use the terminal; run it without `&`, \
     and under `timeout` add --foreground";
const KEPT_BACK_BY_SUDO: &str = "sudo keeps this process in the background, since its input or output is \
     redirected; have sudo run termprobe itself, or write the report with -o FILE";

pub(super) fn require(terminal: &Device) -> Result<(), Error> {
    match tcgetpgrp(terminal) {
        Ok(group) if group == getpgrp() => Ok(()),
        Ok(_) if sudo::holds_back(Process::own()) => {
            sudo::ask_for_foreground(terminal).then_some(()).ok_or_else(|| unusable(KEPT_BACK_BY_SUDO))
        }
        Ok(_) => Err(unusable(IN_BACKGROUND)),
        Err(_) if terminal.is_inherited => require_of_su(),
        Err(_) => Ok(()),
    }
}

/// `su -c` starts its command outside the terminal's session, so the place of `su` itself counts.
fn require_of_su() -> Result<(), Error> {
    let su = Process::ancestors().into_iter().find(|ancestor| ancestor.job_control().is_some());
    match su.filter(|su| !su.is_in_foreground()) {
        None => Ok(()),
        Some(su) => Err(unusable(if sudo::holds_back(su) { KEPT_BACK_BY_SUDO } else { IN_BACKGROUND })),
    }
}
