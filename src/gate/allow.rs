//! The list of accepted differences. Each line has a probe's id, a finding's id or a glob, and perhaps
//! the one kind of change to accept.

use std::fmt;
use std::path::Path;

use wildmatch::WildMatch;

use crate::analysis::Finding;
use crate::compare::{Change, Comparison, Difference};
use crate::model::{Error, ErrorKind};
use crate::transport;

#[derive(Debug, Default)]
pub(super) struct AllowList {
    entries: Vec<Allowance>,
}

#[derive(Debug)]
struct Allowance {
    glob: WildMatch,
    change: Option<Change>,
}

impl AllowList {
    /// Without a file, the list is empty.
    pub fn read(path: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path else { return Ok(Self::default()) };
        Self::parse(&transport::read_text(path)?, &transport::display_name(path))
    }

    /// `name` is the file's, for errors.
    pub fn parse(text: &str, name: &str) -> Result<Self, Error> {
        let mut entries = Vec::new();
        for (line, content) in (1..).zip(text.lines()) {
            let wrong = |cause: String| Error::new(ErrorKind::Format, format!("{name}:{line}: {cause}"));
            let mut words = content.split('#').next().unwrap_or_default().split_whitespace();
            let Some(glob) = words.next() else { continue };
            if !glob.chars().all(|c| c.is_ascii_alphanumeric() || "._-*?".contains(c)) {
                return Err(wrong(format!("`{glob:.60}` is not a probe id or a glob")));
            }
            let parse = |word: &str| {
                let change = Change::ALL.into_iter().find(|change| change.name().eq_ignore_ascii_case(word));
                change.ok_or_else(|| {
                    wrong(format!("`{word:.60}` is not lost, gained or changed; a comment begins with #"))
                })
            };
            entries
                .push(Allowance { glob: WildMatch::new(glob), change: words.next().map(parse).transpose()? });
            if let Some(extra) = words.next() {
                return Err(wrong(format!("`{extra:.60}` is one word too many; a comment begins with #")));
            }
        }
        Ok(Self { entries })
    }

    /// Marks the differences that the list accepts. Returns the entries that are no longer needed.
    pub fn apply(&self, comparison: &mut Comparison) -> Vec<String> {
        for difference in &mut comparison.differences {
            let is_covered = |id| self.entries.iter().any(|entry| entry.covers(id, difference.change));
            let is_allowed =
                difference.probes().all(is_covered) || finding_id(difference).is_some_and(is_covered);
            difference.allowed = is_allowed;
        }
        let is_unused = |entry: &&Allowance| {
            let is_used = comparison.differences.iter().any(|found| {
                found.probes().chain(finding_id(found)).any(|id| entry.covers(id, found.change))
            });
            // An entry whose probes were all left out of the comparison may still be needed.
            let is_untested = !comparison.compared.iter().any(|id| entry.names(id))
                && comparison.not_compared.iter().any(|skipped| entry.names(&skipped.probe));
            !is_used && !is_untested
        };
        self.entries.iter().filter(is_unused).map(ToString::to_string).collect()
    }
}

fn finding_id(difference: &Difference) -> Option<&str> {
    difference.finding.as_ref().map(Finding::id)
}

impl Allowance {
    fn names(&self, probe: &str) -> bool {
        self.glob.matches(probe)
    }

    fn covers(&self, probe: &str, change: Change) -> bool {
        self.names(probe) && self.change.is_none_or(|allowed| allowed == change)
    }
}

impl fmt::Display for Allowance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.glob)?;
        if let Some(change) = self.change {
            write!(f, " {}", change.name())?;
        }
        Ok(())
    }
}
