//! What a macro's Liberty file says of its power, in pJ, pF, mW and volts.

use crate::base::error::{Error, Result};
use crate::base::liberty::{Condition, Group, LibertyFile, items};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

#[derive(Debug)]
pub struct CellFigures {
    /// The file's name, with no folder.
    pub file: String,
    pub volts: Option<f64>,
    pub leakage: Option<f64>,
    pub pins: BTreeMap<String, PinFigures>,
}

/// A pin or a bus.
#[derive(Debug, Default)]
pub struct PinFigures {
    /// The index of its lowest bit, and whether the indices fall from there.
    lowest: (usize, bool),
    /// What is said of all its bits, and then of some.
    parts: Vec<PartFigures>,
}

#[derive(Debug)]
struct PartFigures {
    indices: RangeInclusive<usize>,
    capacitance: Option<f64>,
    spends: Vec<Spend>,
}

/// An `internal_power`.
#[derive(Debug)]
pub struct Spend {
    pub when: Option<Condition>,
    /// The energies of different supplies add up.
    pub supply: String,
    /// Of a fall and of a rise.
    pub energies: [f64; 2],
}

impl PinFigures {
    /// The bit that has this index in the file.
    pub fn bit(&self, index: usize) -> Option<usize> {
        if self.lowest.1 { self.lowest.0.checked_sub(index) } else { index.checked_sub(self.lowest.0) }
    }

    /// What is said of a bit, the most particular first.
    fn said(&self, bit: usize) -> impl Iterator<Item = &PartFigures> {
        let index =
            if self.lowest.1 { self.lowest.0.wrapping_sub(bit) } else { self.lowest.0.saturating_add(bit) };
        self.parts.iter().rev().filter(move |part| part.indices.contains(&index))
    }

    pub fn capacitance(&self, bit: usize) -> Option<f64> {
        self.said(bit).find_map(|part| part.capacitance)
    }

    pub fn spends(&self, bit: usize) -> &[Spend] {
        self.said(bit).map(|part| &part.spends[..]).find(|spends| !spends.is_empty()).unwrap_or_default()
    }
}

/// A library's units, with the file for messages.
struct Units<'a> {
    file: &'a LibertyFile,
    picofarads: f64,
    volts: f64,
}

impl CellFigures {
    /// Those of the cell `module`. A file of one cell may call it otherwise.
    pub fn read(path: &Path, module: &str) -> Result<Self> {
        let file = &LibertyFile::read(path)?;
        let names = std::cell::RefCell::new(Vec::new());
        let keeps = |kind: &str, name: &str| {
            names.borrow_mut().extend((kind == "cell").then(|| name.to_owned()));
            if kind == "cell" { name == module || names.borrow().len() == 1 } else { kind != "timing" }
        };
        let (tree, names) = (file.parse(keeps)?, names.take());
        let mut cells =
            tree.each("library").flat_map(|library| library.each("cell").map(move |cell| (library, cell)));
        let (library, cell) =
            cells.find(|(_, cell)| cell.name == module || names.len() == 1).ok_or_else(|| {
                let known = if names.is_empty() {
                    String::new()
                } else {
                    format!("; it has {}", names.iter().take(8).join(", "))
                };
                Error::input(format!("{} has no cell {module}{known}", file.name))
                    .help("check memory.liberty and memory.module")
            })?;

        let unit = |name, base, prefix| {
            library.attribute(name).map(|text| unit(file, text, base, prefix)).transpose()
        };
        let picofarads = unit("capacitive_load_unit", 'f', -12)?.ok_or_else(|| {
            file.damage(library.text, "the library has no capacitive_load_unit, so its energies have no unit")
        })?;
        let units = Units { file, picofarads, volts: unit("voltage_unit", 'v', 0)?.unwrap_or(1.0) };
        let mut conditions = library.each("operating_conditions");
        let conditions =
            conditions.find(|own| Some(own.name) == library.attribute("default_operating_conditions"));
        let volts = conditions.and_then(|own| own.attribute("voltage")).or(library.attribute("nom_voltage"));

        let mut pins = BTreeMap::new();
        units.add_pins(&mut pins, cell, [library, cell])?;
        Ok(Self {
            file: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            volts: volts.map(|text| units.number(text)).transpose()?.map(|volts| volts * units.volts),
            leakage: units
                .leakage(library, cell)?
                .zip(unit("leakage_power_unit", 'w', -3)?)
                .map(|(value, unit)| value * unit),
            pins,
        })
    }
}

