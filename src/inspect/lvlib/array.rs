//! Where the words of a macro lie, from the `AddressCounter` and the `PhysicalAddressMap` of a memory library file.

use super::syntax::{Entry, bits};
use super::{Flaw, number};
use crate::address::matrix::{MAX_BITS, Matrix};
use crate::base::gf2::{bits_for, support};
use crate::inspect::draft::{Draft, DraftLine};
use crate::memory::layout::Layout;
use itertools::Itertools;

/// The parts of an address, the lowest in the array first. Each has a letter in a `PhysicalAddressMap`.
const PARTS: [(&str, &str); 3] = [("ColumnAddress", "c"), ("RowAddress", "r"), ("BankAddress", "b")];

/// For each of the [`PARTS`], the address pin of each of its bits.
fn pins_of_parts(counter: &Entry, address_bits: usize) -> Result<[Vec<usize>; 3], Flaw<'_>> {
    let mut parts = [const { Vec::new() }; 3];
    for map in counter.each("Function").flat_map(|function| function.each("LogicalAddressMap")) {
        for entry in &map.entries {
            let numbers = |text| bits(text).map(|(_, numbers)| numbers.unwrap_or(vec![0]));
            let both = numbers(&entry.argument)
                .zip(numbers(&entry.value))
                .filter(|(own, pins)| own.len() == pins.len());
            let found = PARTS.iter().position(|part| entry.is(part.0)).zip(both);
            let (part, (own, pins)) = found.ok_or((
                entry,
                "this maps no bits of a column, row or bank address to as many of the address".to_owned(),
            ))?;
            parts[part].extend(own.into_iter().zip(pins));
        }
        let pins = parts.iter().flatten().map(|&(_, pin)| pin);
        if !pins.sorted().eq(0..address_bits) {
            return Err((map, format!("this does not have each of the {address_bits} address bits once")));
        }
    }
    Ok(parts.map(|part| part.into_iter().sorted().map(|(_, pin)| pin).collect()))
}

/// The number of values that the counter gives the part of this `name`, if it says so.
fn count(counter: &Entry, name: &str) -> Option<u64> {
    let range = counter
        .each("Function")
        .find(|function| function.argument.eq_ignore_ascii_case(name))?
        .get("CountRange")?;
    let (low, high) = range
        .trim_matches(['[', ']', ' '])
        .split(':')
        .map(|end| end.trim().parse::<u64>().ok())
        .collect_tuple()?;
    high?.abs_diff(low?).checked_add(1)
}

/// For each address pin, the physical bits whose XOR it is; `None` if `map` has more than XOR and NOT.
fn scrambled(map: Option<&Entry>, parts: &[Vec<usize>; 3]) -> Option<Vec<u64>> {
    let first_bits = [0, parts[0].len(), parts[0].len() + parts[1].len()];
    let mut sums = vec![0; parts.iter().map(Vec::len).sum()];
    parts.iter().flatten().enumerate().for_each(|(physical, &pin)| sums[pin] = 1 << physical);
    for entry in map.iter().flat_map(|map| &map.entries) {
        let spaced = entry.value.to_lowercase().replace(['(', ')', '^', '~', '!'], " ").replace(" [", "[");
        let terms = spaced
            .split_whitespace()
            .filter(|word| !["xor", "not"].contains(word))
            .map(bits)
            .collect::<Option<Vec<_>>>()?;
        let pins = &parts[PARTS.iter().position(|part| entry.is(part.0))?];
        for (at, bit) in bits(&entry.argument)?.1?.into_iter().enumerate() {
            let term = |(letter, numbers): &(&str, Option<Vec<usize>>)| {
                let (part, bit) =
                    (PARTS.iter().position(|part| part.1 == *letter)?, *numbers.as_ref()?.get(at)?);
                (bit < parts[part].len()).then(|| 1u64 << (first_bits[part] + bit))
            };
            sums[*pins.get(bit)?] = terms.iter().try_fold(0, |sum, each| Some(sum ^ term(each)?))?;
        }
    }
    Some(sums)
}

