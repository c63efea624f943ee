//! One memory of a testbench: where its pins are, what they must carry, and its stuck cell.

use super::stub::Stub;
use crate::design::Design;
use crate::harness::pins::{MacroPin, PinAccess};
use crate::hdl::{Expr, Literal, net};
use crate::march::Diagnosis;
use crate::memory::Memory;
use crate::memory::pins::{Hookup, Signal};
use itertools::Itertools;

pub struct Station<'a> {
    pub(super) number: usize,
    pub(super) name: &'a str,
    /// What stands before the names of its ports.
    pub(super) prefix: String,
    pub(super) memory: &'a Memory,
    pub(super) bits: usize,
    /// The read ports that the test compares.
    pub(super) ports: usize,
    pub(super) access: Signals,
    /// The stub's pins and the functional port; `None` unless the memory is a macro inside the design.
    pub(super) inner: Option<Inner>,
    /// Whether a stub must be found for it. Synthesis may have dissolved a generic RAM.
    pub(super) must_be_seen: bool,
    /// Whether its pins tell a read from an idle clock.
    pub has_enable: bool,
    pub(super) is_transparent: bool,
    pub(super) diagnoses: bool,
    pub(super) has_runs: bool,
    /// High in the clocks of its test, but for those in which that waits for a handshake.
    pub(super) advances: Expr,
    /// The data that a write is traced with: in a transparent test, the bits that it changes.
    pub(super) traced: Expr,
    /// A cell that the test is sure to find stuck at this value: bit 0 of this word.
    pub(super) stuck_address: Literal,
    pub(super) stuck_value: bool,
    /// Signals inside the design, each with the read port whose data it must have.
    pub(super) arrivals: Vec<(String, &'static str)>,
}

/// Verilog expressions for the access that the memory sees.
pub struct Signals {
    pub en: String,
    pub we: String,
    pub addr: String,
    pub wdata: String,
    pub wmask: String,
}

/// What a memory inside the design adds, as Verilog.
pub struct Inner {
    /// The stub's input pins: a wire, its width and its value.
    pub wires: Vec<(String, usize, String)>,
    /// What the stub's outputs get.
    pub outputs: String,
    /// The user's ports that read, and its connections to the functional port.
    pub reads: &'static str,
    pub connections: String,
    /// Conditions that hold once the signals have settled, each with its subject.
    pub checks: Vec<(String, String)>,
}

