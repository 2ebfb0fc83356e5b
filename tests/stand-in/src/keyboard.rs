//! Puts the emulator's replies into the console's input, among events that hold no text.

use std::fs::File;
use std::io::{self, Read};
use std::net::TcpStream;
use std::os::windows::io::{AsHandle, AsRawHandle, OwnedHandle};
use std::process::Child;
use std::time::Duration;
use std::{mem, ptr, thread};

use windows_sys::Win32::Foundation::FARPROC;
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_CLOSE_EVENT, FOCUS_EVENT, INPUT_RECORD, INPUT_RECORD_0, KEY_EVENT,
    KEY_EVENT_RECORD, KEY_EVENT_RECORD_0, MENU_EVENT, MOUSE_EVENT, WINDOW_BUFFER_SIZE_EVENT,
    WriteConsoleInputW,
};
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};
use windows_sys::Win32::System::Threading::{CreateRemoteThread, LPTHREAD_START_ROUTINE};
use windows_sys::s;

use crate::check;

/// Bytes that stand for a signal. Ctrl-C needs none, since the console makes that one itself.
const CTRL_BREAK: u8 = 0x1c;
const CLOSE: u8 = 0x1d;
const NOISE_EVERY: Duration = Duration::from_millis(20);

pub fn start(emulator: TcpStream, input: File, program: &Child) -> io::Result<()> {
    let (noisy, program) = (input.try_clone()?, program.as_handle().try_clone_to_owned()?);
    thread::spawn(move || {
        while put(&noisy, &noise()).is_ok() {
            thread::sleep(NOISE_EVERY);
        }
    });
    thread::spawn(move || relay(emulator, &input, &program));
    Ok(())
}

fn relay(mut emulator: TcpStream, input: &File, program: &OwnedHandle) -> io::Result<()> {
    let mut buffer = [0; 65536];
    loop {
        let count = emulator.read(&mut buffer)?;
        let mut events = Vec::new();
        let units: Vec<u16> = String::from_utf8_lossy(&buffer[..count]).encode_utf16().collect();
        for run in units.chunk_by(|a, b| a == b) {
            match u8::try_from(run[0]) {
                Ok(CTRL_BREAK) => signal(program, CTRL_BREAK_EVENT)?,
                Ok(CLOSE) => signal(program, CTRL_CLOSE_EVENT)?,
                _ => events.extend([key(run[0], run.len() as u16, true), key(run[0], 1, false)]),
            }
        }
        if count == 0 {
            return Ok(());
        }
        // Half of each reply may arrive alone, even half of a surrogate pair.
        let (first, second) = events.split_at(events.len() / 2);
        [first, &noise(), second].into_iter().try_for_each(|events| put(input, events))?;
    }
}

fn key(unit: u16, count: u16, is_down: bool) -> INPUT_RECORD {
    let key = KEY_EVENT_RECORD {
        bKeyDown: is_down.into(),
        wRepeatCount: count,
        uChar: KEY_EVENT_RECORD_0 { UnicodeChar: unit },
        ..Default::default()
    };
    INPUT_RECORD { EventType: KEY_EVENT as u16, Event: INPUT_RECORD_0 { KeyEvent: key } }
}

/// A key without a character, such as Shift, and other kinds of event that would pass for an `x`.
fn noise() -> Vec<INPUT_RECORD> {
    let of_kind = |kind| INPUT_RECORD { EventType: kind as u16, ..key(b'x'.into(), 1, true) };
    let others = [FOCUS_EVENT, MENU_EVENT, MOUSE_EVENT, WINDOW_BUFFER_SIZE_EVENT].map(of_kind);
    others.into_iter().chain([key(0, 1, true)]).collect()
}

fn put(input: &File, events: &[INPUT_RECORD]) -> io::Result<()> {
    // SAFETY: the handle is open, and `events` has the length that is given.
    check(unsafe { WriteConsoleInputW(input.as_raw_handle(), events.as_ptr(), events.len() as u32, &mut 0) })
}

/// No call sends the closing signal, so this delivers it as Windows does: on a new thread.
fn signal(program: &OwnedHandle, signal: u32) -> io::Result<()> {
    // SAFETY: `CtrlRoutine` has a thread's signature, and the same address in every process.
    let thread = unsafe {
        let routine = GetProcAddress(GetModuleHandleA(s!("kernelbase")), s!("CtrlRoutine"));
        let routine = mem::transmute::<FARPROC, LPTHREAD_START_ROUTINE>(routine);
        let argument = ptr::without_provenance(signal as usize);
        CreateRemoteThread(program.as_raw_handle(), ptr::null(), 0, routine, argument, 0, ptr::null_mut())
    };
    check((!thread.is_null()).into())
}
