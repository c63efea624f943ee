//! Runs the RTL on a Verilog memory with injected faults, and requires the
//! verdict of the fault simulator for each, escapes included.

use super::icarus::{Compiled, HARNESS, SAMPLE, Workshop};
use super::injected::{Drawn, FaultSample, Injected};
use super::trace::WAVEFORM;
use super::{Claims, Comparison, Job, Mismatch, WrongPort};
use crate::base::error::Result;
use crate::design::{Bist, Design};
use crate::hdl::{Expr, Instance, Pin, Port, Role, net};
use crate::march::Diagnosis;
use crate::memory::Memory;
use askama::Template;
use itertools::Itertools;
use std::io::Write;
use std::path::PathBuf;

/// The harness's sign of life during a long test.
const ALIVE: &str = "alive";
/// The Verilog memory is an array of 2^bits words.
const MAX_BITS: usize = 24;

#[derive(Template)]
#[template(path = "verify/fault_harness.v")]
struct FaultHarness<'a> {
    top: &'a str,
    memory: Memory,
    bits: usize,
    dut: Instance,
    /// The memory, and its inputs that describe a fault.
    faulty: Instance,
    fields: Vec<(&'static str, usize)>,
    /// The clocks that each test is given.
    allowed: u64,
}

/// What the harness gives to a port. Handshakes are answered at once, and nothing is programmed.
fn wired(port: &Port) -> Option<Expr> {
    match port.role() {
        Role::Programming | Role::Handshake if port.is_input => {
            Some(Expr::number(port.width, (port.role() == Role::Handshake).into()))
        }
        _ if port.pin == Pin::KeepContents => Some(Expr::LOW),
        _ if port.pin == Pin::MemRdata.on(1) => Some(Pin::MemRdata.into()),
        Role::Clocking | Role::Control | Role::Memory(_) => Some(port.net()),
        _ => (port.pin == Pin::Paused).then(|| port.net()),
    }
}

/// The compiled harness, with the faults to run in it.
pub struct FaultBench<'a> {
    simulation: Compiled<'a>,
    harness: FaultHarness<'a>,
    faults: Vec<Injected>,
}

/// Some of a bench's faults, for one run of the simulator.
pub struct Injection<'a> {
    bench: &'a FaultBench<'a>,
    faults: &'a [Injected],
}

