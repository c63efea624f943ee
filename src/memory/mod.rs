//! A memory: its shape, its ports, its layout, and the macro with its pins.

mod contents;
mod figures;
mod instance;
pub mod layout;
pub mod pins;
mod ports;
mod preset;
mod route;
mod segments;
mod signal;
mod spares;
mod view;

pub use contents::{Contents, ContentsFormat, Holder, MAX_CONTENTS_MEBIBYTES, loading_formats};
pub use figures::{CellFigures, Spend};
pub use instance::{MacroChoice, Simulation};
pub use ports::{MemoryPort, Ports};
pub use preset::{ClockTables, MacroShape, Preset};
pub use route::{PortSet, Route};
pub use segments::Segments;
pub use signal::{Function, Signal};
pub use spares::{Allocation, MAX_REPAIR, SpareField, Spares, Steering};
pub use view::{Macro, MacroPort, PortDirection};

/// The shape of a memory, as its BIST sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// Rows at the addresses from `depth` on, and data bits above `width`. The macro has them, and without repair they are tied off.
    pub spare_rows: u64,
    pub spare_columns: usize,
    pub segments: Segments,
    pub repair: Option<Steering>,
    /// The parts of the array that have write drivers of their own. The top address bits select one.
    pub banks: u64,
    /// It takes one access in so many clocks.
    pub access_clocks: usize,
    /// Whether the macro is switched over to the test, which needs an idle clock before and after.
    pub has_select: bool,
    /// The further idle clocks at each end in which the clock of such a port changes over.
    pub changeover: usize,
    /// Whether the logic of its test gets no clock while it is idle.
    pub has_clock_gate: bool,
}

impl Memory {
    /// The [`Self::changeover`] if a port has a clock of its own: 16 clocks for that to stop, and an idle one.
    pub const CHANGEOVER: usize = 17;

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
            spare_rows: 0,
            spare_columns: 0,
            segments: Segments::default(),
            repair: None,
            banks: 1,
            access_clocks: 1,
            has_select: false,
            changeover: 0,
            has_clock_gate: false,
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

    pub fn spare_words(&self) -> u128 {
        u128::from(self.spare_rows * self.column_mux)
    }

    /// Whether the wrapper steers accesses to spare rows.
    pub fn steers_rows(&self) -> bool {
        self.spare_rows > 0 && self.repair.is_some_and(|steering| steering.rows)
    }

    /// The spare columns that the wrapper steers data to.
    pub fn steered_columns(&self) -> usize {
        if self.repair.is_some_and(|steering| steering.columns) { self.spare_columns } else { 0 }
    }

    /// The bits of the column select that a spare column of its repair works at; zero if it works at all.
    pub fn spare_select_bits(&self) -> usize {
        let is_physical = self.spare_columns > 0 && self.repair.is_some_and(|steering| steering.is_physical);
        if is_physical { self.column_mux.ilog2() as usize } else { 0 }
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
