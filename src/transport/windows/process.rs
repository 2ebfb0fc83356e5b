//! Commands for `cmd.exe`, and ending all that they started.

use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::{env, io, ptr};

use windows_sys::Win32::Foundation::FALSE;
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation, SetInformationJobObject,
    TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{
    CREATE_NO_WINDOW, CREATE_SUSPENDED, OpenThread, ResumeThread, THREAD_SUSPEND_RESUME,
};

use super::{check, own};
use crate::transport::child::{Role, Variable};

pub(in crate::transport) fn shell(command_line: &str) -> Command {
    let mut command = Command::new(env::var_os("ComSpec").unwrap_or("cmd.exe".into()));
    // With /s, cmd strips the outer quotes and leaves all others as they are.
    command.raw_arg(format!("/d /v:off /s /c \"{command_line}\""));
    command
}

/// A child and its descendants, in a job object, which ends them even if termprobe is killed:
/// <https://learn.microsoft.com/en-us/windows/win32/procthread/job-objects>
pub(in crate::transport) struct ProcessGroup(OwnedHandle);

impl ProcessGroup {
    /// The command starts suspended, so that nothing it starts can escape the job. An emulator gets a
    /// hidden console of its own, out of reach of our Ctrl-C.
    pub fn spawn(command: &mut Command, role: Role) -> io::Result<(Child, Self)> {
        let console = if role == Role::Emulator { CREATE_NO_WINDOW } else { 0 };
        let mut child = command.creation_flags(console | CREATE_SUSPENDED).spawn()?;
        let group = Self::of(&child).inspect_err(|_| drop(child.kill()))?;
        Ok((child, group))
    }

    /// A tool shares our console from its start.
    pub fn lend_terminal_if_needed(&mut self) {}

    fn of(child: &Child) -> io::Result<Self> {
        // SAFETY: both pointers may be null, and the new handle is ours alone.
        let job = unsafe { own(CreateJobObjectW(ptr::null(), ptr::null())) }?;
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
        let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        // SAFETY: the handle is open, and `limits` has the type that `class` asks for.
        check(unsafe {
            SetInformationJobObject(job.as_raw_handle(), class, (&raw const limits).cast(), size)
        })?;
        // SAFETY: both handles are open.
        check(unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) })?;
        resume(child).map(|()| Self(job))
    }

    pub fn end(&self, _leader: &mut Child) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 1) };
    }
}

/// Lets a suspended child run. `Child` does not give out its main thread, so the thread is looked up.
fn resume(child: &Child) -> io::Result<()> {
    // SAFETY: the call returns a new handle or the invalid one.
    let threads = unsafe { HandleOrInvalid::from_raw_handle(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0)) };
    let threads = OwnedHandle::try_from(threads).map_err(|_| io::Error::last_os_error())?;
    let mut entry = THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
    // SAFETY: the handle is open, and `entry` states its own size.
    check(unsafe { Thread32First(threads.as_raw_handle(), &mut entry) })?;
    while entry.th32OwnerProcessID != child.id() {
        // SAFETY: as above.
        check(unsafe { Thread32Next(threads.as_raw_handle(), &mut entry) })?;
    }
    // SAFETY: the new handle is ours alone.
    let thread = unsafe { own(OpenThread(THREAD_SUSPEND_RESUME, FALSE, entry.th32ThreadID)) }?;
    // SAFETY: the handle is open.
    check((unsafe { ResumeThread(thread.as_raw_handle()) } != u32::MAX).into())
}

/// Returns the shell's word for a program that runs `words`, and a variable that the shell needs for it. No
/// quoting protects a `%` in a path from cmd, but a variable's value is not expanded again.
pub(in crate::transport) fn program(_: &Path, words: &[&str]) -> io::Result<(String, Option<Variable>)> {
    let words: Vec<String> = words.iter().map(|word| quote(word)).collect();
    Ok(("%TERMPROBE_STARTER%".to_owned(), Some(("TERMPROBE_STARTER", words.join(" ")))))
}

/// Quotes a file's path, which neither holds a quote nor ends in a backslash. A plain word stays bare, so
/// that it also works inside the user's own quotes.
fn quote(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || r"\:._-~".contains(c));
    if is_plain { word.to_owned() } else { format!("\"{word}\"") }
}

/// Windows does not tell the writer what a pipe holds, so two writes may be read as one.
pub(in crate::transport) fn has_unread_input(_: &std::process::ChildStdin) -> io::Result<bool> {
    Ok(false)
}
