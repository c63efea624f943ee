//! From a log of failing reads to cells of the array, to shapes, and to the fault classes that fit.

mod array;
mod causes;
mod log;
pub mod page;
pub mod report;
mod shapes;

pub use log::Log;

use crate::base::error::{Error, Result};
use crate::base::word::Word;
use crate::base::words::counted;
use crate::config::{Config, Key};
use crate::design::chip::Chip;
use crate::design::{Bist, Design, MemoryTest};
use crate::march::{March, Overlay};
use crate::memory::{Allocation, MAX_REPAIR};
use array::{BadWord, CellArray};
use itertools::Itertools;
use log::{LogColumn, LogLine};
use shapes::Shapes;
use std::collections::hash_map::{Entry, HashMap};

/// A memory and the test that was run on it.
pub struct TestedMemory {
    /// Its name in a chip.
    name: Option<String>,
    array: CellArray,
    bist: Bist,
    /// What the fault simulator needs, or why it cannot follow this test.
    memory_test: Result<MemoryTest>,
    /// For each run as the log counts them, the memory's own; empty if the two agree.
    phases: Vec<Option<usize>>,
    /// The column selects that need a spare column each; 1 if a spare replaces its data bit in every word.
    selects: u64,
}

/// The test that was loaded in place of the config's, and the stripes over it.
pub type Loaded<'a> = (Option<&'a March>, Overlay);

pub struct FailingRead {
    address: u64,
    bits: Word,
    run: Option<usize>,
    element: Option<usize>,
    op: Option<usize>,
}

/// What a log tells of one memory.
pub struct Diagnosed {
    tested: TestedMemory,
    reads: usize,
    /// In the order of their physical addresses.
    words: Vec<BadWord>,
    shapes: Shapes,
    /// Those that fit each of the first shapes; none if the log does not tell.
    classes: Vec<Vec<String>>,
    /// If the memory has spares that a repair could use: the fewest that cover its failures, if any do.
    cure: Option<Option<Allocation>>,
}

/// What a log tells of all.
pub struct Examination {
    log: String,
    memories: Vec<Diagnosed>,
    pub warnings: Vec<String>,
}

impl TestedMemory {
    fn new(config: &Config, design: &Design, (march, overlay): Loaded<'_>) -> Result<Self> {
        let Some(bist) = &design.bist else {
            return Err(config
                .error(&[Key::Memory], "a log is of a memory, and the config has none")
                .help("add [memory], with its depth and width"));
        };

        let bist = match &bist.engine {
            Some(_) => bist.loaded(march, overlay, &design.order),
            None if overlay == Overlay::Solid && march.is_none_or(|march| *march == bist.tests[0]) => {
                bist.clone()
            }
            None => {
                let error =
                    config.error(&[Key::March], "the test is fixed, so no other can have been loaded");
                return Err(error.help("leave out --march and --background"));
            }
        };
        let memory_test = MemoryTest::new(config, &design.order).map(|mut memory_test| {
            memory_test.march = bist.march.clone();
            memory_test.skips_additions = bist.skips_additions;
            memory_test
                .runs
                .iter_mut()
                .zip(&bist.runs)
                .for_each(|(run, of_run)| run.background = of_run.background.clone());
            memory_test
        });
        Ok(Self {
            name: None,
            array: CellArray::new(config, bist.memory, design.matrix().bits())?,
            selects: if config.instance.steering().is_physical { bist.memory.column_mux } else { 1 },
            bist,
            memory_test,
            phases: Vec::new(),
        })
    }

    fn in_chip(config: &Config, chip: &Chip, number: usize, loaded: Loaded<'_>) -> Result<Self> {
        let member = &chip.memories[number];
        let tested = Self::new(&chip.config_of(member, config), chip.design_of(member), loaded);
        let tested = tested.map_err(|error| error.after(&format!("memory {}", member.name)))?;
        let phases = chip.collar_of(member).phases.clone();
        Ok(Self { name: Some(member.name.clone()), phases, ..tested })
    }

