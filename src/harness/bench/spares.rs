//! What a repair word means, as functions for a testbench or a proof. They owe nothing to the RTL.

use crate::base::gf2::ones;
use crate::design::{Bist, Repair};
use crate::hdl::{Expr, Literal, net};
use crate::memory::{Function, Memory, SpareField};
use askama::Template;

#[derive(Template, Clone)]
#[template(path = "bench/spares.v")]
pub struct SpareFunctions<'a> {
    /// What begins the name of each.
    pub own: String,
    pub word: Expr,
    pub memory: &'a Memory,
    pub repair: &'a Repair,
    pub bits: usize,
    pub macro_bits: usize,
}

impl<'a> SpareFunctions<'a> {
    /// Those of the memory of this `number`, whose repair is on the net `word`; `None` if it has none.
    pub fn new(number: usize, bist: &'a Bist, word: Expr) -> Option<Self> {
        let (repair, memory) = (bist.repair.as_ref()?, &bist.memory);
        let bits = repair.layout.masks().len();
        Some(Self {
            own: format!("m{number}__"),
            word,
            memory,
            repair,
            bits,
            macro_bits: Function::Addr.of(0).width(memory, bits),
        })
    }

    fn call(&self, name: &str, argument: &Expr) -> Expr {
        net(format!("{}{name}({}, {argument})", self.own, self.word))
    }

    fn scramble(&self) -> Literal {
        self.repair
            .layout
            .masks()
            .iter()
            .flat_map(|mask| (0..self.bits).map(move |bit| mask >> bit & 1 == 1))
            .collect()
    }

    /// The address on the macro's pins.
    pub fn home(&self, address: Expr) -> Expr {
        if self.memory.steers_rows() { self.call("home", &address) } else { address }
    }

    /// Whether each spare column works at one column select.
    pub fn has_selects(&self) -> bool {
        self.repair.spares.select_bits > 0
    }

    /// The column select of an address of the memory; low if the spare columns have none.
    pub fn select(&self, address: &Expr) -> Expr {
        net(format!("{}select({address})", self.own)).when(self.has_selects())
    }

    /// The same of an address of the macro, which may be in a spare row.
    pub fn select_of_home(&self, home: &Expr) -> Expr {
        let depth = Literal::decimal(self.macro_bits + 1, self.memory.depth);
        let past = home.clone().apply("-", depth.clone());
        home.clone().apply("<", depth).choose(self.select(home), past).when(self.has_selects())
    }

    /// These functions, for the words at one column select.
    pub fn at(&self, select: &Expr) -> Self {
        Self {
            word: if self.has_selects() { self.call("at", select) } else { self.word.clone() },
            ..self.clone()
        }
    }

    /// What the spare columns get of a vector with a bit for each data bit.
    pub fn copied(&self, bits: Expr) -> Expr {
        self.call("copied", &bits)
    }

    /// The word that is read.
    pub fn gathered(&self, regular: Expr, spare: Expr) -> Expr {
        if self.memory.steered_columns() > 0 {
            self.call("gathered", &Expr::joined([spare, regular]))
        } else {
            regular
        }
    }

    /// The word, with the number of each spare that is not enabled cleared.
    pub fn tasks(&self) -> Expr {
        let of_field = |field: &SpareField| {
            let bits = field.bits().map(|bit| self.word.bit(bit)).collect::<Vec<_>>();
            self.word.bit(field.enable).repeated(bits.len()) & Expr::joined(bits)
        };
        Expr::joined(self.repair.spares.fields().iter().rev().map(of_field))
    }

    /// What the macro's own pins for a field get.
    pub fn field(&self, function: Function) -> Expr {
        let (spares, all) = (self.repair.spares, self.repair.spares.fields());
        let is_of_rows = matches!(function, Function::RowEnable | Function::RowNumber);
        let (first, count, bits) = if is_of_rows {
            (0, spares.rows, spares.row_bits)
        } else {
            (spares.rows, spares.columns, spares.column_bits)
        };
        let one = |spare: usize| {
            let field = &all[first + spare];
            let number = self.word.slice(field.number.start, bits);
            if matches!(function, Function::RowEnable | Function::ColumnEnable) {
                // A later spare counts only in its own segment.
                let later = all[first + spare + 1..first + count]
                    .iter()
                    .filter(|other| other.segment == field.segment)
                    .count();
                let is_inside = field.segment.iter().fold(Expr::HIGH, |_, segment| {
                    number.clone().apply(">=", net(segment.start.to_string()))
                        & number.clone().apply("<", net(segment.end.to_string()))
                });
                self.call("counts", &net(format!("{}, {bits}, {later}", field.enable))) & is_inside
            } else if self.repair.blanks_numbers() {
                let bits = if is_of_rows { bits } else { spares.bits_in_segment };
                let first = Literal::binary(bits, field.first_bit() as u128 & u128::from(ones(bits)));
                self.word.bit(field.enable).repeated(bits)
                    & self.word.slice(field.number.start, bits).apply("-", first)
            } else {
                number
            }
        };
        Expr::joined((0..count).rev().map(one))
    }
}
