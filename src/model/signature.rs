//! The model of one signature.

use super::{AddressUnit, traffic};
use crate::base::word::Word;
use crate::design::Design;
use crate::march::Polynomial;

/// The signature of the reads of a good ROM; `None` for any other design.
pub fn rom_signature(design: &Design) -> Option<u128> {
    let bist = design.bist.as_ref()?;
    let rom = bist.rom.as_ref()?;
    let (mut signature, unit) =
        (Signature::new(rom.polynomial), AddressUnit::new(design.matrix(), design.order.start));
    let reads = traffic(bist, unit).filter(|slot| slot.operation.is_some());
    reads.for_each(|slot| signature.take(Some(&rom.words[slot.address as usize])));
    signature.finish()
}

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
        self.finish().zip(self.predicted).map(|(sum, predicted)| sum != predicted)
    }
}
