//! From toggles to energy.

/// The wires whose toggles are counted together, in the order of every array of four.
pub const GROUPS: [&str; 4] = ["address", "data", "control", "registers"];

/// What turns toggles into energy.
#[derive(Clone, Copy, Debug)]
pub struct Electrical {
    pub volts: f64,
    /// The capacitance of one wire of each group, in fF.
    pub capacitance: [f64; 4],
}

impl Electrical {
    /// The energy of these toggles in pJ. Each spends CV²/2.
    pub fn picojoules(&self, toggles: [f64; 4]) -> f64 {
        let switched: f64 = toggles.iter().zip(self.capacitance).map(|(count, each)| count * each).sum();
        switched * self.volts * self.volts / 2e3
    }
}
