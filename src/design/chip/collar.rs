//! The collars of one controller.
//!
//! A controller of several memories runs a program that has room for the test of each. A memory takes the operations
//! that are inside its depth, in the phases that its own test has. What it gets is the whole test of an ordinary
//! design, with idle clocks put in. So the model, the proofs and the fault simulator need to know nothing of sharing.

use super::grouping::{lead, listed};
use crate::address::circuit::Architecture;
use crate::address::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::base::gf2::bits_for;
use crate::config::{Address, Config, Key, RunEntry, SharedTest};
use crate::design::repair::settling;
use crate::design::runs::{entries, lacks_a_plain_run, order_of};
use crate::design::sites::{mask_test, sites};
use crate::design::{Bist, Design, Order};
use crate::march::{MaskTest, Run};
use crate::memory::{Memory, Ports};
use itertools::Itertools;
use num_bigint::BigUint;
use std::sync::Arc;

/// What stands at one memory of a chip.
#[derive(Clone, Debug)]
pub struct Collar {
    /// The module that does its work. Memories that are alike have the same.
    pub module: String,
    /// The design that makes the same accesses alone. The collar holds its data block, its checker and its macro.
    pub design: Design,
    /// The config of that design.
    pub(super) config: Arc<Config>,
    /// For each phase of the controller's program, that of its own; `None` if it is idle then.
    pub phases: Vec<Option<usize>>,
    pub pipeline: usize,
    pub macro_pins: bool,
    /// Whether it has to stay busy after a failure, until the hub has told whether another test follows.
    pub retains: bool,
}

impl Collar {
    fn new(chip: &Config, name: &str, design: Design, config: Config, phases: Vec<Option<usize>>) -> Self {
        Self {
            module: format!("{}_{name}_collar", chip.name),
            design,
            phases,
            pipeline: config.location.pipeline,
            macro_pins: config.location.macro_pins,
            retains: false,
            config: Arc::new(config),
        }
    }

    pub fn bist(&self) -> &Bist {
        self.design.tested()
    }

    /// The phase of the controller's program in which it has this `phase` of its own.
    pub fn shared_phase(&self, phase: usize) -> usize {
        self.phases.iter().position(|&each| each == Some(phase)).expect("each of its phases has one")
    }

    /// The clocks from an operation in the hub until the hub learns how its read went.
    pub fn round_trip(&self) -> usize {
        2 * self.pipeline + self.bist().memory.round_trip()
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.pipeline, self.macro_pins, self.retains) == (other.pipeline, other.macro_pins, other.retains)
            && self.design.is_like(&other.design)
    }
}

fn memory(config: &Config) -> Memory {
    config.memory.expect("a chip's configs all have a memory")
}

/// The design of the controller of this `name`, and the collars of these `members` of `chip`. `config` is that of
/// their lead, and `order` meets it.
pub fn arrange(
    chip: &Config,
    name: &str,
    config: &Config,
    members: &[usize],
    order: Order,
) -> Result<(Design, Vec<Collar>)> {
    let lead_name = listed(chip, lead(chip, members)).0;
    let of_lead = |error: Error| error.after(&format!("memory {lead_name}"));
    let design;
    let mut collars = Vec::new();
    if members.len() == 1 {
        design = Design::around(config, order).map_err(of_lead)?;
        let phases = (0..design.tested().phases()).map(Some).collect();
        collars.push(Collar::new(chip, lead_name, design.clone(), config.clone(), phases));
    } else {
        let mut config = config.clone();
        config.shared = shared_test(chip, members)?;
        let alone = Design::around(&config, order).map_err(of_lead)?;
        let bist = covering(chip, &config, members, &alone.order).map_err(of_lead)?;
        design =
            Design { name: format!("{}_hub_{name}", chip.name), bist: Some(bist), wrapper: None, ..alone };
        for &number in members {
            collars.push(under(chip, number, &design, &config.shared)?);
        }
    }
    let is_staged = collars.iter().any(|collar| collar.pipeline > 0);
    for collar in &mut collars {
        collar.retains = is_staged && collar.bist().repair.is_some();
    }
    Ok((design, collars))
}

