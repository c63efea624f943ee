//! The spares of a macro, from the `RedundancyAnalysis` of a memory library file.

use super::pins::{DescribedPin, PinWidths, span};
use super::syntax::{Entry, bits};
use crate::base::gf2::bits_for;
use crate::config::quoted_list;
use crate::inspect::draft::{Draft, DraftLine};
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, MAX_REPAIR};
use itertools::Itertools;
use std::collections::BTreeMap;

/// What a `PinMap` calls the bits of a serial register.
const REGISTER: &str = "RepairRegister";

/// The keys of a repair, and what each bit of each pin or of the register carries.
#[derive(Default)]
struct Redundancy {
    keys: Vec<DraftLine>,
    carried: BTreeMap<(String, usize), Hookup>,
}

/// Why a repair cannot be honoured.
type Obstacle = &'static str;

fn spare_elements(segment: &Entry) -> Vec<&Entry> {
    segment.each("PinMap").flat_map(|map| map.each("SpareElement")).collect()
}

fn fuses<'a>(segment: &'a Entry, name: &'a str) -> impl Iterator<Item = &'a Entry> {
    segment.each("FuseSet").flat_map(move |set| set.each(name))
}

/// The number of the one bit that `text` names, as in `Q[3]` or `AddressPort(A[3])`.
fn bit_of(text: &str) -> Option<usize> {
    bits(text.trim_end_matches([')', ' ']))?.1?.into_iter().exactly_one().ok()
}

impl Redundancy {
    /// Notes the pins of spare number `spare`. Its `fields` are an enable and a number of this `width`. The file has
    /// the bits `taken` of that number, and calls them `name`.
    fn add_spare(
        &mut self,
        element: &Entry,
        spare: usize,
        fields: [Function; 2],
        (name, width, taken): (&str, usize, std::ops::Range<usize>),
    ) -> Result<(), Obstacle> {
        let carrying = |field: Function, bit: usize| Hookup::Signal {
            signal: field.of(0),
            inverted: false,
            part: Some(bit..bit + 1),
        };
        let mut given = Vec::new();
        for entry in &element.entries {
            let (pin, places) = bits(&entry.value).ok_or("a PinMap names no pin")?;
            let numbers = bits(&entry.argument).and_then(|(_, numbers)| numbers).unwrap_or_default();
            for (at, place) in places.unwrap_or(vec![0]).into_iter().enumerate() {
                let hookup = match numbers.get(at) {
                    _ if entry.is("RepairEnable") => carrying(fields[0], spare),
                    _ if entry.is("LogicLow") || entry.is("LogicHigh") => Hookup::Fill(entry.is("LogicHigh")),
                    Some(&bit) if entry.is(name) && bit < taken.len() => {
                        carrying(fields[1], spare * width + taken.start + bit)
                    }
                    Some(_) if entry.is(name) => Hookup::Fill(false),
                    _ => return Err("a PinMap has a fuse that its segment does not define"),
                };
                given.push(hookup.clone());
                let pin = if pin.eq_ignore_ascii_case(REGISTER) { REGISTER } else { pin };
                self.carried.insert((pin.to_owned(), place), hookup);
            }
        }
        let mut needed =
            taken.map(|bit| carrying(fields[1], spare * width + bit)).chain([carrying(fields[0], spare)]);
        needed
            .all(|hookup| given.contains(&hookup))
            .then_some(())
            .ok_or("a spare has no RepairEnable, or lacks a bit of its number")
    }