    fn read(&self, line: &LogLine<'_>) -> Result<FailingRead> {
        let (memory, address, bits) =
            (&self.array.memory, line.number(LogColumn::Address)?, line.number(LogColumn::Bits)?);
        let remedy = "check that the config is that of the memory which was tested";
        let inside = u64::try_from(&address).ok().filter(|&address| u128::from(address) < memory.depth);
        Ok(FailingRead {
            address: inside.ok_or_else(|| {
                line.error(
                    &format!("address {address} is past the {} words of the memory", memory.depth),
                    remedy,
                )
            })?,
            bits: Word::from_number(memory.width, &bits).ok_or_else(|| {
                line.error(
                    &format!(
                        "bit {} fails, and a word has {}",
                        bits.bits() - 1,
                        counted(memory.width, "bit")
                    ),
                    remedy,
                )
            })?,
            run: line.count(LogColumn::Run)?,
            element: line.count(LogColumn::Element)?,
            op: line.count(LogColumn::Op)?,
        })
    }

    fn cure(&self, words: &[BadWord]) -> Option<Option<Allocation>> {
        let (array, memory) = (&self.array, &self.array.memory);
        let [rows, columns] =
            [memory.spare_rows as usize, memory.spare_columns].map(|count| count.min(MAX_REPAIR));
        let row = |words: &[BadWord]| {
            let mut columns = vec![false; memory.width * self.selects as usize];
            for word in words {
                let first = (word.physical % self.selects) as usize * memory.width;
                word.bits.ones().for_each(|bit| columns[first + bit] = true);
            }
            (array.row(words[0].physical), columns.into_iter().collect())
        };
        let failures = words.chunk_by(|a, b| array.row(a.physical) == array.row(b.physical)).map(row);
        (rows + columns > 0)
            .then(|| Allocation::least(&failures.collect_vec(), [rows, columns], memory.segments))
    }

    fn examine(self, mut reads: Vec<FailingRead>, warnings: &mut Vec<String>) -> Diagnosed {
        reads.sort_by_key(|read| read.address);
        let word = |reads: &[FailingRead]| BadWord {
            physical: self.array.layout.physical(reads[0].address),
            bits: reads.iter().fold(reads[0].bits.clone(), |bits, read| bits.or(&read.bits)),
        };
        let words = reads
            .chunk_by(|a, b| a.address == b.address)
            .map(word)
            .sorted_by_key(|word| word.physical)
            .collect_vec();
        let has_places = reads.first().is_some_and(|read| read.element.is_some());
        let obstacle = match &self.memory_test {
            _ if !has_places => None,
            Err(error) => Some(error.cause()),
            Ok(memory_test) => {
                reads.iter().find(|read| self.place(memory_test, read).is_none()).map(|read| {
                    let parts = [("run", read.run), ("element", read.element), ("op", read.op)];
                    let place = parts
                        .iter()
                        .filter_map(|(name, number)| Some(format!("{name} {}", (*number)?)))
                        .join(", ");
                    format!(
                        "{} has no read at {place}; if another test was loaded, name it with --march",
                        memory_test.march.titled()
                    )
                })
            }
        };
        let memory_test =
            if has_places && obstacle.is_none() { self.memory_test.as_ref().ok() } else { None };
        let of = self.name.as_ref().map_or(String::new(), |name| format!(" for {name}"));
        warnings.extend(obstacle.map(|why| format!("no fault class is given{of}: {why}")));
        let shapes = shapes::shapes(
            &self.array,
            &words,
            causes::address_pins(&self.array, &words, &reads, memory_test),
        );
        let classes = memory_test
            .map(|memory_test| self.classes(memory_test, &shapes.list, &reads))
            .unwrap_or_default();
        let cure = (!words.is_empty()).then(|| self.cure(&words)).flatten();
        Diagnosed { cure, tested: self, reads: reads.len(), words, shapes, classes }
    }
}

