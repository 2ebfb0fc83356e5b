//! The reports of the cursor's state (DECCIR) and of the tab stops (DECTABSR). The fields of the first are in
//! <https://vt100.net/docs/vt510-rm/DECCIR.html>.

use serde_json::json;

use super::{Decoding, Problem, Reply, malformed, quote};

pub(super) fn cursor_information(reply: &Reply) -> Decoding {
    let fields: Vec<&str> = reply.text.splitn(10, ';').collect();
    let [row, column, page, rendition, protection, flags, left, right, sizes, designators] = fields[..]
    else {
        return Err(malformed(format!("the reply has {} fields; expected 10", fields.len())));
    };
    Ok(json!({
        "row": number(row)?,
        "column": number(column)?,
        "page": number(page)?,
        "rendition": bits(rendition, &["bold", "underline", "blink", "reverse"])?,
        "protected": !bits(protection, &["protected"])?.is_empty(),
        "flags": bits(flags, &["origin", "ss2", "ss3", "wrap-pending"])?,
        "gl": number(left)?,
        "gr": number(right)?,
        "sets_of_96": bits(sizes, &["g0", "g1", "g2", "g3"])?,
        "designators": designators.split_inclusive(|c| c >= '0').collect::<Vec<_>>(),
    })
    .into())
}

pub(super) fn tab_stops(reply: &Reply) -> Decoding {
    let stops: Vec<u32> = reply.text.split_terminator('/').map(number).collect::<Result<_, _>>()?;
    Ok(json!({"stops": stops}).into())
}

fn number(text: &str) -> Result<u32, Problem> {
    text.parse().map_err(|_| malformed(format!("a field is {}; expected a number", quote(text.as_bytes()))))
}

/// The names of the bits that are set, lowest first.
fn bits(text: &str, names: &[&'static str]) -> Result<Vec<&'static str>, Problem> {
    let [byte @ b'@'..=b'~', ..] = text.as_bytes() else {
        return Err(malformed(format!("a field is {}; expected 0x40 plus its bits", quote(text.as_bytes()))));
    };
    let mut set = Vec::new();
    for (bit, name) in names.iter().enumerate() {
        if byte & (1 << bit) != 0 {
            set.push(*name);
        }
    }
    Ok(set)
}
