//! The `Port` wrappers of a memory library file.

use super::syntax::{Entry, bits};
use super::{Flaw, is_one_of, number};
use crate::hdl::identifier::is_identifier;
use crate::inspect::draft::{Draft, DraftLine};
use crate::inspect::recognize::granularity;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, MacroPort, MemoryPort, PortDirection, Ports};
use itertools::Itertools;
use num_bigint::BigUint;
use std::ops::Range;

/// A pin of the macro, or a part of one.
pub struct DescribedPin<'a> {
    pub entry: &'a Entry,
    pub name: &'a str,
    pub bits: Range<usize>,
    pub direction: PortDirection,
    /// In lower case.
    pub function: String,
    pub is_active_low: bool,
    logical_port: Option<String>,
}

/// The widths that the pins give.
#[derive(Clone, Copy)]
pub struct PinWidths {
    pub address_bits: usize,
    pub width: usize,
}

impl<'a> DescribedPin<'a> {
    pub fn new(entry: &'a Entry) -> Result<Self, Flaw<'a>> {
        let flaw = |cause: &str| (entry, cause.to_owned());
        let (name, numbers) = bits(&entry.argument)
            .filter(|(name, _)| is_identifier(name))
            .ok_or(flaw("this is no name of a pin, with or without a range"))?;
        let bits = numbers
            .and_then(|numbers| numbers.into_iter().minmax().into_option())
            .map_or(0..1, |(low, high)| low..high + 1);
        let function = entry.get("Function").unwrap_or("None").to_lowercase();
        let direction = match entry
            .get("Direction")
            .unwrap_or(if function == "open" { "output" } else { "input" })
            .to_lowercase()
            .as_str()
        {
            "input" => PortDirection::Input,
            "output" => PortDirection::Output,
            "inout" if function != "data" => PortDirection::Inout,
            "inout" => {
                return Err(flaw("this pin takes and gives the data, and bistgen needs a pin for each"));
            }
            _ => return Err(flaw("its Direction is none of Input, Output and InOut")),
        };
        let polarity = entry.get("Polarity").unwrap_or("ActiveHigh");
        if !is_one_of("activehigh activelow", polarity) {
            return Err(flaw("its Polarity is neither ActiveHigh nor ActiveLow"));
        }
        let logical_port = entry.get("LogicalPort").map(str::to_lowercase);
        Ok(Self {
            entry,
            name,
            bits,
            direction,
            function,
            is_active_low: is_one_of("activelow", polarity),
            logical_port,
        })
    }

    fn carries(&self) -> Option<Function> {
        Some(match self.function.as_str() {
            "clock" => Function::Clk,
            "select" => Function::En,
            "writeenable" if self.bits.len() > 1 => Function::LaneWe,
            "writeenable" => Function::We,
            "readenable" => Function::Re,
            "groupwriteenable" => Function::Wmask,
            "address" => Function::Addr,
            "data" if self.direction == PortDirection::Output => Function::Rdata,
            "data" => Function::Wdata,
            _ => return None,
        })
    }

    /// The pins of the macro's own test port that stand beside it.
    fn of_test(&self) -> impl Iterator<Item = MacroPort> {
        let twins = self.entry.each("EmbeddedTestLogic").flat_map(|logic| &logic.entries);
        twins.filter(|twin| twin.is("TestInput") || twin.is("TestOutput")).filter_map(|twin| {
            let (name, numbers) = bits(&twin.value).filter(|(name, _)| is_identifier(name))?;
            let direction = if twin.is("TestInput") { PortDirection::Input } else { PortDirection::Output };
            Some(MacroPort {
                name: name.to_owned(),
                direction,
                width: numbers.map_or(self.bits.len(), |numbers| numbers.len()),
            })
        })
    }

    /// Its line in a pin map, where it gets `hookup`. A pin's bits count from its lowest.
    pub fn line(&self, all: &[Self], hookup: &Hookup) -> DraftLine {
        let whole = span(all, self.name);
        // With no model at hand, a port of the wrapper gets its width from the key.
        let needs_bits = whole != self.bits || (whole.len() > 1 && *hookup == Hookup::Port);
        let bits = needs_bits.then(|| self.bits.start - whole.start..self.bits.end - whole.start);
        DraftLine::text(
            &PinEntry { pin: self.name.to_owned(), bits, hookup: hookup.clone() }.key(),
            &hookup.to_string(),
        )
    }
}

/// The bits of all parts of the pin of this `name`.
pub fn span(all: &[DescribedPin<'_>], name: &str) -> Range<usize> {
    let parts = all.iter().filter(|pin| pin.name == name).map(|pin| pin.bits.clone());
    parts.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

pub fn ports(all: &[DescribedPin<'_>]) -> Vec<MacroPort> {
    let port = |pin: &DescribedPin<'_>| MacroPort {
        name: pin.name.to_owned(),
        direction: pin.direction,
        width: span(all, pin.name).len(),
    };
    all.iter()
        .unique_by(|pin| pin.name)
        .map(port)
        .chain(all.iter().flat_map(DescribedPin::of_test))
        .unique_by(|port| port.name.clone())
        .collect()
}

/// The logical ports in the order of their numbers, each with what it can do.
fn logical_ports<'a>(all: &'a [DescribedPin<'_>]) -> Vec<(&'a Option<String>, MemoryPort)> {
    let has = |port: &Option<String>, function| {
        all.iter().any(|pin| pin.logical_port == *port && pin.carries() == Some(function))
    };
    let addressed = all
        .iter()
        .filter(|pin| pin.carries() == Some(Function::Addr))
        .map(|pin| &pin.logical_port)
        .unique()
        .collect_vec();
    let kind = |port| {
        let has = |function| {
            has(port, function)
                || (addressed.len() == 1 && all.iter().any(|pin| pin.carries() == Some(function)))
        };
        (port, MemoryPort { reads: has(Function::Rdata), writes: has(Function::Wdata) })
    };
    addressed.iter().copied().map(kind).sorted_by_key(|(_, kind)| kind.rank()).collect()
}

/// Adds the ports, the width, the mask and the pin map, but for the pins of a repair.
pub fn add<'a>(
    draft: &mut Draft,
    template: &'a Entry,
    all: &[DescribedPin<'a>],
) -> Result<PinWidths, Flaw<'a>> {
    if all.len() > super::MOST_PINS {
        return Err((template, format!("it has more than {} pins", super::MOST_PINS)));
    }
    let logical = logical_ports(all);
    let ports = Ports::counted(logical.iter().map(|port| port.1));
    let ports = ports.ok_or((template, "each of its ports needs an Address and Data, and one must read; with several, each pin needs its LogicalPort".to_owned()))?;
    if let Some(stated) = template
        .each("LogicalPorts")
        .find(|stated| Ports::parse(&stated.value.to_lowercase().replace(' ', "")) != Some(ports))
    {
        return Err((
            stated,
            format!("the pins are those of `{ports}`; with several ports, each pin needs its LogicalPort"),
        ));
    }
    let port_of = |pin: &DescribedPin<'_>| {
        logical.iter().position(|port| logical.len() == 1 || *port.0 == pin.logical_port)
    };
    let carriers = |function, port| {
        all.iter().filter(move |pin| pin.carries() == Some(function) && port_of(pin) == Some(port))
    };
    let bits_of = |function, port| carriers(function, port).map(|pin| pin.bits.len()).sum::<usize>();
    let width = bits_of(Function::Rdata, ports.reading().next().expect("some port reads"));
    if number(template, "NumberOfBits")?.is_some_and(|stated| stated != width as u64) {
        return Err((template, format!("its NumberOfBits is not the {width} bits of its read data")));
    }
    draft.set(DraftLine::text("port_type", &ports.to_string()));
    draft.set(DraftLine::known("width", width));
    let lanes = bits_of(Function::Wmask, 0).max(bits_of(Function::LaneWe, 0));
    draft.keys.extend((lanes > 0).then(|| granularity(width, lanes)));

    for pin in all.iter().filter(|pin| !pin.function.starts_with("bisr")) {
        let (idle, active) = (Hookup::Fill(pin.is_active_low), Hookup::Fill(!pin.is_active_low));
        let hookup = match (pin.carries(), port_of(pin)) {
            (Some(Function::Clk), port) => {
                let has_own = port.is_some()
                    && all.iter().any(|other| {
                        other.carries() == Some(Function::Clk) && port_of(other).is_none_or(|port| port == 0)
                    });
                Hookup::Signal {
                    signal: Function::Clk.of(port.filter(|_| has_own).unwrap_or(0)),
                    inverted: pin.is_active_low,
                    part: None,
                }
            }
            (Some(function), Some(port)) => {
                // The pins of a bus stand with the highest first, and the parts of one pin by their numbers.
                let is_lower = |other: &&DescribedPin<'_>| {
                    if other.name == pin.name {
                        other.bits.start < pin.bits.start
                    } else {
                        is_lower_pin(other, pin)
                    }
                };
                let low: usize =
                    carriers(function, port).filter(is_lower).map(|other| other.bits.len()).sum();
                let part = (function.is_bus() && carriers(function, port).count() > 1)
                    .then(|| low..low + pin.bits.len());
                Hookup::Signal { signal: function.of(port), inverted: pin.is_active_low, part }
            }
            (Some(Function::En), None) => active,
            (Some(_), None) => {
                return Err((pin.entry, "this pin is of no LogicalPort that has an address".to_owned()));
            }
            (None, _) => match pin.function.as_str() {
                "open" => Hookup::Open,
                "logiclow" | "logichigh" => Hookup::Fill(pin.function == "logichigh"),
                "outputenable" => active,
                "biston" | "bisten" => {
                    draft
                        .unhonoured
                        .push(format!("the macro's own test port, which {} selects, is tied off", pin.name));
                    idle
                }
                function => {
                    draft.unhonoured.extend((function != "none").then(|| {
                        format!("{} has the function {function}, and is left to the chip", pin.name)
                    }));
                    draft.levels.extend(resting_level(pin)?);
                    Hookup::Port
                }
            },
        };
        let line = pin.line(all, &hookup);
        let is_own_clock = hookup.signal().is_some_and(|signal| signal.is_own_clock());
        draft.pins.push(if is_own_clock {
            line.guessed("write \"clk\" if the chip gives all ports one clock")
        } else {
            line
        });
        let is_input = |twin: &MacroPort| twin.direction == PortDirection::Input;
        let twins = pin.of_test().filter(|twin| all.iter().all(|other| other.name != twin.name));
        draft.pins.extend(twins.map(|twin| {
            DraftLine::text(
                &twin.name,
                if !is_input(&twin) {
                    "open"
                } else if pin.is_active_low {
                    "1"
                } else {
                    "0"
                },
            )
        }));
    }
    draft.pins =
        std::mem::take(&mut draft.pins).into_iter().unique_by(|line| line.key().to_owned()).collect();
    Ok(PinWidths { address_bits: bits_of(Function::Addr, 0), width })
}

