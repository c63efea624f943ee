//! What a macro that steers to its spares itself gets of the repair word: on pins of its own, or through a serial register.

use crate::design::{Cargo, Piece, Repair};
use crate::hdl::{Expr, Helper, Instance, Library, Literal, Pin};
use crate::memory::{Function, SpareField};

/// The value of each spare for such a `function`, with that of spare 0 lowest. A spare that a later one stands in for is not enabled.
fn of_each_spare(repair: &Repair, word: &Expr, function: Function) -> Vec<(Expr, usize)> {
    let (spares, all) = (repair.spares, repair.spares.fields());
    let (rows, columns) = all.split_at(spares.rows);
    let (of_kind, bits) = match function {
        Function::RowEnable | Function::RowNumber => (rows, spares.row_bits),
        _ => (columns, spares.bits_in_segment),
    };
    let number = |field: &SpareField| word.slice(field.number.start, field.number.len());
    let enable = |field: &SpareField| {
        let later = of_kind[field.spare + 1..].iter().filter(|other| other.segment == field.segment);
        let later = later.map(|other| word.bit(other.enable) & number(other).equals(number(field)));
        let limit = |bit: usize| Expr::number(field.number.len(), bit);
        let is_outside = field.segment.as_ref().map_or(Expr::LOW, |segment| {
            number(field).apply("<", limit(segment.start)).when(segment.start > 0)
                | number(field).apply(">", limit(segment.end - 1)).when(segment.end < 1 << field.number.len())
        });
        word.bit(field.enable) & !Expr::any(later) & !is_outside
    };
    let in_segment = |field: &SpareField| {
        let (own, first) = (word.slice(field.number.start, bits), field.first_bit() % (1 << bits.min(32)));
        let own = if first > 0 { own.apply("-", Expr::number(bits, first)) } else { own };
        if repair.blanks_numbers() { word.bit(field.enable).choose(own, Expr::number(bits, 0)) } else { own }
    };
    let is_enable = matches!(function, Function::RowEnable | Function::ColumnEnable);
    of_kind
        .iter()
        .map(|field| if is_enable { (enable(field), 1) } else { (in_segment(field), bits) })
        .collect()
}

/// What a pin with such a `function` gets of the vector `word`, and its width.
pub fn field(repair: &Repair, word: &Expr, function: Function) -> (Expr, usize) {
    let spares = of_each_spare(repair, word, function);
    let width = spares.iter().map(|spare| spare.1).sum();
    (Expr::joined(spares.into_iter().rev().map(|spare| spare.0)), width)
}

/// What fills a macro's serial register.
pub struct Shifter {
    /// The fields that the register takes, each with its width and its net.
    pub fields: Vec<(usize, Expr, Expr)>,
    pub instance: Instance,
}

impl Shifter {
    /// `None` if the macro has no such register. `net` makes the names of its nets. Its outputs go to `shift`, `serial`
    /// and `needs_clock` among those.
    pub fn new(
        repair: &Repair,
        word: &Expr,
        net: impl Fn(&str) -> Expr,
        stages: usize,
        library: &Library,
    ) -> Option<Self> {
        let chain = repair.chain.as_ref()?;
        let mut functions: Vec<_> = chain.signals().map(|signal| signal.function).collect();
        functions.sort();
        functions.dedup();
        let of_field = |function: Function| net(&function.of(0).to_string());
        let value = |piece: &Piece| match piece.cargo {
            Cargo::Signal { signal, inverted, .. } => {
                of_field(signal.function).part(&piece.part()) ^ inverted
            }
            Cargo::Tie(ref word) => Literal::from(word).into(),
            Cargo::Ones | Cargo::Unused | Cargo::Passed => {
                unreachable!("a register holds fields and constants")
            }
        };
        let declared = |function| {
            let (value, width) = field(repair, word, function);
            (width, of_field(function), value)
        };
        let instance = Instance::new(library.take(Helper::Chain), format!("u_{}", net("chain")))
            .parameter("BITS", chain.width())
            .parameter("TAIL", stages)
            .connect_all([("clk", Pin::Clk.into()), ("rst_n", Pin::RstN.into())])
            .connect("bits", Expr::joined(chain.pieces.iter().rev().map(value)))
            .connect_all(["shift", "serial", "needs_clock"].map(|name| (name, net(name))));
        let mut fields: Vec<_> = functions.into_iter().map(declared).collect();
        let number = of_field(Function::ColumnNumber);
        if repair.spares.has_idle_number_bits() && fields.iter().any(|field| field.1 == number) {
            fields.push((1, net("unused_number_bits"), number.parity()));
        }
        Some(Self { fields, instance })
    }
}
