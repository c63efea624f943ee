//! The part of the script that loads other orders and other tests.

use super::{BistScript, Drive, Player};
use crate::address::circuit::OrderWords;
use crate::address::matrix::Matrix;
use crate::base::gf2::ones;
use crate::design::Bist;
use crate::model::AddressUnit;
use crate::verify::frame::Stop;
use itertools::Itertools;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

impl BistScript {
    /// A random order over the same addresses.
    fn other_order(&self, seed: u64) -> (Matrix, u64) {
        let (matrix, mut rng) = (&self.order.matrix, ChaCha8Rng::seed_from_u64(seed));
        let mut mix = || matrix.rows().iter().filter(|_| rng.random()).fold(0, |sum, row| sum ^ row);
        loop {
            let other = Matrix::new(matrix.bits(), matrix.rows().iter().map(|_| mix()).collect());
            if other.rank() == matrix.rank() {
                return (other, self.order.start ^ mix());
            }
        }
    }
}

impl<'a> Player<'a, '_> {
    /// Loads another order, with the words in a random order and writes to no register between them.
    pub(super) fn program(&mut self, stage: &'a str, seed: u64) -> Result<(), Stop> {
        let (matrix, start) = self.script.other_order(seed);
        let program = OrderWords::new(&matrix, start);
        let mut indices = (0..1 << program.index_bits).collect_vec();
        indices.shuffle(&mut self.rng);
        for index in indices {
            let word = program.words.get(index as usize).copied().unwrap_or_else(|| self.stray_write().1);
            self.tick(stage, None, Drive { program: Some((index, word)), ..Drive::default() })?;
        }
        self.model.unit = AddressUnit::new(&matrix, start);
        (0..seed % 2 * (8 << program.index_bits)).try_for_each(|_| self.tick(stage, None, Drive::default()))
    }

    /// Any index and word for the port that loads an order.
    pub(super) fn stray_write(&mut self) -> (u64, u128) {
        let matrix = &self.script.order.matrix;
        let index = self.rng.random::<u64>() & ones(matrix.height().ilog2() as usize + 1);
        (index, (self.rng.random::<u64>() & ones(matrix.bits())).into())
    }

    /// Loads `test` in the same way. Every other time the last write is left to come with the start.
    pub(super) fn load(&mut self, stage: &'a str, test: &'a Bist) -> Result<Option<(u64, u32)>, Stop> {
        let words = test.test_words();
        let word =
            |index: u64| (index, words.get(index as usize).copied().unwrap_or_else(|| self.rng.random()));
        let mut writes = (0..words.len().next_power_of_two() as u64).map(word).collect_vec();
        writes.shuffle(&mut self.rng);
        let last = self.rng.random::<bool>().then(|| writes.pop()).flatten();
        for write in writes {
            self.tick(stage, None, Drive { test_word: Some(write), ..Drive::default() })?;
        }
        self.model.load(test);
        Ok(last)
    }

    /// Any index and word for the port that loads a test, if there is one.
    pub(super) fn stray_test_word(&mut self) -> Option<(u64, u32)> {
        let bits = self.script.bist.engine.as_ref()?.index_bits();
        Some((self.rng.random::<u64>() & ones(bits), self.rng.random()))
    }
}
