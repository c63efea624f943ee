//! Turns a march test into one that keeps the memory's contents (Nicolaidis, 1996).

use super::{Direction, Element, March, Operation, Revisit};

impl March {
    /// The transparent form, in which 0 stands for what a word held at the start.
    ///
    /// The initializing element goes. Every other one begins with a read, from
    /// which its writes take their data, and a last one restores the words if
    /// they end inverted. Before all that stand the same reads alone, which
    /// predict the signature.
    pub fn transparent(&self, revisit: Revisit) -> Self {
        let first = &self.elements[0].operations;
        let initializes = first.iter().all(|operation| operation.is_write());
        let original = initializes && first[first.len() - 1].data();
        let mut held = false;
        let convert = |element: &Element| {
            let read = element.operations[0].is_write().then_some(Operation::Read(held));
            let operations: Vec<_> = read
                .into_iter()
                .chain(element.operations.iter().map(|op| op.inverted_if(original)))
                .collect();
            held = operations[operations.len() - 1].data();
            Element { operations, ..element.clone() }
        };
        let mut test: Vec<Element> = self.elements[usize::from(initializes)..].iter().map(convert).collect();
        // Under `toggle` the second visit undoes the first.
        if held && revisit != Revisit::Toggle {
            let operations = vec![Operation::Read(true), Operation::Write(false)];
            test.push(Element { after_pause: false, direction: Direction::Any, operations });
        }
        let predict = |element: &Element| {
            let reads = element.operations.iter().filter(|operation| !operation.is_write());
            Element {
                after_pause: false,
                direction: element.direction,
                operations: reads.map(|_| Operation::Read(false)).collect(),
            }
        };
        Self {
            name: None,
            predicting: test.len(),
            elements: test.iter().map(predict).chain(test.iter().cloned()).collect(),
        }
    }

    /// The elements at the start that only predict the signature; none unless the test is transparent.
    pub fn predicting(&self) -> usize {
        self.predicting
    }

    pub fn is_transparent(&self) -> bool {
        self.predicting > 0
    }
}
