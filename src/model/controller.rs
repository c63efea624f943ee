//! The model of `<name>_bist`: the handshake and the verdict around the traffic.

use super::{AddressUnit, Slot, Traffic};
use crate::design::Bist;
use crate::march::Operation;
use std::collections::VecDeque;

/// A value on `mem_rdata`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Every bit has this value.
    Solid(bool),
    /// Every bit is `data`, but `bit` is inverted.
    Flipped { data: bool, bit: usize },
    /// Every bit is `data`, but `bit` is X, or Z if `floating`.
    Spoilt { data: bool, bit: usize, floating: bool },
    /// Every bit is X.
    Unknown,
}

/// What `fail` must show, in rising order of precedence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fail {
    #[default]
    Low,
    /// An unknown bit was compared: RTL shows 1, and gates may show X.
    NotLow,
    High,
}

/// Hands back each value a fixed number of clocks later.
#[derive(Clone, Debug)]
struct Delay<T>(VecDeque<T>);

impl<T: Clone + Default> Delay<T> {
    fn new(clocks: usize) -> Self {
        Self(vec![T::default(); clocks].into())
    }

    fn pass(&mut self, value: T) -> T {
        self.0.push_back(value);
        self.0.pop_front().unwrap_or_default()
    }
}

/// The state between two rising edges. It starts as after a reset.
#[derive(Clone, Debug)]
pub struct Controller<'a> {
    bist: &'a Bist,
    /// The order that the next test runs in.
    pub unit: AddressUnit,
    traffic: Option<Traffic<'a>>,
    to_port: Delay<Option<Slot>>,
    /// For each read, the data that it expects.
    to_data: Delay<Option<bool>>,
    to_fail: Delay<Fail>,
    /// The clocks since the traffic ended.
    drained: usize,
    start_was_high: bool,
    /// What is on the memory port.
    pub port: Option<Slot>,
    pub done: bool,
    pub fail: Fail,
}

impl<'a> Controller<'a> {
    pub fn new(bist: &'a Bist, unit: AddressUnit) -> Self {
        let registers = usize::from(bist.memory.registered);
        Self {
            bist,
            unit,
            traffic: None,
            to_port: Delay::new(registers),
            to_data: Delay::new(bist.memory.read_latency),
            to_fail: Delay::new(registers),
            drained: 0,
            start_was_high: false,
            port: None,
            done: false,
            fail: Fail::Low,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.traffic.is_some()
    }

    /// One rising edge, with these values on the inputs.
    pub fn edge(&mut self, start: bool, rdata: Word) {
        let read = self.port.and_then(|slot| slot.operation).filter(|operation| !operation.is_write());
        let verdict = match (self.to_data.pass(read.map(Operation::data)), rdata) {
            (None, _) => Fail::Low,
            (Some(expected), Word::Solid(data)) if data == expected => Fail::Low,
            (Some(_), Word::Spoilt { .. } | Word::Unknown) => Fail::NotLow,
            (Some(_), _) => Fail::High,
        };
        self.fail = self.fail.max(self.to_fail.pass(verdict));

        if start && !self.start_was_high && !self.is_busy() {
            self.traffic = Some(Traffic::new(&self.bist.march, self.unit.clone(), self.bist.memory.depth));
            (self.done, self.fail, self.drained) = (false, Fail::Low, 0);
        }
        self.start_was_high = start;

        let slot = self.traffic.as_mut().and_then(Iterator::next);
        self.port = self.to_port.pass(slot);
        if self.is_busy() && slot.is_none() {
            if self.drained == self.to_port.0.len() + self.to_data.0.len() + self.to_fail.0.len() {
                (self.traffic, self.done) = (None, true);
            }
            self.drained += 1;
        }
    }
}
