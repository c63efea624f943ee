//! What a test does, one clock at a time.

use super::AddressUnit;
use super::definition::{Definition, Tick};
use crate::design::Bist;
use crate::march::{Operation, Pair, PairElement, Pause, Revisit, Throttle};
use crate::memory::{PortSet, Ports, Route};
use itertools::Itertools;

/// What a clock is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Purpose {
    #[default]
    March,
    /// A step of the write-mask test, with this mask bit alone high in its second write.
    Mask(usize),
    /// A step of the pin test, on the word of this number. Its second write is not enabled.
    Pins(usize),
    /// The two-port march.
    Pair,
    /// The element that leaves the final word everywhere.
    Final,
    /// The macro is at work on an access, is being switched over, or is left idle to save power.
    Wait,
    Pause,
    /// The predicted signature is put aside.
    Predicted,
    /// The signatures are compared.
    Judge,
}

/// One clock of a test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    pub purpose: Purpose,
    pub run: usize,
    pub element: usize,
    /// The operation's place in its element; `None` on a revisit's read and on an idle clock.
    pub index: Option<usize>,
    pub address: u64,
    /// The address also stands earlier in the up pass.
    pub again: bool,
    /// Whether it is the first clock at its position, the last there, and the last of its pass.
    pub opens: bool,
    pub leaves: bool,
    pub closes: bool,
    /// `None` if the clock is idle. Its data is relative to the background.
    pub operation: Option<Operation>,
    /// The turn of the ports, or in the two-port march the round.
    pub turn: usize,
    /// The channel of `operation`, and the other channel's address and operation. Of two, a read stands first.
    pub channel: usize,
    pub beside: Option<(u64, Operation)>,
    /// The channel that has the write in a clock of two operations, even if its word is past the depth.
    pub writing: usize,
}

impl Slot {
    /// The address and the operation that each channel has.
    pub fn channels(&self) -> [Option<(u64, Operation)>; 2] {
        let first = self.operation.map(|operation| (self.address, operation));
        if self.channel == 0 { [first, self.beside] } else { [self.beside, first] }
    }

    fn operations(&self) -> Pair {
        self.channels().map(|request| Some(request?.1))
    }

    fn route(&self, ports: Ports) -> Route {
        if self.purpose == Purpose::Pair {
            ports.route_of_round(self.turn).beside(self.writing)
        } else {
            ports.route_of_turn(self.turn)
        }
    }

    /// The address and the operation that each of the BIST's ports has, for a memory with these `ports`.
    pub fn requests(&self, ports: Ports) -> impl Iterator<Item = Option<(u64, Operation)>> + use<> {
        let (route, channels, operations) = (self.route(ports), self.channels(), self.operations());
        (0..ports.requests()).map(move |port| channels[route.served(port, operations)?])
    }

    /// Whether the write enable of every port is high, and no enable. The data is the inverse of the word's.
    pub fn is_disabled_write(&self) -> bool {
        matches!(self.purpose, Purpose::Pins(_)) && self.index == Some(1)
    }

    /// Whether it is a read that must show if it goes wrong. With no prediction, what is
    /// first read of a word has to be trusted if it is written back at once.
    pub fn is_checked_read(&self, bist: &Bist) -> bool {
        let is_trusted = || {
            let element = &bist.march.elements()[self.element];
            let is_first = bist.march.is_online()
                || (bist.march.number_in_test(self.element) == 0 && self.again == element.is_down());
            is_first && self.index == Some(0) && element.operations.get(1).is_some_and(|next| next.is_write())
        };
        matches!(self.operation, Some(Operation::Read(_))) && !(bist.march.is_unpredicted() && is_trusted())
    }

    /// Whether it is at a word of the memory, in a march element.
    fn is_at_a_word(&self, bist: &Bist) -> bool {
        self.purpose == Purpose::March && u128::from(self.address) < bist.memory.depth
    }

    /// Whether an online test has the memory.
    pub fn holds_the_memory(&self, bist: &Bist) -> bool {
        self.is_at_a_word(bist) && !self.again && !self.is_gap(bist)
    }

    /// Whether it lasts as long as the gap of an online test.
    fn is_gap(&self, bist: &Bist) -> bool {
        bist.march.is_online()
            && self.is_at_a_word(bist)
            && if bist.is_gap_in_visit { self.leaves && !self.again } else { self.again }
    }

    /// The ports whose data is compared if it is a read, as the BIST numbers them.
    pub fn compared(&self, ports: Ports) -> PortSet {
        ports.compared(&self.route(ports), self.operations())
    }

