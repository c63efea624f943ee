//! Gives each memory of a config its controller.

use super::{Controller, Domain, Member, seat};
use crate::address::circuit::Architecture;
use crate::base::error::{Error, Result};
use crate::config::{Config, Key};
use crate::design::{Design, Order};
use crate::march::{Diagnosis, Pause, Transparency};
use crate::system::Sharing;
use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

/// The name of the memory of a config with no `[memories]`.
const ONLY: &str = "mem";

/// The name and the config of a chip's memory.
pub fn listed(chip: &Config, number: usize) -> (&str, &Config) {
    chip.memories.get(number).map_or((ONLY, chip), |(name, own)| (name, own))
}

/// An error about one key of a memory.
pub fn refusal(chip: &Config, number: usize, key: Key, cause: &str, remedy: &str) -> Error {
    let (name, own) = listed(chip, number);
    own.error(&[key, Key::MemoryController], format!("memory {name}: {cause}")).help(remedy)
}

/// All that the address order of `config` depends on.
fn order_key(config: &Config) -> String {
    let pins = config
        .power
        .liberty
        .as_ref()
        .map(|file| (file, config.power.energy, &config.instance.module, &config.instance.pins));
    let shape = config.memory.map(|memory| (memory.depth, memory.column_mux));
    format!("{:?}", (&config.address, shape, &config.scramble, pins))
}

pub fn controllers(chip: &Config) -> Result<(Vec<Controller>, Vec<Member>)> {
    let (mut groups, mut memories) = (Vec::<(&str, Vec<usize>)>::new(), Vec::new());
    let mut numbers = HashMap::<&str, usize>::default();
    for number in 0..chip.memories.len().max(1) {
        check(chip, number)?;
        let (name, own) = listed(chip, number);
        let group = own.controller.as_deref().unwrap_or(name);
        let controller = *numbers.entry(group).or_insert(groups.len());
        if controller == groups.len() {
            groups.push((group, Vec::new()));
        }
        let (weights, members) =
            (chip.chip.weights.map(|weight| weight * own.weight), &mut groups[controller].1);
        memories.push(Member {
            name: name.to_owned(),
            controller,
            place: members.len(),
            step: 0,
            weights,
            load: 0.0,
            power: None,
        });
        members.push(number);
    }
    check_periods(chip)?;

    // Finding V takes most of the time, and a chip has many memories of one depth.
    let leads = groups.iter().map(|(_, members)| lead(chip, members)).collect_vec();
    let keys = leads.iter().map(|&lead| order_key(listed(chip, lead).1)).collect_vec();
    let firsts = keys.iter().zip(&leads).unique_by(|(key, _)| *key).collect_vec();
    let orders: HashMap<_, _> =
        firsts.into_par_iter().map(|(key, &lead)| (key, Order::new(listed(chip, lead).1).ok())).collect();

    let controller = |(((name, members), lead), key): (((&str, Vec<usize>), usize), &String)| {
        let domain = domain(chip, &members)?;
        let (design, seats) = match whole(chip, name, &members, orders[key].as_ref())? {
            Some(design) => (design, Vec::new()),
            None => {
                let mut config = listed(chip, lead).1.clone();
                config.name = format!("{}_hub_{name}", chip.name);
                seat::arrange(chip, &config, &members, orders[key].clone())?
            }
        };
        let name = name.to_owned();
        Ok(Controller {
            name,
            given_activity: None,
            design,
            lowered_from: None,
            members,
            lead,
            seats,
            domain,
        })
    };
    Ok((groups.into_iter().zip(leads).zip(&keys).map(controller).try_collect::<_, _, Error>()?, memories))
}

/// The first of the deepest.
pub fn lead(chip: &Config, members: &[usize]) -> usize {
    let depth = |&number: &usize| listed(chip, number).1.memory.map(|memory| memory.depth);
    members.iter().copied().rev().max_by_key(depth).expect("a controller has a memory")
}

