//! The generating matrix V, and what follows from it in closed form.

mod accessed;
mod named;
mod sobol;
mod symmetry;

pub use accessed::Accessed;
pub use named::NamedOrder;
pub use sobol::SOBOL_DIMENSIONS;
pub use symmetry::Symmetry;

use crate::base::gf2::{Span, ones, weight};
use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

/// The widest address.
pub const MAX_BITS: usize = 64;
/// The most rows, for a pass of 2^256 positions.
pub const MAX_ROWS: usize = 256;

/// The rows of V in A(n) = A(n-1) ^ V[ctz(n)].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    bits: usize,
    rows: Vec<u64>,
    /// The position at which a pass ends, if that is before the last.
    cut: Option<BigUint>,
}

/// Why text is not a matrix.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseError {
    #[error("a matrix has 1 to {MAX_ROWS} rows, and this one has {0}")]
    Height(usize),
    #[error("row v{0} is not 1 to {MAX_BITS} binary digits")]
    Digits(usize),
    #[error("row v{row} has {found} bits, but v0 has {expected}")]
    Ragged { row: usize, found: usize, expected: usize },
}

impl ParseError {
    /// The row at fault, if it is one row.
    pub fn row(&self) -> Option<usize> {
        match *self {
            Self::Height(_) => None,
            Self::Digits(row) | Self::Ragged { row, .. } => Some(row),
        }
    }
}

/// 2^`exponent`.
pub fn power_of_two(exponent: usize) -> BigUint {
    BigUint::one() << exponent
}

/// The mean flips in a step, for `toggles` flips in a pass of `rows` rows.
pub fn activity(toggles: &BigUint, rows: usize) -> f64 {
    ratio(toggles, &(power_of_two(rows) - 1u8))
}

/// A count as the nearest `f64`; all stay far below the largest.
pub fn float(count: &BigUint) -> f64 {
    count.to_f64().unwrap_or(f64::INFINITY)
}

/// The quotient of two counts.
pub fn ratio(numerator: &BigUint, denominator: &BigUint) -> f64 {
    float(numerator) / float(denominator)
}

impl Matrix {
    pub fn new(bits: usize, rows: Vec<u64>) -> Self {
        debug_assert!(!rows.is_empty() && rows.iter().all(|&row| row <= ones(bits)));
        Self { bits, rows, cut: None }
    }