/// Whether of two pins of one bus, `first` has the lower bits: by the numbers that end their names, or else because it comes later.
fn is_lower_pin(first: &DescribedPin<'_>, second: &DescribedPin<'_>) -> bool {
    let number = |pin: &DescribedPin<'_>| {
        pin.name
            .trim_start_matches(pin.name.trim_end_matches(|letter: char| letter.is_ascii_digit()))
            .parse::<u32>()
            .ok()
    };
    number(first).zip(number(second)).map_or(first.entry.span.start > second.entry.span.start, |(a, b)| a < b)
}

/// What a simulation gives to a pin that is left to the chip, unless that is zero.
fn resting_level<'a>(pin: &DescribedPin<'a>) -> Result<Option<DraftLine>, Flaw<'a>> {
    let ones = (BigUint::from(1u8) << pin.bits.len()) - 1u8;
    let level = match pin.entry.get("SafeValue").map(str::to_lowercase).as_deref() {
        None | Some("x") if pin.is_active_low => ones,
        None | Some("x" | "0") => BigUint::ZERO,
        Some("1") => ones,
        Some(given) => match Hookup::parse(given) {
            Some(Hookup::Tie(word)) => word.ones().map(|bit| BigUint::from(1u8) << bit).sum(),
            _ => {
                return Err((
                    pin.entry,
                    "its SafeValue is none of 0, 1, X and a literal such as 4'b0010".to_owned(),
                ));
            }
        },
    };
    Ok((level != BigUint::ZERO && pin.direction == PortDirection::Input)
        .then(|| DraftLine::text(pin.name, &level.to_string())))
}