impl Examination {
    pub fn of_design(log: &Log, config: &Config, design: &Design, loaded: Loaded<'_>) -> Result<Self> {
        let mut first = None;
        let only = |line: &LogLine<'_>| {
            let name = line.text(LogColumn::Memory);
            if first.get_or_insert_with(|| name.to_owned()) == name {
                return Ok(Some(0));
            }
            Err(line.error(
                "this is a second memory, and the config has one",
                "name the chip's config, or split the log",
            ))
        };
        Self::new(log, Some(0), only, |_| TestedMemory::new(config, design, loaded))
    }

    /// `meant` is the memory of a log that names none, and the only one that is examined.
    pub fn of_chip(
        log: &Log,
        config: &Config,
        chip: &Chip,
        meant: Option<usize>,
        loaded: Loaded<'_>,
    ) -> Result<Self> {
        let names = chip.memories.iter().map(|member| &member.name).take(20).join(", ");
        if meant.is_none() && !log.has(LogColumn::Memory) {
            let error =
                Error::input(format!("{} has no column memory, and the config has several", log.name()));
            return Err(error.help(format!("pass --memory with one of {names}")));
        }
        let numbers: HashMap<_, _> =
            chip.memories.iter().enumerate().map(|(at, member)| (member.name.to_lowercase(), at)).collect();
        let memory = |line: &LogLine<'_>| {
            if !log.has(LogColumn::Memory) {
                return Ok(meant);
            }
            let name = line.text(LogColumn::Memory);
            let number =
                numbers.get(&name.to_lowercase()).copied().or_else(|| line.count(LogColumn::Memory).ok()?);
            let number = number.filter(|&number| number < chip.memories.len());
            let number = number.ok_or_else(|| {
                line.error(
                    &format!("the config has no memory {name:?}"),
                    &format!("write its number, or one of {names}"),
                )
            })?;
            Ok(Some(number).filter(|&number| meant.is_none_or(|meant| meant == number)))
        };
        Self::new(log, meant, memory, |number| TestedMemory::in_chip(config, chip, number, loaded))
    }

    /// `memory` gives the number of a line's memory, unless the line is to be passed over.
    fn new(
        log: &Log,
        meant: Option<usize>,
        mut memory: impl FnMut(&LogLine<'_>) -> Result<Option<usize>>,
        tested: impl Fn(usize) -> Result<TestedMemory>,
    ) -> Result<Self> {
        let mut all: HashMap<_, _> = meant
            .map(|number| Ok((number, (tested(number)?, Vec::new()))))
            .into_iter()
            .collect::<Result<_>>()?;
        let (mut blank, mut is_padded) = (0, false);
        log.each(|line| {
            let Some(number) = memory(line)? else { return Ok(()) };
            let (tested, reads) = match all.entry(number) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert((tested(number)?, Vec::new())),
            };
            let read = tested.read(line)?;
            is_padded |= [LogColumn::Address, LogColumn::Bits].iter().any(|&column| {
                !log.is_hex(column) && matches!(line.text(column).as_bytes(), [b'0', b'0'..=b'9', ..])
            });
            blank += usize::from(read.bits.is_zero());
            reads.extend(Some(read).filter(|read| !read.bits.is_zero()));
            Ok(())
        })?;
        let mut warnings = Vec::new();
        warnings.extend(
            (blank > 0).then(|| format!("{blank} of the lines have no wrong bit, and are passed over")),
        );
        warnings.extend(is_padded.then(|| {
            "numbers that begin with 0 are read as decimal; if they are hex, put 0x before them".to_owned()
        }));
        let memories = all
            .into_iter()
            .sorted_by_key(|entry| entry.0)
            .map(|(_, (tested, reads))| tested.examine(reads, &mut warnings))
            .collect();
        Ok(Self { log: log.name().to_owned(), memories, warnings })
    }
}
