//! The model of one signature.

use super::{AddressUnit, traffic};
use crate::base::word::Word;
use crate::design::Design;
use crate::march::Polynomial;

/// The signature of the reads of a good ROM through one of its ports; `None` for any other design.
pub fn rom_signature(design: &Design) -> Option<u128> {
    let bist = design.bist.as_ref()?;
    let rom = bist.rom.as_ref()?;
    let (mut signature, unit) =
        (Signature::new(rom.polynomial), AddressUnit::new(design.matrix(), design.order.start));
    let reads = traffic(bist, unit).filter(|slot| slot.operation.is_some() && slot.turn == 0);
    reads.for_each(|slot| signature.take(Some(&rom.words[slot.address as usize])));
    signature.finish()
}

/// Each sum is `None` once an X has got into it.
#[derive(Clone, Debug)]
pub struct Signature {
    polynomial: Polynomial,
    sum: Option<u128>,
    predicted: Option<u128>,
    /// In a symmetric test: the words now come in the reverse order, and are taken out again.
    is_undoing: bool,
}

impl Signature {
    pub fn new(polynomial: Polynomial) -> Self {
        Self { polynomial, sum: Some(0), predicted: None, is_undoing: false }
    }

    /// Goes on with the long division, through the bits of `word` from its highest.
    pub fn take(&mut self, word: Option<&Word>) {
        let Polynomial { degree, taps } = self.polynomial;
        let step = |sum: u128, bit: bool| {
            let sum = sum << 1 | u128::from(bit);
            if sum >> degree == 1 { sum ^ (1 << degree | taps) } else { sum }
        };
        // With the bit taken out, the polynomial makes the rest divisible by x.
        let undo = |sum: u128, bit: bool| {
            let sum = sum ^ u128::from(bit);
            (if sum & 1 == 1 { sum ^ (1 << degree | taps) } else { sum }) >> 1
        };
        let taken = |(sum, word): (u128, &Word)| {
            if self.is_undoing { word.bits().fold(sum, undo) } else { word.bits().rev().fold(sum, step) }
        };
        self.sum = self.sum.zip(word).map(taken);
    }

    /// The signature so far, which then begins again.
    pub fn finish(&mut self) -> Option<u128> {
        self.sum.replace(0)
    }

    /// Ends the prediction.
    pub fn keep(&mut self) {
        self.predicted = self.finish();
    }

    /// Ends the test, and says whether its reads differ from the predicted ones.
    pub fn judge(&mut self) -> Option<bool> {
        let wanted = if std::mem::take(&mut self.is_undoing) { Some(0) } else { self.predicted };
        self.finish().zip(wanted).map(|(sum, wanted)| sum != wanted)
    }

    /// Begins from the prediction, which the coming words must take back to zero.
    pub fn turn_back(&mut self) {
        (self.sum, self.is_undoing) = (self.predicted, true);
    }
}
