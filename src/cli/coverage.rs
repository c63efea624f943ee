//! `bistgen coverage`.

use super::console::Console;
use super::faults::{self, Draw, Faults};
use super::settings::Settings;
use super::{Checks, folder};
use crate::address::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::config::{Config, Key};
use crate::coverage::compare::DefectQuestions;
use crate::coverage::study::{Questions, Study};
use crate::coverage::{fitting, order};
use crate::design::chip::{Chip, Member};
use crate::design::{Design, MemoryTest, Order, solve};
use crate::emit::report::{self, coverage::ChipCoverage};
use crate::fault::{Class, DefectClass, FaultSet, OrderClass};

use clap::value_parser;
use itertools::{Either, Itertools};
use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;

/// The other orders that proposed runs may use.
const ORDERS: usize = 15;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen coverage --march MATS+
  bistgen coverage --faults all --html coverage.html
  bistgen coverage soc.toml --html chip.html")]
pub struct CoverageArgs {
    /// The faults to simulate
    #[arg(long, value_name = faults::VALUE_NAME, default_value = "static")]
    faults: PathBuf,
    /// List each case with its detecting read, or with its escape
    #[arg(long)]
    cases: bool,
    /// Also estimate the share that is caught at N random placements
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=10_000_000))]
    placements: Option<u32>,
    /// Judge the test of march.in_field
    #[arg(long)]
    in_field: bool,
    /// Compare the library's tests on these faults
    #[arg(long)]
    compare: bool,
    /// Find the shortest library test that covers these classes; for those of --faults order, the orders of its runs
    #[arg(long, value_name = "CLASS,...", value_delimiter = ',')]
    require: Vec<String>,
    /// Follow coverage over this many runs
    #[arg(long, value_name = "F", default_value_t = 12, value_parser = value_parser!(u16).range(1..=1000))]
    runs: u16,
    /// The trials of each experiment over several runs
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u32).range(2..=200_000))]
    trials: u32,
    /// Propose backgrounds and orders that reach this share of the patterns of K cells
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    goal: Option<f64>,
    /// Also write the report as a web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Overwrite a FILE that bistgen did not write
    #[arg(long, requires = "html")]
    force: bool,
    #[command(flatten)]
    draw: Draw,
    #[command(flatten)]
    settings: Settings,
}

impl CoverageArgs {
    /// The config of the test that is to be judged, of those that the memory of `config` has.
    fn meant(&self, config: Config) -> Result<Config> {
        if !self.in_field || config.keeps_contents() {
            return Ok(config);
        }
        config.for_the_field().ok_or_else(|| {
            Error::input("--in-field is for a memory that has a test for the field")
                .help("set march.in_field")
        })
    }

    /// Whether they ask for more than a table of classes.
    fn asks_more(&self) -> bool {
        self.cases
            || self.compare
            || !self.require.is_empty()
            || self.placements.is_some()
            || self.goal.is_some()
    }
}

fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse::<f64>().ok().filter(|&n| (1.0..=100.0).contains(&n));
    number.map(|n| n / 100.0).ok_or("write a percentage from 1 to 100, such as 95")
}

pub fn run(args: &CoverageArgs, console: Console) -> Result<Checks> {
    let config = args.settings.read(console)?;
    if args.settings.means_all(&config) {
        return of_chip(args, &config, console);
    }
    let config = faults::sized(args.meant(args.settings.one_of(config)?)?);
    if config.memory.is_some_and(|memory| memory.ports.is_rom()) {
        return of_rom(args, &config, console);
    }
    let order = Order::new(&config)?;
    let memory_test = MemoryTest::new(&config, &order)?;
    console.warn(&order.warnings);
    if let Some(path) = &args.html
        && !args.force
    {
        folder::check_own(path, report::coverage::STAMP)?;
    }
    let questions = questions(args, &config, &memory_test)?;

    let bar = console.progress(questions.work(), "cases");
    let study = Study::new(&memory_test, &questions, &|cases| bar.inc(cases as u64));
    bar.finish_and_clear();

    if let Some(path) = &args.html {
        folder::write_file(path, report::coverage::html(&study))?;
    }
    if study.proposal.as_ref().is_some_and(|proposal| !proposal.is_reached) {
        console.say("warning", "the proposed runs do not reach the goal; lower it, or --cells");
    }
    console.result(
        || report::coverage::json(&study, args.cases),
        || report::coverage::text(&study, args.cases),
    )?;
    Ok(Checks::Held)
}

