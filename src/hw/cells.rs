//! The instances of the small modules that a user may replace by cells of their library.

use crate::hdl::{Expr, Helper, Instance, Library, Pin, net};

/// The net of the clock behind a [`clock_gate`].
pub const GATED_CLOCK: &str = "gated_clk";

/// Drives the net `reset` with `own`, and in scan mode with the pin.
pub fn reset_bypass(reset: &Expr, own: Expr, library: &Library) -> Instance {
    Instance::new(library.take(Helper::ResetBypass), format!("u__{reset}__bypass")).connect_all([
        ("scan_mode", Pin::ScanMode.into()),
        ("pin_rst_n", Pin::RstN.into()),
        ("own_rst_n", own),
        ("rst_n", reset.clone()),
    ])
}

pub fn clock_gate(enable: Expr, scan_mode: Expr, library: &Library) -> Instance {
    Instance::new(library.take(Helper::ClockGate), "u_clock_gate").connect_all([
        ("clk", Pin::Clk.into()),
        ("enable", enable),
        ("scan_mode", scan_mode),
        ("gated_clk", net(GATED_CLOCK)),
    ])
}
