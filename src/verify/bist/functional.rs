//! The part of the script that drives a wrapper's functional port.

use super::{Drive, Player};
use crate::base::word::Word;
use crate::hdl::Pin;
use crate::verify::frame::{Level, Stop};
use crate::verify::memory::Reply;
use itertools::{Itertools, iproduct};
use rand::Rng;

impl Player<'_, '_> {
    /// Reads and writes words through a wrapper's functional port. The first
    /// time, a transparent test gets every word filled; the second, it is read back. A ROM is only read.
    pub(super) fn use_functional_port(&mut self, is_first: bool) -> Result<(), Stop> {
        let (memory, is_transparent) =
            (&self.script.bist.memory, self.script.on_the_memory().march.is_transparent());
        let highest = (memory.depth - 1) as u64;
        let one_bit = (0..64).map(|bit| 1 << bit).filter(|&address| address <= highest);
        let some = [0, highest].into_iter().chain(one_bit).unique().collect_vec();
        let writers = if is_first { memory.ports.writers() } else { 0 };
        let kept = if is_transparent { (0..=highest).collect() } else { some.clone() };
        let (lanes, mut accesses) = (memory.mask_bits().unwrap_or(1), Vec::new());
        let mut random = |width| Word::from_fn(width, |_| self.rng.random());
        let write = |port, address, word, mask| Drive {
            access: Some((address, Some((word, mask)))),
            port,
            ..Drive::default()
        };
        let read = |address| Drive { access: Some((address, None)), ..Drive::default() };
        for (&address, port) in kept.iter().zip((0..writers).cycle()) {
            accesses.push(write(port, address, random(memory.width), Word::solid(lanes, true)));
        }
        accesses.extend(kept.iter().copied().map(read));
        for (port, (lane, &address)) in
            iproduct!(0..writers, (0..lanes.max(some.len())).zip(some.iter().cycle()))
        {
            let mask = Word::from_fn(lanes, |bit| bit == lane % lanes);
            accesses.extend([write(port, address, random(memory.width), mask), read(address)]);
        }
        let stage = if is_first { "the functional port" } else { "the functional port after a test" };
        let idle = |clocks| std::iter::repeat_with(Drive::default).take(clocks);
        let paced = accesses
            .into_iter()
            .flat_map(|access| std::iter::once(access).chain(idle(memory.access_clocks - 1)));
        idle(self.script.bist.settling)
            .chain(paced)
            .chain(idle(memory.read_latency + 1))
            .try_for_each(|drive| self.tick(stage, None, drive))
    }

    /// What the user of a wrapper does in a clock that an online test leaves to them. It is mostly at the words round the test's own.
    pub(super) fn online_traffic(&mut self) -> Drive {
        let (bist, rng) = (self.model.bist(), &mut self.rng);
        if !(self.script.is_wrapped && bist.march.is_online() && self.model.is_ready())
            || rng.random_ratio(1, 8)
        {
            return Drive::default();
        }
        let near = self.model.port().map_or(0, |(_, slot)| slot.address)
            ^ [0, 0, 1, rng.random()][rng.random_range(0..4u32) as usize];
        let (memory, port) = (&bist.memory, rng.random_range(0..bist.memory.ports.writers() as u32) as usize);
        let is_write: bool = rng.random();
        let mut random = |width| Word::from_fn(width, |_| rng.random());
        let write = (random(memory.width), memory.mask_bits().map_or(Word::solid(1, true), random));
        Drive {
            access: Some(((u128::from(near) % memory.depth) as u64, is_write.then_some(write))),
            port,
            ..Drive::default()
        }
    }

    /// Drives a wrapper's functional port: as asked, or with junk that a running test must ignore.
    pub(super) fn functional(&mut self, drive: &Drive, answer: &Reply) {
        let (memory, frame) = (&self.script.bist.memory, &mut self.frame);

        let junk = (!self.model.is_ready()).then(|| {
            (0, self.rng.random::<bool>().then(|| (Word::solid(memory.width, true), Word::solid(1, true))))
        });
        if let Some((address, write)) = drive.access.as_ref().or(junk.as_ref()) {
            let is_junk = drive.access.is_none();
            for (number, (port, [en, we, addr, ..])) in
                memory.ports.iter().zip((0..).map(Pin::of_user)).enumerate()
            {
                let is_used = if write.is_some() {
                    port.writes && (number == drive.port || is_junk)
                } else {
                    port.reads
                };
                frame.set(en, is_used).set(we, write.is_some()).set(addr, if is_used { *address } else { 0 });
            }
        }
        if let Some((address, Some((word, mask)))) = &drive.access {
            let ([.., wdata, wmask, _], [_, we, addr, written, ..]) =
                (Pin::of_user(drive.port), Pin::of_test(drive.port));
            frame.set(wdata, Level::Word(word.clone())).set(wmask, Level::Word(mask.clone()));
            frame.set(we, true).set(addr, *address).set(written, Level::Word(word.clone()));
            self.memory.write(drive.port, *address, Some(word.clone()), mask);
        }
        if answer.is_functional {
            for (port, word) in answer.words().into_iter().enumerate() {
                frame.set(
                    Pin::UserRdata.on(memory.ports.giver_of(port)),
                    word.map_or(Level::Any, Level::Word),
                );
            }
        }
        frame.set(Pin::Spoil, answer.spoilt.map_or(0, |port| 1u64 << memory.ports.giver_of(port)));
    }
}
