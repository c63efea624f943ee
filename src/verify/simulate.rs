//! Sets up the simulations of a design, and runs them.

use super::address::AddressScript;
use super::bist::BistScript;
use super::compare::{Bench, Playback};
use super::faults::FaultBench;
use super::field::{in_turns, of_each_test};
use super::frame::Script;
use super::icarus::Workshop;
use super::parallel::in_order;
use super::plan::{Planner, can_forget};
use super::repair::RepairScript;
use super::shim::Shim;
use super::sources::Sources;
use super::testbench::Testbench;
use super::traffic::Expected;
use super::verilator::{Executable, Stream, Tested};
use super::{Claims, Comparison, HANDS, Job, Options, Simulated, Simulator};
use crate::base::error::{Error, Result};
use crate::design::{Bist, Design, Wrapper};
use crate::harness::WrapperBench;
use crate::hdl::{Bundle, Pin, scan};

use crate::tools::Scratch;
use std::sync::Arc;

/// A design on its way through the simulators.
pub struct Campaign<'a> {
    design: &'a Design,
    options: &'a Options,
    workshop: &'a Workshop<'a>,
    /// Whether it is of a chip, and the program with its address unit and its BIST if one has been built.
    pub is_in_chip: bool,
    program: Option<&'a Executable>,
    claims: Claims,
    /// The clocks compared so far.
    compared: u64,
}

/// Why a campaign ends early.
pub enum Halt {
    Differs(Box<super::Mismatch>),
    Broke(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Broke(error)
    }
}

pub type Attempt<T = ()> = std::result::Result<T, Halt>;

pub fn simulate(design: &Design, sources: &Sources, options: &Options) -> Result<Simulated> {
    if design.wrapper.is_none() || !sources.defines(&design.top()) {
        sources.require(&design.core())?;
    }
    let (modules, mut program) = (tested(design, sources), None);
    if options.simulator == Some(Simulator::Verilator) && !modules.is_empty() {
        program = Some(Executable::build(&[(sources, modules)], options.patience)?);
    }
    conduct(design, options, sources, program.as_ref(), |campaign| campaign.all())
}

