//! The manifests of FuseSoC and Bender.

use super::File;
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

impl FlowFiles<'_> {
    /// The core and the Bender manifest.
    pub fn texts(&self) -> [String; 2] {
        let Self { stamp, name, rtl, simulation, .. } = *self;
        [self.to_string(), Manifest { stamp, name, rtl, simulation }.to_string()].map(|text| text + "\n")
    }
}
