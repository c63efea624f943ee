//! Measures what a normal test and a forced one expose of the stuck-at faults in the self-test's own gates.

mod rig;

use super::elaborate::elaborate;
use super::{Advance, Sources};
use crate::base::error::{Error, Result};
use crate::base::gf2::{ones, support};
use crate::design::chip::Chip;
use crate::harness::Specified;
use crate::hw;
use crate::netlist::{Mutant, Netlist};
use crate::tools::YOSYS;
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rig::{BadCell, Mode, Rig, Verdicts};
use serde::Serialize;
use std::time::Duration;

const SYNTHESIS_TIME: Duration = Duration::from_secs(3600);
/// The most gates times clocks that a measurement takes, which is some minutes. Past that the faults are a sample.
const MOST_WORK: u128 = 200_000_000_000;
/// The copies of the emulator, and the most cells of a memory, each of which takes a word for those.
const COPIES: usize = 64;
const MOST_CELLS: u128 = 1 << 26;
/// The most data bits that get a stuck cell of each value.
const MOST_BAD_BITS: usize = 32;

/// What the tests of a good memory make of the faults in the self-test of one memory.
#[derive(Serialize)]
pub struct Exposure {
    pub memory: String,
    /// The faults in all, and those that were tried.
    pub total: usize,
    pub tried: usize,
    /// Those that change a verdict, and those that only change the clock of one.
    pub by_verdict: usize,
    pub by_length: usize,
    /// Those that the normal tests alone expose.
    pub unforced: usize,
    /// The memories with a stuck cell that each of the others was tried on.
    pub bad_memories: usize,
    pub hiding: Vec<Hiding>,
}

/// A fault that changes no verdict on a good memory, and lets a bad one pass.
#[derive(Serialize)]
pub struct Hiding {
    pub fault: String,
    /// Whether the test then takes another number of clocks.
    pub shows_in_length: bool,
    /// The bad memories that pass, and the first of them.
    pub passed: usize,
    pub example: String,
}

/// A test of a good memory, as the gates with no fault run it.
struct GoodRun {
    mode: Mode,
    clocks: [u64; 2],
}

struct Study<'a> {
    chip: &'a Chip,
    netlist: Netlist,
    runs: Vec<GoodRun>,
}

impl Study<'_> {
    /// Does `work` on the rig with these faults, one in each copy.
    fn on_rig<T>(&self, faults: &[Mutant], work: impl FnOnce(&Rig<'_>) -> T) -> T {
        let (netlist, switches) = self.netlist.switchable(faults);
        work(&Rig::new(self.chip, &netlist, &switches))
    }

    /// The copies in which the normal tests give a wrong verdict, those in which any does, and those in which one is untimely.
    fn expose(&self, faults: &[Mutant]) -> [u64; 3] {
        self.on_rig(faults, |rig| {
            let (all, mut exposed) = (ones(faults.len()), [0; 3]);
            for GoodRun { mode, clocks } in &self.runs {
                let Verdicts { passed, failed, untimely, .. } =
                    rig.test(*mode, None, all & !exposed[1], *clocks);
                exposed[1] |= all & !if mode.force_fail { failed } else { passed };
                exposed[2] |= untimely;
                if !mode.force_fail {
                    exposed[0] = exposed[1];
                }
            }
            exposed
        })
    }

    fn normal_runs(&self) -> impl Iterator<Item = &GoodRun> + Clone {
        self.runs.iter().filter(|run| !run.mode.force_fail)
    }

    /// A cell of each value in each of some data bits, for each test that finds it. They are in the first word, in the last, and at random.
    fn bad_memories(&self) -> Vec<(&GoodRun, BadCell)> {
        let (memory, mut rng) = (&self.chip.controllers[0].bist().memory, ChaCha8Rng::seed_from_u64(0));
        let (last, count) = (memory.depth as usize - 1, memory.width.min(MOST_BAD_BITS));
        let cell = |(number, (place, value)): (usize, (usize, bool))| BadCell {
            address: [0, last]
                .get(number / 2 % 4)
                .copied()
                .unwrap_or_else(|| rng.random_range(0..=last as u64) as usize),
            bit: place * memory.width / count,
            value,
        };
        // A narrow memory gets each bit several times.
        let places = (0..count).cycle().take(count.max(8));
        let cells = iproduct!(places, [false, true]).enumerate().map(cell).collect_vec();
        let is_found = |&(run, cell): &(&GoodRun, BadCell)| {
            self.on_rig(&[], |rig| rig.test(run.mode, Some(cell), 1, run.clocks).failed == 1)
        };
        iproduct!(self.normal_runs(), cells).collect_vec().into_par_iter().filter(is_found).collect()
    }

    /// Those of these `faults` that let some of the `bad` memories pass. Each comes with whether it is untimely.
    fn hiding(&self, faults: &[(Mutant, bool)], bad: &[(&GoodRun, BadCell)]) -> Vec<Hiding> {
        let passes = self.on_rig(&faults.iter().map(|fault| fault.0).collect_vec(), |rig| {
            bad.iter()
                .map(|&(run, cell)| rig.test(run.mode, Some(cell), ones(faults.len()), run.clocks).passed)
                .collect_vec()
        });
        let hiding = |copy: usize| {
            let passed = bad.iter().zip(&passes).filter(|(_, copies)| *copies >> copy & 1 == 1).collect_vec();
            let (run, BadCell { address, bit, value }) = passed[0].0;
            let mode = if run.mode.keep_contents { ", with keep_contents" } else { "" };
            Hiding {
                fault: self.netlist.describe(faults[copy].0),
                shows_in_length: faults[copy].1,
                passed: passed.len(),
                example: format!("bit {bit} of word {address} stuck at {}{mode}", u8::from(*value)),
            }
        };
        support(passes.iter().fold(0, |any, copies| any | copies)).map(hiding).collect()
    }
}

