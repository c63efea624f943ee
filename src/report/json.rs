//! The documents that `--json` prints.

use crate::circuit::{Cost, Program};
use crate::design::{Design, Order};
use crate::json::integer;
use crate::matrix::{Accessed, Matrix, power_of_two};
use crate::synth::Decompositions;
use itertools::Itertools;
use serde_json::{Value, json};

/// What `generate` says of one design.
pub fn design(design: &Design) -> Value {
    let mut document = json!({ "matrix": order(&design.order) });
    if let Some(bist) = &design.bist {
        document["cycles"] = integer(&bist.cycles(design.matrix()));
        document["march"] = bist.march.to_string().into();
    }
    document
}

pub fn order(order: &Order) -> Value {
    let matrix = &order.matrix;
    let cost = Cost::of(matrix, order.architecture);
    let mut document = json!({
        "bits": matrix.bits(),
        "rows": matrix.row_strings(),
        "rank": matrix.rank(),
        "period": integer(&matrix.period()),
        "toggles": integer(&matrix.toggles()),
        "activity": matrix.activity(),
        "bit_toggles": bit_toggles(matrix),
        "peak": matrix.peak(),
        "start": order.start,
        "length": integer(&matrix.length()),
        "addresses": integer(&power_of_two(matrix.rank())),
        "repeats": integer(&matrix.repeats()),
        "star_rows": matrix.star().into_iter().map(|row| matrix.binary(row)).collect_vec(),
        "symmetries": super::symmetries(matrix),
        "architecture": order.architecture.name(),
        "xor_gates": cost.xor_gates,
        "select_terms": cost.select_terms,
    });
    if let Some(accessed) = order.accessed {
        document["accessed_activity"] = accessed.activity.into();
        if let Some(sampled) = accessed.sampled {
            document["accessed_sample"] =
                json!({ "steps": sampled.steps, "seed": Accessed::SEED, "margin": sampled.margin });
        }
    }
    if order.is_programmable() {
        document["load"] = json!(Program::new(matrix, order.start).words);
    }
    document
}

/// Bit 0 first.
pub fn bit_toggles(matrix: &Matrix) -> Value {
    (0..matrix.bits()).map(|bit| integer(&matrix.bit_toggles(bit))).collect()
}

pub fn decompositions(list: &Decompositions) -> Value {
    let listed = list
        .first
        .iter()
        .map(|d| json!({ "weights": d.weights, "matrices": integer(&d.matrices), "full_rank": d.full_rank }));
    json!({ "count": integer(&list.count), "matrices": integer(&list.matrices), "list": listed.collect_vec() })
}
