//! Simulates RTL and compares its ports with the golden model, clock by clock.
//!
//! A *script* plays the model and yields one frame a clock. It is played twice
//! at once, to feed the simulator and to judge its answers, so nothing is stored.

mod address;
mod bist;
mod compare;
mod faults;
mod frame;
mod icarus;
mod memory;
mod plan;
mod shim;
mod sources;

pub use faults::FaultSample;

use crate::design::{Bist, Design};
use crate::error::{Error, Result};
use crate::rtl;
use crate::tools::Scratch;
use address::AddressScript;
use bist::BistScript;
use compare::{Bench, Playback};
use faults::FaultBench;
use icarus::Workshop;
use plan::Planner;
use shim::Shim;
use sources::Sources;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// The clocks simulated of a pass or a test that is far out of reach.
const SAMPLE_CLOCKS: u64 = 1 << 16;
/// Short runs are dealt over this many simulations, whatever the machine.
const HANDS: usize = 4;

pub struct Options {
    /// Faults to run through the RTL and the fault simulator alike.
    pub faults: Option<FaultSample>,
    /// The user's Verilog, in place of fresh.
    pub rtl: Option<PathBuf>,
    /// The most clocks of one pass, of one test, and of all runs with a fault.
    pub max_clocks: u64,
    /// How long a tool may make no progress.
    pub patience: Duration,
}

/// What a verification that finds no mismatch has shown, and what it has not.
#[derive(Debug, Default)]
pub struct Claims {
    pub checked: Vec<String>,
    pub unchecked: Vec<String>,
}

#[derive(Debug)]
pub struct Outcome {
    /// The clocks compared with the model.
    pub compared: u64,
    pub verdict: std::result::Result<Claims, Mismatch>,
}

/// The first clock of a simulation at which the RTL and the model differ.
#[derive(Debug)]
pub struct Mismatch {
    pub module: String,
    pub clock: u64,
    /// What the script was trying.
    pub stage: String,
    /// The position, or the element and operation.
    pub at: String,
    pub ports: Vec<WrongPort>,
    /// `None` if the simulator wrote none.
    pub waveform: Option<PathBuf>,
}

/// Values are in hex.
#[derive(Debug)]
pub struct WrongPort {
    pub name: &'static str,
    pub expected: String,
    pub actual: String,
}

/// How one simulation went.
struct Comparison {
    /// The clocks whose every output was compared.
    clocks: u64,
    mismatch: Option<Mismatch>,
}

/// One simulation from power-up.
trait Job: Sync {
    /// Stops at the first difference. Anything short of a whole run that matches is a mismatch or an error.
    fn run(&self) -> Result<Comparison>;
    /// Runs again to just past `clock`, and gives the waveform's path.
    fn record(&self, clock: u64) -> Result<PathBuf>;
}

pub fn verify(design: &Design, options: &Options) -> Result<Outcome> {
    let scratch = Scratch::new()?;
    let sources = match &options.rtl {
        Some(folder) => Sources::of_user(design, folder)?,
        None => Sources::fresh(design, scratch.path())?,
    };
    let workshop = Workshop { sources: &sources, folder: scratch.path(), patience: options.patience };
    let missing = |module: &str| {
        let folder = options.rtl.as_deref().unwrap_or(scratch.path()).display();
        Error::input(format!("the Verilog in {folder} has no module {module}"))
            .help("check the folder, and `name` in the config")
    };

    let mut claims = Claims::default();
    let (address_top, bist_top) = (format!("{}_addr", design.name), format!("{}_bist", design.name));
    let address_bench = Bench::compile(&workshop, &address_top, &rtl::address_ports(design), None)?;
    let compile_bist =
        |bist: &Bist| Bench::compile(&workshop, &bist_top, &rtl::bist_ports(design, bist), None);
    let bist_bench = design.bist.as_ref().map(compile_bist).transpose()?.flatten();
    let wrapper_top = format!("{}_wrapper", design.name);
    let with_model = design
        .wrapper
        .as_ref()
        .map(|wrapper| shim::with_model(&sources, wrapper, scratch.path()))
        .transpose()?
        .flatten();
    let wrapper_workshop = with_model.as_ref().map(|sources| Workshop { sources, ..workshop });
    let (mut fault_bench, wrapper_bench) = (None, std::cell::OnceCell::new());
    let mut jobs: Vec<Box<dyn Job>> = Vec::new();
    match &address_bench {
        Some(bench) => {
            let script = AddressScript::new(design, options.max_clocks);
            script.claim(&address_top, &mut claims);
            jobs.push(Box::new(Playback { bench, script: Arc::new(script), march: None }));
        }
        None if design.bist.is_none() => return Err(missing(&address_top)),
        None => claims
            .checked
            .push(format!("{address_top}: only through the BIST; it is not a module of its own here")),
    }
    if let Some(bist) = &design.bist {
        let bench = bist_bench.as_ref().ok_or_else(|| missing(&bist_top))?;
        let playback = |bench, runs, is_wrapped| {
            let script =
                Arc::new(BistScript { order: design.order.clone(), bist: bist.clone(), runs, is_wrapped });
            Playback { bench, script, march: Some(&bist.march) }
        };
        for runs in Planner::new(design, bist, &bist_top, options.max_clocks, &mut claims).controller() {
            jobs.push(Box::new(playback(bench, runs, false)));
        }
        match (&design.wrapper, &wrapper_workshop) {
            (Some(wrapper), Some(workshop)) => {
                let shim = (Shim::new(wrapper, &bist.memory, design.matrix().bits()), &wrapper.simulation);
                let bench =
                    Bench::compile(workshop, &wrapper_top, &rtl::wrapper_ports(design, bist), Some(shim))?
                        .ok_or_else(|| missing(&wrapper_top))?;
                let runs =
                    Planner::new(design, bist, &wrapper_top, options.max_clocks, &mut claims).wrapper();
                if !runs.is_empty() {
                    jobs.push(Box::new(playback(wrapper_bench.get_or_init(|| bench), runs, true)));
                }
            }
            (Some(wrapper), None) if wrapper.model.is_empty() => {
                claims.unchecked.push(format!(
                    "{wrapper_top}: there is no model of {}; set memory.model",
                    wrapper.module
                ));
            }
            (Some(wrapper), None) => {
                return Err(Error::input(format!("the model has no module {}", wrapper.module))
                    .help("check memory.module and memory.model"));
            }
            (None, _) => {}
        }
        if let Some(sample) = &options.faults {
            fault_bench = FaultBench::compile(
                &workshop,
                &bist_top,
                (design, bist),
                sample,
                options.max_clocks,
                &mut claims,
            )?;
        }
    }
    jobs.extend(
        fault_bench.iter().flat_map(|bench| bench.injections(HANDS)).map(|job| Box::new(job) as Box<dyn Job>),
    );

    let mut compared = 0;
    for (job, result) in jobs.iter().zip(run_all(&jobs)) {
        let comparison = result?;
        compared += comparison.clocks;
        if let Some(mut mismatch) = comparison.mismatch {
            mismatch.waveform = job.record(mismatch.clock).ok();
            return Ok(Outcome { compared, verdict: Err(mismatch) });
        }
    }
    Ok(Outcome { compared, verdict: Ok(claims) })
}

/// Runs the jobs on all cores and returns their results in order. Once one
/// goes wrong no more are begun, so the list is short only after such a result.
fn run_all(jobs: &[Box<dyn Job + '_>]) -> Vec<Result<Comparison>> {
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
