//! The TOML format of `probes/` and of `--probes`. `docs/extending.md` describes it.

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{IntoDeserializer, value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Mistake, TomlFile, input_events, script};
use crate::decode::check_probe;
use crate::model::{
    Area, Control, Decoder, Input, InputEvent, Part, Probe, Resize, Risk, Scenes, Visible, schema_problem,
};
use crate::suggest;
use crate::wire::Shape;

const SCHEMA: u64 = 1;
const FILE_KEYS: &str = "schema source probe";
const PROBE_KEYS: &str = "id title source send reply refusal mistake requires restores resize decoder before \
    after fields meanings expect mandatory capability configuration volatile risk area prompts like unlike \
    sees press at terminfo ignored corrected columns rows";
const RESIZE_KEYS: &str = "to_132 to_80 gated opens_gate";
/// Where the pointer starts, unless a probe says otherwise.
const USUAL_CELL: &str = "5;10";

pub(super) struct ProbeFile {
    /// Each probe comes with the offset in the file at which it is defined.
    pub probes: Vec<(usize, Probe)>,
    /// An unknown key is only a warning, since a later release may know it.
    pub unknown_keys: Vec<Mistake>,
}

#[derive(Deserialize)]
struct File {
    schema: Option<Spanned<u64>>,
    /// The source of the probes that name none.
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
    send: Option<String>,
    reply: Option<Strings>,
    refusal: Option<Strings>,
    mistake: Option<Strings>,
    requires: Option<Strings>,
    restores: Option<String>,
    resize: Option<Box<Resize>>,
    decoder: Option<Decoder>,
    #[serde(default)]
    before: String,
    #[serde(default)]
    after: String,
    #[serde(default)]
    fields: Box<[String]>,
    #[serde(default)]
    meanings: IndexMap<String, String>,
    #[serde(default)]
    expect: String,
    #[serde(default)]
    mandatory: bool,
    capability: Option<Box<[String]>>,
    #[serde(default)]
    configuration: bool,
    #[serde(default)]
    volatile: bool,
    #[serde(default)]
    corrected: u32,
    #[serde(default)]
    risk: Risk,
    area: Option<Area>,
    #[serde(default)]
    prompts: bool,
    like: Option<Strings>,
    unlike: Option<Strings>,
    sees: Option<Strings>,
    press: Option<Strings>,
    at: Option<String>,
    terminfo: Option<String>,
    #[serde(default)]
    ignored: String,
    /// With `rows`, the entry is a template: each row fills in `{column}`, `{column:hex}` and `{column:lower}`.
    #[serde(default)]
    columns: Vec<String>,
    rows: Option<Vec<Spanned<Vec<String>>>>,
}

pub(super) fn parse((name, text): TomlFile) -> Result<ProbeFile, Mistake> {
    let table = DeTable::parse(text)?;
    let unknown_keys = unknown_keys(table.get_ref());
    let file = File::deserialize(toml::de::Deserializer::from(table))
        .map_err(|error| newer_schema(text).unwrap_or(error.into()))?;
    if let Some(schema) = file.schema {
        check_schema(&schema)?;
    }
    if file.probe.is_empty() {
        return Err(Mistake::new(0, "there is no [[probe]] in this file"));
    }
    // Sources end up in bug reports, where a folder's name does not belong.
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let mut probes = Vec::new();
    for entry in &file.probe {
        let source = entry.get_ref().source.as_deref().or(file.source.as_deref()).unwrap_or(name);
        let only_row = [Spanned::new(entry.span(), Vec::new())];
        for row in entry.get_ref().rows.as_deref().unwrap_or(&only_row) {
            let offset = row.span().start;
            let probe = entry.get_ref().expand(row.get_ref(), source);
            probes.push((offset, probe.map_err(|cause| Mistake::new(offset, cause))?));
        }
    }
    Ok(ProbeFile { probes, unknown_keys })
}

