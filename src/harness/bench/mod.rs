//! `<name>_wrapper_tb` and `<name>_top_tb`. They run without bistgen, and `verify` runs them too.
//!
//! Both see a design only through its ports and its macros' pins.

mod boot;
mod chip;
mod field;
mod memory;
mod pin_checks;
mod playbook;
mod scenario;
mod spares;
mod stub;
mod trial;
mod wrong_reads;

pub use chip::ChipBench;
pub use memory::{MemoryModel, Signals};
pub use pin_checks::{PinChecks, passed_net, spread};
pub use playbook::Playbook;
pub use scenario::{other_order, other_test};
pub use spares::SpareFunctions;
pub use stub::Stub;
pub use wrong_reads::WrongRead;

use crate::design::Design;
use crate::hdl::{Bundle, Expr, Instance, Literal, Pin, Port, Role};
use askama::Template;
use num_bigint::BigUint;

/// The memories are arrays of 2^bits words.
const MAX_BITS: usize = 24;

/// What stands round the design in either testbench.
struct Surroundings<'a> {
    /// The ports that the testbench's tasks drive, each with its first value, and the others.
    driven: Vec<(Port, u8)>,
    wires: Bundle,
    dut: Instance,
    models: Vec<MemoryModel<'a>>,
    stubs: Vec<Stub<'a>>,
    /// The most input and output bits of a stub.
    widest: [usize; 2],
    /// One bit for each memory that is inside the design, and the most words of those.
    wrapped: Literal,
    deepest: u128,
    /// The most clocks that an access to one of those takes.
    slowest: usize,
    /// The clocks besides `clk`.
    clocks: Vec<OtherClock<'a>>,

    /// Whether there is an input `scan_mode`.
    scans: bool,
    /// High while a repair word must not be loaded through its port.
    ignores_loads: Expr,
}

/// A memory of a testbench.
struct BenchMemory<'a> {
    name: &'a str,
    /// What stands before its ports' names.
    prefix: String,
    design: &'a Design,
    /// The port of its clock, unless that is `clk`.
    clock: Option<&'a str>,
}

struct OtherClock<'a> {
    port: &'a str,
    /// Half its period, in hundredths of that of `clk`.
    half: usize,
}

impl<'a> Surroundings<'a> {
    /// `None` if a memory is too deep.
    fn new(top: String, ports: &Bundle, memories: &[BenchMemory<'a>]) -> Option<Self> {
        let stubs = Stub::all(memories.iter().map(|memory| memory.design));
        let model = |(number, placed): (usize, &BenchMemory<'a>)| {
            (placed.design.matrix().bits() <= MAX_BITS).then(|| MemoryModel::new(number, placed, &stubs))?
        };
        let models: Vec<_> = memories.iter().enumerate().map(model).collect::<Option<_>>()?;
        // A model or a user drives the ports of the memories. Handshakes are answered at once.
        let is_driven = |port: &Port| {
            port.is_input && !matches!(port.role(), Role::Memory(_) | Role::Functional | Role::Passed)
        };
        let on_net = |port: &Port| {
            if port.role() == Role::Passed {
                port.named(passed_net(&port.name).to_string())
            } else {
                port.clone()
            }
        };
        let inside = || models.iter().filter(|model| model.inner.is_some());
        Some(Self {
            driven: ports
                .those(is_driven)
                .iter()
                .map(|port| {
                    (
                        port.clone(),
                        matches!(port.pin, Pin::Resume | Pin::FailNext | Pin::TestEnable | Pin::SkipPowerOn)
                            .into(),
                    )
                })
                .collect(),
            wires: ports.iter().filter(|port| !is_driven(port)).map(on_net).collect(),
            dut: Instance::new(top, "dut").route(ports, |port| Some(on_net(port).net())),
            widest: [false, true].map(|outputs| {
                stubs.iter().map(|stub| stub.widest[usize::from(outputs)]).fold(1, usize::max)
            }),
            wrapped: models.iter().map(|model| model.inner.is_some()).collect(),
            deepest: inside().map(|model| model.memory.depth).max().unwrap_or(0),
            slowest: inside().map(|model| model.memory.access_clocks).max().unwrap_or(1),

            models,
            stubs,
            clocks: Vec::new(),

            scans: ports.has(Pin::ScanMode),
            ignores_loads: {
                // One clock between the load of the fuses and a power-on test is open to a load.
                let is_skipped =
                    if ports.has(Pin::SkipPowerOn) { Pin::SkipPowerOn.into() } else { Expr::HIGH };
                let of_fuses = Expr::from(Pin::Burning) | (!Expr::from(Pin::MemoriesReady) & is_skipped);
                Expr::from(Pin::Busy) | of_fuses.when(ports.has(Pin::Burning))
            },
        })
    }
}

impl Surroundings<'_> {
    /// Whether some memory has a wrapper, whose pins are looked at once they have settled.
    fn checks_pins(&self) -> bool {
        self.models.iter().any(|model| model.inner.is_some())
    }

    fn settling(&self) -> usize {
        let repairs = self.models.iter().flat_map(|model| &model.spares);
        repairs.map(|spares| 2 * spares.repair.settling()).max().unwrap_or(0)
    }

    fn has_repairs(&self) -> bool {
        self.models.iter().any(|model| model.spares.is_some())
    }
}

#[derive(Template)]
#[template(path = "bench/wrapper.v")]
pub struct WrapperBench<'a> {
    name: &'a str,
    top: String,
    cycles: BigUint,
    /// The clocks between the two tests that the repair of a stuck cell takes.
    slack: u32,
    around: Surroundings<'a>,
}

impl<'a> WrapperBench<'a> {
    /// `None` if there is no wrapper, or the memory is too deep.
    pub fn new(design: &'a Design) -> Option<Self> {
        let (bist, _) = design.bist.as_ref().zip(design.wrapper.as_ref())?;
        Some(Self {
            name: &design.name,
            top: design.top(),
            cycles: bist.cycles(design.matrix()),
            slack: bist.repair.as_ref().map_or(0, |repair| repair.rest + 1),
            around: Surroundings::new(
                design.top(),
                &design.wrapper_ports(bist),
                &[BenchMemory { name: "the memory", prefix: String::new(), design, clock: None }],
            )?,
        })
    }

    pub fn model(&mut self) -> &mut MemoryModel<'a> {
        &mut self.around.models[0]
    }
}
