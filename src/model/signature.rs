//! The model of one signature of a transparent test.

use crate::base::word::Word;
use crate::march::Polynomial;

/// Each sum is `None` once an X has got into it.
#[derive(Clone, Debug)]
pub struct Signature {
    polynomial: Polynomial,
    sum: Option<u128>,
    predicted: Option<u128>,
}

impl Signature {
    pub fn new(polynomial: Polynomial) -> Self {
        Self { polynomial, sum: Some(0), predicted: None }
    }

    /// Goes on with the long division, through the bits of `word` from its highest.
    pub fn take(&mut self, word: Option<&Word>) {
        let Polynomial { degree, taps } = self.polynomial;
        let step = |sum: u128, bit: bool| {
            let sum = sum << 1 | u128::from(bit);
            if sum >> degree == 1 { sum ^ (1 << degree | taps) } else { sum }
        };
        self.sum = self.sum.zip(word).map(|(sum, word)| word.bits().rev().fold(sum, step));
    }

    /// Ends the prediction.
    pub fn keep(&mut self) {
        self.predicted = self.sum.replace(0);
    }

    /// Ends the test, and says whether its reads differ from the predicted ones.
    pub fn judge(&mut self) -> Option<bool> {
        self.sum.replace(0).zip(self.predicted).map(|(sum, predicted)| sum != predicted)
    }
}
