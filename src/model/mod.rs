//! The golden model: what the hardware must do, clock by clock.
//!
//! It follows the definitions and uses none of the shortcuts of the RTL
//! (V*, the mask for `again`, the test program), so that a mistake in one of
//! those cannot be in both.

mod address;
mod chip;
mod controller;
mod definition;
mod fuses;
mod reads;
mod repair;
mod signature;
mod traffic;

pub use address::{AddressUnit, Pass};
pub use chip::{ChipModel, Collecting, Defect, Failure};
pub use controller::{BistModel, Delay, Fail, Inputs, ReadData};
pub use definition::Definition;
pub use fuses::{BurnRefusal, Fuses};
pub use reads::{Read, StuckCell, reads};
pub use repair::RepairModel;
pub use signature::rom_signature;
#[cfg(test)]
pub use traffic::sweeps;
pub use traffic::{Purpose, Slot, traffic};
