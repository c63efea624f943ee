//! Area and clock period of each architecture, beside baselines from the same
//! run, and the calibration of the cost model.

#[path = "support/circuit.rs"]
mod circuit;
mod support;

use circuit::{Circuit, generated};
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use serde_json::Value;

impl Circuit {
    fn baseline(top: &str, parameters: &str) -> Self {
        Self(vec![
            top.to_owned(),
            format!("scripts/baselines/{top}.v"),
            "--".to_owned(),
            format!("chparam {parameters} {top}"),
        ])
    }
}

fn rows(matrix: &Value) -> Vec<String> {
    matrix["rows"].as_array().unwrap().iter().map(|row| row.as_str().unwrap().to_owned()).collect()
}

/// `low - high`, or one number if they print alike.
fn spread(values: &[f64], digits: usize) -> String {
    let (low, high) = values.iter().minmax_by(|a, b| a.total_cmp(b)).into_option().unwrap();
    [low, high].iter().map(|value| format!("{value:.digits$}")).dedup().join(" - ")
}

fn address_units() {
    println!("| Design | Bits | Area | Ratio | Mean | Period, ns |\n| --- | --- | --- | --- | --- | --- |");
    for bits in [10, 16, 20] {
        let counter = Circuit::baseline("updown_counter", &format!("-set BITS {bits}"));
        let counter_area = counter.area();
        println!("| `updown_counter` | {bits} | {counter_area} | 1 | | {:.2} |", counter.period());
        for form in ["direct", "in-place", "recursive", "programmable"] {
            let activities = [
                1.0,
                1.5,
                2.0,
                3.0,
                0.37 * f64::from(bits),
                0.5 * f64::from(bits),
                0.65 * f64::from(bits),
                0.8 * f64::from(bits),
            ];
            let tried = activities.iter().step_by(if form == "programmable" { 7 } else { 1 });
            let (areas, ratios, periods): (Vec<_>, Vec<_>, Vec<_>) = tried
                .map(|activity| {
                    generated(
                        "mbist_addr",
                        form,
                        &format!("--bits {bits} --activity {activity}"),
                        |circuit, matrix| {
                            let v = format!(
                                "-set BITS {bits} -set ROWS {bits} -set V {}'b{}",
                                bits * bits,
                                rows(matrix).iter().rev().join("")
                            );
                            let baseline = if form == "recursive" {
                                Circuit::baseline("paper_datapath", &v).area()
                            } else {
                                counter_area
                            };
                            let area = circuit.area();
                            (area, area / baseline, circuit.period())
                        },
                    )
                })
                .multiunzip();
            let of = if form == "recursive" { " of `paper_datapath`" } else { "" };
            let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
            println!(
                "| `{form}` | {bits} | {} | {}{of} | {mean:.2} | {} |",
                spread(&areas, 0),
                spread(&ratios, 2),
                spread(&periods, 2)
            );
        }
    }
}

fn controllers() {
    println!("\n| BIST of 1024 x 32, activity 3 | Test | Area | Period, ns |\n| --- | --- | --- | --- |");
    for (test, keys) in [("Production", ""), ("March C-", "--march MarchC-")] {
        for (form, registered) in
            [("direct", false), ("in-place", false), ("recursive", false), ("direct", true)]
        {
            let settings =
                format!("--depth 1024 --width 32 --activity 3 --set memory.registered={registered} {keys}");
            let (area, period) =
                generated("mbist_bist", form, &settings, |circuit, _| (circuit.area(), circuit.period()));
            println!(
                "| `{form}`{} | {test} | {area} | {period:.2} |",
                if registered { ", registered" } else { "" }
            );
        }
    }
}

/// The cost model's two counts, and the area.
type Sample = ([f64; 2], f64);

/// Least squares for `y = constant + slopes . x`, by coordinate descent: the slopes and R².
fn fit(samples: &[Sample]) -> ([f64; 2], f64) {
    let mean = |value: &dyn Fn(&Sample) -> f64| samples.iter().map(value).sum::<f64>() / samples.len() as f64;
    let (x_mean, y_mean) = ([mean(&|s| s.0[0]), mean(&|s| s.0[1])], mean(&|s| s.1));
    let residual = |s: &Sample, slopes: [f64; 2]| {
        s.1 - y_mean - (0..2).map(|k| slopes[k] * (s.0[k] - x_mean[k])).sum::<f64>()
    };
    let mut slopes = [0.0; 2];
    for k in (0..2).cycle().take(10_000) {
        let variance = mean(&|s| (s.0[k] - x_mean[k]).powi(2));
        if variance > 0.0 {
            slopes[k] += mean(&|s| residual(s, slopes) * (s.0[k] - x_mean[k])) / variance;
        }
    }
    (slopes, 1.0 - mean(&|s| residual(s, slopes).powi(2)) / mean(&|s| (s.1 - y_mean).powi(2)))
}

/// Fits area to the cost model's two counts, over 16-bit matrices from sparse to dense.
fn calibration() {
    println!("\n| Cost model | Area per XOR gate | Area per select term | R² |\n| --- | --- | --- | --- |");
    for form in ["direct", "in-place", "recursive"] {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let sample = |(activity, mixes): (u32, u32)| {
            let mut rows =
                generated("", form, &format!("--bits 16 --activity {activity}"), |_, matrix| rows(matrix))
                    .iter()
                    .map(|row| u16::from_str_radix(row, 2).unwrap())
                    .collect_vec();
            // Adding one row to another keeps the rank and spoils the sparseness.
            for _ in 0..mixes {
                let (to, offset) = (rng.random_range(0..16u32), rng.random_range(1..16u32));
                rows[to as usize] ^= rows[((to + offset) % 16) as usize];
            }
            let given =
                format!("--set address.matrix={}", rows.iter().map(|row| format!("{row:016b}")).join(","));
            let counts =
                |matrix: &Value| ["xor_gates", "select_terms"].map(|count| matrix[count].as_f64().unwrap());
            generated("mbist_addr", form, &given, |circuit, matrix| (counts(matrix), circuit.area()))
        };
        let ([gate, term], r2) =
            fit(&iproduct!([2, 5, 8, 12], [0, 2, 4, 8, 16, 32]).map(sample).collect_vec());
        println!("| `{form}` | {gate:.0} | {term:.0} | {r2:.2} |");
    }
}

fn main() {
    address_units();
    controllers();
    calibration();
}