fn unknown_keys(file: &DeTable) -> Vec<Mistake> {
    let mut tables = vec![(file, FILE_KEYS)];
    if let Some(DeValue::Array(probes)) = file.get("probe").map(Spanned::get_ref) {
        for probe in probes.iter().filter_map(|probe| probe.get_ref().as_table()) {
            tables.push((probe, PROBE_KEYS));
            if let Some(DeValue::Table(resize)) = probe.get("resize").map(Spanned::get_ref) {
                tables.push((resize, RESIZE_KEYS));
            }
        }
    }
    let mut mistakes = Vec::new();
    for (table, keys) in tables {
        for key in table.keys().filter(|key| !keys.split(' ').any(|name| name == key.get_ref())) {
            let hint = suggest::nearest(key.get_ref(), keys.split(' '));
            let cause = format!("the key `{:.60}` is not known, and is ignored{hint}", key.get_ref());
            mistakes.push(Mistake::new(key.span().start, cause));
        }
    }
    mistakes
}

fn check_schema(schema: &Spanned<u64>) -> Result<(), Mistake> {
    let cause = schema_problem(*schema.get_ref(), SCHEMA);
    cause.map_or(Ok(()), |cause| Err(Mistake::new(schema.span().start, cause)))
}

/// Gives the mistake if the file's schema is too new, which may be the only reason why it did not parse.
fn newer_schema(text: &str) -> Option<Mistake> {
    #[derive(Deserialize)]
    struct Header {
        schema: Spanned<u64>,
    }
    check_schema(&toml::from_str::<Header>(text).ok()?.schema).err()
}

impl Entry {
    fn expand(&self, row: &[String], source: &str) -> Result<Probe, String> {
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
        let scenes = self.scenes(&fill)?;
        let input = self.input(&fill)?;
        // An input probe need not set any mode.
        let send = self.send.as_deref().or(input.as_ref().map(|_| "")).ok_or("missing field `send`")?;
        let (script, mut families) = script::parse(&fill(send), !replies.is_empty())?;
        for scene in scenes.iter().flat_map(|scenes| scenes.like.iter().chain(&scenes.unlike)) {
            script::add_families(&mut families, &script::whole_frames(scene.as_bytes())?);
        }
        let asks = script.iter().any(Part::expects_reply);
        if asks && scenes.is_some() {
            return Err("a probe with `like` or `unlike` only draws: it has no `reply` or {cpr}".to_owned());
        }
        if input.is_some() && (asks || scenes.is_some() || self.resize.is_some()) {
            return Err("a probe with `press` has no `reply`, {cpr}, `like`, `unlike` or `resize`".to_owned());
        }
        if !asks && scenes.is_none() && input.is_none() {
            return Err(
                "nothing is asked: give `reply`, `like`, `unlike` or `press`, or put {cpr} in `send`"
                    .to_owned(),
            );
        }
        let (before, after) = (fill(&self.before), fill(&self.after));
        script::whole_frames(before.as_bytes())?;
        script::whole_frames(after.as_bytes())?;
        let saves_cursor = [&before, &fill(send), &after].into_iter().any(|text| script::saves_cursor(text));
        let usual_area = if replies.is_empty() && input.is_none() { Area::Screen } else { Area::None };
        let usual_decoder = if input.is_some() {
            Decoder::Input
        } else if replies.is_empty() {
            Decoder::Position
        } else if self.fields.is_empty() {
            Decoder::Text
        } else {
            Decoder::Numbers
        };
        let decoder = self.decoder.unwrap_or(usual_decoder);
        let usual_capability = || decoder.capability_fields().iter().map(ToString::to_string).collect();
        let probe = Probe {
            title: fill(self.title.as_ref().unwrap_or(&self.id)),
            id,
            source: source.into(),
            before,
            script,
            after,
            families: families.into(),
            area: self.area.unwrap_or(usual_area),
            saves_cursor,
            replies: replies.into(),
            refusals: shapes(&self.refusal)?.into(),
            mistakes: shapes(&self.mistake)?.into(),
            decoder,
            fields: self.fields.clone(),
            meanings: self.meanings.clone(),
            expect: fill(&self.expect),
            mandatory: self.mandatory,
            capability: self.capability.clone().unwrap_or_else(usual_capability),
            configuration: self.configuration,
            volatile: self.volatile,
            corrected: self.corrected,
            risk: self.risk,
            requires: parse_all(&self.requires, &fill)?,
            restores: self.restores.clone(),
            resize: self.resize.clone(),
            prompts: self.prompts,
            scenes: scenes.map(Box::new),
            input: input.map(Box::new),
        };
        check_probe(&probe)?;
        Ok(probe)
    }

