//! How a chip is reached and clocked, and its power budget.

/// A value of `chip.jtag`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Jtag {
    #[default]
    None,
    Tap,
    Register,
    /// That register as the client of an IEEE 1687 network.
    Ijtag,
}

/// A value of `chip.sharing`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sharing {
    #[default]
    Serial,
    Parallel,
}

/// Where a memory stands in its chip.
#[derive(Clone, Debug, Default)]
pub struct Location {
    /// The name of its clock, if that is not the hub's.
    pub clock: Option<String>,
    /// The stages of flip-flops on each bundle between the hub and its collar.
    pub pipeline: usize,
    /// Whether the functional side of its collar has the macro's own pins.
    pub macro_pins: bool,
    /// The path of its macro in the user's design.
    pub instance: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct ChipOptions {
    pub sharing: Sharing,
    pub collars: bool,
    pub lock: bool,
    /// Whether the registers can stop a test.
    pub abort: bool,
    pub sync_start: bool,
    pub sync_reset: bool,
    /// The words of 32 fuses that keep the repairs.
    pub fuse_words: Option<usize>,
    pub power_on_test: bool,
    pub self_check: bool,
    /// Whether there is a `scan_mode` even if no memory has a bypass.
    pub scan_mode: bool,
    /// Whether the diagnosis of each memory has ports, beside any registers.
    pub diagnosis_ports: bool,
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
    /// How long the patterns allow for a write to the fuses.
    pub burn: f64,
}

/// The other TAPs on the chain, each as the length of its instruction.
#[derive(Clone, Debug, Default)]
pub struct TapChain {
    /// Those between the cable's TDI and this chip, and those between it and the cable's TDO.
    pub before: Vec<usize>,
    pub after: Vec<usize>,
}

impl ChipOptions {
    pub fn has_registers(&self) -> bool {
        self.apb || self.jtag != Jtag::None
    }

    /// Whether it has work to do after a reset, before its memories are ready.
    pub fn boots(&self) -> bool {
        self.fuse_words.is_some() || self.power_on_test
    }

    /// Whether something can stop a running test.
    pub fn stops(&self) -> bool {
        self.lock || self.abort
    }
}
