//! Constraints, and the manifests of FuseSoC and Bender.

use super::File;
use crate::hdl::{Clock, Pin, Port};
use crate::system::Periods;
use askama::Template;
use itertools::Itertools;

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
    domains: Vec<(&'a str, f64, Vec<&'a Port>)>,
    /// Those of them that are a second port's own.
    own_clocks: Vec<&'a str>,
    /// The clock that a crossing of the TAP's comes from, the one that it goes to, and that one's period.
    crossings: Vec<(&'a str, &'a str, f64)>,
}

impl FlowFiles<'_> {
    /// The SDC, the core and the Bender manifest.
    pub fn texts(&self, ports: &[Port], periods: Periods) -> [String; 3] {
        let Self { stamp, name, top, rtl, simulation } = *self;
        let own_clocks =
            ports.iter().filter(|port| port.pin == Pin::Clk1).map(|port| &*port.name).collect_vec();
        let clock_of = |port: &'_ Port| {
            let memory = port
                .name
                .strip_suffix(port.pin.name())
                .filter(|_| port.pin == Pin::Clk1 || Pin::OF_USER[1].contains(&port.pin));
            let own = own_clocks
                .iter()
                .find(|clock| memory.is_some() && clock.strip_suffix(Pin::Clk1.name()) == memory);
            own.copied().unwrap_or(port.pin.clock().pin().name())
        };
        let [clk, tck] = [Clock::Clk, Clock::Tck].map(|clock| clock.pin().name());
        let clocks = [(clk, periods.clk), (tck, periods.tck)]
            .into_iter()
            .chain(own_clocks.iter().map(|&clock| (clock, periods.clk)));
        let timed = |clock| {
            ports.iter().filter(|port| port.pin != Pin::PassedBoth && clock_of(port) == clock).collect_vec()
        };
        let domains = clocks
            .map(|(clock, period)| (clock, period, timed(clock)))
            .filter(|domain| !domain.2.is_empty())
            .collect_vec();
        let has_tap = domains.iter().any(|domain| domain.0 == tck);
        let crossings =
            if has_tap { vec![(clk, tck, periods.tck), (tck, clk, periods.clk)] } else { Vec::new() };
        [
            Constraints { stamp, top, domains, own_clocks, crossings }.to_string(),
            self.to_string(),
            Manifest { stamp, name, rtl, simulation }.to_string(),
        ]
        .map(|text| text + "\n")
    }
}
