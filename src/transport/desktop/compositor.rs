//! Finds the Wayland compositor, which may own the window that shows the terminal.

/// The process of the Wayland compositor. A nested compositor, such as Weston on Xvfb, shows its clients in
/// an X11 window.
#[cfg(target_os = "linux")]
pub(super) fn process() -> Option<u32> {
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
pub(super) fn process() -> Option<u32> {
    None
}
