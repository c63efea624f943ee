//! The properties of a chip's top: which memories are tested, what they get, and whose verdict is whose.
//!
//! The registers and the macros are left out, and their outputs may be anything.

use super::{Joint, Probes, Property, Specified, clocked_stubs, stub};
use crate::design::chip::{Chip, Collar, Controller, Member};
use crate::harness::bench::{SpareFunctions, Stub};
use crate::hdl::{Bundle, Expr, Helper, Literal, Module, Pin, Port, Role, index_bits, net};

use askama::Template;
use itertools::Itertools;

const OF_THE_TOP: [Property; 5] = [
    ("idle", "a memory is busy only in a test that has selected it, and its collar enables it only then"),
    ("wires", "each port of a memory is that of its own collar"),
    ("route", "a memory gets each access that is its own, at its address, and no other"),
    (
        "tested",
        "`done` without `fail` comes only after a whole test of each selected memory, with no failure",
    ),
    (
        "own",
        "unless the test was stopped, each selected memory is tested, and its bit of `failed` is its own verdict",
    ),
];
const OF_A_LOCK: Property =
    ("lock", "while `test_enable` is low no diagnosis shows, and soon nothing is busy");
const OF_A_BOOT: Property = (
    "ready",
    "`memories_ready` stays high, and unless it is skipped rises only with the verdict of the power-on test",
);
const OF_FUSES: Property = (
    "fuses",
    "fuses are written only in a burn that was asked for, and never in a test; a request holds until its answer",
);
const OF_A_MODE: Property = (
    "mode",
    "a test with `keep_contents` or `force_fail` changes no repair, and the first is a transparent one at every memory",
);
const OF_A_REPAIR: Property =
    ("steady", "unless the test was stopped, no spare changes its task during a test");

#[derive(Template)]
#[template(path = "formal/top_props.v")]
struct TopProperties<'a> {
    frame: &'a Specified,
    probes: Probes,
    /// The reset and the start behind any synchronizer, and what the registers ask for.
    reset: Expr,
    start: Expr,
    go: Expr,
    select: Expr,
    abort: Expr,
    enable: Expr,
    memories: Vec<Watched>,
    /// For each memory with a repair, the net that is high if a spare changes its task in a test.
    changes: Vec<String>,
    /// If there is a lock: the clocks after which nothing is busy, and every port of a diagnosis.
    lock: Option<(usize, Expr)>,
    /// High while the lock bars no test.
    is_open: Expr,
    /// If it has work to do after a reset: what is high if that has no test.
    is_skipped: Option<Expr>,
    /// If it has fuses: what asks for a burn.
    burn: Option<Expr>,
    /// What makes a start one that keeps the contents and one that must fail, and the memories that the first takes.
    keep_contents: Expr,
    force_fail: Expr,
    keepers: Literal,
    /// If there is either: what is high when such a test does what it must not.
    oversteps: Option<Expr>,
}

#[derive(Template)]
#[template(path = "formal/any_order.v")]
struct AnyOrder<'a> {
    name: &'a str,
    ports: &'a Bundle,
}

/// The module of a chip's registers, with its ports.
pub type AccessBlock = Option<(String, Bundle)>;

/// The signals of one memory.
struct Watched {
    is_busy: Expr,
    is_active: Expr,
    /// Of its sequencer: it takes a start, it is at work, it is through, and its accesses have been cut off.
    launches: Expr,
    runs: Expr,
    ended: Expr,
    halted: Expr,
    /// Of its checker: it takes a start, and its verdict.
    clears: Expr,
    fails: Expr,
    is_enabled: Expr,
    /// High if it is enabled by a test that does not keep the contents.
    overwrites: Expr,
    /// If it has a repair: what its spares do, and the width of that.
    tasks: Option<(Expr, usize)>,
    /// High if its ports are those of its collar.
    wired: Expr,
    route: Route,
}

/// The accesses that a collar must get, and those that it gets so many `stages` later.
struct Route {
    wanted: Expr,
    got: Expr,
    stages: usize,
    width: usize,
}

/// The paths of the instances round one memory.
struct Whereabout {
    hub: &'static str,
    /// The sequencer's parent, and the checker's.
    controller: String,
    tester: String,
}

