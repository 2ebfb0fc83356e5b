//! Offers a text as the selection and as the clipboard of an X server. Nobody else's is ever read or replaced.
//!
//! <https://www.x.org/releases/current/doc/xorg-docs/icccm/icccm.html#Peer_to_Peer_Communication_by_Means_of_Selections>

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ConnectionExt as _, EventMask, PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent,
    SelectionRequestEvent,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::x11::Server;
use super::{DesktopError, WindowId};

const SELECTIONS: [&str; 2] = ["PRIMARY", "CLIPBOARD"];
const TEXT_FORMATS: [&str; 4] = ["UTF8_STRING", "STRING", "text/plain;charset=utf-8", "text/plain"];

pub(super) struct Selection {
    owner: WindowId,
    selections: Vec<Atom>,
    formats: Vec<Atom>,
    /// The request for the list of formats.
    targets: Atom,
    /// Whether nobody had either selection before any event was made.
    was_free: bool,
    text: String,
    pub was_asked_for: bool,
}

impl Selection {
    /// `owner` is a window of ours.
    pub fn new(server: &Server, owner: WindowId) -> Result<Self, DesktopError> {
        let atom = |name: &str| -> Result<Atom, DesktopError> {
            Ok(server.connection.intern_atom(false, name.as_bytes())?.reply()?.atom)
        };
        let selections = SELECTIONS.into_iter().map(atom).collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            owner,
            was_free: owners(server, &selections)?.is_empty(),
            selections,
            formats: TEXT_FORMATS.into_iter().map(atom).collect::<Result<_, _>>()?,
            targets: atom("TARGETS")?,
            text: String::new(),
            was_asked_for: false,
        })
    }

    /// Returns whether the text is now on offer. If the terminal has taken a selection since the start, one of
    /// our own clicks made it do so.
    pub fn offer(&mut self, server: &Server, terminal: WindowId, text: String) -> Result<bool, DesktopError> {
        let is_ours = |owner: &WindowId| {
            [self.owner, terminal].iter().any(|&ours| server.client_of(ours) == server.client_of(*owner))
        };
        if !self.was_free || !owners(server, &self.selections)?.iter().all(is_ours) {
            return Ok(false);
        }
        (self.text, self.was_asked_for) = (text, false);
        for &selection in &self.selections {
            server.connection.set_selection_owner(self.owner, selection, CURRENT_TIME)?;
        }
        Ok(true)
    }

    pub fn answer(&mut self, server: &Server, request: &SelectionRequestEvent) -> Result<(), DesktopError> {
        let SelectionRequestEvent { requestor, selection, target, mut property, time, .. } = *request;
        let (connection, mode) = (&server.connection, PropMode::REPLACE);
        if target == self.targets {
            let list = [&[self.targets], &self.formats[..]].concat();
            connection.change_property32(mode, requestor, property, AtomEnum::ATOM, &list)?;
        } else if self.formats.contains(&target) {
            connection.change_property8(mode, requestor, property, target, self.text.as_bytes())?;
            self.was_asked_for = true;
        } else {
            property = NONE;
        }
        let response_type = SELECTION_NOTIFY_EVENT;
        let notice =
            SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice)?;
        Ok(connection.flush()?)
    }
}

fn owners(server: &Server, selections: &[Atom]) -> Result<Vec<WindowId>, DesktopError> {
    let mut owners = Vec::new();
    for &selection in selections {
        owners.push(server.connection.get_selection_owner(selection)?.reply()?.owner);
    }
    owners.retain(|&owner| owner != NONE);
    Ok(owners)
}
