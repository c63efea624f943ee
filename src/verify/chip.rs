//! Verifies a chip: each controller and each collar against the model, and the top module in its testbench.
//!
//! Each of those is a *check*, which has a number. A check may have been passed before, or be made on another host.

use super::alike::{Specimen, specimens};
use super::icarus::Workshop;
use super::kept::fingerprint;
use super::launch::Launcher;
use super::parallel::in_order;
use super::simulate::{conduct, outcome, tested};
use super::sources::Sources;
use super::top::{self, TopPlan};
use super::verilator::Executable;
use super::{Advance, Claims, Options, Simulated, Simulator};
use crate::base::error::Result;
use crate::design::Design;
use crate::design::chip::Chip;
use crate::emit::Product;
use crate::tools::{Scratch, digest, verilator};
use crate::{harness, hw};
use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// Verilator takes some seconds to build anything. It pays from so many clocks in the tests of all designs, and
/// then for each design with so many.
const CLOCKS_OF_ALL_DESIGNS: u64 = 40_000;
const CLOCKS_OF_A_DESIGN: u64 = 1000;
/// It pays for a top from so many clocks in a test.
const CLOCKS_OF_A_TOP: u64 = 12_000;
/// The designs that are built into one program.
const BATCH: usize = 16;
/// The most jobs that the top's trials are spread over on a cluster. Each builds the testbench for itself.
const TOP_JOBS: usize = 4;

pub struct ChipChecks<'a> {
    chip: &'a Chip,
    sources: Sources,
    /// The first checks are of these, and the others of the top.
    specimens: Vec<Specimen<'a>>,
    of_the_top: usize,
    options: &'a Options,
    may_verilate: bool,
}

/// What is kept of a check that has passed.
#[derive(Serialize, Deserialize)]
pub struct Passed {
    compared: u64,
    claims: Claims,
}

impl Passed {
    pub fn of(outcome: &Result<Simulated>) -> Option<Self> {
        let Simulated { compared, verdict } = outcome.as_ref().ok()?;
        Some(Self { compared: *compared, claims: verdict.as_ref().ok()?.clone() })
    }

    fn outcome(self) -> Result<Simulated> {
        Ok(Simulated { compared: self.compared, verdict: Ok(self.claims) })
    }
}

fn clocks(design: &Design) -> BigUint {
    design.tested().cycles(design.matrix())
}

impl<'a> ChipChecks<'a> {
    /// `rtl` has the user's Verilog, in place of fresh.
    pub fn new(chip: &'a Chip, rtl: Option<&Path>, options: &'a Options, is_spread: bool) -> Result<Self> {
        let given = rtl.map(|folder| Sources::of_user(&chip.name, folder)).transpose()?;
        given.iter().try_for_each(|sources| sources.require(&chip.top()))?;
        let specimens = specimens(chip, given.as_ref());
        let sources = given.unwrap_or_else(|| Sources::fresh(hw::chip_modules(chip)));
        // The cells of a netlist may be tables, which Verilator does not have.
        let has_cells = sources.files.iter().any(|file| file.text.contains("endprimitive"));
        let may_verilate = !has_cells && verilator::is_installed();
        let of_the_top = if is_spread { top::parts(chip).min(TOP_JOBS) } else { 1 };
        Ok(Self { chip, sources, specimens, of_the_top, options, may_verilate })
    }