impl Joint {
    /// `hops` gives the instances on the way to a collar's tester.
    pub fn of_top(
        chip: &Chip,
        access: &AccessBlock,
        hops: &dyn Fn(&Member) -> Vec<(String, String)>,
    ) -> Self {
        let (count, options, mut probes) = (chip.memories.len(), chip.options, Probes::default());
        let hub = if options.collars { "u__hub." } else { "" };
        let mut needs = Vec::new();
        let mut memories = Vec::new();
        for (number, member) in chip.memories.iter().enumerate() {
            let controller = chip.controller_of(member);
            let (to_hub, tester) = (vec![(controller.module.clone(), controller.instance())], hops(member));
            let path = |hops: &[(String, String)]| hops.iter().map(|hop| &hop.1).join(".");
            let place =
                Whereabout { hub, controller: format!("{hub}{}", path(&to_hub)), tester: path(&tester) };
            memories.push(Watched::new(chip, number, &place, &mut probes));
            needs.extend([in_hub(chip, to_hub), tester]);
        }
        let mut inner = |is_there: bool, name: &str, width, otherwise: Expr| {
            if is_there { probes.at(format!("{hub}{name}"), width) } else { otherwise }
        };
        let reset = inner(options.sync_reset, "clk__rst_n", 1, Pin::RstN.into());
        let start = inner(options.sync_start && !options.boots(), "start__synced", 1, Pin::Start.into());
        let start = inner(options.boots(), "steps__start", 1, start);
        let is_unlocked = if options.lock { Pin::TestEnable.into() } else { Expr::HIGH };
        let enable = inner(options.boots(), "steps__enable", 1, is_unlocked.clone());
        let skip = inner(
            options.power_on_test && options.sync_reset,
            "skip_power_on__synced",
            1,
            Pin::SkipPowerOn.into(),
        );
        let has_fuses = options.fuse_words.is_some();
        let burn =
            (inner(has_fuses && chip.has_registers(), "burn_asked", 1, Expr::LOW) | Pin::Burn) & &is_unlocked;
        let is_powering_on = (!Expr::from(Pin::MemoriesReady)).when(options.power_on_test);
        let go = inner(chip.has_registers(), "steps_go", 1, Expr::LOW);
        let select = inner(chip.has_registers(), "steps_select", count, Expr::number(count, 0));
        let abort = inner(options.abort, "steps_abort", 1, Expr::LOW) & !is_powering_on.clone();

        let mut asked = |is_there: bool, pin: Pin, by_software: Pin| {
            (inner(is_there && chip.has_registers(), by_software.name(), 1, Expr::LOW) | pin).when(is_there)
        };
        let keep_contents = asked(chip.has_field_tests(), Pin::KeepContents, Pin::AsksToKeep);
        let force_fail = asked(options.self_check, Pin::ForceFail, Pin::AsksToForce);
        let has_modes = chip.has_field_tests() || options.self_check;
        let numbered = || chip.memories.iter().zip(&memories).enumerate();
        let changes = Expr::any(
            numbered()
                .filter(|(_, (_, memory))| memory.tasks.is_some())
                .map(|(number, _)| net(format!("m{number}__is_new"))),
        );
        let overwrites = Expr::any(memories.iter().map(|memory| memory.overwrites.clone()));
        let oversteps = ((net("props__keeps_q") | net("props__forces_q")) & changes)
            | (net("props__keeps_q") & overwrites);
        // A test that has words to put back outlasts the lock.
        let winds_up = |(_, (member, memory)): (usize, (&Member, &Watched))| {
            let bist = chip.bist_of(member);
            memory.is_busy.clone()
                & (net("props__keeps_q").when(bist.in_field.is_some()) | bist.march.is_transparent())
        };
        let winds_up = Expr::any(numbered().map(winds_up));
        let ports = chip.ports();
        let mut stated = OF_THE_TOP.to_vec();
        stated.extend(options.lock.then_some(OF_A_LOCK));
        stated.extend(chip.repairs().next().map(|_| OF_A_REPAIR));
        stated.extend(options.boots().then_some(OF_A_BOOT));
        stated.extend(has_fuses.then_some(OF_FUSES));
        stated.extend(has_modes.then_some(OF_A_MODE));
        let specified = specified(chip, stated);
        // A stop may have to wait for the end of another that is still crossing.
        let of_stop = |each: &Controller| {
            let clocks =
                each.bist().memory.access_clocks + each.bist().memory.changeover + each.pipeline() + 8;
            if each.domain.is_some() { 2 * clocks + 16 } else { clocks }
        };
        let diagnoses = ports.iter().filter(|port| matches!(port.role(), Role::Diagnosis(_)));
        let shown = Expr::any(diagnoses.map(|port| port.net().reduced_or()));
        let properties = TopProperties {
            frame: &specified,
            probes,
            reset,
            start,
            go,
            select,
            abort,
            enable,
            is_open: is_unlocked | is_powering_on | winds_up,
            keep_contents,
            force_fail,
            keepers: chip.keepers().into_iter().collect(),
            oversteps: has_modes.then_some(oversteps),
            is_skipped: options.boots().then_some(if options.power_on_test { skip } else { Expr::HIGH }),
            burn: has_fuses.then_some(burn),
            changes: memories
                .iter()
                .positions(|memory| memory.tasks.is_some())
                .map(|number| format!("m{number}__changes"))
                .collect(),
            memories,
            lock: options.lock.then(|| (chip.controllers.iter().map(of_stop).max().unwrap_or(0), shown)),
        };
        Self {
            properties: Module::rendered(format!("{}_props", chip.top()), &properties),
            specified,
            stubs: chip_stubs(chip, access),
            cuts: chip_cuts(chip),
            needs,
        }
    }
}

