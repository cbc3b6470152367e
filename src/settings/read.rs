//! Reads the settings.
//!
//! Every word is judged while the YAML parser stands on it, so that a mistake gets its own line.

use std::fmt;
use std::marker::PhantomData;

use patchgate_findings::Severity;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::globs::{Globs, Pattern};
use super::models::ModelLines;
use super::{Override, Settings, nesting};
use crate::error::{Error, Result};
use crate::report::Cause;
use crate::sources::decode_or_warn;
use crate::{catalogue, spelling};

/// Far above any real settings, models included.
const MAX_BYTES: usize = 4 << 20;

const MAX_PATTERN_BYTES: usize = 4096;

/// Carries the help through the parser's one-string errors.
const HELP_MARK: char = '\n';

impl Settings {
    /// `name` is what errors call the file.
    pub fn read(bytes: &[u8], name: &str) -> Result<Self> {
        let failure = Error::new(format!("cannot read the settings in {name}"));
        if bytes.len() > MAX_BYTES {
            return Err(failure
                .cause("the file is larger than 4 MiB")
                .help("check that it is the right file"));
        }
        let text = decode_or_warn(bytes, name);
        if let Some(line) = nesting::too_deep_at(&text) {
            return Err(failure
                .cause(format!(
                    "line {line}: it is nested more than {} levels deep",
                    nesting::MAX_DEPTH
                ))
                .help("close the brackets, and write each list on one level"));
        }
        let settings: Option<Self> = serde_yaml::from_str(&text).map_err(|error| {
            let text = error.to_string();
            let (line, text) = match error.location() {
                Some(at) => (
                    at.line(),
                    text.replacen(&format!(" at line {} column {}", at.line(), at.column()), "", 1),
                ),
                None => (1, text),
            };
            let general =
                "correct the YAML there; `patchgate schema` prints every key and its type";
            let (cause, help) = match text.split_once(HELP_MARK) {
                Some(parts) => parts,
                None if text.contains("scanning an alias") => {
                    ("YAML takes a leading `*` for an alias", "put the pattern in quotes")
                }
                None if text.contains("cannot start any token") => (
                    "YAML cannot read this line",
                    "indent with spaces, not tabs, and quote a value that starts with punctuation",
                ),
                None => (&*text, general),
            };
            failure.cause(format!("line {line}: {cause}")).help(help)
        })?;
        Ok(settings.unwrap_or_default())
    }
}

pub(super) fn mistake(cause: impl fmt::Display, help: impl fmt::Display) -> String {
    format!("{cause}{HELP_MARK}{help}")
}

fn one_of(typed: &str, known: &[&'static str], what: &str) -> Result<&'static str, String> {
    let name = spelling::canonical(typed);
    let found = known.iter().copied().find(|known| *known == name);
    found.ok_or_else(|| mistake(format!("`{typed}` is not {what}"), spelling::advice(typed, known)))
}

fn severity(typed: &str) -> Result<Severity, String> {
    Ok(match one_of(typed, &["critical", "major", "minor"], "a severity")? {
        "critical" => Severity::Critical,
        "major" => Severity::Major,
        _ => Severity::Minor,
    })
}

fn threshold(typed: &str) -> Result<Option<Severity>, String> {
    match one_of(typed, &["critical", "major", "minor", "never"], "a severity or `never`")? {
        "never" => Ok(None),
        name => severity(name).map(Some),
    }
}

fn flag(typed: &str) -> Result<bool, String> {
    let name = one_of(typed, &["true", "false", "yes", "no", "on", "off"], "true or false")?;
    Ok(matches!(name, "true" | "yes" | "on"))
}

fn causes(typed: &str) -> Result<Vec<Cause>, String> {
    let mut known = Cause::ALL.to_vec();
    match flag(typed) {
        Ok(is_on) => known.retain(|_| is_on),
        Err(_) => {
            let name = one_of(typed, &Cause::ALL.map(|it| it.1), "true, false or a cause of gaps")?;
            known.retain(|it| it.1 == name);
        }
    }
    Ok(known.into_iter().map(|it| it.0).collect())
}

fn share(typed: &str) -> Result<f32, String> {
    let number = typed.trim().parse().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| {
        mistake(format!("`{typed}` is not a number from 0 to 1"), "write one half as `0.5`")
    })
}

fn kind(typed: &str) -> Result<String, String> {
    one_of(typed, &catalogue::kind_names(), "a kind").map(str::to_owned)
}

fn detector(typed: &str) -> Result<String, String> {
    let resembles_ours = |prefix| spelling::closest(prefix, catalogue::kind_names()).is_some();
    if typed.split_once('/').is_some_and(|(tool, _)| !resembles_ours(tool)) {
        return Ok(typed.to_owned());
    }
    let ours: Vec<&str> = catalogue::detectors().map(|detector| detector.id).collect();
    one_of(typed, &ours, "a detector").map(str::to_owned)
}

fn tool(typed: &str) -> Result<String, String> {
    Ok(crate::import::tool_id(typed))
}

fn pattern(typed: &str) -> Result<Pattern, String> {
    if typed.starts_with('!') {
        let help = "list only the paths that are meant, or use `overrides`";
        return Err(mistake(format!("`{typed}` is a negated pattern"), help));
    }
    if typed.len() > MAX_PATTERN_BYTES || typed.matches('{').count() > nesting::MAX_DEPTH {
        let cause = format!(
            "a pattern has over {MAX_PATTERN_BYTES} characters or {} `{{`",
            nesting::MAX_DEPTH
        );
        return Err(mistake(cause, "split it into several"));
    }
    Pattern::new(typed).map_err(|error| {
        mistake(
            format!("`{typed}` is not a path pattern: {}", error.kind()),
            "write it like `third_party/**`",
        )
    })
}

/// One scalar, and the function that reads it.
pub(super) struct Word<F>(pub F);

impl<'de, T, F: FnOnce(&str) -> Result<T, String>> DeserializeSeed<'de> for Word<F> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<T, D::Error> {
        yaml.deserialize_str(self)
    }
}

