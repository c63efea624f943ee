//! `bistgen yield`.

use super::Checks;
use super::console::Console;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::config::Config;
use crate::coverage::fuse_demand::FuseDemand;
use crate::coverage::repair_yield::{Defects, as_repaired, rows};
use crate::design::chip::Chip;
use crate::emit::report::table::Section;
use crate::emit::report::text::{fact, page};
use crate::explore::spares::{with_spares, wrapper_areas};
use crate::memory::MAX_REPAIR;
use crate::tools::Site;
use clap::value_parser;
use itertools::{Itertools, iproduct};
use serde::Serialize;
use std::time::Duration;

const SERVED: [f64; 4] = [0.9, 0.99, 0.999, 1.0];
const SYNTHESIS_TIME: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen yield --density 20
  bistgen yield soc.toml --memory dcache --density 20 --row-defects 10 --column-defects 15 --spares 4")]
pub struct YieldArgs {
    /// The mean number of defects in a megabit (2^20 cells)
    #[arg(long, value_name = "DEFECTS", value_parser = |text: &str| within(text, 1e9))]
    density: f64,
    /// The share of them that kill a whole row
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = |text: &str| within(text, 100.0))]
    row_defects: f64,
    /// The share of them that kill a whole column
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = |text: &str| within(text, 100.0))]
    column_defects: f64,
    /// Try up to so many spare rows, and as many spare columns
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=MAX_REPAIR as i64))]
    spares: u8,
    /// The dies that are simulated
    #[arg(long, value_name = "N", default_value_t = 100_000, value_parser = value_parser!(u32).range(100..=10_000_000))]
    trials: u32,
    /// Chooses their defects
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Do not measure the logic, which needs Yosys
    #[arg(long)]
    no_area: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Serialize)]
struct YieldJson {
    trials: u32,
    seed: u64,
    #[serde(flatten)]
    memory: Option<MemoryJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chip: Option<ChipJson>,
}

#[derive(Serialize)]
struct MemoryJson {
    defects: f64,
    area_unit: Option<String>,
    choices: Vec<SpareChoice>,
}

/// A chip with the spares that its config gives it.
#[derive(Serialize)]
struct ChipJson {
    r#yield: f64,
    fuse_words: Vec<FuseWords>,
}

/// What serves this `share` of the dies that can be repaired.
#[derive(Serialize)]
struct FuseWords {
    share: f64,
    at_once: usize,
    in_steps: usize,
}

#[derive(Serialize)]
struct SpareChoice {
    spare_rows: usize,
    spare_columns: usize,
    r#yield: f64,
    margin: f64,
    /// Over those of the array with no spares.
    spare_cells: f64,
    word_bits: usize,
    most_tests: usize,
    area: Option<f64>,
}

fn within(text: &str, most: f64) -> std::result::Result<f64, String> {
    let number = text.trim_end_matches('%').parse().ok().filter(|number| (0.0..=most).contains(number));
    number.ok_or_else(|| format!("write a number from 0 to {most}"))
}

pub fn run(args: &YieldArgs, console: Console) -> Result<Checks> {
    if args.row_defects + args.column_defects > 100.0 {
        return Err(Error::input("--row-defects and --column-defects are more than 100 % together")
            .help("lower one of them"));
    }
    let defects = Defects {
        density: args.density,
        of_rows: args.row_defects / 100.0,
        of_columns: args.column_defects / 100.0,
    };
    let config = args.settings.read(console)?;
    let chip =
        (config.is_chip() && !args.settings.picks_a_memory()).then(|| Chip::new(&config)).transpose()?;
    let chip = chip.filter(|chip| chip.repairs().next().is_some()).map(|chip| {
        let demand = FuseDemand::new(&chip, defects, args.trials as usize, args.seed);
        let words =
            |share| demand.serving(share).map(|[at_once, in_steps]| FuseWords { share, at_once, in_steps });
        ChipJson {
            r#yield: demand.at_once.len() as f64 / f64::from(args.trials),
            fuse_words: SERVED.into_iter().filter_map(words).collect(),
        }
    });
    let is_of_the_chip_alone = chip.is_some() && args.settings.means_all(&config);
    let memory = (!is_of_the_chip_alone)
        .then(|| choices(args, &args.settings.one_of(config)?, defects))
        .transpose()?;
    let result = YieldJson { trials: args.trials, seed: args.seed, memory, chip };
    console.result(|| &result, || result.text())?;
    Ok(Checks::Held)
}

