//! How the BIST judges a read, in 64 lanes at once.

use crate::march::Check;
use std::collections::VecDeque;

/// What a transparent test knows of a cell.
#[derive(Clone, Copy, Default)]
pub struct Known {
    /// What it held at the start, by the first read of this visit.
    pub original: u64,
    /// What the first element of a symmetric test read, where `again` is low and where it is high. A later element's
    /// signature differs from that element's where its reads do, so a read that is as wrong in both cancels.
    reference: [u64; 2],
}

/// The reads of a prediction that have yet to be made again.
#[derive(Default)]
pub struct Prediction(VecDeque<u64>);

impl Known {
    /// The lanes in which a read shows a fault. `plain` is what it gave, XOR its data. It `opens` its visit, or is a later one.
    #[inline]
    pub fn judge(
        &mut self,
        check: Check,
        opens: bool,
        again: bool,
        plain: u64,
        prediction: &mut Prediction,
    ) -> u64 {
        let wanted = match check {
            Check::Direct => return plain,
            Check::Predict => {
                prediction.0.push_back(plain);
                return 0;
            }
            Check::Transparent => prediction.0.pop_front().unwrap_or(0),
            _ if !opens => self.original,
            Check::Alone => plain,
            Check::Reference => {
                self.reference[usize::from(again)] = plain;
                plain
            }
            Check::Symmetric => self.reference[usize::from(again)],
        };
        if opens {
            self.original = plain;
        }
        plain ^ wanted
    }
}
