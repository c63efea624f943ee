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
    /// For each memory: high if it needs another test.
    wanting: Vec<Expr>,
    /// Whether some bits of `repair_writes` are of memories with no repair.
    has_unused_writes: bool,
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
            let [written, data, word] = [RepairWdata.into(), own(RepairData), own(RepairWord)]
                .map(|word| repair::by_fields(repair, &word));
            let is_aborted = Expr::from(StepsAborted).when(ports.has(StepsAborted));
            Some(
                repair::search(bist, repair, format!("u_{}__repair", member.name), library, read)
                    .connect_all([
                        ("launch", taking(controller).bit(member.place) & Launch),
                        ("is_first", !net("repair__between")),
                        ("is_open", bit(Active)),
                        ("abandon", is_aborted | branch.own("lost")),
                        // While software collects its failures, a memory is tested once, as it is.
                        ("miss", branch.answer(Miss) & branch.own("due") & !bit(MapWatched)),
                        ("wrong_bits", branch.answer(WrongBits)),
                        ("fail", branch.answer(Fail)),
                        ("again", branch.own("again")),
                        ("unmended", branch.own("unmended")),
                        ("load", (own(RepairLoad) | bit(RepairWrites)) & !Expr::from(StepsBusy)),
                        ("data", bit(RepairWrites).choose(written, data)),
                        ("word", word),
                        ("repaired", own(Repaired)),
                    ]),
            )
        };
        let repairs = |branch: &Branch<'_>| branch.seat.bist().repair.is_some();
        let wants = |branch: &Branch<'_>| (branch.own("again") & !branch.own("lost")).when(repairs(branch));
        Some(Self {
            through: through.clone(),
            rest,
            searches: branches.iter().filter_map(search).collect(),
            wanting: branches.iter().map(wants).collect(),
            has_unused_writes: ports.has(RepairWrites) && !branches.iter().all(repairs),
        })
    }

    /// What starts the sequencer besides the controller's `start`.
    pub fn restart(&self) -> Expr {
        net("repair__between") & if self.rest.is_some() { net("repair__rested") } else { Expr::HIGH }
    }
}