impl<'a> Station<'a> {
    pub(super) fn new(
        number: usize,
        name: &'a str,
        prefix: &str,
        design: &'a Design,
        stubs: &[Stub<'a>],
    ) -> Option<Self> {
        let (bist, matrix) = (design.bist.as_ref()?, design.matrix());
        let (memory, bits) = (&bist.memory, matrix.bits());
        let port = |name: &str| format!("{prefix}{name}");
        let pins = design.wrapper.as_ref().map(|wrapper| MacroPin::all(wrapper, memory, bits));
        let access = pins.as_ref().map_or_else(
            || PinAccess {
                en: Some(port("en")),
                we: port("we"),
                addr: port("addr"),
                wdata: port("wdata"),
                wmask: memory.mask_bits().map(|_| port("wmask")),
            },
            |pins| PinAccess::on(pins, memory, |pin| pin_wire(number, pin)),
        );
        let PinAccess { en, we, addr, wdata, wmask } = access;
        let has_enable = en.is_some();
        let access = Signals {
            en: en.unwrap_or(port("busy")),
            we,
            addr,
            wdata,
            wmask: wmask.unwrap_or("1'b1".to_owned()),
        };
        let stub = design
            .wrapper
            .as_ref()
            .and_then(|wrapper| stubs.iter().find(|stub| stub.module == wrapper.module));
        let inner =
            pins.zip(stub).map(|(pins, stub)| Inner::new(number, prefix, memory, &pins, stub, &access));
        let address = if matrix.is_complete() {
            (memory.depth * 2 / 3) as u64
        } else {
            matrix.span().reduce(design.order.start)
        };
        let only_read = bist.march.only_value_read(bist.revisit);
        Some(Self {
            number,
            name,
            prefix: prefix.to_owned(),
            memory,
            bits,
            ports: memory.ports.readers(),
            access,
            inner,
            must_be_seen: design.wrapper.as_ref().is_some_and(|wrapper| !wrapper.is_generic),
            has_enable,
            is_transparent: bist.march.is_transparent(),
            diagnoses: bist.diagnosis != Diagnosis::None,
            has_runs: bist.program.phases() > 1,
            advances: net(port("busy")),
            traced: net(format!("m{number}__station.wdata"))
                ^ net(format!("m{number}__station.stored")).when(bist.march.is_transparent()),
            stuck_address: Literal::decimal(bits, address.into()),
            stuck_value: only_read.is_some_and(|data| !bist.runs[0].background.at(address, data).bit(0)),
            arrivals: Vec::new(),
        })
    }

    /// Also requires that the read data arrives whole at the BIST, whose instance is at `path` in the design.
    /// Through the ports that takes a whole test for each bit.
    pub fn look_inside(&mut self, path: &str) {
        let ports = [("mem_rdata", "rdata"), ("mem_rdata1", "rdata1")].into_iter().take(self.ports);
        self.arrivals = ports.map(|(port, own)| (format!("dut.{path}.{port}"), own)).collect();
    }
}

fn pin_wire(number: usize, pin: &MacroPin<'_>) -> String {
    format!("m{number}__pin_{}", pin.name)
}

impl Inner {
    fn new<'a>(
        number: usize,
        prefix: &str,
        memory: &Memory,
        pins: &[MacroPin<'a>],
        stub: &Stub<'a>,
        access: &Signals,
    ) -> Self {
        let (reads, two) = (memory.ports.reads_on_first(), memory.ports.has_second());
        let mut low = 0;
        let wire = |pin: &MacroPin<'_>| {
            low += pin.width;
            (
                pin_wire(number, pin),
                pin.width,
                format!("tb__inputs[{number}][{}:{}]", low - 1, low - pin.width),
            )
        };
        // A macro with one read port gives the station's first on it.
        let answer = |signal: Option<Signal>| {
            format!("m{number}__rdata{}", if reads && signal == Some(Signal::Rdata1) { "1" } else { "" })
        };
        let is_masked = memory.mask_bits().is_some();
        let ports = [
            ("en", true),
            ("we", reads),
            ("addr", true),
            ("wdata", true),
            ("wmask", is_masked),
            ("rdata", reads),
            ("en1", two),
            ("addr1", two),
            ("rdata1", two),
        ];
        let connect = |(port, is_there): (&str, bool)| match (is_there, port.starts_with("rdata")) {
            (true, _) => format!(".{port}({prefix}{port})"),
            (false, true) => format!(".{port}({}'d0)", memory.width),
            (false, false) => format!(".{port}()"),
        };
        // An expression cannot be sliced, so a pin that carries a part of a bus is compared with a wire.
        let due_wire = |pin: &MacroPin<'_>| format!("m{number}__due_{}", pin.name);
        let due = |pin: &MacroPin<'_>| match *pin.hookup {
            Hookup::Signal { signal, part: Some(_), .. } if !signal.is_output() => Some((
                due_wire(pin),
                pin.width,
                format!("({}) >> {}", wanted(signal, number, prefix, memory, access), pin.low()),
            )),
            _ => None,
        };
        let check = |pin: &MacroPin<'_>| match *pin.hookup {
            Hookup::Open => None,
            Hookup::Tie(ref word) => {
                Some((pin_wire(number, pin), word.bits().collect::<Literal>().to_string()))
            }
            Hookup::Signal { signal, .. } if signal.is_output() => {
                Some((format!("{prefix}{}", signal.name()), answer(Some(signal))))
            }
            Hookup::Signal { inverted, part: Some(_), .. } => {
                Some((pin_wire(number, pin), (net(due_wire(pin)) ^ inverted).to_string()))
            }
            Hookup::Signal { signal, inverted, .. } => {
                let wanted = format!(
                    "{}({})",
                    if inverted { "~" } else { "" },
                    wanted(signal, number, prefix, memory, access)
                );
                Some((
                    pin_wire(number, pin),
                    if signal == Signal::Clk { format!("{wanted} & tb__probing") } else { wanted },
                ))
            }
        };
        let checks = pins.iter().filter_map(|pin| {
            let (actual, wanted) = check(pin)?;
            Some((format!("{actual} === {{{wanted}}}"), format!("the pin {}", pin.name)))
        });
        Self {
            wires: stub.connected(pins, false).map(wire).chain(pins.iter().filter_map(due)).collect(),
            outputs: format!(
                "{{{}}}",
                stub.connected(pins, true)
                    .rev()
                    .map(|pin| pin.answer(answer(pin.hookup.signal())))
                    .format(", ")
            ),
            reads: if !two {
                "2'b01"
            } else if reads {
                "2'b11"
            } else {
                "2'b10"
            },
            connections: ports.map(connect).join(", "),
            checks: checks.collect(),
        }
    }
}

/// What an input pin with `signal` carries: the functional port's access, or while `busy` that which the other pins spell.
fn wanted(signal: Signal, number: usize, prefix: &str, memory: &Memory, test: &Signals) -> String {
    let (p, reads) = (prefix, memory.ports.reads_on_first());
    let either = |of_test: &str, functional: String| format!("{p}busy ? {of_test} : {functional}");
    let test_reads = format!("{} & ~({})", test.en, test.we);
    let mask = || either(&test.wmask, format!("{p}wmask"));
    match signal {
        Signal::Clk => "clk".to_owned(),
        Signal::RstN => "rst_n".to_owned(),
        Signal::En => either(if reads { &test.en } else { &test.we }, format!("{p}en")),
        Signal::We => either(&test.we, if reads { format!("{p}en & {p}we") } else { format!("{p}en") }),
        Signal::Re => either(&test_reads, format!("{p}en & ~{p}we")),
        Signal::Addr => either(&test.addr, format!("{p}addr")),
        Signal::Wdata => either(&test.wdata, format!("{p}wdata")),
        Signal::Wmask => mask(),
        Signal::WmaskBits if memory.mask_bits().is_none() => format!("{{{}{{1'b1}}}}", memory.width),
        Signal::WmaskBits => {
            let lanes = (0..memory.width).step_by(memory.grain()).enumerate().rev();
            let spread = lanes.map(|(lane, low)| {
                format!("{{{}{{{p}wmask[{lane}]}}}}", memory.grain().min(memory.width - low))
            });
            either(&format!("m{number}__station.enables"), format!("{{{}}}", spread.format(", ")))
        }
        Signal::LaneWe => {
            let lanes = memory.mask_bits().unwrap_or(1);
            let mask = if memory.mask_bits().is_some() { format!("{p}wmask") } else { "1'b1".to_owned() };
            let writes = if reads { format!("{p}en & {p}we") } else { format!("{p}en") };
            either(
                &format!("{{{lanes}{{{}}}}} & {}", test.we, test.wmask),
                format!("{{{lanes}{{{writes}}}}} & {mask}"),
            )
        }
        Signal::En1 => either(&test_reads, format!("{p}en1")),
        Signal::Addr1 => either(&test.addr, format!("{p}addr1")),
        Signal::Rdata | Signal::Rdata1 => unreachable!("it is an output"),
    }
}
