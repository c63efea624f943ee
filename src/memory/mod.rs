//! A memory: its shape, its ports, its layout, and the macro with its pins.

mod instance;
pub mod layout;
pub mod pins;
mod ports;
mod preset;

pub use instance::{MacroChoice, Simulation};
pub use ports::Ports;
pub use preset::{MacroShape, Preset};

/// The shape of a memory, as its BIST sees it.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub depth: u128,
    pub width: usize,
    pub read_latency: usize,
    pub mask_granularity: Option<usize>,
    /// The memory-side outputs and the read data pass through registers.
    pub registered: bool,
    pub ports: Ports,
    /// The words in a row of the array; a power of two.
    pub column_mux: u64,
}

impl Memory {
    /// A memory with every other key at its default.
    pub fn plain(depth: u128, width: usize) -> Self {
        Self {
            depth,
            width,
            read_latency: 1,
            mask_granularity: None,
            registered: false,
            ports: Ports::SINGLE,
            column_mux: 1,
        }
    }

    /// The clocks between an operation on the memory's pins and the comparison of its data.
    pub fn after_port(&self) -> usize {
        self.read_latency + usize::from(self.registered)
    }

    /// The clocks between the sequencer's operation and the comparison of its data.
    pub fn round_trip(&self) -> usize {
        usize::from(self.registered) + self.after_port()
    }

    /// The data bits that are written together.
    pub fn grain(&self) -> usize {
        self.mask_granularity.unwrap_or(self.width)
    }

    /// The width of the write mask, if there is one.
    pub fn mask_bits(&self) -> Option<usize> {
        self.mask_granularity.map(|granularity| self.width.div_ceil(granularity))
    }
}
