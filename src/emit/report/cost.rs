//! What a wrapper costs the memory's user: gates on the functional path, and area.

use crate::design::chip::Chip;
use crate::design::{Design, Size};
use itertools::Itertools;

type Fact = (&'static str, String);

/// What the requests and the read data of the user pass; `None` if there is no macro.
fn path(design: &Design) -> Option<String> {
    let (wrapper, memory) = (design.wrapper.as_ref()?, &design.bist.as_ref()?.memory);
    let (mut requests, mut data) = (Vec::new(), Vec::new());
    requests.push(if wrapper.has_test_port(0) { "a gate on the enables" } else { "one multiplexer" });
    if memory.steers_rows() || memory.steered_columns() > 0 {
        requests.push("the steering");
    }
    if memory.steered_columns() > 0 {
        data.push("the steering");
    }
    if wrapper.has_bypass {
        requests.push("the scan gate on the enables");
        data.push("the scan multiplexer");
    }
    let data = if data.is_empty() { "no gate".to_owned() } else { data.join(" and ") };
    Some(format!("a request passes {}, and read data {data}", requests.join(" and ")))
}

fn area(size: Size, whose: &str, remedy: &str) -> String {
    let gates = format!("about {} gates{whose}", size.gates);
    let Some(share) = size.share else {
        return format!("{gates}; set flow.gate_area for their share of the macro's area");
    };
    let verdict = if share >= Size::LARGE { format!(", which is large; {remedy}") } else { String::new() };
    format!("{gates}, {:.1} % of the macro's area{verdict}", 100.0 * share)
}

pub fn of_design(design: &Design) -> Vec<Fact> {
    let area = design.size.map(|size| area(size, "", "memories that share a controller take less"));
    [("User's path", path(design)), ("Area", area)]
        .into_iter()
        .filter_map(|(label, text)| Some((label, text?)))
        .collect()
}

/// Each different path, and the memory whose test takes the largest share.
pub fn of_chip(chip: &Chip) -> Vec<Fact> {
    let paths = chip.memories.iter().filter_map(|member| path(chip.design_of(member))).unique();
    let sizes = chip.memories.iter().rev().filter_map(|member| Some((member, chip.design_of(member).size?)));
    let largest = sizes.max_by(|a, b| a.1.share.unwrap_or(0.0).total_cmp(&b.1.share.unwrap_or(0.0)));
    let area = largest.map(|(member, size)| {
        area(size, &format!(" at {}", member.name), "share a controller, or use fewer and larger macros")
    });
    paths.map(|path| ("User's path", path)).chain(area.map(|area| ("Largest area", area))).collect()
}
