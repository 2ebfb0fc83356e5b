//! Primary and tertiary device attributes. DA1 is in <https://vt100.net/docs/vt510-rm/DA1.html>.

use serde_json::json;

use super::fields::hex_bytes;
use super::{Decoding, Reply, malformed};

const VT100: u32 = 1;

pub(super) fn attributes(reply: &Reply) -> Decoding {
    let numbers = reply.numbers()?;
    let class = numbers[0].ok_or_else(|| malformed("the class is missing"))?;
    let mut extensions: Vec<u32> = numbers[1..].iter().flatten().copied().collect();
    let mut value = json!({"class": class});
    // A VT100's second number is a set of options. tmux adds extensions after it.
    if class == VT100 && !extensions.is_empty() {
        value["options"] = extensions.remove(0).into();
    }
    let names = extensions.iter().filter_map(|code| reply.probe.meanings.get(&code.to_string()));
    let names: Vec<&String> = names.collect();
    value["extensions"] = json!(extensions);
    if !reply.probe.meanings.is_empty() {
        value["extension_names"] = json!(names);
    }
    Ok(value.into())
}

/// Reads DA3's unit id, in which several emulators spell their name.
pub(super) fn unit_id(reply: &Reply) -> Decoding {
    let bytes = hex_bytes(reply)?;
    let mut value = json!({"id": reply.text});
    if !bytes.is_empty() && bytes.iter().all(u8::is_ascii_graphic) {
        value["text"] = String::from_utf8_lossy(&bytes).into();
    }
    Ok(value.into())
}