    /// Makes the checks that have not been passed before, here or through the `launcher`.
    pub fn run(&self, launcher: Option<&Launcher>, advance: Advance<'_>) -> Result<Simulated> {
        let count = self.specimens.len() + self.of_the_top;
        let generated = Product::Chip(Box::new(self.chip.clone())).files().into_iter().map(|file| file.text);
        let of_the_top = digest(generated.chain([fingerprint(&self.sources)]));
        let inputs: Vec<_> =
            (0..count).into_par_iter().map(|check| self.inputs(check, &of_the_top)).collect::<Result<_>>()?;
        let recalled = |inputs: &String| {
            let passed: Passed = self.options.kept.get(inputs)?;
            Some(Passed { claims: Claims { kept: 1, ..passed.claims }, ..passed }.outcome())
        };
        let mut outcomes = inputs.iter().map(recalled).collect_vec();
        let pending = outcomes.iter().positions(Option::is_none).collect_vec();
        let steps = pending.iter().map(|&check| self.parts_of(check).len().max(1)).sum();
        let advance = &|subject: &str| advance(steps, subject);

        let run = |batch: &Vec<usize>| {
            let outcomes = match launcher {
                Some(launcher) => self.launch(launcher, batch, advance),
                None => self.run_batch(batch, advance),
            };
            for (&check, passed) in batch.iter().zip(outcomes.iter().map_while(Passed::of)) {
                self.options.kept.put(&inputs[check], &passed);
            }
            batch.iter().copied().zip(outcomes).collect_vec()
        };
        let all_passed =
            |batch: &Vec<(usize, _)>| batch.iter().all(|(_, outcome)| Simulated::has_passed(outcome));
        for (check, outcome) in in_order(&self.batches(&pending), run, all_passed).into_iter().flatten() {
            outcomes[check] = Some(outcome);
        }
        // A check has been left out only if another has failed.
        Simulated::all(outcomes.into_iter().flatten())
    }

    /// A check that does not pass on the cluster is made again here, for its report and its waveform.
    fn launch(
        &self,
        launcher: &Launcher,
        batch: &[usize],
        advance: &(dyn Fn(&str) + Sync),
    ) -> Vec<Result<Simulated>> {
        let mut outcomes = match launcher.run(batch) {
            Ok(passed) => passed.into_iter().map(Passed::outcome).collect_vec(),
            Err(error) => return vec![Err(error)],
        };
        for &check in &batch[..outcomes.len()] {
            (0..self.parts_of(check).len().max(1)).for_each(|_| advance(&self.subject(check)));
        }
        if outcomes.len() < batch.len() {
            outcomes.extend(self.run_batch(&batch[outcomes.len()..], advance));
        }
        outcomes
    }

    fn subject(&self, check: usize) -> String {
        self.specimens.get(check).map_or(self.chip.top(), |specimen| specimen.design.core())
    }

    /// The parts of the top's trials that a check has.
    fn parts_of(&self, check: usize) -> Vec<usize> {
        let Some(first) = check.checked_sub(self.specimens.len()) else { return Vec::new() };
        (first..top::parts(self.chip)).step_by(self.of_the_top).collect()
    }

    /// A hash of all that a check depends on. What `generate` would write stands for the config.
    fn inputs(&self, check: usize, of_the_top: &str) -> Result<String> {
        let Options { simulator, max_clocks, .. } = self.options;
        let mut inputs =
            vec![simulator.map_or("", Simulator::name).to_owned(), max_clocks.unwrap_or(0).to_string()];
        let Some(Specimen { design, sources, note }) = self.specimens.get(check) else {
            inputs.extend([of_the_top.to_owned(), self.parts_of(check).iter().join(" ")]);
            return Ok(digest(inputs));
        };
        let generated =
            [hw::modules(design), harness::testbenches(design), harness::property_modules(design)];
        inputs.extend(generated.into_iter().flatten().map(|module| module.text).chain(note.clone()));
        match &design.wrapper {
            Some(wrapper) => {
                let timing = &wrapper.simulation;
                inputs.push(format!("{} {} {}", timing.period_ps, timing.input_delay_ps, timing.timescale));
                inputs.push(fingerprint(&sources.with_model(wrapper)?));
                inputs.extend(timing.ports.iter().map(|(port, level)| format!("{port} {level}")));
            }
            None => inputs.push(fingerprint(sources)),
        }
        Ok(digest(inputs))
    }

    /// The simulator that is asked for, or else Verilator if it `pays`.
    fn simulator(&self, pays: bool) -> Simulator {
        self.options.simulator.unwrap_or(if pays && self.may_verilate {
            Simulator::Verilator
        } else {
            Simulator::Icarus
        })
    }