/// `hops` from the hub, as hops from the top.
pub(super) fn in_hub(chip: &Chip, hops: Vec<(String, String)>) -> Vec<(String, String)> {
    chip.options.collars.then(|| (chip.hub(), "u__hub".to_owned())).into_iter().chain(hops).collect()
}

/// The stubs of every proof of the top: the registers, the macros, and what is on another clock.
pub(super) fn chip_stubs(chip: &Chip, access: &AccessBlock) -> Vec<Module> {
    let access =
        access.iter().map(|(name, ports)| stub(name, &format!("module {name} ({}\n);", ports.header())));
    let macros = Stub::all(chip.designs());
    let macros = macros.iter().map(|black_box| stub(black_box.module, &black_box.head));
    access.chain(macros).chain(clocked_stubs(&chip.top(), chip.designs())).collect()
}

/// The top's properties hold for any address order, loaded test, signature, diagnosis, handshake and length of a rest.
/// To leave those open keeps their flip-flops out of the proof.
pub(super) fn chip_cuts(chip: &Chip) -> Vec<Module> {
    use Helper::*;
    let mut cuts = Vec::new();
    for design in chip.controllers.iter().map(|each| &each.design).unique_by(|design| &design.name) {
        let name = format!("{}_addr", design.name);
        cuts.push(Module::rendered(&name, &AnyOrder { name: &name, ports: &design.address_ports() }));
    }
    for helper in [Store, Engine, Signature, Mirror, Queue, Handshake, Rest] {
        cuts.push(super::open_helper(helper, &chip.top(), ""));
    }
    cuts
}

/// The top with these `properties`, with every clock on `clk` and `scan_mode` low.
pub(super) fn specified(chip: &Chip, properties: Vec<Property>) -> Specified {
    let ports = chip.ports();
    let is_tied = |port: &Port| matches!(port.pin, Pin::OwnClk | Pin::ScanMode);
    let tie = |port: &Port| (port.name.to_string(), Expr::from(Pin::Clk).when(port.pin == Pin::OwnClk));
    Specified {
        subject: chip.top(),
        setting: None,
        ports: ports.those(|port| port.pin != Pin::Clk && !is_tied(port)),
        properties,
        depth: 1,
        is_top: true,
        twins: Vec::new(),
        tied: ports.those(is_tied).iter().map(tie).collect(),
    }
}

