//! Short names from outside that are safe to keep and to show: no path, space or control.

const LONGEST: usize = 48;

fn is_allowed(character: char) -> bool {
    character.is_ascii_alphanumeric() || "._+-".contains(character)
}

pub(crate) fn is_plain(text: &str) -> bool {
    text.len() <= LONGEST && text.chars().all(is_allowed)
}

/// Drops what is not plain. Gives `None` if nothing is left.
pub(crate) fn made_plain(text: &str) -> Option<String> {
    let kept: String = text.chars().filter(|&character| is_allowed(character)).take(LONGEST).collect();
    (!kept.is_empty()).then_some(kept)
}

/// A glob that matches the text and is plain but for its wildcards. `?` stands for each ASCII character that is
/// not plain, and a final `*` for the rest of a text that is long or not ASCII.
pub(crate) fn plain_pattern(text: &str) -> String {
    let kept = text.chars().take_while(char::is_ascii).take(LONGEST - 1);
    let pattern: String = kept.map(|character| if is_allowed(character) { character } else { '?' }).collect();
    if pattern.len() < text.len() { pattern + "*" } else { pattern }
}

pub(crate) fn is_plain_pattern(text: &str) -> bool {
    !text.is_empty() && is_plain(&text.replace(['?', '*'], "-"))
}
