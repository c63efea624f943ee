//! Runs the RTL on a Verilog memory with injected faults, and requires the
//! verdict of the fault simulator for each, escapes included.

use super::icarus::{Compiled, HARNESS, SAMPLE, Workshop};
use super::trace::WAVEFORM;
use super::{Claims, Comparison, Job, Mismatch, WrongPort};
use crate::base::error::Result;
use crate::coverage::sample::{Placed, draw};
use crate::design::{Bist, Design, Subject};
use crate::fault::{Class, Effect, MAX_CELLS, Rule, RuleStep};
use crate::hdl::{Expr, Instance, Pin, Port, Role};
use crate::march::Diagnosis;
use crate::memory::Memory;
use askama::Template;
use bitvec::prelude::*;
use itertools::Itertools;
use std::io::Write;
use std::path::PathBuf;

const MEMORY: &str = include_str!("../../tb/bistgen_faulty_memory.v");
/// The harness's sign of life during a long test.
const ALIVE: &str = "alive";
/// The Verilog memory is an array of 2^bits words.
const MAX_BITS: usize = 24;
const RULE_BITS: usize = 46;

/// Which faults to inject.
pub struct FaultSample {
    pub subject: Subject,
    pub classes: Vec<Class>,
    pub count: usize,
    pub seed: u64,
}

#[derive(Template)]
#[template(path = "verify/fault_harness.v")]
struct FaultHarness<'a> {
    top: &'a str,
    memory: Memory,
    bits: usize,
    dut: Instance,
    /// What the memory gets as its mask, and as the sign that its cells may decay.
    mask: Expr,
    decay: Expr,
    rules: usize,
    /// The clocks that each test is given.
    allowed: u64,
}

/// What the harness gives to a port. Handshakes are answered at once, and nothing is programmed.
fn wired(port: &Port) -> Option<Expr> {
    match port.role() {
        Role::Programming | Role::Handshake if port.is_input => {
            Some(Expr::number(port.width, (port.role() == Role::Handshake).into()))
        }
        _ if port.pin == Pin::MemRdata1 => Some(Pin::MemRdata.into()),
        Role::Clocking | Role::Control | Role::Memory(_) => Some(port.net()),
        _ => (port.pin == Pin::Paused).then(|| port.net()),
    }
}

/// The compiled harness, with the faults to run in it.
pub struct FaultBench<'a> {
    simulation: Compiled<'a>,
    harness: FaultHarness<'a>,
    subject: &'a Subject,
    faults: Vec<Placed<'a>>,
}

