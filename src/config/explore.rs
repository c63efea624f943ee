//! The keys of `[explore]`.

use super::tree::Value;
use super::values::Field;
use super::{Fields, Key};
use crate::address::Activity;
use crate::address::circuit::Architecture;
use crate::address::matrix::Symmetry;
use crate::address::synth::Fraction;
use crate::base::error::{Place, Result};
use crate::fault::{FaultSet, OrderClass};
use crate::march::{March, Revisit};
use crate::system::{Figure, Stimulus};
use itertools::Itertools;
use std::path::{Path, PathBuf};

pub const MAX_POINTS: usize = 10_000;

/// An empty list stands for the config's own value.
#[derive(Clone, Debug)]
pub struct Explore {
    pub activities: Vec<Activity>,
    pub symmetries: Vec<Symmetry>,
    pub architectures: Vec<Architecture>,
    pub tests: Vec<March>,
    /// The number of matrices to try for each target.
    pub matrices: usize,
    pub liberty: Vec<PathBuf>,
    /// Patterns for the names of cells that synthesis must not take.
    pub dont_use: Vec<String>,
    /// The figures that the front is of; at least two.
    pub axes: Vec<Figure>,
    /// The share by which areas and paths may differ in a tie, unless that is to be measured.
    pub noise: Option<f64>,
    pub faults: FaultSet,
    /// The classes that each point gets further runs for.
    pub require: Vec<OrderClass>,
    pub stimulus: Stimulus,
    pub limits: Vec<Limit>,
    pub minimize: Figure,
}

/// A bound on a figure of the pick.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub key: Key,
    pub figure: Figure,
    pub is_upper: bool,
    pub value: f64,
}

const LIMITS: [(Key, Figure); 9] = [
    (Key::ExploreMaxArea, Figure::Area),
    (Key::ExploreMaxActivity, Figure::Activity),
    (Key::ExploreMinActivity, Figure::Activity),
    (Key::ExploreMaxPeak, Figure::Peak),
    (Key::ExploreMaxClocks, Figure::Clocks),
    (Key::ExploreMaxPath, Figure::Path),
    (Key::ExploreMaxPower, Figure::Power),
    (Key::ExploreMaxEnergy, Figure::Energy),
    (Key::ExploreMinCoverage, Figure::Coverage),
];

impl Fields {
    pub(super) fn explore(&self, folder: &Path, revisit: Revisit) -> Result<Explore> {
        let limit = |(key, figure): (Key, _)| {
            let value = |f: Field<'_>| if figure == Figure::Coverage { f.percentage() } else { f.quantity() };
            let is_upper = key.path().contains("max");
            self.read(key, |f| Ok(Limit { key, figure, is_upper, value: value(f)? })).transpose()
        };
        Ok(Explore {
            activities: self
                .swept(Key::ExploreActivity, &[Key::AddressActivity, Key::AddressToggles], activities)?
                .concat(),
            symmetries: self.swept(Key::ExploreSymmetry, &[Key::AddressSymmetry], Field::symmetry)?,
            architectures: self.swept(
                Key::ExploreArchitecture,
                &[Key::AddressArchitecture],
                Field::architecture,
            )?,
            tests: self.swept(Key::ExploreTest, &[Key::MarchTest], |f| f.march(revisit, folder))?,
            matrices: self.read(Key::ExploreMatrices, |f| f.within(1..=100))?.unwrap_or(1),
            liberty: self.swept(Key::ExploreLiberty, &[], |f| f.path(folder))?,
            dont_use: self.swept(Key::ExploreDontUse, &[], |f| {
                f.text().map(str::to_owned).ok_or_else(|| f.expected("a cell's name in quotes"))
            })?,
            axes: self.read(Key::ExploreAxes, axes)?.unwrap_or(vec![Figure::Activity, Figure::Area]),
            noise: self.read(Key::ExploreNoise, Field::percentage)?.map(|percent| percent / 100.0),
            faults: self.read(Key::ExploreFaults, |f| f.choice(&FaultSet::ALL))?.unwrap_or(FaultSet::Static),
            require: self.swept(Key::ExploreRequire, &[], |f| {
                f.text()
                    .and_then(OrderClass::named)
                    .ok_or_else(|| f.expected("slow-pin, slow-line, open, or together-K with K from 2"))
            })?,
            stimulus: self.read(Key::ExploreStimulus, |f| f.choice(&Stimulus::ALL))?.unwrap_or_default(),
            limits: LIMITS.into_iter().filter_map(limit).collect::<Result<_>>()?,
            minimize: self.read(Key::ExploreMinimize, |f| f.choice(Figure::COSTS))?.unwrap_or(Figure::Area),
        })
    }

    /// The values under `key`. One of `single` on the command line overrides the file's list.
    fn swept<'a, T>(
        &'a self,
        key: Key,
        single: &[Key],
        item: impl Fn(Field<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let is_flag = |key: Key| self.0.get(&key).is_some_and(|node| matches!(node.place, Place::Flag(_)));
        let is_overridden = !is_flag(key) && single.iter().any(|&key| is_flag(key));
        let values = self.read(key, |f| f.one_or_more("a list that is not empty", item))?;
        Ok(values.filter(|_| !is_overridden).unwrap_or_default())
    }
}

fn axes(field: Field<'_>) -> Result<Vec<Figure>> {
    let form = "two or more different figures, such as [\"energy\", \"coverage\"]";
    let axes = field.list(form, |f| f.choice(&Figure::ALL))?;
    if axes.len() > 1 && axes.iter().all_unique() { Ok(axes) } else { Err(field.expected(form)) }
}

/// One activity, or a range of them.
fn activities(field: Field<'_>) -> Result<Vec<Activity>> {
    if !matches!(field.node.value, Value::Table(_)) {
        return Ok(vec![field.activity()?]);
    }
    let form = "a rising range such as { from = 1, to = 4, step = 0.5 }";
    let number = |field: Option<Field<'_>>| field.and_then(Field::decimal);
    let [Some(from), Some(to), Some(step)] = field.table(["from", "to", "step"])?.map(number) else {
        return Err(field.expected(form));
    };
    // Each denominator is a power of ten.
    let scale = [&from, &to, &step]
        .map(|part| &part.denominator)
        .into_iter()
        .fold(&from.denominator, Ord::max)
        .clone();
    let [from, to, step] = [from, to, step].map(|part| part.numerator * &scale / part.denominator);
    if from > to || step.bits() == 0 {
        return Err(field.expected(form));
    }
    let steps = usize::try_from((to - &from) / &step).ok().filter(|&steps| steps < MAX_POINTS);
    let steps = steps.ok_or_else(|| field.expected(format!("a range of at most {MAX_POINTS} values")))?;
    let value = |n: usize| {
        let numerator = &from + &step * n;
        let text = crate::address::matrix::ratio(&numerator, &scale).to_string();
        Activity::Flips(Fraction { numerator, denominator: scale.clone() }, text)
    };
    Ok((0..=steps).map(value).collect())
}
