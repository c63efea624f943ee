//! The two linear maps between the count of steps taken and the address.
//!
//! Going down, the position is the count inverted. The rows of V* sum to the
//! last row of V, so `address = start ^ count·V* ^ down·v[r-1]`: the direction
//! enters as one more bit of the count.

use super::xor::{Network, Sum};
use crate::address::matrix::Matrix;
use crate::base::gf2::support;

/// Gives each bit of `address ^ start`. Inputs `0..r` are the count, and input `r` is the direction.
pub fn address_from_count(matrix: &Matrix) -> Network {
    let mut sums = vec![Sum::ZERO; matrix.bits()];
    for (input, row) in matrix.star().into_iter().chain([matrix.last_row()]).enumerate() {
        support(row).for_each(|bit| sums[bit].set(input, true));
    }
    Network::new(&sums)
}

/// Gives the count bit of each independent row, in order. Inputs `0..m` are
/// `address ^ start`; then come the count bits of the dependent rows, which
/// the address does not determine, and last the direction.
pub fn count_from_address(matrix: &Matrix) -> Network {
    // One equation for each address bit: (unknown count bits, known inputs).
    let mut equations = vec![(0u64, Sum::ZERO); matrix.bits()];
    for (bit, (_, known)) in equations.iter_mut().enumerate() {
        known.set(bit, true);
    }
    let (mut unknowns, mut inputs) = (0, matrix.bits());
    let rows = matrix.star().into_iter().zip(matrix.dependent_rows());
    for (row, is_input) in rows.chain([(matrix.last_row(), true)]) {
        if is_input {
            support(row).for_each(|bit| equations[bit].1.set(inputs, true));
            inputs += 1;
        } else {
            support(row).for_each(|bit| equations[bit].0 |= 1 << unknowns);
            unknowns += 1;
        }
    }
    for unknown in 0..unknowns {
        let has_it = |equation: &(u64, Sum)| equation.0 >> unknown & 1 == 1;
        let at = equations[unknown..].iter().position(has_it).expect("the unknowns are independent rows");
        equations.swap(unknown, unknown + at);
        let pivot = equations[unknown];
        for (other, equation) in equations.iter_mut().enumerate() {
            if other != unknown && has_it(equation) {
                *equation = (equation.0 ^ pivot.0, equation.1 ^ pivot.1);
            }
        }
    }
    Network::new(&equations[..unknowns].iter().map(|&(_, known)| known).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{any_matrix, seeded, walk};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn both_maps_follow_the_recurrence(v in any_matrix(5, 6), down: bool) {
            let bits = |value: u64, n: usize| (0..n).map(move |i| value >> i & 1 == 1);
            let (forward, back) = (address_from_count(&v), count_from_address(&v));
            let mut pass = walk(&v, 0);
            if down {
                pass.reverse();
            }
            for (count, &address) in (0..).zip(&pass) {
                let inputs: Vec<bool> = bits(count, v.height()).chain([down]).collect();
                prop_assert_eq!(forward.evaluate(|i| inputs[i]), bits(address, v.bits()).collect::<Vec<_>>());

                let of = |kind: bool| bits(count, v.height()).zip(v.dependent_rows()).filter(move |p| p.1 == kind).map(|p| p.0);
                let inputs: Vec<bool> = bits(address, v.bits()).chain(of(true)).chain([down]).collect();
                prop_assert_eq!(back.evaluate(|i| inputs[i]), of(false).collect::<Vec<_>>());
            }
        }
    }
}
