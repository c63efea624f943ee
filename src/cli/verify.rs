//! `bistgen verify`.

use super::Checks;
use super::console::Console;
use super::faults::{self, Draw, Faults};
use super::insert::Located;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::config::Config;
use crate::coverage::order;
use crate::design::Design;
use crate::design::MemoryTest;
use crate::design::chip::Chip;
use crate::emit::Product;
use crate::fault::FaultSet;
use crate::inspect::{advise, examine};
use crate::tools::{Cache, Site};
use crate::verify::Simulated;
use crate::verify::{
    ChipChecks, FaultSample, Kept, Launcher, Options, Simulator, Sources, check_inserted, expose, grade,
    json, member_in, prove, prove_chip, report, simulate, work,
};
use itertools::Itertools;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen verify --rtl rtl_out
  bistgen verify --formal
  bistgen verify --depth 1M --width 32 --simulator verilator")]
pub struct VerifyArgs {
    /// Check the Verilog files in DIR as they are, instead of fresh ones
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,
    /// Check your design with the self-test in it, as `insert` wrote it to DIR
    #[arg(long, value_name = "DIR", conflicts_with_all = ["rtl", "formal", "mutants", "faults", "launcher"])]
    inserted: Option<PathBuf>,
    /// The simulator to run; Verilator is for large memories, and cannot see X [default: icarus, or for a chip the quicker one]
    #[arg(long, value_enum)]
    simulator: Option<Simulator>,
    /// Prove the properties with Yosys and ABC, instead of simulating
    #[arg(long, conflicts_with_all = ["mutants", "faults", "simulator", "max_clocks"])]
    formal: bool,
    /// Grade the regression by N mutants of the netlist, instead of simulating
    #[arg(long, value_name = "N", conflicts_with_all = ["faults", "simulator"], value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    mutants: Option<u32>,
    /// Measure which stuck-at faults in the self-test's own gates its tests expose, instead of simulating
    #[arg(long, conflicts_with_all = ["rtl", "inserted", "formal", "mutants", "faults", "simulator", "max_clocks", "launcher"])]
    self_check: bool,
    /// The most clocks of one pass, of one test, and of all runs with a fault [default: 1500000, or 100000000 in Verilator]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..1 << 48))]
    max_clocks: Option<u64>,
    /// How long a simulator may make no progress, or a proof or one mutant's miter may take [default: 20, 300, 60]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
    /// Also run a sample of these faults through the RTL, and require the fault simulator's verdicts
    #[arg(long, value_name = faults::VALUE_NAME)]
    faults: Option<PathBuf>,
    /// The size of that sample
    #[arg(long, value_name = "N", default_value_t = 64, requires = "faults", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    sample: u32,
    /// Send the checks of a chip through this command, such as "srun -p short"
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["formal", "mutants"])]
    launcher: Option<String>,
    /// The checks in flight [default: the cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Where the results of proofs and of a chip's checks are kept [default: ~/.cache/bistgen]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Take no result from an earlier run, and keep none
    #[arg(long)]
    no_cache: bool,
    /// The checks that this job of a launcher is to make
    #[arg(long, hide = true, value_delimiter = ',', requires = "launcher")]
    internal_checks: Vec<usize>,
    #[command(flatten)]
    draw: Draw,
    #[command(flatten)]
    settings: Settings,
}

/// How long a job may take on a cluster, with its wait in the queue.
const LONGEST_JOB: Duration = Duration::from_secs(86_400);

impl VerifyArgs {
    fn cache_folder(&self) -> Option<PathBuf> {
        let of_user =
            std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
        let of_user = of_user.or_else(|| Some(std::env::home_dir()?.join(".cache")));
        self.cache.clone().or(of_user.map(|folder| folder.join("bistgen")))
    }

    /// A user with no home to write to does without, unless the folder was asked for.
    fn kept(&self) -> Result<Kept> {
        match self.cache_folder().filter(|_| !self.no_cache).as_deref().map(Cache::open) {
            Some(Ok(cache)) => Ok(Kept::new(cache)),
            Some(Err(error)) if self.cache.is_some() => Err(error),
            _ => Ok(Kept::default()),
        }
    }

    fn launcher(&self) -> Result<Option<Launcher>> {
        let Some(command) = &self.launcher else { return Ok(None) };
        let site = Site { launcher: Site::launcher(command)?, limit: LONGEST_JOB };
        let shared = self.cache_folder().unwrap_or_else(|| ".".into());
        super::folder::make(&shared)?;
        Ok(Some(Launcher { site, shared }))
    }
}

