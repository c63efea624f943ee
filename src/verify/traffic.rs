//! Compares the accesses that a testbench saw on a memory's pins with the golden model's.

use crate::address::matrix::Matrix;
use crate::base::word::Word;
use crate::design::{Bist, Wrapper};
use crate::march::Operation;
use crate::model::{AddressUnit, BistModel, Slot, traffic};
use itertools::Itertools;
use std::collections::HashSet;

/// The accesses of one test of one memory that are still to come.
pub struct Expected<'a> {
    name: &'a str,
    bist: &'a Bist,
    model: BistModel<'a>,
    /// Each with its port and its address.
    accesses: Box<dyn Iterator<Item = (Slot, usize, (u64, Operation))> + 'a>,
    /// Whether the pins tell a read from an idle clock. If not, only the writes are compared.
    has_enable: bool,
    /// For each port, whether a write with no mask bit high shows as a read.
    hides_blank_writes: Vec<bool>,
    /// In a transparent test, the words that are inverted now.
    inverted: HashSet<u64>,
}

impl<'a> Expected<'a> {
    pub fn new(
        name: &'a str,
        (bist, wrapper): (&'a Bist, Option<&'a Wrapper>),
        matrix: &Matrix,
        start: u64,
        has_enable: bool,
    ) -> Self {
        let unit = AddressUnit::new(matrix, start);
        let accesses = traffic(bist, unit.clone()).flat_map(|slot| {
            slot.requests(bist.memory.ports)
                .enumerate()
                .filter_map(move |(port, request)| Some((slot, port, request?)))
        });
        let masks = BistModel::new(bist, unit);
        Self {
            name,
            bist,
            model: masks.clone(),
            accesses: Box::new(accesses.filter(move |(slot, port, (_, operation))| {
                let is_hidden = wrapper.is_some_and(|wrapper| wrapper.hides_blank_writes(*port))
                    && masks.wmask(slot).is_zero();
                has_enable || (operation.is_write() && !is_hidden)
            })),
            has_enable,
            hides_blank_writes: (0..bist.memory.ports.requests())
                .map(|port| wrapper.is_some_and(|wrapper| wrapper.hides_blank_writes(port)))
                .collect(),
            inverted: HashSet::new(),
        }
    }

    /// The same memory in a test that leaves it out.
    pub fn left_out(self) -> Self {
        Self { accesses: Box::new(std::iter::empty()), ..self }
    }

    /// Takes the next access: its port, `we`, and in hex the address, the data and the mask. In a transparent
    /// test the data is the bits that the write would change. The error says how it differs.
    pub fn take(&mut self, seen: &[&str]) -> Result<(), String> {
        if !self.has_enable && seen.get(1) == Some(&"0") {
            return Ok(());
        }
        let Some((slot, port, (address, operation))) = self.accesses.next() else {
            return Err(format!("{} is accessed after the end of its test", self.name));
        };
        let is_blank = self.hides_blank_writes[port] && self.model.wmask(&slot).is_zero();
        let operation = if is_blank { Operation::Read(false) } else { operation };
        let mut wanted =
            vec![port.to_string(), u8::from(operation.is_write()).to_string(), format!("{address:x}")];
        if let Operation::Write(data) = operation {
            let word = if self.bist.march.is_transparent() {
                let changes =
                    if data { self.inverted.insert(address) } else { self.inverted.remove(&address) };
                Some(Word::solid(self.bist.memory.width, changes))
            } else {
                self.model.wdata(&slot, data, &[])
            };
            wanted.extend(word.iter().chain([&self.model.wmask(&slot)]).map(Word::hex));
        }
        let (wanted, seen) =
            (wanted.iter().map(String::as_str).collect_vec(), &seen[..wanted.len().min(seen.len())]);
        let digits =
            |all: &[&str]| all.iter().map(|hex| hex.trim_start_matches('0').to_owned()).collect_vec();
        if digits(&wanted) == digits(seen) {
            return Ok(());
        }
        let place = self.bist.march.place(slot.element, slot.index, slot.operation);
        Err(format!(
            "the pins of {} in {place}: port, we, address, data and mask are {}, not {}",
            self.name,
            seen.join(" "),
            wanted.join(" ")
        ))
    }

    /// The error says what has not come.
    pub fn finish(mut self) -> Result<(), String> {
        self.accesses.next().map_or(Ok(()), |(slot, ..)| {
            Err(format!(
                "{} gets no {}",
                self.name,
                self.bist.march.place(slot.element, slot.index, slot.operation)
            ))
        })
    }
}
