//! The keys of `[explore]`.

use super::tree::Value;
use super::values::Field;
use super::{Activity, Fields};
use crate::circuit::Architecture;
use crate::error::{Place, Result};
use crate::fault::FaultSet;
use crate::march::{March, Revisit};
use crate::matrix::Symmetry;
use crate::power::Stimulus;
use crate::synth::Fraction;
use std::path::{Path, PathBuf};

pub const MAX_POINTS: usize = 10_000;

/// An empty list stands for the config's own value.
#[derive(Clone, Debug)]
pub struct Explore {
    pub activities: Vec<Activity>,
    pub symmetries: Vec<Symmetry>,
    pub architectures: Vec<Architecture>,
    pub tests: Vec<March>,
    /// For each target.
    pub matrices: usize,
    pub liberty: Option<PathBuf>,
    pub faults: FaultSet,
    pub stimulus: Stimulus,
    pub limits: Vec<Limit>,
    pub minimize: Figure,
}

/// Something that is known of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Area,
    Activity,
    Peak,
    Clocks,
    Path,
    Toggles,
    Coverage,
}

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub key: &'static str,
    pub figure: Figure,
    pub is_upper: bool,
    pub value: f64,
}

impl Figure {
    /// Those of which less is better.
    pub(super) const COSTS: [(&str, Self); 6] = [
        ("area", Self::Area),
        ("activity", Self::Activity),
        ("peak", Self::Peak),
        ("clocks", Self::Clocks),
        ("path", Self::Path),
        ("toggles", Self::Toggles),
    ];

    pub fn name(self) -> &'static str {
        Self::COSTS.get(self as usize).map_or("coverage", |cost| cost.0)
    }
}

const LIMITS: [(&str, Figure); 7] = [
    ("explore.max_area", Figure::Area),
    ("explore.max_activity", Figure::Activity),
    ("explore.min_activity", Figure::Activity),
    ("explore.max_peak", Figure::Peak),
    ("explore.max_clocks", Figure::Clocks),
    ("explore.max_path", Figure::Path),
    ("explore.min_coverage", Figure::Coverage),
];

impl Fields {
    pub(super) fn explore(&self, folder: &Path, revisit: Revisit) -> Result<Explore> {
        let limit = |(key, figure): (&'static str, _)| {
            let value = |f: Field<'_>| if figure == Figure::Coverage { f.percentage() } else { f.quantity() };
            let is_upper = key.contains("max");
            self.read(key, |f| Ok(Limit { key, figure, is_upper, value: value(f)? })).transpose()
        };
        Ok(Explore {
            activities: self
                .swept("explore.activity", &["address.activity", "address.toggles"], activities)?
                .concat(),
            symmetries: self.swept("explore.symmetry", &["address.symmetry"], Field::symmetry)?,
            architectures: self.swept(
                "explore.architecture",
                &["address.architecture"],
                Field::architecture,
            )?,
            tests: self.swept("explore.test", &["march.test"], |f| f.march(revisit, folder))?,
            matrices: self.read("explore.matrices", |f| f.within(1..=100))?.unwrap_or(1),
            liberty: self.read("explore.liberty", |f| f.path(folder))?,
            faults: self.read("explore.faults", |f| f.choice(&FaultSet::ALL))?.unwrap_or(FaultSet::Static),
            stimulus: self.read("explore.stimulus", |f| f.choice(&Stimulus::ALL))?.unwrap_or_default(),
            limits: LIMITS.into_iter().filter_map(limit).collect::<Result<_>>()?,
            minimize: self.read("explore.minimize", |f| f.choice(&Figure::COSTS))?.unwrap_or(Figure::Area),
        })
    }

    /// The values under `key`. One of `single` on the command line overrides the file's list.
    fn swept<'a, T>(
        &'a self,
        key: &'a str,
        single: &[&str],
        item: impl Fn(Field<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let is_flag = |key: &str| self.0.get(key).is_some_and(|node| matches!(node.place, Place::Flag(_)));
        let is_overridden = !is_flag(key) && single.iter().any(|key| is_flag(key));
        let values = self.read(key, |f| f.one_or_more("a list that is not empty", item))?;
        Ok(values.filter(|_| !is_overridden).unwrap_or_default())
    }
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
        let text = crate::matrix::ratio(&numerator, &scale).to_string();
        Activity::Flips(Fraction { numerator, denominator: scale.clone() }, text)
    };
    Ok((0..=steps).map(value).collect())
}
