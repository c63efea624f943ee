//! The figures by which designs are compared.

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

impl Figure {
    /// The figures of which less is better.
    pub const COSTS: [(&str, Self); 6] = [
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