    fn add_columns(&mut self, analysis: &Entry, width: usize) -> Result<(), Obstacle> {
        let (mut segments, mut groups) = (Vec::new(), Vec::new());
        for segment in analysis.each("ColumnSegment") {
            if fuses(segment, "Fuse").next().is_some() {
                return Err(
                    "a spare column works at one column select, which the pins of a repair cannot carry",
                );
            }
            let code = |shifted: &Entry| match Hookup::parse(&shifted.value.to_lowercase())? {
                Hookup::Tie(word) if word.width() < 32 => {
                    Some(word.ones().map(|bit| 1usize << bit).sum::<usize>())
                }
                Hookup::Fill(level) => Some(level.into()),
                _ => None,
            };
            let shifted = fuses(segment, "FuseMap").flat_map(|map| map.each("ShiftedIO"));
            let codes: Option<Vec<_>> =
                shifted.map(|shifted| bit_of(&shifted.argument).zip(code(shifted))).collect();
            let codes = codes.unwrap_or_default().into_iter().sorted().collect_vec();
            let first = codes.first().ok_or("a segment of columns has no FuseMap that can be read")?.0;
            let group = codes.iter().filter(|code| code.1 == 0).count();
            if !group.is_power_of_two()
                || !codes.iter().copied().eq((0..codes.len()).map(|bit| (first + bit, bit / group)))
            {
                return Err(
                    "a FuseMap does not number the bits of its segment, or equal groups of them, from 0 on",
                );
            }
            groups.push(group);
            segments.push((first, codes.len(), spare_elements(segment)));
        }
        segments.sort_by_key(|segment| segment.0);
        let Some(widest) = segments.iter().map(|segment| segment.1).max() else { return Ok(()) };
        let end = segments.iter().try_fold(0, |end, segment| (segment.0 == end).then_some(end + segment.1));
        if end != Some(width)
            || !segments.iter().map(|segment| segment.2.len()).all_equal()
            || segments[0].2.is_empty()
        {
            return Err("its segments of columns do not part the word, each with as many spares");
        }
        let group =
            groups.into_iter().all_equal_value().ok().filter(|&group| group == 1 || segments[0].2.len() == 1);
        let group =
            group.ok_or("its spares replace groups of bits, which differ in size or have several spares")?;
        let spares = segments
            .iter()
            .flat_map(|segment| segment.2.iter().map(|element| (segment.1, element)))
            .collect_vec();
        for (spare, &(served, element)) in spares.iter().enumerate() {
            let number =
                ("FuseMap", bits_for(widest as u128), group.ilog2() as usize..bits_for(served as u128));
            self.add_spare(element, spare, [Function::ColumnEnable, Function::ColumnNumber], number)?;
        }
        self.keys.extend((group > 1).then(|| DraftLine::known("spare_group", group)));
        self.keys.push(DraftLine::known("spare_columns", spares.len()));
        let widths = segments.iter().map(|segment| segment.1).join(", ");
        self.keys
            .extend((segments.len() > 1).then(|| DraftLine::known("spare_segments", format!("[{widths}]"))));
        Ok(())
    }

    /// The row of a word is in these address `pins`; `None` if it is scrambled.
    fn add_rows(&mut self, analysis: &Entry, pins: Option<std::ops::Range<usize>>) -> Result<(), Obstacle> {
        let Some(segment) = analysis
            .each("RowSegment")
            .at_most_one()
            .map_err(|_| "each of its spare rows serves a part of the array")?
        else {
            return Ok(());
        };
        let logged =
            fuses(segment, "Fuse").map(|fuse| bit_of(&fuse.argument).zip(bit_of(&fuse.value))).sorted();
        let pins = pins
            .filter(|pins| logged.eq(pins.clone().enumerate().map(Some)))
            .ok_or("the fuses of a spare row are not the number of one row")?;
        let spares = spare_elements(segment);
        for (spare, element) in spares.iter().enumerate() {
            self.add_spare(
                element,
                spare,
                [Function::RowEnable, Function::RowNumber],
                ("Fuse", pins.len(), 0..pins.len()),
            )?;
        }
        self.keys.push(DraftLine::known("spare_rows", spares.len()));
        Ok(())
    }

