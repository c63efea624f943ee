//! Finds the first way to write a model and the first way to read it.
//!
//! At first the two are drawn together, and mostly as the names of the pins suggest. Where that fails, two words are
//! written by a *flood* of ways, so that only the read has to be right by chance, and then only the write.

use super::lines::Line;
use super::search::{Drive, READ_CLOCKS, Reader, Search, Way};
use crate::base::error::Result;
use crate::base::word::Word;
use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::IndexedRandom;

/// The pairs of ways that are drawn together.
const FIRST_TRIALS: usize = 1500;
/// The floods, the ways to write in each, and the ways to read that are tried after it.
const FLOODS: usize = 400;
const FLOOD_WRITES: usize = 300;
const FLOOD_READS: usize = 30;

impl Search<'_, '_> {
    /// Finds one way to write and one to read.
    pub(super) fn first(&mut self) -> Result<bool> {
        let has = |width: &usize| self.inputs.iter().any(|line| line.width() == *width);
        let mut widths = self.outputs.iter().map(Line::width).filter(has).sorted().dedup().collect_vec();
        let mut addresses = self.inputs.iter().map(Line::width).sorted().dedup().collect_vec();
        // A single bit is taken for a word or an address only where there are few buses.
        widths.retain(|&width| width > 1 || self.outputs.iter().all(|line| line.width() == 1));
        addresses
            .retain(|&width| width > 1 || self.inputs.iter().filter(|line| line.width() > 1).count() < 2);
        for trial in 0..if widths.is_empty() { 0 } else { FIRST_TRIALS + FLOODS } {
            let shape = [&widths, &addresses].map(|widths| *widths.choose(&mut self.rng).unwrap_or(&1));
            let belief = [[1.0, 0.8], [0.8, 0.5], [1.0, 0.0], [0.0, 0.0], [0.5, 0.0]][trial % 5];
            self.ignored_bits = if trial % 7 == 6 { self.rng.random_range(1..4u8).into() } else { 0 };
            let found = if trial < FIRST_TRIALS {
                self.at_once(shape, belief)?
            } else {
                self.by_a_flood(shape, belief)?
            };
            let Some((writer, reader)) = found else { continue };
            while self.ignored_bits > 0 && self.works_with_a_bit_fewer(&writer, &reader)? {}
            let way = self.cut_down(reader.way.clone(), |search, way| {
                search.works(&writer, &Reader { way: way.clone(), ..reader })
            })?;
            let reader = Reader { way, ..reader };
            let writer = self.cut_down(writer, |search, way| search.works(way, &reader))?;
            if [&writer, &reader.way].iter().all(|way| count(way, Drive::Address) == 1)
                && count(&writer, Drive::Data) == 1
            {
                (self.writers, self.readers) = (vec![writer], vec![reader]);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Draws a way to write and one to read, which may happen to work.
    fn at_once(&mut self, shape: [usize; 2], belief: [f64; 2]) -> Result<Option<(Way, Reader)>> {
        let (writer, way) = self
            .inputs
            .iter()
            .map(|line| self.draw(line, shape, belief).into())
            .unzip::<Drive, Drive, Way, Way>();
        let way = without_data(way);
        let answering = self.answering(&writer, &way, shape[0])?;
        Ok(answering.first().map(|&(output, is_inverted)| (writer, Reader { way, output, is_inverted })))
    }

    /// Draws which lines are buses. Whatever the others then do, a write can only put the right data at the right word.
    fn by_a_flood(&mut self, shape: [usize; 2], belief: [f64; 2]) -> Result<Option<(Way, Reader)>> {
        let mut fixed = Vec::new();
        for line in self.inputs {
            let drive = self.draw(line, shape, belief)[0];
            let could_mask = drive == Drive::Data && self.rng.random_bool(0.25);
            // A line such as a reset spoils a flood unless it stands still.
            let is_still =
                matches!(drive, Drive::Level(_)) && line.named.is_none() && self.rng.random_bool(0.15);
            fixed.push(
                (is_still || (matches!(drive, Drive::Address | Drive::Data) && !could_mask)).then_some(drive),
            );
        }
        // Where words are as wide as addresses, one line gets the data, and each other one the address now and then.
        let alike = (0..fixed.len())
            .filter(|&line| [self.inputs[line].width(); 2] == shape && shape[0] > 1)
            .collect_vec();
        let data = alike.choose(&mut self.rng).copied();
        alike.iter().for_each(|&line| fixed[line] = (Some(line) == data).then_some(Drive::Data));
        let way = |search: &mut Self, side: usize| -> Way {
            let inputs = search.inputs;
            let drive = |(line, fixed): (&Line, &Option<Drive>)| match fixed
                .unwrap_or_else(|| search.draw(line, [0, 0], belief)[side])
            {
                Drive::Address | Drive::Data if fixed.is_none() => Drive::Level(search.rng.random()),
                drive => drive,
            };
            let mut way: Way = inputs.iter().zip(&fixed).map(drive).collect();
            for &line in alike.iter().filter(|&&line| Some(line) != data) {
                way[line] =
                    if search.rng.random() { Drive::Address } else { Drive::Level(search.rng.random()) };
            }
            way
        };
        if data.is_none() && ![Drive::Address, Drive::Data].iter().all(|&bus| fixed.contains(&Some(bus))) {
            return Ok(None);
        }
        let word = Word::from_fn(shape[0], |_| self.rng.random());
        let (words, flood) =
            ([word.clone(), word.inverted_if(true)], (0..FLOOD_WRITES).map(|_| way(self, 0)).collect_vec());
        let ticks =
            iproduct!(0..2, &flood).map(|(at, way)| self.tick(way, at as u64 + 1, &words[at])).collect_vec();
        self.bench.run(&ticks)?;
        for _ in 0..FLOOD_READS {
            let (way, mut left) =
                (without_data(way(self, 1)), iproduct!(0..self.outputs.len(), [false, true]).collect_vec());
            for (address, word) in (1..).zip(&words) {
                let seen = if left.is_empty() {
                    Vec::new()
                } else {
                    self.outputs_after(vec![self.tick(&way, address, word); READ_CLOCKS])?
                };
                left.retain(|&(output, is_inverted)| {
                    seen[output] == Some(word.clone().inverted_if(is_inverted))
                });
            }
            let Some(&(output, is_inverted)) = left.first() else { continue };
            let reader = Reader { way, output, is_inverted };
            for writer in &flood {
                if self.works(writer, &reader)? {
                    return Ok(Some((writer.clone(), reader)));
                }
            }
            break;
        }
        Ok(None)
    }

    /// Ignores one bit fewer of the address, if it still works then.
    fn works_with_a_bit_fewer(&mut self, writer: &Way, reader: &Reader) -> Result<bool> {
        self.ignored_bits -= 1;
        let works = self.works(writer, reader)?;
        self.ignored_bits += usize::from(!works);
        Ok(works)
    }
}

/// A read gets no data, for as an address that could bring the right word by chance.
fn without_data(way: Way) -> Way {
    way.into_iter().map(|drive| if drive == Drive::Data { Drive::Level(false) } else { drive }).collect()
}

fn count(way: &Way, drive: Drive) -> usize {
    way.iter().filter(|&&each| each == drive).count()
}
