//! Finds by trial how to write a model and how to read it, through each of its ports.
//!
//! A *way* says what each input gets in an access. Ways are drawn at random until two words that are written come
//! back. Each is then cut down to what it needs, and varied to find the other ports.

use super::bench::{Bench, Tick};
use super::lines::Line;
use super::measure::MOST_LATENCY;
use crate::base::error::Result;
use crate::base::word::Word;
use crate::memory::Function;
use itertools::{Itertools, iproduct};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The trials for each further port.
const FURTHER_TRIALS: usize = 600;
/// The clocks for which a write and a read are held, so that neither the pace nor the latency matters.
const WRITE_CLOCKS: usize = 3;
pub(super) const READ_CLOCKS: usize = MOST_LATENCY + 2;

/// What a line gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Drive {
    Level(bool),
    /// A value that is neither all zeros nor all ones.
    Number(u64),
    Clock,
    Address,
    Data,
    /// This bit has this level, and all others the other.
    OneBit(usize, bool),
}

pub type Way = Vec<Drive>;

/// A way to read, with the output that answers, and whether that gives the inverse.
#[derive(Clone)]
pub struct Reader {
    pub way: Way,
    pub output: usize,
    pub is_inverted: bool,
}

pub struct Search<'a, 'b> {
    pub bench: &'a mut Bench<'b>,
    pub inputs: &'a [Line],
    pub outputs: &'a [Line],
    pub writers: Vec<Way>,
    pub readers: Vec<Reader>,
    /// The low bits of an address that the model ignores, as it does if it counts bytes.
    pub ignored_bits: usize,
    pub(super) rng: ChaCha8Rng,
}

/// The line that has `drive` in a way that has been cut down.
pub fn line_with(way: &Way, drive: Drive) -> Option<usize> {
    way.iter().position(|&each| each == drive)
}

impl<'a, 'b> Search<'a, 'b> {
    /// `None` if nothing that is written comes back.
    pub fn run(bench: &'a mut Bench<'b>, inputs: &'a [Line], outputs: &'a [Line]) -> Result<Option<Self>> {
        let rng = ChaCha8Rng::seed_from_u64(0);
        let mut search =
            Self { bench, inputs, outputs, writers: Vec::new(), readers: Vec::new(), ignored_bits: 0, rng };
        if !search.first()? {
            return Ok(None);
        }
        let width = search.width();
        for output in (0..outputs.len()).filter(|&output| outputs[output].width() == width) {
            search.further_reader(output)?;
        }
        for data in (0..inputs.len()).filter(|&data| inputs[data].width() == width) {
            search.further_writer(data)?;
        }
        Ok(Some(search))
    }

    pub fn width(&self) -> usize {
        self.outputs[self.readers[0].output].width()
    }

    pub(super) fn tick(&self, way: &Way, address: u64, data: &Word) -> Tick {
        let mut tick = self.bench.all_low();
        let is_set = |number: u64, bit: usize| bit < 64 && number >> bit & 1 == 1;
        for (line, drive) in self.inputs.iter().zip(way) {
            for (bit, &place) in line.places.iter().enumerate() {
                tick.pulses[place] = *drive == Drive::Clock;
                tick.levels[place] = match *drive {
                    Drive::Level(level) => level,
                    Drive::Number(number) => is_set(number, bit),
                    Drive::Clock => true,
                    Drive::Address => is_set(address << self.ignored_bits, bit),
                    Drive::Data => bit < data.width() && data.bit(bit),
                    Drive::OneBit(only, level) => (bit == only) == level,
                };
            }
        }
        tick
    }

    /// Makes these writes, each with its word's address and its data, and then reads word `read`. Gives each output's word.
    pub fn write_and_read(
        &mut self,
        writes: &[(&Way, u64, &Word)],
        reader: &Way,
        read: u64,
    ) -> Result<Vec<Option<Word>>> {
        let mut ticks = writes
            .iter()
            .flat_map(|&(way, address, data)| vec![self.tick(way, address, data); WRITE_CLOCKS])
            .collect_vec();
        ticks.extend(vec![self.tick(reader, read, writes[writes.len() - 1].2); READ_CLOCKS]);
        self.outputs_after(ticks)
    }

