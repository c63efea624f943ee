//! Constraints, and the manifests of FuseSoC and Bender.

use super::File;
use crate::config::Periods;
use crate::rtl::TopPort;
use askama::Template;

#[derive(Template)]
#[template(path = "flow/fusesoc.yml")]
pub struct Flow<'a> {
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
    domains: Vec<(&'static str, f64, Vec<&'a TopPort>)>,
}

impl Flow<'_> {
    /// The SDC, the core and the Bender manifest.
    pub fn texts(&self, ports: &[TopPort], periods: Periods) -> [String; 3] {
        let Self { stamp, name, top, rtl, simulation } = *self;
        let (on_tck, on_clk) = ports.iter().partition(|port| port.is_on_tck);
        let mut domains: Vec<(_, _, Vec<_>)> =
            vec![("clk", periods.clk, on_clk), ("tck", periods.tck, on_tck)];
        domains.retain(|domain| !domain.2.is_empty());
        [
            Constraints { stamp, top, domains }.to_string(),
            self.to_string(),
            Manifest { stamp, name, rtl, simulation }.to_string(),
        ]
        .map(|text| text + "\n")
    }
}
