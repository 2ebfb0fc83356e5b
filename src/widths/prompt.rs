//! Why a prompt is misaligned.
//!
//! A shell places its cursor by its own count of the prompt's cells. The prompt is aligned if that count is
//! the terminal's. Where the two differ, Unicode says which of them is out.

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::text::{PlainText, UnmarkedSequence};
use super::{Category, Cluster, MeasuredText, age, code_points, stands_alone};
use crate::model::{is_plain, listed};
use crate::transport::{Shell, ShellCounts, ShellKind, locale_setting, own_variable, variable_for_utf8};

/// A text with more kinds of character is no prompt, and bash starts a process for each.
pub(crate) const MOST_DISTINCT_CLUSTERS: usize = 200;
const MOST_CAUSES_OF_WIDTH: usize = 8;
const MOST_SEQUENCES_SHOWN: usize = 4;
/// Older releases of macOS have no C.UTF-8.
const UTF8_LOCALES: [&str; 2] = ["C.UTF-8", "en_US.UTF-8"];
/// <https://fishshell.com/docs/current/language.html#envvar-fish_emoji_width>
const WIDTH_VARIABLES_OF_FISH: [&str; 2] = ["fish_emoji_width", "fish_ambiguous_width"];

/// How the user's texts would fare as a prompt.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Alignment {
    /// The shell that counted: `bash`, `zsh` or `fish`. Null if none could be asked.
    pub shell: Option<&'static str>,
    /// Whether the shell and the terminal agree. Null if that could not be told.
    pub aligned: Option<bool>,
    pub causes: Vec<Cause>,
    /// The text has escape sequences and no marks at all, which is wrong only if it is bash's own prompt.
    #[serde(skip)]
    pub may_lack_marks: bool,
}

/// One reason why the shell's count is not the terminal's.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Cause {
    /// `locale-not-installed`, `locale-not-utf8`, `escape-unmarked`, `text-marked`, `terminal-width`,
    /// `shell-width`, `both-widths` or `open-width`.
    pub id: &'static str,
    pub message: String,
    /// What to change. It ends with a colon if `paste` follows.
    pub advice: String,
    /// A line for the shell's start-up file, or what to write in the prompt in place of a character.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paste: Option<String>,
}

impl Alignment {
    /// Has the user's shell count the texts, and puts its counts and the sums of the lines into `measured`.
    pub(super) fn judge(plain: &[PlainText], measured: &mut [MeasuredText]) -> Self {
        let all = plain.iter().flat_map(|text| &text.clusters).map(|cluster| cluster.text.as_str());
        let distinct: IndexSet<&str> = all.filter(|text| !text.is_ascii()).collect();
        let asked = ask_shell(&Vec::from_iter(distinct.iter().copied()));
        for (text, plain) in measured.iter_mut().zip(plain) {
            text.add_up(plain, |cluster| {
                let (_, counts) = asked.as_ref()?;
                Some(distinct.get_index_of(cluster).map_or(1, |at| counts.cells[at]))
            });
        }

        let clusters: Vec<&Cluster> = measured.iter().flat_map(|text| &text.clusters).collect();
        let sequences: Vec<_> = plain.iter().flat_map(PlainText::counted_sequences).collect();
        let mut causes = Vec::from_iter(unmarked_sequences(&sequences));
        causes.extend(marked_text(&clusters));
        match &asked {
            Some((shell, counts)) if counts.is_utf8 => causes.extend(differing_widths(shell, &clusters)),
            Some((shell, _)) if !distinct.is_empty() => causes.insert(0, wrong_locale(shell)),
            _ => {}
        }

        let kind = asked.map(|(shell, _)| shell.kind);
        let may_lack_marks = kind == Some(ShellKind::Bash)
            && plain.iter().any(|text| !text.has_marks && !text.unmarked.is_empty());
        let is_all_known = !may_lack_marks && clusters.iter().all(|it| it.measured.and(it.shell).is_some());
        let aligned = if causes.is_empty() { is_all_known.then_some(true) } else { Some(false) };
        Self { shell: kind.map(ShellKind::name), aligned, causes, may_lack_marks }
    }
}

fn ask_shell(texts: &[&str]) -> Option<(Shell, ShellCounts)> {
    if texts.len() > MOST_DISTINCT_CLUSTERS {
        return None;
    }
    Shell::candidates().find_map(|shell| shell.count(texts, &[]).map(|counts| (shell, counts)))
}

/// The line that is offered has been tried on the shell.
fn wrong_locale(shell: &Shell) -> Cause {
    let gives_utf8 = |variable, locale| shell.count(&[], &[(variable, locale)]).is_some_and(|it| it.is_utf8);
    let (variable, locale) = locale_setting(&own_variable).unwrap_or(("LANG", String::new()));
    let setting = if is_plain(&locale) { format!("{variable}={locale}") } else { variable.to_owned() };
    let (id, fault) = if locale.is_empty() {
        ("locale-not-utf8", "no variable names one, so it is not UTF-8".to_owned())
    } else if variable_for_utf8(&own_variable).is_some() {
        ("locale-not-utf8", format!("{setting} is not UTF-8"))
    } else if gives_utf8("LC_ALL", &locale) {
        ("locale-not-installed", "a variable such as LC_TIME names one that is not installed".to_owned())
    } else {
        ("locale-not-installed", format!("{setting} is not installed"))
    };
    let name = shell.kind.name();
    let message = format!("The locale is out: {fault}. So {name} counts each byte of a character as a cell.");
    let mut tries = [variable, "LC_ALL"].into_iter().flat_map(|it| UTF8_LOCALES.map(|locale| (it, locale)));
    let working = tries.find(|&(variable, locale)| gives_utf8(variable, locale));
    let advice = match (working, id) {
        (None, _) => "Install a UTF-8 locale, and name it in LANG. `locale -a` lists those that there are.",
        (_, "locale-not-installed") => "Install that locale, or add to your shell's start-up file:",
        _ => "Add to your shell's start-up file:",
    };
    let paste = working.map(|(variable, locale)| format!("export {variable}={locale}"));
    Cause { id, message, advice: advice.to_owned(), paste }
}