    fn new(
        analysis: &Entry,
        pins: &[DescribedPin<'_>],
        width: usize,
        row_pins: Option<std::ops::Range<usize>>,
    ) -> Result<Self, Obstacle> {
        if analysis.entries.iter().any(|entry| !entry.is("ColumnSegment") && !entry.is("RowSegment")) {
            return Err("its spares each serve a part of the addresses");
        } else if analysis.entries.iter().map(|segment| spare_elements(segment).len()).sum::<usize>()
            > MAX_REPAIR
        {
            return Err("it has more spares than a repair can use");
        }
        let mut redundancy = Self::default();
        redundancy.add_columns(analysis, width)?;
        redundancy.add_rows(analysis, row_pins)?;
        let is_known = |(name, bit): &(String, usize)| {
            let has = |function: &str| pins.iter().any(|pin| pin.function == function);
            let is_parallel = |pin: &DescribedPin<'_>| pin.name == name && pin.bits.contains(bit);
            pins.iter().any(is_parallel)
                || (name == REGISTER && has("bisrserialdata") && has("bisrscanenable"))
        };
        let is_whole = !redundancy.carried.is_empty() && redundancy.carried.keys().all(is_known);
        is_whole.then_some(redundancy).ok_or("its PinMap is missing, or names a pin that it does not have")
    }

    /// What these `bits` of a pin carry, in runs.
    fn runs(&self, pin: &str, bits: impl Iterator<Item = usize>) -> Vec<(std::ops::Range<usize>, Hookup)> {
        let mut runs = Vec::<(std::ops::Range<usize>, Hookup)>::new();
        for bit in bits {
            let hookup = self.carried.get(&(pin.to_owned(), bit)).cloned().unwrap_or(Hookup::Fill(false));
            match (runs.last_mut(), &hookup) {
                (
                    Some((run, Hookup::Signal { signal, part: Some(part), .. })),
                    Hookup::Signal { signal: same, part: Some(next), .. },
                ) if signal == same && part.end == next.start => {
                    (run.end, part.end) = (bit + 1, next.end);
                }
                _ => runs.push((bit..bit + 1, hookup)),
            }
        }
        runs
    }
}

/// Adds the keys of the repair, and the pins that are for it. Those of a repair that cannot be honoured are tied off.
pub fn add(draft: &mut Draft, template: &Entry, pins: &[DescribedPin<'_>], widths: PinWidths, depth: u128) {
    let column_bits = draft
        .value("column_mux")
        .and_then(|mux| mux.parse::<u128>().ok())
        .map_or(0, |mux| mux.ilog2() as usize);
    let row_pins = (!draft.has("scramble")).then_some(column_bits..bits_for(depth));
    let found = template
        .each("RedundancyAnalysis")
        .next()
        .map(|analysis| Redundancy::new(analysis, pins, widths.width, row_pins));
    if let Some(Err(obstacle)) = &found {
        draft.unhonoured.push(format!("its spares are not used, for {obstacle}"));
    }
    let redundancy = found.and_then(Result::ok).unwrap_or_default();
    let last = redundancy.carried.keys().filter(|(pin, _)| pin == REGISTER).map(|&(_, bit)| bit).max();
    let is_mapped = |pin: &DescribedPin<'_>| redundancy.carried.keys().any(|(name, _)| name == pin.name);
    for pin in pins.iter().filter(|pin| pin.function.starts_with("bisr") || is_mapped(pin)) {
        let of_chain = |function: Function| Hookup::Signal {
            signal: function.of(0),
            inverted: pin.is_active_low,
            part: None,
        };
        let whole = span(pins, pin.name);
        draft.pins.retain(|line| line.key() != pin.line(pins, &Hookup::Port).key() && line.key() != pin.name);
        draft.levels.retain(|line| line.key() != pin.name);
        let hookup = match pin.function.as_str() {
            _ if pin.direction == crate::memory::PortDirection::Output => Hookup::Open,
            _ if is_mapped(pin) => {
                for (bits, mut hookup) in redundancy.runs(pin.name, pin.bits.clone()) {
                    match &mut hookup {
                        Hookup::Signal { inverted, .. } | Hookup::Fill(inverted) => {
                            *inverted ^= pin.is_active_low
                        }
                        _ => {}
                    }
                    let bits = (bits != whole).then(|| bits.start - whole.start..bits.end - whole.start);
                    draft.pins.push(DraftLine::text(
                        &PinEntry { pin: pin.name.to_owned(), bits, hookup: hookup.clone() }.key(),
                        &hookup.to_string(),
                    ));
                }
                continue;
            }
            "bisrclock" if last.is_some() => of_chain(Function::ChainClk),
            "bisrscanenable" if last.is_some() => of_chain(Function::ChainShift),
            "bisrserialdata" if last.is_some() => of_chain(Function::ChainSerial),
            // A macro may not work before its register has been emptied once.
            "bisrreset" => {
                Hookup::Signal { signal: Function::RstN.of(0), inverted: !pin.is_active_low, part: None }
            }
            _ => Hookup::Fill(pin.is_active_low),
        };
        draft.pins.push(pin.line(pins, &hookup));
    }
    draft.keys.extend((!redundancy.keys.is_empty()).then(|| DraftLine::known("repair", true)));
    draft.keys.extend(redundancy.keys.iter().cloned());
    if let Some(last) = last {
        let spelled = |(_, hookup): (_, Hookup)| {
            if let Hookup::Fill(level) = hookup {
                format!("1'b{}", u8::from(level))
            } else {
                hookup.to_string()
            }
        };
        let parts =
            (0..=last).flat_map(|bit| redundancy.runs(REGISTER, bit..bit + 1)).map(spelled).collect_vec();
        draft.keys.push(
            DraftLine::known("repair_chain", quoted_list(&parts))
                .noted("RepairRegister[0] is shifted in first"),
        );
    }
}
