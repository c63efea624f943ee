//! The state of a circuit at every position of a pass.
//!
//! A counter, an address and a Gray code are all affine in the position: each bit is the XOR of some of
//! the position's bits, perhaps inverted. That pairs each flip-flop with the position, whatever its name.

use crate::netlist::{Parity, Symbol};

/// The XOR of some bits of the position, perhaps inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Affine {
    parity: Parity,
    inverted: bool,
}

/// For each flip-flop its value, or `None` if that is not affine in the position.
pub struct Law(Vec<Option<Affine>>);

/// The positions at which some parities have fixed values. The lowest bit of each is in no later one.
#[derive(Clone, Default)]
pub struct Positions(Vec<Affine>);

fn is_odd(bits: u64) -> bool {
    bits.count_ones() % 2 == 1
}

impl Positions {
    /// Those that end in exactly `ones` ones, in a count of `bits` bits.
    pub fn ending_in(ones: usize, bits: usize) -> Self {
        Self((0..bits.min(ones + 1)).map(|bit| Affine { parity: 1 << bit, inverted: bit < ones }).collect())
    }

    /// Those at which `parity`, which has no fixed bit, is `level`.
    pub fn with(&self, parity: Parity, level: bool) -> Self {
        Self([&self.0[..], &[Affine { parity, inverted: level }]].concat())
    }

    /// Each fixed bit follows from higher ones, so the first position has every free bit low.
    pub fn first(&self) -> u64 {
        self.0.iter().rev().fold(0, |position, fixed| {
            position
                | u64::from(is_odd(position & fixed.parity) != fixed.inverted)
                    << fixed.parity.trailing_zeros()
        })
    }

    fn value_of(&self, mut bit: Affine) -> Symbol {
        for fixed in &self.0 {
            if bit.parity >> fixed.parity.trailing_zeros() & 1 == 1 {
                bit = Affine { parity: bit.parity ^ fixed.parity, inverted: bit.inverted != fixed.inverted };
            }
        }
        Symbol::affine(bit.parity, bit.inverted)
    }
}

impl Law {
    /// The bits of the position that [`Self::fit`] needs samples for.
    pub const SAMPLED_BITS: usize = 6;
    /// The first position at which the law must hold; a pipeline fills before it.
    pub const FROM: u64 = 16;

    /// The law of the low bits, from the states at the first 2^[`Self::SAMPLED_BITS`] positions.
    pub fn fit(samples: &[Vec<Symbol>]) -> Self {
        let of_flip_flop = |flip_flop: usize| {
            let at = |position: u64| samples[position as usize][flip_flop].constant();
            let mut parity = u64::from(at(48)? != at(16)?) << 5;
            for bit in 0..5 {
                parity |= u64::from(at(32 | 1 << bit)? != at(32)?) << bit;
            }
            let inverted = at(32)? != is_odd(parity & 32);
            let fits =
                (Self::FROM..64).all(|position| at(position) == Some(is_odd(parity & position) != inverted));
            fits.then_some(Affine { parity, inverted })
        };
        Self((0..samples[0].len()).map(of_flip_flop).collect())
    }

    /// Takes in the next bit, from the state at the position that has only that bit set.
    pub fn extend(&mut self, bit: usize, state: &[Symbol]) {
        for (known, value) in self.0.iter_mut().zip(state) {
            *known = known.zip(value.constant()).map(|(Affine { parity, inverted }, level)| Affine {
                parity: parity | u64::from(level != inverted) << bit,
                inverted,
            });
        }
    }

    pub fn forget(&mut self, flip_flops: &[usize]) {
        flip_flops.iter().for_each(|&flip_flop| self.0[flip_flop] = None);
    }

    /// Whether each of the position's `bits` shows in some flip-flop, as it must if the circuit counts them.
    pub fn counts(&self, bits: usize) -> bool {
        self.0.iter().flatten().fold(0, |seen, bit| seen | bit.parity).count_ones() as usize == bits
    }

    pub fn at(&self, position: u64) -> Vec<Symbol> {
        let level = |bit: Affine| Symbol::Constant(is_odd(bit.parity & position) != bit.inverted);
        self.0.iter().map(|bit| bit.map_or(Symbol::Opaque, level)).collect()
    }

    /// The state at each of `positions`, once the bits `flipped` of the position are inverted.
    pub fn over(&self, positions: &Positions, flipped: u64) -> Vec<Symbol> {
        let value = |Affine { parity, inverted }| {
            positions.value_of(Affine { parity, inverted: inverted != is_odd(parity & flipped) })
        };
        self.0.iter().map(|bit| bit.map_or(Symbol::Opaque, value)).collect()
    }
}
