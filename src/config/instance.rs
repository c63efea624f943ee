//! The keys that describe the macro and its simulation.

use super::tree::{Entry, Value};
use super::values::Field;
use super::{Fields, Key};
use crate::base::error::{Error, Result};
use crate::hdl::identifier::{is_define, is_identifier};
use crate::memory::pins::{HOOKUPS, Hookup, PinEntry, with_bits};
use crate::memory::{MacroChoice, Preset, Simulation};
use itertools::Itertools;
use num_bigint::BigUint;
use std::path::Path;

impl Fields {
    /// Paths in the file are relative to `folder`.
    pub(super) fn instance(&self, folder: &Path) -> Result<MacroChoice> {
        let model = |f: Field<'_>| f.one_or_more("a list of Verilog files", |f| f.path(folder));
        let module = |f: Field<'_>| {
            f.text()
                .filter(|text| is_identifier(text))
                .map(str::to_owned)
                .ok_or_else(|| f.expected("a Verilog identifier that is no keyword"))
        };
        Ok(MacroChoice {
            preset: self.read(Key::MemoryMacro, |f| f.choice(&Preset::ALL))?,
            module: self.read(Key::MemoryModule, module)?,
            model: self.read(Key::MemoryModel, model)?.unwrap_or_default(),
            pins: self.read(Key::MemoryPins, pins)?.unwrap_or_default(),
            parameters: self.read(Key::MemoryParameters, parameters)?.unwrap_or_default(),
            simulation: self.simulation(folder)?,
            view: Err("its model was not read".to_owned()),
        })
    }

    fn simulation(&self, folder: &Path) -> Result<Simulation> {
        let period_ps = self.read(Key::SimulationPeriod, Field::picoseconds)?.unwrap_or(100_000);
        let input_delay = |f: Field<'_>| {
            f.picoseconds().and_then(|delay| {
                if 4 * delay < period_ps {
                    Ok(delay)
                } else {
                    Err(f.expected("less than a quarter of simulation.period"))
                }
            })
        };
        let timescale = |f: Field<'_>| {
            let power = |time: &str| {
                let unit = ["fs", "ps", "ns", "us", "ms"].iter().position(|unit| time.ends_with(unit))?;
                Some(
                    3 * unit
                        + ["1", "10", "100"]
                            .iter()
                            .position(|number| *number == time[..time.len() - 2].trim())?,
                )
            };
            let is_timescale = |text: &&str| matches!(text.split('/').map(str::trim).map(power).collect_tuple(), Some((Some(a), Some(b))) if a >= b);
            f.text()
                .filter(is_timescale)
                .map(str::to_owned)
                .ok_or_else(|| f.expected("a unit and a precision, such as \"1ns/1ps\""))
        };
        let define = |f: Field<'_>| {
            f.text()
                .filter(|text| is_define(text))
                .map(str::to_owned)
                .ok_or_else(|| f.expected("NAME or NAME=VALUE"))
        };
        let folders = |f: Field<'_>| f.one_or_more("a list of folders", |f| f.path(folder));
        Ok(Simulation {
            include_dirs: self.read(Key::SimulationIncludeDirs, folders)?.unwrap_or_default(),
            ports: self.read(Key::SimulationPorts, levels)?.unwrap_or_default(),
            period_ps,
            input_delay_ps: self.read(Key::SimulationInputDelay, input_delay)?.unwrap_or(period_ps / 10),
            timescale: self
                .read(Key::SimulationTimescale, timescale)?
                .unwrap_or_else(|| "1ns/1ps".to_owned()),
            defines: self
                .read(Key::SimulationDefines, |f| f.list("a list such as [\"FUNCTIONAL\"]", define))?
                .unwrap_or_default(),
        })
    }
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

fn parameters(field: Field<'_>) -> Result<Vec<(String, String)>> {
    let parameter = |entry: &Entry| {
        check_name(entry, &entry.key, "parameter")?;
        let own = Field { key: &format!("memory.parameters.{}", entry.key), node: &entry.node };
        Ok((entry.key.clone(), in_verilog(&entry.node.value).ok_or_else(|| own.expected(PARAMETER))?))
    };
    field
        .entries()
        .ok_or_else(|| field.expected("a table such as { AW = 6 }"))?
        .iter()
        .map(parameter)
        .collect()
}

fn levels(field: Field<'_>) -> Result<Vec<(String, BigUint)>> {
    let level = |entry: &Entry| {
        check_name(entry, &entry.key, "pin")?;
        Ok((
            entry.key.clone(),
            Field { key: &format!("simulation.ports.{}", entry.key), node: &entry.node }.count()?,
        ))
    };
    field
        .entries()
        .ok_or_else(|| field.expected("a table such as { MARGIN = 2 }"))?
        .iter()
        .map(level)
        .collect()
}

/// `name`, which the key of `entry` holds, must be one that a macro's `thing` can have.
fn check_name(entry: &Entry, name: &str, thing: &str) -> Result<()> {
    if is_identifier(name) {
        return Ok(());
    }
    let cause = format!("`{}` is a Verilog keyword or no identifier", name.escape_debug());
    Err(Error::input(cause)
        .at(&entry.key_place)
        .help(format!("write the {thing}'s name as the macro has it")))
}

fn pins(field: Field<'_>) -> Result<Vec<PinEntry>> {
    let pin = |entry: &Entry| {
        let (pin, bits) = with_bits(&entry.key).ok_or_else(|| {
            Error::input(format!("`{}` is no part of a pin", entry.key.escape_debug()))
                .at(&entry.key_place)
                .help("write one bit as \"D[8]\", or several with the highest first, as \"D[7:0]\"")
        })?;
        check_name(entry, pin, "pin")?;
        let field = Field { key: &format!("memory.pins.{}", entry.key), node: &entry.node };
        let text = if let Value::Integer(level) = &entry.node.value {
            level.to_string()
        } else {
            field.text().unwrap_or_default().to_owned()
        };
        Ok(PinEntry {
            pin: pin.to_owned(),
            bits,
            hookup: Hookup::parse(&text).ok_or_else(|| field.expected(HOOKUPS))?,
        })
    };
    field
        .entries()
        .ok_or_else(|| field.expected("a table such as { CEB = \"!en\" }"))?
        .iter()
        .map(pin)
        .collect()
}
