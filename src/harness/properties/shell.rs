//! The properties of a wrapper or a collar: what each pin of its macro carries.

use super::{Joint, Probes, Property, Specified, clocked_stubs, stub};
use crate::design::chip::{Chip, Member};
use crate::design::{Bist, Cargo, Design, Wrapper};
use crate::harness::bench::{PinChecks, Signals, SpareFunctions, Stub, passed_net, spread};
use crate::harness::pins::PinReader;
use crate::hdl::{Bundle, Expr, Module, Pin, net, port_suffix};
use crate::memory::Function;
use askama::Template;
use itertools::Itertools;

const OF_A_SHELL: [Property; 3] = [
    ("use", "outside a test, the functional port and the macro's pins carry the same, in the same clock"),
    (
        "test",
        "in a test, the pins carry the BIST's accesses and no other, and the BIST gets the macro's data",
    ),
    ("scan", "in scan mode the macro is not enabled, and no output depends on it"),
];

const OF_A_REPAIR: [Property; 2] = [
    (
        "memory",
        "under any repair word, each address has a word of its own, and each bit of that reads as it was last written",
    ),
    ("clean", "a pass is that of the BIST's last test, and no spare changed its task during that"),
];

#[derive(Template)]
#[template(path = "formal/shell_props.v")]
struct ShellProperties<'a> {
    frame: &'a Specified,
    probes: Probes,
    spares: Option<&'a SpareFunctions<'a>>,
    /// In a wrapper with a repair: `busy`, `done` and `fail` of its BIST.
    verdict: Option<[Expr; 3]>,
    /// Nets, each with its width and its value.
    wires: Vec<(Expr, usize, String)>,
    /// High while the test has the memory, and while the chip is in scan mode.
    owned: Expr,
    scanning: Expr,
    /// What the BIST keeps to.
    assumed: Expr,
    /// What must hold outside scan mode, in a test, and in scan mode.
    of_pins: Vec<(Expr, String)>,
    of_test: Vec<Expr>,
    of_scan: Vec<Expr>,
}

impl Joint {
    /// Of the wrapper of `design`, if it has one.
    pub fn of_wrapper(design: &Design) -> Option<Self> {
        let (bist, wrapper) = design.bist.as_ref().zip(design.wrapper.as_ref())?;
        let hops = vec![(design.core(), "u_bist".to_owned())];
        Some(Self::of_shell(
            design.top(),
            design.wrapper_ports(bist),
            hops,
            (design, bist, wrapper),
            &design.name,
        ))
    }

    /// Of the collar of a memory, if it has one with a macro. The top has it with these `ports`, and
    /// `hops` are the instances from there to its tester.
    pub fn of_collar(
        chip: &Chip,
        member: &Member,
        ports: Bundle,
        mut hops: Vec<(String, String)>,
    ) -> Option<Self> {
        let design = chip.design_of(member);
        let parts = (design, chip.bist_of(member), design.wrapper.as_ref()?);
        Some(Self::of_shell(hops.remove(0).0, ports, hops, parts, &chip.top()))
    }

