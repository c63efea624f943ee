//! A sweep in words, for both the terminal and the web page.

use crate::config::Config;
use crate::design::power::rounded;
use crate::design::{Order, march, requested};
use crate::emit::report::table::{Section, share};
use crate::explore::{Exploration, Failure, Point};
use crate::system::{Figure, Stimulus};
use itertools::Itertools;

/// The points and then the references. Their numbers begin at 1.
pub fn rows<'a>(sweep: &'a Exploration<'_>) -> impl Iterator<Item = &'a Point> {
    sweep.points.iter().chain(&sweep.references)
}

/// The test's name or else its notation, if there is a memory.
pub fn test(config: &Config) -> Option<String> {
    let test = config.memory.map(|_| march(config))?;
    if config.is_production() {
        return Some("production".to_owned());
    }
    Some(test.name().map_or_else(|| test.to_string(), str::to_owned))
}

pub fn architecture(config: &Config, is_counter: bool) -> &'static str {
    if is_counter { "counter" } else { config.address.architecture.name() }
}

pub fn symmetry(order: &Order) -> &'static str {
    let held = || crate::emit::report::symmetries(&order.matrix).first().copied().unwrap_or("none");
    order.symmetry.map_or_else(held, |symmetry| symmetry.name())
}

/// Whole units, or for a library with small ones three decimals.
pub fn area(area: f64) -> String {
    format!("{area:.*}", if area < 1000.0 && area.fract() != 0.0 { 3 } else { 0 })
}

pub fn area_unit(sweep: &Exploration<'_>) -> String {
    let units = |library: &String| format!("units of {library}");
    sweep.method.library.as_ref().map_or("transistors, estimated".to_owned(), units)
}

/// Such as `Area against activity`.
pub fn title(sweep: &Exploration<'_>) -> String {
    let [across, upwards] = [0, 1].map(|axis| sweep.config.explore.axes[axis].name());
    format!("{}{} against {across}", upwards[..1].to_uppercase(), &upwards[1..])
}

/// A figure with its unit.
pub fn label(sweep: &Exploration<'_>, figure: Figure) -> String {
    match figure {
        Figure::Area => return format!("area, in {}", area_unit(sweep)),
        Figure::Activity => "activity: address bits that flip in a step",
        Figure::Peak => "the most address bits that flip in a step",
        Figure::Clocks => "clocks",
        Figure::Path => "longest path, in ns",
        Figure::Toggles => "toggles a clock",
        Figure::Power => "the memory's power over a window, in mW",
        Figure::Energy => "the memory's energy in a test, in nJ",
        Figure::Coverage => "coverage, in percent",
    }
    .to_owned()
}

pub fn summary(point: &Point) -> String {
    let (config, order) = (&point.candidate.config, &point.candidate.design.order);
    let test = test(config).map(|test| format!(", {test}")).unwrap_or_default();
    format!(
        "{}, symmetry {}{test}, activity {:.4}, area {}",
        architecture(config, point.candidate.is_counter),
        symmetry(order),
        order.activity(),
        area(point.area)
    )
}

pub fn facts(sweep: &Exploration<'_>) -> Vec<(&'static str, String)> {
    let (config, design) = (sweep.config, &sweep.points[0].candidate.design);
    let size = config.memory.map_or(format!("{} address bits", design.matrix().bits()), |memory| {
        format!("{} x {}", memory.depth, memory.width)
    });
    let stimulus = match (config.explore.stimulus, config.memory) {
        (Stimulus::Test, Some(_)) => "one test of a good memory".to_owned(),
        (Stimulus::Test, None) => "the up pass".to_owned(),
        (stress, _) => format!("{} patterns on every input", stress.name()),
    };
    let limits = config.explore.limits.iter().map(|limit| {
        format!(
            ", {} at {} {}",
            limit.figure.name(),
            if limit.is_upper { "most" } else { "least" },
            limit.value
        )
    });
    let ties = [Figure::Area, Figure::Path].into_iter().filter(|&figure| sweep.noise.of(figure) > 0.0);
    let ties = ties
        .map(|figure| format!("; {}s within {:.1} % are ties", figure.name(), 100.0 * sweep.noise.of(figure)))
        .join("");
    vec![
        ("Measured", format!("{}, for {size}", design.core())),
        ("Area", format!("in {}, by {}", area_unit(sweep), sweep.method.yosys)),
        (
            "Path",
            sweep.method.timing.as_ref().map_or("left out".to_owned(), |tool| format!("in ns, by {tool}")),
        ),
        ("Toggles", format!("on the memory's pins and in the registers, a clock, over {stimulus}")),
        ("Front", format!("of {}{ties}", config.explore.axes.iter().map(|axis| axis.name()).format(", "))),
        ("Goal", format!("least {}{}", config.explore.minimize.name(), limits.format(""))),
    ]
}

