//! What a macro's Liberty file says of its power, in pJ, pF, mW and volts.

use crate::base::error::{Error, Result};
use crate::base::liberty::{Condition, Group, LibertyFile, evaluate, items};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

#[derive(Debug)]
pub struct CellFigures {
    /// The file's name, with no folder.
    pub file: String,
    /// The cell's own name.
    pub name: String,
    pub volts: Option<f64>,
    pub leakage: Option<f64>,
    /// In the unit of the file, which is mostly µm².
    pub area: Option<f64>,
    pub pins: BTreeMap<String, PinFigures>,
}

/// A pin or a bus.
#[derive(Debug, Default)]
pub struct PinFigures {
    /// The index of its lowest bit, and whether the indices fall from there.
    lowest: (usize, bool),
    /// What is said of all its bits, and then of some.
    parts: Vec<PartFigures>,
    /// Its bits, if the file tells them.
    pub width: Option<usize>,
    /// The least period of a clock on it, in ns, and when that holds.
    pub least_periods: Vec<(Option<Condition>, f64)>,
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
    /// The groups that may define variables and the types of buses: the file, the library and the cell.
    scopes: [&'a Group<'a>; 3],
    picofarads: f64,
    volts: f64,
    nanoseconds: f64,
    /// What stands before and after the index in the name of a bit of a bus.
    brackets: (&'a str, &'a str),
}

impl CellFigures {
    /// Those of the cell `module`. A file of one cell may call it otherwise.
    pub fn read(path: &Path, module: &str) -> Result<Self> {
        let file = &LibertyFile::read(path)?;
        let names = std::cell::RefCell::new(Vec::new());
        let keeps = |kind: &str, name: &str| {
            names.borrow_mut().extend((kind == "cell").then(|| name.to_owned()));
            kind != "cell" || name == module || names.borrow().len() == 1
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
        let style = library.attribute("bus_naming_style").unwrap_or("%s[%d]");
        let brackets = style
            .strip_prefix("%s")
            .and_then(|rest| rest.split_once("%d"))
            .filter(|parts| !parts.0.is_empty());
        let units = Units {
            file,
            scopes: [&tree, library, cell],
            picofarads,
            volts: unit("voltage_unit", 'v', 0)?.unwrap_or(1.0),
            nanoseconds: unit("time_unit", 's', -9)?.unwrap_or(1.0),
            brackets: brackets
                .ok_or_else(|| file.damage(style, "this is not the style of a bit's name, such as %s[%d]"))?,
        };
        let mut conditions = library.each("operating_conditions");
        let conditions = conditions
            .find(|condition| Some(condition.name) == library.attribute("default_operating_conditions"));
        let volts = conditions
            .and_then(|condition| condition.attribute("voltage"))
            .or(library.attribute("nom_voltage"));

        let mut pins = BTreeMap::new();
        units.add_pins(&mut pins, cell)?;
        Ok(Self {
            file: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            name: cell.name.to_owned(),
            volts: volts.map(|text| units.number(text)).transpose()?.map(|volts| volts * units.volts),
            leakage: units
                .leakage(library, cell)?
                .zip(unit("leakage_power_unit", 'w', -3)?)
                .map(|(value, unit)| value * unit),
            area: cell.attribute("area").and_then(|text| evaluate(text, &[library, cell])),
            pins,
        })
    }
}

/// A unit such as `1nW` or `1, pf`, as a multiple of `base` with the prefix 10^`power`.
fn unit(file: &LibertyFile, text: &str, base: char, power: i32) -> Result<f64> {
    let spelled = items(text).join("").to_lowercase();
    let prefixes = [("f", -15), ("p", -12), ("n", -9), ("u", -6), ("m", -3), ("", 0)];
    let value = prefixes.into_iter().find_map(|(prefix, scale)| {
        let number: f64 = spelled.strip_suffix(base)?.strip_suffix(prefix)?.parse().ok()?;
        Some(number * 10f64.powi(scale - power)).filter(|value| value.is_normal() && *value > 0.0)
    });
    value.ok_or_else(|| file.damage(text, &format!("{text:.40?} is not a unit of its kind")))
}

impl Units<'_> {
    fn number(&self, text: &str) -> Result<f64> {
        let number = evaluate(text, &self.scopes).filter(|number| number.abs() < 1e15);
        number.ok_or_else(|| {
            self.file.damage(text, &format!("`{:.40}` is not a number", text.escape_debug().to_string()))
        })
    }

    fn attribute(&self, group: &Group<'_>, name: &str) -> Result<Option<f64>> {
        group.attribute(name).map(|text| self.number(text)).transpose()
    }

    /// The most that each supply may leak, or the cell's own figure if that is more. The latter is often for standby alone.
    fn leakage(&self, library: &Group<'_>, cell: &Group<'_>) -> Result<Option<f64>> {
        let mut supplies = BTreeMap::new();
        for group in cell.each("leakage_power") {
            let most = supplies.entry(group.attribute("related_pg_pin")).or_insert(0.0);
            *most = self.attribute(group, "value")?.unwrap_or(0.0).max(*most);
        }
        let of_supplies = (!supplies.is_empty()).then(|| supplies.values().sum());
        let default = self.attribute(library, "default_cell_leakage_power")?.filter(|&default| default > 0.0);
        Ok(self
            .attribute(cell, "cell_leakage_power")?
            .into_iter()
            .chain(of_supplies)
            .reduce(f64::max)
            .or(default))
    }

