//! The keys that describe the macro and its simulation.

use super::Fields;
use super::identifier::is_identifier;
use super::tree::Value;
use super::values::Field;
use crate::error::{Error, Result};
use crate::macros::{Hookup, Preset, Role};
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// The macro that the wrapper holds.
#[derive(Clone, Debug)]
pub struct Instance {
    pub preset: Option<Preset>,
    pub module: Option<String>,
    pub model: Vec<PathBuf>,
    /// They replace the preset's pins of the same name.
    pub pins: Vec<(String, Hookup)>,
    pub simulation: Simulation,
}

/// `[simulation]`.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub period_ps: u64,
    pub input_delay_ps: u64,
    /// For a model that sets none.
    pub timescale: String,
    pub defines: Vec<String>,
}

impl Fields {
    /// Paths in the file are relative to `folder`.
    pub(super) fn instance(&self, folder: &Path) -> Result<Instance> {
        let model = |f: Field<'_>| f.one_or_more("a list of Verilog files", |f| f.path(folder));
        let module = |f: Field<'_>| {
            f.text()
                .filter(|text| is_identifier(text))
                .map(str::to_owned)
                .ok_or_else(|| f.expected("a Verilog identifier that is no keyword"))
        };
        Ok(Instance {
            preset: self.read("memory.macro", |f| f.choice(&Preset::ALL))?,
            module: self.read("memory.module", module)?,
            model: self.read("memory.model", model)?.unwrap_or_default(),
            pins: self.read("memory.pins", pins)?.unwrap_or_default(),
            simulation: self.simulation()?,
        })
    }

    fn simulation(&self) -> Result<Simulation> {
        let period_ps = self.read("simulation.period", Field::picoseconds)?.unwrap_or(100_000);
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
            let is_define = |text: &&str| {
                is_identifier(text.split('=').next().unwrap_or_default()) && !text.contains(char::is_control)
            };
            f.text().filter(is_define).map(str::to_owned).ok_or_else(|| f.expected("NAME or NAME=VALUE"))
        };
        Ok(Simulation {
            period_ps,
            input_delay_ps: self.read("simulation.input_delay", input_delay)?.unwrap_or(period_ps / 10),
            timescale: self.read("simulation.timescale", timescale)?.unwrap_or_else(|| "1ns/1ps".to_owned()),
            defines: self
                .read("simulation.defines", |f| f.list("a list such as [\"FUNCTIONAL\"]", define))?
                .unwrap_or_default(),
        })
    }
}

fn pins(field: Field<'_>) -> Result<Vec<(String, Hookup)>> {
    let Value::Table(table) = &field.node.value else {
        return Err(field.expected("a table such as { CEB = \"!en\" }"));
    };
    let roles = Role::ALL.iter().map(|(name, _)| name).join(", ");
    let form = format!(
        "one of {roles}, with `!` before an input that is active low; or 0, 1, a literal such as \"4'b0010\", or \"open\""
    );
    let pin = |entry: &super::tree::Entry| {
        if !is_identifier(&entry.key) {
            let cause = format!("`{}` is a Verilog keyword or no identifier", entry.key.escape_debug());
            return Err(Error::input(cause)
                .at(&entry.key_place)
                .help("write the pin's name as the macro has it"));
        }
        let field = Field { key: &format!("memory.pins.{}", entry.key), node: &entry.node };
        let text = if let Value::Integer(level) = &entry.node.value {
            level.to_string()
        } else {
            field.text().unwrap_or_default().to_owned()
        };
        Ok((entry.key.clone(), Hookup::parse(&text).ok_or_else(|| field.expected(&form))?))
    };
    table.0.iter().map(pin).collect()
}
