//! Plays a script through Icarus twice at once: to feed it, and to judge every clock of its answers.

use super::frame::{Frame, Moment, Script, Stop};
use super::icarus::{Compiled, HARNESS, MODEL_REMEDY, SAMPLE, Workshop};
use super::shim::Shim;
use super::trace::WAVEFORM;
use super::{Comparison, Job, Mismatch, Simulator, WrongPort};
use crate::base::error::Result;
use crate::base::word::Word;
use crate::hdl::{Expr, Instance, Literal, Pin, Port, Role, Supplies, net};
use crate::march::March;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Template)]
#[template(path = "verify/harness.v")]
struct Harness {
    top: String,
    dut: Instance,
    /// The module's own, and the shim's.
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    /// The inputs that the wrapper passes through, each with its net and its value.
    held: Vec<(Port, Literal)>,
    supplies: Supplies,
    /// The clocks of the ports that have their own.
    own_clocks: Vec<&'static str>,
    /// The registers that the input `forget` clears.
    forgotten: Vec<&'static str>,
    /// Whether the inputs are read into copies first. Some versions of Verilator miss a change that `$fscanf` makes.
    copies: bool,
    /// What `$fscanf` reads into.
    scanned: Vec<String>,
    period_ps: u64,
    input_delay_ps: u64,
}

/// One module, compiled into the harness that scripts drive.
pub struct Bench<'a> {
    harness: Harness,
    simulation: Compiled<'a>,
}

/// One script on its bench.
pub struct Playback<'a> {
    pub bench: &'a Bench<'a>,
    pub script: Arc<dyn Script>,
    pub march: Option<&'a March>,
}

impl<'a> Bench<'a> {
    /// A wrapper comes with the shim for its macro, and its timing.
    pub fn compile(
        workshop: &'a Workshop<'a>,
        (stem, top): (&str, &str),
        ports: &[Port],
        shim: Option<Shim<'_>>,
    ) -> Result<Self> {
        let probes = shim.as_ref().map(Shim::probes).unwrap_or_default();
        let (inputs, outputs): (Vec<_>, _) = ports
            .iter()
            .chain(&probes)
            .filter(|port| {
                !matches!(port.pin.plain(), Pin::Clk | Pin::ScanMode)
                    && !matches!(port.role(), Role::Passed | Role::Loading)
            })
            .cloned()
            .partition(|port| port.pin.is_input());
        let timing = shim.as_ref().map(|shim| &shim.wrapper.simulation);
        let (period_ps, input_delay_ps) =
            timing.map_or((100_000, 10_000), |timing| (timing.period_ps, timing.input_delay_ps));
        let held_net = |port: &Port| format!("passed__{}", port.name);
        let held = |port: &Port| {
            Some((
                port.named(held_net(port)),
                Literal::from(&shim.as_ref()?.wrapper.level(&port.name, port.width)),
            ))
        };
        let powered = shim.iter().filter(|shim| shim.is_powered);
        let supplies =
            Supplies(powered.flat_map(|shim| shim.wrapper.supplies()).map(str::to_owned).collect());
        let wired = |port: &Port| match port.role() {
            Role::Passed => port.is_input.then(|| net(held_net(port))),
            Role::Scan => Some(Expr::LOW),
            Role::Loading => port.pin.on_one_clock().map(Expr::from),
            _ => Some(port.net()),
        };
        let has = |pin| ports.iter().any(|port| port.pin == pin);
        let forgotten =
            [("u_collar.u_checker.fail_q", Pin::Fail), ("u_diagnosis.u_failures.full_q", Pin::FailBits)];
        let forgotten = forgotten
            .into_iter()
            .filter(|register| has(Pin::Forget) && has(register.1))
            .map(|register| register.0)
            .collect();
        let wired_ports = ports.iter().filter(|port| port.pin != Pin::Forget).cloned().collect_vec();
        let simulator = shim.as_ref().map_or(Simulator::Icarus, |shim| shim.simulator);
        let copies = simulator == Simulator::Verilator;
        let harness = Harness {
            copies,
            scanned: inputs
                .iter()
                .map(|port| format!("{}{}", port.name, if copies { "__copy" } else { "" }))
                .collect(),
            top: top.to_owned(),
            dut: Instance::new(top, "dut").route(&wired_ports, wired).supplied(supplies.clone()),
            inputs,
            outputs,
            held: ports
                .iter()
                .filter(|port| port.role() == Role::Passed && port.is_input)
                .filter_map(held)
                .collect(),
            supplies,
            own_clocks: ports
                .iter()
                .filter(|port| port.pin.is_own_clock())
                .map(|port| port.pin.name())
                .collect(),
            forgotten,
            period_ps,
            input_delay_ps,
        };
        let model = shim.as_ref().and_then(Shim::model);
        let text =
            format!("{harness}\n{}", shim.map_or("`timescale 1ns / 1ps".to_owned(), |shim| shim.to_string()));
        let mut simulation = workshop.compile_in(simulator, stem, top, &text)?;
        simulation.model = model;
        Ok(Self { simulation, harness })
    }
}

