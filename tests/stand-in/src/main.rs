//! A Windows program that stands in for an emulator under Wine. The emulator itself runs in
//! `tests/wine`, behind a port on this machine, since Wine's pipes do not reach Linux programs.
//!
//!     stand-in pipes PORT                     relays standard input and output
//!     stand-in console PORT PROGRAM [ARG...]  runs a program in a new console, and relays that
//!     stand-in linger PORT                    as `pipes`, but runs on after the end of its input
//!     stand-in with-temp PROGRAM [ARG...]     runs a program with its own folder for temporary files

mod console;
mod keyboard;

use std::fs::File;
use std::net::{Ipv4Addr, TcpStream};
use std::os::windows::io::AsHandle;
use std::os::windows::process::CommandExt;
use std::process::{self, Command};
use std::thread::{self, JoinHandle};
use std::{env, io, path};

use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

fn main() -> io::Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    if let [role, program, rest @ ..] = &arguments[..]
        && role == "with-temp"
    {
        // Wine sets the variable anew for each program that Linux starts.
        let folder = path::absolute(program)?.with_file_name("");
        process::exit(Command::new(program).args(rest).env("TMP", folder).status()?.code().unwrap_or(1));
    }
    let [role, port, command @ ..] = &arguments[..] else { return Err(io::ErrorKind::InvalidInput.into()) };
    let connect = || {
        let emulator = TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse().map_err(io::Error::other)?))?;
        emulator.set_nodelay(true).map(|()| emulator)
    };
    match role.as_str() {
        "pipes" => relay_pipes(connect()?).map(drop),
        "console" => {
            let mut inside = Command::new(env::current_exe()?);
            inside.args(["inside-console", port]).args(command).creation_flags(CREATE_NO_WINDOW);
            process::exit(inside.status()?.code().unwrap_or(1))
        }
        "inside-console" => console::relay(connect()?, command),
        "linger" => relay_pipes(connect()?).map(|replying| drop(replying.join())),
        _ => Err(io::ErrorKind::InvalidInput.into()),
    }
}

/// Returns at the end of the input. The thread that relays the replies runs until the emulator has gone.
fn relay_pipes(emulator: TcpStream) -> io::Result<JoinHandle<io::Result<u64>>> {
    let mut replies = emulator.try_clone()?;
    let mut unbuffered = File::from(io::stdout().as_handle().try_clone_to_owned()?);
    let replying = thread::spawn(move || io::copy(&mut replies, &mut unbuffered));
    io::copy(&mut io::stdin(), &mut &emulator)?;
    Ok(replying)
}

fn check(succeeded: windows_sys::core::BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
