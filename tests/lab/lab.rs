//! Runs things in the terminals that `scripts/in-terminal` starts.

use std::process::Command;
use std::sync::Mutex;
use std::thread;

use serde_json::Value;

use crate::support::{Folder, ROOT, Ran, TERMPROBE};

/// Each is a few processes that mostly wait.
const AT_ONCE: usize = 2;

pub fn script(name: &str) -> String {
    format!("{ROOT}/scripts/{name}")
}

fn programs() -> [(&'static str, String); 3] {
    [("T", TERMPROBE.to_owned()), ("LINK", script("link")), ("RELAY", format!("{ROOT}/tests/lab/relay.py"))]
}

impl Folder {
    /// Runs a bash script in a terminal. `$T` is termprobe, `$LINK` is `scripts/link`, and `$RELAY` is `relay.py`.
    pub fn in_terminal(&self, terminal: &str, bash: &str) -> Command {
        let mut command = self.command(script("in-terminal"));
        command.args([terminal, "bash", "-c", bash]).envs(programs()).env("LIMIT", "120");
        command
    }

    #[track_caller]
    pub fn run_in(&self, terminal: &str, bash: &str) -> Ran {
        let mut ran: Ran = self.in_terminal(terminal, bash).output().unwrap().into();
        ran.stderr = format!("in {terminal}: {}", ran.stderr);
        ran
    }

    /// Runs a bash script as a CI job would: with a display, but with no terminal of its own.
    pub fn run_with_display(&self, bash: &str) -> Ran {
        let mut command = self.command("setsid");
        command
            .args(["--wait", &script("with-display"), "bash", "-c", bash])
            .envs(programs())
            .env("LC_ALL", "C.UTF-8");
        command.output().unwrap().into()
    }
}

/// The report of a run with these options, which must succeed.
#[track_caller]
pub fn report(terminal: &str, options: &str) -> Value {
    let folder = Folder::new();
    folder.run_in(terminal, &format!("$T {options} -o report.json")).expect(0);
    folder.json("report.json")
}

/// Tries every case, even after one has failed, so that one run shows all that is wrong.
pub fn each<T: Sync + std::fmt::Debug>(cases: &[T], test: impl Fn(&T) + Sync) {
    let (queue, failed) = (Mutex::new(cases.iter()), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..AT_ONCE {
            scope.spawn(|| {
                while let Some(case) = next() {
                    if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(case))).is_err() {
                        failed.lock().unwrap().push(format!("{:.60}", format!("{case:?}")));
                    }
                }
            });
        }
    });
    assert_eq!(failed.into_inner().unwrap(), Vec::<String>::new(), "these cases failed");
}
