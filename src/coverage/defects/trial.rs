//! Takes a memory with one defect through some accesses, and judges the reads as the BIST does.

use super::accesses::{AccessKind, PlannedStep, PortAccess};
use crate::base::word::Word;
use crate::coverage::reads::{Known, Prediction};
use crate::design::MemoryTest;
use crate::fault::{Defect, DefectiveMemory};
use itertools::Itertools;

/// The contents of at most so many words are varied on their own.
const MOST_VARIED: usize = 5;

pub struct DefectTrial<'a> {
    pub memory_test: &'a MemoryTest,
    pub steps: &'a [PlannedStep],
    /// The words that the defect touches. Any other is good, and only leaves its data on the outputs.
    pub words: &'a [u64],
}

impl DefectTrial<'_> {
    /// The bits in which some read is wrong: once for each way in which the words may begin and, if the defect minds
    /// that, in which the output may behave during a write.
    pub fn wrong_bits<'a>(&'a self, defect: &'a Defect) -> impl Iterator<Item = Word> + 'a {
        self.runs(defect, self.memory_test.width)
    }

    /// As [`Self::wrong_bits`], but each run ends once `enough` bits have been wrong.
    fn runs<'a>(&'a self, defect: &'a Defect, enough: usize) -> impl Iterator<Item = Word> + 'a {
        let mut varied = self.words.to_vec();
        if self.memory_test.march.is_transparent() {
            varied.extend(self.steps.iter().filter_map(|step| match step {
                PlannedStep::PortAccess(access) => Some(access.address),
                PlannedStep::Others { .. } => None,
            }));
            varied = varied.into_iter().unique().collect();
        }
        let outputs: &[bool] =
            if matches!(defect, Defect::OpenCells { .. }) { &[false, true] } else { &[false] };
        let scenarios = itertools::iproduct!(0..1u32 << varied.len().min(MOST_VARIED), outputs);
        scenarios.map(move |(values, &follows_writes)| {
            let contents = |address: u64| {
                let place = varied.iter().position(|&word| word == address).unwrap_or(0);
                Word::solid(self.memory_test.width, values >> (place % MOST_VARIED) & 1 == 1)
            };
            let grain = self.memory_test.mask.map_or(self.memory_test.width, |mask| mask.grain);
            self.run(DefectiveMemory::new(defect.clone(), follows_writes, grain), &contents, enough)
        })
    }

    /// Whether some read is wrong, come what may.
    pub fn detects(&self, defect: &Defect) -> bool {
        self.runs(defect, 1).all(|bits| !bits.is_zero())
    }

    fn run(&self, mut memory: DefectiveMemory, contents: &dyn Fn(u64) -> Word, enough: usize) -> Word {
        let (memory_test, ports) = (self.memory_test, self.memory_test.ports);
        let mut wrong = Word::solid(memory_test.width, false);
        let limbs = wrong.limbs().len();
        // What the checker knows of each word, 64 bits at a time.
        let mut checked = vec![vec![Known::default(); limbs]; self.words.len()];
        let mut predictions = (0..limbs).map(|_| Prediction::default()).collect_vec();
        for step in self.steps {
            let access = match step {
                PlannedStep::PortAccess(access) => access,
                PlannedStep::Others { has_reads } => {
                    if *has_reads || memory.follows_writes {
                        memory.outputs.clear();
                    }
                    continue;
                }
            };
            let &PortAccess { address, turn, ref kind, ref data } = access;
            let Some(place) = self.words.iter().position(|&word| word == address) else {
                self.pass_by(&mut memory, access, contents);
                continue;
            };
            let known = &mut checked[place];
            let written = || {
                data.clone()
                    .xor(&Word::from_limbs(memory_test.width, known.iter().map(|value| value.original)))
            };
            match kind {
                AccessKind::Write { mask } => {
                    memory.write(ports.writer_in(turn), address, &written(), mask, contents)
                }
                AccessKind::DisabledWrite { mask } => (0..ports.writers())
                    .for_each(|port| memory.write_disabled(port, address, &written(), mask, contents)),
                &AccessKind::Read { check, opens, again } => {
                    let mut answers = ports.readers_in(turn).map(|port| memory.read(port, address, contents));
                    let first = answers.next().expect("some port reads");
                    // A second port has to agree with the first.
                    wrong = answers.fold(wrong, |wrong, second| wrong.or(&second.xor(&first)));
                    let plain = first.xor(data);
                    let judged = itertools::izip!(known, plain.limbs(), &mut predictions).map(
                        |(known, &plain, prediction)| known.judge(check, opens, again, plain, prediction),
                    );
                    wrong = wrong.or(&Word::from_limbs(memory_test.width, judged));
                    if wrong.weight() >= enough {
                        break;
                    }
                }
            }
        }
        wrong
    }

    /// An access to a good word.
    fn pass_by(&self, memory: &mut DefectiveMemory, access: &PortAccess, contents: &dyn Fn(u64) -> Word) {
        let mut word = access.data.clone();
        if self.memory_test.march.is_transparent() {
            word = word.xor(&contents(access.address));
        }
        let ports = self.memory_test.ports;
        match access.kind {
            AccessKind::Read { .. } => {
                memory.outputs.extend(ports.readers_in(access.turn).map(|port| (port, word.clone())))
            }
            AccessKind::Write { .. } if memory.follows_writes => {
                _ = memory.outputs.insert(ports.writer_in(access.turn), word)
            }
            _ => {}
        }
    }
}