    pub(super) fn outputs_after(&mut self, ticks: Vec<Tick>) -> Result<Vec<Option<Word>>> {
        let last = self.bench.run(&ticks)?.and_then(|mut samples| samples.pop());
        let word = |line: &Line| line.places.iter().map(|&place| last.as_ref()?[place]).collect();
        Ok(self.outputs.iter().map(word).collect())
    }

    /// The outputs of this `width` that give back what `writer` writes, each with whether it inverts.
    pub(super) fn answering(
        &mut self,
        writer: &Way,
        reader: &Way,
        width: usize,
    ) -> Result<Vec<(usize, bool)>> {
        let mut left = iproduct!(0..self.outputs.len(), [false, true]).collect_vec();
        let mut word = Word::from_fn(width, |_| self.rng.random());
        // Word 1 gets each value in turn, and word 2 its inverse.  Both are read back.
        for round in 0..8 {
            word =
                if round == 4 { Word::from_fn(width, |_| self.rng.random()) } else { word.inverted_if(true) };
            let inverse = word.clone().inverted_if(true);
            let both = [(writer, 1, &word), (writer, 2, &inverse)];
            let [first, second] = if round & 2 == 0 { both } else { [both[1], both[0]] };
            let seen = self.write_and_read(&[first, second], reader, first.1)?;
            left.retain(|&(output, is_inverted)| {
                seen[output] == Some(first.2.clone().inverted_if(is_inverted))
            });
            if !left.is_empty() {
                let seen = self.outputs_after(vec![self.tick(reader, second.1, first.2); READ_CLOCKS])?;
                left.retain(|&(output, is_inverted)| {
                    seen[output] == Some(second.2.clone().inverted_if(is_inverted))
                });
            }
            if left.is_empty() {
                break;
            }
        }
        Ok(left)
    }

    /// Whether what `writer` writes comes back through `reader`.
    pub fn works(&mut self, writer: &Way, reader: &Reader) -> Result<bool> {
        let width = self.outputs[reader.output].width();
        Ok(self.answering(writer, &reader.way, width)?.contains(&(reader.output, reader.is_inverted)))
    }

    /// What `line` gets in a write and in a read, for words and addresses of these `widths`. With the chance of
    /// `trust` that is what its name suggests, and with that of `calm` a pin of no known name stands still.
    pub(super) fn draw(
        &mut self,
        line: &Line,
        [data, address]: [usize; 2],
        [trust, calm]: [f64; 2],
    ) -> [Drive; 2] {
        use Drive::*;
        let rng = &mut self.rng;
        if let Some((signal, inverted)) = line.named.filter(|_| rng.random_bool(trust)) {
            return match signal.function {
                Function::Clk => [Clock; 2],
                Function::Addr => [Address; 2],
                Function::Wdata => [Data; 2],
                Function::En => [!inverted, inverted != rng.random_bool(0.7)].map(Level),
                Function::We | Function::LaneWe => [!inverted, inverted].map(Level),
                Function::Re => [inverted, !inverted].map(Level),
                _ => [Level(!inverted); 2],
            };
        }
        let is_bus =
            [(address, Address), (data, Data)].into_iter().filter(|&(width, _)| width == line.width());
        if let Some(&(_, bus)) = is_bus
            .collect_vec()
            .choose(rng)
            .filter(|_| rng.random_bool(if line.width() > 1 { 0.8 } else { 0.3 }))
        {
            return [bus; 2];
        }
        match rng.random_range(0..10u8) {
            _ if line.named.is_none() && rng.random_bool(calm) => [Level(line.rest()); 2],
            0..3 if line.width() == 1 && (line.named.is_none() || trust == 0.0) => [Clock; 2],
            0..3 if (2..=4).contains(&line.width()) => {
                [Number(rng.random_range(1..(1 << line.width()) - 1)); 2]
            }
            0..5 => [Level(rng.random()); 2],
            _ => [Level(rng.random()), Level(rng.random())],
        }
    }

