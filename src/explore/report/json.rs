//! A sweep for scripts: `explore.json`, which users store.

use super::tables;
use crate::base::json::integer;
use crate::emit::report::power::SupplyJson;
use crate::explore::{Exploration, Noise, Point};
use serde::Serialize;
use serde_json::{Map, Number, Value};

/// The version of this document's layout.
const FORMAT: u32 = 1;

#[derive(Serialize)]
pub struct SweepJson<'a> {
    generator: &'static str,
    format: u32,
    module: String,
    area_unit: String,
    library: Option<&'a str>,
    yosys: &'a str,
    opensta: Option<&'a str>,
    stimulus: &'static str,
    axes: Vec<&'static str>,
    noise: Noise,
    points: Vec<PointJson>,
    reference: Vec<PointJson>,
    failed: Vec<Map<String, Value>>,
    pick: Option<usize>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct PointJson {
    architecture: &'static str,
    symmetry: String,
    test: Option<String>,
    requested: String,
    variant: usize,
    activity: f64,
    accessed_activity: Option<f64>,
    toggles: Number,
    bit_toggles: Vec<Number>,
    peak: usize,
    matrix: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    runs: Vec<Vec<String>>,
    start: u64,
    area: f64,
    flip_flops: usize,
    path_ns: Option<f64>,
    clocks: Number,
    coverage: Option<CoverageJson>,
    pub power: PowerJson,
    pareto: bool,
}

#[derive(Serialize)]
struct CoverageJson {
    detected: usize,
    total: usize,
}

#[derive(Serialize)]
pub struct PowerJson {
    clocks: u64,
    whole: bool,
    address: Spent<u64>,
    data: Spent<u64>,
    control: Spent<u64>,
    registers: Spent<u64>,
    hottest: Vec<HotClock>,
    #[serde(skip_serializing_if = "Option::is_none")]
    energy_pj: Option<Spent<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<SupplyJson>,
}

/// Toggles or energy: in all, in a mean clock, and in the worst.
#[derive(Serialize)]
struct Spent<T> {
    total: T,
    mean: f64,
    peak: T,
}

#[derive(Serialize)]
struct HotClock {
    clock: u64,
    distance: u32,
}

pub fn json<'a>(sweep: &'a Exploration<'_>) -> SweepJson<'a> {
    let points = |points: &[Point]| points.iter().map(point).collect();
    let method = &sweep.method;
    SweepJson {
        generator: super::STAMP,
        format: FORMAT,
        module: sweep.points[0].candidate.design.core(),
        area_unit: tables::area_unit(sweep).to_string(),
        library: method.library.as_deref(),
        yosys: &method.yosys,
        opensta: method.timing.as_deref().ok(),
        stimulus: sweep.config.explore.stimulus.name(),
        axes: sweep.config.explore.axes.iter().map(|axis| axis.name()).collect(),
        noise: sweep.noise,
        points: points(&sweep.points),
        reference: points(&sweep.references),
        failed: sweep.failures.iter().map(failure).collect(),
        pick: sweep.pick.as_ref().ok().copied(),
        warnings: super::caveats(sweep),
    }
}

/// The fields are the columns of the table of failures.
pub fn failure(failure: &crate::explore::Failure) -> Map<String, Value> {
    tables::failure(failure).into_iter().map(|(key, text)| (key.to_owned(), text.into())).collect()
}

pub fn point(point: &Point) -> PointJson {
    let (candidate, switching) = (&point.candidate, &point.behaviour.switching);
    let (order, means) = (&candidate.design.order, switching.means());
    let [address, data, control, registers] = std::array::from_fn(|group| Spent {
        total: switching.totals[group],
        mean: means[group],
        peak: switching.peak(|toggles| toggles[group]) as u64,
    });
    let energy_pj = point.electrical().map(|electrical| Spent {
        total: electrical.picojoules(switching.totals.map(|total| total as f64)),
        mean: electrical.picojoules(means),
        peak: switching.peak(|toggles| electrical.picojoules(toggles)),
    });
    let hottest = switching.hottest.iter().map(|&(clock, distance)| HotClock { clock, distance }).collect();
    PointJson {
        architecture: tables::architecture(&candidate.config, candidate.is_counter),
        symmetry: tables::symmetry(order).to_string(),
        test: tables::test(&candidate.config),
        requested: order.requested.clone(),
        variant: candidate.variant,
        activity: order.activity(),
        accessed_activity: order.accessed.map(|accessed| accessed.activity),
        toggles: integer(&order.matrix.toggles()),
        bit_toggles: crate::emit::report::json::bit_toggles(&order.matrix),
        peak: order.matrix.peak(),
        matrix: order.matrix.row_strings(),
        runs: candidate.runs.iter().map(|matrix| matrix.row_strings()).collect(),
        start: order.start,
        area: point.area,
        flip_flops: point.behaviour.flip_flops,
        path_ns: point.path,
        clocks: integer(&point.clocks()),
        coverage: point.behaviour.coverage.map(|(detected, total)| CoverageJson { detected, total }),
        power: PowerJson {
            clocks: switching.clocks,
            whole: switching.is_whole,
            address,
            data,
            control,
            registers,
            hottest,
            energy_pj,
            memory: candidate
                .design
                .power
                .as_ref()
                .zip(candidate.design.bist.as_ref())
                .map(|(power, bist)| SupplyJson::of_memory(power, bist)),
        },
        pareto: point.is_pareto,
    }
}
