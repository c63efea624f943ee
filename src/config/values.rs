//! One value of a config, in all the ways that people write it.

use super::Start;
use super::numbers::{self, decimal, digits};
use crate::address::circuit::Architecture;
use crate::address::matrix::{MAX_BITS, Matrix, NamedOrder, SOBOL_DIMENSIONS, Symmetry, ratio};
use crate::address::synth::Fraction;
use crate::address::{Activity, BitTarget};
use crate::base::suggest::nearest;
use crate::base::typed::{plain, squeezed};
use crate::hdl::identifier::{is_identifier, is_keyword};
use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use toml::Spanned;

/// What stands before the text of a value that was written with no quotes.
pub const NUMBER: char = '\0';

/// Numbers keep every digit.
pub enum Value {
    Integer(BigInt),
    Float(String),
    Text(String),
    Bool(bool),
    List(Vec<Spanned<Value>>),
    Table(Vec<Entry>),
}

pub type Entry = (Spanned<String>, Spanned<Value>);

/// Why a value cannot be. With no cause, the error says what the key holds.
#[derive(Serialize, Deserialize)]
pub struct Refusal {
    pub span: Range<usize>,
    /// `{key}` stands for the key.
    pub cause: Option<String>,
    pub remedy: String,
}

pub type Result<T> = std::result::Result<T, Refusal>;

/// A value that is being read.
#[derive(Clone, Copy)]
pub struct Field<'a>(pub &'a Spanned<Value>);

impl Refusal {
    pub fn new<T>(of: &Spanned<T>, cause: String, remedy: impl Into<String>) -> Self {
        Self { span: of.span(), cause: Some(cause), remedy: remedy.into() }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a value")
    }

    fn visit_bool<E>(self, flag: bool) -> std::result::Result<Value, E> {
        Ok(Value::Bool(flag))
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<Value, E> {
        let Some(number) = text.strip_prefix(NUMBER) else { return Ok(Value::Text(text.to_owned())) };
        Ok(numbers::integer(number).map_or_else(|| Value::Float(number.to_owned()), Value::Integer))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).try_collect().map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Value, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).try_collect().map(Value::Table)
    }
}

