//! What Linux tells of other processes, in `/proc`: <https://man7.org/linux/man-pages/man5/proc.5.html>.
//! On other systems, and for another user's process, the answers are empty.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;
use std::{fs, iter};

use super::read_file::read_start;

/// Process ids may be reused while we follow them, which could make a loop.
const MOST_ANCESTORS: usize = 64;
const SIZE_LIMIT: u64 = 1 << 20;
/// The places of fields of `/proc/PID/stat`, counted from the one after the name.
const PARENT: usize = 1;
#[cfg(unix)]
const GROUP: usize = 2;
#[cfg(unix)]
const SESSION: usize = 3;
#[cfg(unix)]
const FOREGROUND_GROUP: usize = 5;
const START_TICK: usize = 19;
const TICKS_PER_SECOND: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Process(pub u32);

/// A process's place on its controlling terminal. A group or a session is named by the process that leads it.
#[cfg(unix)]
pub(super) struct JobControl {
    pub group: Process,
    pub session: Process,
    pub foreground_group: Process,
}

impl Process {
    pub(super) fn own() -> Self {
        Self(std::process::id())
    }

    pub fn parent(self) -> Option<Self> {
        Self::named_in(&self.read("stat")?, PARENT)
    }

    /// `None` if the process has no controlling terminal.
    #[cfg(unix)]
    pub(super) fn job_control(self) -> Option<JobControl> {
        let stat = self.read("stat")?;
        Some(JobControl {
            group: Self::named_in(&stat, GROUP)?,
            session: Self::named_in(&stat, SESSION)?,
            foreground_group: Self::named_in(&stat, FOREGROUND_GROUP)?,
        })
    }

    #[cfg(unix)]
    pub(super) fn is_in_foreground(self) -> bool {
        self.job_control().is_some_and(|place| place.group == place.foreground_group)
    }

    /// Our parent process, its parent and so on. Only Linux tells of more than the first.
    pub fn ancestors() -> Vec<Self> {
        let parent = own_parent().filter(|&pid| pid > 0).map(Self);
        iter::successors(parent, |process| process.parent()).take(MOST_ANCESTORS).collect()
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok().map(Self))
    }

    /// The program's file name, cut to 15 bytes.
    pub fn name(self) -> String {
        self.read("comm").unwrap_or_default().trim_end().to_owned()
    }

    pub(super) fn program(self) -> Option<PathBuf> {
        fs::read_link(self.path("exe")).ok()
    }

    pub fn arguments(self) -> Vec<String> {
        self.read("cmdline").unwrap_or_default().split_terminator('\0').map(str::to_owned).collect()
    }

    /// Looks up the variables that the process was started with.
    pub fn variables(self) -> Option<impl Fn(&str) -> Option<OsString>> {
        let all = self.read("environ").filter(|all| !all.is_empty())?;
        Some(move |name: &str| {
            all.split('\0').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')).map(OsString::from)
        })
    }

    pub fn folder(self) -> Option<PathBuf> {
        fs::read_link(self.path("cwd")).ok()
    }

    pub fn standard_input(self) -> Option<PathBuf> {
        fs::read_link(self.path("fd/0")).ok()
    }

    pub fn open_files(self) -> Option<Vec<PathBuf>> {
        let descriptors = fs::read_dir(self.path("fd")).ok()?.flatten();
        Some(descriptors.filter_map(|descriptor| fs::read_link(descriptor.path()).ok()).collect())
    }

    /// How long ago the process started.
    pub fn age(self) -> Option<Duration> {
        let started: f64 = field(&self.read("stat")?, START_TICK)?.parse().ok()?;
        let uptime: f64 = fs::read_to_string("/proc/uptime").ok()?.split(' ').next()?.parse().ok()?;
        Duration::try_from_secs_f64(uptime - started / TICKS_PER_SECOND).ok()
    }

    /// The process in a field of `stat`, where 0 and -1 stand for none.
    fn named_in(stat: &str, place: usize) -> Option<Self> {
        field(stat, place)?.parse().ok().filter(|&pid| pid > 0).map(Self)
    }

    fn path(self, file: &str) -> PathBuf {
        format!("/proc/{}/{file}", self.0).into()
    }

    fn read(self, file: &str) -> Option<String> {
        let bytes = read_start(&self.path(file), SIZE_LIMIT)?;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }
}

#[cfg(unix)]
fn own_parent() -> Option<u32> {
    Some(std::os::unix::process::parent_id())
}

#[cfg(not(unix))]
fn own_parent() -> Option<u32> {
    None
}

/// The line is `PID (NAME) STATE PARENT ...`, and the name may hold anything:
/// <https://man7.org/linux/man-pages/man5/proc_pid_stat.5.html>
fn field(stat: &str, place: usize) -> Option<&str> {
    stat.rsplit_once(')')?.1.split_whitespace().nth(place)
}

#[test]
fn a_process_name_cannot_pose_as_the_parent() {
    assert_eq!(field("412 (bash) S 77 412 412", PARENT), Some("77"));
    assert_eq!(field("412 (a) S 1 (\u{fffd}) R 78 412 412", PARENT), Some("78"));
    assert_eq!(field("", PARENT), None);
}
