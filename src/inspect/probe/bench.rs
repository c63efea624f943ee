//! A macro's model in a simulator, which is given its inputs a few clocks at a time.

use crate::base::error::{Error, Result};
use crate::hdl::{Instance, Supplies, net};
use crate::inspect::Model;
use crate::inspect::names::is_supply;
use crate::memory::{Macro, MacroPort, PortDirection, Simulation};
use crate::tools::verilator::{BUILD_PATIENCE, TO_BUILD};
use crate::tools::{IVERILOG, Process, Scratch, Stage, VERILATOR, VVP, data_files, icarus, verilator};
use askama::Template;
use itertools::Itertools;
use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

const TOP: &str = "bistgen_probe";
const SAMPLE: &str = "@@ outputs ";
/// A line of the simulator's output must have room for a digit for each output bit.
const MOST_BITS: usize = 60_000;
const MOST_PINS: usize = 1024;
/// A model that takes longer for one clock counts as hung.
const PATIENCE: Duration = Duration::from_secs(20);
/// A model may end the simulation at an access that it forbids. After so many times it is given up.
const MOST_RESTARTS: usize = 200;

#[derive(Template)]
#[template(path = "verify/probe.v")]
struct ProbeHarness<'a> {
    module: &'a str,
    inputs: usize,
    outputs: usize,
    supplies: Vec<&'a str>,
    model: Instance,
    period_ps: u64,
    delay_ps: u64,
    timescale: &'a str,
}

/// What each input bit gets in one clock.
#[derive(Clone)]
pub struct Tick {
    pub levels: Vec<bool>,
    /// The bits that have the other level in the second half of the clock.
    pub pulses: Vec<bool>,
}

/// Each output bit at the end of a clock; `None` if it is X or Z.
pub type Sample = Vec<Option<bool>>;

pub struct Bench<'a> {
    pub found: &'a Macro,
    /// The bits of each pin, among the input bits or among the output bits.
    places: HashMap<&'a str, Range<usize>>,
    inputs: usize,
    /// Whether the inputs change after the falling edge, and not before it.
    pub is_late: bool,

    command: Vec<OsString>,
    /// The sender is dropped first, which ends the simulation.
    running: Option<(Sender<String>, Process)>,
    restarts: usize,
    scratch: Scratch,
}

/// The inputs or the outputs of `found`, without its supplies.
pub fn pins(found: &Macro, direction: PortDirection) -> impl Iterator<Item = &MacroPort> + Clone {
    found.ports.iter().filter(move |port| port.direction == direction && !is_supply(port))
}

impl<'a> Bench<'a> {
    /// `found` is what `model` shows of its macro.
    pub fn new(model: Model<'_>, found: &'a Macro, timing: &Simulation) -> Result<Self> {
        if found.ports.len() > MOST_PINS {
            return Err(Error::input(format!("it has more than {MOST_PINS} pins")));
        }
        let (mut places, mut instance, mut ends) =
            (HashMap::new(), Instance::new(&found.module, "u_model"), [0; 2]);
        for (end, (direction, bus)) in
            ends.iter_mut().zip([(PortDirection::Input, "inputs"), (PortDirection::Output, "outputs")])
        {
            for pin in pins(found, direction) {
                places.insert(pin.name.as_str(), *end..*end + pin.width);
                instance = instance.connect(format!("\\{} ", pin.name), net(bus).slice(*end, pin.width));
                *end += pin.width;
            }
        }
        let [inputs, outputs] = ends;
        if inputs == 0 || !(1..=MOST_BITS).contains(&outputs) {
            return Err(Error::input(format!("it needs inputs, and from 1 to {MOST_BITS} bits of outputs")));
        }
        let supplies =
            found.ports.iter().filter(|port| is_supply(port)).map(|port| port.name.as_str()).collect_vec();
        let instance =
            instance.connect_all(supplies.iter().map(|&name| (name, net(format!("\\{name}.supply ")))));
        let harness = ProbeHarness {
            module: &found.module,
            inputs,
            outputs,
            supplies,
            model: model
                .parameters
                .iter()
                .fold(instance, |instance, (name, value)| instance.parameter(name, value)),
            period_ps: timing.period_ps,
            delay_ps: timing.input_delay_ps,
            timescale: &timing.timescale,
        };
        let scratch = Scratch::new()?;
        scratch.write("probe.v", format!("{harness}\n"))?;
        let command = compile(model, found, &scratch)?;
        Ok(Self { found, places, inputs, is_late: false, command, running: None, restarts: 0, scratch })
    }

