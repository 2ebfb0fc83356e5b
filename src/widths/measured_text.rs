//! The widths of a text that the user gave: in the terminal, by the tables, and as the shell counts.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::samples::Sample;
use super::text::PlainText;

/// One grapheme cluster.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Cluster {
    pub text: String,
    /// The line of the text, counted from 1.
    #[serde(default)]
    pub line: u32,
    pub category: String,
    pub expected: i32,
    /// The standards leave the cluster's width open, and `expected` is only the usual choice.
    pub open: bool,
    /// How far the cursor moved. Null if no reply was certainly this cluster's.
    pub measured: Option<i32>,
    /// The width with mode 2027 set, if the mode was found `reset`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027: Option<i32>,
    /// The cells that the shell counts, if one could be asked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shell: Option<i32>,
    /// The cluster stands between bytes 1 and 2, which tell a shell that it takes no room.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub marked: bool,
}

/// One of the user's texts.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct MeasuredText {
    pub clusters: Vec<Cluster>,
    /// How many escape sequences and control characters the text had. None of them was sent.
    pub left_out: u32,
    /// The sums for each line that is not empty.
    #[serde(default)]
    pub lines: Vec<Line>,
}

/// The sums of one line. A sum is absent if a cluster has no such width.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Line {
    pub line: u32,
    pub expected: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured: Option<i64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027: Option<i64>,
    /// In a text with bytes 1 and 2, this includes the escape sequences outside them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shell: Option<i64>,
}

impl MeasuredText {
    /// `samples` holds the clusters of all the texts, one after the other. Each slice has a width for each
    /// sample.
    pub(super) fn all(
        texts: &[PlainText],
        samples: &[Sample],
        as_found: &[Option<i32>],
        mode2027: Option<&[Option<i32>]>,
    ) -> Vec<Self> {
        let plain = texts.iter().flat_map(|text| &text.clusters);
        let mut clusters = plain.zip(samples).enumerate().map(|(index, (plain, sample))| Cluster {
            text: plain.text.clone(),
            line: plain.line,
            category: sample.expected.category.to_string(),
            expected: sample.expected.cells,
            open: sample.expected.is_open,
            measured: as_found[index],
            mode2027: mode2027.and_then(|widths| widths[index]),
            shell: None,
            marked: plain.is_marked,
        });
        let measured = |text: &PlainText| Self {
            clusters: clusters.by_ref().take(text.clusters.len()).collect(),
            left_out: text.left_out,
            lines: Vec::new(),
        };
        texts.iter().map(measured).collect()
    }

    /// Adds what the shell counts for each cluster, and then the sums of the lines. `plain` is the text before
    /// it was measured.
    pub(super) fn add_up(&mut self, plain: &PlainText, shell_count: impl Fn(&str) -> Option<i32>) {
        for cluster in &mut self.clusters {
            cluster.shell = shell_count(&cluster.text).map(|cells| if cluster.marked { 0 } else { cells });
        }
        let sum_of = |clusters: &[Cluster]| {
            let line = clusters[0].line;
            let sum = |of: fn(&Cluster) -> Option<i32>| clusters.iter().map(|it| of(it).map(i64::from)).sum();
            let sequences = plain.counted_sequences().iter().filter(|sequence| sequence.line == line);
            let of_sequences: i64 = sequences.map(|sequence| i64::from(sequence.characters)).sum();
            let of_shell: Option<i64> = sum(|cluster| cluster.shell);
            Line {
                line,
                expected: clusters.iter().map(|cluster| i64::from(cluster.expected)).sum(),
                measured: sum(|cluster| cluster.measured),
                mode2027: sum(|cluster| cluster.mode2027),
                shell: of_shell.map(|cells| cells + of_sequences),
            }
        };
        self.lines = self.clusters.chunk_by(|a, b| a.line == b.line).map(sum_of).collect();
    }
}