fn unmarked_sequences(sequences: &[&UnmarkedSequence]) -> Option<Cause> {
    let shown: IndexSet<&str> = sequences.iter().map(|sequence| sequence.shown.as_str()).collect();
    let cells: u32 = sequences.iter().map(|sequence| sequence.characters).sum();
    let rest = (shown.len() > MOST_SEQUENCES_SHOWN).then_some("others");
    (!sequences.is_empty()).then(|| Cause {
        id: "escape-unmarked",
        message: format!(
            "The prompt is out: the shell counts {cells} cells for escape sequences that take none: {}.",
            listed(shown.into_iter().take(MOST_SEQUENCES_SHOWN).chain(rest))
        ),
        advice: r"Put each in \[ \] for bash, or in %{ %} for zsh.".to_owned(),
        paste: None,
    })
}

fn marked_text(clusters: &[&Cluster]) -> Option<Cause> {
    let first = clusters.iter().find(|cluster| cluster.marked && cluster.measured > Some(0))?;
    Some(Cause {
        id: "text-marked",
        message: format!(
            "The prompt is out: it tells the shell that visible text takes no room, from {} in line {} on.",
            code_points(&first.text),
            first.line
        ),
        advice: r"Leave only escape sequences in \[ \].".to_owned(),
        paste: None,
    })
}

fn differing_widths(shell: &Shell, clusters: &[&Cluster]) -> Vec<Cause> {
    let mut differing = IndexMap::new();
    for cluster in clusters.iter().filter(|cluster| !cluster.marked) {
        if let Some((measured, counted)) = cluster.measured.zip(cluster.shell).filter(|(a, b)| a != b) {
            differing.entry(&cluster.text).or_insert((*cluster, measured, counted));
        }
    }
    let first = differing.into_values().take(MOST_CAUSES_OF_WIDTH);
    first.map(|(cluster, measured, counted)| differing_width(shell, cluster, measured, counted)).collect()
}

/// `measured` is the terminal's width, and `counted` the shell's.
fn differing_width(shell: &Shell, cluster: &Cluster, measured: i32, counted: i32) -> Cause {
    let (name, expected) = (shell.kind.name(), cluster.expected);
    let is_fish = shell.kind == ShellKind::Fish;
    let counter = if is_fish { "fish" } else { "the C library" };
    let is_single = cluster.text.chars().count() == 1;
    let (id, verdict, remedy) = if cluster.open {
        let is_setting = cluster.category == Category::Ambiguous.to_string();
        let remedy = format!("set the terminal's width for ambiguous characters to {counted}");
        ("open-width", "No standard says who is out".to_owned(), is_setting.then_some(remedy))
    } else if counted == expected {
        ("terminal-width", "The terminal is out".to_owned(), Some("upgrade the terminal".to_owned()))
    } else if measured == expected {
        // No C library knows the width of a sequence, so only a single character can gain by a newer one.
        let remedy = format!("upgrade {counter} to one that knows Unicode {}", age(&cluster.text));
        (
            "shell-width",
            format!("{} is out", if is_fish { "fish" } else { "The C library" }),
            is_single.then_some(remedy),
        )
    } else {
        ("both-widths", format!("Both the terminal and {counter} are out"), None)
    };
    let unicode = if cluster.open { String::new() } else { format!(", and Unicode gives {expected}") };
    let codes = code_points(&cluster.text);
    let message =
        format!("{verdict}: for {codes}, the terminal takes {measured}, {name} counts {counted}{unicode}.");

    let remedy = remedy.map(|remedy| format!(", or {remedy}")).unwrap_or_default();
    let paste = workaround(shell, &cluster.text, measured);
    let offer = match (&paste, shell.kind) {
        (None, _) => "",
        (Some(_), ShellKind::Fish) => " To keep it in this terminal, add to config.fish:",
        (Some(_), _) => " To keep it in this terminal, write it in the prompt as:",
    };
    Cause { id, message, advice: format!("Use another character{remedy}.{offer}"), paste }
}

/// What makes the shell count a cluster as the terminal does.
fn workaround(shell: &Shell, text: &str, cells: i32) -> Option<String> {
    // The result is shown, so its cluster must be safe to show, and its length must have a bound.
    let dots = ".".repeat(usize::try_from(cells).ok().filter(|&cells| stands_alone(text) && cells <= 16)?);
    match shell.kind {
        ShellKind::Bash if cells == 0 => Some(format!(r"\[{text}\]")),
        // bash counts the dots, and the cluster then covers them.
        ShellKind::Bash => Some(format!(r"{dots}\[\e[{cells}D{text}\]")),
        ShellKind::Zsh if cells == 0 => Some(format!("%{{{text}%}}")),
        ShellKind::Zsh => Some(format!("%{cells}{{{text}%}}")),
        ShellKind::Fish => {
            let value = cells.to_string();
            let mends =
                |name: &&str| shell.count(&[text], &[(name, &value)]).is_some_and(|it| it.cells == [cells]);
            WIDTH_VARIABLES_OF_FISH.into_iter().find(mends).map(|name| format!("set -gx {name} {value}"))
        }
    }
}
