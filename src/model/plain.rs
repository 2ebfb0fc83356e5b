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
