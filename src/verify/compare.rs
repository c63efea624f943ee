//! Plays a script through Icarus twice at once: to feed it, and to judge every clock of its answers.

use super::frame::{Frame, Moment, Script, Stop};
use super::icarus::{HARNESS, SAMPLE, Simulation, Workshop};
use super::shim::Shim;
use super::trace::WAVEFORM;
use super::{Comparison, Job, Mismatch, WrongPort};
use crate::config::Simulation as Timing;
use crate::error::Result;
use crate::march::March;
use crate::rtl::{Pin, Port};
use askama::Template;
use itertools::Itertools;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Template)]
#[template(path = "harness.v")]
struct Harness {
    top: String,
    /// The module's own; the other inputs and outputs are the shim's.
    ports: Vec<Port>,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    period_ps: u64,
    input_delay_ps: u64,
}

/// One module, compiled into the harness that scripts drive.
pub struct Bench<'a> {
    harness: Harness,
    simulation: Simulation<'a>,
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
        top: &str,
        ports: &[Port],
        shim: Option<(Shim<'_>, &Timing)>,
    ) -> Result<Self> {
        let probes = shim.as_ref().map(|(shim, _)| shim.probes()).unwrap_or_default();
        let (inputs, outputs) = ports
            .iter()
            .chain(&probes)
            .filter(|port| port.pin != Pin::Clk)
            .partition(|port| port.pin.is_input());
        let (period_ps, input_delay_ps) =
            shim.as_ref().map_or((100_000, 10_000), |(_, timing)| (timing.period_ps, timing.input_delay_ps));
        let harness = Harness {
            top: top.to_owned(),
            ports: ports.to_vec(),
            inputs,
            outputs,
            period_ps,
            input_delay_ps,
        };
        let text = format!(
            "{harness}\n{}",
            shim.map_or("`timescale 1ns / 1ps".to_owned(), |(shim, _)| shim.to_string())
        );
        Ok(Self { simulation: workshop.compile(top, top, &text)?, harness })
    }
}

impl Job for Playback<'_> {
    fn run(&self) -> Result<Comparison> {
        let Bench { harness, simulation } = self.bench;
        let mut process = simulation.start(self.feed(u64::MAX))?;
        let mut clocks = 0;
        let mut trouble = None;
        let played = self.script.play(&mut |frame| {
            let line = process
                .next_marked(SAMPLE)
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
        let mismatch = trouble.transpose()?;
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
    Some(Mismatch { module, clock, stage, at, ports: wrong.iter().map(port).collect(), waveform: None })
}
