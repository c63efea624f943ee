//! What a repair puts between the request and the macro's pins.

use super::{Shell, carrier, value};
use crate::design::{Bist, Repair, Wrapper};
use crate::hdl::{Expr, Instance, Literal, Pin, Range, net};
use crate::hw::library::{Helper, Library};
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
}

/// The net with the address before it is steered.
pub fn asked(signal: Signal) -> Expr {
    net(format!("asked__{signal}"))
}

impl SteeringLogic {
    pub fn new(shell: Shell, bist: &Bist, repair: &Repair, wrapper: &Wrapper, library: &Library) -> Self {
        use Function::*;
        let (memory, spares, bits, mut own) =
            (&bist.memory, repair.spares, repair.layout.masks().len(), Self::default());
        let (word, carrier) = (Expr::from(Pin::RepairWord), |signal| carrier(memory, signal));
        let all_columns = || word.slice(spares.first_column(), spares.first_select() - spares.first_column());
        let columns = |helper, name: String, fields: Expr| {
            let instance = Instance::new(library.take(helper), name).parameter("SPARES", spares.columns);
            instance
                .parameter("COLUMN", spares.column_bits)
                .parameter("WIDTH", memory.width)
                .connect("fields", fields)
        };
        let column_fields = spares.fields().split_off(spares.rows);
        let works_at = |field: &SpareField, select: &Expr| {
            word.slice(field.select.start, field.select.len()).equals(select)
        };
        let select_of = |signal: Signal| {
            let address = signal.beside(Addr);
            select(repair, &if memory.steers_rows() { asked(address) } else { carrier(address) })
        };
        for signal in wrapper.signals().sorted().dedup() {
            let (width, name) = (signal.width(memory, bits), format!("u__{signal}"));
            let range = Range(Some(width));
            match signal.function {
                Addr if memory.steers_rows() => {
                    let padded = |value: Option<Expr>, own: usize| {
                        Expr::joined(
                            (own < width).then(|| Expr::number(width - own, 0)).into_iter().chain(value),
                        )
                    };
                    let select_bits = repair.layout.column_bits;
                    let instance = Instance::new(library.take(Helper::SpareRows), name)
                        .parameter("SPARES", spares.rows)
                        .parameter("ROW", spares.row_bits)
                        .parameter("BITS", width)
                        .parameter("DEPTH", Literal::decimal(width, memory.depth))
                        .parameter("WORDS", Literal::decimal(width, memory.column_mux.into()));
                    own.driven.push((range, carrier(signal)));
                    own.instances.push(instance.connect_all([
                        ("fields", word.slice(0, spares.first_column())),
                        ("addr", padded(Some(asked(signal)), bits)),
                        ("row", row(repair, &asked(signal))),
                        ("select", padded(physical(repair, &asked(signal), 0..select_bits), select_bits)),
                        ("steered", carrier(signal)),
                    ]));
                }
                SpareWdata => {
                    let [mask, enable] = [SpareMask, SpareWe].map(|function| signal.beside(function));
                    let is_read = wrapper.uses(mask) || wrapper.uses(enable);
                    let mask = if is_read { carrier(mask) } else { net(format!("unused__{mask}")) };
                    let of = |function| {
                        value(shell, signal.beside(function), 1, bist, wrapper).unwrap_or(Expr::HIGH)
                    };
                    own.driven.push((range, carrier(signal)));
                    // The words of a row share the cell of a physical spare column, and only one may write it.
                    let lanes = select_of(signal).map_or(mask.clone(), |select| {
                        let lanes = net(format!("lanes__{signal}"));
                        let is_meant =
                            Expr::joined(column_fields.iter().rev().map(|field| works_at(field, &select)));
                        own.wires.push((range, mask.clone(), is_meant & &lanes));
                        lanes
                    });
                    own.driven.push((range, lanes.clone()));
                    own.wires.extend(
                        wrapper
                            .uses(enable)
                            .then(|| (range, carrier(enable), of(We).repeated(width) & &mask)),
                    );
                    own.instances.push(
                        columns(Helper::SpareWrite, name, all_columns())
                            .parameter("GRAIN", memory.grain())
                            .connect_all([
                                ("wdata", carrier(signal.beside(Wdata))),
                                ("wmask", of(Wmask)),
                                ("spare_wdata", carrier(signal)),
                                ("spare_mask", lanes),
                            ]),
                    );
                }
                SpareRdata => {
                    let data = signal.beside(Rdata);
                    own.driven.extend([(Range(Some(memory.width)), carrier(data)), (range, carrier(signal))]);
                    let mut fields = all_columns();
                    if let Some(select) = select_of(signal) {
                        let kept = net(format!("selected__{signal}"));
                        let field = |field: &SpareField| {
                            [
                                word.slice(field.number.start, field.number.len()),
                                word.bit(field.enable) & works_at(field, &kept),
                            ]
                        };
                        fields = Expr::joined(column_fields.iter().rev().flat_map(field));
                        let clock = if wrapper.uses(Clk.of(signal.port)) {
                            carrier(Clk.of(signal.port))
                        } else {
                            Pin::Clk.into()
                        };
                        let reads =
                            value(shell, signal.beside(Re), 1, bist, wrapper).expect("the port reads");
                        own.driven.push((Range(Some(spares.select_bits)), kept.clone()));
                        own.instances.push(
                            Instance::new(
                                library.take(Helper::SpareSelect),
                                format!("u__select{}", signal.port),
                            )
                            .parameter("BITS", spares.select_bits)
                            .connect_all([
                                ("clk", clock),
                                ("reads", reads),
                                ("select", select),
                                ("kept", kept),
                            ]),
                        );
                    }
                    own.instances.push(columns(Helper::SpareRead, name, fields).connect_all([
                        ("own", carrier(data)),
                        ("spare", carrier(signal)),
                        ("rdata", net(data.to_string())),
                    ]));
                }
                function if function.is_repair_field() => {
                    own.wires.push((range, carrier(signal), fields(repair, function)))
                }
                _ => {}
            }
        }
        own
    }
}

/// What a macro's own pins get of the repair word. A spare that a later one stands in for is not enabled.
fn fields(repair: &Repair, function: Function) -> Expr {
    let (word, all) = (Expr::from(Pin::RepairWord), repair.spares.fields());
    let (rows, columns) = all.split_at(repair.spares.rows);
    let own = if matches!(function, Function::RowEnable | Function::RowNumber) { rows } else { columns };
    let number = |field: &SpareField| word.slice(field.number.start, field.number.len());
    let enable = |field: &SpareField| {
        let later = own[field.spare + 1..]
            .iter()
            .map(|other| word.bit(other.enable) & number(other).equals(number(field)));
        word.bit(field.enable) & !Expr::any(later)
    };
    let is_enable = matches!(function, Function::RowEnable | Function::ColumnEnable);
    Expr::joined(own.iter().rev().map(|field| if is_enable { enable(field) } else { number(field) }))
}