/// Refuses what no memory of a chip can have.
fn check(chip: &Config, number: usize) -> Result<()> {
    let own = listed(chip, number).1;
    let has_clock = own.location.clock.is_some();
    let conflicts = [
        (
            own.options.diagnosis == Diagnosis::Each && !chip.chip.has_registers(),
            Key::MarchDiagnosis,
            "a chip's failures are taken through its registers, and it has none",
            "set chip.apb or chip.jtag, or use diagnosis = \"first\"",
        ),
        (
            own.options.transparent == Transparency::Online,
            Key::MarchTransparent,
            "a chip's steps give each memory wholly to its test, so that cannot be online",
            "generate this memory from a config of its own, or use transparent = \"symmetric\"",
        ),
        (
            own.location.macro_pins && !chip.chip.collars,
            Key::MemoryMacroPins,
            "macro_pins shapes a collar, and the chip has none",
            "set chip.collars = true",
        ),
        (
            has_clock && own.options.pause == Some(Pause::Handshake),
            Key::MarchPause,
            "the handshake of a pause does not cross to another clock",
            "set march.pause to a number of that clock's periods",
        ),
        (
            has_clock && own.address.architecture == Architecture::Programmable,
            Key::AddressArchitecture,
            "the loading of an order does not cross to another clock",
            "choose another architecture",
        ),
        (
            has_clock && own.options.loadable.is_some(),
            Key::MarchLoadable,
            "the loading of a test does not cross to another clock",
            "remove march.loadable for this memory, or generate it from a config of its own",
        ),
    ];
    let conflict = conflicts.into_iter().find(|conflict| conflict.0);
    conflict.map_or(Ok(()), |(_, key, cause, remedy)| Err(refusal(chip, number, key, cause, remedy)))
}

fn check_periods(chip: &Config) -> Result<()> {
    let clocks =
        (0..chip.memories.len().max(1)).filter_map(|number| listed(chip, number).1.location.clock.as_ref());
    let clocks = clocks.unique().collect_vec();
    chip.clock_periods.iter().find(|(name, _)| !clocks.contains(&name)).map_or(Ok(()), |(name, _)| {
        let cause = format!("flow.periods has {name:?}, and no memory runs on that clock");
        Err(chip.error(&[Key::FlowPeriods], cause).help("name it in memory.clock, or remove it"))
    })
}

/// The clock of these memories, unless that is `clk`.
fn domain(chip: &Config, members: &[usize]) -> Result<Option<Domain>> {
    let clock = |number: usize| listed(chip, number).1.location.clock.as_ref();
    if let Some(&other) = members.iter().find(|&&number| clock(number) != clock(members[0])) {
        let cause = format!("it shares a controller with {}, and not its clock", listed(chip, members[0]).0);
        return Err(refusal(
            chip,
            other,
            Key::MemoryClock,
            &cause,
            "give each clock a controller of its own",
        ));
    }
    Ok(clock(members[0]).map(|name| {
        let given = chip.clock_periods.iter().find(|given| given.0 == *name);
        let period = given.map_or(chip.periods.clk, |given| given.1);
        Domain { port: format!("clk_{name}"), period, slowness: period / chip.periods.clk }
    }))
}

/// The design of a controller that needs no collars: that of one memory, or of alike ones with no macro that take turns.
fn whole(chip: &Config, name: &str, members: &[usize], order: Option<&Order>) -> Result<Option<Design>> {
    let (options, configs) = (&chip.chip, || members.iter().map(|&number| listed(chip, number)));
    let is_far = |own: &Config| own.location.clock.is_some() || own.location.pipeline > 0;
    let can_switch = || {
        options.sharing == Sharing::Serial
            && configs().all(|(_, own)| own.instance.preset.is_none())
            && configs().map(|(_, own)| order_key(own)).all_equal()
    };
    if options.collars
        || options.stops()
        || options.sync_reset
        || configs().any(|(_, own)| {
            is_far(own)
                || own.options.diagnosis == Diagnosis::Each
                || own.memory.is_some_and(|memory| memory.repair.is_some())
        })
        || (members.len() > 1 && !can_switch())
    {
        return Ok(None);
    }
    let design = |(memory, own): (&str, &Config)| {
        let mut config = own.clone();
        if !chip.memories.is_empty() {
            config.name = format!("{}_{name}", chip.name);
        }
        let design =
            order.map_or_else(|| Design::new(&config), |order| Design::around(&config, order.clone()));
        design.map_err(|error| error.after(&format!("memory {memory}")))
    };
    let designs: Vec<Design> = configs().map(design).try_collect()?;
    let hardware =
        |design: &Design| format!("{:?}", (&design.bist, design.orders(), design.order.architecture));
    let are_alike = designs.len() == 1 || designs.iter().map(hardware).all_equal();
    Ok(designs.into_iter().next().filter(|_| are_alike))
}
