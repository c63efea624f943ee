//! Reads a macro's ports from its model, its Liberty file or its memory library file, and works out what they are for.

pub mod draft;
mod fit;
mod guess;
mod liberty;
mod lvlib;
mod mems;
mod names;
mod probe;
mod read;
mod recognize;
mod survey;
mod verilated;

pub use fit::examine;
pub use liberty::{read_cell, read_cells};
#[cfg(any(test, feature = "fuzzing"))]
pub use lvlib::templates;
pub use lvlib::{MemoryTemplate, is_memory_library, read_templates};
pub use mems::read_mems;
pub use probe::{advise, confirm};
pub use read::{Model, Unread};
pub use survey::survey;
