//! Tells which windows of an X server are the terminal's, without looking at any pixels.

use std::collections::HashMap;
use std::env;

use x11rb::connection::Connection;
use x11rb::errors::ReplyError;
use x11rb::protocol::res::{ClientIdMask, ClientIdSpec, ConnectionExt as _};
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt as _, GetPropertyReply};

use super::x11::Server;
use super::{DesktopError, WindowId, WindowList, compositor};
use crate::transport::Process;

/// How deep window managers nest a program's window in their frames.
const DEEPEST_FRAME: usize = 4;
/// In units of four bytes.
const LONGEST_PROPERTY: u32 = 256;
const LONGEST_PROCESS_NAME: usize = 15;

/// A connection to the server, named by the bits that the ids of its windows share.
type Client = u32;

impl Server {
    pub fn terminal_windows(&self) -> Result<Vec<WindowId>, DesktopError> {
        let all = self.program_windows(self.root, 0)?;
        let mut windows = match self.processes() {
            Some(processes) => self.owned_by_terminal(&all, &processes),
            None => self.claimed_by_terminal(&all),
        };
        // `WINDOWID` is inherited and may be stale, so it counts only if no ancestor has a window, as in
        // tmux.
        if windows.is_empty() {
            let named = env::var("WINDOWID").ok().and_then(|text| parse_window_id(&text));
            windows.extend(named.filter(|&window| window != self.root && self.is_shown(window)));
        }
        Ok(windows)
    }

    pub fn windows_titled(&self, text: &str) -> Result<Vec<WindowId>, DesktopError> {
        let mut windows = self.program_windows(self.root, 0)?;
        windows.retain(|&window| {
            ["_NET_WM_NAME", "WM_NAME"].iter().any(|name| self.text(window, name).contains(text))
        });
        Ok(windows)
    }

    /// Whether the window is that of the Wayland compositor in which the terminal runs.
    pub fn belongs_to_compositor(&self, window: WindowId) -> bool {
        let owner = self.processes().and_then(|processes| processes.get(&self.client_of(window)).copied());
        owner.is_some() && owner == compositor::process()
    }

    /// Lists the windows that are shown, without their titles.
    pub fn window_list(&self) -> Result<WindowList, DesktopError> {
        let processes = self.processes().unwrap_or_default();
        let with_process = |window| (window, processes.get(&self.client_of(window)).copied());
        Ok(WindowList {
            display: env::var("DISPLAY").unwrap_or_default(),
            windows: self.program_windows(self.root, 0)?.into_iter().map(with_process).collect(),
        })
    }

    /// The process id of each X client. `None` unless the server gives us our own id. On another machine, or
    /// in another PID namespace, an ancestor's id may be that of any program.
    pub fn processes(&self) -> Option<HashMap<Client, u32>> {
        let all_clients = [ClientIdSpec { client: 0, mask: ClientIdMask::LOCAL_CLIENT_PID }];
        let ids = self.connection.res_query_client_ids(&all_clients).ok()?.reply().ok()?.ids;
        let processes: HashMap<Client, u32> =
            ids.iter().filter_map(|id| Some((id.spec.client, *id.value.first()?))).collect();
        let own = processes.get(&self.connection.setup().resource_id_base);
        (own == Some(&std::process::id())).then_some(processes)
    }

    /// Only the nearest ancestor with a window is the terminal. One further up may be another terminal.
    fn owned_by_terminal(&self, all: &[WindowId], processes: &HashMap<Client, u32>) -> Vec<WindowId> {
        let owned_by = |process: u32| {
            all.iter()
                .copied()
                .filter(move |&window| processes.get(&self.client_of(window)) == Some(&process))
        };
        let mut ancestors = Process::ancestors().into_iter().map(|process| process.0);
        let ancestor = ancestors.find(|&process| owned_by(process).next().is_some());
        let compositor = compositor::process().filter(|&process| Some(process) != ancestor);
        compositor.into_iter().chain(ancestor).flat_map(owned_by).collect()
    }

