//! How Verilog is spelled: ports, expressions and instances. It knows nothing of memory tests.

mod expression;
pub mod identifier;
mod instance;
mod library;
mod listing;
mod literal;
mod pin;
mod port;
pub mod scan;
mod supplies;

pub use expression::{Expr, net};
pub use instance::Instance;
pub use library::{Helper, Library};
pub use listing::{Listing, Lookup, Range};
pub use literal::Literal;
pub use pin::{MAX_PORTS, Pin, Role, port_suffix};
pub use port::{Bundle, Port};
pub use supplies::Supplies;

/// One Verilog module, to stand in a file of its name.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub text: String,
}

impl Module {
    pub fn rendered(name: impl Into<String>, template: &impl std::fmt::Display) -> Self {
        Self { name: name.into(), text: format!("{template}\n") }
    }

    /// A copy of the module `bistgen_<suffix>` in `text`, with another prefix, which its instances of others get too.
    pub fn copied(prefix: &str, suffix: &str, text: &str) -> Self {
        let name = format!("{prefix}_{suffix}");
        let text = text.replace("\n  bistgen_", &format!("\n  {prefix}_"));
        Self { text: text.replace(&format!("module bistgen_{suffix}"), &format!("module {name}")), name }
    }
}

/// The bits of an index into `count` things; at least one.
pub fn index_bits(count: usize) -> usize {
    count.max(2).next_power_of_two().ilog2() as usize
}
