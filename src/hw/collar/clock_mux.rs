//! The multiplexers that give the ports the clock of the test in place of their own.

use super::{Shell, clock, pins, test_reset};
use crate::design::Wrapper;
use crate::hdl::{Expr, Helper, Instance, Library, Pin, net};
use crate::memory::{Function, Memory};

/// The net of the clock that `port` works by.
pub fn output(port: usize) -> Expr {
    net(format!("muxed__clk{port}"))
}

/// One for each port with a clock of its own, with that port's number; none if those are not this shell's to change.
pub fn instances(shell: Shell, wrapper: &Wrapper, library: &Library) -> Vec<(usize, Instance)> {
    let of_port = |port: usize| {
        let own = match shell {
            Shell::User => return None,
            Shell::Pins => pins::given_bit(wrapper, Function::Clk.of(port), 0)?,
            Shell::Wrapper | Shell::Collar => Pin::Clk.on(port).into(),
        };
        let name = if port == 1 { "u__clock_mux".to_owned() } else { format!("u__clock_mux{port}") };
        let instance =
            Instance::new(library.take(Helper::ClockMux), name).parameter("CLOCKS", Memory::CHANGEOVER - 1);
        let connections = [
            ("clk", clock(shell, wrapper)),
            ("rst_n", test_reset(shell)),
            ("select", Pin::MemTest.into()),
            ("scan_mode", Expr::from(Pin::ScanMode).when(wrapper.has_bypass)),
            ("own_clk", own),
            ("muxed_clk", output(port)),
        ];
        Some((port, instance.connect_all(connections)))
    };
    wrapper.own_clocks().into_iter().filter_map(of_port).collect()
}
