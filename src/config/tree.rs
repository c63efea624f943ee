//! TOML and command-line settings, merged into one tree that remembers places.

use super::numbers::MAX_DIGITS;
use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::base::typed::QUOTES;
use num_bigint::BigInt;
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A value as it was written. Numbers keep every digit.
#[derive(Clone, Debug)]
pub enum Value {
    Integer(BigInt),
    Float(String),
    Text(String),
    Bool(bool),
    List(Vec<Node>),
    Table(Table),
    /// A date or an endless number, which no key takes.
    Other,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_place: Place,
    pub node: Node,
}

#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<Entry>);

/// A key and value from the command line.
#[derive(Clone, Debug)]
pub struct Setting {
    /// Such as `address.bits`.
    pub key: String,
    /// TOML, or else a bare string.
    pub value: String,
    /// The flag as typed, for messages.
    pub flag: String,
}

/// The keys of `[address]` that name the total, of which a config has one.
const TOTALS: [&str; 2] = ["activity", "toggles"];

impl Table {
    pub fn parse(source: Source) -> Result<Self> {
        let source = Arc::new(source);
        let place = |span| Place::File(source.clone(), span);
        match DeTable::parse(&source.text) {
            Ok(table) => Ok(convert_table(table.get_ref(), &place)),
            Err(error) => {
                let cause = format!("{} is not valid TOML: {}", source.name, error.message());
                let at = error.span().map_or(0, |span| span.start);
                let line = source
                    .text
                    .lines()
                    .nth(source.text.bytes().take(at).filter(|&byte| byte == b'\n').count());
                Err(Error::input(cause)
                    .at(&error.span().map(place))
                    .help(syntax_remedy(line.unwrap_or_default())))
            }
        }
    }

    /// Overrides one key.
    pub fn set(&mut self, setting: &Setting) -> Result<()> {
        let place = Place::Flag(setting.flag.clone());
        let mut node = match DeValue::parse(setting.value.trim()) {
            Ok(value) => convert(&value, &|_| place.clone()),
            Err(_) => Node { value: Value::Text(setting.value.clone()), place: place.clone() },
        };
        let path: Vec<&str> = setting.key.split('.').map(str::trim).collect();
        let mut table = self;
        for (depth, &key) in path.iter().enumerate() {
            let is_leaf = depth + 1 == path.len();
            if is_leaf && path[0] == "address" && TOTALS.contains(&key) {
                // A total on the command line replaces the file's, under either name.
                table
                    .0
                    .retain(|old| !(TOTALS.contains(&&*old.key) && matches!(old.key_place, Place::File(..))));
            }
            let at = table.0.iter().position(|entry| entry.key == key).unwrap_or_else(|| {
                let node = Node { value: Value::Table(Self::default()), place: place.clone() };
                table.0.push(Entry { key: key.to_owned(), key_place: place.clone(), node });
                table.0.len() - 1
            });
            if is_leaf {
                std::mem::swap(&mut table.0[at].node, &mut node);
                break;
            }
            let Value::Table(inner) = &mut table.0[at].node.value else {
                let cause = format!("{} is not a table", path[..=depth].join("."));
                return Err(Error::input(cause).at(&place).help("write --set section.key=VALUE"));
            };
            table = inner;
        }
        Ok(())
    }
}

/// What is most likely wrong with a line that is not TOML.
fn syntax_remedy(line: &str) -> &'static str {
    if line.contains(QUOTES) {
        "this line has typographic quotes; type plain ones"
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        "this line has a no-break space; type a plain one"
    } else if line.contains('\\') {
        "put text with backslashes in single quotes"
    } else {
        "a line is `key = value` or `[table]`, each key stands once, and text needs double quotes"
    }
}

fn convert_table(table: &DeTable<'_>, place: &impl Fn(Range<usize>) -> Place) -> Table {
    let entry = |(key, value): (&Spanned<_>, _)| Entry {
        key: ToString::to_string(key.get_ref()),
        key_place: place(key.span()),
        node: convert(value, place),
    };
    Table(table.iter().map(entry).collect())
}

fn convert(value: &Spanned<DeValue<'_>>, place: &impl Fn(Range<usize>) -> Place) -> Node {
    let converted = match value.get_ref() {
        DeValue::Integer(n) if n.as_str().len() > MAX_DIGITS => Value::Other,
        DeValue::Integer(n) => {
            BigInt::parse_bytes(n.as_str().as_bytes(), n.radix()).map_or(Value::Other, Value::Integer)
        }
        DeValue::Float(number) => Value::Float(number.as_str().to_owned()),
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Boolean(flag) => Value::Bool(*flag),
        DeValue::Array(items) => Value::List(items.iter().map(|item| convert(item, place)).collect()),
        DeValue::Table(table) => Value::Table(convert_table(table, place)),
        DeValue::Datetime(_) => Value::Other,
    };
    Node { value: converted, place: place(value.span()) }
}