    /// A window names its process as that process knows itself, which holds for a terminal in our namespace:
    /// <https://specifications.freedesktop.org/wm-spec/latest/>. Other namespaces have the same ids, so the
    /// window must also have the program's name, and no other client may make the same claim.
    fn claimed_by_terminal(&self, all: &[WindowId]) -> Vec<WindowId> {
        let claim =
            |&window: &WindowId| Some((window, self.property(window, "_NET_WM_PID")?.value32()?.next()?));
        let claims: Vec<(WindowId, u32)> = all.iter().filter_map(claim).collect();
        for ancestor in Process::ancestors() {
            let claimed =
                claims.iter().filter(|(_, process)| *process == ancestor.0).map(|&(window, _)| window);
            let windows: Vec<WindowId> = claimed
                .filter(|&window| is_class_of(&self.text(window, "WM_CLASS"), &ancestor.name()))
                .collect();
            if let Some(&first) = windows.first() {
                let is_one_client =
                    windows.iter().all(|&window| self.client_of(window) == self.client_of(first));
                return if is_one_client { windows } else { Vec::new() };
            }
        }
        Vec::new()
    }

    fn property(&self, window: WindowId, name: &str) -> Option<GetPropertyReply> {
        let atom = self.connection.intern_atom(true, name.as_bytes()).ok()?.reply().ok()?.atom;
        self.connection
            .get_property(false, window, atom, AtomEnum::ANY, 0, LONGEST_PROPERTY)
            .ok()?
            .reply()
            .ok()
    }

    fn text(&self, window: WindowId, name: &str) -> String {
        let bytes = self.property(window, name).map(|reply| reply.value).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub fn client_of(&self, window: WindowId) -> Client {
        window & !self.connection.setup().resource_id_mask
    }

    /// The outermost visible windows under `parent` that hold no window of another client, topmost first. A
    /// window manager's frames are thus left out.
    fn program_windows(&self, parent: WindowId, depth: usize) -> Result<Vec<WindowId>, DesktopError> {
        let children = match self.connection.query_tree(parent)?.reply() {
            Ok(tree) => tree.children,
            Err(ReplyError::X11Error(_)) => Vec::new(),
            Err(error) => return Err(error.into()),
        };
        let mut windows = Vec::new();
        for child in children.into_iter().rev().filter(|&child| self.is_shown(child)) {
            let mut inner = Vec::new();
            if depth < DEEPEST_FRAME {
                inner = self.program_windows(child, depth + 1)?;
            }
            inner.retain(|&window| self.client_of(window) != self.client_of(child));
            if inner.is_empty() {
                windows.push(child);
            }
            windows.extend(inner);
        }
        Ok(windows)
    }
}

/// Terminals set a decimal number, and xwininfo prints a hexadecimal one.
fn parse_window_id(text: &str) -> Option<WindowId> {
    match text.strip_prefix("0x") {
        Some(digits) => WindowId::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// `WM_CLASS` holds two names. The name of a process may be cut short.
fn is_class_of(class: &str, program: &str) -> bool {
    let program = program.to_lowercase();
    let fits = |name: &str| name.get(..LONGEST_PROCESS_NAME).unwrap_or(name) == program;
    !program.is_empty() && class.to_lowercase().split('\0').any(fits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_id_is_decimal_or_hexadecimal() {
        assert_eq!(
            ["2097164", "0x20000c", "", "0x"].map(parse_window_id),
            [Some(0x20000c), Some(0x20000c), None, None]
        );
    }

    #[test]
    fn a_class_fits_only_its_own_program() {
        assert!(is_class_of("gnome-terminal-server\0Gnome-terminal\0", "gnome-terminal-"));
        assert!(is_class_of("work\0XTerm\0", "xterm"));
        assert!(!is_class_of("shotwell\0Shotwell\0", "sh") && !is_class_of("xterm\0XTerm\0", ""));
    }
}
