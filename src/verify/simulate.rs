//! Sets up the simulations of a design, and runs them.

use super::address::AddressScript;
use super::bist::BistScript;
use super::compare::{Bench, Playback};
use super::faults::FaultBench;
use super::frame::Script;
use super::icarus::Workshop;
use super::plan::Planner;
use super::shim::{self, Shim};
use super::sources::Sources;
use super::verilator::{Program, Stream, Subject};
use super::{Claims, Comparison, HANDS, Job, Options, Outcome, Simulator};
use crate::design::{Bist, Design, Wrapper};
use crate::error::{Error, Result};
use crate::rtl;
use crate::tools::Scratch;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A design on its way through the simulators.
struct Campaign<'a> {
    design: &'a Design,
    options: &'a Options,
    workshop: &'a Workshop<'a>,
    claims: Claims,
    /// The clocks compared so far.
    compared: u64,
}

/// Why a campaign ends early.
enum Halt {
    Differs(Box<super::Mismatch>),
    Broke(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Broke(error)
    }
}

type Step = std::result::Result<(), Halt>;

pub fn simulate(design: &Design, options: &Options) -> Result<Outcome> {
    let scratch = Scratch::new()?;
    let sources = Sources::new(design, options.rtl.as_deref(), &scratch)?;
    let workshop = &Workshop { sources: &sources, scratch: &scratch, patience: options.patience };
    let mut campaign = Campaign { design, options, workshop, claims: Claims::default(), compared: 0 };
    let verdict = match campaign.all() {
        Ok(()) => Ok(campaign.claims),
        Err(Halt::Differs(mismatch)) => Err(*mismatch),
        Err(Halt::Broke(error)) => return Err(error),
    };
    Ok(Outcome { compared: campaign.compared, verdict })
}

impl Campaign<'_> {
    fn all(&mut self) -> Step {
        self.core()?;
        let Some(bist) = &self.design.bist else { return Ok(()) };
        if let Some(wrapper) = &self.design.wrapper {
            self.wrapper(bist, wrapper)?;
        }
        let Some(sample) = &self.options.faults else { return Ok(()) };
        let (top, reach) = (self.design.core(), self.options.reach(Simulator::Icarus));
        let bench =
            FaultBench::compile(self.workshop, &top, (self.design, bist), sample, reach, &mut self.claims)?;
        self.run(&bench.iter().flat_map(|bench| bench.injections(HANDS)).collect::<Vec<_>>())
    }

    /// The address unit and the controller.
    fn core(&mut self) -> Step {
        let (design, simulator, sources) = (self.design, self.options.simulator, self.workshop.sources);
        let (address_top, reach) = (format!("{}_addr", design.name), self.options.reach(simulator));
        sources.require(&design.core())?;
        let (mut modules, mut scripts) = (Vec::<Subject>::new(), Vec::<(usize, Arc<dyn Script>)>::new());
        if sources.defines(&address_top)? {
            let script = AddressScript::new(design, reach);
            script.claim(&address_top, &mut self.claims);
            scripts.push((0, Arc::new(script)));
            modules.push((address_top, rtl::address_ports(design)));
        } else {
            self.claims
                .checked
                .push(format!("{address_top}: only through the BIST; it is not a module of its own here"));
        }
        if let Some(bist) = &design.bist {
            let top = design.core();
            let planner = Planner::new(design, bist, &top, reach, &mut self.claims);
            let planner =
                if simulator == Simulator::Verilator { planner.without_x().branching() } else { planner };
            let script =
                |runs| (modules.len(), Arc::new(BistScript::new(design, bist, runs)) as Arc<dyn Script>);
            scripts.extend(planner.controller().into_iter().map(script));
            modules.push((top, rtl::bist_ports(design, bist)));
        }
        let march = design.bist.as_ref().map(|bist| &bist.march);
        if simulator == Simulator::Verilator {
            let program = &Program::build(self.workshop, modules)?;
            let stream = |(number, (module, script))| Stream { program, module, number, script, march };
            return self.run(&scripts.into_iter().enumerate().map(stream).collect::<Vec<_>>());
        }
        let benches = modules.iter().map(|(top, ports)| Bench::compile(self.workshop, top, ports, None));
        let benches = benches.collect::<Result<Vec<_>>>()?;
        let playback = |(module, script): (usize, _)| Playback { bench: &benches[module], script, march };
        self.run(&scripts.into_iter().map(playback).collect::<Vec<_>>())
    }

    /// A macro's model has delays and drives X, so it always runs in Icarus.
    fn wrapper(&mut self, bist: &Bist, wrapper: &Wrapper) -> Step {
        let (design, top) = (self.design, format!("{}_wrapper", self.design.name));
        let Some(sources) = &shim::with_model(self.workshop.sources, wrapper, self.workshop.scratch.path())?
        else {
            if !wrapper.model.is_empty() {
                let error = Error::input(format!("the model has no module {}", wrapper.module));
                return Err(error.help("check memory.module and memory.model").into());
            }
            self.claims
                .unchecked
                .push(format!("{top}: there is no model of {}; set memory.model", wrapper.module));
            return Ok(());
        };
        self.workshop.sources.require(&top)?;
        let workshop = Workshop { sources, ..*self.workshop };
        let shim = (Shim::new(wrapper, &bist.memory, design.matrix().bits()), &wrapper.simulation);
        let bench = &Bench::compile(&workshop, &top, &rtl::wrapper_ports(design, bist), Some(shim))?;
        let runs = Planner::new(design, bist, &top, self.options.reach(Simulator::Icarus), &mut self.claims)
            .wrapper();
        if runs.is_empty() {
            return Ok(());
        }
        let script = Arc::new(BistScript { is_wrapped: true, ..BistScript::new(design, bist, runs) });
        self.run(&[Playback { bench, script, march: Some(&bist.march) }])
    }

    fn run(&mut self, jobs: &[impl Job]) -> Step {
        for (job, result) in jobs.iter().zip(run_all(jobs)) {
            let comparison = result?;
            self.compared += comparison.clocks;
            if let Some(mut mismatch) = comparison.mismatch {
                mismatch.waveform = job.record(mismatch.clock).ok();
                return Err(Halt::Differs(Box::new(mismatch)));
            }
        }
        Ok(())
    }
}

/// Runs the jobs on all cores and returns their results in order. Once one
/// goes wrong no more are begun, so the list is short only after such a result.
fn run_all(jobs: &[impl Job]) -> Vec<Result<Comparison>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = jobs.get(index).map(|job| job.run()) else { return results };
            if !result.as_ref().is_ok_and(|comparison| comparison.mismatch.is_none()) {
                next.fetch_max(jobs.len(), Ordering::Relaxed);
            }
            results.push((index, result));
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores.min(jobs.len())).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
