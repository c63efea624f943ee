//! The part of the address unit's area that depends on V.

use super::{Architecture, address_from_count, count_from_address};
use crate::address::matrix::Matrix;
use crate::base::gf2::weight;

/// What a matrix asks of an architecture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// Two-input XOR gates between the count and the address.
    pub xor_gates: usize,
    /// The number of XOR gates on the longest path.
    pub xor_depth: usize,
    /// Terms of the row selector: the runs of ones in the columns of V.
    pub select_terms: usize,
}

impl Cost {
    pub fn of(matrix: &Matrix, architecture: Architecture) -> Self {
        let network = match architecture {
            Architecture::Direct => Some(address_from_count(matrix)),
            Architecture::InPlace => Some(count_from_address(matrix)),
            Architecture::Recursive | Architecture::Programmable => None,
        };
        let runs = matrix.star().iter().zip(matrix.rows()).map(|(changed, row)| weight(changed & row)).sum();
        Self {
            xor_gates: network.as_ref().map_or(0, |n| n.gates()),
            xor_depth: network.as_ref().map_or(0, |n| n.depth()),
            select_terms: if architecture == Architecture::Direct { 0 } else { runs },
        }
    }

    /// The area in OSU 0.18 µm cells, less a constant. The weights come from
    /// the calibration that `make bench` prints.
    pub fn area(&self) -> usize {
        55 * self.xor_gates + 21 * self.select_terms
    }
}