/// What each number of spares does for the memory of `config`.
fn choices(args: &YieldArgs, config: &Config, defects: Defects) -> Result<MemoryJson> {
    let memory = config.memory.ok_or_else(|| {
        Error::input("a yield is that of a memory").help("add a [memory], or pass --depth and --width")
    })?;
    let (most, segments) = (usize::from(args.spares), memory.segments.count());
    let counts = iproduct!(
        0..=if rows(&memory) > 1 { most } else { 0 },
        (0..=MAX_REPAIR.min(most * segments)).step_by(segments)
    )
    .map(<[usize; 2]>::from)
    .collect_vec();
    let designs: Vec<_> = counts.iter().map(|&spares| with_spares(config, memory, spares)).try_collect()?;
    let site = Site { launcher: Vec::new(), limit: SYNTHESIS_TIME };
    let measured = (!args.no_area).then(|| wrapper_areas(config, &designs, &site)).transpose()?;
    let memory = as_repaired(memory, config.instance.steering().is_physical);
    let yields = defects.yields(&memory, &counts, args.trials as usize, args.seed);
    let cells = |spares| Defects { density: 1.0, ..defects }.mean(&memory, spares);
    let choice = |(at, &spares): (usize, &[usize; 2])| {
        let repair = designs[at].bist.as_ref().and_then(|bist| bist.repair.as_ref());
        SpareChoice {
            spare_rows: spares[0],
            spare_columns: spares[1],
            r#yield: yields[at].mean,
            // If all dies or none were usable, the true share is within three of that.
            margin: yields[at].margin.max(3.0 / f64::from(args.trials)),
            spare_cells: cells(spares) / cells([0; 2]) - 1.0,
            word_bits: repair.map_or(0, |repair| repair.spares.word_bits()),
            most_tests: repair.map_or(1, |repair| repair.spares.most_tests()),
            area: measured.as_ref().map(|(_, areas)| areas[at] - areas[0]),
        }
    };
    Ok(MemoryJson {
        defects: defects.mean(&memory, [0; 2]),
        choices: counts.iter().enumerate().map(choice).collect(),
        area_unit: measured.map(|(method, _)| {
            method.library.map_or("transistors".to_owned(), |library| format!("the units of {library}"))
        }),
    })
}

impl YieldJson {
    fn text(&self) -> String {
        let of_memory = self
            .memory
            .iter()
            .map(|memory| fact("Defects", format!("{:.4} in a mean memory with no spares", memory.defects)));
        let of_chip = self.chip.iter().map(|chip| {
            fact("Yield", format!("{:.2} % of the chips are good or can be repaired", 100.0 * chip.r#yield))
        });
        let dies = fact("Dies", format!("{}, by seed {}; the margins are for 95 %", self.trials, self.seed));
        page([
            of_memory.chain([dies]).chain(of_chip).collect(),
            self.memory.as_ref().map(MemoryJson::lines).unwrap_or_default(),
            self.chip.as_ref().map(ChipJson::lines).unwrap_or_default(),
        ])
    }
}

impl ChipJson {
    fn lines(&self) -> Vec<String> {
        let row = |words: &FuseWords| {
            vec![
                format!("{:.1} %", 100.0 * words.share),
                words.at_once.to_string(),
                words.in_steps.to_string(),
            ]
        };
        let head = ["of those dies", "in one burn", "with a burn for each spare"];
        Section::new("The chip.fuse_words that serve", &head, self.fuse_words.iter().map(row)).lines()
    }
}

impl MemoryJson {
    fn lines(&self) -> Vec<String> {
        let row = |choice: &SpareChoice| {
            vec![
                choice.spare_rows.to_string(),
                choice.spare_columns.to_string(),
                format!("{:.2} %", 100.0 * choice.r#yield),
                format!("{:.2}", 100.0 * choice.margin),
                format!("{:.2} %", 100.0 * choice.spare_cells),
                choice.area.map_or("-".to_owned(), |area| format!("{area:.0}")),
                choice.word_bits.to_string(),
                choice.most_tests.to_string(),
            ]
        };
        let head = ["rows", "columns", "yield", "±", "more cells", "logic", "fuses", "most tests"];
        let unit = self
            .area_unit
            .as_ref()
            .map(|unit| format!("The logic is what the repair adds to the wrapper, by Yosys, in {unit}."));
        Section::new("Yield by spares", &head, self.choices.iter().map(row)).note(unit).lines()
    }
}
