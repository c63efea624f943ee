//! A chip's memories and schedule, for people.

use super::table::Section;
use super::text::{fact, page};
use crate::design::chip::{Chip, Member};
use itertools::Itertools;

/// What `bistgen generate` prints.
pub fn summary(chip: &Chip) -> String {
    let steps = chip.steps();
    let shortest = if chip.is_shortest { "the shortest there is" } else { "a shorter schedule may exist" };
    let budget = chip
        .options
        .budget
        .map_or("none".to_owned(), |budget| format!("{budget} weighted pin toggles a clock"));
    let facts = vec![
        fact("Top module", chip.top()),
        fact("Memories", format!("{}, on {} controllers", chip.memories.len(), chip.controllers.len())),
        fact("Test length", format!("{} clocks in {} steps; {shortest}", chip.cycles(), steps.len())),
        fact("Budget", budget),
    ];
    let memory = |(number, member): (usize, &Member)| {
        let controller = chip.controller_of(member);
        let (bist, asked) =
            (controller.bist(), controller.lowered_from.map(|asked| format!("lowered from {asked:.4}")));
        vec![
            number.to_string(),
            member.name.clone(),
            format!("{} x {}", bist.memory.depth, bist.memory.width),
            bist.written.name().unwrap_or("its own").to_owned(),
            controller.name.clone(),
            member.step.to_string(),
            controller.cycles().to_string(),
            format!("{:.3}", member.load),
            format!("{:.4}", controller.design.order.activity()),
            asked.unwrap_or_default(),
        ]
    };
    let head = ["bit", "memory", "size", "test", "controller", "step", "clocks", "load", "activity", ""];
    let memories = Section::new("Memories", &head, chip.memories.iter().enumerate().map(memory));
    let rows = steps.iter().enumerate().map(|(number, step)| {
        let share = chip
            .options
            .budget
            .map_or("-".to_owned(), |budget| format!("{:.0} %", 100.0 * step.load / budget));
        let names = step.members.iter().map(|member| &member.name).join(" ");
        vec![number.to_string(), step.clocks.to_string(), format!("{:.3}", step.load), share, names]
    });
    page([
        facts,
        memories.lines(),
        Section::new("Schedule", &["step", "clocks", "load", "of budget", "memories"], rows).lines(),
    ])
}

/// The report beside the RTL: the summary, and then each controller's.
pub fn full(chip: &Chip) -> String {
    let each = chip
        .controllers
        .iter()
        .map(|each| format!("\n== {} ==\n\n{}", each.name, super::text::design(&each.design)));
    std::iter::once(summary(chip)).chain(each).collect()
}
