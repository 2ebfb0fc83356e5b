//! Runs the real binary on a real pty, with a core at the other end.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions, Winsize};
use serde_json::Value;

use crate::core::{COLUMNS, Core, ROWS};
use crate::support::{Folder, TERMPROBE};

const HANG: Duration = Duration::from_secs(60);

/// The line from the terminal, and what else a test can do to a run.
pub struct Wire {
    /// By the time at which they arrive.
    queue: Vec<(Instant, Vec<u8>)>,
    pub is_reading: bool,
    pub is_closed: bool,
    pub slave: OwnedFd,
    pub stops: usize,
    child: Pid,
}

impl Wire {
    pub fn send(&mut self, bytes: impl Into<Vec<u8>>) {
        self.send_after(0, bytes);
    }

    pub fn send_after(&mut self, milliseconds: u64, bytes: impl Into<Vec<u8>>) {
        let due = Instant::now() + Duration::from_millis(milliseconds);
        self.queue.insert(self.queue.partition_point(|(earlier, _)| *earlier <= due), (due, bytes.into()));
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.child, signal).unwrap();
    }
}

pub struct Outcome {
    pub folder: Folder,
    pub core: Core,
    pub status: Option<i32>,
    pub signal: Option<i32>,
    pub stderr: String,
    /// What the shell would read next.
    pub leaked: Vec<u8>,
    pub tty_restored: bool,
    pub stops: usize,
    state_before: String,
}

impl Outcome {
    pub fn report(&self) -> Value {
        self.folder.json("stdout")
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn expect_harmless(self) -> Self {
        assert_eq!(self.core.state(), self.state_before, "the screen changed");
        assert_eq!(
            (String::from_utf8_lossy(&self.leaked).as_ref(), self.tty_restored, &self.core.title),
            ("", true, &None)
        );
        self
    }
}

/// A line that delivers each reply at once.
pub fn clean(replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire) {
    wire.send(replies.concat());
}

pub fn run(core: Core, arguments: &[&str], line: impl FnMut(Vec<Vec<u8>>, &Core, &mut Wire)) -> Outcome {
    run_in(Folder::new(), core, &[&[TERMPROBE], arguments].concat(), line)
}

/// `line` is called on every turn, with the replies to what was read in it.
pub fn run_in(
    folder: Folder,
    mut core: Core,
    command_line: &[&str],
    mut line: impl FnMut(Vec<Vec<u8>>, &Core, &mut Wire),
) -> Outcome {
    let (master, slave) = open();
    let settings = |fd: &OwnedFd| termios::tcgetattr(fd).map(|settings| format!("{settings:?}")).ok();
    let (settings_before, state_before) = (settings(&slave), core.state());
    let child = spawn(&folder, command_line, &slave);
    let mut wire = Wire { queue: Vec::new(), is_reading: true, is_closed: false, slave, stops: 0, child };
    let (mut master, mut ended, began) = (Some(master), None, Instant::now());
    loop {
        if began.elapsed() > HANG {
            wire.signal(Signal::KILL);
            panic!("termprobe hangs");
        }
        let was_ended = ended.is_some();
        match waitpid(Some(child), WaitOptions::NOHANG | WaitOptions::UNTRACED).ok().flatten() {
            Some((_, status)) if status.stopped() => {
                master.iter().for_each(|master| drop(core.feed(&read(master))));
                assert_eq!(
                    (settings(&wire.slave), core.state()),
                    (settings_before.clone(), state_before.clone()),
                    "while stopped"
                );
                wire.stops += 1;
                wire.signal(Signal::CONT);
            }
            Some((_, status)) => ended = Some(std::process::ExitStatus::from_raw(status.as_raw())),
            None => {}
        }
        let input = master.as_ref().filter(|_| wire.is_reading || was_ended).map(read).unwrap_or_default();
        let replies = core.feed(&input);
        if was_ended && input.is_empty() {
            break;
        } else if was_ended {
            wire.send(replies.concat());
        } else {
            line(replies, &core, &mut wire);
        }
        master.take_if(|_| wire.is_closed);
        master.iter().for_each(|master| deliver(&mut wire.queue, master));
    }
    let tty_restored = settings(&wire.slave) == settings_before;
    let mut leaked = if wire.is_closed { Vec::new() } else { unread(&wire.slave) };
    leaked.extend(wire.queue.into_iter().flat_map(|(_, bytes)| bytes));
    let (ended, stderr) = (ended.unwrap(), folder.read("stderr"));
    Outcome {
        folder,
        core,
        status: ended.code(),
        signal: ended.signal(),
        stderr,
        leaked,
        tty_restored,
        stops: wire.stops,
        state_before,
    }
}

fn open() -> (OwnedFd, OwnedFd) {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let slave = rustix::fs::open(pty::ptsname(&master, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
    termios::tcsetwinsize(&slave, Winsize { ws_row: ROWS, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 })
        .unwrap();
    rustix::io::ioctl_fionbio(&master, true).unwrap();
    (master, slave)
}

fn spawn(folder: &Folder, command_line: &[&str], slave: &OwnedFd) -> Pid {
    let mut command = folder.command(command_line[0]);
    let (file, slave) = (|name| File::create(folder.path(name)).unwrap(), slave.try_clone().unwrap());
    command
        .args(&command_line[1..])
        .stdout(file("stdout"))
        .stderr(file("stderr"))
        .env("TERMINAL", termios::ttyname(&slave, Vec::new()).unwrap().to_str().unwrap())
        .env_remove("TERM")
        .env_remove("TMUX");
    // SAFETY: all three calls are plain system calls, which are safe between fork and exec.
    unsafe {
        command.pre_exec(move || {
            // Tests that are started by `nohup` or with `&` inherit ignored signals, and termprobe would
            // leave them ignored.
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGTSTP] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(rustix::process::setsid().and_then(|_| rustix::process::ioctl_tiocsctty(&slave))?)
        });
    }
    Pid::from_child(&command.spawn().unwrap())
}

fn read(fd: &OwnedFd) -> Vec<u8> {
    let _ = poll(&mut [PollFd::new(fd, PollFlags::IN)], Some(&Timespec { tv_sec: 0, tv_nsec: 2_000_000 }));
    let mut buffer = vec![0; 65536];
    let count = rustix::io::read(fd, &mut buffer).unwrap_or(0);
    buffer[..count].to_vec()
}

fn deliver(queue: &mut Vec<(Instant, Vec<u8>)>, master: &OwnedFd) {
    let mut done = 0;
    for (_, bytes) in queue.iter_mut().take_while(|(due, _)| *due <= Instant::now()) {
        bytes.drain(..rustix::io::write(master, bytes).unwrap_or(0));
        if !bytes.is_empty() {
            break;
        }
        done += 1;
    }
    queue.drain(..done);
}

fn unread(slave: &OwnedFd) -> Vec<u8> {
    let mut raw = termios::tcgetattr(slave).unwrap();
    raw.make_raw();
    termios::tcsetattr(slave, OptionalActions::Now, &raw).unwrap();
    read(slave)
}