    /// The first of those.
    pub fn first_compared(&self, ports: Ports) -> usize {
        self.compared(ports).iter().next().unwrap_or(0)
    }

    fn in_turn(self, turn: usize) -> Self {
        Self { turn, channel: turn % 2, ..self }
    }
}

/// The clocks of one element.
#[derive(Clone)]
struct ElementWalk {
    depth: u128,
    element: usize,
    /// The clocks at a word where `again` is low, and where it is high.
    visits: [Vec<Tick>; 2],
    /// The address unit at the current position; `None` after the last.
    unit: Option<AddressUnit>,
    clock: usize,
}

impl Iterator for ElementWalk {
    type Item = Slot;

    fn next(&mut self) -> Option<Slot> {
        let unit = self.unit.as_ref()?;
        let (address, again) = (unit.address(), unit.is_again());
        let mut slot =
            Slot { element: self.element, address, again, opens: self.clock == 0, ..Slot::default() };
        if u128::from(address) < self.depth {
            let clocks = &self.visits[usize::from(again)];
            (slot.index, slot.operation) = clocks[self.clock];
            self.clock = (self.clock + 1) % clocks.len();
        }
        if self.clock == 0 {
            slot.leaves = true;
            slot.closes = self.unit.take_if(|unit| unit.is_last()).is_some();
            self.unit.iter_mut().for_each(AddressUnit::step);
        }
        Some(slot)
    }
}

/// The clocks of the elements of one run of the test of this `number`, with no pause.
pub fn sweeps(
    test: Definition<'_>,
    number: usize,
    unit: AddressUnit,
    depth: u128,
) -> impl Iterator<Item = impl Iterator<Item = Slot> + Clone> + Clone {
    test.march.tests()[number].clone().map(move |element| {
        let mut unit = unit.clone();
        unit.load(test.march.elements()[element].is_down());
        let visits = [false, true].map(|again| test.visit(element, again));
        ElementWalk { depth, element, visits, unit: Some(unit), clock: 0 }
    })
}

/// The clocks of an element of the two-port march, in one round.
fn pair_sweep<'a>(
    bist: &'a Bist,
    mut unit: AddressUnit,
    (turn, (number, written)): (usize, (usize, &'a PairElement)),
) -> impl Iterator<Item = Slot> + Clone + 'a {
    let (depth, element) = (bist.memory.depth, bist.march.elements().len() + 1 + number);
    let clocks = (0..written.clocks.len()).map(|index| (Some(index), None)).collect();
    let idle = vec![(None, None); if bist.revisit == Revisit::Toggle { written.clocks.len() } else { 1 }];
    unit.load(written.is_down);
    ElementWalk { depth, element, visits: [clocks, idle], unit: Some(unit), clock: 0 }.map(move |slot| {
        let slot =
            Slot { purpose: Purpose::Pair, run: bist.testing_phases() - bist.rounds() + turn, turn, ..slot };
        let Some([first, second]) = slot.index.map(|index| written.clocks[index]) else { return slot };
        let neighbour =
            slot.address.checked_add(written.offset).filter(|&address| u128::from(address) < depth);
        let requests = [first.map(|operation| (slot.address, operation)), neighbour.zip(second)];
        let is_read = |channel: usize| requests[channel].is_some_and(|(_, operation)| !operation.is_write());
        let channel = usize::from(requests[0].is_none() || (!is_read(0) && is_read(1)));
        let (address, operation) = requests[channel].expect("some channel is in use");
        let writing = usize::from(first.and(second).is_some_and(Operation::is_write));
        Slot { address, operation: Some(operation), channel, writing, beside: requests[1 - channel], ..slot }
    })
}

/// The clocks of the final element, if there is one. It writes each word at its first visit.
fn final_sweep(bist: &Bist, mut unit: AddressUnit) -> impl Iterator<Item = Slot> + Clone {
    unit.load(false);
    let visits = [vec![(Some(0), Some(Operation::Write(false)))], vec![(None, None)]];
    let unit = bist.final_word.is_some().then_some(unit);
    ElementWalk { depth: bist.memory.depth, element: bist.final_element(), visits, unit, clock: 0 }
        .map(|slot| Slot { purpose: Purpose::Final, run: bist.testing_phases(), ..slot })
}