pub fn run(args: &VerifyArgs, console: Console) -> Result<Checks> {
    if let (Some(jobs), []) = (args.jobs, &args.internal_checks[..]) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.into()).build_global();
        pool.map_err(|error| {
            Error::input(format!("cannot run {jobs} checks at once: {error}")).help("lower --jobs")
        })?;
    }
    if let Some(folder) = &args.inserted {
        return inserted(args, folder, console);
    }
    if args.self_check {
        return self_check(args, console);
    }
    let launcher = args.launcher()?;
    let (config, mut product, whole) = args.settings.product_and_chip(console)?;
    let (rtl, mut of_member) = (args.rtl.as_deref(), None);
    if let Some((folder, chip)) = rtl.zip(whole) {
        let member = &chip.memories[args.settings.member(&chip)?];
        of_member = member_in(folder, &chip, member)?;
        if of_member.is_some() {
            product = Product::Design(Box::new(chip.design_of(member).clone()));
            console.warn(&["this checks one memory's blocks, in a BIST that is built round them; leave --memory out to check the chip".to_owned()]);
        }
    }
    let findings = examine(product.designs())?;
    console.warn(&findings.warnings);
    let one_design = |flag: &str| match &product {
        Product::Design(design) => Ok(design),
        Product::Chip(_) => {
            Err(Error::input(format!("{flag} takes one memory of a chip")).help("pass --memory NAME"))
        }
    };
    let sample = |faults: &PathBuf| {
        let design = one_design("--faults")?;
        if design.bist.is_none() {
            return Err(Error::input("--faults needs a memory to put them in")
                .help("add a [memory], or pass --depth and --width"));
        }
        if design.bist.as_ref().is_some_and(|bist| bist.memory.ports.take_turns()) {
            let cause = "--faults needs the fault simulator's verdict on a whole test, and that leaves the two-port march out";
            return Err(Error::input(cause).help("check the march test with --set memory.port_type=1rw"));
        }
        let (memory_test, Faults { sets, classes }) =
            (MemoryTest::new(&config, &design.order)?, Faults::load(faults, &args.draw)?);
        let is_timed = sets.contains(&FaultSet::Order)
            || classes.iter().flat_map(|class| &class.cases).any(|case| case.is_dynamic());
        if is_timed && design.bist.as_ref().is_some_and(|bist| bist.throttle.is_some()) {
            let cause = "these faults mind idle clocks, and under a throttle the fault simulator gives only a lower bound for them";
            return Err(Error::input(cause).help("take static faults, or leave power.budget_mw out"));
        }
        let classes = if sets.contains(&FaultSet::Order) {
            order::check(&memory_test).map(|()| None)?
        } else {
            Some(classes)
        };
        Ok(FaultSample { memory_test, classes, count: args.sample as usize, seed: args.draw.seed })
    };
    let seconds = if args.formal {
        300
    } else if args.mutants.is_some() {
        60
    } else {
        20
    };
    let options = Options {
        // The gross defects are injected in any case.
        faults: args
            .faults
            .as_ref()
            .filter(|faults| faults.as_os_str() != "defects" || faults.is_file())
            .map(sample)
            .transpose()?,

        max_clocks: args.max_clocks,
        simulator: args.simulator,
        kept: args.kept()?,
        patience: Duration::from_secs(args.timeout.unwrap_or(seconds).into()),
    };
    let sources = |design| of_member.map_or_else(|| Sources::new(design, rtl), Ok);
    let holds = if args.formal {
        let proofs = match &product {
            Product::Design(design) => prove(design, &sources(design)?, &options)?,
            Product::Chip(chip) => console.with_checks(|advance| prove_chip(chip, rtl, &options, advance))?,
        };
        console.result(|| json::proofs(&proofs), || report::proofs_text(&proofs))?;
        proofs.hold()
    } else if let Some(count) = args.mutants {
        let design = one_design("--mutants")?;
        let (bar, seed) = (console.progress(count as usize, "mutants"), args.draw.seed);
        let grading = grade(design, &sources(design)?, &options, count as usize, seed, &|settled| {
            bar.inc(settled as u64)
        });
        bar.finish_and_clear();
        let grading = grading?;
        console.result(|| json::mutants(&grading, seed), || report::mutants_text(&grading, seed))?;
        grading.holds()
    } else {
        let simulator = args.simulator;
        if !findings.obstacles.is_empty() {
            let error = Error::input(findings.obstacles.join("; "));
            return Err(error.help(
                "correct memory.pins, where 0 and 1 tie a pin of any width, and check simulation.defines",
            ));
        }
        let outcome = match &product {
            Product::Design(_) if launcher.is_some() => {
                return Err(Error::input("--launcher spreads the checks of a chip, and this is one design")
                    .help("run the whole command through the launcher"));
            }
            Product::Design(design) => simulate(design, &sources(design)?, &options),
            Product::Chip(chip) => {
                let checks = ChipChecks::new(chip, rtl, &options, launcher.is_some())?;
                if !args.internal_checks.is_empty() {
                    return work(&checks, &args.internal_checks).map(|()| Checks::Held);
                }
                console.with_checks(|advance| checks.run(launcher.as_ref(), advance))
            }
        };
        let mut outcome = advised(outcome, &product)?;
        if let Ok(claims) = &mut outcome.verdict {
            claims.unchecked.extend(findings.unchecked);
        }
        console.result(|| json::simulation(&outcome, simulator), || report::simulation_text(&outcome))?;
        outcome.verdict.is_ok()
    };
    Ok(if holds { Checks::Held } else { Checks::Failed })
}

