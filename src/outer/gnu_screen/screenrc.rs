//! Reads the few commands of GNU screen's configuration that decide what it sends to a display:
//! <https://www.gnu.org/software/screen/manual/html_node/Termcap-Syntax.html>

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::transport::{Process, Variables, read_settings, variable_value};

const SYSTEM_FILE: &str = "/etc/screenrc";
/// screen follows `source` ten files deep. A limit on their number also ends files that name each other.
const MOST_FILES: usize = 32;
const UNREADABLE: &str = "GNU screen's configuration has a `source` that termprobe cannot follow";

pub(super) struct Screenrc {
    pub truecolor: bool,
    /// How long ago any of the files last changed.
    pub age: Duration,
    /// The terminals and the capabilities of each `termcapinfo`, in order.
    overrides: Vec<(String, String)>,
    home: PathBuf,
    files_read: usize,
}

impl Screenrc {
    /// The configuration that this server reads.
    pub fn of(server: Process, variables: Variables) -> Result<Self, &'static str> {
        let path = |name| variable_value(name, variables).map(PathBuf::from);
        let home = path("HOME").unwrap_or_default();
        let own = named_file(&server.arguments()).or(path("SCREENRC")).unwrap_or(home.join(".screenrc"));
        let folder = server.folder().unwrap_or_default();
        let mut screenrc = Self::new(home);
        for file in [path("SYSSCREENRC").unwrap_or(SYSTEM_FILE.into()), own] {
            screenrc.read(&folder.join(file))?;
        }
        Ok(screenrc)
    }

    fn new(home: PathBuf) -> Self {
        Self { truecolor: false, age: Duration::MAX, overrides: Vec::new(), home, files_read: 0 }
    }

    /// The value that the configuration gives a capability: `Some(None)` if it cancels it, and `None` if it
    /// leaves it to the terminfo entry. A later line wins.
    pub fn capability(&self, term: &str, name: &str) -> Option<Option<&str>> {
        let matches =
            |pattern: &str| pattern.strip_suffix('*').map_or(pattern == term, |it| term.starts_with(it));
        let lines = self.overrides.iter().rev().filter(|(terms, _)| terms.split('|').any(matches));
        let mut fields = lines.flat_map(|(_, fields)| fields.split(':'));
        fields.find_map(|field| match field.trim_start().strip_prefix(name)? {
            "@" => Some(None),
            "" => Some(Some("")),
            // A number ends at its last digit.
            value if value.starts_with('#') => Some(value[1..].split(|c: char| !c.is_ascii_digit()).next()),
            value => value.strip_prefix('=').map(Some),
        })
    }

    /// screen passes over a file that is not there.
    fn read(&mut self, file: &Path) -> Result<(), &'static str> {
        let Some((text, age)) = read_settings(file) else { return Ok(()) };
        (self.age, self.files_read) = (self.age.min(age), self.files_read + 1);
        if self.files_read > MOST_FILES {
            return Err(UNREADABLE);
        }
        // screen takes a carriage return for part of the last word, and so refuses `on` in a CRLF file.
        for line in text.split('\n') {
            match &words(line).iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["truecolor", value @ ("on" | "off")] => self.truecolor = *value == "on",
                ["termcapinfo" | "terminfo", terms, fields, ..] => {
                    self.overrides.push(((*terms).to_owned(), (*fields).to_owned()));
                }
                ["source", name] => self.read(&self.sourced(file, name)?)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn sourced(&self, from: &Path, name: &str) -> Result<PathBuf, &'static str> {
        let in_home = ["~/", "$HOME/", "${HOME}/"].iter().find_map(|home| name.strip_prefix(home));
        match in_home {
            _ if in_home.unwrap_or(name).contains('$') => Err(UNREADABLE),
            Some(name) => Ok(self.home.join(name)),
            None => Ok(from.with_file_name(name)),
        }
    }
}

/// The file of `-c FILE` or `-cFILE`.
fn named_file(arguments: &[String]) -> Option<PathBuf> {
    let at = arguments.iter().position(|argument| argument.starts_with("-c"))?;
    match &arguments[at][2..] {
        "" => arguments.get(at + 1).map(PathBuf::from),
        joined => Some(joined.into()),
    }
}

/// Splits a line at spaces and tabs outside quotes. A `#` outside quotes begins a comment.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    for character in line.chars() {
        match (quote, character) {
            (None, '#') => break,
            (None, '\'' | '"') => quote = Some(character),
            (None, ' ' | '\t') => words.push(std::mem::take(&mut word)),
            (Some(open), _) if open == character => quote = None,
            _ => word.push(character),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(files: &[(&str, &str)]) -> Result<Screenrc, &'static str> {
        let home = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(home.path().join(name), text).unwrap());
        let mut screenrc = Screenrc::new(home.path().into());
        screenrc.read(&home.path().join(files[0].0)).map(|()| screenrc)
    }

    #[test]
    fn the_last_line_for_a_terminal_wins() {
        let text = "termcapinfo vt100|xterm* 'Co#256:XT:md=\\E[1m' # mine\n terminfo\txterm md@\n#termcapinfo * mh=x\n";
        let screenrc = read(&[("rc", text)]).unwrap();
        let values = |term| ["Co", "XT", "md", "mh"].map(|name| screenrc.capability(term, name));
        assert_eq!(values("xterm"), [Some(Some("256")), Some(Some("")), Some(None), None]);
        assert_eq!(values("xterm-kitty")[2], Some(Some("\\E[1m")));
        assert_eq!(values("vt102"), [None; 4]);
        let with_crlf = read(&[("rc", "termcapinfo * 'Co#256'\r\n")]).unwrap();
        assert_eq!(with_crlf.capability("xterm", "Co"), Some(Some("256")));
    }

    #[test]
    fn a_line_that_screen_refuses_changes_nothing() {
        for text in ["truecolor on\r\n", "truecolor\u{a0}on", "\u{feff}truecolor on", "truecolor yes"] {
            assert!(!read(&[("rc", text)]).unwrap().truecolor, "{text:?}");
        }
        assert!(read(&[("rc", "truecolor on\ntruecolor no")]).unwrap().truecolor);
    }

    #[test]
    fn sourced_files_count_or_the_whole_is_unknown() {
        let on = ("colour", "truecolor on");
        for line in ["source colour", "source ~/colour", "source missing\nsource \"$HOME/colour\""] {
            assert!(read(&[("rc", line), on]).unwrap().truecolor, "{line}");
        }
        assert!(!read(&[("rc", "source colour\ntruecolor off"), on]).unwrap().truecolor);
        assert!(read(&[("rc", "source $DOTFILES/colour")]).is_err());
        assert!(read(&[("rc", "source rc\nsource rc")]).is_err());
    }
}
