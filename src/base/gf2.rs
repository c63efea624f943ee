//! Linear algebra over GF(2) on vectors of up to 64 bits.

/// The vector with the low `bits` bits set.
pub fn ones(bits: usize) -> u64 {
    if bits >= 64 { u64::MAX } else { (1 << bits) - 1 }
}

/// The bits of a number below `count`; at least one.
pub fn bits_for(count: u128) -> usize {
    count.max(2).next_power_of_two().ilog2() as usize
}

/// The vector with `value` in every bit.
pub fn spread(value: bool) -> u64 {
    0u64.wrapping_sub(value.into())
}

/// The number of bits set in `vector`.
pub fn weight(vector: u64) -> usize {
    vector.count_ones() as usize
}

/// The positions of the bits set in `vector`, lowest first.
pub fn support(mut vector: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (vector != 0).then(|| vector.trailing_zeros() as usize);
        vector &= vector.wrapping_sub(1);
        bit
    })
}

/// A subspace, held in reduced echelon form so that equal spaces compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// Ascending; no vector holds the leading bit of another.
    basis: Vec<u64>,
}

impl Span {
    /// The dimension.
    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// The least member of the coset `vector + self`.
    pub fn reduce(&self, vector: u64) -> u64 {
        self.basis.iter().fold(vector, |x, b| x.min(x ^ b))
    }

    pub fn contains(&self, vector: u64) -> bool {
        self.reduce(vector) == 0
    }

    /// Adds `vector`, and tells whether that raised the rank.
    pub fn insert(&mut self, vector: u64) -> bool {
        let new = self.reduce(vector);
        if new != 0 {
            let at = self.basis.partition_point(|&b| b < new);
            for b in &mut self.basis[at..] {
                *b = (*b).min(*b ^ new);
            }
            self.basis.insert(at, new);
        }
        new != 0
    }

    /// Intersects with the space of vectors that fit in `bits` bits.
    pub fn restrict(&mut self, bits: usize) {
        self.basis.retain(|&b| b <= ones(bits));
    }

    /// How many members of the coset `offset + self` are less than `limit`.
    pub fn count_below(&self, offset: u64, limit: u128) -> u128 {
        let mut least = self.reduce(offset);
        let mut count = 0;
        for (lower, &b) in self.basis.iter().enumerate().rev() {
            // Every member without b is less than every member with it.
            if u128::from(least ^ b) < limit {
                count += 1 << lower;
                least ^= b;
            }
        }
        count + u128::from(u128::from(least) < limit)
    }
}

impl FromIterator<u64> for Span {
    fn from_iter<I: IntoIterator<Item = u64>>(vectors: I) -> Self {
        let mut span = Self::default();
        for vector in vectors {
            span.insert(vector);
        }
        span
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_span_is_the_set_of_all_sums(
            vectors in prop::collection::vec(0..64u64, 0..6),
            offset in 0..64u64,
            limit in 0..66u128,
        ) {
            let mut sums = BTreeSet::from([0]);
            for v in &vectors {
                sums.extend(sums.clone().iter().map(|s| s ^ v));
            }
            let span: Span = vectors.iter().copied().collect();
            prop_assert_eq!(1 << span.rank(), sums.len());
            prop_assert_eq!(span.contains(offset), sums.contains(&offset));
            let below = sums.iter().filter(|&s| u128::from(s ^ offset) < limit).count();
            prop_assert_eq!(span.count_below(offset, limit), below as u128);
            prop_assert_eq!(span, sums.into_iter().rev().collect::<Span>());
        }
    }
}