/// A column that no point has a value in is left out.
pub fn points(sweep: &Exploration<'_>) -> Section {
    let cells = |(at, point): (usize, &Point)| {
        let (candidate, switching) = (&point.candidate, &point.behaviour.switching);
        let (order, partly) = (&candidate.design.order, if switching.is_whole { "" } else { "~" });
        let marks = [(point.is_pareto, "front"), (sweep.pick.as_ref().is_ok_and(|&pick| pick == at), "pick")];
        let energy = point.electrical().map(|electrical| electrical.picojoules(switching.means()));
        [
            ("point", Some((at + 1).to_string())),
            ("architecture", Some(architecture(&candidate.config, candidate.is_counter).to_owned())),
            ("symmetry", Some(symmetry(order).to_owned())),
            ("test", test(&candidate.config)),
            ("activity", Some(format!("{:.4}", order.activity()))),
            ("peak", Some(order.matrix.peak().to_string())),
            ("area", Some(area(point.area))),
            ("flops", Some(point.behaviour.flip_flops.to_string())),
            ("path", point.path.map(|path| format!("{path:.2}"))),
            ("clocks", Some(point.clocks().to_string())),
            ("coverage", point.behaviour.coverage.map(|(part, whole)| share(part as u128, whole as u128))),
            ("toggles", point.figure(Figure::Toggles).map(|mean| format!("{partly}{mean:.2}"))),
            ("max D", switching.hottest.first().map(|(_, distance)| format!("{partly}{distance}"))),
            ("pJ/clock", energy.map(|energy| format!("{partly}{energy:.4}"))),
            ("peak mW", point.figure(Figure::Power).map(rounded)),
            ("nJ", point.figure(Figure::Energy).map(rounded)),
            ("", Some(marks.iter().filter(|mark| mark.0).map(|mark| mark.1).join(", "))),
        ]
    };
    let rows = rows(sweep).enumerate().map(cells).collect_vec();
    let shown = (0..rows[0].len()).filter(|&at| rows.iter().any(|row| row[at].1.is_some())).collect_vec();
    let row = |row: &[(_, Option<String>); 17]| {
        shown.iter().map(|&at| row[at].1.clone().unwrap_or("-".to_owned())).collect()
    };
    Section::new("Points", &shown.iter().map(|&at| rows[0][at].0).collect_vec(), rows.iter().map(row))
}

/// What a failed point was to be, and why it is not.
pub fn failure(failure: &Failure) -> [(&'static str, String); 5] {
    let target = &failure.target;
    [
        ("requested", requested(target)),
        ("symmetry", target.address.symmetry.unwrap_or_default().name().to_owned()),
        ("architecture", architecture(target, failure.is_counter).to_owned()),
        ("test", test(target).unwrap_or_default()),
        ("reason", failure.error.cause()),
    ]
}

pub fn failures(sweep: &Exploration<'_>) -> Option<Section> {
    let head = failure(sweep.failures.first()?).map(|cell| cell.0);
    let rows = sweep.failures.iter().map(|failed| failure(failed).map(|cell| cell.1).to_vec());
    Some(Section::new("Not measured", &head, rows))
}
