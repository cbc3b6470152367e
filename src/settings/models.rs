//! Reads `models`. A model has a `: ` in it, so unless it is quoted, YAML takes it for a mapping.

use std::fmt;

use patchgate_engine::Models;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::read::{Word, mistake};

pub struct ModelLines;

fn checked(line: &str) -> Result<String, String> {
    match Models::new(line) {
        Ok(_) => Ok(line.to_owned()),
        Err(error) => Err(mistake(
            error.message,
            "write a model like `pool_free(block): release(memory, block)`",
        )),
    }
}

impl<'de> DeserializeSeed<'de> for ModelLines {
    type Value = Vec<String>;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<Vec<String>, D::Error> {
        yaml.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ModelLines {
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of models")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Vec<String>, E> {
        Ok(Vec::new())
    }

    fn visit_str<E: de::Error>(self, lines: &str) -> Result<Vec<String>, E> {
        Ok(vec![checked(lines).map_err(E::custom)?])
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<String>, A::Error> {
        let mut lines = Vec::new();
        while let Some(entry) = list.next_element_seed(Self)? {
            lines.extend(entry);
        }
        Ok(lines)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Vec<String>, A::Error> {
        let mut lines = Vec::new();
        while let Some(head) = map.next_key::<String>()? {
            lines.push(
                map.next_value_seed(Word(|verbs: &str| checked(&format!("{head}: {verbs}"))))?,
            );
        }
        Ok(lines)
    }
}
