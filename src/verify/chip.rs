//! Verifies a chip: each controller against the model, and then the top module in its testbench.

use super::icarus::Workshop;
use super::simulate::{Attempt, conduct, is_nested, outcome};
use super::sources::Sources;
use super::testbench::Testbench;
use super::traffic::Expected;
use super::{Claims, Options, Simulated, Simulator, wrong_reads};
use crate::base::error::Result;
use crate::design::chip::{Chip, Controller, Member};
use crate::harness::ChipBench;
use crate::hw;
use crate::tools::Scratch;
use itertools::Itertools;

pub fn simulate_chip(chip: &Chip, options: &Options) -> Result<Simulated> {
    let given = options.rtl.as_deref().map(|folder| Sources::of_user(&chip.name, folder)).transpose()?;
    given.iter().try_for_each(|sources| sources.require(&chip.top()))?;
    let (mut claims, mut compared) = (Claims::default(), 0);
    for Controller { design, .. } in &chip.controllers {
        let fresh = &Sources::new(design, None)?;
        let sources = given.as_ref().unwrap_or(fresh);
        // In a flattened chip the testbench holds the macro's pins to the pin map, and a fresh wrapper holds that to the model.
        let wrapped = if sources.defines(&design.top()) { sources } else { fresh };
        for on_the_model in [false, true] {
            let outcome = if on_the_model {
                conduct(design, options, wrapped, |campaign| campaign.on_the_model())?
            } else {
                conduct(design, options, sources, |campaign| campaign.modules())?
            };
            compared += outcome.compared;
            let Ok(own) = outcome.verdict else { return Ok(Simulated { compared, ..outcome }) };
            claims.extend(own);
        }
    }
    let sources = given.unwrap_or_else(|| Sources::fresh(hw::chip_modules(chip)));
    let workshop = Workshop { sources: &sources, scratch: &Scratch::new()?, patience: options.patience };
    let result = top(chip, &workshop, options.reach(Simulator::Icarus), &mut claims);
    let accesses = result.as_ref().map_or(0, |&accesses| accesses);
    outcome(result.map(|_| claims), compared + accesses)
}

/// The path from the top to a controller's BIST, if the modules on the way are whole.
fn path(controller: &Controller, sources: &Sources) -> Option<String> {
    let (design, instance) = (&controller.design, controller.instance());
    let instance = Some(instance).filter(|instance| sources.holds(&design.top(), instance))?;
    if design.wrapper.is_none() {
        Some(instance)
    } else {
        is_nested(design, sources).then(|| instance + ".u_bist")
    }
}

/// Runs the testbench, and gives the number of accesses that were compared with the model.
fn top(chip: &Chip, workshop: &Workshop<'_>, reach: u64, claims: &mut Claims) -> Attempt<u64> {
    let top = chip.top();
    let Some(mut bench) = ChipBench::new(chip) else {
        claims.unchecked.push(format!("{top}: anything: a memory is too deep for the testbench"));
        return Ok(0);
    };
    let paths =
        chip.memories.iter().map(|member| path(chip.controller_of(member), workshop.sources)).collect_vec();
    for (station, path) in bench.stations().iter_mut().zip(&paths) {
        path.iter().for_each(|path| station.look_inside(path));
    }
    let afforded = usize::try_from(reach / chip.cycles()).unwrap_or(usize::MAX);
    let runs_tests = bench.tests() <= afforded;
    if runs_tests {
        add_wrong_reads(chip, &mut bench, &paths, afforded, claims);
    }
    let has_enable = bench.stations().iter().map(|station| station.has_enable).collect_vec();
    let designs = chip.controllers.iter().map(|each| &each.design).collect();
    let testbench = Testbench { name: &chip.name, top: &top, text: bench.to_string(), designs, runs_tests };
    let seen = testbench.run(workshop, traced(chip, &has_enable))?;

    let is_wrapped = chip.controllers.iter().any(|each| each.wrapper().is_some());
    claims
        .checked
        .extend(is_wrapped.then(|| format!("{top}: the functional ports, during the reset and after it")));
    for member in seen.hidden.iter().map(|&at| &chip.memories[at].name) {
        claims.unchecked.push(format!("{top}: the pins and the load of {member}, and that it can fail: its RAM is not a module of its own here"));
    }
    if !runs_tests {
        claims
            .unchecked
            .push(format!("{top}: the schedule, the loads and the registers: its tests are out of reach"));
        return Ok(0);
    }
    for (member, _) in chip.memories.iter().zip(has_enable).filter(|(_, has_enable)| !has_enable) {
        claims.unchecked.push(format!("{top}: the load of {}, whose macro has no read enable", member.name));
    }
    let budget =
        chip.options.budget.map(|budget| format!(", within the budget of {budget}")).unwrap_or_default();
    let registers = if chip.has_registers() {
        "; a selection, the interrupt and the diagnosis through the registers"
    } else {
        ""
    };
    claims.checked.extend([
        format!("{top}: the schedule, {} clocks; each memory's accesses, and its verdict when good and when faulty{registers}", chip.cycles()),
        format!("{top}: the steps' measured loads are {:.3}{budget}", seen.loads.iter().format(", ")),
    ]);
    claims.loads = seen.loads;
    Ok(seen.accesses)
}

/// What each memory must get in the first test, and in the one after other orders are loaded.
fn traced<'a>(chip: &'a Chip, has_enable: &[bool]) -> Vec<Vec<Expected<'a>>> {
    let test = |is_reloaded: bool| {
        let expected = |(member, &has_enable): (&'a Member, _)| {
            let controller = chip.controller_of(member);
            let own = (controller.design.matrix().clone(), controller.design.order.start);
            let (matrix, start) = crate::harness::other_order(member.controller, controller)
                .filter(|_| is_reloaded)
                .unwrap_or(own);
            Expected::new(&member.name, (controller.bist(), controller.wrapper()), &matrix, start, has_enable)
        };
        chip.memories.iter().zip(has_enable).map(expected).collect()
    };
    let reloads = chip.controllers.iter().any(|each| each.design.is_programmable());
    std::iter::once(false).chain(reloads.then_some(true)).map(test).collect()
}

/// Adds as many tests with wrong reads as make `afforded` tests in all. Each has a wrong read in every memory that needs one.
fn add_wrong_reads(
    chip: &Chip,
    bench: &mut ChipBench<'_>,
    paths: &[Option<String>],
    afforded: usize,
    claims: &mut Claims,
) {
    let room = afforded - bench.tests();
    for ((number, member), path) in chip.memories.iter().enumerate().zip(paths) {
        let reads = wrong_reads::choose(number, chip.controller_of(member), path.is_none());
        let (top, name, count) = (chip.top(), &member.name, reads.len());
        if count > room {
            claims.unchecked.push(format!(
                "{top}: {} of {count} wrong reads of {name}: they are out of reach",
                count - room
            ));
        } else if path.is_none() {
            claims.checked.push(format!("{top}: {name} fails on each data bit and in each read of its test ({count} injected); its controller is not a module of its own here"));
        }
        bench.wrong_reads.resize_with(bench.wrong_reads.len().max(count.min(room)), Vec::new);
        bench.wrong_reads.iter_mut().zip(reads).for_each(|(test, read)| test.push(read));
    }
}
