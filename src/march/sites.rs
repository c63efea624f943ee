//! The words at which the write mask is tried.

use crate::base::gf2::support;

/// Word n is the XOR of the addresses in `basis` that the bits of n choose.
#[derive(Clone, Debug)]
pub struct Sites {
    pub basis: Vec<u64>,
    pub count: usize,
}

impl Sites {
    pub const WORD_0: &Self = &Self { basis: Vec::new(), count: 1 };

    pub fn words(&self) -> impl Iterator<Item = u64> + Clone {
        (0..self.count as u64).map(|site| support(site).fold(0, |word, bit| word ^ self.basis[bit]))
    }
}
