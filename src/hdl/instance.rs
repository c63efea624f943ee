//! An instance of a module.

use super::{Expr, Listing, Pin, Port, Supplies};
use itertools::Itertools;
use std::fmt::{self, Display};

/// An instance with named connections. It prints with a newline before each line, and none after.
#[derive(Clone)]
pub struct Instance {
    module: String,
    name: String,
    parameters: Vec<String>,
    /// Each port, with its net unless it is open.
    connections: Vec<(String, Option<Expr>)>,
    supplies: Supplies,
}

impl Instance {
    pub fn new(module: impl Into<String>, name: impl Into<String>) -> Self {
        Self {
            module: module.into(),
            name: name.into(),
            parameters: Vec::new(),
            connections: Vec::new(),
            supplies: Supplies::default(),
        }
    }

    pub fn parameter(mut self, name: &str, value: impl Display) -> Self {
        self.parameters.push(format!(".{name}({value})"));
        self
    }

    /// Connects each port to the net of its name.
    pub fn join(self, ports: &[Port]) -> Self {
        self.route(ports, |port| Some(port.net()))
    }

    /// Connects each port to the net that `to` gives for it.
    pub fn route(mut self, ports: &[Port], to: impl Fn(&Port) -> Option<Expr>) -> Self {
        self.connections.extend(ports.iter().map(|port| (port.name.to_string(), to(port))));
        self
    }

    /// Gives another net to the port of `pin`, if that is connected.
    pub fn with(mut self, pin: Pin, net: impl Into<Expr>) -> Self {
        if let Some(connection) = self.connections.iter_mut().find(|connection| connection.0 == pin.name()) {
            connection.1 = Some(net.into());
        }
        self
    }

    /// Connects each supply to the net of its name.
    pub fn supplied(self, supplies: Supplies) -> Self {
        Self { supplies, ..self }
    }

    /// Connects each of these ports.
    pub fn connect_all<'a>(self, connections: impl IntoIterator<Item = (&'a str, Expr)>) -> Self {
        connections.into_iter().fold(self, |instance, (port, net)| instance.connect(port, net))
    }

    /// Connects one more port; with no net it is left open.
    pub fn connect(mut self, port: impl Into<String>, net: impl Into<Option<Expr>>) -> Self {
        self.connections.push((port.into(), net.into()));
        self
    }
}

impl Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n  {} ", self.module)?;
        if !self.parameters.is_empty() {
            write!(f, "#({}) ", self.parameters.iter().format(", "))?;
        }
        let connections =
            self.connections.iter().map(|(port, net)| format!(".{port}({})", net.iter().format("")));
        write!(f, "{} ({}{}\n  );", self.name, Listing::new(6, connections), self.supplies.connections())
    }
}
