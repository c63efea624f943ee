//! Holds a config against the ports of its macro's model.

use super::{Macro, MacroPort, Model, PortDirection, Unread};
use crate::base::error::{Error, Result};
use crate::design::{Design, Wrapper};
use crate::memory::pins::{Hookup, Signal};
use itertools::Itertools;
use std::collections::HashMap;

/// What is doubtful, and short of an error.
#[derive(Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    /// What a simulation on the model cannot vouch for.
    pub unchecked: Vec<String>,
    /// What keeps the wrapper from compiling cleanly with this model, though the macro itself may differ.
    pub obstacles: Vec<String>,
}

/// Checks each design that has a model. One that cannot be read gives a warning.
pub fn examine<'a>(designs: impl IntoIterator<Item = &'a Design>) -> Result<Findings> {
    let (mut findings, mut known) = (Findings::default(), HashMap::new());
    for design in designs {
        let Some(wrapper) = design.wrapper.as_ref().filter(|wrapper| !wrapper.is_generic) else { continue };
        let model = Model {
            files: &wrapper.model,
            module: Some(&wrapper.module),
            defines: &wrapper.simulation.defines,
            include_dirs: &wrapper.simulation.include_dirs,
            parameters: &wrapper.parameters,
        };
        match known.entry(model).or_insert_with(|| read(model)) {
            Ok(found) => findings.compare(design, wrapper, found)?,
            Err(why) => findings
                .warnings
                .push(format!("the config is not checked against the ports of {}: {why}", wrapper.module)),
        }
    }
    findings.warnings = findings.warnings.into_iter().unique().collect();
    Ok(findings)
}

fn read(model: Model<'_>) -> std::result::Result<Macro, String> {
    if model.files.is_empty() {
        return Err("memory.model is not set".to_owned());
    }
    // Some versions of Icarus refuse a parameter that the model lacks, so the parameters are checked on their own first.
    let plain = (!model.parameters.is_empty())
        .then(|| Model { parameters: &[], ..model }.read().ok()?.ok())
        .flatten();
    if let Some(plain) =
        plain.filter(|plain| model.parameters.iter().any(|(name, _)| !plain.parameters.contains(name)))
    {
        return Ok(plain);
    }
    match model.read() {
        Ok(Err(Unread::LacksHeader(_))) => {
            Err("a header of its model is not in simulation.include_dirs".to_owned())
        }
        Ok(Ok(found)) => Ok(found),
        Ok(Err(Unread::Broken(log))) => {
            Err(format!("its model does not compile: {}", log.lines().next().unwrap_or_default().trim()))
        }
        Ok(Err(_)) => Err("memory.model has no such module, with these simulation.defines".to_owned()),
        Err(error) => Err(error.cause()),
    }
}

