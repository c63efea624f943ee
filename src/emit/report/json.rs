//! What `generate` and `matrix` print with `--json`.

use super::escapes::Escapes;
use super::field::{self, InField};
use super::power::{SpendingJson, SupplyJson};
use crate::address::circuit::{Cost, OrderWords};
use crate::address::matrix::{Accessed, Matrix, power_of_two};
use crate::address::synth::Decompositions;
use crate::base::json::integer;
use crate::design::chip::{Chip, Member, Step};
use crate::design::{Design, Order};
use crate::emit::repair::{self, RepairJson};
use crate::hdl::Pin;
use crate::hw;
use serde::Serialize;
use serde_json::Number;

#[derive(Serialize)]
pub struct OrderJson {
    bits: usize,
    rows: Vec<String>,
    rank: usize,
    period: Number,
    toggles: Number,
    activity: f64,
    bit_toggles: Vec<Number>,
    peak: usize,
    start: u64,
    length: Number,
    addresses: Number,
    repeats: Number,
    star_rows: Vec<String>,
    symmetries: Vec<&'static str>,
    architecture: &'static str,
    xor_gates: usize,
    select_terms: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    accessed_activity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    accessed_sample: Option<SampleJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    load: Option<Vec<u128>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decompositions: Option<DecompositionsJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variants: Option<Vec<Vec<String>>>,
}

#[derive(Serialize)]
struct SampleJson {
    steps: u64,
    seed: u64,
    margin: f64,
}

#[derive(Serialize)]
pub struct DecompositionsJson {
    count: Number,
    matrices: Number,
    list: Vec<DecompositionJson>,
}

#[derive(Serialize)]
struct DecompositionJson {
    weights: Vec<usize>,
    matrices: Number,
    full_rank: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    full_period: Option<bool>,
}

/// A design or a chip. The `matrix` of a chip is that of its first memory.
#[derive(Serialize)]
pub struct ProductJson<'a> {
    matrix: OrderJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    cycles: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst_cycles: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    repair: Option<RepairJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    march: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    escapes: Option<Vec<&'static str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<SupplyJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    in_field: Option<InField>,
    #[serde(flatten)]
    chip: Option<ChipJson<'a>>,
}

#[derive(Serialize)]
struct ChipJson<'a> {
    memories: Vec<MemberJson<'a>>,
    steps: Vec<StepJson<'a>>,
    budget: Option<f64>,
    shortest: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    field_cycles: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fuses: Option<crate::emit::fuses::LayoutJson<'a>>,
}

#[derive(Serialize)]
struct MemberJson<'a> {
    name: &'a str,
    controller: &'a str,
    step: usize,
    load: f64,
    cycles: Number,
    lowered_from: Option<f64>,
    activity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    clock: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    collar: Option<CollarJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    repair: Option<RepairJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<SupplyJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    in_field: Option<InField>,
    matrix: OrderJson,
}

/// The module, and the widths of its bundles.
#[derive(Serialize)]
struct CollarJson {
    module: String,
    from_hub: usize,
    to_hub: usize,
}

#[derive(Serialize)]
struct StepJson<'a> {
    memories: Vec<&'a str>,
    cycles: Number,
    load: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<SpendingJson>,
}

pub fn design(design: &Design) -> ProductJson<'_> {
    let bist = design.bist.as_ref();
    let repair = bist.and_then(|bist| repair::json(bist, &bist.cycles(design.matrix())));
    ProductJson {
        matrix: order(&design.order),
        cycles: bist.map(|bist| integer(&bist.cycles(design.matrix()))),
        worst_cycles: repair.as_ref().map(|repair| repair.worst_cycles.clone()),
        repair,
        march: bist.map(|bist| bist.march.to_string()),
        escapes: Escapes::of_design(design).map(|escapes| escapes.names()),
        power: design.power.as_ref().zip(bist).map(|(power, bist)| SupplyJson::of_memory(power, bist)),
        in_field: InField::of_design(design),
        chip: None,
    }
}

