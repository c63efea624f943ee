//! How a chip is reached and clocked, and its power budget.

/// A value of `chip.jtag`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Jtag {
    #[default]
    None,
    Tap,
    Register,
}

#[derive(Clone, Copy, Debug)]
pub struct ChipOptions {
    pub apb: bool,
    pub jtag: Jtag,
    pub idcode: u32,
    /// The most weighted pin toggles a clock that a step may make.
    pub budget: Option<f64>,
    /// The weight of a toggle on an address pin, a data pin and a control pin.
    pub weights: [f64; 3],
}

/// The times of `[flow]`, in ns.
#[derive(Clone, Copy, Debug)]
pub struct Periods {
    pub clk: f64,
    pub tck: f64,
    /// How long the SVF lets a pause by handshake last, at least.
    pub pause: f64,
}