/// A unit such as `1nW` or `1, pf`, as a multiple of `base` with the prefix 10^`power`.
fn unit(file: &LibertyFile, text: &str, base: char, power: i32) -> Result<f64> {
    let spelled = items(text).join("").to_lowercase();
    let prefixes = [("f", -15), ("p", -12), ("n", -9), ("u", -6), ("m", -3), ("", 0)];
    let value = prefixes.into_iter().find_map(|(prefix, own)| {
        let number: f64 = spelled.strip_suffix(base)?.strip_suffix(prefix)?.parse().ok()?;
        Some(number * 10f64.powi(own - power)).filter(|value| value.is_normal() && *value > 0.0)
    });
    value.ok_or_else(|| file.damage(text, &format!("{text:.40?} is not a unit of its kind")))
}

impl Units<'_> {
    fn number(&self, text: &str) -> Result<f64> {
        let number = text.parse::<f64>().ok().filter(|number| number.abs() < 1e15);
        number.ok_or_else(|| {
            self.file.damage(text, &format!("`{:.40}` is not a number", text.escape_debug().to_string()))
        })
    }

    fn attribute(&self, group: &Group<'_>, name: &str) -> Result<Option<f64>> {
        group.attribute(name).map(|text| self.number(text)).transpose()
    }

    /// The cell's own, or else the most that each supply may leak.
    fn leakage(&self, library: &Group<'_>, cell: &Group<'_>) -> Result<Option<f64>> {
        let mut supplies = BTreeMap::new();
        for group in cell.each("leakage_power") {
            let most = supplies.entry(group.attribute("related_pg_pin")).or_insert(0.0);
            *most = self.attribute(group, "value")?.unwrap_or(0.0).max(*most);
        }
        let of_supplies = (!supplies.is_empty()).then(|| supplies.values().sum());
        let default = self.attribute(library, "default_cell_leakage_power")?.filter(|&default| default > 0.0);
        Ok(self.attribute(cell, "cell_leakage_power")?.or(of_supplies).or(default))
    }

    /// Adds the pins and the buses in `parent`. `scopes` are the library and the cell.
    fn add_pins(
        &self,
        pins: &mut BTreeMap<String, PinFigures>,
        parent: &Group<'_>,
        scopes: [&Group<'_>; 2],
    ) -> Result<()> {
        for group in parent.groups().iter().filter(|group| ["pin", "bus", "bundle"].contains(&group.kind)) {
            let names = group.attribute("members").unwrap_or(group.name);
            for name in items(names) {
                let (base, indices) = name.split_once('[').unwrap_or((name, ""));
                let ends: Option<Vec<usize>> =
                    indices.trim_end_matches(']').split(':').map(|index| index.parse().ok()).collect();
                let indices = match ends.and_then(|ends| ends.into_iter().minmax().into_option()) {
                    Some((low, high)) => low..=high,
                    None if indices.is_empty() => 0..=usize::MAX,
                    None => {
                        return Err(self
                            .file
                            .damage(name, &format!("`{name:.40}` is not the name of a pin")));
                    }
                };
                let pin = pins.entry(base.to_owned()).or_default();
                let mut shapes = scopes.iter().rev().flat_map(|scope| scope.each("type"));
                if let Some(shape) = shapes.find(|shape| Some(shape.name) == group.attribute("bus_type")) {
                    let end = |name| Ok::<_, Error>(self.attribute(shape, name)?.unwrap_or(0.0) as usize);
                    pin.lowest = (end("bit_to")?, end("bit_from")? < end("bit_to")?);
                }
                let [both, rise, fall] = ["capacitance", "rise_capacitance", "fall_capacitance"]
                    .map(|name| self.attribute(group, name));
                let capacitance = both?.or(rise?).or(fall?).map(|value| value.max(0.0) * self.picofarads);
                let spends = group.each("internal_power").map(|power| self.spend(power)).try_collect()?;
                pin.parts.push(PartFigures { indices, capacitance, spends });
            }
            self.add_pins(pins, group, scopes)?;
        }
        Ok(())
    }

    fn spend(&self, power: &Group<'_>) -> Result<Spend> {
        let when = |text| {
            Condition::parse(text)
                .ok_or_else(|| self.file.damage(text, "this `when` is not a Boolean expression"))
        };
        // The slews and the loads are not known, so a table counts with its largest entry.
        let energy = |kind| {
            let Some(table) = power.each(kind).chain(power.each("power")).next() else { return Ok(0.0) };
            let values: Vec<f64> = table
                .attribute("values")
                .into_iter()
                .flat_map(items)
                .map(|text| self.number(text))
                .try_collect()?;
            let largest = values
                .into_iter()
                .reduce(f64::max)
                .ok_or_else(|| self.file.damage(table.text, "this table has no values"))?;
            Ok::<_, Error>(largest * self.picofarads * self.volts * self.volts)
        };
        Ok(Spend {
            when: power.attribute("when").map(when).transpose()?,
            supply: power.attribute("related_pg_pin").unwrap_or_default().to_owned(),
            energies: [energy("fall_power")?, energy("rise_power")?],
        })
    }
}
