//! Tests that exercise a loadable engine.

use super::{Direction, Element, March, Operation};
use rand::Rng;

impl March {
    /// A test of so many `operations` a word, which is at least two.
    pub fn random(rng: &mut impl Rng, operations: usize, may_pause: bool) -> Self {
        let (mut elements, mut held) = (Vec::<Element>::new(), false);
        let (sure_read, length) = (rng.random_range(1..operations as u32) as usize, rng.random_range(1..5));
        for number in 0..operations {
            if number == 0 || rng.random_ratio(1, length) {
                let direction = if rng.random() { Direction::Down } else { Direction::Up };
                let after_pause = may_pause && number > 0 && rng.random_ratio(1, 3);
                elements.push(Element { after_pause, direction, operations: Vec::new() });
            }
            let writes = number == 0 || (number != sure_read && rng.random());
            held = if writes { rng.random() } else { held };
            let last = elements.len() - 1;
            elements[last].operations.push(if writes {
                Operation::Write(held)
            } else {
                Operation::Read(held)
            });
        }
        Self::unnamed(elements)
    }

    /// No test, for it never reads; going down, not even at a revisit. An engine that is given it must fail.
    pub fn blind() -> Self {
        let element = Element {
            after_pause: false,
            direction: Direction::Down,
            operations: vec![Operation::Write(true)],
        };
        Self::unnamed(vec![element])
    }

    pub fn is_blind(&self) -> bool {
        self.elements.iter().flat_map(|element| &element.operations).all(|operation| operation.is_write())
    }
}
