//! The JSON Schema of a config, for editors. It has each name in its plain spelling, and leaves ranges to bistgen.

use super::chip::{JTAG, OVERRIDDEN, SHARING};
use super::keys::{Key, KeyKind};
use super::options::DIAGNOSES;
use crate::address::circuit::Architecture;
use crate::address::matrix::Symmetry;
use crate::fault::FaultSet;
use crate::march::Revisit;
use crate::memory::{ContentsFormat, Preset};
use crate::system::{Figure, Stimulus};
use serde_json::{Map, Value, json};

fn names<T>(choices: &[(&str, T)]) -> Value {
    json!({ "enum": choices.iter().map(|choice| choice.0).collect::<Vec<_>>() })
}

/// A table with the keys that begin with `prefix`, and these sections.
fn table(prefix: &str, sections: &[&str]) -> Value {
    let keys = Key::all().filter(|key| key.kind() != KeyKind::Section).filter_map(|key| {
        let name = key.path().strip_prefix(prefix).filter(|name| !name.contains('.'))?;
        let definition = format!("#/definitions/{}", json!(key.kind()).as_str()?);
        Some((name.to_owned(), json!({ "description": key.meaning(), "allOf": [{ "$ref": definition }] })))
    });
    let sections = sections.iter().map(|name| ((*name).to_owned(), table(&format!("{name}."), &[])));
    json!({ "type": "object", "additionalProperties": false, "properties": keys.chain(sections).collect::<Map<_, _>>() })
}

pub fn schema() -> Value {
    let sections: Vec<_> = Key::all().filter(|key| key.kind() == KeyKind::Section).map(Key::path).collect();
    let mut schema = table("", &sections);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "bistgen.toml".into();
    schema["definitions"] = json!({
        "text": { "type": "string" },
        "texts": { "type": ["string", "array"], "items": { "type": "string" } },
        "whole": { "type": ["integer", "string"], "minimum": 0 },
        "number": { "type": ["number", "string"], "minimum": 0 },
        "flag": { "type": "boolean" },
        "mask_test": { "enum": [true, false, "all"] },
        "transparent": { "enum": [true, false, "symmetric", "online"] },
        "table": { "type": "object" },
        "list": { "type": ["array", "string", "number", "object"] },
        "memories": { "type": "object", "additionalProperties": table("memory.", &OVERRIDDEN) },
        "symmetry": { "enum": Symmetry::ALL.map(Symmetry::name) },
        "architecture": { "enum": Architecture::ALL.map(Architecture::name) },
        "revisit": { "enum": Revisit::ALL.map(Revisit::name) },
        "port_type": { "type": "string", "pattern": "^(rom|([0-9]+(rw|r|w))+)$", "examples": ["1rw", "1r1w", "1rw1r", "2rw", "2r1w", "rom"] },
        "macro": names(&Preset::ALL),
        "contents_format": names(&ContentsFormat::ALL),
        "diagnosis": names(&DIAGNOSES),
        "faults": names(&FaultSet::ALL),
        "stimulus": names(&Stimulus::ALL),
        "minimize": names(Figure::COSTS),
        "jtag": names(&JTAG),
        "sharing": names(&SHARING),
    });
    schema
}