/// A row for each memory.
fn of_chip(args: &CoverageArgs, config: &Config, console: Console) -> Result<Checks> {
    if args.asks_more() {
        let cause = "--cases, --compare, --require, --placements and --goal take one memory of a chip";
        return Err(Error::input(cause).help("pass --memory NAME"));
    }
    let chip = &Chip::new(config)?;
    console.warn(&chip.warnings);
    if let Some(path) = &args.html
        && !args.force
    {
        folder::check_own(path, report::coverage::STAMP)?;
    }
    let (bar, mut known) = (console.progress(chip.memories.len(), "memories"), HashMap::new());
    let mut classes = |member: &Member| {
        if let Some(rom) = &chip.bist_of(member).rom {
            return Ok(rom.faults.iter().map(|&(name, cases)| (name.to_owned(), cases, cases)).collect());
        }
        // A test with `keep_contents` finds nothing in a memory that it leaves out.
        let is_left_out = args.in_field && chip.bist_of(member).keeping().is_none();
        let of_memory = chip.config_of(member, config);
        let of_memory = if is_left_out { of_memory } else { args.meant(of_memory)? };
        let order = if of_memory.shared.orders.is_empty() {
            chip.order_of(member)
        } else {
            &chip.design_of(member).order
        };
        let memory_test = MemoryTest::new(&of_memory, order)?;
        let classes = match known.entry(memory_test.clone()) {
            Entry::Occupied(alike) => Vec::clone(alike.get()),
            Entry::Vacant(new) => new
                .insert(
                    Study::new(&memory_test, &questions(args, &of_memory, &memory_test)?, &|_| ())
                        .summaries(),
                )
                .clone(),
        };
        Ok(classes
            .into_iter()
            .map(|(name, detected, total)| (name, if is_left_out { 0 } else { detected }, total))
            .collect())
    };
    let each = chip.memories.iter().map(|member| {
        bar.inc(1);
        classes(member).map_err(|error: Error| error.after(&format!("memory {}", member.name)))
    });
    let classes = each.collect::<Result<_>>();
    bar.finish_and_clear();
    let coverage = ChipCoverage { chip, classes: classes? };
    if let Some(path) = &args.html {
        folder::write_file(path, coverage.html())?;
    }
    console.result(|| coverage.json(), || coverage.text())?;
    Ok(Checks::Held)
}

/// The fault primitives need writes, so a ROM has classes of its own.
fn of_rom(args: &CoverageArgs, config: &Config, console: Console) -> Result<Checks> {
    let design = Design::new(config)?;
    let is_set = ["static", "all", "defects"].iter().any(|set| args.faults.as_os_str() == *set);
    let asks_more = args.asks_more() || args.html.is_some();
    let (Some(rom), true) = (design.bist.as_ref().and_then(|bist| bist.rom.as_ref()), is_set && !asks_more)
    else {
        let error = config.error(
            &[Key::MemoryPortType],
            "a ROM takes no writes, so its coverage is one table of its own classes",
        );
        return Err(error.help("pass no flag but --json"));
    };
    console.warn(&design.warnings);
    console.result(|| report::coverage::rom::json(rom), || report::coverage::rom::text(rom))?;
    Ok(Checks::Held)
}

