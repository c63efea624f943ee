//! Proves that the hub and the sockets leave each macro to the design for as long as no test is started.

use super::failure;
use super::stand_in::{holder, substitute};
use crate::design::{Cargo, MacroPin, Piece};
use crate::hdl::{Expr, Instance, Pin, Port, Role, net};
use crate::hw;
use crate::insert::{Insertion, Wiring};
use crate::memory::Function;
use crate::netlist::{Answer, Netlist};
use crate::tools::{Scratch, SourceFile, Stage, YOSYS};
use crate::verify::abc::{PROVERS, Prover};
use crate::verify::simulate::Attempt;
use crate::verify::{Claims, Options};
use askama::Template;
use itertools::Itertools;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The least time that the proof gets.
const TIME: Duration = Duration::from_secs(300);
/// The inputs of the hub that are low while nobody asks for a test, a repair or scan mode.
const AT_REST: [Pin; 8] = [
    Pin::Start,
    Pin::Burn,
    Pin::FuseRdata,
    Pin::Psel,
    Pin::TrstN,
    Pin::DrSelect,
    Pin::ScanMode,
    Pin::RepairLoad,
];

#[derive(Template)]
#[template(path = "insert/idle.v")]
struct Properties {
    /// Nets that nothing drives, and that so may have any value; each with its width.
    wires: Vec<(String, usize)>,
    /// The pins of the macros, by their paths.
    probes: Vec<(String, usize)>,
    instances: Vec<Instance>,
    /// For each memory, what must not happen.
    alarms: Vec<Expr>,
}

/// The bits of a piece of a pin that are the design's. Those of the spares are the repair's.
fn of_the_design(piece: &Piece, has_repair: bool, address_bits: usize) -> usize {
    match piece.cargo {
        Cargo::Signal { signal, .. }
            if has_repair && (signal.function.is_of_spare_columns() || signal.function.is_repair_field()) =>
        {
            0
        }
        Cargo::Signal { signal, low, .. } if has_repair && signal.function == Function::Addr => {
            piece.bits.len().min(address_bits.saturating_sub(low))
        }
        _ => piece.bits.len(),
    }
}

impl Properties {
    fn new(insertion: &Insertion<'_>) -> Self {
        let chip = insertion.chip;
        let mut properties =
            Self { wires: Vec::new(), probes: Vec::new(), instances: Vec::new(), alarms: Vec::new() };
        let mut hub = Instance::new(chip.hub(), "u_hub");
        for each in &insertion.hub {
            let Port { name, width, pin, .. } = &each.port;
            let (free, mut bits) = (format!("hub__{name}"), *width);
            if let Wiring::Bundle(memory) = each.wiring {
                bits = insertion.socket_of(memory).0.bundles[usize::from(*pin != Pin::ToCollar)];
            }
            let value = match pin {
                _ if AT_REST.contains(pin) => Expr::number(*width, 0),
                Pin::SkipPowerOn => Expr::HIGH,
                Pin::RstN => net("has_begun") & net(&free),
                _ if pin.role() == Role::Link => net(&free).slice(0, *width),
                _ => net(&free),
            };
            hub = hub.connect(&**name, value);
            properties.wires.push((free, bits));
        }
        properties.instances.push(hub);
        for number in 0..chip.memories.len() {
            properties.add_memory(insertion, number);
        }
        properties
    }

