//! One memory of a testbench: where its pins are, what they must carry, and its stuck cell.

use super::BenchMemory;
use super::pin_checks::{Inner, PinChecks};
use super::spares::SpareFunctions;
use super::stub::Stub;
use crate::harness::contents;
use crate::harness::pins::{PinAccess, PinReader};
use crate::hdl::{Expr, Literal, Pin, net, port_suffix};
use itertools::Itertools;

use crate::memory::{Function, Memory};
use crate::model::StuckCell;

pub struct MemoryModel<'a> {
    pub(super) number: usize,
    pub(super) name: &'a str,
    /// What stands before the names of its ports.
    pub(super) prefix: String,
    pub(super) memory: &'a Memory,
    pub(super) bits: usize,
    /// If it has a repair: what its word means, the bits of the macro's address, and what makes its cell stuck.
    pub(super) spares: Option<SpareFunctions<'a>>,
    pub(super) macro_bits: usize,
    pub(super) is_stuck: Expr,
    /// The ports of the BIST.
    pub(super) ports: usize,
    /// One for each port if they take turns, and else one in all.
    pub(super) accesses: Vec<Signals>,
    /// The select of the macro's own test port.
    pub(super) select: Option<Expr>,
    /// The words of a ROM.
    pub(super) contents: Vec<Literal>,
    /// The stub's pins and the functional port; `None` unless the memory is a macro inside the design.
    pub(super) inner: Option<Inner>,
    /// Whether a stub must be found for it. Synthesis may have dissolved a generic RAM.
    pub(super) must_be_seen: bool,
    /// Whether its pins tell a read from an idle clock.
    pub has_enable: bool,
    /// High while the test has the memory.
    pub(super) owned: Expr,
    /// The same, once a slow macro has had the clocks of its user's last access.
    pub(super) switched: Expr,
    pub(super) is_transparent: bool,
    /// High while its test is a transparent one.
    writes_back: Expr,

    /// Its clock, the count of that one's edges, and the event at which the signals on it have settled.
    pub(super) clock: &'a str,
    pub(super) edges: String,
    pub(super) settled: String,
    /// A cell that the test is sure to find stuck at this value: bit 0 of this word.
    pub(super) stuck_address: Literal,
    pub(super) stuck_value: bool,
    /// Signals inside the design, each with the read port whose data it must have.
    pub(super) arrivals: Vec<(String, String)>,
    /// If its collar's bundles and `clock_enable` are in sight: what stands before their names.
    pub(super) links: Option<String>,
}

/// Verilog expressions for the access that the memory sees.
pub struct Signals {
    /// What follows the names of its nets.
    pub suffix: String,
    pub en: Expr,
    pub we: Expr,
    pub addr: Expr,
    pub wdata: Expr,
    pub wmask: Expr,
    /// The mask, with a bit for each data bit.
    pub enables: Expr,
    /// The data and the mask of the spare columns.
    pub spares: [Expr; 2],
    /// The column select, where those have one.
    pub select: Expr,
}

