//! The processes that may own the terminal's window.

use std::fs;

/// Process ids may be reused while we follow them, which could make a loop.
const MOST_ANCESTORS: usize = 64;

/// Our parent process, its parent and so on. Only Linux tells of more than the first.
pub(super) fn ancestors() -> Vec<u32> {
    let mut ancestors = Vec::new();
    let mut next = parent();
    while let Some(pid) = next.filter(|&pid| pid > 0 && ancestors.len() < MOST_ANCESTORS) {
        ancestors.push(pid);
        next = fs::read(format!("/proc/{pid}/stat")).ok().and_then(|stat| parent_in(&stat));
    }
    ancestors
}

#[cfg(unix)]
fn parent() -> Option<u32> {
    Some(std::os::unix::process::parent_id())
}

#[cfg(not(unix))]
fn parent() -> Option<u32> {
    None
}

/// The line is `PID (NAME) STATE PARENT ...`, and the name may hold anything:
/// <https://man7.org/linux/man-pages/man5/proc_pid_stat.5.html>
fn parent_in(stat: &[u8]) -> Option<u32> {
    String::from_utf8_lossy(stat).rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()
}

/// The process of the Wayland compositor. A nested compositor, such as Weston on Xvfb, shows its clients in
/// an X11 window.
#[cfg(target_os = "linux")]
pub(super) fn compositor() -> Option<u32> {
    use std::env;
    use std::os::unix::net::UnixStream;
    use std::path::PathBuf;

    let name = env::var_os("WAYLAND_DISPLAY").filter(|name| !name.is_empty())?;
    let folder = PathBuf::from(env::var_os("XDG_RUNTIME_DIR").unwrap_or_default());
    let socket = UnixStream::connect(folder.join(name)).ok()?;
    let peer = rustix::net::sockopt::socket_peercred(&socket).ok()?;
    peer.pid.as_raw_nonzero().get().try_into().ok()
}

#[cfg(not(target_os = "linux"))]
pub(super) fn compositor() -> Option<u32> {
    None
}

#[test]
fn a_process_name_cannot_pose_as_the_parent() {
    assert_eq!(parent_in(b"412 (bash) S 77 412 412"), Some(77));
    assert_eq!(parent_in(b"412 (a) S 1 (\xff) R 78 412 412"), Some(78));
    assert_eq!(parent_in(b""), None);
}
