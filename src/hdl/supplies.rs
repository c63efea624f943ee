//! Supply pins, which exist only while `USE_POWER_PINS` is defined.

use itertools::Itertools;

/// The names of a module's supplies.
#[derive(Clone, Debug, Default)]
pub struct Supplies(pub Vec<String>);

impl Supplies {
    pub const DEFINE: &str = "USE_POWER_PINS";

    /// What follows the other ports in a module's header.
    pub fn header(&self) -> String {
        self.guarded(|name| format!("    , inout wire {name}"))
    }

    /// What follows the other connections of an instance.
    pub fn connections(&self) -> String {
        self.guarded(|name| format!("      , .{name}({name})"))
    }

    fn guarded(&self, line: impl Fn(&String) -> String) -> String {
        if self.0.is_empty() {
            return String::new();
        }
        format!("\n`ifdef {}\n{}\n`endif", Self::DEFINE, self.0.iter().map(line).join("\n"))
    }

    /// The kind of net that feeds the supply of this name in a simulation.
    pub fn net_type(name: &str) -> &'static str {
        let is_ground =
            ["ss", "gnd", "ground", "vnb", "vpw"].iter().any(|mark| name.to_lowercase().contains(mark));
        if is_ground && !name.eq_ignore_ascii_case("vpwr") { "supply0" } else { "supply1" }
    }
}