    /// The pin or the bus of a name in `parent`, and the indices that the name has.
    fn split<'n>(&self, name: &'n str, parent: &Group<'_>) -> Result<(&'n str, RangeInclusive<usize>)> {
        let (open, close) = self.brackets;
        // With no closing bracket, as in D_3, only a bus tells a bit from a pin of that name.
        let stem = if !close.is_empty() || parent.kind == "bus" { name.strip_suffix(close) } else { None };
        let split = stem.and_then(|name| name.rsplit_once(open));
        let Some((base, indices)) = name.strip_suffix(']').and_then(|name| name.split_once('[')).or(split)
        else {
            return Ok((name, 0..=usize::MAX));
        };
        let ends: Option<Vec<usize>> = indices.split(':').map(|index| index.parse().ok()).collect();
        let (low, high) = ends
            .and_then(|ends| ends.into_iter().minmax().into_option())
            .ok_or_else(|| self.file.damage(name, &format!("`{name:.40}` is not the name of a pin")))?;
        Ok((base, low..=high))
    }

    /// Adds the pins and the buses in `parent`.
    fn add_pins(&self, pins: &mut BTreeMap<String, PinFigures>, parent: &Group<'_>) -> Result<()> {
        for group in parent.groups().iter().filter(|group| ["pin", "bus", "bundle"].contains(&group.kind)) {
            for name in items(group.attribute("members").unwrap_or(group.name)) {
                let (base, indices) = self.split(name, parent)?;
                let pin = pins.entry(base.to_owned()).or_default();
                let mut shapes = self.scopes.iter().rev().flat_map(|scope| scope.each("type"));
                if let Some(shape) = shapes.find(|shape| Some(shape.name) == group.attribute("bus_type")) {
                    let number =
                        |name| Ok::<_, Error>(self.attribute(shape, name)?.map(|value| value as usize));
                    let (from, to) = (number("bit_from")?, number("bit_to")?);
                    pin.lowest = (to.unwrap_or(0), from.unwrap_or(0) < to.unwrap_or(0));
                    pin.width = number("bit_width")?.or(from.zip(to).map(|(from, to)| from.abs_diff(to) + 1));
                }
                let [both, rise, fall] = ["capacitance", "rise_capacitance", "fall_capacitance"]
                    .map(|name| self.attribute(group, name));
                let in_picofarads = |value: f64| value.max(0.0) * self.picofarads;
                if let Some(direction) = group.attribute("direction") {
                    let default = self.attribute(self.scopes[1], &format!("default_{direction}_pin_cap"))?;
                    pin.parts.insert(
                        0,
                        PartFigures {
                            indices: indices.clone(),
                            capacitance: default.map(in_picofarads),
                            spends: Vec::new(),
                        },
                    );
                }
                let spends = group.each("internal_power").map(|power| self.spend(power)).try_collect()?;
                pin.parts.push(PartFigures {
                    indices,
                    capacitance: both?.or(rise?).or(fall?).map(in_picofarads),
                    spends,
                });
                pin.least_periods.extend(self.least_periods(group)?);
            }
            self.add_pins(pins, group)?;
        }
        Ok(())
    }

    /// Of a pin: its `min_period`, and that of each `minimum_period` arc at the kindest slew.
    fn least_periods(&self, pin: &Group<'_>) -> Result<Vec<(Option<Condition>, f64)>> {
        let mut periods = Vec::from_iter(
            self.attribute(pin, "min_period")?.map(|period| (None, period * self.nanoseconds)),
        );
        for arc in pin.each("timing").filter(|arc| arc.attribute("timing_type") == Some("minimum_period")) {
            for table in arc.each("rise_constraint").chain(arc.each("fall_constraint")) {
                periods.push((self.condition(arc)?, self.entries(table)?.0 * self.nanoseconds));
            }
        }
        Ok(periods)
    }

    fn condition(&self, group: &Group<'_>) -> Result<Option<Condition>> {
        let Some(text) = group.attribute("when") else { return Ok(None) };
        let (open, close) = self.brackets;
        let plain =
            if close.is_empty() { text.to_owned() } else { text.replace(open, "[").replace(close, "]") };
        let condition = Condition::parse(text).or_else(|| Condition::parse(&plain));
        condition.map(Some).ok_or_else(|| self.file.damage(text, "this `when` is not a Boolean expression"))
    }

    /// The least and the largest entry of a table.
    fn entries(&self, table: &Group<'_>) -> Result<(f64, f64)> {
        let values: Vec<f64> = table
            .attribute("values")
            .into_iter()
            .flat_map(items)
            .map(|text| self.number(text))
            .try_collect()?;
        values
            .into_iter()
            .minmax()
            .into_option()
            .ok_or_else(|| self.file.damage(table.text, "this table has no values"))
    }

    fn spend(&self, power: &Group<'_>) -> Result<Spend> {
        // The slews and the loads are not known, so a table counts with its largest entry.
        let energy = |kind| {
            let Some(table) = power.each(kind).chain(power.each("power")).next() else { return Ok(0.0) };
            Ok::<_, Error>(self.entries(table)?.1 * self.picofarads * self.volts * self.volts)
        };
        Ok(Spend {
            when: self.condition(power)?,
            supply: power.attribute("related_pg_pin").unwrap_or_default().to_owned(),
            energies: [energy("fall_power")?, energy("rise_power")?],
        })
    }
}
