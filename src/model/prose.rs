//! Wording that several layers share.

/// The items as in `a, b and c`.
pub(crate) fn listed<'a>(items: impl IntoIterator<Item = &'a str>) -> String {
    match &Vec::from_iter(items)[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        items => items.concat(),
    }
}