pub fn chip<'a>(chip: &'a Chip) -> ProductJson<'a> {
    let memory = |(member, in_field): (&'a Member, Option<InField>)| {
        let controller = chip.controller_of(member);
        MemberJson {
            name: &member.name,
            controller: &controller.name,
            step: member.step,
            load: member.load,
            cycles: integer(&controller.cycles()),
            lowered_from: controller.lowered_from,
            repair: repair::json(chip.bist_of(member), &controller.cycles()),
            activity: chip.activity_of(member),
            clock: controller.domain.as_ref().map(|domain| domain.port.as_str()),
            collar: chip.options.collars.then(|| hw::collar_ports(chip.collar_of(member))).map(|ports| {
                CollarJson {
                    module: chip.collar_module(member),
                    from_hub: ports.width(Pin::FromHub),
                    to_hub: ports.width(Pin::ToHub),
                }
            }),
            power: member.power.as_ref().map(|power| SupplyJson::of_memory(power, controller.bist())),
            in_field,
            matrix: order(chip.order_of(member)),
        }
    };
    let mut spendings = chip.limits().into_iter().flat_map(|_| chip.spendings());
    let step = |step: Step<'a>| StepJson {
        memories: step.members.iter().map(|member| member.name.as_str()).collect(),
        cycles: integer(&step.clocks),
        load: step.load,
        power: spendings.next().map(Into::into),
    };
    ProductJson {
        matrix: order(chip.order_of(&chip.memories[0])),
        cycles: Some(integer(&chip.cycles())),
        worst_cycles: chip.worst_cycles().as_ref().map(integer),
        repair: None,
        march: None,
        escapes: Some(Escapes::of_chip(chip).names()),
        power: SupplyJson::of_chip(chip),
        in_field: None,
        chip: Some(ChipJson {
            field_cycles: field::cycles(chip).as_ref().map(integer),
            memories: chip.memories.iter().zip(InField::of_chip(chip)).map(memory).collect(),
            steps: chip.steps().into_iter().map(step).collect(),
            budget: chip.options.budget,
            shortest: chip.is_shortest,
            fuses: crate::emit::fuses::json(chip),
        }),
    }
}

pub fn order(order: &Order) -> OrderJson {
    let matrix = &order.matrix;
    let cost = Cost::of(matrix, order.architecture);
    let sampled = order.accessed.and_then(|accessed| accessed.sampled);
    OrderJson {
        bits: matrix.bits(),
        rows: matrix.row_strings(),
        rank: matrix.rank(),
        period: integer(&matrix.period()),
        toggles: integer(&matrix.toggles()),
        activity: order.activity(),
        bit_toggles: bit_toggles(matrix),
        peak: matrix.peak(),
        start: order.start,
        length: integer(&matrix.length()),
        addresses: integer(&power_of_two(matrix.rank())),
        repeats: integer(&matrix.repeats()),
        star_rows: matrix.star().into_iter().map(|row| matrix.binary(row)).collect(),
        symmetries: super::symmetries(matrix),
        architecture: order.architecture.name(),
        xor_gates: cost.xor_gates,
        select_terms: cost.select_terms,
        accessed_activity: order.accessed.map(|accessed| accessed.activity),
        accessed_sample: sampled.map(|sampled| SampleJson {
            steps: sampled.steps,
            seed: Accessed::SEED,
            margin: sampled.margin,
        }),
        load: order.is_programmable().then(|| OrderWords::new(matrix, order.start).words),
        decompositions: None,
        variants: None,
    }
}

/// Bit 0 first.
pub fn bit_toggles(matrix: &Matrix) -> Vec<Number> {
    (0..matrix.bits()).map(|bit| integer(&matrix.bit_toggles(bit))).collect()
}

pub fn decompositions(all: &Decompositions) -> DecompositionsJson {
    let list = all.first.iter().map(|each| DecompositionJson {
        weights: each.weights.clone(),
        matrices: integer(&each.matrices),
        full_rank: each.full_rank,
        full_period: each.full_period,
    });
    DecompositionsJson { count: integer(&all.count), matrices: integer(&all.matrices), list: list.collect() }
}