impl<T, F: FnOnce(&str) -> Result<T, String>> Visitor<'_> for Word<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a single value")
    }

    fn visit_str<E: de::Error>(self, typed: &str) -> Result<T, E> {
        self.0(typed).map_err(E::custom)
    }
}

/// A list of scalars; also one alone, or nothing.
struct Words<T>(fn(&str) -> Result<T, String>);

impl<'de, T> DeserializeSeed<'de> for Words<T> {
    type Value = Vec<T>;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<Vec<T>, D::Error> {
        yaml.deserialize_any(self)
    }
}

impl<'de, T> Visitor<'de> for Words<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Vec<T>, E> {
        Ok(Vec::new())
    }

    fn visit_str<E: de::Error>(self, typed: &str) -> Result<Vec<T>, E> {
        typed.lines().map(|line| self.0(line).map_err(E::custom)).collect()
    }

    fn visit_bool<E: de::Error>(self, typed: bool) -> Result<Vec<T>, E> {
        self.visit_str(&typed.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(Word(self.0)).transpose()).collect()
    }
}

/// A mapping with a fixed set of keys.
trait Table: Default {
    const KEYS: &[&str];

    fn set<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error>;

    fn check(&self) -> Result<(), String> {
        Ok(())
    }
}

struct TableVisitor<T>(PhantomData<T>);

impl<'de, T: Table> Visitor<'de> for TableVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("lines of the form `key: value`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<T, A::Error> {
        let mut table = T::default();
        let mut seen = Vec::new();
        while let Some(key) =
            map.next_key_seed(Word(|typed: &str| match one_of(typed, T::KEYS, "a known key")? {
                key if seen.contains(&key) => {
                    Err(mistake(format!("`{key}` is set twice"), "keep one of the two"))
                }
                key => Ok(key),
            }))?
        {
            seen.push(key);
            table.set(key, &mut map)?;
        }
        table.check().map_err(de::Error::custom)?;
        Ok(table)
    }
}

fn globs<'de, A: MapAccess<'de>>(map: &mut A) -> Result<Globs, A::Error> {
    Globs::new(map.next_value_seed(Words(pattern))?).map_err(de::Error::custom)
}

impl Table for Settings {
    const KEYS: &[&str] = &[
        "exclude",
        "block-on",
        "min-likelihood",
        "models",
        "overrides",
        "fail-on-gaps",
        "confirm-ignores",
    ];

    fn set<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key {
            "exclude" => self.exclude = globs(map)?,
            "block-on" => self.block_on = map.next_value_seed(Word(threshold))?,
            "min-likelihood" => self.min_likelihood = map.next_value_seed(Word(share))?,
            "models" => self.models = map.next_value_seed(ModelLines)?,
            "fail-on-gaps" => self.failing_gaps = map.next_value_seed(Words(causes))?.concat(),
            "confirm-ignores" => self.confirms_ignores = map.next_value_seed(Word(flag))?,
            _ => self.overrides = map.next_value::<Option<_>>()?.unwrap_or_default(),
        }
        Ok(())
    }
}

impl Table for Override {
    const KEYS: &[&str] = &["kind", "detector", "tool", "paths", "enabled", "severity", "blocking"];

    fn set<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key {
            "kind" => self.kind = Some(map.next_value_seed(Word(kind))?),
            "detector" => self.detector = Some(map.next_value_seed(Word(detector))?),
            "tool" => self.tool = Some(map.next_value_seed(Word(tool))?),
            "paths" => self.paths = Some(globs(map)?),
            "enabled" => self.enabled = Some(map.next_value_seed(Word(flag))?),
            "severity" => self.severity = Some(map.next_value_seed(Word(severity))?),
            _ => self.blocking = Some(map.next_value_seed(Word(flag))?),
        }
        Ok(())
    }

    fn check(&self) -> Result<(), String> {
        if self.enabled.is_none() && self.severity.is_none() && self.blocking.is_none() {
            return Err(mistake(
                "this override changes nothing",
                "add `enabled`, `severity` or `blocking`",
            ));
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(yaml: D) -> Result<Self, D::Error> {
        yaml.deserialize_map(TableVisitor(PhantomData))
    }
}

impl<'de> Deserialize<'de> for Override {
    fn deserialize<D: Deserializer<'de>>(yaml: D) -> Result<Self, D::Error> {
        yaml.deserialize_map(TableVisitor(PhantomData))
    }
}
