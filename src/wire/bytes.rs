//! Raw bytes as files hold them and as people see them.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Deref;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// JSON holds each byte as one code point. `Display` gives ASCII that cannot drive a terminal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bytes(pub Vec<u8>);

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|&byte| match byte {
            0x1b => f.write_str(r"\e"),
            0x07 => f.write_str(r"\a"),
            b'\r' => f.write_str(r"\r"),
            b'\n' => f.write_str(r"\n"),
            b'\t' => f.write_str(r"\t"),
            b'\\' => f.write_str(r"\\"),
            b' '..=b'~' => f.write_char(byte.into()),
            _ => write!(f, r"\x{byte:02x}"),
        })
    }
}

/// Escapes untrusted text into one line of ASCII, which also disarms bidirectional overrides.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            ' '..='~' => safe.push(character),
            '\x1b' => safe.push_str(r"\e"),
            _ => safe.extend(character.escape_default()),
        }
    }
    safe
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(self) {
            Ok(text) if text.is_ascii() => serializer.serialize_str(text),
            _ => serializer.serialize_str(&self.iter().copied().map(char::from).collect::<String>()),
        }
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let to_byte = |character: char| {
            u8::try_from(character).map_err(|_| {
                let code = u32::from(character);
                D::Error::custom(format!("U+{code:04X} is not a byte (U+0000 to U+00FF)"))
            })
        };
        String::deserialize(deserializer)?.chars().map(to_byte).collect::<Result<_, _>>().map(Self)
    }
}

impl JsonSchema for Bytes {
    fn schema_name() -> Cow<'static, str> {
        "Bytes".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "description": "Raw bytes, one code point (U+0000 to U+00FF) each."})
    }
}