/// Every clock from the start on. `first` has that
/// run's order. A pause by handshake is one slot, which lasts until it is answered.
pub fn traffic(bist: &Bist, first: AddressUnit) -> impl Iterator<Item = Slot> + Clone {
    let march = &bist.march;
    let idle =
        |purpose, element, count| (0..count).map(move |_| Slot { purpose, element, ..Slot::default() });
    let pause = if let Some(Pause::Clocks(clocks)) = bist.pause { clocks } else { 1 };
    let (turns, pairs_unit) = (bist.memory.ports.turns(), first.clone());
    let last = final_sweep(bist, first.clone());
    let is_made = |is_added: bool| !(is_added && bist.skips_additions);
    let made_runs = bist.runs.iter().enumerate().filter(move |(_, run)| is_made(run.is_added));
    let runs = made_runs.flat_map(move |(run, given)| {
        let unit = given
            .order
            .as_ref()
            .map_or_else(|| first.clone(), |(matrix, start)| AddressUnit::new(matrix, *start));
        let numbers = march.tests()[given.test].clone();
        let sweeps = numbers.clone().zip(sweeps(Definition::of(bist), given.test, unit, bist.memory.depth));
        let elements = sweeps.flat_map(move |(e, sweep)| {
            let predicted = idle(Purpose::Predicted, e, march.follows_prediction(e).into());
            predicted
                .chain(idle(Purpose::Pause, e, pause * u64::from(march.elements()[e].after_pause)))
                .chain(sweep)
                .chain(idle(
                    if march.number_in_test(e) == 0 { Purpose::Predicted } else { Purpose::Judge },
                    e,
                    bist.mirror.is_some().into(),
                ))
        });
        elements
            .chain(idle(Purpose::Judge, numbers.start, (bist.guard.is_some() || bist.rom.is_some()).into()))
            .map(move |slot| Slot { run, ..slot }.in_turn(run * turns / bist.runs.len()))
    });
    // The steps of the write-mask test, and then those of the pin test. The ports take turns.
    let step_at = move |(step, address): (usize, u64)| {
        let purpose = match step.checked_sub(bist.mask_steps) {
            None => Purpose::Mask(step / turns),
            Some(of_pins) => Purpose::Pins(of_pins / turns),
        };
        let second = if step < bist.mask_steps { Some(Operation::Write(true)) } else { None };
        let operations = [Some(Operation::Write(false)), second, Some(Operation::Read(false))];
        let (run, element) = (bist.runs.len() + step, march.elements().len());
        let slot = Slot { purpose, run, element, address, ..Slot::default() }.in_turn(step % turns);
        let numbered = operations.into_iter().enumerate();
        numbered.map(move |(index, operation)| Slot {
            index: Some(index),
            opens: index == 0,
            operation,
            ..slot
        })
    };
    let steps = (0..bist.mask_steps + bist.pin_steps())
        .filter(move |&step| is_made(step >= bist.mask_steps || bist.is_mask_test_added));
    let masks = itertools::iproduct!(steps, bist.sites.words()).flat_map(step_at);
    let pairs = (0..bist.rounds())
        .cartesian_product(bist.pairs.iter().enumerate())
        .flat_map(move |element| pair_sweep(bist, pairs_unit.clone(), element));
    let (mut slots, mut waits) =
        (runs.chain(masks).chain(pairs).chain(last).peekable(), Definition::margins(bist)[0]);
    let mut debt = 0u32;
    std::iter::from_fn(move || {
        let wait = Slot { purpose: Purpose::Wait, ..Slot::default() };
        if waits > 0 {
            waits -= 1;
            return Some(wait);
        }
        let [toll, closing] = tolls(bist, slots.peek()?);
        if toll > 0 && debt >= Throttle::CLOCK {
            debt -= Throttle::CLOCK;
            return Some(wait);
        }
        let slot = slots.next()?;
        let gap = if slot.is_gap(bist) { bist.gap as usize } else { 1 };
        let is_access = slot.operation.is_some() || slot.is_disabled_write();
        waits = if is_access { bist.memory.access_clocks } else { gap } - 1;
        if bist.throttle.is_some() && slot.purpose != Purpose::Pause {
            debt = (debt + toll).saturating_sub((1 + waits as u32) * Throttle::CLOCK) + closing;
        }
        Some(slot)
    })
}