    /// `hops` are the instances from the subject to the BIST. The macro stands beside that. `library` begins the names of the helpers.
    fn of_shell(
        subject: String,
        ports: Bundle,
        hops: Vec<(String, String)>,
        (design, bist, wrapper): (&Design, &Bist, &Wrapper),
        library: &str,
    ) -> Self {
        let (memory, mut probes) = (&bist.memory, Probes::default());
        let beside: String = hops[..hops.len() - 1].iter().flat_map(|hop| [&hop.1, "."]).collect();
        let holder = format!("{beside}{}", if wrapper.has_bypass { "u_bypass." } else { "" });
        let test_port = design.memory_ports(bist);
        let of_bist = test_port
            .iter()
            .map(|port| (port.pin, probes.at(format!("{beside}u_bist.{}", port.name), port.width)));
        let of_bist = of_bist.collect_vec();
        let of_pin = |pin: Pin| of_bist.iter().find(|probe| probe.0 == pin).map(|probe| probe.1.clone());
        let word = if ports.has(Pin::RepairWord) { Pin::RepairWord.into() } else { net("props__word") };
        let spares = SpareFunctions::new(0, bist, word.clone());
        let signals = |port: usize| {
            let [en, we, addr, wdata, wmask, _] = Pin::of_test(port);
            Some(Signals {
                suffix: port_suffix(port),
                en: of_pin(en)?,
                we: of_pin(we).unwrap_or(Expr::LOW),
                addr: spares.iter().fold(of_pin(addr)?, |address, spares| spares.home(address)),
                spares: [Expr::LOW, Expr::LOW],
                select: spares
                    .as_ref()
                    .zip(of_pin(addr))
                    .map_or(Expr::LOW, |(spares, address)| spares.select(&address)),
                wdata: of_pin(wdata).unwrap_or(Expr::LOW),
                wmask: of_pin(wmask).unwrap_or(Expr::HIGH),
                enables: spread(memory, of_pin(wmask).as_ref()),
            })
        };
        let accesses = (0..memory.ports.requests()).filter_map(signals).collect_vec();
        let owned = if bist.has_online_test() { !Expr::from(Pin::Ready) } else { Pin::Busy.into() };
        let pins = &PinReader { wrapper, memory, prefix: "m0__pin_" };
        let has_ended = if memory.access_clocks > 1 {
            probes.at(format!("{beside}access__ended"), 1)
        } else {
            Expr::HIGH
        };
        let switched = owned.clone() & &has_ended;
        let select_bits = memory.spare_select_bits();
        let keeps_select =
            |port: usize| select_bits > 0 && memory.ports.get(port).is_some_and(|port| port.reads);
        let mut of_select =
            |port: usize, name: &str, width| probes.at(format!("{beside}u__select{port}.{name}"), width);
        let read_selects = (0..memory.ports.count())
            .map(|port| if keeps_select(port) { of_select(port, "kept", select_bits) } else { Expr::LOW })
            .collect();
        let pin_checks = PinChecks {
            number: 0,
            prefix: "",
            pins,
            accesses: &accesses,
            owned: &owned,
            clock: "clk",
            spares: spares.as_ref(),
            switched: &switched,
            read_selects: Some(read_selects),
        };
        let mut of_pins = pin_checks.checks();
        for port in memory.ports.reading().filter(|&port| keeps_select(port)) {
            let (reads, select) = (of_select(port, "reads", 1), of_select(port, "select", select_bits));
            let is_kept = reads.clone().equals(pin_checks.reads(port))
                & (!reads | select.equals(pin_checks.select(port)));
            of_pins.push((is_kept, format!("the column select of a read on port {port}")));
        }
        let mut wires = Vec::new();
        if let Some(repair) = &bist.repair
            && !ports.has(Pin::RepairWord)
        {
            // In a collar the word stands above the reset, `scan_mode` and `clock_enable`.
            let bits = repair.spares.word_bits();
            wires.push((
                word,
                bits,
                Expr::from(Pin::FromHub).slice(2 + usize::from(wrapper.has_bypass), bits).to_string(),
            ));
        }
        for pin in wrapper.pins.iter().filter(|pin| pin.is_connected()) {
            let probe = probes.at(format!("{holder}u_macro.{}", pin.name), pin.width());
            wires.push((pins.wire(pin), pin.width(), probe.to_string()));
            if let Some(piece) = pin.passed() {
                wires.push((passed_net(&pin.name), piece.bits.len(), pin.name.clone()));
                wires.push((
                    pin_checks.noise(pin),
                    piece.bits.len(),
                    pins.wire(pin).part(&pin.part(piece)).to_string(),
                ));
            }
        }
        let readers = memory.ports.iter().enumerate().filter(|(_, port)| port.reads);
        let readers = readers.map(|(number, _)| Function::Rdata.of(number)).collect_vec();
        let outputs = readers.iter().flat_map(|&data| [data, data.beside(Function::SpareRdata)]);
        wires.extend(outputs.filter_map(|data| {
            Some((pin_checks.read_data(data), data.width(memory, 1), pins.signal(data)?.to_string()))
        }));
        wires.extend(pin_checks.due_wires());

        let arrivals = readers.iter().zip(memory.ports.answers().map(|port| Pin::MemRdata.on(port)));
        let arrivals =
            arrivals.filter_map(|(&data, pin)| Some(of_pin(pin)?.equals(pin_checks.word_read(data))));
        let selected = of_pin(Pin::MemTest);
        let select =
            pins.signal(Function::Busy.of(0)).zip(selected.clone()).map(|(pin, wanted)| pin.equals(wanted));
        let is_on_clk =
            |port| Some(!selected.clone()? | pins.signal(Function::Clk.of(port))?.equals(net("clk")));
        let own_clocks = wrapper.own_clocks().into_iter().filter_map(is_on_clk).collect_vec();
        let is_enabled = Expr::any(accesses.iter().map(|access| access.en.clone()));
        let is_enabled = is_enabled | Expr::any(accesses.iter().map(|access| access.we.clone()));
        let is_orderly =
            accesses.iter().fold(Expr::HIGH, |all, access| all & (access.en.clone() | !access.we.clone()))
                | (bist.pin_steps() > 0);
        let assumed = is_orderly
            & (!is_enabled | (selected.clone().unwrap_or(owned.clone()) & &has_ended))
            & (!selected.unwrap_or(Expr::LOW) | (owned.clone() & has_ended));

        let (mut of_scan, mut scanning) = (Vec::new(), Expr::LOW);
        if wrapper.has_bypass {
            scanning =
                if ports.has(Pin::ScanMode) { Pin::ScanMode.into() } else { Expr::from(Pin::FromHub).bit(1) };
            let kept = probes.at(format!("{holder}scan__q"), readers.len() * memory.width);
            of_scan.extend(readers.iter().enumerate().map(|(at, data)| {
                let captured = kept.slice(at * memory.width, memory.width);
                let none = || Expr::number(memory.steered_columns().max(1), 0);
                let select =
                    pin_checks.read_selects.as_ref().map_or(Expr::LOW, |selects| selects[data.port].clone());
                net(data.to_string()).equals(
                    spares
                        .iter()
                        .fold(captured, |stand_in, spares| spares.at(&select).gathered(stand_in, none())),
                )
            }));
            of_scan.extend(wrapper.pieces().filter_map(|(pin, piece)| match piece.cargo {
                Cargo::Passed if pin.is_output() => Some(!net(&pin.name).reduced_or()),
                _ => pin_checks.at_rest(pin, piece),
            }));
        }

        let verdict = ports
            .has(Pin::Repaired)
            .then(|| ["busy", "done", "fail"].map(|name| probes.at(format!("u_bist.{name}"), 1)));
        let of_repair = &OF_A_REPAIR[..usize::from(spares.is_some()) + usize::from(verdict.is_some())];
        let specified = Specified {
            subject,
            setting: None,
            ports: ports.those(|port| port.pin != Pin::Clk),
            properties: [&OF_A_SHELL[..2 + usize::from(wrapper.has_bypass)], of_repair].concat(),
            depth: 1,
            is_top: false,
            twins: Vec::new(),
            tied: Vec::new(),
        };
        let of_test = arrivals.chain(select).chain(own_clocks).collect();
        let properties = ShellProperties {
            frame: &specified,
            probes,
            spares: spares.as_ref(),
            verdict,
            wires,
            owned,
            scanning,
            assumed,
            of_pins,
            of_test,
            of_scan,
        };
        let bypass = wrapper.has_bypass.then(|| (format!("{}_bypass", design.name), "u_bypass".to_owned()));
        Self {
            properties: Module::rendered(format!("{}_props", specified.subject), &properties),
            specified,
            cuts: Vec::new(),
            stubs: Stub::all([design].into_iter())
                .iter()
                .map(|black_box| stub(black_box.module, &black_box.head))
                .chain(clocked_stubs(library, [design].into_iter()))
                .collect(),
            needs: [
                bypass.map(|bypass| hops[..hops.len() - 1].iter().cloned().chain([bypass]).collect()),
                Some(hops),
            ]
            .into_iter()
            .flatten()
            .collect(),
        }
    }
}