/// Some of a bench's faults, for one run of the simulator.
pub struct Injection<'a> {
    bench: &'a FaultBench<'a>,
    faults: &'a [Placed<'a>],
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
        let cycles =
            u64::try_from(bist.cycles(design.matrix())).ok().filter(|_| bits <= MAX_BITS).unwrap_or(u64::MAX);
        // Stopping at each failure adds at most a clock for each read.
        let cycles = cycles.saturating_mul(1 + u64::from(bist.diagnosis == Diagnosis::Each));
        let count =
            usize::try_from(max_clocks / cycles).map_or(sample.count, |afforded| afforded.min(sample.count));
        let faults = draw(&sample.subject, &sample.classes, count, sample.seed);
        let (drawn, caught) = (faults.len(), faults.iter().filter(|fault| fault.caught.is_some()).count());
        if drawn < sample.count {
            let why =
                if drawn < count { "the memory is too small for them" } else { "they are out of reach" };
            claims.unchecked.push(format!(
                "{top}: {} of the {} sampled faults: {why}",
                sample.count - drawn,
                sample.count
            ));
        }
        let Some(rules) = faults.iter().map(|fault| fault.case.rules.len()).max() else { return Ok(None) };
        claims.checked.push(format!(
            "{top}: the fault simulator's verdict on {drawn} sampled faults (seed {}): {caught} detected and {} escapes",
            sample.seed,
            drawn - caught
        ));
        let ports = design.bist_ports(bist);
        let harness = FaultHarness {
            top,
            memory: bist.memory,
            bits,
            dut: Instance::new(top, "dut").route(&ports, wired),
            mask: if ports.has(Pin::MemWmask) { Pin::MemWmask.into() } else { Expr::HIGH },
            decay: Expr::from(Pin::Paused).when(ports.has(Pin::Paused)),
            rules,
            allowed: cycles,
        };
        let simulation = workshop.compile("faults", top, &format!("{harness}\n{MEMORY}"))?;
        Ok(Some(Self { simulation, harness, subject: &sample.subject, faults }))
    }

    /// The faults dealt over `hands` runs.
    pub fn injections(&'a self, hands: usize) -> impl Iterator<Item = Injection<'a>> {
        self.faults.chunks(self.faults.len().div_ceil(hands)).map(|faults| Injection { bench: self, faults })
    }

    /// The clocks of one fault: reset, start and the test.
    fn clocks(&self) -> u64 {
        self.harness.allowed + 2
    }

    /// The harness's line of input for one fault.
    fn line(&self, fault: &Placed<'_>) -> String {
        let (bits, width) = (self.harness.bits, self.harness.memory.width);
        let mut fields =
            [MAX_CELLS, MAX_CELLS, MAX_CELLS * bits, MAX_CELLS * width, self.harness.rules * RULE_BITS]
                .map(|n| bitvec![0; n]);
        let [power_up, used, addresses, masks, rules] = &mut fields;
        power_up.store_le(fault.power_up);
        for (cell, &(address, bit)) in fault.cells.iter().enumerate() {
            used.set(cell, true);
            addresses[cell * bits..][..bits].store_le(address);
            masks.set(cell * width + bit, true);
        }
        for (field, rule) in rules.chunks_mut(RULE_BITS).zip(&fault.case.rules) {
            field.store_le(encode(rule));
        }
        fields
            .iter()
            .map(|field| field.iter().rev().map(|bit| if *bit { '1' } else { '0' }).collect::<String>())
            .join(" ")
            + "\n"
    }
}

/// A rule in the form that the header of the Verilog memory gives.
fn encode(rule: &Rule) -> u64 {
    let value = |value: Option<bool>| value.map_or(0, |value| 2 + u64::from(value));
    let step = |step: &RuleStep| if let RuleStep::Write(data) = *step { value(Some(data)) } else { 0 };
    let effect = match rule.effect {
        None => 0,
        Some(Effect::Invert) => 1,
        Some(Effect::Set(data)) => value(Some(data)),
    };
    let fields = [
        (0, rule.cell as u64),
        (4, rule.victim as u64),
        (8, value(rule.from)),
        (10, rule.steps.len() as u64),
        (13, rule.steps.iter().rev().fold(0, |steps, next| steps << 2 | step(next))),
        (21, effect),
        (23, value(rule.returns)),
        (25, rule.context.iter().map(|&(cell, _)| 1 << cell).sum()),
        (45, u64::from(rule.on_pause)),
        (35, rule.context.iter().map(|&(cell, held)| u64::from(held) << cell).sum()),
    ];
    fields.iter().map(|(place, field)| field << place).sum()
}

impl Injection<'_> {
    fn feed(&self, count: usize) -> impl FnOnce(&mut dyn Write) + Send + use<> {
        let lines: String = self.faults.iter().take(count).map(|fault| self.bench.line(fault)).collect();
        // A simulator that stops reading shows on the output side.
        move |input| _ = input.write_all(lines.as_bytes())
    }

    fn mismatch(&self, fault: &Placed<'_>, clock: u64, ports: Vec<WrongPort>) -> Mismatch {
        let stage = fault.to_string();
        let verdict = fault.caught.map_or("it escapes".to_owned(), |event| {
            format!("it is detected in {}", event.place(&self.bench.subject.march))
        });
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
            let levels = [("done", true, done), ("fail", fault.caught.is_some(), fail)];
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