/// What any of these `members` of `chip` needs of the test.
fn shared_test(chip: &Config, members: &[usize]) -> Result<SharedTest> {
    let mut shared = SharedTest::default();
    for &number in members {
        let (name, config) = listed(chip, number);
        let (asked, memory) = (config.options.mask_test, memory(config));
        shared.adds_solid_run |= lacks_a_plain_run(config);
        shared.asks_for_mask_test |= asked != MaskTest::None;
        if mask_test(config, asked) != MaskTest::None {
            let bits = config.scramble.as_ref().map(Matrix::bits).or(config.address.bits);
            let words =
                sites(config, &memory, bits.unwrap_or(bits_for(memory.depth)), mask_test(config, asked));
            shared.sites.extend(words.map_err(|error| error.after(&format!("memory {name}")))?.words());
        }
    }
    shared.sites = shared.sites.into_iter().unique().collect();
    Ok(shared)
}

/// The test of `lead`, with as many data bits, mask bits, ports and clocks of latency as any of the `members` has.
fn covering(chip: &Config, lead: &Config, members: &[usize], order: &Order) -> Result<Bist> {
    let is_rom = memory(lead).ports.is_rom();
    let mut most = Memory {
        read_latency: 0,
        registered: false,
        has_clock_gate: false,
        spare_rows: 0,
        spare_columns: 0,
        segments: Default::default(),
        repair: None,
        ..memory(lead)
    };
    most.ports =
        Ports::covering(&members.iter().map(|&number| memory(listed(chip, number).1).ports).collect_vec());
    let (mut lanes, mut asked) = (None, MaskTest::None);
    for &number in members {
        let config = listed(chip, number).1;
        let memory = memory(config);
        most.read_latency = most.read_latency.max(memory.round_trip());
        most.has_select |= memory.has_select;
        most.changeover = most.changeover.max(memory.changeover);
        if !is_rom {
            most.width = most.width.max(memory.width);
        }

        if mask_test(config, config.options.mask_test) != MaskTest::None {
            lanes = lanes.max(memory.mask_bits());
        }
        if asked == MaskTest::None {
            asked = config.options.mask_test;
        }
    }
    most.mask_granularity =
        lanes.and_then(|lanes| (1..=most.width).rfind(|&grain| most.width.div_ceil(grain) >= lanes));
    // Each collar has its own final word.
    let mut lead = lead.clone();
    lead.instance.chain.clear();
    let has_final_word = members.iter().any(|&number| listed(chip, number).1.options.final_word.is_some());
    lead.options.final_word = has_final_word.then(BigUint::default);
    for &number in members {
        let config = listed(chip, number).1;
        let settling = settling(config, &memory(config), order.matrix.bits());
        lead.shared.settling = lead.shared.settling.max(settling);
    }
    Bist::with_mask_test(&lead, most, order, asked)
}

/// The collar of memory `number` of `chip`, under a `controller` that it shares.
fn under(chip: &Config, number: usize, controller: &Design, shared: &SharedTest) -> Result<Collar> {
    let (name, given) = listed(chip, number);
    let refuse = |key, cause: &str| {
        let error = given.error(&[key, Key::MemoryController], format!("memory {name}: {cause}"));
        error.help("give it another controller")
    };
    let (depth, all_bits) = (memory(given).depth, controller.matrix().bits());
    let is_deepest = depth == controller.tested().memory.depth;
    let bits =
        if is_deepest { all_bits } else { given.address.bits.unwrap_or(bits_for(depth)).min(all_bits) };
    if bits < all_bits && !controller.matrix().is_complete() {
        return Err(refuse(
            Key::AddressAllowPartial,
            "its controller's V is partial, and may miss all its words",
        ));
    }
    let config = pinned(given, controller, shared, bits);
    let made = config.and_then(|config| Ok((Design::new(&config)?, config)));
    let (design, mut config) = made.map_err(|error| error.after(&format!("memory {name}")))?;
    if design.tested().tests != controller.tested().tests {
        return Err(refuse(Key::MarchRuns, "its runs have other tests than those of its controller"));
    }

    let first = (controller.matrix().clone(), controller.order.start);
    let walked = |run: &Run| run.order.clone().unwrap_or_else(|| first.clone());
    let is_match = |run: &Run, of_controller: &Run| {
        let order = run.order.clone().unwrap_or_else(|| within(&first, bits));
        (run.test, run.is_added) == (of_controller.test, of_controller.is_added)
            && order == within(&walked(of_controller), bits)
    };
    let phases =
        phases(design.tested(), controller.tested(), is_match).map_err(|(key, cause)| refuse(key, cause))?;
    let taken = controller.tested().runs.iter().zip(&phases).filter(|(_, phase)| phase.is_some());
    config.shared.orders = taken.map(|(run, _)| walked(run)).collect();
    Ok(Collar::new(chip, name, design, config, phases))
}

