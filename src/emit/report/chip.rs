//! A chip's memories and schedule, for people.

use super::escapes::Escapes;
use super::table::Section;
use super::text::{fact, page};
use super::{field, power};
use crate::base::words::counted;
use crate::design::chip::{Chip, Controller, Member, Step};
use crate::emit::{fuses, repair};
use crate::hdl::Pin;
use crate::hw;
use itertools::Itertools;

pub fn facts(chip: &Chip) -> Vec<(&'static str, String)> {
    let shortest = if chip.is_shortest { "the shortest there is" } else { "a shorter schedule may exist" };
    let of_toggles = chip.options.budget.map(|budget| format!("{budget} weighted pin toggles a clock"));
    let of_power = chip.limits().and_then(|limits| limits.budget).map(|budget| format!("{budget} mW"));
    let budget = of_toggles
        .into_iter()
        .chain(of_power)
        .reduce(|first, second| format!("{first}, and {second}"))
        .unwrap_or("none".to_owned());
    let domains =
        chip.domains().iter().map(|domain| format!("{} at {} ns", domain.port, domain.period)).join(", ");
    let bound = if domains.is_empty() { "" } else { "at most " };
    let mut facts = vec![
        ("Top module", chip.top()),
        (
            "Memories",
            format!("{}, on {}", chip.memories.len(), counted(chip.controllers.len(), "controller")),
        ),
        (
            "Test length",
            format!("{bound}{} clocks in {}; {shortest}", chip.cycles(), counted(chip.steps().len(), "step")),
        ),
        ("Budget", budget),
    ];
    facts.extend(
        chip.worst_cycles()
            .map(|worst| ("At worst", format!("{worst} clocks, if every repair takes its longest"))),
    );
    facts.extend(fuses::facts(chip));
    facts.extend(field::facts(chip));
    facts.extend(super::cost::of_chip(chip));
    facts.extend(
        (!domains.is_empty()).then(|| ("Clocks", format!("clk at {} ns, {domains}", chip.periods.clk))),
    );
    facts.extend(
        chip.spending()
            .zip(chip.limits())
            .into_iter()
            .flat_map(|(whole, limits)| power::facts(&whole, limits)),
    );
    facts
}

pub fn memories(chip: &Chip) -> Section {
    let memory = |(number, member): (usize, &Member)| {
        let (controller, bist) = (chip.controller_of(member), chip.bist_of(member));
        let asked = controller.lowered_from.map(|asked| format!("lowered from {asked:.4}"));
        let clock = controller.domain.as_ref().map(|domain| format!("on {}", domain.port));
        vec![
            number.to_string(),
            member.name.clone(),
            format!("{} x {}", bist.memory.depth, bist.memory.width),
            if bist.is_production { "production" } else { bist.test_name().unwrap_or("its own") }.to_owned(),
            controller.name.clone(),
            member.step.to_string(),
            controller.cycles().to_string(),
            format!("{:.3}", member.load),
            format!("{:.4}", chip.activity_of(member)),
            asked.into_iter().chain(clock).join(", "),
        ]
    };
    let head = ["bit", "memory", "size", "test", "controller", "step", "clocks", "load", "activity", ""];
    Section::new(
        "Memories, with each load in weighted pin toggles a clock",
        &head,
        chip.memories.iter().enumerate().map(memory),
    )
}

pub fn schedule(chip: &Chip) -> Section {
    let spendings = chip.limits().map(|_| chip.spendings()).unwrap_or_default();
    let row = |(number, step): (usize, Step<'_>)| {
        let of_power = chip.limits().and_then(|limits| Some(spendings[number].peak / limits.budget?));
        let share =
            chip.options.budget.map(|budget| step.load / budget).into_iter().chain(of_power).reduce(f64::max);
        let share = share.map_or("-".to_owned(), |share| format!("{:.0} %", 100.0 * share));
        let names = step.members.iter().map(|member| &member.name).join(" ");
        vec![number.to_string(), step.clocks.to_string(), format!("{:.3}", step.load), share, names]
    };
    let head = ["step", "clocks", "load", "of budget", "memories"];
    Section::new(
        "Schedule, with each load in weighted pin toggles a clock",
        &head,
        chip.steps().into_iter().enumerate().map(row),
    )
}

/// What the user must wire, with `chip.collars`.
fn collars(chip: &Chip) -> Section {
    let row = |member: &Member| {
        let collar = chip.collar_of(member);
        let ports = hw::collar_ports(collar);
        let [down, up] = [Pin::FromHub, Pin::ToHub].map(|pin| ports.width(pin).to_string());
        vec![member.name.clone(), chip.collar_module(member), down, up, collar.pipeline.to_string()]
    };
    let head = ["memory", "module", "from_hub", "to_hub", "stages"];
    Section::new(
        format!("Collars, with the bits of their bundles to {}", chip.hub()),
        &head,
        chip.memories.iter().map(row),
    )
}

/// What `bistgen generate` prints.
pub fn summary(chip: &Chip) -> String {
    let paragraphs = [
        facts(chip)
            .into_iter()
            .chain([Escapes::of_chip(chip).fact()])
            .map(|(name, value)| fact(name, value))
            .collect(),
        memories(chip).lines(),
        schedule(chip).lines(),
        field::table(chip),
        if chip.options.collars { collars(chip).lines() } else { Vec::new() },
    ];
    page(paragraphs.into_iter().chain(power::of_chip(chip).into_iter().map(Section::lines)))
}

/// The report beside the RTL: the summary, and then each controller's.
pub fn full(chip: &Chip) -> String {
    let of_controller = |each: &Controller| {
        let note = if each.members.len() == 1 {
            ""
        } else {
            "Its program has room for the deepest, the widest and the slowest of its memories.\n"
        };
        let elements = chip.members_of(each).filter_map(|(_, member)| {
            Some(format!(
                "\n{}",
                page([power::elements(&member.name, member.power.as_ref()?, each.bist()).lines()])
            ))
        });
        let repairs = chip.members_of(each).filter(|(_, member)| chip.bist_of(member).repair.is_some()).map(
            |(_, member)| {
                let bist = chip.bist_of(member);
                format!(
                    "\n{}",
                    page(
                        [[repair::layout(&member.name, bist), repair::facts(bist, &each.cycles())].concat()]
                    )
                )
            },
        );
        format!(
            "\n== {} ==\n\n{note}{}{}",
            each.name,
            super::text::design(&each.design),
            repairs.chain(elements).format("")
        )
    };
    let records = chip.options.fuse_words.map(|_| format!("\n{}", page([fuses::layout(chip)])));
    std::iter::once(summary(chip)).chain(records).chain(chip.controllers.iter().map(of_controller)).collect()
}
