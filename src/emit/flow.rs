//! Constraints, and the manifests of FuseSoC and Bender.

use super::File;
use crate::hdl::{Clock, Pin, Port};
use crate::system::Periods;
use askama::Template;

#[derive(Template)]
#[template(path = "flow/fusesoc.yml")]
pub struct FlowFiles<'a> {
    pub stamp: &'a str,
    pub name: &'a str,
    pub top: &'a str,
    pub rtl: &'a [File],
    /// The testbench first.
    pub simulation: &'a [File],
}

#[derive(Template)]
#[template(path = "flow/bender.yml")]
struct Manifest<'a> {
    stamp: &'a str,
    name: &'a str,
    rtl: &'a [File],
    simulation: &'a [File],
}

#[derive(Template)]
#[template(path = "flow/constraints.sdc")]
struct Constraints<'a> {
    stamp: &'a str,
    top: &'a str,
    /// Each clock, with its period and its ports.
    domains: Vec<(&'static str, f64, Vec<&'a Port>)>,
}

impl FlowFiles<'_> {
    /// The SDC, the core and the Bender manifest.
    pub fn texts(&self, ports: &[Port], periods: Periods) -> [String; 3] {
        let Self { stamp, name, top, rtl, simulation } = *self;
        let (on_tck, on_clk) = ports
            .iter()
            .filter(|port| port.pin != Pin::PassedBoth)
            .partition(|port| port.pin.clock() == Clock::Tck);
        let mut domains: Vec<(_, _, Vec<_>)> = vec![
            (Clock::Clk.pin().name(), periods.clk, on_clk),
            (Clock::Tck.pin().name(), periods.tck, on_tck),
        ];
        domains.retain(|domain| !domain.2.is_empty());
        [
            Constraints { stamp, top, domains }.to_string(),
            self.to_string(),
            Manifest { stamp, name, rtl, simulation }.to_string(),
        ]
        .map(|text| text + "\n")
    }
}
