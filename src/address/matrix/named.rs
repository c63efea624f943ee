//! Well-known address orders as matrices.

use super::{Matrix, sobol};
use crate::base::gf2::ones;

/// A value of `address.order`. It walks the physical array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NamedOrder {
    Linear,
    Gray,
    Complement,
    AntiGray,
    MaxDistance,
    BitReversed,
    /// Counts in steps of 2^I, the carry wrapping round into bit 0.
    Movi(usize),
    /// A counter whose row changes in every step.
    FastRow,
    /// The Sobol points of a dimension, from 1.
    Sobol(usize),
    /// The like from direction numbers that a seed gives.
    ModifiedSobol(u64),
}

impl NamedOrder {
    /// The orders that take no argument.
    pub const PLAIN: [(&str, Self); 8] = [
        ("fast-column", Self::Linear),
        ("fast-row", Self::FastRow),
        ("linear", Self::Linear),
        ("gray", Self::Gray),
        ("complement", Self::Complement),
        ("anti-gray", Self::AntiGray),
        ("max-distance", Self::MaxDistance),
        ("bit-reversed", Self::BitReversed),
    ];

    /// The order in an array whose low `column_bits` address bits select the column.
    pub fn in_array(self, bits: usize, column_bits: usize) -> Self {
        if self == Self::FastRow { Self::Movi(column_bits % bits) } else { self }
    }

    /// The square matrix; `None` if a MOVI step is past the address.
    pub fn matrix(self, bits: usize) -> Option<Matrix> {
        if matches!(self, Self::Movi(step) if step >= bits) {
            return None;
        }
        let all = ones(bits);
        let each = |row: &dyn Fn(usize) -> u64| (0..bits).map(row).collect();
        let rows = match self {
            Self::Linear | Self::FastRow => each(&|i| ones(i + 1)),
            Self::Gray => each(&|i| 1 << i),
            Self::Complement => each(&|i| all ^ ones(i)),
            Self::AntiGray => each(&|i| all ^ 1 << i),
            Self::MaxDistance => each(&|i| 1 << (bits - 1) | ones(bits - 1 - i)),
            Self::BitReversed => each(&|i| all ^ ones(bits - 1 - i)),
            Self::Movi(step) => each(&|i| (0..=i).map(|k| 1 << ((step + k) % bits)).sum()),
            Self::Sobol(dimension) => sobol::classic(dimension, bits),
            Self::ModifiedSobol(seed) => sobol::modified(seed, bits),
        };
        Some(Matrix::new(bits, rows))
    }
}

#[cfg(test)]
mod tests {
    use super::NamedOrder::*;
    use crate::testing::{matrix, walk};

    #[test]
    fn the_orders_are_the_published_ones() {
        for (order, rows) in [
            (Linear, "0001,0011,0111,1111"),
            (Gray, "0001,0010,0100,1000"),
            (Complement, "1111,1110,1100,1000"),
            (Movi(2), "0100,1100,1101,1111"),
            (BitReversed, "1000,1100,1110,1111"),
            (AntiGray, "1110,1101,1011,0111"),
            (MaxDistance, "1111,1011,1001,1000"),
            (MaxDistance, "111,101,100"),
        ] {
            let expected = matrix(rows);
            assert_eq!(order.matrix(expected.bits()), Some(expected), "{order:?}");
        }
        assert_eq!(walk(&Linear.matrix(6).unwrap(), 0), (0..64).collect::<Vec<_>>());
        assert_eq!(Movi(4).matrix(4), None);
    }

    #[test]
    fn every_order_is_complete_but_anti_gray_at_odd_widths() {
        for bits in 1..=64 {
            for order in [Linear, Gray, Complement, MaxDistance, BitReversed, Movi(bits - 1)] {
                assert!(order.matrix(bits).unwrap().is_complete(), "{order:?} {bits}");
            }
            assert_eq!(AntiGray.matrix(bits).unwrap().is_complete(), bits % 2 == 0);
        }
    }
}
