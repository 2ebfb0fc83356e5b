//! Wine's console interprets no sequences: it stores them as text. So what a program wrote can be
//! read back from the screen and given to a real emulator.

use std::fs::{self, File};
use std::io::{self, Write};
use std::net::TcpStream;
use std::os::windows::io::AsRawHandle;
use std::process::Command;
use std::thread;
use std::time::Duration;

use windows_sys::Win32::System::Console::{
    CONSOLE_SCREEN_BUFFER_INFO, COORD, ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_INPUT, GetConsoleCP,
    GetConsoleMode, GetConsoleOutputCP, GetConsoleScreenBufferInfo, ReadConsoleOutputCharacterW, SMALL_RECT,
    SetConsoleCtrlHandler, SetConsoleMode, SetConsoleScreenBufferSize, SetConsoleWindowInfo,
};
use windows_sys::core::BOOL;

use crate::{check, keyboard};

const COLUMNS: i16 = 100;
const ROWS: i16 = 30;
/// Enough that nothing scrolls away.
const BUFFER_ROWS: i16 = 2000;

/// Leaves `console.json`: the program's status, and the settings before, during and after its run.
pub fn relay(mut emulator: TcpStream, command: &[String]) -> io::Result<()> {
    let open = |name| File::options().read(true).write(true).open(name);
    let (input, screen) = (open("CONIN$")?, open("CONOUT$")?);
    prepare(&screen)?;
    let (before, mut during) = (settings(&input, &screen)?, None);
    let mut program = Command::new(&command[0])
        .args(&command[1..])
        .stdout(screen.try_clone()?)
        .stderr(File::create("stderr.txt")?)
        .spawn()?;
    keyboard::start(emulator.try_clone()?, input.try_clone()?, &program)?;
    let mut cells_read = 0;
    let status = loop {
        let status = program.try_wait()?;
        let text = text_after(&screen, cells_read)?;
        if !text.is_empty() && during.is_none() && mode(&input)? & ENABLE_VIRTUAL_TERMINAL_INPUT != 0 {
            during = Some(settings(&input, &screen)?);
            // Otherwise Wine would swallow BEL, CR and the like.
            // SAFETY: the handle is open.
            check(unsafe {
                SetConsoleMode(screen.as_raw_handle(), mode(&screen)? & !ENABLE_PROCESSED_OUTPUT)
            })?;
        }
        cells_read += text.len();
        emulator.write_all(String::from_utf16_lossy(&text).as_bytes())?;
        match status {
            Some(status) => break status.code().unwrap_or(1) as u32,
            None => thread::sleep(Duration::from_millis(2)),
        }
    };
    let (during, after) = (during.unwrap_or("null".to_owned()), settings(&input, &screen)?);
    fs::write(
        "console.json",
        format!(r#"{{"status": {status}, "before": {before}, "during": {during}, "after": {after}}}"#),
    )
}

fn prepare(screen: &File) -> io::Result<()> {
    extern "system" fn survive(_signal: u32) -> BOOL {
        1
    }
    let window = SMALL_RECT { Left: 0, Top: 0, Right: COLUMNS - 1, Bottom: ROWS - 1 };
    // SAFETY: the handle is open, `window` outlives the call, and the handler does nothing.
    unsafe {
        check(SetConsoleScreenBufferSize(screen.as_raw_handle(), COORD { X: COLUMNS, Y: BUFFER_ROWS }))?;
        check(SetConsoleWindowInfo(screen.as_raw_handle(), 1, &window))?;
        check(SetConsoleCtrlHandler(Some(survive), 1))
    }
}

fn mode(buffer: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` outlives the call.
    check(unsafe { GetConsoleMode(buffer.as_raw_handle(), &mut mode) }).map(|()| mode)
}

fn settings(input: &File, screen: &File) -> io::Result<String> {
    // SAFETY: these take no arguments.
    let code_pages = unsafe { [GetConsoleCP(), GetConsoleOutputCP()] };
    Ok(format!(r#"{{"input": {}, "output": {}, "code_pages": {code_pages:?}}}"#, mode(input)?, mode(screen)?))
}

/// The cells from the `start`th up to the cursor.
fn text_after(screen: &File, start: usize) -> io::Result<Vec<u16>> {
    let (handle, columns, mut info) =
        (screen.as_raw_handle(), COLUMNS as usize, CONSOLE_SCREEN_BUFFER_INFO::default());
    // SAFETY: the handle is open, and `info` outlives the call.
    check(unsafe { GetConsoleScreenBufferInfo(handle, &mut info) })?;
    let cursor = info.dwCursorPosition.Y as usize * columns + info.dwCursorPosition.X as usize;
    let is_in_last_column = info.dwCursorPosition.X == COLUMNS - 1;
    let mut text = vec![0; (cursor + usize::from(is_in_last_column)).saturating_sub(start)];
    let from = COORD { X: (start % columns) as i16, Y: (start / columns) as i16 };
    if !text.is_empty() {
        // SAFETY: the handle is open, and `text` has the length that is given.
        check(unsafe {
            ReadConsoleOutputCharacterW(handle, text.as_mut_ptr(), text.len() as u32, from, &mut 0)
        })?;
    }
    // The cursor stays on a last column that is filled, so only the cell shows whether it is.
    text.pop_if(|last| is_in_last_column && *last == u16::from(b' '));
    Ok(text)
}
