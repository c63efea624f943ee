//! The multiplexer that gives port 1 the clock of the test in place of its own.

use super::{Shell, clock, pins, test_reset};
use crate::design::Wrapper;
use crate::hdl::{Expr, Helper, Instance, Library, Pin, net};
use crate::memory::{Function, Memory};

/// The net of the clock that port 1 works by.
pub fn output() -> Expr {
    net("muxed__clk1")
}

/// `None` if port 1 has no clock of its own, or if that is not this shell's to change.
pub fn instance(shell: Shell, wrapper: &Wrapper, library: &Library) -> Option<Instance> {
    let signal = Function::Clk.of(1);
    if shell == Shell::User || !wrapper.uses(signal) {
        return None;
    }
    let own = if shell == Shell::Pins { pins::given_bit(wrapper, signal, 0)? } else { Pin::Clk1.into() };
    let instance = Instance::new(library.take(Helper::ClockMux), "u__clock_mux")
        .parameter("CLOCKS", Memory::CHANGEOVER - 1);
    Some(instance.connect_all([
        ("clk", clock(shell, wrapper)),
        ("rst_n", test_reset(shell)),
        ("select", Pin::MemTest.into()),
        ("scan_mode", Expr::from(Pin::ScanMode).when(wrapper.has_bypass)),
        ("own_clk", own),
        ("muxed_clk", output()),
    ]))
}
