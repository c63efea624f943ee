//! The properties of a hub whose collars and other clocks may do anything: no pass without evidence, and no wait without end.

use super::top::{AccessBlock, chip_cuts, chip_stubs, in_hub, specified};
use super::{Joint, Probes, Property, Specified, stub};
use crate::design::chip::{Chip, Domain, Member};
use crate::hdl::{Bundle, Expr, Helper, Module, Pin, index_bits};
use askama::Template;
use itertools::Itertools;

const OF_THE_HUB: [Property; 2] = [
    (
        "evidence",
        "whatever the collars do, a memory fails if its collar's bundle has stood still through a test that sent it a read",
    ),
    (
        "watchdog",
        "each clock without a sign of another clock counts, and at the limit that clock's memories end as failed",
    ),
];

#[derive(Template)]
#[template(path = "formal/evidence_props.v")]
struct EvidenceProperties<'a> {
    frame: &'a Specified,
    probes: Probes,
    reset: Expr,
    /// The signals between the steps and the controllers.
    kick: Expr,
    active: Expr,
    each_done: Expr,
    each_fail: Expr,
    is_aborted: Expr,
    collars: Vec<Witnessed>,
    watchdogs: Vec<Waited>,
}

/// One memory.
struct Witnessed {
    number: usize,
    /// The bundle from the collar, and its width.
    answer: Expr,
    width: usize,
    /// High when a read goes to the collar, and while the step's first test begins.
    reads: Expr,
    launches: Expr,
}

/// A clock besides `clk`.
struct Waited {
    /// The numbers of its memories.
    members: Vec<usize>,
    echo: Expr,
    count: Expr,
    count_bits: usize,
    limit: u32,
}

impl Joint {
    /// `tester` gives the module and the ports of what a memory's bundles go to.
    pub fn of_evidence(
        chip: &Chip,
        access: &AccessBlock,
        tester: &dyn Fn(&Member) -> (String, Bundle),
    ) -> Self {
        let (mut probes, count) = (Probes::default(), chip.memories.len());
        let hub = if chip.options.collars { "u__hub." } else { "" };
        let (mut stubs, mut needs, mut collars) = (chip_stubs(chip, access), Vec::new(), Vec::new());
        for (number, member) in chip.memories.iter().enumerate() {
            let (module, ports) = tester(member);
            let controller = chip.controller_of(member);
            let mut inside =
                |name: &str, width| probes.at(format!("{hub}{}.{name}", controller.instance()), width);
            let width = ports.width(Pin::ToHub);
            collars.push(Witnessed {
                number,
                answer: inside(&format!("m{}_from_collar", member.place), width),
                width,
                reads: inside(&format!("m{}__here", member.place), 1) & inside("op_read", 1),
                launches: inside("launch", 1) & inside("active", controller.members.len()).bit(member.place),
            });
            stubs.push(stub(&module, &format!("module {module} ({}\n);", ports.header())));
            needs.push(in_hub(chip, vec![(controller.module.clone(), controller.instance())]));
        }
        let mut stubs = stubs.into_iter().unique_by(|stub| stub.name.clone()).collect_vec();
        let mut waited = |domain: &Domain| {
            let count_bits = index_bits(domain.patience() as usize);
            let mut inside =
                |name: &str, width| probes.at(format!("{hub}u__{}__watchdog.{name}", domain.port), width);
            let is_own = |member: &Member| {
                chip.controller_of(member).domain.as_ref().is_some_and(|other| other.port == domain.port)
            };
            Waited {
                members: chip.memories.iter().positions(is_own).collect(),
                echo: inside("echo", 1),
                count: inside("count_q", count_bits),
                count_bits,
                limit: domain.patience(),
            }
        };
        let watchdogs = chip.domains().into_iter().map(&mut waited).collect_vec();
        stubs.extend((!watchdogs.is_empty()).then(|| super::open_helper(Helper::Echo, &chip.top(), "")));
        let properties = OF_THE_HUB[..1 + usize::from(!watchdogs.is_empty())].to_vec();
        let specified = Specified { setting: Some("with any collars"), ..specified(chip, properties) };
        let mut of_steps = |name: &str, width| probes.at(format!("{hub}{name}"), width);
        let properties = EvidenceProperties {
            frame: &specified,
            reset: if chip.options.sync_reset { of_steps("clk__rst_n", 1) } else { Pin::RstN.into() },
            kick: of_steps("steps_kick", 1),
            active: of_steps("steps_active", count),
            each_done: of_steps("each_done", count),
            each_fail: of_steps("each_fail", count),
            is_aborted: if chip.options.stops() { of_steps("steps_aborted", 1) } else { Expr::LOW },
            probes,
            collars,
            watchdogs,
        };
        let module = Module::rendered(format!("{}_props", chip.top()), &properties);
        Self { properties: module, specified, stubs, cuts: chip_cuts(chip), needs }
    }
}