impl<'a> Field<'a> {
    pub fn value(self) -> &'a Value {
        self.0.get_ref()
    }

    pub fn expected(self, what: impl Display) -> Refusal {
        Refusal { span: self.0.span(), cause: None, remedy: format!("write {what}") }
    }

    pub fn text(self) -> Option<&'a str> {
        if let Value::Text(text) = self.value() { Some(text) } else { None }
    }

    /// Its text, if `is_fine` with that; `form` tells what would be.
    pub fn text_that(self, is_fine: impl Fn(&str) -> bool, form: &str) -> Result<String> {
        self.text().filter(|text| is_fine(text)).map(str::to_owned).ok_or_else(|| self.expected(form))
    }

    /// Any text, with its span.
    pub fn spanned(self, form: &str) -> Result<Spanned<String>> {
        Ok(Spanned::new(self.0.span(), self.text_that(|_| true, form)?))
    }

    /// Its text as [`squeezed`] has it; empty if it is no text.
    pub fn word(self) -> String {
        squeezed(self.text().unwrap_or_default())
    }

    pub fn flag(self) -> Result<bool> {
        let flag = if let Value::Bool(flag) = *self.value() { Some(flag) } else { self.word().parse().ok() };
        flag.ok_or_else(|| self.expected("true or false"))
    }

    pub fn depth(self) -> Result<u128> {
        let words = self.text().and_then(numbers::words).or_else(|| self.count().ok());
        let words = words
            .and_then(|words| u128::try_from(words).ok())
            .filter(|words| (1..=1 << MAX_BITS).contains(words));
        words.ok_or_else(|| self.expected("a whole number from 1 to 2^64, such as 4096 or \"4K\"; it counts words, and not bytes or bits"))
    }

    /// A count of any size, which may be in quotes.
    pub fn count(self) -> Result<BigUint> {
        let count = match self.value() {
            Value::Integer(number) => number.to_biguint(),
            Value::Text(text) => numbers::whole(text),
            _ => None,
        };
        count.ok_or_else(|| self.expected("a whole number, 0 or more"))
    }

    pub fn within<T: TryFrom<BigUint> + PartialOrd + Display>(self, range: RangeInclusive<T>) -> Result<T> {
        let number =
            self.count().ok().and_then(|count| T::try_from(count).ok()).filter(|n| range.contains(n));
        number
            .ok_or_else(|| self.expected(format!("a whole number from {} to {}", range.start(), range.end())))
    }

    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let names = || choices.iter().map(|&(name, _)| name);
        let word = self.word();
        let chosen = choices.iter().find(|(name, _)| squeezed(name) == word);
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let guess = self.text().and_then(|text| nearest(text, names()));
            let guess = guess.map(|name| format!("; did you mean \"{name}\"?")).unwrap_or_default();
            self.expected(format!("one of {}{guess}", names().format(", ")))
        })
    }

    /// A list that is not empty; `form` shows one.
    pub fn list<T>(self, form: &str, item: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        match self.value() {
            Value::List(items) if !items.is_empty() => items.iter().map(|node| item(Field(node))).collect(),
            _ => Err(self.expected(form)),
        }
    }

    /// A list, which may be empty.
    pub fn none_or_more<T>(self, form: &str, item: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        if matches!(self.value(), Value::List(items) if items.is_empty()) {
            Ok(Vec::new())
        } else {
            self.list(form, item)
        }
    }

    /// A list, or its only item with no brackets.
    pub fn one_or_more<T>(self, form: &str, item: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        if matches!(self.value(), Value::List(_)) { self.list(form, item) } else { Ok(vec![item(self)?]) }
    }

    /// The values of a table that may have these keys and no other.
    pub fn table<const N: usize>(self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let entries = self.entries(&format!("a table with the keys {}", keys.join(", ")))?;
        if let Some((name, _)) = entries.iter().find(|(name, _)| !keys.contains(&name.get_ref().as_str())) {
            let remedy = match nearest(name.get_ref(), keys) {
                Some(key) => format!("did you mean `{key}`?"),
                None => format!("the keys here are {}", keys.join(", ")),
            };
            return Err(Refusal::new(
                name,
                format!("unknown key `{}` in {{key}}", name.get_ref().escape_debug()),
                remedy,
            ));
        }
        Ok(keys
            .map(|key| entries.iter().find(|(name, _)| name.get_ref() == key).map(|(_, value)| Field(value))))
    }

    pub fn path(self) -> Result<Spanned<String>> {
        let path = self.spanned("a path in quotes")?;
        if path.get_ref() == "?" {
            return Err(self.expected("a path in quotes"));
        } else if path.get_ref().contains(char::is_control) {
            return Err(
                self.expected("the path in single quotes, for in double quotes a backslash begins an escape")
            );
        }
        Ok(path)
    }

    /// A number that is not negative, as the nearest float.
    pub fn quantity(self) -> Result<f64> {
        let value = self.decimal().map(|value| ratio(&value.numerator, &value.denominator));
        value.filter(|value| value.is_finite()).ok_or_else(|| self.expected("a number, 0 or more"))
    }

    /// The numbers of a table; one that is left out is `default`.
    pub fn quantities<const N: usize>(self, keys: [&str; N], default: f64) -> Result<[f64; N]> {
        let mut values = [default; N];
        for (value, given) in values.iter_mut().zip(self.table(keys)?) {
            *value = given.map_or(Ok(default), Field::quantity)?;
        }
        Ok(values)
    }

    /// A time that is written in ns.
    pub fn picoseconds(self) -> Result<u64> {
        let time =
            self.decimal().and_then(|time| u64::try_from(time.numerator * 1000u16 / time.denominator).ok());
        time.filter(|time| (10..=1_000_000_000).contains(time))
            .ok_or_else(|| self.expected("nanoseconds from 0.01 to 1000000"))
    }

    /// The entries of a table; `form` shows one.
    pub fn entries(self, form: &str) -> Result<&'a [Entry]> {
        if let Value::Table(entries) = self.value() { Ok(entries) } else { Err(self.expected(form)) }
    }

    pub fn percentage(self) -> Result<f64> {
        let signed = self.text().and_then(|text| text.strip_suffix('%')?.trim().parse().ok());
        let value = signed.or(self.quantity().ok()).filter(|value| (0.0..=100.0).contains(value));
        value.ok_or_else(|| self.expected("a percentage from 0 to 100"))
    }

    pub fn symmetry(self) -> Result<Symmetry> {
        self.choice(&Symmetry::ALL.map(|symmetry| (symmetry.name(), symmetry)))
    }

    pub fn architecture(self) -> Result<Architecture> {
        self.choice(&Architecture::ALL.map(|architecture| (architecture.name(), architecture)))
    }

    /// A number, exactly.
    pub fn decimal(self) -> Option<Fraction> {
        match self.value() {
            Value::Integer(number) => decimal(&number.to_string()),
            Value::Float(text) | Value::Text(text) => decimal(text.trim()),
            _ => None,
        }
    }

    pub fn name(self) -> Result<String> {
        if self.text().is_some_and(is_keyword) {
            return Err(self.expected("a name that is no keyword of Verilog or SystemVerilog"));
        }
        let form =
            "a Verilog identifier: up to 64 letters, digits and underscores, not starting with a digit";
        self.text_that(|text| text.len() <= 64 && is_identifier(text), form)
    }

    pub fn activity(self) -> Result<Activity> {
        let text = match self.value() {
            Value::Integer(number) => number.to_string(),
            Value::Float(text) | Value::Text(text) => plain(text).trim().to_lowercase(),
            _ => String::new(),
        };
        let activity = match (text.as_str(), text.strip_suffix('%')) {
            ("min", _) => Some(Activity::Min),
            ("max", _) => Some(Activity::Max),
            (_, Some(number)) => {
                decimal(number.trim_end()).map(|percent| Activity::Percent(percent, text.clone()))
            }
            (number, None) => decimal(number).map(|flips| Activity::Flips(flips, text.clone())),
        };
        activity.ok_or_else(|| {
            self.expected("flips a step such as 2.5, a share of the bits such as \"25%\", \"min\" or \"max\"")
        })
    }

    pub fn bit_toggles(self) -> Result<BTreeMap<usize, BitTarget>> {
        let form =
            "bit numbers with their toggles or their shares of the steps, such as { 0 = 8, 3 = \"25%\" }";
        let mut toggles = BTreeMap::new();
        for (name, value) in self.entries(form)? {
            let count = match Field(value).activity() {
                Ok(Activity::Percent(share, _)) if share.numerator <= &share.denominator * 100u8 => {
                    BitTarget::Percent(share)
                }
                Ok(Activity::Percent(..)) => return Err(Field(value).expected("a share of at most 100%")),
                _ => BitTarget::Toggles(Field(value).count()?),
            };
            let bit = digits(name.get_ref(), 10).and_then(|bit| usize::try_from(bit).ok());
            if bit.is_none_or(|bit| toggles.insert(bit, count).is_some()) {
                let cause =
                    format!("`{}` is not a bit number, or names a bit twice", name.get_ref().escape_debug());
                return Err(Refusal::new(name, cause, format!("write {form}")));
            }
        }
        Ok(toggles)
    }

    pub fn matrix(self) -> Result<Matrix> {
        let form = "rows of equal length in quotes, v0 first, such as [\"001\", \"011\", \"111\"]";
        let (rows, items) = match self.value() {
            Value::Text(text) => (numbers::rows(text), &[][..]),
            Value::List(items) => {
                let row = |item| Ok(numbers::row(&Field(item).text_that(|_| true, form)?));
                (items.iter().map(row).collect::<Result<_>>()?, &items[..])
            }
            _ => return Err(self.expected(form)),
        };
        Matrix::parse(&rows).map_err(|error| {
            let faulty = error.row().and_then(|row| items.get(row)).unwrap_or(self.0);
            Refusal::new(faulty, format!("{{key}}: {error}"), format!("write {form}"))
        })
    }

    pub fn order(self) -> Result<NamedOrder> {
        let text = plain(self.text().unwrap_or_default());
        let (name, number) =
            text.split_once(':').map_or((&text[..], None), |(name, number)| (name, Some(number.trim())));
        let sobol = format!("a dimension from 1 to {SOBOL_DIMENSIONS} after `sobol:`");
        match (&squeezed(name)[..], number) {
            ("movi", Some(step)) => step
                .parse()
                .map(NamedOrder::Movi)
                .map_err(|_| self.expected("a bit number after `movi:`, such as \"movi:2\"")),
            ("sobol", _) => {
                let dimension = number
                    .unwrap_or("1")
                    .parse()
                    .ok()
                    .filter(|dimension| (1..=SOBOL_DIMENSIONS).contains(dimension));
                dimension.map(NamedOrder::Sobol).ok_or_else(|| self.expected(&sobol))
            }
            ("modifiedsobol", _) => number
                .unwrap_or("1")
                .parse()
                .map(NamedOrder::ModifiedSobol)
                .map_err(|_| self.expected("a seed after `modified-sobol:`, such as 7")),
            _ => {
                let numbered = [
                    ("movi:I", NamedOrder::Movi(0)),
                    ("sobol:D", NamedOrder::Sobol(1)),
                    ("modified-sobol:SEED", NamedOrder::ModifiedSobol(1)),
                ];
                self.choice(&[&NamedOrder::PLAIN[..], &numbered].concat())
            }
        }
    }

    pub fn start(self) -> Result<Start> {
        let value = self.count().map_err(|_| self.expected("an address such as 5, 0x1f or 0b0101"))?;
        let bare = self.text().map(|text| text.trim().replace('_', ""));
        Ok(Start { value, digits: bare.filter(|text| digits(text, 10).is_some()) })
    }
}
