//! In the hub: the search for each memory's repair, and the further tests of those that need one.

use super::branch::Branch;
use crate::design::chip::Controller;
use crate::hdl::{Bundle, Expr, Instance, Pin, net};
use crate::hw::library::Library;
use crate::hw::repair;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/hub/retries.v")]
pub struct Retries {
    /// High once the test is over and its verdicts are here.
    through: Expr,
    rest: Option<Instance>,
    searches: Vec<Instance>,
    /// The places of the memories that have no repair.
    others: Vec<usize>,
    has_registers: bool,
}

/// The vector of the memories that the sequencer is at work on.
pub fn taking(controller: &Controller) -> Expr {
    if controller.repairs().next().is_some() { net("taking") } else { Pin::Active.into() }
}

impl Retries {
    /// `None` if no memory has a repair. `ports` are those of the controller.
    pub fn new(
        controller: &Controller,
        ports: &Bundle,
        branches: &[Branch<'_>],
        through: &Expr,
        library: &Library,
    ) -> Option<Self> {
        use Pin::*;
        let rest = repair::rest(controller.repairs().next()?.rest, library);
        let search = |branch: &Branch<'_>| {
            let (bist, member) = (branch.seat.bist(), branch.member);
            let (repair, own) =
                (bist.repair.as_ref()?, |pin| member.ports(&Bundle::bits(&[pin])).joined(|port| port.net()));
            let bit = |pin| Expr::from(pin).bit(member.place).when(ports.has(pin));
            let read = repair::Watch {
                stages: 2 * branch.seat.pipeline + bist.memory.round_trip(),
                is_second: OpRead1.into(),
                addresses: [OpAddr, OpAddr1],
            };
            let written = Expr::from(RepairWdata).slice(0, repair.spares.word_bits());
            Some(
                repair::search(bist, repair, format!("u_{}__repair", member.name), library, read)
                    .connect_all([
                        ("launch", taking(controller).bit(member.place) & Launch),
                        ("is_first", !net("repair__between")),
                        // While software collects its failures, a memory is tested once, as it is.
                        ("miss", branch.answer(Miss) & !bit(MapWatched)),
                        ("wrong_bits", branch.answer(WrongBits)),
                        ("fail", branch.answer(Fail)),
                        ("again", net("wanting").bit(member.place)),
                        ("load", (own(RepairLoad) | bit(RepairWrites)) & !bit(Active)),
                        ("data", bit(RepairWrites).choose(written, own(RepairData))),
                        ("word", own(RepairWord)),
                        ("repaired", own(Repaired)),
                    ]),
            )
        };
        let others = branches.iter().filter(|branch| branch.seat.bist().repair.is_none());
        Some(Self {
            through: through.clone(),
            rest,
            searches: branches.iter().filter_map(search).collect(),
            others: others.map(|branch| branch.member.place).collect(),
            has_registers: ports.has(RepairWrites),
        })
    }

    /// What starts the sequencer besides the controller's `start`.
    pub fn restart(&self) -> Expr {
        net("repair__between") & if self.rest.is_some() { net("repair__rested") } else { Expr::HIGH }
    }
}
