//! The Pareto front, and the best point within the user's limits.

use super::Point;
use crate::base::error::Result;
use crate::config::{Config, Key, Limit};
use crate::system::Figure;
use itertools::Itertools;

/// Refuses, before any tool runs, a key that no point could answer to.
pub fn check(config: &Config) -> Result<()> {
    let explore = &config.explore;
    let is_timed = config.has(Key::ExploreMaxPath) || explore.minimize == Figure::Path;
    if is_timed && explore.liberty.is_none() {
        let error = config
            .error(&[Key::ExploreMaxPath, Key::ExploreMinimize], "there is no path with no cell library");
        return Err(error.help("set explore.liberty"));
    }
    if !explore.require.is_empty() && !config.options.runs.is_empty() {
        let error =
            config.error(&[Key::MarchRuns, Key::MarchBackgrounds], "explore.require chooses the runs");
        return Err(error.help("remove one of them"));
    }
    let of_a_test = [Key::ExploreTest, Key::ExploreFaults, Key::ExploreRequire, Key::ExploreMinCoverage];
    match of_a_test.into_iter().find(|&key| config.has(key) && config.memory.is_none()) {
        Some(key) => {
            Err(config.error(&[key], format!("{key} needs a memory")).help("add a [memory], or remove it"))
        }
        None => Ok(()),
    }
}

pub fn mark_front(points: &mut [Point]) {
    let places =
        points.iter().map(|point| (point.candidate.design.order.activity(), point.area)).collect_vec();
    for (point, own) in points.iter_mut().zip(&places) {
        point.is_pareto = !places.iter().any(|other| other.0 <= own.0 && other.1 <= own.1 && other != own);
    }
}

fn meets(point: &Point, limit: &Limit) -> bool {
    point
        .figure(limit.figure)
        .is_some_and(|own| if limit.is_upper { own <= limit.value } else { own >= limit.value })
}

/// A tie goes to the lower area, then the lower activity, then the shorter test.
pub fn best(config: &Config, points: &[Point]) -> Result<usize> {
    let (limits, minimize) = (&config.explore.limits, config.explore.minimize);
    if points[0].figure(minimize).is_none() {
        let error =
            config.error(&[Key::ExploreMinimize], format!("the {} was not measured", minimize.name()));
        return Err(error.help("install OpenSTA, or minimize something else"));
    }
    let rank =
        |point: &Point| [minimize, Figure::Area, Figure::Activity, Figure::Clocks].map(|by| point.figure(by));
    let within =
        points.iter().enumerate().filter(|(_, point)| limits.iter().all(|limit| meets(point, limit)));
    let best = within.min_by(|a, b| rank(a.1).partial_cmp(&rank(b.1)).unwrap_or(std::cmp::Ordering::Equal));
    best.map(|(at, _)| at).ok_or_else(|| {
        let count = |limit: &Limit| points.iter().filter(|point| meets(point, limit)).count();
        let line = |limit: &Limit| {
            let figures = points.iter().filter_map(|point| point.figure(limit.figure));
            let best = figures.reduce(if limit.is_upper { f64::min } else { f64::max });
            let best = best.map_or("it was not measured".to_owned(), |best| {
                format!("the best is {}", (best * 1e4).round() / 1e4)
            });
            format!("\n  {} = {} admits {} of {}; {best}", limit.key, limit.value, count(limit), points.len())
        };
        let tightest = limits.iter().sorted_by_key(|limit| count(limit)).map(|limit| limit.key).collect_vec();
        let cause = format!("no point is within the limits:{}", limits.iter().map(line).format(""));
        config.error(&tightest, cause).help("loosen a limit, or widen the sweep; what was measured is cached")
    })
}