impl<'a> FaultBench<'a> {
    /// Draws as many faults as `max_clocks` allows; `None` if that is none.
    pub fn compile(
        workshop: &'a Workshop<'a>,
        top: &'a str,
        (design, bist): (&Design, &'a Bist),
        sample: &'a FaultSample,
        max_clocks: u64,
        claims: &mut Claims,
    ) -> Result<Option<Self>> {
        let bits = design.matrix().bits();
        let cycles = if bits <= MAX_BITS {
            u64::try_from(bist.cycles(design.matrix())).unwrap_or(u64::MAX)
        } else {
            u64::MAX
        };
        // Stopping at each failure adds at most a clock for each read.
        let cycles = cycles.saturating_mul(1 + u64::from(bist.diagnosis == Diagnosis::Each));
        let count =
            usize::try_from(max_clocks / cycles).map_or(sample.count, |afforded| afforded.min(sample.count));
        let Drawn { module, text, rules, fields, faults } = sample.draw(count);
        let (drawn, caught) = (faults.len(), faults.iter().filter(|fault| fault.detection.is_some()).count());
        if drawn < sample.count {
            let why =
                if drawn < count { "the memory is too small for them" } else { "they are out of reach" };
            claims.unchecked.push(format!(
                "{top}: {} of the {} sampled faults: {why}",
                sample.count - drawn,
                sample.count
            ));
        }
        if faults.is_empty() {
            return Ok(None);
        }
        claims.checked.push(format!(
            "{top}: the fault simulator's verdict on {drawn} sampled faults (seed {}): {caught} detected and {} escapes",
            sample.seed,
            drawn - caught
        ));
        let ports = design.bist_ports(bist);
        let mut faulty = Instance::new(module, "memory")
            .parameter("BITS", "BITS")
            .parameter("WIDTH", "WIDTH")
            .parameter("GRAIN", bist.memory.grain())
            .parameter("LATENCY", bist.memory.read_latency)
            .connect("wmask", if ports.has(Pin::MemWmask) { Pin::MemWmask.into() } else { Expr::HIGH });
        if let Some(rules) = rules {
            faulty = faulty
                .parameter("RULES", rules)
                .connect("decay", Expr::from(Pin::Paused).when(ports.has(Pin::Paused)));
        }
        let of_port = ["en", "we", "addr", "wdata", "rdata"].map(|name| (name, net(format!("mem_{name}"))));
        let plain = ["clk", "power"]
            .into_iter()
            .chain(fields.iter().map(|field| field.0))
            .map(|name| (name, net(name)));
        let harness = FaultHarness {
            top,
            memory: bist.memory,
            bits,
            dut: Instance::new(top, "dut").route(&ports, wired),
            faulty: plain.chain(of_port).fold(faulty, |faulty, (name, value)| faulty.connect(name, value)),
            fields,
            allowed: cycles,
        };
        let simulation = workshop.compile("faults", top, &format!("{harness}\n{text}"))?;
        Ok(Some(Self { simulation, harness, faults }))
    }

    /// The faults dealt over `hands` runs.
    pub fn injections(&'a self, hands: usize) -> impl Iterator<Item = Injection<'a>> {
        self.faults.chunks(self.faults.len().div_ceil(hands)).map(|faults| Injection { bench: self, faults })
    }

    /// The clocks of one fault: reset, start and the test.
    fn clocks(&self) -> u64 {
        self.harness.allowed + 2
    }
}

impl Injection<'_> {
    fn feed(&self, count: usize) -> impl FnOnce(&mut dyn Write) + Send + use<> {
        let lines: String = self.faults.iter().take(count).map(|fault| format!("{}\n", fault.line)).collect();
        // A simulator that stops reading shows on the output side.
        move |input| _ = input.write_all(lines.as_bytes())
    }

    fn mismatch(&self, fault: &Injected, clock: u64, ports: Vec<WrongPort>) -> Mismatch {
        let stage = fault.name.clone();
        let verdict = fault.detection.as_deref().unwrap_or("it escapes");
        let at = format!("the end of the test; the fault simulator says that {verdict}");
        Mismatch {
            module: self.bench.simulation.top.clone(),
            clock,
            stage,
            at,
            ports,
            waveform: None,
            hint: None,
        }
    }
}

impl Job for Injection<'_> {
    fn run(&self) -> Result<Comparison> {
        let simulation = &self.bench.simulation;
        let mut process = simulation.start(self.feed(usize::MAX))?;
        let (mut faults, mut clocks) = (self.faults.iter().peekable(), 0);
        while let Some(&fault) = faults.peek()
            && let Some(line) = process.next_marked(SAMPLE)?
        {
            let Some((done, fail)) = line.split_whitespace().collect_tuple() else {
                if line.trim() == ALIVE {
                    continue;
                }
                break;
            };
            clocks += self.bench.clocks();
            let levels = [("done", true, done), ("fail", fault.detection.is_some(), fail)];
            let ports = levels.map(|(name, high, actual)| WrongPort {
                name,
                expected: u8::from(high).to_string(),
                actual: actual.to_owned(),
            });
            let wrong = ports.into_iter().filter(|port| port.expected != port.actual).collect_vec();
            if !wrong.is_empty() {
                return Ok(Comparison { clocks: 0, mismatch: Some(self.mismatch(fault, clocks - 1, wrong)) });
            }
            faults.next();
        }
        simulation.finish(process, faults.peek().is_none(), clocks)?;
        Ok(Comparison { clocks: 0, mismatch: None })
    }

    fn record(&self, clock: u64) -> Result<PathBuf> {
        self.bench.simulation.record(clock, self.feed((clock / self.bench.clocks()) as usize + 1))
    }
}
