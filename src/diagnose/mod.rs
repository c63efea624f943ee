//! From a log of failing reads to cells of the array, to shapes, and to the fault classes that fit.

mod array;
mod causes;
mod clusters;
mod log;
pub mod page;
pub mod report;
mod shapes;
mod tally;

pub use log::{BusAddresses, LinePattern, Log, bus_address};

use crate::base::error::{Error, Result};

use crate::config::{Config, Key};
use crate::design::chip::Chip;
use crate::design::{Bist, Design, MemoryTest};
use crate::march::{March, Overlay};
use crate::memory::{Allocation, MAX_REPAIR};
use array::{BadWord, CellArray};
use causes::{CLASSIFIED, Sightings};
use itertools::Itertools;
use log::{LogColumn, LogLine};
use shapes::Shapes;
use std::collections::HashMap;
use std::collections::btree_map::{BTreeMap, Entry};
use tally::{FailingRead, Tally};

/// With more failing cells than this, only the first cells and shapes are listed, unless all are asked for.
pub const MAX_LISTED: u64 = 1 << 22;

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

/// What a log tells of one memory.
pub struct Diagnosed {
    tested: TestedMemory,
    tally: Tally,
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
    /// The most cells and shapes that are listed for each memory.
    listed: usize,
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

    /// The test, if the log has the places of its reads and they are those of this test.
    fn followed(&self, tally: &Tally) -> Option<&MemoryTest> {
        self.memory_test.as_ref().ok().filter(|_| tally.has_element && tally.stray.is_none())
    }

    /// All but the fault classes. So many shapes are `listed`.
    fn examine(self, mut tally: Tally, listed: usize, warnings: &mut Vec<String>) -> Diagnosed {
        let words = tally.take_words(&self);
        let obstacle = match &self.memory_test {
            _ if !tally.has_element => None,
            Err(error) => Some(error.cause()),
            Ok(memory_test) => tally.stray.as_ref().map(|place| {
                format!(
                    "{} has no read at {place}; if another test was loaded, name it with --march",
                    memory_test.march.titled()
                )
            }),
        };
        let of = self.name.as_ref().map_or(String::new(), |name| format!(" for {name}"));
        warnings.extend(obstacle.map(|why| format!("no fault class is given{of}: {why}")));
        let pins = causes::address_pins(&self.array, &words, &tally, self.followed(&tally));
        let shapes = shapes::shapes(&self.array, &words, pins, listed);
        let cure = (!words.is_empty()).then(|| self.cure(&words)).flatten();
        Diagnosed { cure, tested: self, tally, words, shapes, classes: Vec::new() }
    }
}

/// Goes through the log once more, for the reads at which one cell of each of the first shapes fails.
fn classify(
    log: &Log,
    all: &mut BTreeMap<usize, Diagnosed>,
    mut memory: impl FnMut(&LogLine<'_>) -> Result<Option<usize>>,
) -> Result<()> {
    let mut watched = HashMap::<usize, Sightings>::new();
    for (&number, found) in all.iter().filter(|(_, found)| found.tested.followed(&found.tally).is_some()) {
        let (array, cells) = (&found.tested.array, watched.entry(number).or_default());
        for shape in found.shapes.list.iter().take(CLASSIFIED) {
            let (physical, bit) = array.word_at(shape.sample.0, shape.sample.1);
            cells.entry(array.address(physical)).or_default().entry(bit).or_default();
        }
    }
    if watched.is_empty() {
        return Ok(());
    }
    log.each(|line| {
        let Some((number, cells)) =
            memory(line)?.and_then(|number| Some((number, watched.get_mut(&number)?)))
        else {
            return Ok(());
        };
        let Diagnosed { tested, tally, .. } = &all[&number];
        if let Some(bits) = cells.get_mut(&line.address(tested.array.memory.depth)?) {
            let read = FailingRead::new(line, &tested.array.memory)?;
            let place = tested.followed(tally).and_then(|memory_test| tested.place(memory_test, &read));
            bits.iter_mut()
                .filter(|(bit, _)| read.bits.bit(**bit))
                .for_each(|(_, places)| places.extend(place));
        }
        Ok(())
    })?;
    for (number, Diagnosed { tested, tally, shapes, classes, .. }) in all {
        if let Some(memory_test) = tested.followed(tally) {
            *classes = tested.classes(memory_test, &shapes.list, tally, &watched[number]);
        }
    }
    Ok(())
}

impl Examination {
    pub fn of_design(
        log: &Log,
        config: &Config,
        design: &Design,
        loaded: Loaded<'_>,
        lists_all: bool,
    ) -> Result<Self> {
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
        Self::new(log, Some(0), lists_all, only, |_| TestedMemory::new(config, design, loaded))
    }

    /// `meant` is the memory of a log that names none, and the only one that is examined.
    pub fn of_chip(
        log: &Log,
        config: &Config,
        chip: &Chip,
        meant: Option<usize>,
        loaded: Loaded<'_>,
        lists_all: bool,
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
        Self::new(log, meant, lists_all, memory, |number| TestedMemory::in_chip(config, chip, number, loaded))
    }

    /// `memory` gives the number of a line's memory, unless the line is to be passed over.
    fn new(
        log: &Log,
        meant: Option<usize>,
        lists_all: bool,
        mut memory: impl FnMut(&LogLine<'_>) -> Result<Option<usize>>,
        tested: impl Fn(usize) -> Result<TestedMemory>,
    ) -> Result<Self> {
        let mut all: BTreeMap<_, _> = meant
            .map(|number| Ok((number, (tested(number)?, Tally::default()))))
            .into_iter()
            .collect::<Result<_>>()?;
        let (mut blank, mut is_padded) = (0, false);
        let passed_over = log.each(|line| {
            let Some(number) = memory(line)? else { return Ok(()) };
            let (tested, tally) = match all.entry(number) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert((tested(number)?, Tally::default())),
            };
            let read = FailingRead::new(line, &tested.array.memory)?;
            is_padded |= line.is_padded();
            if read.bits.is_zero() {
                blank += 1
            } else {
                tally.take(&read, tested)
            }
            Ok(())
        })?;
        let mut warnings = Vec::from_iter(passed_over);
        warnings.extend(
            (blank > 0).then(|| format!("{blank} of the lines have no wrong bit, and are passed over")),
        );
        warnings.extend(is_padded.then(|| {
            "numbers that begin with 0 are read as decimal; if they are hex, put 0x before them".to_owned()
        }));
        let cells: u64 = all.values().map(|(_, tally)| tally.cells()).sum();
        let listed = if lists_all || cells <= MAX_LISTED { usize::MAX } else { CLASSIFIED };
        let examine = |(number, (tested, tally)): (usize, (TestedMemory, Tally))| {
            (number, tested.examine(tally, listed, &mut warnings))
        };
        let mut all = all.into_iter().map(examine).collect();
        classify(log, &mut all, memory)?;
        Ok(Self { log: log.name().to_owned(), memories: all.into_values().collect(), listed, warnings })
    }
}
