//! What a repair puts between the request and the macro's pins.

use super::pins::{Access, repaired_word};
use super::{Shell, carrier, value};
use crate::design::{Bist, Repair, Wrapper};
use crate::hdl::{Expr, Instance, Literal, Pin, Range, net};
use crate::hdl::{Helper, Library};
use crate::hw::chain::{Shifter, field};
use crate::hw::repair::{physical, row, select};
use crate::memory::{Function, Signal, SpareField};
use itertools::Itertools;

#[derive(Default)]
pub struct SteeringLogic {
    /// The nets that the instances drive.
    pub driven: Vec<(Range, Expr)>,
    /// The others, each with its value.
    pub wires: Vec<(Range, Expr, Expr)>,
    pub instances: Vec<Instance>,
    /// Ports, each with its value.
    pub assigned: Vec<(Expr, Expr)>,
}

/// The net with the address before it is steered.
pub fn asked(signal: Signal) -> Expr {
    net(format!("asked__{signal}"))
}

/// What the steering of one casing is made from.
struct Builder<'a> {
    shell: Shell,
    bist: &'a Bist,
    repair: &'a Repair,
    wrapper: &'a Wrapper,
    library: &'a Library,
    logic: SteeringLogic,
}

impl SteeringLogic {
    pub fn new(shell: Shell, bist: &Bist, repair: &Repair, wrapper: &Wrapper, library: &Library) -> Self {
        let mut builder = Builder { shell, bist, repair, wrapper, library, logic: Self::default() };
        for signal in wrapper.signals().sorted().dedup() {
            match signal.function {
                _ if shell == Shell::User => builder.leave_to_the_collar(signal),
                Function::Addr if bist.memory.steers_rows() => builder.steer_address(signal),
                Function::SpareWdata => builder.steer_write(signal),
                Function::SpareRdata => builder.steer_read(signal),
                Function::ChainClk => builder.drive(signal, super::clock(shell, wrapper)),
                Function::ChainShift => builder.drive(signal, of_chain("shift")),
                Function::ChainSerial => builder.drive(signal, of_chain("serial")),
                function if function.is_repair_field() => {
                    builder.drive(signal, field(repair, &word(), function).0);
                    if function == Function::ColumnNumber && repair.spares.has_idle_number_bits() {
                        builder.logic.wires.push((
                            Range(None),
                            net("unused__number_bits"),
                            builder.carrier(signal).parity(),
                        ));
                    }
                }
                _ => {}
            }
        }
        if repair.chain.is_some() && shell != Shell::User {
            builder.logic.driven.extend(["shift", "serial"].map(|name| (Range(None), of_chain(name))));
        }
        if shell == Shell::Wrapper
            && let Some(Shifter { fields, instance }) = Shifter::new(repair, &word(), of_chain, 0, library)
        {
            builder.logic.driven.push((Range(None), of_chain("needs_clock")));
            builder.logic.wires.push((Range(None), net("unused__needs_clock"), of_chain("needs_clock")));
            builder
                .logic
                .wires
                .extend(fields.into_iter().map(|(width, own, value)| (Range(Some(width)), own, value)));
            builder.logic.instances.push(instance);
        }
        builder.logic
    }
}

/// A net of the serial repair register.
pub fn of_chain(name: &str) -> Expr {
    net(format!("serial__{name}"))
}

fn word() -> Expr {
    Pin::RepairWord.into()
}

/// High if the spare column of `field` works at this column `select`.
fn works_at(field: &SpareField, select: &Expr) -> Expr {
    word().slice(field.select.start, field.select.len()).equals(select)
}

/// A `value` of so many `bits`, with zeros above it up to `width`.
fn padded(value: Option<Expr>, bits: usize, width: usize) -> Expr {
    Expr::joined((bits < width).then(|| Expr::number(width - bits, 0)).into_iter().chain(value))
}

