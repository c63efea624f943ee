//! Verifies a chip: each controller against the model, and then the top module in its testbench.

use super::icarus::{SAMPLE, Workshop};
use super::sources::Sources;
use super::{Claims, Mismatch, Options, Outcome, Simulator, simulate};
use crate::chip::Chip;
use crate::error::Result;
use crate::rtl;
use crate::tools::{Scratch, VVP};
use itertools::Itertools;

pub fn simulate_chip(chip: &Chip, options: &Options) -> Result<Outcome> {
    let (mut claims, mut compared) = (Claims::default(), 0);
    for controller in &chip.controllers {
        let outcome = simulate(&controller.design, options)?;
        compared += outcome.compared;
        let Ok(own) = outcome.verdict else { return Ok(Outcome { compared, ..outcome }) };
        claims.checked.extend(own.checked);
        claims.unchecked.extend(own.unchecked);
    }
    let verdict = top(chip, options, &mut claims)?.map_or(Ok(claims), Err);
    Ok(Outcome { compared, verdict })
}

fn top(chip: &Chip, options: &Options, claims: &mut Claims) -> Result<Option<Mismatch>> {
    let (top, reach) = (chip.top(), options.reach(Simulator::Icarus));
    if rtl::TopTestbench::new(chip).is_none_or(|testbench| testbench.length() > reach.into()) {
        claims
            .unchecked
            .push(format!("{top}: the schedule, the loads and the registers: its tests are out of reach"));
        return Ok(None);
    }
    let (scratch, [modules, simulation, _]) = (Scratch::new()?, rtl::chip_modules(chip));
    let mut sources = match &options.rtl {
        Some(folder) => Sources::of_user(&chip.name, folder)?,
        None => Sources::fresh(modules, &scratch)?,
    };
    sources.require(&top)?;
    let macros =
        chip.controllers.iter().filter_map(|each| each.wrapper()).filter(|wrapper| !wrapper.is_generic);
    let defined: Vec<bool> = macros.map(|wrapper| sources.defines(&wrapper.module)).try_collect()?;
    sources.defines.extend(defined.contains(&false).then(|| "BISTGEN_STUBS".to_owned()));
    let workshop = Workshop { sources: &sources, scratch: &scratch, patience: options.patience };
    let harness = simulation
        .iter()
        .map(|module| &module.text)
        .join("")
        .replace(&format!("module {top}_tb"), &format!("module {}", super::icarus::HARNESS));
    let mut process = workshop.compile("top", &top, &harness)?.start_with("+alive", |_| ())?;

    let mut loads = Vec::new();
    while let Some(line) = process.next_marked(SAMPLE)? {
        loads.extend(line.rsplit_once("load of ").and_then(|(_, load)| load.parse::<f64>().ok()));
    }
    let exit = process.finish()?;
    if let Some((clock, what)) =
        exit.log.lines().find_map(|line| line.trim().strip_prefix("FAIL at clock ")?.split_once(": "))
    {
        let (clock, stage) = (clock.parse().unwrap_or(0), "the chip's testbench".to_owned());
        return Ok(Some(Mismatch {
            module: top,
            clock,
            stage,
            at: what.to_owned(),
            ports: Vec::new(),
            waveform: None,
        }));
    }
    if !exit.status.success() || !exit.log.contains("PASS: the schedule") || loads.len() != chip.steps().len()
    {
        return Err(
            VVP.broke(&format!("stopped early ({}), so {top} is not verified", exit.status), &exit.log)
        );
    }
    let budget =
        chip.options.budget.map(|budget| format!(", within the budget of {budget}")).unwrap_or_default();
    let registers = if chip.has_registers() {
        "; a selection, the interrupt and the diagnosis through the registers"
    } else {
        ""
    };
    claims.checked.extend([
        format!(
            "{top}: the schedule, {} clocks; each memory's verdict when good and when faulty{registers}",
            chip.cycles()
        ),
        format!("{top}: the steps' measured loads are {:.3}{budget}", loads.iter().format(", ")),
    ]);
    claims.loads = loads;
    Ok(None)
}
