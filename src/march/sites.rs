//! The words at which the write mask and the pins are tried.

use crate::base::gf2::support;
use crate::hdl::index_bits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sites(pub Vec<u64>);

impl Sites {
    pub fn word_0() -> Self {
        Self(vec![0])
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn words(&self) -> impl Iterator<Item = u64> + Clone {
        self.0.iter().copied()
    }

    /// Addresses such that word n is the XOR of those that the bits of n choose, if there are such.
    pub fn basis(&self) -> Option<Vec<u64>> {
        let basis: Vec<u64> =
            (0..index_bits(self.count())).filter_map(|bit| self.0.get(1 << bit).copied()).collect();
        let spanned =
            (0..self.count() as u64).map(|site| support(site).fold(0, |word, bit| word ^ basis[bit]));
        spanned.eq(self.words()).then_some(basis)
    }
}