/// What a memory with so many address `bits` sees of an order.
fn within((matrix, start): &(Matrix, u64), bits: usize) -> (Matrix, u64) {
    if bits < matrix.bits() { matrix.within(*start, bits) } else { (matrix.uncut(), *start) }
}

/// The `given` config of a memory, with the orders that it sees of those of its `controller`.
fn pinned(given: &Config, controller: &Design, shared: &SharedTest, bits: usize) -> Result<Config> {
    let (matrix, start) = within(&(controller.matrix().clone(), controller.order.start), bits);
    let mut config = given.clone();
    config.shared = shared.clone();
    config.address = Address {
        matrix: Some(matrix),
        start: Some(start.into()),
        allow_partial: given.address.allow_partial || !controller.matrix().is_complete(),
        architecture: Architecture::Direct,
        ..Address::default()
    };
    config.options.is_movi = false;
    config.options.runs.clear();
    for entry in entries(given, controller.matrix().bits()) {
        let order = order_of(&entry, given, &controller.order)?;
        let (matrix, start) = if order.0.is_complete() { within(&order, bits) } else { order };
        config.options.runs.push(RunEntry {
            matrix: Some(matrix),
            start: Some(start.into()),
            order: None,
            ..entry
        });
    }
    Ok(config)
}

/// For each phase of the `shared` test, that of the test of one `memory`. `is_match` tells whether a run of the
/// shared test gives the order of one of the memory's.
fn phases(
    memory: &Bist,
    shared: &Bist,
    is_match: impl Fn(&Run, &Run) -> bool,
) -> std::result::Result<Vec<Option<usize>>, (Key, &'static str)> {
    let mut phases = vec![None; shared.phases()];
    let (turns, all_turns) = (memory.memory.ports.turns(), shared.memory.ports.turns());
    let (runs, all_runs) = (memory.runs.len() / turns, shared.runs.len() / all_turns);
    let mut free = 0..all_runs;
    for run in 0..runs {
        let cause = "its runs are not among those of the first of its controller's deepest memories";
        let found =
            free.find(|&at| is_match(&memory.runs[run], &shared.runs[at])).ok_or((Key::March, cause))?;
        for turn in 0..turns {
            phases[turn * all_runs + found] = Some(turn * runs + run);
        }
    }
    // The steps of the write-mask test, and then those of the pin test. The shared test has at least as many of each.
    let (mut first, mut shared_first) = (memory.runs.len(), shared.runs.len());
    for (steps, all_steps) in
        [(memory.mask_steps, shared.mask_steps), (memory.pin_steps(), shared.pin_steps())]
    {
        for step in 0..steps {
            phases[shared_first + step / turns * all_turns + step % turns] = Some(first + step);
        }
        first += steps;
        shared_first += all_steps;
    }
    if !memory.pairs.is_empty() {
        if !memory.pairs.iter().map(|pair| pair.offset).eq(shared.pairs.iter().map(|pair| pair.offset)) {
            return Err((
                Key::MemoryColumnMux,
                "its two-port march needs other neighbours than its controller goes to",
            ));
        }
        for round in 0..memory.rounds() {
            phases[shared_first + round] = Some(first + round);
        }
    }
    if memory.final_word.is_some() {
        phases[shared.testing_phases()] = Some(memory.testing_phases());
    }
    Ok(phases)
}
