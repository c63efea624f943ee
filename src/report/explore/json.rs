//! A sweep for scripts.

use super::tables;
use crate::explore::{Point, Sweep};
use crate::json::integer;
use crate::power::GROUPS;
use itertools::Itertools;
use serde_json::{Map, Value, json};

/// The version of this document's layout.
const FORMAT: u32 = 1;

pub fn json(sweep: &Sweep<'_>) -> Value {
    let points = |points: &[Point]| points.iter().map(|each| point(sweep, each)).collect_vec();
    let failed = sweep.failures.iter().map(|failure| -> Map<_, _> {
        tables::failure(failure).into_iter().map(|(key, text)| (key.to_owned(), text.into())).collect()
    });
    let method = &sweep.method;
    json!({
        "generator": super::STAMP,
        "format": FORMAT,
        "module": sweep.points[0].candidate.design.core(),
        "area_unit": tables::area_unit(sweep),
        "library": method.library,
        "yosys": method.yosys,
        "opensta": method.timing.as_ref().ok(),
        "stimulus": sweep.config.explore.stimulus.name(),
        "points": points(&sweep.points),
        "reference": points(&sweep.references),
        "failed": failed.collect_vec(),
        "pick": sweep.pick.as_ref().ok(),
        "warnings": super::caveats(sweep),
    })
}

pub fn point(sweep: &Sweep<'_>, point: &Point) -> Value {
    let (candidate, switching) = (&point.candidate, &point.behaviour.switching);
    let (order, means) = (&candidate.design.order, switching.means());
    let hottest =
        switching.hottest.iter().map(|(clock, distance)| json!({ "clock": clock, "distance": distance }));
    let mut power = json!({ "clocks": switching.clocks, "whole": switching.is_whole });
    for (at, group) in GROUPS.into_iter().enumerate() {
        let peak = switching.peak(|toggles| toggles[at]) as u64;
        power[group] = json!({ "total": switching.totals[at], "mean": means[at], "peak": peak });
    }
    power["hottest"] = hottest.collect();
    if let Some(electrical) = sweep.config.electrical {
        power["energy_pj"] = json!({
            "total": electrical.picojoules(switching.totals.map(|total| total as f64)),
            "mean": electrical.picojoules(means),
            "peak": switching.peak(|toggles| electrical.picojoules(toggles)),
        });
    }
    json!({
        "architecture": tables::architecture(&candidate.config, candidate.is_counter),
        "symmetry": tables::symmetry(order),
        "test": tables::test(&candidate.config),
        "requested": order.requested,
        "variant": candidate.variant,
        "activity": order.matrix.activity(),
        "accessed_activity": order.accessed.map(|accessed| accessed.activity),
        "toggles": integer(&order.matrix.toggles()),
        "bit_toggles": crate::report::json::bit_toggles(&order.matrix),
        "peak": order.matrix.peak(),
        "matrix": order.matrix.row_strings(),
        "start": order.start,
        "area": point.area,
        "flip_flops": point.behaviour.flip_flops,
        "path_ns": point.path,
        "clocks": integer(&point.clocks()),
        "coverage": point.behaviour.coverage.map(|(detected, total)| json!({ "detected": detected, "total": total })),
        "power": power,
        "pareto": point.is_pareto,
    })
}
