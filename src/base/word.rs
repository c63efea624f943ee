//! Memory words of any width.

use num_bigint::BigUint;
use smallvec::SmallVec;

/// The bits of a word, bit 0 first. Up to 128 of them need no allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Word {
    width: usize,
    /// The bits past the width are zero.
    limbs: SmallVec<[u64; 2]>,
}

/// Bit 0 first.
impl FromIterator<bool> for Word {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut word = Self::default();
        for bit in bits {
            if word.width.is_multiple_of(64) {
                word.limbs.push(0);
            }
            word.limbs[word.width / 64] |= u64::from(bit) << (word.width % 64);
            word.width += 1;
        }
        word
    }
}

impl Word {
    pub fn solid(width: usize, value: bool) -> Self {
        Self { width, limbs: SmallVec::from_elem(0, width.div_ceil(64)) }.inverted_if(value)
    }

    pub fn from_fn(width: usize, bit: impl FnMut(usize) -> bool) -> Self {
        (0..width).map(bit).collect()
    }

    /// The word of these pieces of 64 bits, the lowest first, which have no bit past the width.
    pub fn from_limbs(width: usize, limbs: impl IntoIterator<Item = u64>) -> Self {
        Self { width, limbs: limbs.into_iter().collect() }
    }

    /// `None` if `value` is wider than `width`.
    pub fn from_number(width: usize, value: &BigUint) -> Option<Self> {
        let limbs = value.iter_u64_digits().chain(std::iter::repeat(0)).take(width.div_ceil(64));
        (value.bits() <= width as u64).then(|| Self::from_limbs(width, limbs))
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// A bit past the width is zero.
    pub fn bit(&self, bit: usize) -> bool {
        self.limbs.get(bit / 64).is_some_and(|limb| limb >> (bit % 64) & 1 == 1)
    }

    pub fn bits(&self) -> impl DoubleEndedIterator<Item = bool> {
        (0..self.width).map(|bit| self.bit(bit))
    }

    /// The positions of its ones, lowest first.
    pub fn ones(&self) -> impl Iterator<Item = usize> + Clone {
        let of_limb =
            |(at, &limb): (usize, &u64)| crate::base::gf2::support(limb).map(move |bit| 64 * at + bit);
        self.limbs.iter().enumerate().flat_map(of_limb)
    }

    /// The number of its ones.
    pub fn weight(&self) -> usize {
        self.limbs.iter().map(|&limb| crate::base::gf2::weight(limb)).sum()
    }

    /// The word in pieces of 64 bits, the lowest first.
    pub fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    pub fn is_zero(&self) -> bool {
        self.limbs.iter().all(|&limb| limb == 0)
    }

    /// The word in hex, as Verilog's `%h` prints it.
    pub fn hex(&self) -> String {
        let digit =
            |n: usize| char::from(b"0123456789abcdef"[(self.limbs[n / 16] >> (n % 16 * 4)) as usize & 15]);
        (0..self.width.div_ceil(4)).rev().map(digit).collect()
    }

    pub fn inverted_if(mut self, inverted: bool) -> Self {
        if inverted {
            for (low, limb) in (0..).step_by(64).zip(&mut self.limbs) {
                *limb ^= crate::base::gf2::ones((self.width - low).min(64));
            }
        }
        self
    }

    pub fn with_bit_flipped(mut self, bit: usize) -> Self {
        self.limbs[bit / 64] ^= 1 << (bit % 64);
        self
    }

    pub fn with_bit(self, bit: usize, value: bool) -> Self {
        if self.bit(bit) == value { self } else { self.with_bit_flipped(bit) }
    }

    pub fn and(mut self, other: &Self) -> Self {
        self.limbs.iter_mut().zip(&other.limbs).for_each(|(limb, other)| *limb &= other);
        self
    }

    pub fn xor(mut self, other: &Self) -> Self {
        self.limbs.iter_mut().zip(&other.limbs).for_each(|(limb, other)| *limb ^= other);
        self
    }

    pub fn or(mut self, other: &Self) -> Self {
        self.limbs.iter_mut().zip(&other.limbs).for_each(|(limb, other)| *limb |= other);
        self
    }

    /// Those of its ones whose positions `keeps` accepts.
    pub fn those(&self, mut keeps: impl FnMut(usize) -> bool) -> Self {
        self.ones().filter(|&bit| !keeps(bit)).fold(self.clone(), Self::with_bit_flipped)
    }

    /// This word after `data` is written under `mask`, whose bits each cover `granularity` bits.
    pub fn merged(&self, data: &Self, mask: &Self, granularity: usize) -> Self {
        if mask.weight() == mask.width && mask.width * granularity >= self.width {
            return data.clone();
        }
        Self::from_fn(
            self.width,
            |bit| if mask.bit(bit / granularity) { data.bit(bit) } else { self.bit(bit) },
        )
    }
}
