//! Safe wrappers of the Windows console's calls.
//!
//! Text goes through the UTF-16 calls, so the code pages neither matter nor have to be changed.

use std::fs::File;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, OwnedHandle};
use std::{io, iter, ptr};

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, CONSOLE_SCREEN_BUFFER_INFO, FlushConsoleInputBuffer, GetConsoleMode,
    GetConsoleScreenBufferInfo, GetNumberOfConsoleInputEvents, INPUT_RECORD, KEY_EVENT, PeekConsoleInputW,
    ReadConsoleInputW, SetConsoleMode, WriteConsoleW,
};
use windows_sys::core::BOOL;

use super::check;
use crate::model::Size;

const EVENTS_IN_A_READ: u32 = 2048;
const UNITS_IN_A_WRITE: usize = 16384;

type ReadEvents = unsafe extern "system" fn(HANDLE, *mut INPUT_RECORD, u32, *mut u32) -> BOOL;

/// The console's input buffer, or a screen buffer.
pub(super) struct Buffer(OwnedHandle);

impl Buffer {
    /// `name` is `CONIN$` or `CONOUT$`, which no redirection affects.
    pub fn open(name: &str) -> io::Result<Self> {
        Ok(Self(File::options().read(true).write(true).open(name)?.into()))
    }

    pub fn duplicate(handle: impl AsHandle) -> io::Result<Self> {
        handle.as_handle().try_clone_to_owned().map(Self)
    }

    pub fn mode(&self) -> io::Result<CONSOLE_MODE> {
        let mut mode = 0;
        // SAFETY: the handle is open, and `mode` outlives the call.
        check(unsafe { GetConsoleMode(self.0.as_raw_handle(), &mut mode) }).map(|()| mode)
    }

    fn set_mode(&self, mode: CONSOLE_MODE) -> io::Result<()> {
        // SAFETY: the handle is open.
        check(unsafe { SetConsoleMode(self.0.as_raw_handle(), mode) })
    }

    /// Sets the flags `on` and clears the flags `off`, for as long as the result lives.
    pub fn change_mode(&self, on: CONSOLE_MODE, off: CONSOLE_MODE) -> io::Result<ModeChange> {
        let saved = self.mode()?;
        // The guard is made first, since a console may apply a mode and still report an error.
        let change = ModeChange { buffer: Self::duplicate(self)?, saved };
        self.set_mode(saved & !off | on).map(|()| change)
    }

    /// The size of the window. The size of the buffer would include the scrollback.
    pub fn window_size(&self) -> Option<Size> {
        let mut info = CONSOLE_SCREEN_BUFFER_INFO::default();
        // SAFETY: the handle is open, and `info` outlives the call.
        check(unsafe { GetConsoleScreenBufferInfo(self.0.as_raw_handle(), &mut info) }).ok()?;
        let span = |first: i16, last: i16| u32::try_from(i32::from(last) - i32::from(first)).ok();
        let window = info.srWindow;
        Some(Size {
            rows: span(window.Top, window.Bottom)? + 1,
            columns: span(window.Left, window.Right)? + 1,
        })
    }

    /// Takes the events that are waiting, and returns the text among them. `ReadConsole` would block when all
    /// of them are about focus, the mouse, the window or released keys.
    pub fn take_text(&self) -> io::Result<Vec<u16>> {
        self.waiting_text(ReadConsoleInputW)
    }

    /// Like `take_text`, but the events stay for the next reader.
    pub fn peek_text(&self) -> io::Result<Vec<u16>> {
        self.waiting_text(PeekConsoleInputW)
    }

    fn waiting_text(&self, read_events: ReadEvents) -> io::Result<Vec<u16>> {
        let (handle, mut count) = (self.0.as_raw_handle(), 0);
        // SAFETY: the handle is open, and `count` outlives the call.
        check(unsafe { GetNumberOfConsoleInputEvents(handle, &mut count) })?;
        if count == 0 {
            return Ok(Vec::new());
        }
        let room = count.min(EVENTS_IN_A_READ);
        let mut events = vec![INPUT_RECORD::default(); room as usize];
        // SAFETY: as above, and `events` has `room` elements.
        check(unsafe { read_events(handle, events.as_mut_ptr(), room, &mut count) })?;
        Ok(events.iter().take(count as usize).filter_map(text_of).flatten().collect())
    }

    pub fn discard_events(&self) -> io::Result<()> {
        // SAFETY: the handle is open.
        check(unsafe { FlushConsoleInputBuffer(self.0.as_raw_handle()) })
    }

    pub fn write_all(&self, mut text: &[u16]) -> io::Result<()> {
        while !text.is_empty() {
            let (handle, length) = (self.0.as_raw_handle(), text.len().min(UNITS_IN_A_WRITE) as u32);
            let mut written = 0;
            // SAFETY: the handle is open, `text` has `length` units, and `written` outlives the call.
            check(unsafe { WriteConsoleW(handle, text.as_ptr(), length, &mut written, ptr::null()) })?;
            text = text.get(written as usize..).filter(|_| written > 0).ok_or(io::ErrorKind::WriteZero)?;
        }
        Ok(())
    }
}

impl AsHandle for Buffer {
    fn as_handle(&self) -> BorrowedHandle<'_> {
        self.0.as_handle()
    }
}

/// A console may fold equal characters, such as the zeros of a reply, into one event with a count:
/// <https://learn.microsoft.com/en-us/windows/console/key-event-record-str>
fn text_of(event: &INPUT_RECORD) -> Option<impl Iterator<Item = u16>> {
    if u32::from(event.EventType) != KEY_EVENT {
        return None;
    }
    // SAFETY: the event's type says that it is a key's, and the UTF-16 call filled it in.
    let (key, unit) = unsafe { (event.Event.KeyEvent, event.Event.KeyEvent.uChar.UnicodeChar) };
    (key.bKeyDown != 0 && unit != 0).then(|| iter::repeat_n(unit, key.wRepeatCount.max(1).into()))
}

/// Dropping a `ModeChange` restores the buffer's mode.
pub(super) struct ModeChange {
    buffer: Buffer,
    saved: CONSOLE_MODE,
}

impl Drop for ModeChange {
    fn drop(&mut self) {
        let _ = self.buffer.set_mode(self.saved);
    }
}
