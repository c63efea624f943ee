//! Memories that have a collar each, under one sequencer in the hub.
//!
//! The sequencer runs the test of an *envelope*: a memory as deep, as wide and as slow as any of them. Each
//! takes the operations that are inside its depth, in the phases that its own test has. What it gets is
//! the whole test of an ordinary design, with idle clocks put in.

use super::grouping::{lead, listed, refusal};
use crate::address::circuit::Architecture;
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::base::gf2::bits_for;
use crate::config::{Address, Config, Key, RunEntry, SharedTest};
use crate::design::runs::{entries, lacks_a_plain_run, order_of};
use crate::design::sites::{mask_test, sites};
use crate::design::{Bist, Design, Order, march};
use crate::march::{MaskTest, Run};
use crate::memory::{MacroChoice, Memory, Ports};
use itertools::Itertools;
use std::sync::Arc;

/// A memory with a collar.
#[derive(Clone, Debug)]
pub struct Seat {
    /// The design that makes the same accesses alone. The collar holds its data block, its checker and its macro.
    pub design: Design,
    pub(super) config: Arc<Config>,
    /// For each phase of the controller's test, that of its own; `None` if it is idle then.
    pub phases: Vec<Option<usize>>,
    pub pipeline: usize,
    pub macro_pins: bool,
    /// Whether its collar has to stay busy after a failure, until the hub has told whether another test follows.
    pub retains: bool,
}

impl Seat {
    pub fn bist(&self) -> &Bist {
        bist(&self.design)
    }

    /// The phase of the controller's test in which it has one of its own.
    pub fn shared_phase(&self, own: usize) -> usize {
        self.phases.iter().position(|&phase| phase == Some(own)).expect("each of its phases has one")
    }
}

fn bist(design: &Design) -> &Bist {
    design.bist.as_ref().expect("a chip's designs all have a memory")
}

fn memory(config: &Config) -> Memory {
    config.memory.expect("a chip's configs all have a memory")
}

/// The design of the envelope, and the seats of these `members` of `chip`. `config` is that of their lead, with
/// the controller's name and activity; `order` meets it.
pub fn arrange(
    chip: &Config,
    config: &Config,
    members: &[usize],
    order: Option<Order>,
) -> Result<(Design, Vec<Seat>)> {
    let lead = lead(chip, members);
    members.iter().try_for_each(|&number| check_likeness(chip, number, lead))?;
    let mut envelope = envelope(config, &members.iter().map(|&number| listed(chip, number).1).collect_vec());
    envelope.shared_test = shared_test(chip, members)?;
    let design =
        order.map_or_else(|| Order::new(config), Ok).and_then(|order| Design::around(&envelope, order));
    let design = design.map_err(|error| error.after(&format!("memory {}", listed(chip, lead).0)))?;
    let mut seats: Vec<Seat> =
        members.iter().map(|&number| seat(chip, number, &design, &envelope.shared_test)).try_collect()?;
    let is_staged = seats.iter().any(|seat| seat.pipeline > 0);
    for seat in &mut seats {
        seat.retains = is_staged && seat.bist().repair.is_some();
    }
    Ok((Design { is_in_hub: true, ..design }, seats))
}

/// What any of these `members` of `chip` needs of the test.
fn shared_test(chip: &Config, members: &[usize]) -> Result<SharedTest> {
    let mut shared = SharedTest::default();
    for &number in members {
        let (name, own) = listed(chip, number);
        shared.adds_solid_run |= lacks_a_plain_run(own);
        shared.asks_for_mask_test |= own.options.mask_test != MaskTest::None;
        if mask_test(own) != MaskTest::None {
            let bits = own.scramble.as_ref().map(Matrix::bits).or(own.address.bits);
            let words = sites(own, &memory(own), bits.unwrap_or(bits_for(memory(own).depth)));
            shared.sites.extend(words.map_err(|error| error.after(&format!("memory {name}")))?.words());
        }
    }
    shared.sites = shared.sites.into_iter().unique().collect();
    Ok(shared)
}