/// For each physical bit, the address pins whose XOR it is: the inverse of `sums`.
fn inverse(sums: Vec<u64>) -> Option<Vec<u64>> {
    let bits = sums.len();
    let of_pins = Layout::new(bits, 0, Some(&Matrix::new(bits, sums)))?.units();
    Some(
        (0..bits)
            .map(|physical| {
                (0..bits).filter(|&pin| support(of_pins[pin]).contains(&physical)).map(|pin| 1 << pin).sum()
            })
            .collect(),
    )
}

/// Adds the depth, the columns, the banks and the scrambling, and gives the depth.
pub fn add<'a>(draft: &mut Draft, template: &'a Entry, address_bits: usize) -> Result<u128, Flaw<'a>> {
    if address_bits > MAX_BITS {
        return Err((template, format!("its address has more than {MAX_BITS} bits")));
    }
    let counter = template.each("AddressCounter").next();
    let parts = counter.map(|counter| pins_of_parts(counter, address_bits)).transpose()?.unwrap_or_default();
    let counts = [0, 1, 2].map(|part| {
        counter.and_then(|counter| count(counter, PARTS[part].0)).map_or(1 << parts[part].len(), u128::from)
    });
    let is_mapped = parts.iter().any(|part| !part.is_empty());
    let counted = if is_mapped {
        counts.iter().fold(1u128, |all, &count| all.saturating_mul(count))
    } else {
        1 << address_bits
    };
    let depth = number(template, "NumberOfWords")?.map_or(counted, u128::from);
    if !(1..=1 << address_bits).contains(&depth) {
        return Err((template, format!("an address of {address_bits} bits cannot name its {depth} words")));
    }
    draft.set(DraftLine::known("depth", depth));
    draft.address_bits = Some(address_bits).filter(|&bits| bits > bits_for(depth));
    if !is_mapped {
        return Ok(depth);
    }
    let highest = |part: usize| {
        parts[part]
            .iter()
            .enumerate()
            .map(|(bit, &pin)| (counts[part].saturating_sub(1) >> bit & 1) << pin)
            .sum::<u128>()
    };
    if (0..3).map(highest).sum::<u128>() >= counted {
        let cause =
            "its words do not fill the addresses from 0 on, and bistgen can leave out only those at the end";
        return Err((counter.unwrap_or(template), cause.to_owned()));
    }
    draft.set(DraftLine::known("column_mux", 1u128 << parts[0].len()));
    if parts[2].iter().all(|&pin| pin + parts[2].len() >= address_bits) {
        draft.keys.extend((counts[2] > 1).then(|| DraftLine::known("banks", counts[2])));
    } else {
        draft.unhonoured.push(
            "its banks are not chosen by the top address bits, so the write-mask test does not go to each"
                .to_owned(),
        );
    }
    let map = template.each("PhysicalAddressMap").next();
    let masks = scrambled(map, &parts).and_then(inverse).or_else(|| {
        draft.unhonoured.push(
            "its PhysicalAddressMap is no invertible XOR of bits, so neighbours in the array are not known"
                .to_owned(),
        );
        inverse(scrambled(None, &parts)?)
    });
    if map
        .iter()
        .flat_map(|map| &map.entries)
        .any(|entry| entry.value.to_lowercase().contains("not") || entry.value.contains(['~', '!']))
    {
        draft.unhonoured.push("its PhysicalAddressMap inverts bits, which memory.scramble cannot, so `diagnose` may draw the array mirrored".to_owned());
    }
    if let Some(masks) = masks.filter(|masks| masks.iter().enumerate().any(|(bit, &mask)| mask != 1 << bit)) {
        let rows = masks.iter().map(|mask| format!("\"{mask:0address_bits$b}\""));
        draft.set(DraftLine::known("scramble", format!("[{}]", rows.format(", "))));
    }
    Ok(depth)
}