impl<'a> MemoryModel<'a> {
    pub(super) fn new(number: usize, placed: &BenchMemory<'a>, stubs: &[Stub<'a>]) -> Option<Self> {
        let &BenchMemory { name, ref prefix, design, clock } = placed;
        let (ticking, clock) = (clock.unwrap_or("tb"), clock.unwrap_or("clk"));
        let bist = design.bist.as_ref()?;
        let (memory, bits) = (&bist.memory, design.matrix().bits());
        let (port, pin_prefix) = (|name: &str| net(format!("{prefix}{name}")), format!("m{number}__pin_"));
        let pins = design.wrapper.as_ref().map(|wrapper| PinReader { wrapper, memory, prefix: &pin_prefix });
        let numbers = 0..memory.ports.requests();
        let at_ports = |number: usize| {
            let (of_port, writes) = (
                |name: &str| port(&format!("{name}{}", port_suffix(number))),
                number < memory.ports.writers(),
            );
            PinAccess {
                en: Some(of_port("en")),
                we: of_port("we").when(writes),
                addr: of_port("addr"),
                wdata: writes.then(|| of_port("wdata")),
                wmask: memory.mask_bits().filter(|_| writes).map(|_| of_port("wmask")),
                spare_wdata: None,
                spare_mask: None,
            }
        };
        let accesses =
            pins.as_ref().map_or_else(|| numbers.clone().map(at_ports).collect(), PinReader::accesses);
        let has_enable = accesses.iter().all(|access| access.en.is_some());
        let owned = if bist.has_online_test() { !port("ready") } else { port("busy") };
        let has_waited =
            net(format!("m{number}__owned_for")).apply(">=", net((memory.access_clocks - 1).to_string()));
        let switched = owned.clone() & if memory.access_clocks > 1 { has_waited } else { Expr::HIGH };
        let spares = SpareFunctions::new(number, bist, port("repair_word"));
        let signals = |(asking, PinAccess { en, we, addr, wdata, wmask, spare_wdata, spare_mask })| Signals {
            suffix: port_suffix(asking),
            spares: [
                spare_wdata.unwrap_or(Expr::number(memory.steered_columns().max(1), 0)),
                spare_mask.unwrap_or(Expr::HIGH.repeated(memory.steered_columns().max(1))),
            ],
            select: spares.as_ref().map_or(Expr::LOW, |spares| spares.select_of_home(&addr)),
            en: en.unwrap_or(owned.clone()),
            we,
            addr,
            wdata: wdata.unwrap_or(Expr::number(memory.width, 0)),
            wmask: wmask.unwrap_or(Expr::HIGH.repeated(memory.mask_bits().unwrap_or(1))),
            enables: net(format!("m{number}__station.g_access[{asking}].enables")),
        };
        let accesses: Vec<_> = numbers.zip(accesses).map(signals).collect();

        // The model knows nothing of the spares of a macro that steers to them itself.
        let is_hidden = memory.repair.is_some_and(|steering| !(steering.rows && steering.columns));
        let inner = pins.as_ref().and_then(|pins| {
            let stub = stubs.iter().find(|stub| stub.module == pins.wrapper.module)?;
            Some(
                PinChecks {
                    number,
                    prefix,
                    pins,
                    accesses: &accesses,
                    owned: &owned,
                    switched: &switched,
                    clock,
                    spares: spares.as_ref(),
                    read_selects: None,
                }
                .inner(stub, bits),
            )
        });
        let cell = StuckCell::of(design);
        Some(Self {
            number,
            name,
            prefix: prefix.to_owned(),
            memory,
            bits,
            spares,
            macro_bits: Function::Addr.of(0).width(memory, bits),
            is_stuck: net("tb__stuck").bit(number) & !port("repaired").when(is_hidden),
            ports: memory.ports.at_the_bist(),
            accesses,
            select: pins.as_ref().and_then(|pins| pins.signal(Function::Busy.of(0))),
            contents: contents(bist)?,
            inner,
            must_be_seen: design.wrapper.as_ref().is_some_and(|wrapper| !wrapper.is_generic),
            has_enable,
            is_transparent: bist.has_transparent_test(),
            writes_back: net("keep_contents").when(bist.in_field.is_some()) | bist.march.is_transparent(),

            clock,
            edges: format!("{ticking}__clock"),
            settled: format!("{ticking}__settled"),

            owned,
            switched,
            links: None,
            stuck_address: Literal::decimal(bits, cell.address.into()),
            stuck_value: cell.value,
            arrivals: Vec::new(),
        })
    }

    /// What its reads get wrong.
    pub(super) fn flips(&self) -> Expr {
        let all = net("tb__hopeless").repeated(self.ports * self.memory.width).when(self.spares.is_some());
        net(format!("m{}__flips", self.number)) | all
    }

    /// High while its BIST must get the model's data as it is.
    pub(super) fn is_direct(&self) -> Expr {
        let port = |name: &str| net(format!("{}{name}", self.prefix));
        port("busy") & !port("repaired").when(self.spares.is_some())
    }

    pub(super) fn has_chain(&self) -> bool {
        self.spares.as_ref().is_some_and(|spares| spares.repair.chain.is_some())
    }

    pub(super) fn has_bypass(&self) -> bool {
        self.inner.as_ref().is_some_and(|inner| inner.scan.is_some())
    }

    /// The net of each port of the station for an output of this `name`.
    pub(super) fn outputs(&self, name: &str) -> Vec<String> {
        (0..self.ports).map(|port| format!("m{}__{name}{}", self.number, port_suffix(port))).collect()
    }

    /// A bit for each port of the station that reads.
    pub(super) fn answering(&self) -> Literal {
        (0..u64::BITS as usize).map(|port| self.memory.ports.answers().contains(&port)).collect()
    }

    /// Those of the station's ports, or of the station of the spare columns.
    pub(super) fn connections(&self, of_spares: bool) -> String {
        let joined = |value: &dyn Fn(&Signals) -> Expr| Expr::joined(self.accesses.iter().rev().map(value));
        let data = |access: &Signals| {
            if of_spares { access.spares.clone() } else { [access.wdata.clone(), access.wmask.clone()] }
        };
        let read = self.outputs(if of_spares { "spare_rdata" } else { "rdata" });
        let all = [
            ("en", joined(&|access| net(format!("m{}__en{}", self.number, access.suffix)))),
            ("we", joined(&|access| access.we.clone())),
            ("addr", joined(&|access| access.addr.clone())),
            ("wdata", joined(&|access| data(access)[0].clone())),
            ("wmask", joined(&|access| data(access)[1].clone())),
            ("rdata", Expr::joined(read.into_iter().rev().map(net))),
        ];
        all.iter().map(|(name, value)| format!(".{name}({value})")).join(", ")
    }

    /// What stands before the names of the station's nets for the access of a `port`.
    pub(super) fn of_station(&self, port: &usize) -> String {
        format!("m{}__station.g_access[{port}].", self.number)
    }

    /// The data that a write on a `port` is traced with: in a transparent test, the bits that it changes.
    pub(super) fn traced(&self, port: &usize) -> Expr {
        let of_station = |name: &str| net(self.of_station(port) + name);
        self.writes_back.clone().choose(of_station("given") ^ of_station("stored"), of_station("given"))
    }

    /// Also ties the bundles of its collar, which are nets of the top.
    pub fn look_at_links(&mut self) {
        self.links = Some(format!("dut.{}", self.prefix));
    }

    /// Also requires that the read data arrives whole at the BIST, whose instance is at `path` in the design.
    /// Through the ports that takes a whole test for each bit.
    pub fn look_inside(&mut self, path: &str) {
        let arrival = |port| {
            (format!("dut.{path}.{}", Pin::MemRdata.on(port).name()), format!("rdata{}", port_suffix(port)))
        };
        self.arrivals = self.memory.ports.answers().map(arrival).collect();
    }
}
