//! The keys that describe the macro and its simulation.

use super::values::{Entry, Field, Refusal, Result, Value};
use crate::base::word::Word;
use crate::hdl::identifier::is_identifier;
use crate::memory::Segments;
use crate::memory::pins::{HOOKUPS, Hookup, PinEntry, with_bits};
use itertools::Itertools;
use num_bigint::BigUint;
use toml::Spanned;

/// Whether `text` is a unit and a precision that is no coarser.
pub fn is_timescale(text: &str) -> bool {
    let power = |time: &str| {
        let unit = ["fs", "ps", "ns", "us", "ms"].iter().position(|unit| time.ends_with(unit))?;
        let number = time[..time.len() - 2].trim();
        Some(3 * unit + ["1", "10", "100"].iter().position(|&known| known == number)?)
    };
    matches!(text.split('/').map(str::trim).map(power).collect_tuple(), Some((Some(unit), Some(precision))) if unit >= precision)
}

const PARAMETER: &str =
    "an integer from -2^31 up, true, false, or ASCII text with no quote, backslash or backtick";

fn in_verilog(value: &Value) -> Option<String> {
    match value {
        Value::Integer(number) if i32::try_from(number).is_ok() => Some(number.to_string()),
        // A number with no size has only 32 bits.
        Value::Integer(number) => number.to_biguint().map(|number| format!("{}'d{number}", number.bits())),
        Value::Bool(flag) => Some(u8::from(*flag).to_string()),
        Value::Text(text)
            if text.chars().all(|c| c == ' ' || (c.is_ascii_graphic() && !"\"\\`".contains(c))) =>
        {
            Some(format!("\"{text}\""))
        }
        _ => None,
    }
}

/// The value of a parameter on the command line, in TOML and in Verilog; or the form that it must have.
pub fn parameter_value(text: &str) -> std::result::Result<[String; 2], &'static str> {
    let (value, toml) = match (text.parse::<i64>(), text.parse::<bool>()) {
        (Ok(number), _) => (Value::Integer(number.into()), number.to_string()),
        (_, Ok(flag)) => (Value::Bool(flag), flag.to_string()),
        _ => (Value::Text(text.to_owned()), super::quoted(text)),
    };
    in_verilog(&value).map(|verilog| [toml, verilog]).ok_or(PARAMETER)
}

pub fn parameters(field: Field<'_>) -> Result<Vec<(String, String)>> {
    let parameter = |(name, value): &Entry| {
        let name = checked(name, name.get_ref(), "parameter")?;
        Ok((name, in_verilog(value.get_ref()).ok_or_else(|| Field(value).expected(PARAMETER))?))
    };
    field.entries("a table such as { AW = 6 }")?.iter().map(parameter).collect()
}

pub fn levels(field: Field<'_>) -> Result<Vec<(String, BigUint)>> {
    let level = |(name, value): &Entry| Ok((checked(name, name.get_ref(), "pin")?, Field(value).count()?));
    field.entries("a table such as { MARGIN = 2 }")?.iter().map(level).collect()
}

/// `name`, which stands in `key`, if a macro's `thing` can have it.
fn checked(key: &Spanned<String>, name: &str, thing: &str) -> Result<String> {
    if is_identifier(name) {
        return Ok(name.to_owned());
    }
    let cause = format!("`{}` is a Verilog keyword or no identifier", name.escape_debug());
    Err(Refusal::new(key, cause, format!("write the {thing}'s name as the macro has it")))
}

fn hookup(field: Field<'_>) -> Option<Hookup> {
    match field.value() {
        Value::Integer(level) => Hookup::parse(&level.to_string()),
        _ => Hookup::parse(field.text()?),
    }
}

pub fn pins(field: Field<'_>) -> Result<Vec<PinEntry>> {
    let mut pins = Vec::new();
    for (key, value) in field.entries("a table such as { CEB = \"!en\" }")? {
        let Some((pin, bits)) = with_bits(key.get_ref()) else {
            let cause = format!("`{}` is no part of a pin", key.get_ref().escape_debug());
            return Err(Refusal::new(
                key,
                cause,
                "write one bit as \"D[8]\", or several with the highest first, as \"D[7:0]\"",
            ));
        };
        let pin = checked(key, pin, "pin")?;
        pins.push(PinEntry {
            pin,
            bits,
            hookup: hookup(Field(value)).ok_or_else(|| Field(value).expected(HOOKUPS))?,
        });
    }
    Ok(pins)
}

pub fn chain(field: Field<'_>) -> Result<Vec<Hookup>> {
    let part = |field: Field<'_>| {
        match hookup(field) {
        Some(Hookup::Fill(level)) => Ok(Hookup::Tie(Word::solid(1, level))),
        Some(tie @ Hookup::Tie(_)) => Ok(tie),
        Some(part @ Hookup::Signal { signal, .. }) if signal.function.is_repair_field() && !signal.function.is_of_chain() => Ok(part),
        _ => Err(field.expected("repair_row_enable, repair_row, repair_column_enable or repair_column, a part of one, or a literal")),
    }
    };
    field.list("a list such as [\"repair_column_enable\", \"repair_column\"]", part)
}

pub fn segments(field: Field<'_>) -> Result<Segments> {
    let form = "the widths of up to 4 segments, the lowest first, such as [16, 16]";
    Segments::new(&field.list(form, |width| width.within(1..=8192))?).ok_or_else(|| field.expected(form))
}
