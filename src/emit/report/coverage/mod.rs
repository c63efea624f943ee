//! The findings of `coverage`, as text, JSON and a web page.

mod chip;
mod html;
mod json;
mod order;
pub mod rom;
mod sections;
mod text;
mod timeline;

pub use chip::ChipCoverage;
pub use html::{STAMP, html};
pub use json::json;
pub use sections::{counts, facts};
pub use text::text;