impl Builder<'_> {
    fn address_bits(&self) -> usize {
        self.repair.layout.masks().len()
    }

    fn width(&self, signal: Signal) -> usize {
        signal.width(&self.bist.memory, self.address_bits())
    }

    fn carrier(&self, signal: Signal) -> Expr {
        carrier(&self.bist.memory, signal)
    }

    /// Declares the net of `signal`, with this value.
    fn drive(&mut self, signal: Signal, value: Expr) {
        self.logic.wires.push((Range(Some(self.width(signal))), self.carrier(signal), value));
    }

    /// Declares a net that an instance drives.
    fn declare(&mut self, width: usize, net: &Expr) {
        self.logic.driven.push((Range(Some(width)), net.clone()));
    }

    /// The access on the pins that `side` is one of, if it has to be read off them.
    fn access_on_pins(&self, side: Signal) -> Option<Access> {
        (self.shell == Shell::Pins && !side.is_of_test).then(|| Access::new(self.bist, self.wrapper, side))
    }

    fn requested(&self, signal: Signal) -> Expr {
        value(self.shell, signal, 1, self.bist, self.wrapper).unwrap_or(Expr::HIGH)
    }

    fn column_fields(&self) -> Vec<SpareField> {
        self.repair.spares.fields().split_off(self.repair.spares.rows)
    }

    /// The column select of the access on the pins that `side` is one of, if the spare columns have one.
    fn select(&self, side: Signal) -> Option<Expr> {
        let address = side.beside(Function::Addr);
        select(
            self.repair,
            &if self.bist.memory.steers_rows() { asked(address) } else { self.carrier(address) },
        )
    }

    /// An instance of a helper for the spare columns. With no `fields`, it gets those of the repair word.
    fn of_columns(&self, helper: Helper, signal: Signal, fields: Option<Expr>) -> Instance {
        let spares = self.repair.spares;
        let all = word().slice(spares.first_column(), spares.first_select() - spares.first_column());
        Instance::new(self.library.take(helper), format!("u__{signal}"))
            .parameter("SPARES", spares.columns)
            .parameter("COLUMN", spares.column_bits)
            .parameter("WIDTH", self.bist.memory.width)
            .connect("fields", fields.unwrap_or(all))
    }

    /// Whoever drives a collar's pins knows of no spares.
    fn leave_to_the_collar(&mut self, signal: Signal) {
        let (function, width) = (signal.function, self.width(signal));
        if function == Function::Addr && self.bist.memory.steers_rows() {
            self.drive(signal, padded(Some(asked(signal)), self.address_bits(), width));
        } else if function == Function::SpareRdata {
            let data = signal.beside(Function::Rdata);
            self.declare(self.bist.memory.width, &self.carrier(data));
            self.declare(width, &self.carrier(signal));
            self.logic.wires.push((
                Range(Some(width)),
                net(format!("unused__{signal}")),
                self.carrier(signal),
            ));
            self.logic.assigned.push((net(data.to_string()), self.carrier(data)));
        } else if (function.is_of_spare_columns() || function.is_repair_field()) && !signal.is_of_test {
            self.drive(signal, Expr::number(width, 0));
        }
    }

    fn steer_address(&mut self, signal: Signal) {
        let (memory, spares, width) = (&self.bist.memory, self.repair.spares, self.width(signal));
        let select_bits = self.repair.layout.column_bits;
        let instance = Instance::new(self.library.take(Helper::SpareRows), format!("u__{signal}"))
            .parameter("SPARES", spares.rows)
            .parameter("ROW", spares.row_bits)
            .parameter("BITS", width)
            .parameter("DEPTH", Literal::decimal(width, memory.depth))
            .parameter("WORDS", Literal::decimal(width, memory.column_mux.into()))
            .connect("fields", word().slice(0, spares.first_column()))
            .connect("addr", padded(Some(asked(signal)), self.address_bits(), width))
            .connect("row", row(self.repair, &asked(signal)))
            .connect(
                "select",
                padded(physical(self.repair, &asked(signal), 0..select_bits), select_bits, width),
            )
            .connect("steered", self.carrier(signal));
        self.declare(width, &self.carrier(signal));
        self.logic.instances.push(instance);
    }

    fn steer_write(&mut self, signal: Signal) {
        let (mask, enable, width) =
            (signal.beside(Function::SpareMask), signal.beside(Function::SpareWe), self.width(signal));
        let is_read = self.wrapper.uses(mask) || self.wrapper.uses(enable);
        let mask = if is_read { self.carrier(mask) } else { net(format!("unused__{mask}")) };
        let (writes, grain, given_mask) = match self.access_on_pins(signal) {
            Some(access) => (access.writes, 1, access.mask),
            None => {
                let of = |function| self.requested(signal.beside(function));
                (of(Function::We), self.bist.memory.grain(), of(Function::Wmask))
            }
        };
        self.declare(width, &self.carrier(signal));
        // The words of a row share the cell of a physical spare column, and only one may write it.
        let mut lanes = mask.clone();
        if let Some(select) = self.select(signal) {
            lanes = net(format!("lanes__{signal}"));
            let is_meant =
                Expr::joined(self.column_fields().iter().rev().map(|field| works_at(field, &select)));
            self.logic.wires.push((Range(Some(width)), mask.clone(), is_meant & &lanes));
        }
        self.declare(width, &lanes);
        if self.wrapper.uses(enable) {
            self.drive(enable, writes.repeated(width) & mask);
        }
        let instance = self
            .of_columns(Helper::SpareWrite, signal, None)
            .parameter("GRAIN", grain)
            .connect("wdata", self.carrier(signal.beside(Function::Wdata)))
            .connect("wmask", given_mask)
            .connect("spare_wdata", self.carrier(signal))
            .connect("spare_mask", lanes);
        self.logic.instances.push(instance);
    }

    fn steer_read(&mut self, signal: Signal) {
        let (data, width) = (signal.beside(Function::Rdata), self.bist.memory.width);
        self.declare(width, &self.carrier(data));
        self.declare(self.width(signal), &self.carrier(signal));
        let mut repaired = net(data.to_string());
        if self.shell == Shell::Pins {
            repaired = repaired_word(data);
            self.declare(width, &repaired);
        }
        let fields = self.select(signal).map(|select| self.fields_at_the_last_read(signal, select));
        let instance = self
            .of_columns(Helper::SpareRead, signal, fields)
            .connect("own", self.carrier(data))
            .connect("spare", self.carrier(signal))
            .connect("rdata", repaired);
        self.logic.instances.push(instance);
    }

    /// The fields of the spare columns, each enabled only if it works at the column select of the port's last read.
    fn fields_at_the_last_read(&mut self, signal: Signal, select: Expr) -> Expr {
        let (kept, bits) = (net(format!("selected__{signal}")), self.repair.spares.select_bits);
        let clock_pin = Function::Clk.of(signal.port);
        let (clock, reads) = match self.access_on_pins(signal) {
            Some(access) => (access.clock, access.reads),
            None if self.wrapper.uses(clock_pin) => {
                (self.carrier(clock_pin), self.requested(signal.beside(Function::Re)))
            }
            None => (Pin::Clk.into(), self.requested(signal.beside(Function::Re))),
        };
        self.declare(bits, &kept);
        let instance =
            Instance::new(self.library.take(Helper::SpareSelect), format!("u__select{}", signal.port));
        let connections = [("clk", clock), ("reads", reads), ("select", select), ("kept", kept.clone())];
        self.logic.instances.push(instance.parameter("BITS", bits).connect_all(connections));
        let field = |field: &SpareField| {
            [
                word().slice(field.number.start, field.number.len()),
                word().bit(field.enable) & works_at(field, &kept),
            ]
        };
        Expr::joined(self.column_fields().iter().rev().flat_map(field))
    }
}