    /// The places of these `bits` of a pin, or of all its bits; `None` if it has no such bits.
    pub fn place(&self, pin: &str, bits: &Option<Range<usize>>) -> Option<Range<usize>> {
        let whole = self.places.get(pin)?;
        let Some(bits) = bits else { return Some(whole.clone()) };
        (bits.end <= whole.len()).then(|| whole.start + bits.start..whole.start + bits.end)
    }

    pub fn all_low(&self) -> Tick {
        Tick { levels: vec![false; self.inputs], pulses: vec![false; self.inputs] }
    }

    /// The outputs in each of `ticks`; `None` if the model has ended the simulation, which then begins afresh.
    pub fn run(&mut self, ticks: &[Tick]) -> Result<Option<Vec<Sample>>> {
        let (sender, mut process) = match self.running.take() {
            Some(running) => running,
            None => self.start()?,
        };
        let digits =
            |bits: &[bool]| bits.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect::<String>();
        let line = |(number, tick): (usize, &Tick)| {
            let [is_late, is_last] = [self.is_late, number + 1 == ticks.len()].map(u8::from);
            format!("{is_late} {is_last} {} {}\n", digits(&tick.levels), digits(&tick.pulses))
        };
        // If the simulation is over, its output says so.
        let _ = sender.send(ticks.iter().enumerate().map(line).collect());

        let mut samples = Vec::new();
        for _ in ticks {
            let Some(line) = process.next_marked(SAMPLE)? else { return Ok(None) };
            samples.push(
                line.bytes().rev().map(|digit| b"01".contains(&digit).then_some(digit == b'1')).collect(),
            );
        }
        self.running = Some((sender, process));
        Ok(Some(samples))
    }

    fn start(&mut self) -> Result<(Sender<String>, Process)> {
        self.restarts += 1;
        if self.restarts > MOST_RESTARTS {
            return Err(Error::input("it ends the simulation again and again"));
        }
        let (sender, lines) = channel::<String>();
        let words = self.command.iter().map(OsString::as_os_str).collect_vec();
        let process = VVP.start_as(&words, self.scratch.path(), PATIENCE, move |input| {
            let _ = lines
                .iter()
                .try_for_each(|text| input.write_all(text.as_bytes()).and_then(|()| input.flush()));
        })?;
        Ok((sender, process))
    }
}

/// Gives the command that runs the harness in `scratch`.
fn compile(model: Model<'_>, found: &Macro, scratch: &Scratch) -> Result<Vec<OsString>> {
    let (files, folders) = model.sources()?;
    for (name, path) in data_files(&files, model.parameters, &folders) {
        scratch.write(&name, std::fs::read(&path).map_err(|error| Error::io("read", &path, &error))?)?;
    }
    let stage = Stage::new(scratch, "model", &files, &folders)?;
    if found.icarus_refusal.is_none() {
        let defines = model.defines.iter().map(|define| format!("-D{define}").into());
        let arguments =
            defines.chain(["-s", TOP, "-o", "probe.vvp", "probe.v"].map(OsString::from)).collect_vec();
        IVERILOG.succeeded(icarus::compile(scratch, &stage, &arguments, BUILD_PATIENCE)?)?;
        return Ok(["vvp", "-n", "probe.vvp"].map(OsString::from).to_vec());
    }
    let flags = format!(
        "{TO_BUILD} --main --no-assert -Wno-BLKANDNBLK --prefix Vprobe --Mdir probe --top-module {TOP} probe.v"
    );
    let arguments = verilator::for_a_model(flags.split(' ').map(str::to_owned), model.defines, &stage);
    VERILATOR.succeeded(VERILATOR.run(&arguments, scratch.path(), BUILD_PATIENCE)?)?;
    Ok(vec![verilator::link(scratch, "probe", "Vprobe", BUILD_PATIENCE)?.into()])
}
