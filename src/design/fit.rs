//! `address.fit_depth`: a pass that ends soon after the last word.

use super::order::target;
use crate::address::circuit::Architecture;
use crate::address::matrix::{Matrix, Symmetry, float, ratio};
use crate::address::synth::{Fit, Target};
use crate::base::error::Result;
use crate::config::{Config, Key};

/// How far the activity may be from the one asked for, and the share of idle positions, before that is remarked on.
const ACTIVITY_MISS: f64 = 0.1;
const IDLE_SHARE: f64 = 0.02;

/// Whether a pass over all the addresses would idle much in a memory of this depth.
pub fn helps_at(depth: u128) -> bool {
    depth.next_power_of_two() as f64 > (1.0 + IDLE_SHARE) * depth as f64
}

/// The key that stands in the way of a fitted pass, with the reason.
pub(super) fn obstacle(config: &Config) -> Option<(Key, &'static str)> {
    let (address, runs) = (&config.address, &config.options.runs);
    let is_synthesized = !address.gives_matrix();
    let has_orders = config.options.is_movi
        || runs.iter().skip(1).any(|run| run.matrix.is_some() || run.order.is_some() || run.start.is_some());
    let is_plain = matches!(address.symmetry.unwrap_or_default(), Symmetry::None | Symmetry::TwoPattern);
    let obstacles = [
        (
            address.architecture == Architecture::Programmable,
            Key::AddressArchitecture,
            "the end of the pass is built in, and would not suit a V that is loaded later",
        ),
        (
            has_orders,
            Key::MarchRuns,
            "the end of the pass is built in, and would not suit the orders of the other runs",
        ),
        (
            is_synthesized && !is_plain,
            Key::AddressSymmetry,
            "this symmetry pairs the early positions with late ones or with addresses past the depth; only none and two-pattern can end early",
        ),
        (
            is_synthesized && address.toggles.is_some(),
            Key::AddressToggles,
            "a total of toggles is that of a pass over every address",
        ),
        (
            is_synthesized && !address.bit_toggles.is_empty(),
            Key::AddressBitToggles,
            "the toggles of a bit are those of a pass over every address",
        ),
    ];
    obstacles.into_iter().find(|obstacle| obstacle.0).map(|(_, key, reason)| (key, reason))
}

/// The mean flips between accesses that `config` asks for, unless that is the least or the most.
fn wanted(config: &Config, bits: usize) -> Option<f64> {
    let Ok(Some(Target::Activity(flips))) = target(config, bits) else { return None };
    Some(ratio(&flips.numerator, &flips.denominator))
}

/// `given` or a synthesized V, with its pass fitted to `depth`.
pub(super) fn matrix(
    config: &Config,
    given: Option<Matrix>,
    bits: usize,
    start: u64,
    depth: u128,
) -> Result<Matrix> {
    if let Some((key, reason)) = obstacle(config) {
        return Err(config
            .error(&[key], format!("fit_depth cannot be had: {reason}"))
            .help(format!("remove address.fit_depth, or change {key}")));
    }
    if let Some(given) = given {
        return Ok(given.fitted(start, depth));
    }
    // This also refuses an activity that no V of this width has.
    let whole = super::solve(config)?;
    let (address, is_doubled) = (&config.address, config.address.symmetry == Some(Symmetry::TwoPattern));
    let of_whole = crate::address::matrix::activity(whole.total(), bits + usize::from(is_doubled));
    let activity = wanted(config, bits).unwrap_or(of_whole) * if is_doubled { 2.0 } else { 1.0 };
    let is_least = matches!(target(config, bits)?, None | Some(Target::Min));
    let fit = Fit {
        bits,
        depth,
        start,
        activity,
        is_least,
        max_flips: address.max_flips,
        architecture: address.architecture,
    };
    let square = fit.matrix().ok_or_else(|| {
        let cause = "fit_depth cannot be had: no V was found that ends early and keeps to max_flips";
        config.error(&[Key::AddressMaxFlips], cause).help("raise max_flips, or remove address.fit_depth")
    })?;
    let rows = is_doubled.then_some(0).into_iter().chain(square.rows().iter().copied());
    Ok(Matrix::new(bits, rows.collect()).fitted(start, depth))
}

/// Where a fitted V with this accessed activity falls short, and why.
pub(super) fn shortfalls(config: &Config, matrix: &Matrix, activity: f64, depth: u128) -> Vec<String> {
    let is_given = config.address.gives_matrix();
    // A pass has at least two positions.
    let idle = float(&matrix.length()) / (depth.max(2) as f64 * float(&matrix.repeats())) - 1.0;
    let missed = wanted(config, matrix.bits())
        .filter(|wanted| (wanted - activity).abs() > ACTIVITY_MISS)
        .map(|wanted| {
            let why =
                if is_given { "that is what the given V has" } else { "no V that was found comes nearer" };
            format!("with fit_depth the activity is {activity:.4}, and not {wanted}: {why}")
        });
    let long = (idle > IDLE_SHARE).then(|| {
        let why = if is_given {
            "the given V comes to some word that late"
        } else if config.address.max_flips.is_some() {
            "no V that was found ends sooner at this activity and keeps to max_flips; raise that"
        } else if config.address.start.is_some() {
            "the address bits that this activity and start need are taken through all their values; lower them"
        } else {
            "the address bits that this activity needs are taken through all their values; lower the activity"
        };
        format!("with fit_depth a pass still has {:.1} % more positions than the words need: {why}", 100.0 * idle)
    });
    missed.into_iter().chain(long).collect()
}
