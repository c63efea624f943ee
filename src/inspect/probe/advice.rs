//! Tells which key of a config is wrong, when its macro's model has failed under it.

use super::bench::Bench;
use super::measure::{Driver, Hypothesis};
use crate::base::error::Result;
use crate::design::{Cargo, Design, Wrapper};
use crate::inspect::Model;
use crate::inspect::draft::Draft;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Macro, Memory};
use itertools::Itertools;

/// A sentence for each key of `design` that its model contradicts, with the right value. A model that cannot be tried gives none.
pub fn advise(design: &Design) -> Vec<String> {
    let Some((wrapper, bist)) = design.wrapper.as_ref().zip(design.bist.as_ref()) else { return Vec::new() };
    let Ok(found) = &wrapper.view else { return Vec::new() };
    tried(wrapper, &bist.memory, found).unwrap_or_default()
}

fn hypothesis(wrapper: &Wrapper, memory: &Memory) -> Hypothesis {
    let pins = wrapper.pieces().map(|(pin, piece)| {
        let hookup = match piece.cargo {
            Cargo::Signal { signal, inverted, .. } => Hookup::Signal { signal, inverted, part: piece.part() },
            Cargo::Tie(ref word) => Hookup::Tie(word.clone()),
            Cargo::Ones => Hookup::Fill(true),
            Cargo::Unused => Hookup::Open,
            Cargo::Passed => Hookup::Port,
        };
        PinEntry { pin: pin.name.clone(), bits: pin.part(piece), hookup }
    });
    let (levels, ports) = (wrapper.simulation.ports.clone(), memory.ports);
    Hypothesis { pins: pins.collect(), levels, ports, width: memory.width, grain: memory.mask_granularity }
}

fn tried(wrapper: &Wrapper, memory: &Memory, found: &Macro) -> Result<Vec<String>> {
    let Wrapper { module, model: files, parameters, simulation, .. } = wrapper;
    let model = Model {
        files,
        module: Some(module),
        defines: &simulation.defines,
        include_dirs: &simulation.include_dirs,
        parameters,
    };
    let (bench, given) = (&mut Bench::new(model, found, simulation)?, hypothesis(wrapper, memory));
    let (mut map, mut advice) = (given.clone(), Vec::new());
    if (Driver { bench, map: &map }).timing()?.is_none() {
        let named = Draft::by_names(found, None).entries();
        // A port that is not found is a broken one, and no key is to blame for that.
        let Some(right) =
            super::discover(bench, &named)?.ok().filter(|right| right.map.ports == memory.ports)
        else {
            return Ok(advice);
        };
        map = right.map;
        advice = wrong_pins(bench, &given, &map)?;
    }
    let mut driver = Driver { bench, map: &map };
    let Some(timing) = driver.timing()? else { return Ok(advice) };
    let mut compare = |key: &str, given: u128, right: u128| {
        advice
            .extend((given != right).then(|| format!("memory.{key} is {given}, and the model's is {right}")));
    };
    compare("read_latency", memory.read_latency as u128, timing.read_latency as u128);
    compare(
        "access_clocks",
        memory.access_clocks as u128,
        timing.access_clocks.max(memory.access_clocks) as u128,
    );
    if let Some((given, right)) = given.grain.zip(map.grain) {
        compare("mask_granularity", given as u128, right as u128);
    }
    if !memory.ports.is_rom() && !driver.has_word((memory.depth - 1) as u64, timing)? {
        compare("depth", memory.depth, driver.depth(timing)?);
    }
    Ok(advice)
}

/// The pins in which the `given` map has to follow the `right` one. Two maps may differ and both work, so each pin gets
/// the user's value back if the model takes that.
fn wrong_pins(bench: &mut Bench<'_>, given: &Hypothesis, right: &Hypothesis) -> Result<Vec<String>> {
    let (mut map, mut advice) = (right.clone(), Vec::new());
    for pin in given.pins.iter().map(|entry| &entry.pin).unique() {
        let mut other = map.clone();
        other.pins.retain(|entry| entry.pin != *pin);
        other.pins.extend(given.pins.iter().filter(|entry| entry.pin == *pin).cloned());
        other.levels.retain(|level| level.0 != *pin);
        other.levels.extend(given.levels.iter().filter(|level| level.0 == *pin).cloned());
        if (Driver { bench, map: &other }).timing()?.is_some() {
            map = other;
            continue;
        }
        let level = right
            .levels
            .iter()
            .find(|level| level.0 == *pin)
            .map_or("0".to_owned(), |level| level.1.to_string());
        advice.extend(right.pins.iter().filter(|entry| entry.pin == *pin).map(|entry| match entry.hookup {
            Hookup::Port => format!("the model needs {level} on {pin}; tie it so in memory.pins, or set simulation.ports.{pin} = {level} for a \"port\""),
            _ => format!("the model needs {} = \"{}\" in memory.pins", entry.key(), entry.hookup),
        }));
    }
    Ok(advice)
}
