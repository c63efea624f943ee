//! Writes the Verilog of a memory built-in self-test whose address order has an
//! exact switching activity.
//!
//! ```
//! use bistgen::{Config, Design};
//!
//! let config = Config::parse(
//!     r#"
//!     name = "dcache"
//!     memory = { depth = 1024, width = 32 }
//!     address = { activity = 2.5 }
//!     "#,
//! )?;
//! let files = Design::new(&config)?.files();
//! let top = files.iter().find(|file| file.name == "dcache_bist.v").unwrap();
//! assert!(top.text.contains("module dcache_bist"));
//! # Ok::<(), bistgen::Error>(())
//! ```

mod api;
mod chip;
mod circuit;
mod cli;
mod config;
mod coverage;
mod design;
mod error;
mod explore;
mod fault;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzzing;
mod gf2;
mod inspect;
mod json;
mod layout;
mod macros;
mod march;
mod matrix;
mod model;
mod netlist;
mod output;
mod paths;
mod power;
mod report;
mod rtl;
mod source;
mod suggest;
mod synth;
#[cfg(test)]
mod testing;
mod tools;
mod typed;
mod verify;
mod word;

pub use api::Design;
pub use config::Config;
pub use error::Error;
pub use output::File;

/// The binary's entry point; not for other callers.
#[doc(hidden)]
pub use cli::run as run_command_line;
