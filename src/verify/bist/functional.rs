//! The part of the script that drives a wrapper's functional port.

use super::{Drive, Player};
use crate::base::word::Word;
use crate::hdl::Pin;
use crate::verify::frame::{Level, Stop};
use crate::verify::memory::Reply;
use itertools::Itertools;
use rand::Rng;

impl Player<'_, '_> {
    /// Reads and writes words through a wrapper's functional port. The first
    /// time, a transparent test gets every word filled; the second, it is read back.
    pub(super) fn use_functional_port(&mut self, is_first: bool) -> Result<(), Stop> {
        let (memory, is_transparent) = (&self.script.bist.memory, self.script.bist.march.is_transparent());
        let highest = (memory.depth - 1) as u64;
        let one_bit = (0..64).map(|bit| 1 << bit).filter(|&address| address <= highest);
        let some = [0, highest].into_iter().chain(one_bit).unique().collect_vec();
        let kept = if is_transparent { (0..=highest).collect() } else { some.clone() };
        let (lanes, mut accesses) = (memory.mask_bits().unwrap_or(1), Vec::new());
        let mut random = |width| Word::from_fn(width, |_| self.rng.random());
        if is_first {
            accesses.extend(
                kept.iter().map(|&address| (address, Some((random(memory.width), Word::solid(lanes, true))))),
            );
        }
        accesses.extend(kept.iter().map(|&address| (address, None)));
        for (lane, &address) in (0..lanes.max(some.len())).zip(some.iter().cycle()).filter(|_| is_first) {
            let mask = Word::from_fn(lanes, |bit| bit == lane % lanes);
            accesses.extend([(address, Some((random(memory.width), mask))), (address, None)]);
        }
        let stage = if is_first { "the functional port" } else { "the functional port after a test" };
        let idle = std::iter::repeat_n(None, memory.read_latency + 1);
        accesses
            .into_iter()
            .map(Some)
            .chain(idle)
            .try_for_each(|access| self.tick(stage, None, Drive { access, ..Drive::default() }))
    }

    /// Drives a wrapper's functional port: as asked, or with junk that a running test must ignore.
    pub(super) fn functional(&mut self, drive: &Drive, answer: &Reply) {
        let (memory, frame) = (&self.script.bist.memory, &mut self.frame);
        let reads_on_first = memory.ports.reads_on_first();
        let junk = self.model.is_busy().then(|| {
            (0, self.rng.random::<bool>().then(|| (Word::solid(memory.width, true), Word::solid(1, true))))
        });
        if let Some((address, write)) = drive.access.as_ref().or(junk.as_ref()) {
            frame
                .set(Pin::UserEn, write.is_some() || reads_on_first)
                .set(Pin::UserWe, write.is_some())
                .set(Pin::UserAddr, *address);
            frame
                .set(Pin::UserEn1, write.is_none())
                .set(Pin::UserAddr1, if write.is_none() { *address } else { 0 });
        }
        if let Some((address, Some((word, mask)))) = &drive.access {
            frame
                .set(Pin::UserWdata, Level::Word(word.clone()))
                .set(Pin::UserWmask, Level::Word(mask.clone()));
            frame
                .set(Pin::MemWe, true)
                .set(Pin::MemAddr, *address)
                .set(Pin::MemWdata, Level::Word(word.clone()));
            self.memory.write(*address, Some(word.clone()), mask);
        }
        if answer.is_functional {
            let word = answer.words()[0].take().map_or(Level::Any, Level::Word);
            frame.set(Pin::UserRdata, word.clone()).set(Pin::UserRdata1, word);
        }
        frame.set(Pin::Spoil, answer.spoilt.map_or(0, |port| 1u64 << (port + usize::from(!reads_on_first))));
    }
}
