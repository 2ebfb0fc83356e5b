//! A string that need not be copied when it comes from the binary's own data.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::ops::Deref;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// Unlike a `Cow`, it also borrows when it is deserialized inside a list or a map.
/// A type that holds one needs `#[serde(bound(deserialize = "'de: 'static"))]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub(crate) struct CowStr(Cow<'static, str>);

impl CowStr {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Deref for CowStr {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for CowStr {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl AsRef<[u8]> for CowStr {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl From<String> for CowStr {
    fn from(text: String) -> Self {
        Self(Cow::Owned(text))
    }
}

impl From<&str> for CowStr {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&CowStr> for String {
    fn from(text: &CowStr) -> Self {
        text.as_str().to_owned()
    }
}

impl PartialEq<str> for CowStr {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for CowStr {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl PartialEq<String> for CowStr {
    fn eq(&self, other: &String) -> bool {
        self.as_str() == other
    }
}

impl fmt::Display for CowStr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<'de: 'static> Deserialize<'de> for CowStr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(CowStrVisitor)
    }
}

struct CowStrVisitor;

impl Visitor<'static> for CowStrVisitor {
    type Value = CowStr;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'static str) -> Result<CowStr, E> {
        Ok(CowStr(Cow::Borrowed(text)))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<CowStr, E> {
        Ok(text.into())
    }
}