    fn input(&self, fill: &impl Fn(&str) -> String) -> Result<Option<Input>, String> {
        let steps: Vec<String> = texts(&self.press).iter().map(|text| fill(text)).collect();
        if steps.is_empty() {
            return Ok(None);
        }
        let mut input = Input {
            description: steps.join(", "),
            events: steps.iter().map(|step| input_events::event(step)).collect::<Result<_, _>>()?,
            start: None,
            terminfo: self.terminfo.as_deref().map(fill),
            ignored: fill(&self.ignored),
        };
        input.chords().try_for_each(input_events::check_chord)?;
        let count = |event| input.events.iter().filter(|it| **it == event).count();
        if count(InputEvent::FocusOut) != count(InputEvent::FocusIn) {
            return Err("each `focus out` needs a `focus in`".to_owned());
        }
        let has_button = input.chords().any(|chord| matches!(chord.control, Control::Button(_)));
        if has_button || input.last_cell().is_some() {
            input.start = Some(input_events::cell(&fill(self.at.as_deref().unwrap_or(USUAL_CELL)))?);
        }
        Ok(Some(input))
    }

    fn scenes(&self, fill: &impl Fn(&str) -> String) -> Result<Option<Scenes>, String> {
        let filled = |strings| texts(strings).iter().map(|text| fill(text)).collect::<Vec<_>>();
        let (like, unlike) = (filled(&self.like), filled(&self.unlike));
        if like.is_empty() && unlike.is_empty() {
            return Ok(None);
        }
        let mut sees = Vec::new();
        for name in filled(&self.sees) {
            sees.push(
                Visible::deserialize(name.into_deserializer())
                    .map_err(|error: value::Error| error.to_string())?,
            );
        }
        if sees.is_empty() {
            sees.push(Visible::Text);
        }
        Ok(Some(Scenes { like, unlike, sees }))
    }
}

fn parse_all<T: std::str::FromStr<Err = String>>(
    strings: &Option<Strings>,
    fill: &impl Fn(&str) -> String,
) -> Result<Vec<T>, String> {
    texts(strings).iter().map(|text| fill(text).parse()).collect()
}

fn texts(strings: &Option<Strings>) -> &[String] {
    match strings {
        None => &[],
        Some(Strings::One(text)) => std::slice::from_ref(text),
        Some(Strings::Many(texts)) => texts,
    }
}

/// Fills a row into a template. Braces that name no column stay, since several sequences end in a brace.
fn fill(template: &str, columns: &[String], row: &[String]) -> String {
    let mut filled = String::new();
    let mut pieces = template.split('{');
    filled.extend(pieces.next());
    for piece in pieces {
        let found = piece.split_once('}').and_then(|(name, rest)| {
            let value = |column: &str| Some(&row[columns.iter().position(|name| name == column)?]);
            let text = match name.rsplit_once(':') {
                Some((column, "hex")) => hex::encode_upper(value(column)?),
                Some((column, "lower")) => value(column)?.to_lowercase(),
                _ => value(name)?.clone(),
            };
            Some((text, rest))
        });
        match found {
            Some((text, rest)) => filled.extend([&text, rest]),
            None => filled.extend(["{", piece]),
        }
    }
    filled
}
