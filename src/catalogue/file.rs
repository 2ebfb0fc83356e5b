//! The TOML format of `probes/` and of `--probes`. `docs/extending.md` describes it.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use super::{Area, Probe, Resize, Risk, script};
use crate::decode::Decoder;
use crate::wire::Shape;

const SCHEMA: u64 = 1;

/// What is wrong with a file, and at which byte.
#[derive(Debug)]
pub(super) struct Mistake {
    pub offset: usize,
    pub cause: String,
}

#[derive(Deserialize)]
struct File {
    schema: Option<Spanned<u64>>,
    /// For the probes that name none.
    source: Option<String>,
    #[serde(default)]
    probe: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum Strings {
    One(String),
    Many(Vec<String>),
}

#[derive(Deserialize)]
struct Entry {
    id: String,
    title: Option<String>,
    source: Option<String>,
    send: String,
    reply: Option<Strings>,
    refusal: Option<Strings>,
    mistake: Option<Strings>,
    requires: Option<Strings>,
    restores: Option<String>,
    resize: Option<Resize>,
    decoder: Option<Decoder>,
    #[serde(default)]
    before: String,
    #[serde(default)]
    after: String,
    #[serde(default)]
    fields: Arc<[String]>,
    #[serde(default)]
    meanings: Arc<IndexMap<String, String>>,
    #[serde(default)]
    expect: String,
    #[serde(default)]
    mandatory: bool,
    capability: Option<Arc<[String]>>,
    #[serde(default)]
    configuration: bool,
    #[serde(default)]
    volatile: bool,
    #[serde(default)]
    risk: Risk,
    area: Option<Area>,
    #[serde(default)]
    prompts: bool,
    /// With `rows`, the entry is a template: each row fills in `{column}` and `{column:hex}`.
    #[serde(default)]
    columns: Vec<String>,
    rows: Option<Vec<Spanned<Vec<String>>>>,
}

/// Each probe, with the offset at which it is defined.
pub(super) fn parse(text: &str, name: &str) -> Result<Vec<(usize, Probe)>, Mistake> {
    let file: File = toml::from_str(text).map_err(|error| newer_schema(text).unwrap_or(error.into()))?;
    if let Some(schema) = file.schema {
        check_schema(&schema)?;
    }
    if file.probe.is_empty() {
        return Err(Mistake { offset: 0, cause: "there is no [[probe]] in this file".to_owned() });
    }
    // Sources end up in bug reports, where a folder's name does not belong.
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let rows = |entry: &Spanned<Entry>| entry.get_ref().rows.as_ref().map_or(1, Vec::len);
    let mut probes = Vec::with_capacity(file.probe.iter().map(rows).sum());
    for entry in &file.probe {
        let source: Arc<str> =
            entry.get_ref().source.as_deref().or(file.source.as_deref()).unwrap_or(name).into();
        let only_row = [Spanned::new(entry.span(), Vec::new())];
        for row in entry.get_ref().rows.as_deref().unwrap_or(&only_row) {
            let offset = row.span().start;
            let probe = entry.get_ref().expand(row.get_ref(), &source);
            probes.push((offset, probe.map_err(|cause| Mistake { offset, cause })?));
        }
    }
    Ok(probes)
}

fn check_schema(schema: &Spanned<u64>) -> Result<(), Mistake> {
    let cause = crate::store::schema_problem(*schema.get_ref(), SCHEMA);
    cause.map_or(Ok(()), |cause| Err(Mistake { offset: schema.span().start, cause }))
}

/// A newer file may fail to parse for no other reason.
fn newer_schema(text: &str) -> Option<Mistake> {
    #[derive(Deserialize)]
    struct Header {
        schema: Spanned<u64>,
    }
    check_schema(&toml::from_str::<Header>(text).ok()?.schema).err()
}

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        Self { offset: error.span().map_or(0, |span| span.start), cause: error.message().to_owned() }
    }
}

impl Entry {
    fn expand(&self, row: &[String], source: &Arc<str>) -> Result<Probe, String> {
        if row.len() != self.columns.len() {
            return Err(format!("{} values are given for {} columns", row.len(), self.columns.len()));
        }
        let fill = |template: &str| fill(template, &self.columns, row);
        let shapes = |strings| parse_all::<Shape>(strings, &fill);
        let id = fill(&self.id);
        if id.is_empty() || !id.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)) {
            return Err(format!("id {id:?} must be made of letters, digits, `.`, `_` and `-`"));
        }
        let replies = shapes(&self.reply)?;
        let (script, families) = script::parse(&fill(&self.send), !replies.is_empty())?;
        let (before, after) = (fill(&self.before), fill(&self.after));
        script::whole_frames(before.as_bytes())?;
        script::whole_frames(after.as_bytes())?;
        let decoder = self.decoder.unwrap_or(match () {
            () if replies.is_empty() => Decoder::Position,
            () if self.fields.is_empty() => Decoder::Text,
            () => Decoder::Numbers,
        });
        let probe = Probe {
            title: fill(self.title.as_ref().unwrap_or(&self.id)),
            id,
            source: source.clone(),
            before,
            script,
            after,
            families,
            area: self.area.unwrap_or(if replies.is_empty() { Area::Screen } else { Area::None }),
            replies,
            refusals: shapes(&self.refusal)?,
            mistakes: shapes(&self.mistake)?,
            decoder,
            fields: self.fields.clone(),
            meanings: self.meanings.clone(),
            expect: fill(&self.expect),
            mandatory: self.mandatory,
            capability: self.capability.clone().unwrap_or_else(|| decoder.capability_fields()),
            configuration: self.configuration,
            volatile: self.volatile,
            risk: self.risk,
            requires: parse_all(&self.requires, &fill)?,
            restores: self.restores.clone(),
            resize: self.resize.clone(),
            prompts: self.prompts,
        };
        decoder.check(&probe)?;
        Ok(probe)
    }
}

fn parse_all<T: std::str::FromStr<Err = String>>(
    strings: &Option<Strings>,
    fill: &impl Fn(&str) -> String,
) -> Result<Vec<T>, String> {
    let texts = match strings {
        None => &[],
        Some(Strings::One(text)) => std::slice::from_ref(text),
        Some(Strings::Many(texts)) => &texts[..],
    };
    texts.iter().map(|text| fill(text).parse()).collect()
}

/// Braces that name no column stay, since several sequences end in one.
fn fill(template: &str, columns: &[String], row: &[String]) -> String {
    if !template.as_bytes().contains(&b'{') {
        return template.to_owned();
    }
    let mut filled = String::with_capacity(template.len() + 32);
    let mut pieces = template.split('{');
    filled.extend(pieces.next());
    for piece in pieces {
        let found = piece.split_once('}').and_then(|(name, rest)| {
            let column = name.strip_suffix(":hex").unwrap_or(name);
            Some((&row[columns.iter().position(|known| known == column)?], column != name, rest))
        });
        match found {
            Some((value, false, rest)) => filled.extend([value, rest]),
            Some((value, true, rest)) => filled.extend([&hex::encode_upper(value), rest]),
            None => filled.extend(["{", piece]),
        }
    }
    filled
}
