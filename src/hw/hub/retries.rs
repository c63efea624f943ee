//! In the hub: the search for each memory's repair, and the further tests of those that need one.

use super::branch::Branch;
use crate::design::chip::Controller;
use crate::hdl::Library;
use crate::hdl::{Bundle, Expr, Helper, Instance, Pin, Port, Range, net};
use crate::hw::repair;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/hub/retries.v")]
pub struct Retries {
    /// High once the test is over and its verdicts are here.
    through: Expr,
    rest: Instance,
    searches: Vec<Search>,
    /// For each memory: high if it needs another test.
    wanting: Vec<Expr>,
    /// Inputs that have bits for memories with no repair.
    partly_read: Bundle,
}

/// The search for the repair of one memory.
struct Search {
    /// The nets that its instances drive.
    wires: Vec<(Range, Expr)>,
    instances: Vec<Instance>,
    assigned: Vec<(Expr, Expr)>,
}

impl Search {
    /// `None` if the memory has no repair. `ports` are those of the controller.
    fn new(controller: &Controller, ports: &Bundle, branch: &Branch<'_>, library: &Library) -> Option<Self> {
        use Pin::*;
        let (bist, place) = (branch.collar.bist(), branch.place);
        let repair = bist.repair.as_ref()?;
        let port = |pin| super::at_place(place, &Port::new(pin, 1)).net();
        let bit = |pin| Expr::from(pin).bit(place).when(ports.has(pin));
        let by_fields = |word: Expr| repair::by_fields(repair, &word);
        let read = repair::Watch {
            stages: branch.collar.round_trip(),
            addresses: [(OpAddr, OpRead.into()), (OpAddr1, OpRead1.into())][..bist.memory.ports.channels()]
                .to_vec(),
        };
        let search = repair::search(bist, repair, format!("u_m{place}__repair"), library, read)
            .connect("launch", taking(controller).bit(place) & Launch)
            .connect("is_first", !net("repair__between"))
            // While its failures are collected, in the field and in a forced test, a memory is tested as it is.
            .connect(
                "miss",
                branch.answer(Miss)
                    & branch.net("due")
                    & !bit(MapWatched)
                    & !ports
                        .only(&[KeepContents, Forces])
                        .iter()
                        .fold(Expr::LOW, |any, port| any | port.net()),
            )
            .connect("wrong_bits", branch.answer(WrongBits))
            .connect("fail", branch.answer(Fail))
            .connect("again", branch.net("again"))
            .connect("unmended", branch.net("unmended"));

        let bits = repair.spares.word_bits();
        let (given, steering) = (branch.net("given"), port(RepairWord));
        let mut wires = vec![(Range(Some(bits)), given.clone())];
        let mut assigned = vec![(
            given.clone(),
            bit(RepairWrites).choose(Expr::from(RepairWdata).slice(0, bits), port(RepairData)),
        )];
        let load = (port(RepairLoad) | bit(RepairWrites)) & !Expr::from(StepsBusy);
        if controller.domain.is_none() {
            let search = search
                .connect("is_open", bit(Active))
                .connect(
                    "abandon",
                    Expr::from(StepsAborted).when(ports.has(StepsAborted)) | branch.net("lost"),
                )
                .connect("load", load)
                .connect("data", by_fields(given))
                .connect("word", by_fields(steering))
                .connect("repaired", port(Repaired));
            return Some(Self { wires, instances: vec![search], assigned });
        }

        // A stop that crosses after the end of the test must take nothing back, for the step may have counted.
        let (kept, found) = (branch.net("kept"), branch.net("found"));
        let (begins, unused) = (Expr::from(Start) & bit(Active), branch.net("unused_repaired"));
        let search = search
            .connect("is_open", bit(Active) & (!Expr::from(Done) | branch.net("lost")))
            .connect("abandon", Expr::from(Stop).when(ports.has(Stop)) | branch.net("lost"))
            .connect("load", begins.clone())
            .connect("data", by_fields(kept.clone()))
            .connect("word", by_fields(found.clone()))
            .connect("repaired", unused.clone());
        let crossing = Instance::new(library.take(Helper::RepairCrossing), format!("u_m{place}__crossing"))
            .parameter("WORD", bits)
            .connect_all([
                ("clk", LoadClk.into()),
                ("rst_n", LoadRstN.into()),
                ("load", load),
                ("data", given),
                ("is_active", bit(StepsActive)),
                ("keeps", bit(StepsActive) & StepsClosing),
                ("word", kept.clone()),
                ("far_clk", Clk.into()),
                ("far_rst_n", RstN.into()),
                ("far_load", begins),
                ("far_word", found.clone()),
                ("steering", steering),
            ]);
        wires.extend([(Range(Some(bits)), kept), (Range(Some(bits)), found), (Range(None), unused)]);
        let enables = repair.spares.fields().into_iter().map(|field| port(RepairWord).bit(field.enable));
        assigned.push((port(Repaired), Expr::any(enables)));
        Some(Self { wires, instances: vec![search, crossing], assigned })
    }
}

/// The vector of the memories that the sequencer is at work on.
pub fn taking(controller: &Controller) -> Expr {
    if controller.has_repairs() { net("taking") } else { Pin::Active.into() }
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
        let rest = repair::rest(controller.repairs().next()?.rest, library);
        let repairs = |branch: &Branch<'_>| branch.collar.bist().repair.is_some();
        let wants = |branch: &Branch<'_>| (branch.net("again") & !branch.net("lost")).when(repairs(branch));
        Some(Self {
            through: through.clone(),
            rest,
            searches: branches
                .iter()
                .filter_map(|branch| Search::new(controller, ports, branch, library))
                .collect(),
            wanting: branches.iter().map(wants).collect(),
            partly_read: ports
                .only(&[Pin::RepairWrites, Pin::StepsActive])
                .when(!branches.iter().all(repairs)),
        })
    }

    /// What starts the sequencer besides the controller's `start`.
    pub fn restart(&self) -> Expr {
        net("repair__between") & net("repair__rested")
    }
}
