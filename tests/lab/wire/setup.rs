//! A user's set-up: a terminal, the layers in it, and the files that a fix may be added to.

use std::fs;

use serde_json::Value;

use super::samples;
use super::sshd::Sshd;
use crate::support::{Folder, ROOT, Ran};

/// Each file by its name in a report, and by its name in the home folder.
const FILES: [(&str, &str); 4] = [
    ("tmux.conf", ".tmux.conf"),
    ("screenrc", ".screenrc"),
    ("shell", ".profile"),
    ("Xresources", ".Xresources"),
];

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub host: &'static str,
    /// As `layers.sh` takes them.
    pub layers: &'static str,
    /// Shell commands to run before the first layer starts.
    pub start: &'static str,
    /// The configuration of the multiplexers.
    pub config: &'static str,
}

/// A line, and the name in the home folder of the file that it is for.
pub type Line = (&'static str, String);

pub struct Outcome {
    pub folder: Folder,
    pub report: Value,
    /// The report of the terminal itself, outside all layers.
    pub host: Value,
}

impl Setup {
    pub const fn of(layers: &'static str, host: &'static str) -> Self {
        Self { host, layers, start: "", config: "" }
    }

    pub const fn after(self, start: &'static str) -> Self {
        Self { start, ..self }
    }

    pub const fn with(self, config: &'static str) -> Self {
        Self { config, ..self }
    }

    /// Starts everything anew, with these lines added to the ends of their files.
    pub fn run(&self, lines: &[Line]) -> Outcome {
        let folder = Folder::new();
        for (_, file) in FILES {
            let own = if matches!(file, ".tmux.conf" | ".screenrc") { self.config } else { "" };
            let added = lines.iter().filter(|line| line.0 == file).map(|line| format!("{}\n", line.1));
            folder.write(file, format!("{own}\n{}", added.collect::<String>()));
        }
        folder.write("start", self.start);
        folder.write("samples", samples::file());
        let _server = self.layers.contains("ssh").then(|| Sshd::start(&folder));
        let mut host =
            folder.in_terminal(self.host, &format!("{ROOT}/tests/lab/wire/layers.sh {}", self.layers));
        // The host's display is new, so nothing could have run xrdb on it. An xterm among the layers uses xrdb.
        Ran::from(host.env("XENVIRONMENT", folder.path(".Xresources")).output().unwrap()).expect(0);
        Outcome { report: folder.json("report.json"), host: folder.json("host.json"), folder }
    }
}

impl Outcome {
    pub fn support(&self, feature: &str) -> &str {
        self.report["features"][feature]["support"].as_str().unwrap()
    }

    pub fn reason(&self, feature: &str) -> &str {
        self.report["features"][feature]["reason"].as_str().unwrap_or_default()
    }

    /// Whether the run got a name or a hint of the terminal behind the multiplexer.
    pub fn knows_host(&self) -> bool {
        self.report["environment"]["client"]["hosts"].is_array()
    }

    /// Each finding by its id and whose fault it is, as in `terminfo-missing term`.
    fn findings(&self) -> impl Iterator<Item = (String, &Value)> {
        let name = |it: &Value| [&it["id"], &it["fault"]].map(|word| word.as_str().unwrap()).join(" ");
        self.report["findings"].as_array().unwrap().iter().map(move |finding| (name(finding), finding))
    }

    pub fn finding(&self, name: &str) -> Option<&Value> {
        self.findings().find(|finding| finding.0 == name).map(|finding| finding.1)
    }

    /// Each feature that has a sample, and whether the terminal got it.
    pub fn sent(&self) -> Vec<(&'static str, bool)> {
        samples::sent(&self.wire())
    }

    /// All that reached the terminal.
    pub fn wire(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.path("wire.log")).unwrap()).into_owned()
    }

    /// The lines at the end of the summary, each for the file that its heading names.
    pub fn printed_lines(&self) -> Vec<Line> {
        let summary = self.folder.termprobe(&["replay", "report.json", "--format", "text"]).expect(0).stdout;
        let mut lines = Vec::new();
        for block in summary.split("\n\n").filter(|block| block.starts_with("To ")) {
            let (_, file) = FILES.into_iter().find(|(_, file)| block.contains(&format!("~/{file}"))).unwrap();
            lines.extend(block.lines().filter_map(|line| Some((file, line.strip_prefix("  ")?.to_owned()))));
        }
        lines
    }

    /// Each feature and finding that has a fix, with its lines.
    pub fn fixes(&self) -> Vec<(String, Vec<Line>)> {
        let features = self.report["features"].as_object().unwrap().iter().map(|(id, it)| (id.clone(), it));
        let line = |fix: &Value| {
            let (_, file) = FILES.into_iter().find(|(name, _)| fix["in"] == *name).unwrap();
            (file, fix["line"].as_str().unwrap().to_owned())
        };
        let with_lines =
            |(id, it): (String, &Value)| Some((id, it["fix"].as_array()?.iter().map(line).collect()));
        features.chain(self.findings()).filter_map(with_lines).collect()
    }
}
