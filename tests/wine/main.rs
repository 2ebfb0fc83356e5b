//! The Windows build under Wine. `scripts/cross` builds it, and `tests/stand-in` with it.
//! `scripts/cross test` runs these tests; a plain `cargo test` leaves them out.
//! The variable `TERMPROBE_EXE` may name another build, such as the packaged one.

#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

#[allow(dead_code, reason = "these tests use a part")]
#[path = "../command/core.rs"]
mod core;
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Once;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use self::core::{Core, InProcess};
use crate::support::{Folder, ROOT, Ran};

/// Holds termprobe. cmd.exe gives most of these characters a meaning.
const AWKWARD: &str = "Zoë & co (100%OS%)";
/// Relative, so that the tests' own command lines have only spaces to quote.
const STAND_IN: &str = r#""lab tools\stand-in.exe""#;
const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;
const LEAVE_ALTERNATE_SCREEN: &str = "\x1b[?1049l";
/// Only a hang reaches this limit.
const HANG: Duration = Duration::from_secs(120);

struct Windows(Folder);

impl Windows {
    fn new() -> Self {
        static BOOTED: Once = Once::new();
        let windows = Self(Folder::new());
        for (folder, program) in [(AWKWARD, "termprobe.exe"), ("lab tools", "stand-in.exe")] {
            let built = match env::var("TERMPROBE_EXE") {
                Ok(other) if program == "termprobe.exe" => other,
                _ => format!("{ROOT}/target/cross/x86_64-pc-windows-gnu/debug/{program}"),
            };
            fs::create_dir(windows.0.path(folder)).unwrap();
            fs::copy(&built, windows.0.path(folder).join(program))
                .unwrap_or_else(|error| panic!("{built}: {error}; run scripts/cross build"));
        }
        // The first start makes Wine's prefix, which is slow and talkative.
        BOOTED.call_once(|| drop(windows.wine(&["cmd", "/c", "ver"]).expect(0)));
        windows
    }

    /// Output goes to files, since Wine's server would hold a pipe open for seconds.
    fn wine(&self, command: &[&str]) -> Ran {
        let status = (self.0.command("timeout"))
            .args([HANG.as_secs().to_string(), format!("{ROOT}/scripts/lib/wine")])
            .args(command)
            .stdout(File::create(self.0.path("out")).unwrap())
            .stderr(File::create(self.0.path("err")).unwrap())
            .status()
            .unwrap();
        Ran { status: status.code().unwrap_or(-1), stdout: self.0.read("out"), stderr: self.0.read("err") }
    }

    fn termprobe(&self, arguments: &[&str]) -> Ran {
        self.wine(&[&[&*format!("{AWKWARD}/termprobe.exe")], arguments].concat())
    }

    /// Runs termprobe in a console, and checks that the console's settings end as they began.
    fn in_console(&self, peer: &Peer, arguments: &[&str]) -> Value {
        let termprobe = format!(r"{AWKWARD}\termprobe.exe");
        self.wine(&[&["lab tools/stand-in.exe", "console", &peer.port, &termprobe], arguments].concat())
            .expect(0);
        let console = self.0.json("console.json");
        assert_eq!(console["after"], console["before"]);
        console
    }
}

/// Its name needs one, two, three and four bytes for a character.
fn emulator() -> Core {
    Core::stranger().answering("^[>0q", "^P>|Zoë中😀 1.0^\\")
}

/// Every probe must have the result that it has with nothing between termprobe and the core.
#[track_caller]
fn assert_same_as_direct_run(report: &Value, disposable: bool) {
    let mut direct = InProcess { core: emulator(), spoil: |replies| replies, chunks: Default::default() };
    let mut options = termprobe::Options::default();
    options.disposable = disposable;
    let expected = termprobe::probe(&mut direct, &options).unwrap().to_json();
    let expected: Value = serde_json::from_str(&expected).unwrap();
    assert_eq!(report["run"]["complete"], true, "{}", report["run"]);
    let ids = |report: &Value| report["probes"].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(ids(report), ids(&expected));
    for id in ids(report) {
        let (actual, expected) = (&report["probes"][&id], &expected["probes"][&id]);
        if expected["value"]["columns_after"].is_number() {
            // A new width is asked for again until a time is up, so the number of queries varies.
            assert_eq!(
                (&actual["status"], &actual["value"]),
                (&expected["status"], &expected["value"]),
                "{id}"
            );
        } else {
            assert_eq!(actual, expected, "{id}");
        }
    }
}

