//! The model of a chip's fuses: what they hold, and what a burn adds to them.

use crate::base::gf2::ones;
use crate::base::word::Word;
use crate::design::chip::{FuseLayout, Piece};
use itertools::Itertools;

const LAST: u32 = 1 << 26;
const CHECKED_BITS: u32 = 27;

/// What one word of fuses says.
#[derive(Clone, Copy)]
struct Record {
    /// That of a piece; or 0, and then `value` is the address from which the words below this one are passed over.
    number: usize,
    value: u32,
    is_last: bool,
}

/// The words of the fuses, as a chip takes them.
pub struct Fuses<'a> {
    layout: &'a FuseLayout,
    size: usize,
    /// The records of pieces that count.
    records: Vec<Record>,
    /// The words up to the last that is not blank, and up to the end of the last whole burn.
    pub used: usize,
    pub kept: usize,
    /// The addresses of the words in whole burns that are no records.
    pub damaged: Vec<usize>,
}

/// Why a burn sets no fuse.
#[derive(Debug, PartialEq, Eq)]
pub enum BurnRefusal {
    /// The fuses have a bit that the repair of this memory lacks.
    Conflict(usize),
    /// It takes so many words.
    NoRoom(usize),
}

impl Record {
    fn encode(self, layout: &FuseLayout) -> u32 {
        let bits =
            self.value | (self.number as u32) << layout.value_bits() | if self.is_last { LAST } else { 0 };
        bits | (CHECKED_BITS - bits.count_ones()) << CHECKED_BITS
    }

    fn decode(word: u32, layout: &FuseLayout) -> Option<Self> {
        let record = Self {
            number: ((word & (LAST - 1)) >> layout.value_bits()) as usize,
            value: word & ones(layout.value_bits()) as u32,
            is_last: word & LAST != 0,
        };
        (record.encode(layout) == word && record.number <= layout.pieces.len()).then_some(record)
    }
}

/// What the repair `word` has in `piece`.
fn value_of(piece: &Piece, word: &Word) -> u32 {
    piece.bits.clone().rev().fold(0, |value, bit| value << 1 | u32::from(word.bit(bit)))
}

impl<'a> Fuses<'a> {
    pub fn read(layout: &'a FuseLayout, words: &[u32]) -> Self {
        let record_at = |at: usize| Record::decode(words[at], layout);
        let used = words.iter().rposition(|&word| word != 0).map_or(0, |at| at + 1);
        let kept =
            (0..used).rfind(|&at| record_at(at).is_some_and(|record| record.is_last)).map_or(0, |at| at + 1);
        let (mut records, mut damaged, mut at) = (Vec::new(), Vec::new(), kept);
        while at > 0 {
            at -= 1;
            match record_at(at) {
                Some(record) if record.number > 0 => records.push(record),
                Some(skip) if skip.value as usize <= at => at = skip.value as usize,
                _ => damaged.insert(0, at),
            }
        }
        Self { layout, size: words.len(), records, used, kept, damaged }
    }

    /// Whether a chip raises `fuse_error` once it has loaded them.
    pub fn is_flawed(&self) -> bool {
        self.used > self.kept || !self.damaged.is_empty()
    }

    /// The repair word that they give to `memory`; `None` if it has no repair.
    pub fn repair(&self, memory: usize) -> Option<Word> {
        let bits = self.layout.pieces.iter().rfind(|piece| piece.memory == memory)?.bits.end;
        let mut word = Word::solid(bits, false);
        for record in &self.records {
            let piece = &self.layout.pieces[record.number - 1];
            for bit in piece.bits.clone().filter(|_| piece.memory == memory) {
                if record.value >> (bit - piece.bits.start) & 1 == 1 {
                    word = word.with_bit(bit, true);
                }
            }
        }
        Some(word)
    }

    /// The words that a burn writes, from the address [`Self::used`] on. `repair` gives the word of a memory.
    pub fn burn(&self, repair: impl Fn(usize) -> Word) -> Result<Vec<u32>, BurnRefusal> {
        let burnt = self.records.iter().map(|record| (record.number, record.value)).into_group_map();
        let mut new = Vec::new();
        for (number, piece) in (1..).zip(&self.layout.pieces) {
            let (value, burnt) =
                (value_of(piece, &repair(piece.memory)), burnt.get(&number).map_or(&[][..], Vec::as_slice));
            if burnt.iter().any(|burnt| burnt & !value != 0) {
                return Err(BurnRefusal::Conflict(piece.memory));
            }
            if value != 0 && !burnt.contains(&value) {
                new.push(Record { number, value, is_last: false });
            }
        }
        let Some(last) = new.last_mut() else { return Ok(Vec::new()) };
        last.is_last = true;
        if self.used > self.kept {
            new.insert(0, Record { number: 0, value: self.kept as u32, is_last: false });
        }
        if self.used + new.len() > self.size {
            return Err(BurnRefusal::NoRoom(new.len()));
        }
        Ok(new.into_iter().map(|record| record.encode(self.layout)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    const BITS: [usize; 3] = [34, 5, 60];

    fn layout() -> FuseLayout {
        FuseLayout::new(&BITS.into_iter().enumerate().collect_vec())
    }

    fn repairs(words: &[u32]) -> Vec<Word> {
        (0..BITS.len()).map(|memory| Fuses::read(&layout(), words).repair(memory).unwrap()).collect()
    }

    fn burnt(words: &[u32], wanted: &[Word]) -> Vec<u32> {
        let layout = layout();
        let fuses = Fuses::read(&layout, words);
        let (mut words, new) = (words.to_vec(), fuses.burn(|memory| wanted[memory].clone()).unwrap());
        words[fuses.used..fuses.used + new.len()].copy_from_slice(&new);
        words
    }

    proptest! {
        #![proptest_config(seeded(300))]

        /// Each step adds bits, and its burn is first cut in one of its words, which gets only some of its bits.
        #[test]
        fn no_cut_and_no_flip_gives_another_repair_in_silence(
            steps in prop::collection::vec((any::<[u64; 3]>(), 0..6usize, any::<u32>()), 1..4),
        ) {
            let mut words = vec![0; 40];
            for (added, whole_words, part) in steps {
                let old = repairs(&words);
                let new = (0..3).map(|at| Word::from_fn(BITS[at], |bit| old[at].bit(bit) || added[at] >> bit & 7 == 7)).collect_vec();
                let mut cut = burnt(&words, &new);
                let at = Fuses::read(&layout(), &words).used + whole_words;
                cut[at] &= part;
                cut[at + 1..].fill(0);
                let is_whole = cut == burnt(&words, &new);
                prop_assert_eq!(&repairs(&cut), if is_whole { &new } else { &old });
                prop_assert_eq!(Fuses::read(&layout(), &cut).is_flawed(), !is_whole && cut != words);
                words = burnt(&cut, &new);
                prop_assert!(repairs(&words) == new && !Fuses::read(&layout(), &words).is_flawed());
            }
            for (at, bit) in (0..words.len()).cartesian_product(0..32).step_by(7) {
                let mut flipped = words.clone();
                flipped[at] ^= 1 << bit;
                prop_assert!(Fuses::read(&layout(), &flipped).is_flawed() || repairs(&flipped) == repairs(&words));
            }
        }
    }
}