impl Job for Playback<'_> {
    fn run(&self) -> Result<Comparison> {
        let Bench { harness, simulation } = self.bench;
        let mut process = simulation.start(self.feed(u64::MAX))?;
        let mut clocks = 0;
        let mut trouble = None;
        let played = self.script.play(&mut |frame| {
            let line = simulation
                .next_sample(&mut process)
                .map_err(|error| trouble = Some(Err(error)))
                .ok()
                .flatten()
                .ok_or(Stop)?;
            if line.split_whitespace().count() != harness.outputs.len() {
                return Err(Stop);
            }
            let found = mismatch(
                &harness.top,
                self.march,
                clocks,
                frame,
                harness.outputs.iter().zip(line.split_whitespace()),
            );
            clocks += 1;
            trouble = found.map(Ok);
            if trouble.is_some() { Err(Stop) } else { Ok(()) }
        });
        let hint = simulation
            .model
            .as_ref()
            .map(|model| format!("This run is on the model of {model}; {MODEL_REMEDY}."));
        let mismatch =
            trouble.transpose()?.map(|mismatch| Mismatch { hint: mismatch.hint.or(hint), ..mismatch });
        if mismatch.is_none() {
            simulation.finish(process, played.is_ok(), clocks)?;
        }
        Ok(Comparison { clocks, mismatch })
    }

    fn record(&self, clock: u64) -> Result<PathBuf> {
        self.bench.simulation.record(clock, self.feed(clock + 2))
    }
}

impl Playback<'_> {
    /// Writes the inputs of the first `clocks` clocks.
    fn feed(&self, mut clocks: u64) -> impl FnOnce(&mut dyn Write) + Send + use<> {
        let (script, inputs) = (self.script.clone(), self.bench.harness.inputs.clone());
        move |input| {
            let mut line = String::new();
            // A simulator that stops reading shows on the output side.
            let _ = script.play(&mut |frame| {
                clocks = clocks.checked_sub(1).ok_or(Stop)?;
                line.clear();
                for port in &inputs {
                    frame.get(port.pin).write_hex(port.width, &mut line);
                    line.push(' ');
                }
                line.push('\n');
                input.write_all(line.as_bytes()).map_err(|_| Stop)
            });
        }
    }
}

/// How `outputs`, each with its value in hex, differ from `frame`, if they do.
pub fn mismatch<'a>(
    module: &str,
    march: Option<&March>,
    clock: u64,
    frame: &Frame<'_>,
    outputs: impl Iterator<Item = (&'a Port, &'a str)>,
) -> Option<Mismatch> {
    let wrong =
        outputs.filter(|(port, actual)| !frame.get(port.pin).matches(port.width, actual)).collect_vec();
    if wrong.is_empty() {
        return None;
    }
    let port = |&(port, actual): &(&Port, &str)| WrongPort {
        name: port.pin.name(),
        expected: frame.get(port.pin).describe(port.width),
        actual: actual.to_owned(),
    };
    let is_inverse = |&(port, actual): &(&Port, &str)| {
        let word = |hex: &str| Word::from_number(port.width, &BigUint::parse_bytes(hex.as_bytes(), 16)?);
        let expected = word(&frame.get(port.pin).describe(port.width)).map(|word| word.inverted_if(true));
        port.role() == Role::Functional && port.width > 1 && expected.is_some() && expected == word(actual)
    };
    let at = match (frame.moment, march) {
        (Moment::Reset, _) => "during reset".to_owned(),
        (Moment::Pass { down, steps }, _) => {
            format!("{steps} steps into the {} pass", if down { "down" } else { "up" })
        }
        (Moment::Test { slot: Some(slot) }, Some(march)) => {
            format!("{}, address {:#x}", march.place(slot.element, slot.index, slot.operation), slot.address)
        }
        (Moment::Test { .. }, _) => "with no element or operation on the port".to_owned(),
    };
    let (module, stage) = (module.to_owned(), frame.stage.to_owned());
    Some(Mismatch {
        module,
        clock,
        stage,
        at,
        ports: wrong.iter().map(port).collect(),
        waveform: None,
        hint: wrong.iter().any(is_inverse).then(|| {
            "The data is the exact inverse of what was written. If the macro inverts it, write \"!rdata\" in memory.pins.".to_owned()
        }),
    })
}
