//! The contents of a large memory in little room: a test writes only a few different words.

use crate::base::word::Word;
use foldhash::HashMap;

/// A memory up to this deep is an array.
const DENSE: u128 = 1 << 26;

#[derive(Clone)]
pub struct Store {
    /// For each address, 0 if it was never written, or else one more than its word's place in `words`.
    dense: Vec<u32>,
    sparse: HashMap<u64, u32>,
    /// The stored words; `None` for one with unknown bits.
    words: Vec<Option<Word>>,
    places: HashMap<Option<Word>, u32>,
}

impl Store {
    pub fn new(depth: u128) -> Self {
        let dense = vec![0; if depth <= DENSE { depth as usize } else { 0 }];
        Self { dense, sparse: HashMap::default(), words: Vec::new(), places: HashMap::default() }
    }

    pub fn get(&self, address: u64) -> Option<&Option<Word>> {
        let place = self.dense.get(address as usize).or_else(|| self.sparse.get(&address))?;
        self.words.get(place.checked_sub(1)? as usize)
    }

    pub fn set(&mut self, address: u64, word: Option<Word>) {
        let place = *self.places.entry(word).or_insert_with_key(|word| {
            self.words.push(word.clone());
            self.words.len() as u32
        });
        *self.dense.get_mut(address as usize).unwrap_or_else(|| self.sparse.entry(address).or_default()) =
            place;
    }
}
