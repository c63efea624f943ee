//! What one collar gets of a sequencer's operations.

use crate::base::gf2::ones;
use crate::design::chip::{Collar, Controller};
use crate::hdl::{Bundle, Expr, Instance, Listing, Literal, Lookup, Pin, Port, Range, index_bits, net};
use crate::hdl::{Helper, Library};
use crate::hw::background::tile_at;
use crate::hw::chain::Shifter;
use crate::hw::collar::Link;

pub struct Branch<'a> {
    /// Its number among the controller's collars.
    pub place: usize,
    pub collar: &'a Collar,
    /// If its phases or its backgrounds are not the controller's: from the phase, whether it takes part, whether
    /// its data is the inverse of the sequencer's, and its own phase.
    pub phases: Option<Lookup<String>>,
    /// Its nets of one bit, each with its value and its meaning.
    pub wires: Vec<(Expr, Expr, &'static str)>,
    /// Each part of the bundle to the collar, the lowest first.
    sent: Vec<(Expr, &'static str)>,
    /// The nets of the bundle from the collar.
    pub answers: Bundle,
    /// The module of the stages on that, if there are any.
    pub delay: Option<String>,
    pub reset: Expr,
    /// What tells whether the collar has compared each read.
    pub evidence: Instance,
    /// The count of its reads, and the net that carries it. Memories that are alike in that share one.
    count: (ReadCount, Expr),
    /// What keeps that count, unless an earlier branch has it.
    pub counter: Option<Instance>,
    pub shifter: Option<Shifter>,
}

/// The reads that go to a collar, and the clocks that their evidence takes.
#[derive(PartialEq)]
struct ReadCount {
    reads: Expr,
    ends: Expr,
    round_trip: usize,
    stages: usize,
}

impl ReadCount {
    fn counter(&self, wanted: &Expr, reset: &Expr, library: &Library) -> Instance {
        Instance::new(library.take(Helper::Beat), format!("u_{wanted}"))
            .parameter("ROUND_TRIP", self.round_trip)
            .parameter("STAGES", self.stages)
            .connect_all([
                ("clk", Pin::Clk.into()),
                ("rst_n", reset.clone()),
                ("launch", Pin::Launch.into()),
                ("read", self.reads.clone()),
                ("ends", self.ends.clone()),
                ("wanted", wanted.clone()),
            ])
    }
}

impl<'a> Branch<'a> {
    pub fn new(
        controller: &'a Controller,
        place: usize,
        link: &Link,
        stops: bool,
        earlier: &[Self],
        library: &Library,
    ) -> Self {
        use Pin::*;
        let collar = &controller.collars[place];
        let net_of = |name: &str| format!("m{place}__{name}");
        let (depth, bits) = (collar.bist().memory.depth, controller.design.matrix().bits());
        let (active, run_bits) = (super::retries::taking(controller).bit(place), link.down.width(OpRun));
        let phases = phases(controller, collar, net_of("phase"), run_bits);
        let of_phase = |bit| net(net_of("phase")).bit(bit).when(phases.is_some());

        let mut wires = Vec::new();
        let mut wire = |name, value: Expr, meaning| {
            wires.push((net(net_of(name)), value, meaning));
            net(net_of(name))
        };
        let takes_part = if phases.is_some() { of_phase(0) } else { Expr::HIGH };
        let on = wire("on", active.clone() & &takes_part, "it is under test");
        if phases.is_some() && !link.down.has(OpExpected) {
            wire("unused_inversion", of_phase(1), "a ROM takes no data");
        }
        let is_inside = |address: Pin| {
            let is_smaller = depth < controller.bist().memory.depth;
            if is_smaller {
                Expr::from(address).apply("<", Literal::decimal(bits, depth))
            } else {
                Expr::HIGH
            }
        };
        let here = wire(
            "here",
            on.clone() & is_inside(OpAddr) & !net("halted").when(stops),
            "the operation is one of its own",
        );

        let reset = if stops { net("test_rst_n") } else { RstN.into() };
        let (is_active, stages) = (Expr::from(Active).bit(place), 2 * collar.pipeline);
        let is_settled = net("settled_q").bit(place).when(controller.has_repairs());
        let due = wire(
            "due",
            is_active.clone() & !is_settled & net("ran").slice(stages, 2).reduced_or(),
            "what comes from its collar is of this test",
        );
        // The count leaves out `active`, so that it can be shared.
        let reads =
            Expr::from(OpRead) | (Expr::from(OpRead1) & is_inside(OpAddr1)).when(link.down.has(OpRead1));
        let count = ReadCount {
            reads: takes_part & is_inside(OpAddr) & reads,
            ends: Expr::from(OpEnds).when(link.down.has(OpEnds)),
            round_trip: collar.bist().memory.round_trip(),
            stages,
        };
        let alike = earlier.iter().find(|other| other.count.0 == count);
        let wanted = alike.map_or_else(|| net(net_of("wanted")), |other| other.count.1.clone());
        let counter = alike.is_none().then(|| count.counter(&wanted, &reset, library));
        let evidence = Instance::new(library.take(Helper::Evidence), format!("u_{}", net_of("evidence")))
            .connect_all([
                ("clk", Clk.into()),
                ("rst_n", reset.clone()),
                ("begins", active.clone() & Launch),
                ("is_due", due),
                ("beat", net(net_of("beat"))),
                ("wanted", wanted.clone()),
                ("lost", net(net_of("lost"))),
            ]);
        let is_between = net("repair__between").when(controller.has_repairs());
        let (word, of_chain) =
            (super::at_place(place, &Port::new(RepairWord, 1)).net(), |name: &str| net(net_of(name)));
        let shifter = collar
            .bist()
            .repair
            .as_ref()
            .and_then(|repair| Shifter::new(repair, &word, of_chain, collar.pipeline, library));
        // The reset of another clock's side also comes when that clock has stood still, and the memory may then be in use.
        let own_reset = if controller.domain.is_some() { LoadRstN } else { RstN };
        let shifter =
            shifter.map(|shifter| Shifter { instance: shifter.instance.with(RstN, own_reset), ..shifter });
        let value = |port: &Port| match port.pin {
            RstN => reset.clone(),
            ScanMode => port.net(),
            ClockEnable => {
                (is_active.clone() & (Expr::from(Launch) | net("ran").reduced_or() | &is_between))
                    | of_chain("needs_clock").when(shifter.is_some())
            }
            RepairChain => Expr::joined(["shift", "serial"].map(of_chain)),
            Retains => {
                active.clone()
                    & net("ran").slice(1, 2 * controller.pipeline()).reduced_or()
                    & !net("released").when(stops)
            }
            RepairWord => word.clone(),
            Busy => {
                active.clone()
                    & (Expr::from(Busy)
                        | Launch
                        | net("repair__between").when(collar.bist().repair.is_some()))
                    & !net("released").when(stops)
            }
            Launch | OpEnds => active.clone() & port.net(),
            // These stand still through a step.
            OpKeeps => KeepContents.into(),
            IsFirstTest => port.net(),
            // A faulty address unit keeps a forced test from failing.
            Forces => port.net() & !Expr::from(Astray),
            OpHolds => here.clone() & port.net() & !net("waits"),
            MemTest => active.clone() & MemTest & !net("unselected").when(stops),
            OpRead | OpWrite | OpDisabled | OpOpens | OpGuarded => here.clone() & port.net(),
            OpRead1 | OpWrite1 => here.clone() & is_inside(OpAddr1) & port.net(),
            OpAddr | OpAddr1 | OpStripes => {
                on.clone().choose(port.net().slice(0, port.width), Expr::number(port.width, 0))
            }
            OpValue | OpExpected => on.clone() & (port.net() ^ of_phase(1)),
            OpRun => {
                let run = if phases.is_some() { net(net_of("phase")).slice(2, run_bits) } else { port.net() };
                on.clone().choose(run, Expr::number(run_bits, 0))
            }
            _ => on.clone() & port.net(),
        };
        let sent =
            link.steady.iter().chain(link.down.iter()).map(|port| (value(port), port.pin.name())).collect();
        Self {
            place,
            collar,
            phases,
            wires,
            sent,
            answers: link.up.iter().map(|port| port.named(net_of(&port.name))).collect(),
            delay: (collar.pipeline > 0).then(|| library.take(Helper::Delay)),
            reset,
            evidence,
            count: (count, wanted),
            counter,
            shifter,
        }
    }

    /// Its net of this name.
    pub fn net(&self, name: &str) -> Expr {
        net(format!("m{}__{name}", self.place))
    }

    /// High if its memory has failed.
    pub fn fails(&self) -> Expr {
        self.answer(Pin::Fail)
            | self.net("lost")
            | self.net("unmended").when(self.collar.bist().repair.is_some())
    }

    /// The bundle to the collar, the highest part first.
    pub fn sent(&self) -> Listing {
        Listing::commented(6, self.sent.iter().rev().cloned())
    }

    /// The nets of the bundle from the collar, in one vector.
    pub fn answered(&self) -> Expr {
        self.answers.joined(Port::net)
    }

    /// One of those nets.
    pub fn answer(&self, pin: Pin) -> Expr {
        self.answers.only(&[pin]).joined(Port::net)
    }

    /// Whether it reads the net of this name.
    pub fn mentions(&self, name: &str) -> bool {
        self.sent.iter().any(|part| part.0.mentions(name))
            || self.phases.iter().flat_map(|table| &table.selector).any(|selector| selector.mentions(name))
    }
}

/// The table of [`Branch::phases`]; `None` if it would say nothing.
fn phases(controller: &Controller, collar: &Collar, name: String, run_bits: usize) -> Option<Lookup<String>> {
    let (shared, bits) = (controller.bist(), controller.design.matrix().bits());
    // The sequencer has inverted the data where its own background is.
    let difference = |phase: usize, taken: usize| {
        let runs = shared.runs.get(phase).zip(collar.bist().runs.get(taken));
        runs.map_or(Expr::LOW, |(shared, of_memory)| {
            let (shared, own) = (&shared.background, &of_memory.background);
            let mask = (shared.mask ^ own.mask) & ones(bits);
            let tiles = [shared, own].map(|each| {
                tile_at(each.tile.as_ref(), &Pin::OpAddr.into(), bits).when(shared.tile != own.tile)
            });
            tiles.into_iter().fold(
                (Expr::from(Pin::OpAddr) & Literal::binary(bits, mask)).parity().when(mask != 0),
                |sum, tile| sum ^ tile,
            )
        })
    };
    let taken = collar.all_phases(shared);
    let all = || taken.iter().copied().enumerate();
    let count = taken.len();
    if all().all(|(phase, taken)| taken == Some(phase) && difference(phase, phase) == Expr::LOW) {
        return None;
    }
    let row = |(phase, taken): (usize, Option<usize>)| {
        let inverts = difference(phase, taken?);
        let run = (run_bits > 0).then(|| taken.map(|taken| Expr::number(run_bits, taken))).flatten();
        let number = Expr::number(index_bits(count), phase);
        Some((number, Expr::joined(run.into_iter().chain([inverts, Expr::HIGH]))))
    };
    Some(Lookup {
        name,
        range: Range(Some(run_bits + 2)),
        selector: (count > 1).then(|| Pin::OpRun.into()),
        rows: all().filter_map(row).collect(),
        otherwise: Expr::number(run_bits + 2, 0),
    })
}
