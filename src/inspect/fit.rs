//! Holds a config against the ports of its macro's model.

use super::names::Meaning;
use crate::base::error::{Error, Result};
use crate::base::words::counted;
use crate::design::{Design, MacroPin, PinKind, Wrapper};
use crate::hdl::Supplies;
use crate::memory::{Function, Macro, MacroPort, Memory, PortDirection};
use itertools::Itertools;

/// What is doubtful, and short of an error.
#[derive(Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    /// What a simulation on the model cannot vouch for.
    pub unchecked: Vec<String>,
    /// What keeps the wrapper from compiling cleanly with this model, though the macro itself may differ.
    pub obstacles: Vec<String>,
}

/// Checks each design against what [`super::survey`] has found. A model that was not read gives a warning.
pub fn examine<'a>(designs: impl IntoIterator<Item = &'a Design>) -> Result<Findings> {
    let mut findings = Findings::default();
    for design in designs {
        let Some(wrapper) = design.wrapper.as_ref().filter(|wrapper| !wrapper.is_generic) else { continue };
        match &wrapper.view {
            Ok(found) => findings.compare(design, wrapper, found)?,
            Err(why) => {
                findings.warnings.push(format!(
                    "the config is not checked against the ports of {}: {why}",
                    wrapper.module
                ));
                let passed = design
                    .passed_ports()
                    .iter()
                    .map(|port| format!("{}{}", port.range(), port.name))
                    .join(", ");
                findings.warnings.extend((!passed.is_empty()).then(|| {
                    format!("these pins of {} are taken to be inputs: {passed}; give a bus its bits, as in \"M[3:0]\" = \"port\"", wrapper.module)
                }));
            }
        }
    }
    findings.warnings = findings.warnings.into_iter().unique().collect();
    Ok(findings)
}

