//! A macro as its model or its Liberty file shows it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortDirection {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MacroPort {
    pub name: String,
    pub direction: PortDirection,
    pub width: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Macro {
    pub module: String,
    pub ports: Vec<MacroPort>,
    /// The words and the width of each array in it.
    pub arrays: Vec<(u128, usize)>,
    /// The names of the parameters that an instance can set.
    pub parameters: Vec<String>,
    /// Those of them that have no default.
    pub required: Vec<String>,
    /// The number of words that a comment at the head of its model gives.
    pub words: Option<u128>,
    /// What Icarus Verilog says of its model, if only Verilator can read that.
    pub icarus_refusal: Option<String>,
}

impl Macro {
    pub fn port(&self, name: &str) -> Option<&MacroPort> {
        self.ports.iter().find(|port| port.name == name)
    }
}

impl PortDirection {
    pub fn name(self) -> &'static str {
        ["input", "output", "inout"][self as usize]
    }
}