impl Findings {
    fn compare(&mut self, design: &Design, wrapper: &Wrapper, found: &Macro) -> Result<()> {
        let Some(memory) = design.bist.as_ref().map(|bist| &bist.memory) else { return Ok(()) };
        let (module, bits) = (&wrapper.module, design.matrix().bits());
        let offered = found.parameters.join(", ");
        if let Some((name, _)) = wrapper.parameters.iter().find(|(name, _)| !found.parameters.contains(name))
        {
            let own = if offered.is_empty() { "none" } else { &offered };
            return Err(Error::input(format!("{module} has no parameter {name}; it has {own}"))
                .help("correct memory.parameters"));
        }
        let is_left_out = |port: &&MacroPort| {
            port.direction == PortDirection::Input && wrapper.pins.iter().all(|pin| pin.0 != port.name)
        };
        let left_out = found.ports.iter().filter(is_left_out).map(|port| &port.name).collect_vec();
        if let Some(first) = left_out.first() {
            let error = Error::input(format!(
                "these inputs of {module} would float: {}",
                left_out.iter().format(", ")
            ));
            return Err(error.help(format!("map or tie each in memory.pins, as in {first} = \"0\"")));
        }
        for (name, hookup) in &wrapper.pins {
            let width = hookup.width(bits, memory.width, memory.mask_bits());
            match (found.ports.iter().find(|port| port.name == *name), hookup) {
                (None, Hookup::Open) => {
                    self.obstacles.push(format!("the model of {module} has no pin {name}"))
                }
                (None, _) => {
                    let pins = found.ports.iter().map(|port| &port.name).format(", ");
                    let error = Error::input(format!("{module} has no pin {name}; it has {pins}"));
                    return Err(error.help("correct memory.pins, macro, port_type or mask_granularity"));
                }
                (Some(port), Hookup::Open) if port.direction == PortDirection::Input => {
                    self.warnings.push(format!("the input {name} of {module} is open, and floats"));
                    self.unchecked.push(format!("{}: what the floating input {name} does", design.top()));
                }
                (Some(_), Hookup::Open) => {}
                (Some(port), _)
                    if port.direction != PortDirection::Inout
                        && (port.direction == PortDirection::Output)
                            != hookup.signal().is_some_and(Signal::is_output) =>
                {
                    let kind = if port.direction == PortDirection::Output { "output" } else { "input" };
                    return Err(
                        Error::input(format!("{name} is an {kind} of {module}")).help("correct memory.pins")
                    );
                }
                (Some(port), _) if port.width == width => {}
                (Some(port), Hookup::Tie(_)) => {
                    self.obstacles
                        .push(format!("{name} of {module} has {} bits, and is tied to {width}", port.width));
                }
                (Some(port), Hookup::Signal { signal, part, .. }) => {
                    let (cause, remedy) = match part {
                        Some(_) => (
                            format!("{name} of {module} has {} bits, and gets {width}", port.width),
                            "correct memory.pins".to_owned(),
                        ),
                        None => misfit(module, port, *signal, width, memory.depth),
                    };
                    let parameters = format!("; or set memory.parameters, of which {module} has {offered}");
                    return Err(Error::input(cause).help(if offered.is_empty() {
                        remedy
                    } else {
                        remedy + &parameters
                    }));
                }
            }
        }
        // An array as wide as a word is taken to hold words.
        let words: u128 =
            found.arrays.iter().filter(|array| array.1 == memory.width).map(|array| array.0).sum();
        let largest = found.arrays.iter().filter(|array| array.1 == memory.width).map(|array| array.0).max();
        if let Some(largest) = largest.filter(|&largest| largest > memory.depth) {
            self.warnings.push(format!(
                "the model of {module} holds {largest} words, so those from {} up go untested",
                memory.depth
            ));
        } else if (1..memory.depth).contains(&words) {
            self.warnings.push(format!(
                "the model of {module} seems to hold only {words} words, and the depth is {}",
                memory.depth
            ));
        }
        Ok(())
    }
}

/// The cause and the remedy for a pin that gets `width` bits and has another number.
fn misfit(module: &str, port: &MacroPort, signal: Signal, width: usize, depth: u128) -> (String, String) {
    let (name, bits) = (&port.name, port.width);
    let has = format!("{name} of {module} has {bits} bits");
    match signal {
        Signal::Addr | Signal::Addr1 if bits > width => (
            format!(
                "{has} and depth {depth} drives {width}, so the words from {} up go untested",
                1u128 << width
            ),
            format!(
                "raise memory.depth, or set address.bits = {bits} to keep the top bits at 0 in every access"
            ),
        ),
        Signal::Addr | Signal::Addr1 => (
            format!("{has}, and the address has {width}"),
            format!("lower memory.depth to at most {}, and address.bits to {bits}", 1u128 << bits),
        ),
        Signal::Wmask | Signal::LaneWe => {
            (format!("{has}, and the write mask has {width}"), "correct memory.mask_granularity".to_owned())
        }
        _ => (
            format!("{has}, and `{}` has {width}", signal.name()),
            "correct memory.width or memory.pins".to_owned(),
        ),
    }
}
