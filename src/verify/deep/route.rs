//! The inputs that take a module through whole passes.

use crate::design::{Bist, Design};
use crate::march::Instruction;
use itertools::{Itertools, iproduct};

/// The inputs that are not low in a clock, by port.
pub type Levels = Vec<(&'static str, u64)>;

/// One run from power-up.
pub struct Route {
    /// The bits of a position.
    pub bits: usize,
    /// The clocks before the first position.
    pub opening: Vec<Levels>,
    /// Every later clock.
    pub steady: Levels,
    /// The passes, which follow one another with no clock between.
    pub passes: Vec<Leg>,
}

pub struct Leg {
    pub title: String,
    /// The clocks at each position.
    pub period: usize,
}

const RUNNING: (&str, u64) = ("rst_n", 1);

impl Route {
    /// A route for each order, up and down.
    pub fn of_address_unit(design: &Design) -> Vec<Self> {
        let orders = design.orders().len();
        let route = |(order, down): (usize, bool)| {
            let of_order = if orders > 1 { format!(" of order {order}") } else { String::new() };
            let load = vec![RUNNING, ("load", 1), ("down", down.into()), ("order", order as u64)];
            let title = format!("the {} pass{of_order}", if down { "down" } else { "up" });
            Self {
                bits: design.matrix().height(),
                opening: vec![Vec::new(), load],
                steady: vec![RUNNING, ("step", 1)],
                passes: vec![Leg { title, period: 1 }],
            }
        };
        iproduct!(0..orders, [false, true]).map(route).collect()
    }

    /// The elements of the first run, up to a pause or the end of the prediction. With a throttle
    /// the positions differ in length, so there is none.
    pub fn of_controller(design: &Design, bist: &Bist) -> Vec<Self> {
        let unbroken = bist.program.loops[0].body.iter().map_while(|instruction| match instruction {
            Instruction::Sweep(sweep) if bist.throttle.is_none() => Some(Leg {
                title: format!("element {}, {}", sweep.element, bist.march.elements()[sweep.element]),
                period: sweep.visits[0].len() + sweep.accesses().count() * (bist.program.pace - 1),
            }),
            _ => None,
        });
        vec![Self {
            bits: design.matrix().height(),
            opening: [vec![Vec::new(), vec![RUNNING, ("start", 1)]], vec![vec![RUNNING]; bist.program.lead]]
                .concat(),
            steady: vec![RUNNING],
            passes: unbroken.collect_vec(),
        }]
    }
}
