//! Help with mistyped names.

/// Gives "; did you mean `x`?" if one of the names is close to what was typed, and nothing otherwise.
pub(crate) fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let typed = typed.to_lowercase();
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    match scored
        .filter(|(score, _)| *score > 0.78)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
    {
        Some((_, name)) => format!("; did you mean `{name}`?"),
        None => String::new(),
    }
}