/// A disposable core is sent DECCOLM, and no query tells whether its history has survived that. So
/// `restored` is false, with nothing in `not_restored`.
#[track_caller]
fn assert_is_a_whole_disposable_run(report: &Value) {
    assert_same_as_direct_run(report, true);
    assert_eq!((&report["run"]["restored"], &report["run"]["not_restored"]), (&json!(false), &Value::Null));
}

/// What the stand-in connects to.
struct Peer {
    port: String,
    heard: Receiver<Vec<u8>>,
}

impl Peer {
    /// `pass_on` is given the core's replies to each read.
    fn new(
        make_core: fn() -> Core,
        mut pass_on: impl FnMut(Vec<u8>, &Core) -> Vec<u8> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let port = listener.local_addr().unwrap().port().to_string();
        let (tell, heard) = mpsc::channel();
        thread::spawn(move || {
            let mut stream: TcpStream = listener.accept().unwrap().0;
            let (mut core, mut heard, mut buffer) = (make_core(), Vec::new(), [0; 65536]);
            while let Ok(count @ 1..) = stream.read(&mut buffer) {
                heard.extend(&buffer[..count]);
                let _ = stream.write_all(&pass_on(core.feed(&buffer[..count]).concat(), &core));
            }
            tell.send(heard)
        });
        Self { port, heard }
    }

    fn emulator() -> Self {
        Self::new(emulator, |replies, _| replies)
    }

    fn silent() -> Self {
        Self::new(emulator, |_, _| Vec::new())
    }

    /// Waits until the stand-in has ended, and gives all that it was sent.
    fn heard(self) -> String {
        let heard = self.heard.recv_timeout(HANG).expect("the stand-in never connected, or still runs");
        String::from_utf8(heard).unwrap()
    }
}

#[test]
fn commands_without_a_terminal_print_what_they_do_on_linux() {
    let windows = Windows::new();
    let cases: [(&[&str], i32); 5] = [
        (&["list"], 0),
        (&["explain", "decrqde"], 0),
        (&["snapshots"], 0),
        (&["diff", "xterm", "kitty", "--format", "json"], 1),
        (&["diff", "xterm", "kitty", "--color", "always"], 1),
    ];
    for (arguments, status) in cases {
        let on_linux =
            windows.0.command(crate::support::TERMPROBE).args(arguments).env("LC_ALL", "C.UTF-8").output();
        let expected = Ran::from(on_linux.unwrap()).expect(status).stdout;
        assert_eq!(windows.termprobe(arguments).expect(status).stdout, expected, "{arguments:?}");
    }
}

#[test]
fn a_baseline_that_powershell_wrote_is_read() {
    let windows = Windows::new();
    let text = fs::read_to_string(format!("{ROOT}/snapshots/xterm-398.json")).unwrap().replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    windows.0.write("lab tools/base line.json", utf16);
    windows.termprobe(&["diff", r"lab tools\base line.json", "xterm-398", "--strict"]).expect(0);
    windows.termprobe(&["diff", r"lab tools\base line.json", "kitty"]).expect(1);
}

