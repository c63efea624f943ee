//! Keeps a reset from tearing an access of an online test.

use super::plan::Plan;
use crate::hdl::Helper;
use crate::hdl::{Bundle, Expr, Instance, Pin, Port, net};
use askama::Template;

#[derive(Template)]
#[template(path = "hw/shield.v")]
pub struct ResetShield {
    /// The outputs that fall with the reset at once. The blocks drive them on nets of their own.
    masked: Bundle,
    instance: Instance,
}

fn unmasked(port: &Port) -> Expr {
    net(format!("test_{}", port.name))
}

impl ResetShield {
    /// `None` unless a test is online.
    pub fn new(plan: &Plan<'_>, clock: &Expr) -> Option<Self> {
        use Pin::*;
        if !plan.outer.has(Ready) {
            return None;
        }
        let instance = Instance::new(plan.library.take(Helper::Shield), "u_shield")
            .join(&Bundle::clocking())
            .with(Clk, clock.clone())
            .connect_all([
                ("scan_mode", Expr::from(ScanMode).when(plan.outer.has(ScanMode))),
                ("runs", Expr::from(Start) | unmasked(&Port::new(Busy, 1))),
                ("is_awake", net("is_awake")),
                ("test_rst_n", net("test_rst_n")),
            ]);
        Some(Self {
            masked: plan.outer.on_any_port(&[Busy, Done, Fail, MemEn, MemWe, Paused, FailValid]),
            instance,
        })
    }

    /// `block`, behind the shield.
    pub fn round(&self, block: Instance) -> Instance {
        let block = block.with(Pin::RstN, net("test_rst_n")).with(Pin::LoadRstN, net("test_rst_n"));
        self.masked.iter().fold(block, |block, port| block.with(port.pin, unmasked(port)))
    }
}