impl Watched {
    fn new(chip: &Chip, number: usize, place: &Whereabout, probes: &mut Probes) -> Self {
        let (member, Whereabout { hub, controller: sequencer, tester }) = (&chip.memories[number], place);
        let (controller, collar, design) =
            (chip.controller_of(member), chip.collar_of(member), chip.design_of(member));
        let mut bit = |path: &str, name: &str| probes.at(format!("{path}.{name}"), 1);
        let (launches, runs) = (bit(sequencer, "launch"), bit(sequencer, "busy"));
        let ended = bit(sequencer, "ended");
        let halted = if chip.options.stops() { bit(sequencer, "halted") } else { Expr::LOW };
        let (clears, mut fails) = (bit(tester, "launch"), bit(tester, "fail"));
        if chip.bist_of(member).repair.is_some() {
            fails = fails | bit(sequencer, &format!("m{}__unmended", member.place));
        }
        let enables = design.memory_ports(chip.bist_of(member)).on_any_port(&[Pin::MemEn]);
        let is_enabled = Expr::any(enables.iter().map(|port| bit(tester, &port.name)));

        let bist = chip.bist_of(member);
        let keeps = if bist.in_field.is_some() {
            bit(tester, Pin::OpKeeps.name())
        } else {
            bist.keeping().is_some().into()
        };
        let overwrites = is_enabled.clone() & !keeps;
        let instance = member.instance();
        let is_passed_on = |port: &&Port| !matches!(port.role(), Role::Diagnosis(_) | Role::Repair);
        let outer = design.outer_ports();
        let equal = outer.iter().filter(is_passed_on).filter_map(|port| {
            Some(member.port(port)?.net().equals(probes.at(format!("{instance}.{}", port.name), port.width)))
        });
        let wired = equal.fold(Expr::HIGH, |all, one| all & one);
        let spares =
            SpareFunctions::new(number, chip.bist_of(member), net(format!("{}_repair_word", member.name)));
        let tasks = spares.map(|spares| (spares.tasks(), spares.repair.spares.word_bits()));
        let is_busy = net(format!("{}_busy", member.name));
        Self {
            is_busy,
            is_active: if controller.has_repairs() {
                probes.at(format!("{sequencer}.taking"), controller.members.len()).bit(member.place)
            } else {
                probes.at(format!("{hub}steps_active"), chip.memories.len()).bit(number)
            },
            tasks,
            route: route(number, controller, collar, (place, &halted), probes),
            launches,
            runs,
            ended,
            halted,
            clears,
            fails,
            is_enabled,
            overwrites,
            wired,
        }
    }
}

/// For each channel: whether it reads, whether it writes, and then the address.
fn route(
    number: usize,
    controller: &Controller,
    collar: &Collar,
    (place, halted): (&Whereabout, &Expr),
    probes: &mut Probes,
) -> Route {
    use Pin::*;
    let (bits, own_bits, memory) =
        (controller.design.matrix().bits(), collar.design.matrix().bits(), &collar.bist().memory);
    let mut issued = |pin: Pin, width| probes.at(format!("{}.{}", place.controller, pin.name()), width);
    let phases = collar.all_phases(controller.bist());
    let (idle, run_bits) = (phases.iter().positions(Option::is_none).collect_vec(), index_bits(phases.len()));
    let is_idle =
        Expr::any(idle.iter().map(|&phase| issued(OpRun, run_bits).equals(Expr::number(run_bits, phase))));
    let mut is_own = net(format!("m{number}__with_q")) & !halted.clone() & !is_idle;
    let requests = &[[OpRead, OpWrite, OpAddr], [OpRead1, OpWrite1, OpAddr1]][..memory.ports.channels()];
    let summary = |[read, write, address]: [Expr; 3]| {
        let address = (read.clone() | &write).choose(address.slice(0, own_bits), Expr::number(own_bits, 0));
        [read, write, address]
    };
    let mut wanted = Vec::new();
    for &[read, write, address] in requests {
        let address = issued(address, bits);
        is_own = is_own
            & Expr::joined([Expr::LOW, address.clone()]).apply("<", Literal::decimal(bits + 1, memory.depth));
        wanted.extend(summary([
            is_own.clone() & issued(read, 1),
            is_own.clone() & issued(write, 1),
            address,
        ]));
    }
    let mut taken = |pin: Pin, width| probes.at(format!("{}.{}", place.tester, pin.name()), width);
    let got = requests.iter().flat_map(|&[read, write, address]| {
        summary([taken(read, 1), taken(write, 1), taken(address, own_bits)])
    });
    Route {
        wanted: Expr::joined(wanted),
        got: Expr::joined(got.collect_vec()),
        stages: collar.pipeline,
        width: requests.len() * (own_bits + 2),
    }
}
