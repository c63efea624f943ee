//! The search for a repair, which stands in a wrapper or in the hub. A collar steers the accesses by its word.

use crate::base::gf2::support;
use crate::design::{Bist, Repair};
use crate::hdl::{Expr, Instance, Pin, net};
use crate::hdl::{Helper, Library};
use std::ops::Range;

/// These bits of the physical address of the vector `address`; `None` if they are none.
pub fn physical(repair: &Repair, address: &Expr, bits: Range<usize>) -> Option<Expr> {
    let masks = &repair.layout.masks()[bits.clone()];
    let bit = |&mask: &u64| support(mask).fold(Expr::LOW, |sum, pin| sum ^ address.bit(pin));
    let is_plain = masks.iter().zip(bits.clone()).all(|(&mask, bit)| mask == 1 << bit);
    (!bits.is_empty()).then(|| {
        if is_plain {
            address.slice(bits.start, bits.len())
        } else {
            Expr::joined(masks.iter().rev().map(bit))
        }
    })
}

/// The number of the row of the vector `address`.
pub fn row(repair: &Repair, address: &Expr) -> Expr {
    physical(repair, address, repair.layout.column_bits..repair.layout.masks().len()).unwrap_or(Expr::LOW)
}

/// The column select of the vector `address`, if the spare columns have one.
pub fn select(repair: &Repair, address: &Expr) -> Option<Expr> {
    physical(repair, address, 0..repair.spares.select_bits)
}

/// The vector `word` as the search has it, with each column select beside the rest of its field.
pub fn by_fields(repair: &Repair, word: &Expr) -> Expr {
    if repair.spares.select_bits == 0 {
        return word.slice(0, repair.spares.word_bits());
    }
    let runs =
        repair.spares.fields().into_iter().flat_map(|field| [field.enable..field.number.end, field.select]);
    Expr::joined(runs.filter(|bits| !bits.is_empty()).rev().map(|bits| word.slice(bits.start, bits.len())))
}

/// How the search learns the address of a read.
pub struct Watch {
    /// The clocks from the read to its comparison.
    pub stages: usize,
    /// Each address that a read may have, with what is high if it does. The first needs no such sign.
    pub addresses: Vec<(Pin, Expr)>,
}

/// The instance of the search, with its clock and its `place`.
pub fn search(
    bist: &Bist,
    repair: &Repair,
    name: String,
    library: &Library,
    Watch { stages, addresses }: Watch,
) -> Instance {
    let spares = repair.spares;
    let place = |address: Pin| {
        Expr::joined(std::iter::once(row(repair, &address.into())).chain(select(repair, &address.into())))
    };
    let mut instance = Instance::new(library.take(Helper::Repair), name);
    if spares.segments.count() > 1 {
        let starts: Vec<_> = spares.segments.iter().map(|segment| Expr::number(16, segment.start)).collect();
        instance = instance
            .parameter("SEGMENTS", starts.len())
            .parameter("STARTS", Expr::joined(starts.into_iter().rev()));
    }
    instance
        .parameter("ROWS", spares.rows)
        .parameter("COLUMNS", spares.columns)
        .parameter("ROW", spares.row_bits)
        .parameter("COLUMN", spares.column_bits + spares.select_bits)
        .parameter("SELECT", spares.select_bits)
        .parameter("WIDTH", bist.memory.width)
        .parameter("STAGES", stages)
        .join(&crate::hdl::Bundle::clocking())
        .connect(
            "place",
            addresses[1..].iter().fold(place(addresses[0].0), |chosen, (address, reads)| {
                reads.clone().choose(place(*address), chosen)
            }),
        )
}

/// What drives the net `repair__rested`, once `repair__between` has been high for so many `clocks`.
pub fn rest(clocks: u32, library: &Library) -> Instance {
    Instance::new(library.take(Helper::Rest), "u__rest")
        .parameter("CLOCKS", clocks)
        .join(&crate::hdl::Bundle::clocking())
        .connect_all([("waits", net("repair__between")), ("is_over", net("repair__rested"))])
}
