//! Colours in X11's notations, and DEC's colour table. The notations are those of
//! <https://www.x.org/releases/X11R7.7/doc/man/man3/XParseColor.3.xhtml>.

use serde_json::json;

use super::{Decoding, Reply, malformed, quote};
use crate::model::{Color, Reading, Shade};

pub(super) fn color(reply: &Reply) -> Decoding {
    let Some(channels) = channels(&reply.text) else {
        let colour = quote(reply.text.as_bytes());
        return Err(malformed(format!(
            "the colour is {colour}; expected `rgb:`, `rgba:` or `#` and hex digits"
        )));
    };
    let (red, green, blue) = (channels[0], channels[1], channels[2]);
    let luma = (0.2126 * f64::from(red) + 0.7152 * f64::from(green) + 0.0722 * f64::from(blue)) / 65535.0;
    let hex = format!("#{:02x}{:02x}{:02x}", red >> 8, green >> 8, blue >> 8);
    let shade = if luma < 0.5 { Shade::Dark } else { Shade::Light };
    Ok(Reading::Color(Color { hex, red, green, blue, shade, alpha: channels.get(3).copied() }).into())
}

/// Reads a colour as three or four channels of 16 bits.
fn channels(text: &str) -> Option<Vec<u32>> {
    let mut channels = Vec::new();
    if let Some(digits) = text.strip_prefix('#') {
        let width = digits.len() / 3;
        if width * 3 != digits.len() {
            return None;
        }
        for at in 0..3 {
            // The digits after `#` are a channel's high bits, whereas `rgb:` gives a fraction of full scale.
            let high_bits = hex(digits.get(at * width..(at + 1) * width)?)?;
            channels.push(high_bits << (16 - 4 * width));
        }
        return Some(channels);
    }
    let (notation, fields) = text.split_once(':')?;
    for digits in fields.split('/') {
        let level = hex(digits)?;
        let full_scale = (1 << (4 * digits.len())) - 1;
        channels.push(level * 0xffff / full_scale);
    }
    matches!((notation, channels.len()), ("rgb", 3) | ("rgba", 4)).then_some(channels)
}

/// Reads one to four hex digits.
fn hex(digits: &str) -> Option<u32> {
    if digits.len() > 4 || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    u32::from_str_radix(digits, 16).ok()
}

/// Reads a colour table report (DECCTR): `index;model;x;y;z/...`, where model 2 is RGB in per cent.
pub(super) fn table(reply: &Reply) -> Decoding {
    let mut entries = Vec::new();
    for entry in reply.text.split_terminator('/') {
        let numbers: Option<Vec<u32>> = entry.split(';').map(|field| field.parse().ok()).collect();
        let Some(&[index, 2, red, green, blue]) = numbers.as_deref() else {
            let entry = quote(entry.as_bytes());
            return Err(malformed(format!("an entry is {entry}; expected `index;2;red;green;blue`")));
        };
        entries.push(json!({"index": index, "red": red, "green": green, "blue": blue}));
    }
    Ok(json!({"count": entries.len(), "first": entries[..entries.len().min(16)]}).into())
}