#[test]
fn stdio_probes_a_core_and_its_recording_replays() {
    let (windows, peer) = (Windows::new(), Peer::emulator());
    let core = format!(r#"{STAND_IN} "pipes" {}"#, peer.port);
    assert_is_a_whole_disposable_run(
        &windows.termprobe(&["--stdio", &core, "--record", "run 1.json"]).expect(0).json(),
    );
    assert_is_a_whole_disposable_run(
        &windows.termprobe(&["replay", "run 1.json", "--format", "json"]).expect(0).json(),
    );
}

#[test]
fn what_a_command_started_ends_with_the_run() {
    let (windows, peer) = (Windows::new(), Peer::emulator());
    let core = format!("{STAND_IN} linger {}", peer.port);
    windows.termprobe(&["--only", "da1", "--stdio", &core]).expect(0);
    assert!(peer.heard().contains("\x1b[c"));
}

#[test]
fn what_a_reader_started_ends_with_it() {
    let (windows, emulator, watcher) = (Windows::new(), Peer::emulator(), Peer::silent());
    let core = format!("{STAND_IN} pipes {}", emulator.port);
    let reader = format!("{STAND_IN} linger {}", watcher.port);
    let only = ["--only", "content.dch.count", "--timeout", "10s"];
    let ran = windows.termprobe(&[&only[..], &["--stdio", &core, "--look-with", &reader]].concat());
    assert!(ran.stderr.contains("gave no answer within 10s"), "{}", ran.stderr);
    assert_eq!(watcher.heard(), "");
}

#[test]
fn launch_copes_with_awkward_paths_and_leaves_no_files() {
    let (windows, peer) = (Windows::new(), Peer::emulator());
    let emulator = format!("echo {{}}>started.txt & {STAND_IN} console {} {{}}", peer.port);
    let termprobe = format!(r"{AWKWARD}\termprobe.exe");
    let ran = windows.wine(&["lab tools/stand-in.exe", "with-temp", &termprobe, "--launch", &emulator]);
    assert_is_a_whole_disposable_run(&ran.expect(0).json());
    let started = String::from_utf8_lossy(&fs::read(windows.0.path("started.txt")).unwrap()).into_owned();
    assert!(started.contains(r"(100%OS%)\termprobe-"), "{started}");
    assert_eq!(fs::read_dir(windows.0.path(AWKWARD)).unwrap().count(), 1);
}

#[test]
fn launch_passes_on_why_an_emulator_failed() {
    let ran = Windows::new().termprobe(&["--launch", "echo no display>&2 & exit 7 & {}"]);
    ran.expect_trouble("exit code: 7; its stderr: no display");
}

#[test]
fn the_console_carries_a_whole_run_among_other_events() {
    let (windows, peer) = (Windows::new(), Peer::emulator());
    let console = windows.in_console(&peer, &["-o", "report.json"]);
    assert_eq!(console["status"], 0, "{}", windows.0.read("stderr.txt"));
    // VT and processed input without line editing or echo, and VT output without automatic returns.
    assert_eq!(console["during"]["input"].as_u64().unwrap() & 0x207, 0x201);
    assert_eq!(console["during"]["output"].as_u64().unwrap() & 0xd, 0xd);
    let report = windows.0.json("report.json");
    assert_same_as_direct_run(&report, false);
    assert_eq!(report["run"]["restored"], true);
    assert_eq!(report["run"]["discarded_bytes"], 0);
    assert_eq!(report["environment"]["size"], json!({"rows": 30, "columns": 100}));
}

#[test]
fn keep_input_does_not_take_other_events_for_typing() {
    let console = Windows::new().in_console(&Peer::emulator(), &["has", "--keep-input", "bracketed-paste"]);
    assert_eq!(console["status"], 0);
}

/// The other events never stop, so the run would never end if each began the wait afresh.
#[test]
fn a_silent_console_is_asked_once_despite_other_events() {
    let windows = Windows::new();
    let console = windows.in_console(&Peer::silent(), &["--timeout", "2s", "-o", "report.json"]);
    assert_eq!(console["status"], 2);
    let run = &windows.0.json("report.json")["run"];
    assert_eq!((&run["failure"], &run["round_trips"]), (&json!("never-answered"), &json!(1)));
}

/// The bytes are those that the stand-in turns into Ctrl-C, Ctrl-Break and the console's closing.
#[test]
fn a_signal_ends_the_run_after_its_clean_up() {
    for signal in [0x03, 0x1c, 0x1d] {
        let (windows, mut unsent) = (Windows::new(), Some(signal));
        // Nothing is answered from then on, so only the signal can end the wait.
        let peer = Peer::new(emulator, move |replies, core| {
            if core.saw("^]4;5;") { unsent.take().into_iter().collect() } else { replies }
        });
        let console = windows.in_console(&peer, &["--timeout", "1h", "-o", "report.json"]);
        assert_eq!(console["status"], STATUS_CONTROL_C_EXIT, "signal {signal}");
        assert!(peer.heard().contains(LEAVE_ALTERNATE_SCREEN), "signal {signal}");
        assert!(!windows.0.path("report.json").exists());
    }
}

#[test]
fn a_console_gets_colors_and_keeps_its_mode() {
    let (windows, peer) = (Windows::new(), Peer::silent());
    assert_eq!(windows.in_console(&peer, &["explain", "da1"])["status"], 0);
    assert!(peer.heard().contains("\x1b[1m"));
}

#[test]
fn without_a_console_it_says_so() {
    Windows::new().termprobe(&[]).expect_trouble("no console");
}