    /// Reads rows written `v0` first, most significant bit on the left.
    pub fn parse(rows: &[impl AsRef<str>]) -> Result<Self, ParseError> {
        if !(1..=MAX_ROWS).contains(&rows.len()) {
            return Err(ParseError::Height(rows.len()));
        }
        let bits = rows[0].as_ref().len();
        let parse_row = |(row, text): (usize, &str)| {
            let binary = text.len() <= MAX_BITS && text.bytes().all(|c| matches!(c, b'0' | b'1'));
            match u64::from_str_radix(text, 2) {
                Ok(value) if binary && text.len() == bits => Ok(value),
                Ok(_) if binary => Err(ParseError::Ragged { row, found: text.len(), expected: bits }),
                _ => Err(ParseError::Digits(row)),
            }
        };
        let rows = rows.iter().map(AsRef::as_ref).enumerate().map(parse_row);
        Ok(Self::new(bits, rows.collect::<Result<_, _>>()?))
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    pub fn rows(&self) -> &[u64] {
        &self.rows
    }

    /// The number of rows, r.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// `vector` as a zero-padded binary string of this matrix's width.
    pub fn binary(&self, vector: u64) -> String {
        format!("{vector:0width$b}", width = self.bits)
    }

    pub fn row_strings(&self) -> Vec<String> {
        self.rows.iter().map(|&row| self.binary(row)).collect()
    }

    /// The positions in a pass.
    pub fn length(&self) -> BigUint {
        self.cut.as_ref().map_or_else(|| power_of_two(self.height()), |cut| cut + 1u8)
    }

    /// This V with a pass from `start` that ends at its last address below `depth`.
    pub fn fitted(&self, start: u64, depth: u128) -> Self {
        let (star, mut address, mut end) = (self.star(), start, BigUint::ZERO);
        let mut spans = vec![Span::default()];
        for &row in &star {
            let mut span = spans[spans.len() - 1].clone();
            span.insert(row);
            spans.push(span);
        }
        for (bit, row) in star.iter().enumerate().rev() {
            if u128::from(spans[bit].reduce(address ^ row)) < depth {
                address ^= row;
                end.set_bit(bit as u64, true);
            }
        }
        // A pass has at least one step.
        let is_cut = (1..self.height() as u64).contains(&end.count_ones());
        Self { cut: is_cut.then_some(end), ..self.uncut() }
    }

    /// The V and the start that give the addresses of so many `bits` in the order in which the pass from `start`
    /// comes to them. This V must be complete.
    ///
    /// Their positions are a coset, and its basis in echelon form counts through them in rising order.
    pub fn within(&self, start: u64, bits: usize) -> (Self, u64) {
        let (mut outward, mut rows, mut row) = (Span::default(), Vec::new(), 0);
        for step in self.star() {
            let rest = outward.reduce(step);
            if rest > ones(bits) {
                outward.insert(rest);
            } else {
                row ^= rest;
                rows.push(row);
            }
        }
        (Self::new(bits, rows), outward.reduce(start))
    }

    /// This V with a pass over all its positions.
    pub fn uncut(&self) -> Self {
        Self::new(self.bits, self.rows.clone())
    }

    /// The position at which a pass ends, if that is early.
    pub fn cut(&self) -> Option<&BigUint> {
        self.cut.as_ref()
    }

    /// The bits of the last position of a pass, the lowest first.
    pub fn end_bits(&self) -> impl Iterator<Item = bool> {
        (0..self.height() as u64).map(|bit| self.cut.as_ref().is_none_or(|cut| cut.bit(bit)))
    }

    /// The steps of a pass that take a row with some property, each counted `times`.
    pub fn steps_by(&self, times: impl Fn(u64) -> usize) -> BigUint {
        let Some(steps) = &self.cut else {
            return self.rows.iter().fold(BigUint::ZERO, |sum, &row| (sum << 1) + times(row));
        };
        self.rows.iter().enumerate().map(|(i, &row)| (((steps >> i) + 1u8) >> 1) * times(row)).sum()
    }

    pub fn span(&self) -> Span {
        self.rows.iter().copied().collect()
    }

    pub fn rank(&self) -> usize {
        self.span().rank()
    }

    /// Whether a pass reaches every address.
    pub fn is_complete(&self) -> bool {
        self.rank() == self.bits
    }

    /// How often a pass visits each address that it reaches.
    pub fn repeats(&self) -> BigUint {
        power_of_two(self.height() - self.rank())
    }

    /// The rows of V*: bit i of the position selects row i in the direct form.
    pub fn star(&self) -> Vec<u64> {
        let previous = std::iter::once(&0).chain(&self.rows);
        self.rows.iter().zip(previous).map(|(row, before)| row ^ before).collect()
    }

    /// For each row, whether the rows before it already span it. A position
    /// repeats an address exactly when it has one of these bits set.
    pub fn dependent_rows(&self) -> Vec<bool> {
        let mut span = Span::default();
        self.rows.iter().map(|&row| !span.insert(row)).collect()
    }

    pub fn period(&self) -> BigUint {
        power_of_two(self.star().iter().rposition(|&row| row != 0).map_or(0, |i| i + 1))
    }

    pub fn last_row(&self) -> u64 {
        self.rows[self.height() - 1]
    }

    /// The XOR of the first and the last address of a pass.
    pub fn end_offset(&self) -> u64 {
        self.star()
            .into_iter()
            .zip(self.end_bits())
            .filter(|&(_, is_set)| is_set)
            .fold(0, |sum, (row, _)| sum ^ row)
    }

    pub fn toggles(&self) -> BigUint {
        self.steps_by(weight)
    }

    /// The toggles of one address bit: its column, read as a binary number.
    pub fn bit_toggles(&self, bit: usize) -> BigUint {
        self.steps_by(|row| (row >> bit & 1) as usize)
    }

    pub fn activity(&self) -> f64 {
        ratio(&self.toggles(), &(self.length() - 1u8))
    }

    pub fn peak(&self) -> usize {
        self.rows.iter().map(|&row| weight(row)).max().unwrap_or(0)
    }

    /// The same matrix with each address bit moved up by `places`, and the top ones round to the bottom.
    pub fn turned(&self, places: usize) -> Self {
        let turn = |&row: &u64| (row << places | row >> ((self.bits - places) % self.bits)) & ones(self.bits);
        Self::new(self.bits, self.rows.iter().map(turn).collect())
    }

    /// The same matrix with two address bits exchanged.
    pub fn with_columns_swapped(&self, a: usize, b: usize) -> Self {
        let swap = |&row: &u64| if (row >> a ^ row >> b) & 1 == 1 { row ^ (1 << a | 1 << b) } else { row };
        Self::new(self.bits, self.rows.iter().map(swap).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{any_matrix, matrix, records, seeded, walk};
    use itertools::Itertools;
    use proptest::prelude::*;

    #[test]
    fn the_papers_tables_have_their_rank_toggles_and_period() {
        let table = records(include_str!("../../../tests/data/sequences.tsv"));
        assert_eq!(table.len(), 26);
        for record in table {
            let v = matrix(record[1]);
            let found = [v.rank().to_string(), v.toggles().to_string(), v.period().to_string()];
            assert_eq!(found, record[3..6], "{}", record[0]);
        }
    }

    #[test]
    fn the_papers_equations_hold_as_corrected() {
        // Yarmolik 2022, equations 7 and 9.
        for (rows, toggles, period) in [
            ("111,000,000,000", 24u8, 4u8),
            ("110,100,001,101", 24, 16),
            ("101,100,010,110", 24, 16),
            ("110,010,001,011", 24, 16),
            ("110,011,111,111", 33, 8),
        ] {
            let v = matrix(rows);
            assert_eq!((v.toggles(), v.period()), (toggles.into(), period.into()), "{rows}");
        }
        // Shauchenka 2021, V* of V5.
        assert_eq!(matrix("0110,1100,0110,1100").star(), [0b0110, 0b1010, 0b1010, 0b1010]);
    }

    #[test]
    fn malformed_rows_are_named() {
        assert_eq!(Matrix::parse(&["01", "+1"]), Err(ParseError::Digits(1)));
        assert_eq!(Matrix::parse(&[""]), Err(ParseError::Digits(0)));
        assert_eq!(Matrix::parse(&["0".repeat(65)]), Err(ParseError::Digits(0)));
        assert_eq!(Matrix::parse(&["01", "011"]).unwrap_err().row(), Some(1));
        assert_eq!(Matrix::parse(&[""; 0]), Err(ParseError::Height(0)));
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn a_fitted_pass_ends_at_its_last_word(v in any_matrix(5, 7), start in 0..2u64, depth in 1..33u64) {
            let (mut pass, fitted) = (walk(&v, start), v.fitted(start, depth.into()));
            pass.truncate(pass.iter().rposition(|&address| address < depth).filter(|&end| end > 0).map_or(pass.len(), |end| end + 1));
            prop_assert_eq!(fitted.length(), pass.len().into());
            prop_assert_eq!(fitted.end_offset(), start ^ pass[pass.len() - 1]);
            prop_assert_eq!(fitted.toggles(), pass.windows(2).map(|pair| weight(pair[0] ^ pair[1])).sum::<usize>().into());
        }

        #[test]
        fn a_smaller_memory_sees_a_pass_of_its_own(v in any_matrix(5, 7), start in 0..32u64, bits in 1..6usize) {
            if v.is_complete() && bits <= v.bits() {
                let start = start & ones(v.bits());
                let (smaller, first) = v.within(start, bits);
                let seen = walk(&v, start).into_iter().filter(|&address| address <= ones(bits)).collect_vec();
                prop_assert_eq!(walk(&smaller, first), seen);
            }
        }

        #[test]
        fn closed_forms_agree_with_a_walk(v in any_matrix(5, 7)) {
            let pass = walk(&v, 0);
            let flips: Vec<u64> = pass.windows(2).map(|pair| pair[0] ^ pair[1]).collect();
            prop_assert_eq!(v.toggles(), flips.iter().map(|f| f.count_ones()).sum::<u32>().into());
            prop_assert_eq!(v.peak() as u32, flips.iter().map(|f| f.count_ones()).max().unwrap());
            for bit in 0..v.bits() {
                prop_assert_eq!(v.bit_toggles(bit), flips.iter().map(|f| f >> bit & 1).sum::<u64>().into());
            }
            let visits = pass.iter().counts();
            prop_assert_eq!(visits.len(), 1 << v.rank());
            prop_assert!(visits.values().all(|&n| v.repeats() == n.into()));
            let period = (1..=pass.len()).find(|&p| (0..pass.len()).all(|n| pass[n] == pass[(n + p) % pass.len()]));
            prop_assert_eq!(v.period(), period.unwrap().into());
            let (star, dependent) = (v.star(), v.dependent_rows());
            for (n, &address) in pass.iter().enumerate() {
                let set = || (0..v.height()).filter(|i| n >> i & 1 == 1);
                prop_assert_eq!(set().fold(0, |sum, i| sum ^ star[i]), address);
                prop_assert_eq!(set().any(|i| dependent[i]), pass[..n].contains(&address));
            }
        }
    }
}