/// Takes `design`, as `sources` have it, through `steps`. With a `program`, its address unit and its BIST run in that.
pub fn conduct(
    design: &Design,
    options: &Options,
    sources: &Sources,
    program: Option<&Executable>,
    steps: impl FnOnce(&mut Campaign<'_>) -> Attempt,
) -> Result<Simulated> {
    let workshop = &Workshop { sources, scratch: &Scratch::new()?, patience: options.patience };
    let mut campaign = Campaign {
        design,
        options,
        workshop,
        is_in_chip: false,
        program,
        claims: Claims::default(),
        compared: 0,
    };
    let result = steps(&mut campaign);
    outcome(result.map(|()| campaign.claims), campaign.compared)
}

/// The address unit, if it is a module of its own, and the BIST; or neither if that is not one.
pub fn tested(design: &Design, sources: &Sources) -> Vec<Tested> {
    let (address_top, mut modules) = (format!("{}_addr", design.name), Vec::new());
    if sources.defines(&design.core()) {
        if sources.defines(&address_top) {
            modules.push((address_top, design.address_ports()));
        }
        modules.extend(design.bist.as_ref().map(|bist| (design.core(), design.bist_ports(bist))));
    }
    modules
}

pub fn outcome(result: Attempt<Claims>, compared: u64) -> Result<Simulated> {
    match result {
        Ok(claims) => Ok(Simulated { compared, verdict: Ok(claims) }),
        Err(Halt::Differs(mismatch)) => Ok(Simulated { compared, verdict: Err(*mismatch) }),
        Err(Halt::Broke(error)) => Err(error),
    }
}

/// Whether the design's wrapper holds its BIST as a module of its own.
pub fn is_nested(design: &Design, sources: &Sources) -> bool {
    sources.holds(&design.top(), &[(design.core(), "u_bist".to_owned())])
}

impl Campaign<'_> {
    fn all(&mut self) -> Attempt {
        let (design, sources) = (self.design, self.workshop.sources);
        self.modules()?;
        if design.wrapper.is_some() && sources.defines(&design.top()) {
            self.pins()?;
        }
        self.on_the_model()?;
        let (Some(sample), Some(bist)) = (&self.options.faults, &design.bist) else { return Ok(()) };
        let (top, reach) = (design.core(), self.options.reach(Simulator::Icarus));
        sources.require(&top)?;
        let bench =
            FaultBench::compile(self.workshop, &top, (design, bist), sample, reach, &mut self.claims)?;
        self.run(&bench.iter().flat_map(|bench| bench.injections(HANDS)).collect::<Vec<_>>())
    }

    /// Plays the scripts to whichever of the address unit, the BIST and a flattened wrapper are modules.
    pub fn modules(&mut self) -> Attempt {
        let (design, sources) = (self.design, self.workshop.sources);
        if sources.defines(&design.core()) {
            self.core()?;
        }
        match design.bist.as_ref().zip(design.wrapper.as_ref()) {
            Some((bist, wrapper))
                if sources.defines(&design.top())
                    && (bist.repair.is_some() || !is_nested(design, sources)) =>
            {
                self.without_a_model(bist, wrapper)
            }
            _ => Ok(()),
        }
    }

    /// The address unit and the controller.
    fn core(&mut self) -> Attempt {
        let (design, sources) = (self.design, self.workshop.sources);
        let simulator = if self.program.is_some() { Simulator::Verilator } else { Simulator::Icarus };
        let (address_top, reach) = (format!("{}_addr", design.name), self.options.reach(simulator));
        let (mut modules, mut scripts) = (tested(design, sources), Vec::<(usize, Arc<dyn Script>)>::new());
        if sources.defines(&address_top) {
            let script = AddressScript::new(design, reach);
            script.claim(&address_top, &mut self.claims);
            scripts.push((0, Arc::new(script)));
        } else {
            self.claims
                .checked
                .push(format!("{address_top}: only through the BIST; it is not a module of its own here"));
        }
        if let Some(bist) = &design.bist {
            let (top, last) = (design.core(), modules.len() - 1);
            // The harness knows where untouched Verilog keeps a failure.
            let forgets = simulator == Simulator::Icarus && sources.is_untouched && can_forget(bist);
            if forgets {
                modules[last].1 = design.bist_ports(bist) + Bundle::bits(&[Pin::Forget]);
            }
            let plan = |planner: Planner<'_>| match simulator {
                Simulator::Verilator => planner.without_x().branching().controller(),
                Simulator::Icarus if forgets => planner.forgetting().controller(),
                Simulator::Icarus => planner.controller(),
            };
            let simulations = of_each_test(design, &top, reach, &mut self.claims, plan);
            for runs in simulations.into_iter().chain(in_turns(design, &top, reach, &mut self.claims)) {
                scripts.push((last, Arc::new(BistScript::new(design, bist, runs))));
            }
        }

        let march = design.bist.as_ref().map(|bist| &bist.march);
        if let Some(program) = self.program {
            let stream = |(number, (module, script)): (usize, (usize, _))| Stream {
                program,
                module: program.number_of(&modules[module].0),
                number,
                script,
                march,
            };
            self.claims.in_verilator = true;
            self.run(&scripts.into_iter().enumerate().map(stream).collect::<Vec<_>>())?;
            return if self.is_in_chip { self.unknowns() } else { Ok(()) };
        }
        let benches =
            modules.iter().map(|(top, ports)| Bench::compile(self.workshop, (top, top), ports, None));
        let benches = benches.collect::<Result<Vec<_>>>()?;
        let playback = |(module, script): (usize, _)| Playback { bench: &benches[module], script, march };
        self.claims.in_icarus = true;
        self.run(&scripts.into_iter().map(playback).collect::<Vec<_>>())
    }

    /// What Verilator cannot show of the BIST: that no X of its power-up gets out, and that one in a read counts.
    fn unknowns(&mut self) -> Attempt {
        let (design, bist, top) = (self.design, self.design.tested(), self.design.core());
        let reach = self.options.reach(Simulator::Icarus);
        let runs =
            of_each_test(design, &top, reach, &mut self.claims, |mut planner| vec![planner.unknowns()])
                .concat();
        if runs.is_empty() {
            return Ok(());
        }
        let bench = &Bench::compile(self.workshop, (&top, &top), &design.bist_ports(bist), None)?;
        self.claims.in_icarus = true;
        self.run(&[Playback {
            bench,
            script: Arc::new(BistScript::new(design, bist, runs)),
            march: Some(&bist.march),
        }])
    }

    /// The runs of a repair or of a flattened controller, through the ports of a wrapper and the pins of its macro.
    fn without_a_model(&mut self, bist: &Bist, wrapper: &Wrapper) -> Attempt {
        let (design, top) = (self.design, self.design.top());
        if !self.workshop.sources.instantiates(&wrapper.module) {
            // The wrapper's testbench says so, or fails.
            return Ok(());
        }
        let sources = &self.workshop.sources.clone().set_aside(&[wrapper.module.as_str()].into());
        let workshop = Workshop { sources, ..*self.workshop };
        let shim = Shim::new(wrapper, &bist.memory, design.matrix().bits(), false);
        let bench = &Bench::compile(&workshop, ("flattened", &top), &design.wrapper_ports(bist), Some(shim))?;
        if bist.repair.is_some() {
            let hidden = format!(
                "{top}: the diagnosis, and a failure in each bit and each read: the BIST is not a module of its own here"
            );
            self.claims.unchecked.extend((!is_nested(design, sources)).then_some(hidden));
            return self.repairs(bench, bist, false);
        }
        let simulations =
            of_each_test(design, &top, self.options.reach(Simulator::Icarus), &mut self.claims, |planner| {
                planner.controller()
            });
        let playback = |runs| Playback {
            bench,
            script: Arc::new(BistScript { is_at_pins: true, ..BistScript::new(design, bist, runs) }),
            march: Some(&bist.march),
        };
        let jobs: Vec<_> = simulations.into_iter().map(playback).collect();
        self.run(&jobs)
    }

    fn repairs(&mut self, bench: &Bench<'_>, bist: &Bist, has_model: bool) -> Attempt {
        let script = RepairScript::new(
            self.design,
            bist,
            has_model,
            self.options.reach(Simulator::Icarus),
            &mut self.claims,
        );
        let jobs =
            script.map(|script| Playback { bench, script: Arc::new(script), march: Some(&bist.march) });
        self.run(jobs.as_slice())
    }

    /// Runs the wrapper's testbench, which holds each pin of the macro to the pin map.
    fn pins(&mut self) -> Attempt {
        let (design, sources, top) = (self.design, self.workshop.sources, self.design.top());
        let (Some(mut bench), Some(bist)) = (WrapperBench::new(design), &design.bist) else {
            self.claims
                .unchecked
                .push(format!("{top}: the pin map: the memory is too deep for the testbench"));
            return Ok(());
        };
        if is_nested(design, sources) {
            bench.model().look_inside("u_bist");
        }
        let has_enable = bench.model().has_enable;
        let runs_tests = bist.cycles(design.matrix()) <= self.options.reach(Simulator::Icarus).into();
        let expected = || {
            let wrapped = (bist, design.wrapper.as_ref());
            vec![vec![Expected::new("the memory", wrapped, design.matrix(), design.order.start, has_enable)]]
        };
        let testbench = Testbench { name: &design.name, top: &top, designs: vec![design] };
        let seen = testbench.with(self.workshop, Simulator::Icarus, &bench.to_string(), |simulation| {
            testbench.run(simulation, runs_tests, String::new(), expected())
        })?;
        self.compared += seen.accesses;
        if !seen.hidden.is_empty() {
            self.claims.checked.extend(runs_tests.then(|| {
                format!("{top}: every word through the functional port, and the test on the good RAM")
            }));
            self.claims.unchecked.push(format!(
                "{top}: its RAM's pins, and that `fail` can rise: the RAM is not a module of its own here"
            ));
        } else if runs_tests {
            self.claims.checked.push(format!(
                "{top}: every pin of the macro, in use and in a test; {}",
                if bist.repair.is_some() {
                    "a stuck cell is repaired"
                } else {
                    "`fail` rises on a stuck cell"
                }
            ));
        } else {
            self.claims
                .checked
                .push(format!("{top}: every pin of the macro while the functional port is in use"));
        }
        Ok(())
    }

    /// Runs the wrapper on the macro's model. A mismatch is no fault of the wrapper's if that is only a stub.
    pub fn on_the_model(&mut self) -> Attempt {
        let result = self.play_to_the_model();
        let (Err(Halt::Differs(_)), Some(wrapper)) = (&result, &self.design.wrapper) else { return result };
        let defines =
            wrapper.simulation.defines.iter().flat_map(|define| define.split('=').next()).collect::<Vec<_>>();
        let sources = self.workshop.sources.with_model(wrapper)?;
        let Some(file) =
            sources.files.iter().find(|file| scan::is_stub(&file.text, &wrapper.module, &defines))
        else {
            return result;
        };
        let cause = format!(
            "{} in {} is only a stub: it has pins, and nothing that stores a word",
            wrapper.module, file.shown
        );
        Err(Error::input(cause)
            .help(
                "set memory.model to the macro's simulation model, and simulation.defines to what that needs",
            )
            .into())
    }

    /// A model in Verilog may drive X, so it runs in Icarus. One in SystemVerilog runs in the simulator that was chosen.
    fn play_to_the_model(&mut self) -> Attempt {
        let (design, top) = (self.design, self.design.top());
        let Some((bist, wrapper)) = design.bist.as_ref().zip(design.wrapper.as_ref()) else { return Ok(()) };
        self.claims.unchecked.extend(wrapper.lost_writes().map(|lost| format!("{top}: {lost}")));
        let refusal = wrapper.view.as_ref().ok().and_then(|view| view.icarus_refusal.as_ref());
        let may_verilate = match self.options.simulator {
            Some(simulator) => simulator == Simulator::Verilator,
            None => self.is_in_chip && refusal.is_some(),
        };
        if !may_verilate && let Some(log) = refusal {
            let error = Error::input(format!(
                "Icarus Verilog cannot read the SystemVerilog of {}, and Verilator can:\n{log}",
                wrapper.module
            ));
            return Err(error.help("pass --simulator verilator").into());
        }
        let is_system_verilog = refusal.is_some()
            || wrapper.model.iter().any(|path| path.extension().is_some_and(|ending| ending == "sv"));
        let sources = self.workshop.sources.with_model(wrapper)?;
        if !sources.defines(&wrapper.module) {
            if !wrapper.model.is_empty() {
                let error = Error::input(format!("the model has no module {}", wrapper.module));
                return Err(error.help("check memory.module and memory.model").into());
            } else if !sources.defines(&top) {
                self.claims.unchecked.push(format!("{top}: it is not among these files"));
            } else if !wrapper.is_generic {
                self.claims
                    .unchecked
                    .push(format!("{top}: there is no model of {}; set memory.model", wrapper.module));
            }
            return Ok(());
        }
        sources.require(&top)?;
        let sources = &sources.set_aside(&[wrapper.module.as_str()].into());
        let workshop = Workshop { sources, ..*self.workshop };
        let mut shim = Shim::new(wrapper, &bist.memory, design.matrix().bits(), true);
        shim.is_powered = sources.is_powered(&top);
        if is_system_verilog && may_verilate {
            shim.simulator = Simulator::Verilator;
            self.claims.in_verilator = true;
            self.claims
                .checked
                .push(format!("{top}: the model of {} runs in Verilator, which has no X", wrapper.module));
        }
        let bench = &Bench::compile(&workshop, (&top, &top), &design.wrapper_ports(bist), Some(shim))?;
        if bist.repair.is_some() {
            return self.repairs(bench, bist, true);
        }
        let reach = self.options.reach(Simulator::Icarus);
        let playback = |runs| Playback {
            bench,
            script: Arc::new(BistScript {
                is_wrapped: true,
                is_at_pins: true,
                ..BistScript::new(design, bist, runs)
            }),
            march: Some(&bist.march),
        };
        let simulations =
            of_each_test(design, &top, reach, &mut self.claims, |planner| vec![planner.wrapper()]);
        self.run(&simulations.into_iter().map(playback).collect::<Vec<_>>())
    }

    fn run(&mut self, jobs: &[impl Job]) -> Attempt {
        let is_good = |result: &Result<Comparison>| {
            result.as_ref().is_ok_and(|comparison| comparison.mismatch.is_none())
        };
        for (job, result) in jobs.iter().zip(in_order(jobs, |job| job.run(), is_good)) {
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
