//! Finds the preset that has a macro's pins.

use super::draft::{Draft, DraftLine};
use crate::memory::pins::Hookup;
use crate::memory::{Function, Macro, MacroShape, Memory, Ports, Preset};
use itertools::{Itertools, iproduct};

/// What the pins of an IHP macro's test port carry, by the ends of their names.
const IHP_TEST_PORT: [(&str, &str); 8] = [
    ("CLK", "clk"),
    ("EN", "busy"),
    ("MEN", "bist_en"),
    ("WEN", "bist_we"),
    ("REN", "bist_re"),
    ("ADDR", "bist_addr"),
    ("DIN", "bist_wdata"),
    ("BM", "bist_wmask_bits"),
];

/// The keys for the preset that has exactly these pins, supplies aside. A port that can write is taken as one.
/// `supplies` are the names of those.
pub fn recognize(found: &Macro, supplies: &[&str]) -> Option<Draft> {
    let makers =
        Preset::ALL.into_iter().filter(|(_, preset)| !matches!(preset, Preset::Generic | Preset::Custom));
    let mut shapes = iproduct!(
        makers,
        [Ports::DUAL, Ports::SECOND_READ, Ports::WRITE_AND_READ, Ports::SINGLE],
        [Some(1), None],
        0..2
    );
    shapes.find_map(|((name, preset), ports, mask_granularity, spare_columns)| {
        let memory = Memory { ports, mask_granularity, spare_columns, ..Memory::plain(2, 1) };
        let mut pins = preset.pins(MacroShape { module: &found.module, memory: &memory, bits: 1 })?;
        // Many makers have the same names for the other pins, and differ in all else.
        let lacks_supply =
            pins.iter().any(|entry| entry.hookup == Hookup::Power && !supplies.contains(&entry.pin.as_str()));
        if lacks_supply && !found.module.contains(name) {
            return None;
        }
        pins.retain(|entry| entry.hookup != Hookup::Power);
        let is_same = pins.iter().map(|entry| &entry.pin).sorted().eq(found
            .ports
            .iter()
            .map(|port| &port.name)
            .sorted());
        let width = |wanted: Function| {
            Some(
                found
                    .port(&pins.iter().find(|entry| entry.hookup.signal() == Some(wanted.of(0)))?.pin)?
                    .width,
            )
        };
        if !is_same {
            return None;
        }
        let (bits, all) = (width(Function::Addr)?, width(Function::Wdata)?);
        let spares = width(Function::SpareWe).unwrap_or(0);
        let data = all.checked_sub(spares).filter(|&data| data > 0)?;

        let mut draft = Draft { preset: Some(name), ..Draft::default() };
        draft.keys.extend([DraftLine::text("macro", name), DraftLine::text("port_type", &ports.to_string())]);
        draft.add_depth(found, bits, [data, all]);
        draft.keys.push(DraftLine::known("width", data));
        draft.keys.extend((spares > 0).then(|| DraftLine::known("spare_columns", spares)));
        draft.keys.extend(
            width(Function::Wmask).or(width(Function::WmaskBits)).map(|lanes| granularity(data, lanes)),
        );
        let mux = preset.column_mux(&found.module).filter(|mux| mux.ilog2() as usize <= bits);
        draft.keys.extend(mux.map(|mux| DraftLine::known("column_mux", mux).noted("from its name")));
        let second_clock =
            pins.iter().filter(|entry| entry.hookup.signal() == Some(Function::Clk.of(0))).nth(1);
        draft.pins.extend(second_clock.map(|entry| {
            DraftLine::text(&entry.pin, "clk")
                .guessed("both ports run on one clock; write \"clk1\" if port 1 has its own")
        }));
        if preset == Preset::Ihp {
            add_ihp(&mut draft, found);
        }
        Some(draft)
    })
}

/// The line for a mask of so many `lanes` over `width` bits.
pub fn granularity(width: usize, lanes: usize) -> DraftLine {
    match lanes {
        _ if width.is_multiple_of(lanes) => DraftLine::known("mask_granularity", width / lanes),
        _ if width.div_ceil(8) == lanes => {
            DraftLine::known("mask_granularity", 8).guessed("a bit for each byte")
        }
        _ => DraftLine::question(
            "mask_granularity",
            format!("the data bits under each of its {lanes} mask bits"),
        ),
    }
}

fn add_ihp(draft: &mut Draft, found: &Macro) {
    for ((letter, port), (ending, signal)) in iproduct!([('A', ""), ('B', "1")], IHP_TEST_PORT) {
        let (pin, port) =
            (format!("{letter}_BIST_{ending}"), if signal.starts_with("bist_") { port } else { "" });
        draft.pins.extend(found.port(&pin).map(|_| DraftLine::text(&pin, &format!("{signal}{port}"))));
    }
}