    fn add_memory(&mut self, insertion: &Insertion<'_>, number: usize) {
        let member = &insertion.chip.memories[number];
        let (collar, (socket, branch)) = (insertion.chip.collar_of(member), insertion.socket_of(number));
        let bundle = |pin: Pin| net(format!("hub__{}_{}", member.name, pin.name()));
        let path = [format!("m{number}")]
            .into_iter()
            .chain(socket.steps_to_collar(branch))
            .chain(holder(collar).1.into_iter().map(str::to_owned))
            .join(".");
        let mut instance = socket
            .instance(branch, &format!("m{number}"))
            .connect("from_hub", bundle(Pin::ToCollar))
            .connect("to_hub", bundle(Pin::FromCollar));
        // A serial repair register needs its clock after each reset.
        let mut alarms =
            vec![bundle(Pin::ToCollar).bit(hw::clock_enable_bit(collar)).when(!collar.bist().has_chain())];
        let is_a_port = |pin: &&MacroPin| pin.is_connected();
        for pin in collar.design.wrapper.iter().flat_map(|wrapper| &wrapper.pins).filter(is_a_port) {
            let (outer, inner) = (format!("m{number}__{}", pin.name), format!("\\{path}.{} ", pin.name));
            instance = instance.connect(&pin.name, net(&outer));
            for piece in &pin.pieces {
                let bits =
                    of_the_design(piece, collar.bist().repair.is_some(), collar.design.matrix().bits());
                if bits > 0 {
                    alarms.push(
                        net(&outer)
                            .slice(piece.bits.start, bits)
                            .differs(net(&inner).slice(piece.bits.start, bits)),
                    );
                }
            }
            self.wires.push((outer, pin.width()));
            self.probes.push((inner, pin.width()));
        }
        self.instances.push(instance);
        self.alarms.push(Expr::any(alarms));
    }
}

/// `added` has the files of the hub, the collars and the sockets.
pub fn prove(
    insertion: &Insertion<'_>,
    added: &[PathBuf],
    options: &Options,
    claims: &mut Claims,
) -> Attempt {
    let (chip, top, time) = (insertion.chip, insertion.soc.definition(0).name(), options.patience.max(TIME));
    let claim = "each macro has the design's own signals on its pins, and no gate is opened, from a reset until a test is started";
    if YOSYS.find().is_none() {
        claims.unchecked.push(format!("{top}: that {claim}: Yosys is not on the PATH"));
        return Ok(());
    }
    let mut files: Vec<_> = added.iter().map(|path| SourceFile::read(path)).try_collect()?;
    substitute(chip, &mut files, false);
    files.push(SourceFile {
        shown: "the properties".to_owned(),
        text: format!("{}\n", Properties::new(insertion)),
    });
    let scratch = Scratch::new()?;
    let stage = Stage::new(&scratch, "idle", &files, &[])?;
    scratch.write(
        "idle.ys",
        format!(
            "read_verilog -defer {}\n{}",
            stage.files.join(" "),
            include_str!("../../../templates/insert/idle.ys")
        ),
    )?;
    let exit = YOSYS.run(&["-q", "-s", "idle.ys"], scratch.path(), time)?;
    let log = stage.translated(&exit.log);
    if !exit.status.success() && log.contains("ERROR") {
        return Err(failure(
            top,
            "the proof that the self-test is idle",
            &format!("its files are not those of this config:\n{log}"),
        ));
    }
    let netlist =
        Netlist::parse(&scratch.bytes("gates.aig")).ok_or_else(|| YOSYS.broke("wrote no netlist", &log))?;

    let deadline = Instant::now() + time;
    let prover = |alarms| Prover::new(&netlist.alarmed(alarms, [&[], &[]]), deadline);
    match prover(netlist.port("alarms"))?.search(PROVERS)?.0 {
        Answer::Never => {
            claims.checked.push(format!("{top}: by an equivalence proof of the hub and the sockets, {claim}"))
        }
        Answer::Unknown => claims.unchecked.push(format!("{top}: that {claim}: the proof ran out of time")),
        Answer::Rises(witness) => {
            let mut culprits = Vec::new();
            for (member, alarm) in chip.memories.iter().zip(netlist.port("alarms").chunks(1)) {
                if let Answer::Rises(_) = prover(alarm)?.unroll(Some(witness.len()), 0.5)? {
                    culprits.push(&member.name);
                }
            }
            let what = format!(
                "with no test started, the pins or the clock gates of {} are not the design's",
                culprits.iter().format(", ")
            );
            return Err(failure(top, "the proof that the self-test is idle", &what));
        }
    }
    Ok(())
}