impl Findings {
    fn compare(&mut self, design: &Design, wrapper: &Wrapper, found: &Macro) -> Result<()> {
        let Some(memory) = design.bist.as_ref().map(|bist| &bist.memory) else { return Ok(()) };
        let module = &wrapper.module;
        let offered = found.parameters.join(", ");
        if let Some((name, _)) = wrapper.parameters.iter().find(|(name, _)| !found.parameters.contains(name))
        {
            let listed = if offered.is_empty() { "none" } else { &offered };
            return Err(Error::input(format!("{module} has no parameter {name}; it has {listed}"))
                .help("correct memory.parameters"));
        }
        let lacking = found
            .required
            .iter()
            .filter(|&name| wrapper.parameters.iter().all(|given| given.0 != *name))
            .join(", ");
        if !lacking.is_empty() {
            return Err(Error::input(format!("{module} has no default for {lacking}"))
                .help("give each a value in memory.parameters"));
        }
        let is_left_out = |port: &&MacroPort| {
            port.direction == PortDirection::Input && wrapper.pins.iter().all(|pin| pin.name != port.name)
        };
        let left_out = found.ports.iter().filter(is_left_out).map(|port| &port.name).collect_vec();
        if let Some(first) = left_out.first() {
            let error = Error::input(format!(
                "these inputs of {module} would float: {}",
                left_out.iter().format(", ")
            ));
            return Err(error.help(format!("map or tie each in memory.pins, as in {first} = \"0\"; if they are of a further port, set port_type to count it, as 2rw does")));
        }
        let is_powered = wrapper
            .simulation
            .defines
            .iter()
            .any(|define| define.split('=').next() == Some(Supplies::DEFINE));
        for pin in &wrapper.pins {
            let name = &pin.name;
            match (found.port(name), pin.kind) {
                (None, PinKind::Supply) if !is_powered => {}
                (None, PinKind::Open | PinKind::Supply) => {
                    self.obstacles.push(format!("the model of {module} has no pin {name}"))
                }
                (None, _) => {
                    let pins = found.ports.iter().map(|port| &port.name).format(", ");
                    let error = Error::input(format!("{module} has no pin {name}; it has {pins}"));
                    return Err(error.help("correct memory.pins, macro, port_type or mask_granularity"));
                }
                (Some(port), PinKind::Open) if port.direction == PortDirection::Input => {
                    self.warnings.push(format!("the input {name} of {module} is open, and floats"));
                    self.unchecked.push(format!("{}: what the floating input {name} does", design.top()));
                }
                (Some(_), PinKind::Open | PinKind::Supply) => {}
                (Some(port), PinKind::Connected(direction))
                    if ![direction, PortDirection::Inout].contains(&port.direction) =>
                {
                    return Err(Error::input(format!("{name} is an {} of {module}", port.direction.name()))
                        .help("correct memory.pins"));
                }
                (Some(port), _) if port.width == pin.width() => {}
                (Some(port), _) if pin.is_tied() => {
                    self.obstacles.push(format!(
                        "{name} of {module} has {} bits, and is tied to {}",
                        port.width,
                        pin.width()
                    ));
                }
                (Some(port), _) => {
                    let (cause, mut remedy) = misfit(module, port, pin, memory);
                    remedy.extend(
                        (!offered.is_empty())
                            .then(|| format!("; or set memory.parameters, of which {module} has {offered}")),
                    );
                    return Err(Error::input(cause).help(remedy));
                }
            }
        }
        for port in found.ports.iter().filter(|port| is_unread_data(port, wrapper, memory)) {
            let name = &port.name;
            self.warnings.push(format!(
                "the test never reads {name} of {module}, which looks like the data of a read port"
            ));
            self.unchecked
                .push(format!("{}: the output {name} of {module}, which the test never reads", design.top()));
        }
        // An array as wide as a word is taken to hold words. That of a macro with spare rows may fill its address.
        let arrays = || {
            found
                .arrays
                .iter()
                .filter(|array| array.1 == memory.width + memory.spare_columns)
                .map(|array| array.0)
        };
        let words: u128 = arrays().sum();
        if let Some(largest) =
            arrays().max().filter(|&largest| largest > memory.depth && memory.spare_rows == 0)
        {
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

/// Whether `port` is an output that by its width or its name gives read data, and has a word that the test does not compare.
fn is_unread_data(port: &MacroPort, wrapper: &Wrapper, memory: &Memory) -> bool {
    let pieces = wrapper.pieces().filter(|(pin, piece)| pin.name == port.name && piece.signal().is_some());
    let read: usize = pieces.map(|(_, piece)| piece.bits.len()).sum();
    let spares = if read > 0 { memory.spare_columns } else { 0 };
    let has_a_word = port.width.saturating_sub(read + spares) >= memory.width.max(2);
    let is_named_so = [false, true].into_iter().any(|is_lettered| Meaning::of(port, is_lettered).is_some());
    port.direction == PortDirection::Output && (has_a_word || (read == 0 && is_named_so))
}

/// The cause and the remedy for a pin that has another width than the pin map gives it.
fn misfit(module: &str, port: &MacroPort, pin: &MacroPin, memory: &Memory) -> (String, String) {
    let (bits, width, depth) = (port.width, pin.width(), memory.depth);
    let has = format!("{} of {module} has {}", port.name, counted(bits, "bit"));
    let whole = pin.pieces.first().filter(|piece| piece.part().is_none()).and_then(|piece| piece.signal());
    let Some(signal) = whole else {
        return (format!("{has}, and gets {width}"), "correct memory.pins".to_owned());
    };
    match signal.function {
        Function::Addr if bits > width => (
            format!(
                "{has} and depth {depth} drives {width}, so the words from {} up go untested",
                1u128 << width
            ),
            format!(
                "raise memory.depth; or set memory.spare_rows if those are spares, or address.bits = {bits}, to keep the top bits at 0 in every access"
            ),
        ),
        Function::Addr => (
            format!("{has}, and the address has {width}"),
            format!(
                "lower memory.depth to at most {}, and address.bits to {bits}; spare rows count too",
                1u128 << bits
            ),
        ),
        Function::Wmask | Function::LaneWe => {
            (format!("{has}, and the write mask has {width}"), "correct memory.mask_granularity".to_owned())
        }
        Function::Wdata | Function::WmaskBits | Function::Rdata if bits > memory.width => (
            format!("{has}, and `{signal}` has {width}"),
            format!(
                "correct memory.width or memory.pins; if the top bits are spare columns, set memory.spare_columns = {} to tie them off, \
                or to test them too set memory.width = {bits} and tie their write enables to 1",
                bits - memory.width
            ),
        ),
        _ => (format!("{has}, and `{signal}` has {width}"), "correct memory.width or memory.pins".to_owned()),
    }
}
