//! What the test crates share.

#![allow(dead_code, reason = "each test crate uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The program under test. The variable `TERMPROBE` may give the absolute path of another build of it.
pub const TERMPROBE: &str = match option_env!("TERMPROBE") {
    Some(path) => path,
    None => env!("CARGO_BIN_EXE_termprobe"),
};
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A temporary folder in which commands run.
pub struct Folder(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// Under /tmp where there is one, since that is what the Debian 13 tree can see.
    pub fn new() -> Self {
        Self(tempfile::tempdir_in("/tmp").or_else(|_| tempfile::tempdir()).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null()).env_remove("COLUMNS").env_remove("NO_COLOR");
        command
    }

    /// With no controlling terminal, so that it cannot reach the one that the tests run in.
    pub fn run_without_terminal(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Ran {
        let mut command = self.command(program);
        #[cfg(unix)]
        // SAFETY: it is a plain system call, which is safe between fork and exec.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                Ok(rustix::process::setsid().map(drop)?)
            });
        }
        command.args(arguments).output().unwrap().into()
    }

    pub fn termprobe(&self, arguments: &[&str]) -> Ran {
        self.run_without_terminal(TERMPROBE, arguments)
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "stderr: {}\nstdout: {:.3000}", self.stderr, self.stdout);
        self
    }

    /// Exit status 2, and one line that names the cause.
    #[track_caller]
    pub fn expect_trouble(self, cause: &str) -> Self {
        assert!(
            self.stderr.contains(cause) && self.stderr.lines().count() == 1,
            "wanted {cause:?} in: {}",
            self.stderr
        );
        self.expect(2)
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// The path of a file that an earlier release wrote.
pub fn released_file(name: &str) -> String {
    format!("{ROOT}/tests/released/{name}")
}

/// A report's findings, as id and probe.
pub fn findings(report: &Value) -> Vec<(&str, &str)> {
    let all = report["findings"].as_array().unwrap().iter();
    all.map(|finding| (finding["id"].as_str().unwrap(), finding["probe"].as_str().unwrap_or(""))).collect()
}
