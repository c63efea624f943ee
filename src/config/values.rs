//! Reads one value as the type that its key takes.

use super::Start;
use super::numbers::{self, decimal, digits};
use super::tree::{Entry, Node, Value};
use crate::address::Activity;
use crate::address::circuit::Architecture;
use crate::address::matrix::{MAX_BITS, Matrix, NamedOrder, Symmetry, ratio};
use crate::address::synth::Fraction;
use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::base::suggest::nearest;
use crate::base::typed::{plain, squeezed};
use crate::hdl::identifier::{is_identifier, is_keyword};
use crate::march::{March, Revisit, is_notation};
use itertools::Itertools;
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// A value with the name to call it by.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'a str,
    pub node: &'a Node,
}

impl<'a> Field<'a> {
    pub fn expected(self, what: impl Display) -> Error {
        let found = match &self.node.value {
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => number.clone(),
            Value::Text(text) => format!("{text:?}"),
            Value::Bool(flag) => flag.to_string(),
            Value::List(_) => "this list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
            Value::Other => "this".to_owned(),
        };
        let fault = if self.text() == Some("?") {
            "is still to be filled in".to_owned()
        } else {
            format!("cannot be {found:.80}")
        };
        Error::input(format!("{} {fault}", self.key)).at(&self.node.place).help(format!("write {what}"))
    }