/// Refuses a memory whose test is not that of its lead.
fn check_likeness(chip: &Config, number: usize, lead: usize) -> Result<()> {
    let ((_, own), (name, other)) = (listed(chip, number), listed(chip, lead));
    let differ = |of: fn(&Config) -> String| of(own) != of(other);
    let address = |config: &Config| format!("{:?}", config.address);
    let differences = [
        (
            differ(|each| (memory(each).ports == Ports::ROM).to_string()),
            Key::MemoryPortType,
            "only one of them is a ROM",
        ),
        (differ(|each| march(each).to_string()), Key::MarchTest, "their march tests differ"),
        (
            own.is_production() != other.is_production(),
            Key::MarchTest,
            "only one of them has the production test",
        ),
        (own.revisit != other.revisit, Key::MarchRevisit, "they differ in `revisit`"),
        (own.options.pause != other.options.pause, Key::MarchPause, "their pauses differ"),
        (own.options.loadable != other.options.loadable, Key::MarchLoadable, "they differ in `loadable`"),
        (own.options.diagnosis != other.options.diagnosis, Key::MarchDiagnosis, "they differ in `diagnosis`"),
        (
            own.options.transparent != other.options.transparent,
            Key::MarchTransparent,
            "they differ in `transparent`",
        ),
        (
            memory(own).access_clocks != memory(other).access_clocks,
            Key::MemoryAccessClocks,
            "they differ in `access_clocks`, so one would not be tested at its speed",
        ),
        (
            differ(address) && address(own) != address(chip),
            Key::Address,
            "it asks for an address order of its own, and the first of the deepest sets that",
        ),
    ];
    differences.into_iter().find(|difference| difference.0).map_or(Ok(()), |(_, key, how)| {
        let cause = format!("it cannot share a controller with {name}: {how}");
        Err(refusal(chip, number, key, &cause, "make them alike in that, or give it another controller"))
    })
}

/// The config of a memory with no macro whose test has room for those of all `members`.
fn envelope(lead: &Config, members: &[&Config]) -> Config {
    let (own, all) = (memory(lead), || members.iter().map(|config| memory(config)));
    let most = |of: fn(&Memory) -> usize| all().map(|each| of(&each)).max().unwrap_or(0);
    let is_rom = own.ports == Ports::ROM;
    let width = if is_rom { own.width } else { most(|each| each.width) };
    let masked = || members.iter().filter(|config| mask_test(config) != MaskTest::None);
    let lanes = masked().filter_map(|config| memory(config).mask_bits()).max();
    let mut config = lead.clone();
    config.memory = Some(Memory {
        width,
        read_latency: most(Memory::round_trip),
        registered: false,
        mask_granularity: lanes.and_then(|lanes| (1..=width).rfind(|&grain| width.div_ceil(grain) >= lanes)),
        ports: all().map(|each| each.ports).find(|ports| is_rom || ports.is_dual()).unwrap_or(Ports::SINGLE),
        has_select: all().any(|each| each.has_select),
        spare_rows: 0,
        spare_columns: 0,
        repair: None,
        ..own
    });
    let mut asked = members.iter().map(|config| config.options.mask_test);
    config.options.mask_test =
        asked.find(|&own| own != MaskTest::None && lanes.is_some()).unwrap_or_default();
    config.instance = MacroChoice {
        preset: None,
        module: None,
        model: Vec::new(),
        pins: Vec::new(),
        parameters: Vec::new(),
        ..config.instance
    };
    (config.scan_bypass, config.location) = Default::default();
    config
}