/// If `outcome` is a failure on a macro's model: the same, with each key that the model contradicts.
fn advised(outcome: Result<Simulated>, product: &Product) -> Result<Simulated> {
    let advice = || {
        let different = product
            .designs()
            .into_iter()
            .filter(|design| design.wrapper.as_ref().is_some_and(|wrapper| !wrapper.model.is_empty()));
        let different =
            different.dedup_by(|a, b| a.wrapper == b.wrapper && a.tested().memory == b.tested().memory);
        let of_design = |design: &Design| {
            let name = &design.wrapper.as_ref().expect("it has a model").module;
            advise(design).into_iter().map(|advice| format!("For {name}, {advice}.")).collect_vec()
        };
        Some(different.flat_map(of_design).unique().join("\n")).filter(|advice| !advice.is_empty())
    };
    match outcome {
        Ok(Simulated { compared, verdict: Err(mut mismatch) }) => {
            mismatch.hint =
                mismatch.hint.into_iter().chain(advice()).reduce(|hint, advice| format!("{hint}\n{advice}"));
            Ok(Simulated { compared, verdict: Err(mismatch) })
        }
        Err(error) if error.cause().starts_with("the model of") => Err(match advice() {
            Some(advice) => error.help(advice),
            None => error,
        }),
        other => other,
    }
}

/// The memories that are alike are measured once. It is a measurement, so faults that hide do not fail it.
fn self_check(args: &VerifyArgs, console: Console) -> Result<Checks> {
    let (config, product) = args.settings.product(console)?;
    let memories = match &product {
        Product::Design(design) if design.bist.is_none() => {
            return Err(Error::input("--self-check needs a memory to test")
                .help("add a [memory], or pass --depth and --width"));
        }
        Product::Design(design) => vec![(design.name.clone(), config)],
        Product::Chip(chip) => {
            let unlike = chip.memories.iter().unique_by(|member| &chip.collar_of(member).module);
            unlike.map(|member| (member.name.clone(), chip.config_of(member, &config))).collect()
        }
    };
    let measure = |(name, config): &(String, Config)| {
        let chip = Chip::new(&config.bare_chip())?;
        console
            .with_steps("batches of faults", "was of", |advance| expose(&chip, name, args.draw.seed, advance))
    };
    let exposures = memories.iter().map(measure).collect::<Result<Vec<_>>>()?;
    console.result(|| serde_json::json!({ "memories": exposures }), || report::exposures_text(&exposures))?;
    Ok(Checks::Held)
}

fn inserted(args: &VerifyArgs, folder: &Path, console: Console) -> Result<Checks> {
    let located = Located::new(&args.settings, console)?;
    let options = Options {
        simulator: args.simulator,
        faults: None,
        max_clocks: args.max_clocks,
        // A whole design may take long to compile.
        patience: Duration::from_secs(args.timeout.unwrap_or(300).into()),
        kept: args.kept()?,
    };
    let insertion = located.insertion()?;
    let outcome = console
        .with_steps("runs", "was of", |advance| check_inserted(&insertion, folder, &options, advance))?;
    console.result(|| json::simulation(&outcome, args.simulator), || report::simulation_text(&outcome))?;
    Ok(if outcome.verdict.is_ok() { Checks::Held } else { Checks::Failed })
}
