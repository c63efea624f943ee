//! Reads a macro's ports from its Verilog, and works out what they are for.

use crate::error::{Error, Result};
use crate::macros::{PortType, Preset, Role, Shape};
use crate::tools::IVERILOG;
use itertools::{Itertools, iproduct};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug)]
pub struct MacroPort {
    pub name: String,
    pub direction: Direction,
    pub width: usize,
}

#[derive(Clone, Debug)]
pub struct Macro {
    pub module: String,
    pub ports: Vec<MacroPort>,
}

/// A macro whose every port a preset explains.
pub struct Recognized {
    pub preset: &'static str,
    pub port_type: &'static str,
    pub bits: usize,
    pub width: usize,
    pub mask_granularity: Option<usize>,
}

impl Macro {
    /// Elaborates `files` in Icarus, whose output lists each module's ports with
    /// their parameters applied. With no `module`, there must be one top module.
    pub fn read(files: &[PathBuf], module: Option<&str>) -> Result<Self> {
        let scratch = tempfile::tempdir()
            .map_err(|error| Error::io("make a folder in", &std::env::temp_dir(), &error))?;
        let mut arguments = Vec::from(["-g2012", "-DFUNCTIONAL", "-o", "model.vvp"].map(OsString::from));
        arguments.extend(module.iter().flat_map(|module| ["-s".into(), module.into()]));
        for file in files {
            let path = file.canonicalize().map_err(|error| Error::io("read", file, &error))?;
            arguments.extend(["-I".into(), path.parent().unwrap_or(&path).into(), path.clone().into()]);
        }
        let exit = IVERILOG.run(&arguments, scratch.path(), Duration::from_secs(60))?;
        let Some(listing) =
            std::fs::read(scratch.path().join("model.vvp")).ok().filter(|_| exit.status.success())
        else {
            let error = Error::input(format!("the model does not compile:\n{}", exit.log.trim_end()));
            return Err(
                error.help("give every file that it needs, each with its own --from, and check --module")
            );
        };
        let mut tops = top_modules(&String::from_utf8_lossy(&listing));
        if tops.len() != 1 {
            let names = tops.iter().map(|top| &top.module).join(", ");
            return Err(Error::input(format!("the model has {} top modules: {names}", tops.len()))
                .help("name one with --module"));
        }
        Ok(tops.remove(0))
    }

    pub fn width_of(&self, name: &str) -> Option<usize> {
        self.ports.iter().find(|port| port.name == name).map(|port| port.width)
    }

    /// The preset that has exactly these pins.
    pub fn recognize(&self) -> Option<Recognized> {
        let makers =
            Preset::ALL.into_iter().filter(|(_, preset)| !matches!(preset, Preset::Generic | Preset::Custom));
        iproduct!(makers, PortType::ALL, [true, false]).find_map(
            |((name, preset), (ports, port_type), is_masked)| {
                let pins =
                    preset.pins(Shape { module: &self.module, port_type, is_masked, bits: 1, width: 1 })?;
                let width = |wanted: Role| {
                    let pin = pins.iter().find(|(_, hookup)| hookup.role() == Some(wanted))?;
                    self.width_of(&pin.0)
                };
                let same = pins.iter().map(|pin| &pin.0).sorted().eq(self
                    .ports
                    .iter()
                    .map(|port| &port.name)
                    .sorted());
                let (bits, data) = (width(Role::Addr).filter(|_| same)?, width(Role::Wdata)?);
                let lanes = width(Role::Wmask).or(width(Role::WmaskBits));
                // A mask that does not divide the word could cover it in several ways.
                let mask_granularity = lanes.filter(|lanes| data % lanes == 0).map(|lanes| data / lanes);
                (mask_granularity.is_some() == lanes.is_some()).then_some(Recognized {
                    preset: name,
                    port_type: ports,
                    bits,
                    width: data,
                    mask_granularity,
                })
            },
        )
    }
}

/// The modules that nothing instantiates, from lines such as
/// `S_0x1 .scope module, "ram" "ram" 2 1;` and `.port_info 0 /INPUT 8 "din";`.
fn top_modules(listing: &str) -> Vec<Macro> {
    let mut tops: Vec<Macro> = Vec::new();
    let mut is_top = false;
    for line in listing.lines() {
        let quoted = line.split('"').nth(1).unwrap_or_default().to_owned();
        match line.split_whitespace().collect_vec()[..] {
            [_, ".scope", kind, ..] => {
                is_top = kind == "module," && !line.contains(", S_");
                tops.extend(is_top.then(|| Macro { module: quoted, ports: Vec::new() }));
            }
            [".port_info", _, direction, width, ..] if is_top => {
                let direction = match direction {
                    "/INPUT" => Direction::Input,
                    "/OUTPUT" => Direction::Output,
                    _ => Direction::Inout,
                };
                let port = MacroPort { name: quoted, direction, width: width.parse().unwrap_or(0) };
                tops.last_mut().into_iter().for_each(|top| top.ports.push(port.clone()));
            }
            _ => {}
        }
    }
    tops
}
