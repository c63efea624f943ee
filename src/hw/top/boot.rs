//! `<name>_top_boot`: the fuses and the power-on test.

use crate::design::chip::{Chip, FuseLayout, Member, Piece};
use crate::hdl::{Bundle, Expr, Helper, Instance, Library, Lookup, Pin, Port, Range, index_bits, net};
use crate::hw::Block;
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/top/boot.v")]
struct BootModule<'a> {
    name: &'a str,
    chip: &'a Chip,
    ports: &'a Bundle,
    fuses: Option<Fuses<'a>>,

    has_loaded: Expr,
    is_loaded: Expr,
    /// What times the way from the one to the other, if some macro has a serial register.
    rest: Option<String>,
}

struct Fuses<'a> {
    layout: &'a FuseLayout,
    /// High if a burn begins at this edge.
    begins: Expr,
    request: Expr,
    write: Expr,
    present: Lookup,
    instance: Instance,
    /// What loads each repair word.
    loads: Vec<(Expr, Expr)>,
}

/// The net that a memory's controller gets in place of the top's `repair_load` or `repair_data`.
pub fn passed(member: &Member, port: &Port) -> Port {
    Port { is_input: false, doc: "The same from the fuses, or else from its port", ..port.clone() }
        .named(format!("{}__{}", member.name, port.name))
}

fn port_of(member: &Member, pin: Pin) -> Expr {
    member.port(&Port::new(pin, 1)).expect("each memory has its own ports for a repair").net()
}

/// High once the fuses are loaded.
fn has_loaded(chip: &Chip) -> Expr {
    !net("is_loading").when(chip.options.fuse_words.is_some())
}

/// High once the macros work by them too.
fn is_loaded(chip: &Chip) -> Expr {
    if chip.settling() > 0 { net("has_settled") } else { has_loaded(chip) }
}

impl<'a> Fuses<'a> {
    fn new(chip: &Chip, layout: &'a FuseLayout, words: usize, library: &Library) -> Self {
        use Pin::*;
        let number = |at: usize| Expr::number(layout.number_bits, at + 1);
        let bits_of = |piece: &Piece| {
            port_of(&chip.memories[piece.memory], RepairWord).slice(piece.bits.start, piece.bits.len())
        };
        let row = |(at, piece): (usize, &Piece)| {
            let lacking = layout.value_bits() - piece.bits.len();
            let zeros = (lacking > 0).then(|| Expr::number(lacking, 0));
            (number(at), Expr::joined(zeros.into_iter().chain([bits_of(piece)])))
        };
        let mut loads = Vec::new();
        for (memory, pieces) in &layout.pieces.iter().enumerate().chunk_by(|(_, piece)| piece.memory) {
            let (member, pieces) = (&chip.memories[memory], pieces.collect_vec());
            let added = pieces.iter().rev().map(|&(at, piece)| {
                let (value, zeros) =
                    (net("value").slice(0, piece.bits.len()), Expr::number(piece.bits.len(), 0));
                net("piece").equals(number(at)).choose(value, zeros)
            });
            let (load, data) = (
                net("adds") | (port_of(member, RepairLoad) & is_loaded(chip) & !Expr::from(Burning)),
                net("is_loading")
                    .choose(port_of(member, RepairWord) | Expr::joined(added), port_of(member, RepairData)),
            );
            let to_controller = |pin| passed(member, &Port::new(pin, 1)).net();
            loads.extend([(to_controller(RepairLoad), load), (to_controller(RepairData), data)]);
        }

        let is_asked = (Expr::from(Burn) & !net("was_high_q") & net("was_low_q"))
            | Expr::from(BurnAsked).when(chip.has_registers());
        let in_use = !Expr::from(ScanMode).when(chip.has_scan_mode());
        let inner = ["is_loading", "piece", "present", "adds", "value"].map(|name| (name, net(name)));
        Self {
            layout,
            begins: is_asked & MemoriesReady & !Expr::from(Busy) & super::enable(chip),
            request: net("requests") & &in_use,
            write: net("writes") & in_use,
            present: Lookup {
                name: "present",
                range: Range(Some(layout.value_bits())),
                selector: Some(net("piece")),
                rows: layout.pieces.iter().enumerate().map(row).collect(),
                otherwise: Expr::number(layout.value_bits(), 0),
            },
            instance: Instance::new(library.take(Helper::Fuses), "u_fuses")
                .parameter("WORDS", words)
                .parameter("ADDRESS", index_bits(words))
                .parameter("NUMBER", layout.number_bits)
                .parameter("PIECES", layout.pieces.len())
                .join(&(Bundle::clocking() + chip.fuse_ports() + Bundle::new([(FusesUsed, 16)])))
                .with(Burn, net("begins_a_burn"))
                .with(FuseReq, net("requests"))
                .with(FuseWe, net("writes"))
                .connect_all(inner),
            loads,
        }
    }
}

/// `None` if the chip has no fuses and no power-on test.
pub fn block(chip: &Chip, library: &Library) -> Option<Block> {
    use Pin::*;
    let (name, options) = (format!("{}_boot", chip.top()), chip.options);
    if !options.boots() {
        return None;
    }
    let of_repairs = chip.repairs().map(|(_, member, repair)| {
        let loading = repair.ports().only(&[RepairLoad, RepairData]);
        member.ports(&(repair.ports().only(&[RepairWord]).flipped() + loading.clone()))
            + loading.iter().map(|port| passed(member, port)).collect()
    });
    let of_fuses = Bundle::bits(&[Busy]).flipped()
        + Bundle::bits(&[TestEnable]).when(options.lock)
        + Bundle::bits(&[ScanMode]).when(chip.has_scan_mode())
        + Bundle::bits(&[BurnAsked]).flipped().when(chip.has_registers())
        + Bundle::new([(FusesUsed, 16)])
        + of_repairs.collect();
    let ports = Bundle::clocking()
        + chip.boot_ports()
        + Bundle::bits(&[BootHolds])
        + Bundle::bits(&[BootTests, StepsFinishing]).when(options.power_on_test)
        + of_fuses.when(options.fuse_words.is_some());
    let layout = chip.fuse_layout();

    let module = BootModule {
        name: &name,
        chip,
        ports: &ports,
        fuses: options.fuse_words.map(|words| Fuses::new(chip, &layout, words, library)),
        is_loaded: is_loaded(chip),
        has_loaded: has_loaded(chip),
        rest: (chip.settling() > 0).then(|| library.take(Helper::Rest)),
    };
    Some(Block::new(name.clone(), ports.clone(), &module))
}

/// High while the repairs, the tests and the orders must stand still.
pub fn is_occupied(chip: &Chip) -> Expr {
    Expr::from(Pin::Busy)
        | (!Expr::from(Pin::MemoriesReady)).when(chip.options.boots())
        | Expr::from(Pin::Burning).when(chip.options.fuse_words.is_some())
}

/// High until the power-on test is over. Nothing stops that test, and it waits for nobody.
pub fn is_powering_on(chip: &Chip) -> Expr {
    (!Expr::from(Pin::MemoriesReady)).when(chip.options.power_on_test)
}
