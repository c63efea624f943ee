//! Ports, and bundles of them.

use super::{Expr, Listing, Pin, Range, Role, net};
use std::borrow::Cow;
use std::ops::{Add, Deref};

#[derive(Clone, Debug)]
pub struct Port {
    pub pin: Pin,
    pub name: Cow<'static, str>,
    pub width: usize,
    pub is_input: bool,
    pub doc: &'static str,
}

/// Ports that go together, in order. A module's ports are a sum of bundles.
#[derive(Clone, Debug, Default)]
pub struct Bundle(Vec<Port>);

impl Port {
    pub fn new(pin: Pin, width: usize) -> Self {
        Self { pin, name: pin.name().into(), width, is_input: pin.is_input(), doc: pin.doc() }
    }

    pub fn named(&self, name: String) -> Self {
        Self { name: name.into(), ..self.clone() }
    }

    pub fn role(&self) -> Role {
        self.pin.role()
    }

    pub fn range(&self) -> Range {
        // A single pin of a macro stays a single wire.
        let is_bus = if self.role() == Role::Passed { self.width > 1 } else { self.pin.is_bus() };
        Range(is_bus.then_some(self.width))
    }

    pub fn direction(&self) -> &'static str {
        match (self.pin, self.is_input) {
            (Pin::PassedBoth, _) => "inout ",
            (_, true) => "input ",
            (_, false) => "output",
        }
    }

    /// The net of its name.
    pub fn net(&self) -> Expr {
        net(self.name.as_ref())
    }
}

impl Bundle {
    /// These pins with these widths. One whose width is zero is left out.
    pub fn new(widths: impl IntoIterator<Item = (Pin, usize)>) -> Self {
        widths.into_iter().filter(|port| port.1 > 0).map(|(pin, width)| Port::new(pin, width)).collect()
    }

    /// These pins, each one bit wide.
    pub fn bits(pins: &[Pin]) -> Self {
        Self::new(pins.iter().map(|&pin| (pin, 1)))
    }

    /// The clock and the reset.
    pub fn clocking() -> Self {
        Self::bits(&[Pin::Clk, Pin::RstN])
    }

    /// This bundle if `is_there`, and else an empty one.
    pub fn when(self, is_there: bool) -> Self {
        if is_there { self } else { Self::default() }
    }

    /// The other end: each input is an output, and each output an input.
    pub fn flipped(self) -> Self {
        self.0.into_iter().map(|port| Port { is_input: !port.is_input, ..port }).collect()
    }

    pub fn those(&self, keep: impl Fn(&Port) -> bool) -> Self {
        self.iter().filter(|port| keep(port)).cloned().collect()
    }

    /// Those of `pins` that it has.
    pub fn only(&self, pins: &[Pin]) -> Self {
        self.those(|port| pins.contains(&port.pin))
    }

    /// The same, on any port of a memory.
    pub fn on_any_port(&self, pins: &[Pin]) -> Self {
        self.those(|port| pins.contains(&port.pin.plain()))
    }

    pub fn has(&self, pin: Pin) -> bool {
        self.iter().any(|port| port.pin == pin)
    }

    /// The width of the port of `pin`; zero if there is none.
    pub fn width(&self, pin: Pin) -> usize {
        self.iter().find(|port| port.pin == pin).map_or(0, |port| port.width)
    }

    pub fn bits_in_all(&self) -> usize {
        self.iter().map(|port| port.width).sum()
    }

    /// What `value` gives for each port, in one vector with the first lowest.
    pub fn joined(&self, value: impl Fn(&Port) -> Expr) -> Expr {
        Expr::joined(self.iter().rev().map(value))
    }

    /// The lines of a module's header.
    pub fn header(&self) -> Listing {
        self.header_with_regs(|_| false)
    }

    pub fn header_with_regs(&self, is_reg: impl Fn(&Port) -> bool) -> Listing {
        let kind =
            |port: &Port| format!("{} {}", port.direction(), if is_reg(port) { "reg " } else { "wire" });
        Listing::commented(4, self.declarations(kind))
    }

    /// A wire for each port, to join two modules.
    pub fn wires(&self) -> Listing {
        Listing::commented(2, self.declarations(|_| "wire".to_owned())).of_statements()
    }

    fn declarations(&self, kind: impl Fn(&Port) -> String) -> impl Iterator<Item = (String, &'static str)> {
        let column = self.iter().map(|port| port.range().to_string().len()).max().unwrap_or(0);
        self.iter().map(move |port| {
            (format!("{} {:>column$}{}", kind(port), port.range().to_string(), port.name), port.doc)
        })
    }
}

impl Deref for Bundle {
    type Target = [Port];

    fn deref(&self) -> &[Port] {
        &self.0
    }
}

impl Add for Bundle {
    type Output = Self;

    fn add(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

impl FromIterator<Port> for Bundle {
    fn from_iter<I: IntoIterator<Item = Port>>(ports: I) -> Self {
        Self(ports.into_iter().collect())
    }
}

impl FromIterator<Bundle> for Bundle {
    fn from_iter<I: IntoIterator<Item = Self>>(bundles: I) -> Self {
        bundles.into_iter().fold(Self::default(), Add::add)
    }
}
