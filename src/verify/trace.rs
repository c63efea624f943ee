//! The ports of a module over some clocks, and their waveform.

use crate::base::error::{Error, Result};
use crate::base::word::Word;
use crate::harness::Specified;
use crate::netlist::{Emulator, Netlist, Wire, Witness};
use itertools::Itertools;
use std::path::{Path, PathBuf};
use vcd::{TimescaleUnit, Value};

pub const WAVEFORM: &str = "mismatch.vcd";

#[derive(Debug)]
pub struct Trace {
    /// Each signal's name and width.
    pub signals: Vec<(String, usize)>,
    /// For each clock, each signal in hex, just before the rising edge.
    pub clocks: Vec<Vec<String>>,
}

/// Moves the waveform that `make` puts at a path into a folder that outlives the run.
pub fn keep_waveform(make: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<PathBuf> {
    let keep = || {
        let kept = tempfile::Builder::new().prefix("bistgen-mismatch-").tempdir()?;
        make(&kept.path().join(WAVEFORM))?;
        Ok(kept.keep().join(WAVEFORM))
    };
    keep().map_err(|error| Error::io("keep", Path::new(WAVEFORM), &error))
}

impl Trace {
    /// The ports, each with the `want_` output that says what it should be.
    pub fn buses<'a>(netlist: &'a Netlist, specified: &Specified) -> Vec<(&'a str, &'a [Wire])> {
        let ports = specified.ports.iter().map(|port| &*port.name);
        let names = ports.flat_map(|name| [name.to_owned(), format!("want_{name}")]);
        let buses = names.filter_map(|name| netlist.outputs.get_key_value(&name));
        buses.map(|(name, bus)| (name.as_str(), bus.as_slice())).collect()
    }

    /// Plays `witness` until one of the outputs `alarms` rises, and gives the ports, the `want_`
    /// outputs beside them, and the alarms that rose. `None` if none does.
    pub fn replay<'a>(
        netlist: &Netlist,
        specified: &Specified,
        witness: &Witness,
        alarms: &'a [String],
    ) -> Option<(Self, Vec<&'a String>)> {
        let buses = Self::buses(netlist, specified);
        let (mut emulator, inputs, mut clocks) = (Emulator::new(netlist), netlist.all_inputs(), Vec::new());
        for bits in witness {
            emulator.drive(&inputs, bits.iter().copied());
            emulator.settle();
            clocks.push(buses.iter().map(|(_, bus)| emulator.read(bus).collect::<Word>().hex()).collect());
            let risen =
                alarms.iter().filter(|&name| emulator.number(&netlist.outputs[name]) == 1).collect_vec();
            if !risen.is_empty() {
                let signals = buses.iter().map(|&(name, bus)| (name.to_owned(), bus.len())).collect();
                return Some((Self { signals, clocks }, risen));
            }
            emulator.edge();
        }
        None
    }

    /// Writes a VCD in which the first clock is number `first`, at 100 ns each.
    pub fn record(&self, module: &str, first: u64) -> Result<PathBuf> {
        keep_waveform(|path| {
            let mut vcd = vcd::Writer::new(std::io::BufWriter::new(std::fs::File::create(path)?));
            vcd.timescale(1, TimescaleUnit::NS)?;
            vcd.add_module(module)?;
            let clk = vcd.add_wire(1, "clk")?;
            let ids: Vec<_> =
                self.signals.iter().map(|(name, width)| vcd.add_wire(*width as u32, name)).try_collect()?;
            vcd.upscope()?;
            vcd.enddefinitions()?;
            for (clock, values) in (first..).zip(&self.clocks) {
                vcd.timestamp(100 * clock)?;
                vcd.change_scalar(clk, true)?;
                for ((&id, (_, width)), value) in ids.iter().zip(&self.signals).zip(values) {
                    let digits = value.chars().map(|digit| digit.to_digit(16));
                    let bits = digits.flat_map(|digit| {
                        (0..4)
                            .rev()
                            .map(move |bit| digit.map_or(Value::X, |digit| (digit >> bit & 1 == 1).into()))
                    });
                    vcd.change_vector(id, bits.skip((4 * value.len()).saturating_sub(*width)))?;
                }
                vcd.timestamp(100 * clock + 50)?;
                vcd.change_scalar(clk, false)?;
            }
            vcd.timestamp(100 * (first + self.clocks.len() as u64))?;
            vcd.flush()
        })
    }
}
