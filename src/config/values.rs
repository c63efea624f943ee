//! Reads one value as the type that its key takes.

use super::tree::{Entry, Node, Value};
use super::{Activity, Start};
use crate::circuit::Architecture;
use crate::error::{Error, Place, Result};
use crate::march::{March, Revisit};
use crate::matrix::{Matrix, NamedOrder, Symmetry, ratio};
use crate::suggest::nearest;
use crate::synth::Fraction;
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
            format!("cannot be {found}")
        };
        Error::input(format!("{} {fault}", self.key)).at(&self.node.place).help(format!("write {what}"))
    }

    pub fn text(self) -> Option<&'a str> {
        if let Value::Text(text) = &self.node.value { Some(text) } else { None }
    }

    pub fn flag(self) -> Result<bool> {
        if let Value::Bool(flag) = self.node.value { Ok(flag) } else { Err(self.expected("true or false")) }
    }

    /// A count of any size, which may be a string of decimal digits.
    pub fn count(self) -> Result<BigUint> {
        let count = match &self.node.value {
            Value::Integer(number) => number.to_biguint(),
            Value::Text(text) => digits(text, 10),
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
        let chosen = choices.iter().find(|(name, _)| Some(*name) == self.text());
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
            Value::Float(text) => decimal(text),
            _ => None,
        }
    }

    pub fn name(self) -> Result<String> {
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
            Value::Float(text) | Value::Text(text) => text.trim().to_owned(),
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
        let (rows, items): (Vec<&str>, &[Node]) = match &self.node.value {
            Value::Text(text) => (text.split(',').map(str::trim).collect(), &[]),
            Value::List(items) => {
                let row = |node| Field { node, ..self };
                (
                    items
                        .iter()
                        .map(row)
                        .map(|row| row.text().ok_or_else(|| row.expected(form)))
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
        match self.text().and_then(|text| text.strip_prefix("movi:")) {
            Some(step) => step
                .parse()
                .map(NamedOrder::Movi)
                .map_err(|_| self.expected("a bit number after `movi:`, such as \"movi:2\"")),
            None => self.choice(&[&NamedOrder::PLAIN[..], &[("movi:I", NamedOrder::Movi(0))]].concat()),
        }
    }

    pub fn start(self) -> Result<Start> {
        let value = self.text().and_then(prefixed).or_else(|| self.count().ok());
        let value = value.ok_or_else(|| self.expected("an address such as 5, 0x1f or 0b0101"))?;
        Ok(Start { value, digits: self.text().filter(|text| digits(text, 10).is_some()).map(str::to_owned) })
    }

    pub fn march(self, revisit: Revisit) -> Result<March> {
        let text = self.text().ok_or_else(|| self.expected("a name such as \"March C-\", or a notation"))?;
        March::parse_for(text, revisit)
            .map_err(|error| Error::input(error.cause).at(&self.node.place).help(error.remedy))
    }
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Nothing but digits, as a number.
pub fn digits(text: &str, radix: u32) -> Option<BigUint> {
    BigUint::parse_bytes(text.as_bytes(), radix).filter(|_| text.chars().all(|c| c.is_digit(radix)))
}

/// A number such as `0x1f` or `0b0101`.
pub fn prefixed(text: &str) -> Option<BigUint> {
    text.strip_prefix("0x").map_or_else(|| digits(text.strip_prefix("0b")?, 2), |hex| digits(hex, 16))
}

/// A decimal such as `2.5` or `25e-1`, exactly.
fn decimal(text: &str) -> Option<Fraction> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let exponent = i64::from(exponent.parse::<i8>().ok()?) - i64::try_from(fraction.len()).ok()?;
    let ten_to = |power: i64| Some(BigUint::from(10u8).pow(power.max(0).try_into().ok()?));
    Some(Fraction {
        numerator: digits(&format!("{whole}{fraction}"), 10)? * ten_to(exponent)?,
        denominator: ten_to(-exponent)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_exact() {
        let parts = |text| decimal(text).map(|f| (f.numerator.to_string(), f.denominator.to_string()));
        for (text, numerator, denominator) in [
            ("2.5", "25", "10"),
            ("+3", "3", "1"),
            ("25e-1", "25", "10"),
            ("1.5E2", "150", "1"),
            (".1", "1", "10"),
        ] {
            assert_eq!(parts(text), Some((numerator.to_owned(), denominator.to_owned())));
        }
        for text in ["", ".", "-1", "inf", "nan", "1e999", "2,5", "1.2.3", "1_0"] {
            assert_eq!(parts(text), None, "{text}");
        }
    }
}
