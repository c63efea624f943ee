//! The figures by which designs are compared.

/// Something that is known of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Figure {
    Area,
    Activity,
    Peak,
    Clocks,
    Path,
    Toggles,
    Power,
    Energy,
    Coverage,
}

impl Figure {
    pub const ALL: [(&str, Self); 9] = [
        ("area", Self::Area),
        ("activity", Self::Activity),
        ("peak", Self::Peak),
        ("clocks", Self::Clocks),
        ("path", Self::Path),
        ("toggles", Self::Toggles),
        ("power", Self::Power),
        ("energy", Self::Energy),
        ("coverage", Self::Coverage),
    ];
    /// The figures of which less is better.
    pub const COSTS: &[(&str, Self)] = Self::ALL.split_at(Self::Coverage as usize).0;

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}