    /// `way` with a steady level on every line with which it still `works`. Another port is then at word 0, out of the way.
    pub(super) fn cut_down(
        &mut self,
        mut way: Way,
        works: impl Fn(&mut Self, &Way) -> Result<bool>,
    ) -> Result<Way> {
        let order = |drive: Drive| {
            [Drive::Address, Drive::Data, Drive::Clock].iter().position(|&kind| kind == drive).unwrap_or(3)
        };
        let varying = (0..way.len())
            .filter(|&line| !matches!(way[line], Drive::Level(_)))
            .sorted_by_key(|&line| order(way[line]));
        for line in varying {
            let given = way[line];
            for drive in [Drive::Level(false), Drive::Level(true), given] {
                way[line] = drive;
                if drive == given || works(self, &way)? {
                    break;
                }
            }
        }
        Ok(way)
    }

    /// A way like `known` in which another line has the address, and some lines are drawn anew.
    fn variation(&mut self, known: &Way, is_write: bool) -> Way {
        let own = line_with(known, Drive::Address).expect("it has an address");
        let fitting = (0..known.len())
            .filter(|&line| self.inputs[line].width() == self.inputs[own].width())
            .collect_vec();
        let address = *fitting.choose(&mut self.rng).expect("its own fits");
        let [trust, share] =
            [[0.0, 0.8], [0.3, 0.9]].map(|chances| chances[usize::from(self.rng.random::<bool>())]);
        let is_bus = |line: usize| {
            self.writers
                .iter()
                .chain(self.readers.iter().map(|reader| &reader.way))
                .any(|way| matches!(way[line], Drive::Address | Drive::Data))
        };
        let buses = (0..known.len()).map(is_bus).collect_vec();
        let drive = |(line, drive): (usize, &Drive)| match drive {
            _ if line == address => Drive::Address,
            _ if buses[line] => Drive::Level(false),
            // Whatever the known port needs may be needed by all.
            Drive::Clock | Drive::Number(_) => *drive,
            _ if !self.rng.random_bool(share) => *drive,
            _ => match self.draw(&self.inputs[line], [0, 0], [trust, 0.0])[usize::from(!is_write)] {
                Drive::Address | Drive::Data | Drive::Number(_) => Drive::Level(false),
                drawn => drawn,
            },
        };
        known.iter().enumerate().map(drive).collect()
    }

    fn further_reader(&mut self, output: usize) -> Result<()> {
        let (writer, known, width) = (self.writers[0].clone(), self.readers[0].clone(), self.width());
        for _ in 0..if output == known.output { 0 } else { FURTHER_TRIALS } {
            let way = self.variation(&known.way, false);
            if let Some(&(_, is_inverted)) =
                self.answering(&writer, &way, width)?.iter().find(|found| found.0 == output)
            {
                let way = self.cut_down(way, |search, way| {
                    search.works(&writer, &Reader { way: way.clone(), output, is_inverted })
                })?;
                let is_new = self
                    .readers
                    .iter()
                    .all(|other| line_with(&other.way, Drive::Address) != line_with(&way, Drive::Address));
                self.readers.extend(is_new.then_some(Reader { way, output, is_inverted }));
                break;
            }
        }
        Ok(())
    }

    fn further_writer(&mut self, data: usize) -> Result<()> {
        let (known, reader) = (self.writers[0].clone(), self.readers[0].clone());
        let ways = self.writers.iter().chain(self.readers.iter().map(|reader| &reader.way));
        let is_taken = ways.map(|way| way[data]).any(|drive| !matches!(drive, Drive::Level(_)));
        for _ in 0..if is_taken { 0 } else { 2 * FURTHER_TRIALS } {
            let mut way = self.variation(&known, true);
            way[data] = Drive::Data;
            let address = line_with(&way, Drive::Address);
            let is_new = address.is_some()
                && self.writers.iter().all(|other| line_with(other, Drive::Address) != address);
            if is_new && self.works(&way, &reader)? {
                let way = self.cut_down(way, |search, way| search.works(way, &reader))?;
                self.writers.push(way);
                break;
            }
        }
        Ok(())
    }
}