    fn is_verilated(&self, Specimen { design, sources, .. }: &Specimen<'_>) -> bool {
        let all: BigUint = self.specimens.iter().map(|specimen| clocks(specimen.design)).sum();
        let pays = all >= CLOCKS_OF_ALL_DESIGNS.into() && clocks(design) >= CLOCKS_OF_A_DESIGN.into();
        self.simulator(pays) == Simulator::Verilator && sources.defines(&design.core())
    }

    /// The `checks`, with those together that share a program. What has to be built comes first, for it takes longest.
    fn batches(&self, checks: &[usize]) -> Vec<Vec<usize>> {
        let is_verilated =
            |&check: &usize| self.specimens.get(check).is_some_and(|specimen| self.is_verilated(specimen));
        let (verilated, others): (Vec<_>, Vec<_>) = checks.iter().copied().partition(is_verilated);
        let (of_the_top, others): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|&check| check >= self.specimens.len());
        let alone = |checks: Vec<usize>| checks.into_iter().map(|check| vec![check]).collect_vec();
        let together = verilated.chunks(BATCH).map(<[_]>::to_vec).collect_vec();
        if self.top_simulator() == Simulator::Verilator {
            [alone(of_the_top), together, alone(others)].concat()
        } else {
            [together, alone(others), alone(of_the_top)].concat()
        }
    }

    fn top_simulator(&self) -> Simulator {
        self.simulator(top::longest_test(self.chip) >= CLOCKS_OF_A_TOP.into())
    }

    /// The outcomes of one of the batches, up to the first that is no pass.
    pub(super) fn run_batch(
        &self,
        batch: &[usize],
        advance: &(dyn Fn(&str) + Sync),
    ) -> Vec<Result<Simulated>> {
        let Some(first) = self.specimens.get(batch[0]) else {
            return vec![self.check_top(batch[0], advance)];
        };
        let specimens = batch.iter().map(|&check| &self.specimens[check]).collect_vec();
        let mut program = None;
        if self.is_verilated(first) {
            let designs = specimens.iter().map(|each| (&each.sources, tested(each.design, &each.sources)));
            match Executable::build(&designs.collect_vec(), self.options.patience) {
                Ok(built) => program = Some(built),
                Err(error) => return vec![Err(error)],
            }
        }
        let check = |specimen: &&Specimen<'_>| {
            self.check_design(specimen, program.as_ref()).inspect(|_| advance(&specimen.design.core()))
        };
        in_order(&specimens, check, Simulated::has_passed)
    }

    fn check_top(&self, check: usize, advance: &(dyn Fn(&str) + Sync)) -> Result<Simulated> {
        let simulator = self.top_simulator();
        let plan = TopPlan::new(self.chip, &self.sources, simulator, self.options.reach(simulator));
        let workshop =
            Workshop { sources: &self.sources, scratch: &Scratch::new()?, patience: self.options.patience };
        let mut claims = Claims::default();
        let result = plan.run(&workshop, &self.parts_of(check), &mut claims, &|| advance(&self.chip.top()));
        let accesses = result.as_ref().map_or(0, |&accesses| accesses);
        outcome(result.map(|_| claims), accesses)
    }

    /// Checks a design alone, and its wrapper on the macro's model.
    fn check_design(&self, specimen: &Specimen<'_>, program: Option<&Executable>) -> Result<Simulated> {
        let (design, sources) = (specimen.design, &specimen.sources);
        // In a flattened chip the testbench holds the macro's pins to the pin map, and a fresh wrapper holds that to the model.
        let fresh;
        let wrapped = if sources.defines(&design.top()) {
            sources
        } else {
            fresh = Sources::new(design, None)?;
            &fresh
        };
        let steps = [false, true].into_iter().map(|on_the_model| {
            conduct(design, self.options, if on_the_model { wrapped } else { sources }, program, |campaign| {
                campaign.is_in_chip = true;
                if on_the_model { campaign.on_the_model() } else { campaign.modules() }
            })
        });
        let claims = Claims { checked: Vec::from_iter(specimen.note.clone()), ..Claims::default() };
        Simulated::all(steps.chain([Passed { compared: 0, claims }.outcome()]))
    }
}