fn questions(args: &CoverageArgs, config: &Config, memory_test: &MemoryTest) -> Result<Questions> {
    let Faults { sets, classes } = Faults::load(&args.faults, &args.draw)?;
    let (cells, seed) = (usize::from(args.draw.cells), args.draw.seed);
    let with_orders = |goal: f64| {
        if memory_test.depth < cells as u128 {
            let error = Error::input(format!(
                "a memory of {} words has no pattern of {cells} cells",
                memory_test.depth
            ));
            return Err(error.help("lower --cells"));
        }
        if memory_test.march.is_transparent() {
            let cause =
                "--goal chooses backgrounds, and a transparent test has the memory's contents as its own";
            return Err(config.error(&[Key::MarchTransparent], cause).help("remove one of them"));
        }
        let orders = if config.address.architecture.holds_several_orders() { ORDERS } else { 0 };
        let others = solve(config)?.variants(orders, seed).matrices.into_iter().filter(Matrix::is_complete);
        Ok((goal, others.collect()))
    };
    let fits = |class: &Class| !fitting(memory_test, class).is_empty();
    // A class of the user's own list comes first.
    let of_order = |name: &str| {
        let is_of_the_set = classes.iter().any(|class| class.name.eq_ignore_ascii_case(name.trim()));
        if is_of_the_set { None } else { OrderClass::named(name) }
    };
    let (required_of_order, mut names): (Vec<_>, Vec<_>) = args
        .require
        .iter()
        .partition_map(|name| of_order(name).map_or(Either::Right(name.clone()), Either::Left));
    let counted = if sets.contains(&FaultSet::Defects) { DefectClass::ALL.to_vec() } else { Vec::new() };
    let mut of_defects = DefectQuestions { required: faults::take_defects(&mut names, &classes), counted };
    if !of_defects.counted.is_empty() && (args.cases || args.placements.is_some()) {
        let error = Error::input(
            "--cases and --placements are for faults of the cells, and the gross defects are only counted",
        );
        return Err(error.help("leave the flag out"));
    }
    let is_of_order = sets.contains(&FaultSet::Order);
    if is_of_order || !required_of_order.is_empty() {
        order::check(memory_test)?;
    }
    if is_of_order && (args.compare || args.placements.is_some()) {
        let cause = "--compare and --placements are for faults of the cells; those of the address order are judged at every place";
        return Err(Error::input(cause).help("leave the flag out, or name classes with --require"));
    }
    let required: Option<Vec<Class>> =
        match (names.is_empty() && of_defects.required.is_empty(), args.compare) {
            (true, compare) => compare.then(|| classes.iter().filter(|class| fits(class)).cloned().collect()),
            (false, _) => {
                Some(faults::named(&names, &classes, cells, ", slow-pin, slow-line, open and together-K")?)
            }
        };
    if args.compare && args.require.is_empty() {
        of_defects.required.clone_from(&of_defects.counted);
    }
    let is_of_nothing = |required: &[Class]| required.is_empty() && of_defects.required.is_empty();
    // Any test would cover a class with no case.
    if required.as_ref().is_some_and(|required| is_of_nothing(required) || !required.iter().all(fits))
        || !required_of_order.iter().all(|class| order::classes(memory_test).contains(class))
    {
        let cause = format!(
            "a memory of {} x {} has no room for a class that is to be covered",
            memory_test.depth, memory_test.width
        );
        return Err(Error::input(cause).help("set --depth and --width"));
    }
    Ok(Questions {
        opens: sets.contains(&FaultSet::Decoder),
        orbits: sets.contains(&FaultSet::Pattern) || args.goal.is_some(),
        cells,
        runs: args.runs.into(),
        trials: args.trials as usize,
        placements: args.placements.map(|count| count as usize),
        goal: args.goal.map(with_orders).transpose()?,
        required,
        of_order: if is_of_order { order::classes(memory_test) } else { Vec::new() },
        required_of_order: required_of_order.into_iter().dedup().collect(),
        of_defects,
        max_flips: config.address.max_flips,
        seed,
        classes,
    })
}
