//! What surrounds the memories: the chip's buses and clocks, its power, and the figures of a sweep.

mod chip;
mod energy;
mod figure;
mod stimulus;

pub use chip::{ChipOptions, Jtag, Location, Periods, Sharing, TapChain};
pub use energy::{Electrical, GROUPS};
pub use figure::Figure;
pub use stimulus::Stimulus;