fn seat(chip: &Config, number: usize, shared: &Design, shared_test: &SharedTest) -> Result<Seat> {
    let (name, own) = listed(chip, number);
    let (depth, most) = (memory(own).depth, shared.matrix().bits());
    let is_deepest = depth == bist(shared).memory.depth;
    let bits = if is_deepest { most } else { own.address.bits.unwrap_or(bits_for(depth)).min(most) };
    let refuse = |key, cause: &str| refusal(chip, number, key, cause, "give it another controller");
    if bits < most && !shared.matrix().is_complete() {
        return Err(refuse(
            Key::AddressAllowPartial,
            "its controller's V is partial, and may miss all its words",
        ));
    }
    let seen = |(matrix, start): &(Matrix, u64)| {
        if bits < matrix.bits() { matrix.within(*start, bits) } else { (matrix.uncut(), *start) }
    };
    let first = (shared.matrix().clone(), shared.order.start);
    let (mut config, (matrix, start)) = (own.clone(), seen(&first));
    config.shared_test = shared_test.clone();
    config.address = Address {
        matrix: Some(matrix),
        start: Some(start.into()),
        allow_partial: own.address.allow_partial || !shared.matrix().is_complete(),
        architecture: Architecture::Direct,
        ..Address::default()
    };
    let entry = |entry: RunEntry| {
        let order = order_of(&entry, own, &shared.order)?;
        let (matrix, start) = if order.0.is_complete() { seen(&order) } else { order };
        Ok(RunEntry { matrix: Some(matrix), start: Some(start.into()), order: None, ..entry })
    };
    let mut design = || {
        config.options.runs = entries(own, most).into_iter().map(entry).collect::<Result<_>>()?;
        config.options.is_movi = false;
        Design::new(&config)
    };
    let design = design().map_err(|error| error.after(&format!("memory {name}")))?;

    let order_in = |run: &Run, first: &(Matrix, u64)| run.order.clone().unwrap_or_else(|| first.clone());
    if bist(&design).tests != bist(shared).tests {
        return Err(refuse(Key::MarchRuns, "its runs have other tests than those of its controller"));
    }
    let is_match = |own: &Run, run: &Run| {
        (own.test, own.is_added) == (run.test, run.is_added)
            && order_in(own, &seen(&first)) == seen(&order_in(run, &first))
    };
    let phases = phases(bist(&design), bist(shared), is_match).map_err(|(key, cause)| refuse(key, cause))?;
    let taken = bist(shared).runs.iter().zip(&phases).filter(|(_, own)| own.is_some());
    config.shared_orders = taken.map(|(run, _)| order_in(run, &first)).collect();
    let (pipeline, macro_pins) = (own.location.pipeline, own.location.macro_pins);
    Ok(Seat { design, config: Arc::new(config), phases, pipeline, macro_pins, retains: false })
}

/// For each phase of the `shared` test, that of the memory's `own`. `is_match` tells whether a run of the
/// shared test gives the order of one of its own.
fn phases(
    own: &Bist,
    shared: &Bist,
    is_match: impl Fn(&Run, &Run) -> bool,
) -> std::result::Result<Vec<Option<usize>>, (Key, &'static str)> {
    let mut phases = vec![None; shared.phases()];
    let [turns, all_turns] = [own, shared].map(|each| each.memory.ports.requests());
    let [runs, all_runs] = [own.runs.len() / turns, shared.runs.len() / all_turns];
    let mut free = 0..all_runs;
    for run in 0..runs {
        let cause = "its runs are not among those of the first of its controller's deepest memories";
        let found = free.find(|&at| is_match(&own.runs[run], &shared.runs[at])).ok_or((Key::March, cause))?;
        (0..turns).for_each(|turn| phases[turn * all_runs + found] = Some(turn * runs + run));
    }
    // The steps of the write-mask test, and then those of the pin test. The shared test has at least as many of each.
    let (mut own_first, mut shared_first) = (own.runs.len(), shared.runs.len());
    for (steps, all_steps) in [(own.mask_steps, shared.mask_steps), (own.pin_steps(), shared.pin_steps())] {
        for step in 0..steps {
            phases[shared_first + step / turns * all_turns + step % turns] = Some(own_first + step);
        }
        own_first += steps;
        shared_first += all_steps;
    }
    if !own.pairs.is_empty() {
        if !own.pairs.iter().map(|pair| pair.offset).eq(shared.pairs.iter().map(|pair| pair.offset)) {
            return Err((
                Key::MemoryColumnMux,
                "its two-port march needs other neighbours than its controller goes to",
            ));
        }
        phases[shared.phases() - 1] = Some(own.phases() - 1);
    }
    Ok(phases)
}