    pub fn text(self) -> Option<&'a str> {
        if let Value::Text(text) = &self.node.value { Some(text) } else { None }
    }

    /// Its text as [`squeezed`] has it; empty if it is no text.
    pub fn word(self) -> String {
        squeezed(self.text().unwrap_or_default())
    }

    pub fn flag(self) -> Result<bool> {
        let flag =
            if let Value::Bool(flag) = self.node.value { Some(flag) } else { self.word().parse().ok() };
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
        let count = match &self.node.value {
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
        match &self.node.value {
            Value::List(items) if !items.is_empty() => {
                items.iter().map(|node| item(Field { node, ..self })).collect()
            }
            _ => Err(self.expected(form)),
        }
    }

    /// A list, which may be empty.
    pub fn none_or_more<T>(self, form: &str, item: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        if matches!(&self.node.value, Value::List(items) if items.is_empty()) {
            Ok(Vec::new())
        } else {
            self.list(form, item)
        }
    }

    /// A list, or its only item with no brackets.
    pub fn one_or_more<T>(self, form: &str, item: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        if matches!(self.node.value, Value::List(_)) { self.list(form, item) } else { Ok(vec![item(self)?]) }
    }

    /// The values of a table that may have these keys and no other.
    pub fn table<const N: usize>(self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let Value::Table(table) = &self.node.value else {
            return Err(self.expected(format!("a table with the keys {}", keys.join(", "))));
        };
        if let Some(entry) = table.0.iter().find(|entry| !keys.contains(&entry.key.as_str())) {
            let remedy = nearest(&entry.key, keys)
                .map_or(format!("the keys here are {}", keys.join(", ")), |key| {
                    format!("did you mean `{key}`?")
                });
            let cause = format!("unknown key `{}` in {}", entry.key.escape_debug(), self.key);
            return Err(Error::input(cause).at(&entry.key_place).help(remedy));
        }
        Ok(keys.map(|key| {
            table.0.iter().find(|entry| entry.key == key).map(|entry| Field { node: &entry.node, ..self })
        }))
    }

    /// A path, which in a file is relative to `folder`.
    pub fn path(self, folder: &Path) -> Result<PathBuf> {
        let path = self.text().ok_or_else(|| self.expected("a path in quotes"))?;
        if path.contains(char::is_control) {
            return Err(
                self.expected("the path in single quotes, for in double quotes a backslash begins an escape")
            );
        }
        Ok(if matches!(self.node.place, Place::File(..)) { folder.join(path) } else { path.into() })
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

    /// The entries, if it is a table.
    pub fn entries(self) -> Option<&'a [Entry]> {
        if let Value::Table(table) = &self.node.value { Some(&table.0) } else { None }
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
        match &self.node.value {
            Value::Integer(number) => decimal(&number.to_string()),
            Value::Float(text) | Value::Text(text) => decimal(text.trim()),
            _ => None,
        }
    }

    pub fn name(self) -> Result<String> {
        if self.text().is_some_and(is_keyword) {
            return Err(self.expected("a name that is no keyword of Verilog or SystemVerilog"));
        }
        let is_name = |text: &&str| text.len() <= 64 && is_identifier(text);
        let name = self.text().filter(is_name).map(str::to_owned);
        name.ok_or_else(|| {
            self.expected(
                "a Verilog identifier: up to 64 letters, digits and underscores, not starting with a digit",
            )
        })
    }

    pub fn activity(self) -> Result<Activity> {
        let text = match &self.node.value {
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

    pub fn bit_toggles(self) -> Result<BTreeMap<usize, BigUint>> {
        let form = "bit numbers with their toggles, such as { 0 = 8, 3 = 1 }";
        let Value::Table(table) = &self.node.value else { return Err(self.expected(form)) };
        let mut toggles = BTreeMap::new();
        for entry in &table.0 {
            let count =
                Field { key: &format!("{}.{}", self.key, entry.key.escape_debug()), node: &entry.node }
                    .count()?;
            let bit = digits(&entry.key, 10).and_then(|bit| usize::try_from(bit).ok());
            if bit.is_none_or(|bit| toggles.insert(bit, count).is_some()) {
                let cause =
                    format!("`{}` is not a bit number, or names a bit twice", entry.key.escape_debug());
                return Err(Error::input(cause).at(&entry.key_place).help(format!("write {form}")));
            }
        }
        Ok(toggles)
    }

    pub fn matrix(self) -> Result<Matrix> {
        let form = "rows of equal length in quotes, v0 first, such as [\"001\", \"011\", \"111\"]";
        let (rows, items): (Vec<String>, &[Node]) = match &self.node.value {
            Value::Text(text) => (numbers::rows(text), &[]),
            Value::List(items) => {
                let row = |node| Field { node, ..self };
                (
                    items
                        .iter()
                        .map(row)
                        .map(|row| row.text().map(numbers::row).ok_or_else(|| row.expected(form)))
                        .try_collect()?,
                    items,
                )
            }
            _ => return Err(self.expected(form)),
        };
        Matrix::parse(&rows).map_err(|error| {
            let node = error.row().and_then(|row| items.get(row)).unwrap_or(self.node);
            Error::input(format!("{}: {error}", self.key)).at(&node.place).help(format!("write {form}"))
        })
    }

    pub fn order(self) -> Result<NamedOrder> {
        match plain(self.text().unwrap_or_default()).to_lowercase().replace(' ', "").strip_prefix("movi:") {
            Some(step) => step
                .parse()
                .map(NamedOrder::Movi)
                .map_err(|_| self.expected("a bit number after `movi:`, such as \"movi:2\"")),
            None => self.choice(&[&NamedOrder::PLAIN[..], &[("movi:I", NamedOrder::Movi(0))]].concat()),
        }
    }

    pub fn start(self) -> Result<Start> {
        let value = self.count().map_err(|_| self.expected("an address such as 5, 0x1f or 0b0101"))?;
        let bare = self.text().map(|text| text.trim().replace('_', ""));
        Ok(Start { value, digits: bare.filter(|text| digits(text, 10).is_some()) })
    }

    /// A name, a notation, or the path of a file that holds one.
    pub fn march(self, revisit: Revisit, folder: &Path) -> Result<March> {
        let form = "a name such as \"March C-\", a notation, or a file that holds one";
        let text = self.text().ok_or_else(|| self.expected(form))?;
        let (mut march, mut place) = (March::parse_for(text, revisit), self.node.place.clone());
        if march.is_err()
            && let Ok(path) = self.path(folder)
            && (path.is_file() || (!is_notation(text) && text.contains(['/', '.'])))
        {
            let source =
                Source::read(&path, &format!("write {form}")).map_err(|error| error.at(&self.node.place))?;
            march = March::parse_for(&source.text, revisit);
            let line = march.as_ref().err().and_then(|error| source.line(error.line?));
            place = line.map_or(place, |span| Place::File(source.into(), span));
        }
        march.map_err(|error| Error::input(error.cause).at(&place).help(error.remedy))
    }
}