/// What a slot adds to a throttle's debt as it begins, and when it is over.
fn tolls(bist: &Bist, slot: &Slot) -> [u32; 2] {
    let Some(throttle) = &bist.throttle else { return [0; 2] };
    let toll = throttle.tolls[slot.element];
    let kind = if u128::from(slot.address) < bist.memory.depth { slot.again.into() } else { 2 };
    let due = match (throttle.even, slot.index) {
        // Each burst of a loaded element pays for itself.
        (Some(even), Some(index)) if index % even.burst == 0 => {
            (toll.positions[kind] - index as u32 * even.toll).min(even.burst as u32 * even.toll)
        }
        _ => toll.positions[kind] * u32::from(slot.opens),
    };
    [due, toll.closing * u32::from(slot.closes)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::address::matrix::Matrix;
    use crate::march::{LIBRARY, March, Revisit, Transparency};
    use crate::testing::{any_matrix, matrix, seeded};
    use proptest::prelude::*;
    use std::collections::HashMap;

    fn slots(march: &March, revisit: Revisit, v: &Matrix, depth: u128) -> Vec<Slot> {
        sweeps(
            Definition { march, revisit, delay: 2, pace: 1, is_gap_in_visit: false },
            0,
            AddressUnit::new(v, 0),
            depth,
        )
        .flatten()
        .collect()
    }

    fn spell(march: &March, revisit: Revisit, rows: &str, depth: u128) -> String {
        let word = |slot: &Slot| slot.operation.map_or("-".to_owned(), |op| format!("{op}@{}", slot.address));
        slots(march, revisit, &matrix(rows), depth).iter().map(word).join(" ")
    }

    #[test]
    fn an_address_past_the_depth_costs_one_idle_clock() {
        assert_eq!(
            spell(&March::parse("MATS+").unwrap(), Revisit::Read, "01,10", 3),
            "w0@0 w0@1 - w0@2 r0@0 w1@0 r0@1 w1@1 - r0@2 w1@2 r1@2 w0@2 - r1@1 w0@1 r1@0 w0@0"
        );
    }

    #[test]
    fn a_revisit_reads_what_the_word_holds_or_toggles_it() {
        // The pass is 0 1 1 0, and its second half is the revisits.
        let march = March::parse("down(w0); up(r0,w1); down(r1,w0)").unwrap();
        assert_eq!(
            spell(&march, Revisit::Read, "1,0", 2),
            "- - w0@1 w0@0 r0@0 w1@0 r0@1 w1@1 r1@1 r1@0 r1@0 r1@1 r1@1 w0@1 r1@0 w0@0"
        );
        assert_eq!(
            spell(&march, Revisit::Toggle, "1,0", 1),
            "w0@0 - - w0@0 r0@0 w1@0 - - r1@0 w0@0 r0@0 w1@0 - - r1@0 w0@0"
        );
    }

    #[test]
    fn the_transparent_form_is_the_classic_one() {
        let form =
            |test| March::parse(test).unwrap().in_form(Transparency::Predicted, Revisit::Read).to_string();
        assert_eq!(form("MATS+"), "up(r0); down(r0); up(r0,w1); down(r1,w0)");
        assert_eq!(
            form("any(w1); up(w0); del; down(r0)"),
            "up(r0); down(r0); any(r0); up(r0,w1); del; down(r1); any(r1,w0)"
        );
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_good_memory_passes_and_each_word_sees_the_whole_test(
            v in any_matrix(4, 6),
            (_, test) in prop::sample::select(LIBRARY),
            depth in 1..17u128,
            (toggle, transparent) in any::<(bool, bool)>(),
        ) {
            let revisit = if toggle && v.height() == v.rank() + 1 { Revisit::Toggle } else { Revisit::Read };
            let march = March::parse(test).unwrap();
            let march = if transparent { march.in_form(Transparency::Predicted, revisit) } else { march };
            let mut memory: HashMap<u64, bool> = (0..if transparent { 16 } else { 0 }).map(|address| (address, false)).collect();
            let before = memory.clone();
            let mut seen: HashMap<u64, usize> = HashMap::new();
            for slot in slots(&march, revisit, &v, depth) {
                match slot.operation {
                    Some(Operation::Write(data)) => _ = memory.insert(slot.address, data),
                    Some(Operation::Read(data)) => prop_assert_eq!(memory.get(&slot.address), Some(&data)),
                    None => continue,
                }
                *seen.entry(slot.address).or_default() += usize::from(slot.index.is_some());
            }
            let reached = crate::testing::walk(&v, 0).into_iter().filter(|&a| u128::from(a) < depth).unique().count();
            prop_assert_eq!(seen.len(), reached);
            prop_assert!(seen.values().all(|&count| count == march.operations_per_word() << u8::from(revisit == Revisit::Toggle)));
            prop_assert!(!transparent || memory == before);
        }
    }
}