/// The measurement for `chip`, which has one memory whose pins are its ports. `memory` is the name to report.
pub fn expose(chip: &Chip, memory: &str, seed: u64, advance: Advance<'_>) -> Result<Exposure> {
    let bist = chip.controllers[0].bist();
    let too_large = || {
        Error::input(format!(
            "memory {memory} is too large for its self-test to be simulated with each fault"
        ))
        .help("measure a shallower one of the same width, with --depth")
    };
    let longest =
        bist.each_test().map(|test| chip.controllers[0].step_clocks_of(test)).max().unwrap_or_default();
    let longest = u64::try_from(longest)
        .ok()
        .filter(|_| bist.memory.depth * bist.memory.width as u128 <= MOST_CELLS)
        .ok_or_else(too_large)?;
    let (sources, specified) =
        (Sources::fresh(hw::chip_modules(chip)), Specified::plain(chip.top(), &chip.ports()));
    let netlist =
        elaborate(&sources, &specified, &[], SYNTHESIS_TIME)?.ok_or_else(|| YOSYS.broke("timed out", ""))?;
    let mut study = Study { chip, netlist, runs: Vec::new() };

    let bad_runs = 2 * bist.memory.width.clamp(8, MOST_BAD_BITS) * bist.each_test().count();
    let of_a_batch = study.netlist.size() as u128 * u128::from(longest) * (4 + bad_runs as u128 / 4);
    let batches = usize::try_from(MOST_WORK / of_a_batch).unwrap_or(usize::MAX);
    if batches == 0 {
        return Err(too_large());
    }
    let forced = [false, true].into_iter().take(1 + usize::from(chip.options.self_check));
    for (force_fail, keep_contents) in
        iproduct!(forced, [false, true].into_iter().take(bist.each_test().count()))
    {
        let (mode, most) = (
            Mode { keep_contents, force_fail },
            (longest + 2) * chip.most_forced_tests(&chip.memories) as u64,
        );
        let verdicts = study.on_rig(&[], |rig| rig.test(mode, None, 1, [0, most]));
        if [verdicts.passed, verdicts.failed][usize::from(force_fail)] != 1 {
            return Err(Error::input(format!(
                "the gates of {} give a wrong verdict with no fault",
                chip.top()
            ))
            .help("run `verify` without --self-check to see where"));
        }
        // A verdict that takes twice as long counts as none.
        study.runs.push(GoodRun { mode, clocks: [verdicts.clocks, 2 * verdicts.clocks] });
    }

    let mut faults = study.netlist.stuck_at_faults(seed);
    let total = faults.len();
    faults.truncate(batches.saturating_mul(COPIES));
    let steps = faults.len().div_ceil(COPIES);
    let exposed: Vec<_> =
        faults.par_chunks(COPIES).map(|batch| (study.expose(batch), advance(steps, memory)).0).collect();
    let count =
        |copies: fn(&[u64; 3]) -> u64| exposed.iter().map(|each| copies(each).count_ones() as usize).sum();
    let is = |number: usize, kind: usize| exposed[number / COPIES][kind] >> (number % COPIES) & 1 == 1;
    let left = faults
        .iter()
        .enumerate()
        .filter(|&(number, _)| !is(number, 1))
        .map(|(number, &fault)| (fault, is(number, 2)))
        .collect_vec();
    let bad = study.bad_memories();
    Ok(Exposure {
        memory: memory.to_owned(),
        total,
        tried: faults.len(),
        by_verdict: count(|each| each[1]),
        by_length: count(|each| each[2] & !each[1]),
        unforced: count(|each| each[0]),
        bad_memories: bad.len(),
        hiding: left.par_chunks(COPIES).flat_map_iter(|batch| study.hiding(batch, &bad)).collect(),
    })
}
