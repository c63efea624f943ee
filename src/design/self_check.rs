//! `chip.self_check`: what a forced test has to show of a memory's checker.

use super::Bist;
use crate::march::Polynomial;

/// A comparison that a forced test spoils, one bit after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// Of the reads of a port, counted among those that read, with their word, or with a `value` of those reads that expect it.
    Read {
        port: usize,
        value: Option<bool>,
    },
    /// Of a later read of a word with the first.
    Reread,
    /// Of the second read port with the first.
    SecondPort,
    /// Of a signature with what it should be, and the same for the guard.
    Signature,
    Guard,
    /// Of a signature that has taken a read with one wrong bit. It takes a pass for each.
    SignedWord,
}

impl Bist {
    /// Each comparison that its checker makes, with its bits.
    pub fn comparisons(&self) -> Vec<(Comparison, usize)> {
        let (ports, width) = (self.memory.ports, self.memory.width);
        if let Some(rom) = &self.rom {
            return vec![(Comparison::Signature, rom.polynomial.degree)];
        } else if !self.march.is_transparent() {
            let is_of_both = self.engine.is_some() || self.only_value_read().is_none();
            let values = if is_of_both { &[Some(false), Some(true)][..] } else { &[None] };
            let reads = itertools::iproduct!(0..ports.readers(), values);
            return reads.map(|(port, &value)| (Comparison::Read { port, value }, width)).collect();
        }
        let main = self.mirror.or(self.guard.as_ref().map(|_| Polynomial::MAIN));
        let all = [
            main.map(|polynomial| (Comparison::Signature, polynomial.degree)),
            self.guard.as_ref().map(|guard| (Comparison::Guard, guard.polynomial.degree)),
            self.compares_rereads().then_some((Comparison::Reread, width)),
            ports.read_as_one().then_some((Comparison::SecondPort, width)),
            main.map(|_| (Comparison::SignedWord, width)),
        ];
        all.into_iter().flatten().collect()
    }

    /// Whether each pass after a judged one is judged too, so that a read can be spoilt in it.
    pub fn judges_every_later_pass(&self) -> bool {
        self.mirror.is_some() && self.phases() == 1
    }

    /// The most tests that a forced failure takes. Every other comparison is spoilt, and a test makes each kind at
    /// least once for each word. The last test has the failure that counts.
    pub fn most_forced_tests(&self) -> usize {
        let tests = |(comparison, bits): (Comparison, usize)| match comparison {
            Comparison::SignedWord if self.judges_every_later_pass() => {
                bits.div_ceil(self.march.elements().len() - 1)
            }
            Comparison::SignedWord => bits,
            _ => (2 * bits as u128 + 2).div_ceil(self.words) as usize,
        };
        self.comparisons().into_iter().map(tests).sum::<usize>() + 1
    }
}
