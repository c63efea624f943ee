//! A whole test through the JTAG data register, with waits that are long enough in place of polling.

use crate::address::circuit::OrderWords;
use crate::address::matrix::float;
use crate::design::Bist;
use crate::design::chip::registers::{
    CONTROL, FAILED, MATRIX_DATA, MATRIX_WRITE, PAUSE, PROGRAM, READY, Register, SELECT, STATUS, TESTED,
    WINDOW,
};
use crate::design::chip::{Chip, Controller};
use itertools::Itertools;

/// The edges of each clock that a request and its answer need, with room to spare.
pub const CROSSING: f64 = 8.0;
/// The clocks that a pattern allows the fuses for each answer.
const FUSE_WAIT: usize = 64;
/// The bits `done` and `fail` of the status.
const DONE: u32 = 0b010;
const FAIL: u32 = 0b100;
/// The bits of the data register.
pub const SCAN_BITS: usize = 44;

pub struct Session<'a> {
    pub chip: &'a Chip,
    /// The name of a pattern or a procedure for it.
    pub name: &'static str,
    /// What it does, as the beginning of a sentence.
    pub purpose: String,
    pub scans: Vec<Scan>,
}

/// One pass through the data register, and the wait after it. It makes a request, and checks the answer to the one before.
pub struct Scan {
    pub purpose: String,
    pub request: u64,
    pub answer: u64,
    pub mask: u64,
    pub ticks: u32,
    pub seconds: f64,
}

/// Another test for some of the memories of one controller.
pub struct Loading<'a> {
    pub controller: &'a Controller,
    pub memories: Vec<usize>,
    /// The controller's BIST with that test.
    pub bist: &'a Bist,
    pub order: Option<&'a OrderWords>,
}

/// An access to a register: its offset, whether it is written, and the value that is written or expected.
type RegisterAccess = (u32, bool, u32);

/// A step of the schedule: its clocks, and its pauses by handshake.
type StepLength = (f64, usize);

/// A step in which a repair may take so many `tests`. A resume does no harm if no test is paused.
fn lengths((clocks, handshakes): StepLength, tests: usize, chip: &Chip) -> Vec<StepLength> {
    let rest = if tests > 1 { chip.repairs().map(|(.., repair)| repair.rest).max().unwrap_or(0) } else { 0 };
    let clocks = clocks + f64::from(rest);
    vec![(clocks, handshakes * tests), (clocks * (tests - 1) as f64, 0)]
}

impl Scan {
    /// One that waits for the fuses to be loaded, and for the longest power-on test.
    fn awaiting_the_memories(chip: &Chip) -> Self {
        let of_test =
            chip.options.power_on_test.then(|| float(&chip.worst_cycles().unwrap_or_else(|| chip.cycles())));
        let nanoseconds = (1.01 * of_test.unwrap_or(0.0) + chip.load_clocks(FUSE_WAIT) as f64 + CROSSING)
            * chip.periods.clk;
        let (ticks, seconds) = (ticks(chip, nanoseconds), 1.01e-9 * nanoseconds);
        Self { purpose: "Wait for memories_ready".to_owned(), request: 0, answer: 0, mask: 0, ticks, seconds }
    }

    pub fn data(&self) -> u32 {
        (self.request >> 2) as u32
    }
}

impl<'a> Session<'a> {
    pub fn of_every_memory(chip: &'a Chip) -> Self {
        let steps = chip
            .steps()
            .iter()
            .flat_map(|step| lengths((float(&step.clocks), step.handshakes), step.most_tests, chip))
            .collect_vec();
        let purpose = format!("Tests every memory of {}", chip.top());
        Self::new(chip, purpose, Vec::new(), &(0..chip.memories.len()).collect_vec(), &steps)
    }

    pub fn of_loading(chip: &'a Chip, loading: &Loading<'_>) -> Self {
        let Loading { controller, memories, bist, order } = loading;
        let mut writes = vec![(WINDOW, true, memories[0] as u32)];
        writes
            .extend((PROGRAM..).step_by(4).zip(bist.test_words()).map(|(offset, word)| (offset, true, word)));
        for order in order.iter() {
            for (row, word) in order.words.iter().enumerate() {
                let parts = 0..order.word_bits.div_ceil(32) as u32;
                writes.extend(parts.map(|part| (MATRIX_DATA + 4 * part, true, (word >> (32 * part)) as u32)));
                writes.push((MATRIX_WRITE, true, 1 << 31 | row as u32));
            }
        }
        let of_step = float(&controller.step_clocks_of(bist));
        let handshakes = if controller.shakes_hands() { bist.program.pauses() } else { 0 };
        let length = |step| {
            let is_used = memories.iter().any(|&number| chip.memories[number].step == step);
            let tests = controller.repairs().map(|repair| repair.spares.most_tests()).max().unwrap_or(1);
            if is_used {
                lengths((of_step + f64::from(chip.rest), handshakes), tests, chip)
            } else {
                vec![(CROSSING, 0)]
            }
        };
        let names = memories.iter().map(|&number| &chip.memories[number].name).join(", ");
        let purpose =
            format!("Loads {} into {}, tests {names},", bist.test_name().unwrap_or("a test"), chip.top());
        let steps = (0..chip.steps().len()).flat_map(length).collect_vec();
        Self { name: "run_loaded_test", ..Self::new(chip, purpose, writes, memories, &steps) }
    }

    fn new(
        chip: &'a Chip,
        purpose: String,
        mut accesses: Vec<RegisterAccess>,
        chosen: &[usize],
        steps: &[StepLength],
    ) -> Self {
        // The waits after the start and after each resume: each lasts until the next pause, or to the end.
        let (mut waits, mut clocks) = (Vec::new(), 0.0);
        for &(step_clocks, handshakes) in steps {
            clocks += 1.01 * step_clocks;
            for _ in 0..handshakes {
                waits.push(clocks * chip.periods.clk + chip.periods.pause);
                clocks = 1.01 * step_clocks;
            }
        }
        waits.push(clocks * chip.periods.clk);

        let mut selection = vec![0; chip.memories.len().div_ceil(32)];
        chosen.iter().for_each(|number| selection[number / 32] |= 1 << (number % 32));
        let words = |base: u32| (base..).step_by(4).zip(selection.iter().copied());
        accesses.extend(words(SELECT).map(|(offset, bits)| (offset, true, bits)));
        accesses.push((CONTROL, true, 1));
        accesses.extend(std::iter::repeat_n((PAUSE, true, 1), waits.len() - 1));
        accesses.extend(words(FAILED).map(|(offset, _)| (offset, false, 0)));
        accesses.extend(words(TESTED).map(|(offset, bits)| (offset, false, bits)));
        let ready = if chip.options.boots() { READY } else { 0 };
        accesses.push((STATUS, false, DONE | ready));
        accesses.splice(..0, chip.options.boots().then_some((STATUS, false, READY)));
        let mut scans = scans(chip, &accesses, &waits);
        scans.splice(..0, chip.options.boots().then(|| Scan::awaiting_the_memories(chip)));
        Self { chip, name: "test_memories", purpose, scans }
    }
}

fn ticks(chip: &Chip, nanoseconds: f64) -> u32 {
    (nanoseconds / chip.periods.tck + CROSSING).min(i32::MAX.into()) as u32
}

fn scans(chip: &Chip, accesses: &[RegisterAccess], waits: &[f64]) -> Vec<Scan> {
    let registers = chip.registers();
    let name = |offset| {
        registers
            .iter()
            .filter(|register: &&Register| register.offset == offset)
            .map(|register| &register.name)
            .join("")
    };
    let (mut scans, mut due, mut waits) = (Vec::new(), (0, 0, String::new()), waits.iter());
    for access in accesses.iter().copied().map(Some).chain([None]) {
        let wait = access.filter(|access| [CONTROL, PAUSE].contains(&access.0)).and_then(|_| waits.next());
        let nanoseconds = CROSSING * chip.periods.clk + wait.unwrap_or(&0.0);
        let (request, purpose) =
            access.map_or((0, "Make no request".to_owned()), |(offset, writes, value)| {
                let request =
                    u64::from(offset / 4) << 34 | u64::from(value) << 2 | u64::from(writes) << 1 | 1;
                (request, format!("{} {}", if writes { "Write" } else { "Read" }, name(offset)))
            });
        let ticks = ticks(chip, nanoseconds);
        let (answer, mask, seconds) = (due.0, due.1, 1.01e-9 * nanoseconds);
        scans.push(Scan { purpose: purpose + &due.2, request, answer, mask, ticks, seconds });
        due = match access {
            // There may be the verdict of a power-on test.
            Some((STATUS, false, READY)) => (
                u64::from(READY) << 2 | 1,
                ((1 << 34) - 1) & !(u64::from(DONE | FAIL) << 2),
                "; the memories must be ready, with no error".to_owned(),
            ),
            Some((offset, false, value)) => {
                (u64::from(value) << 2 | 1, (1 << 34) - 1, format!("; {} must be {value:#x}", name(offset)))
            }
            _ => (1, 0b11, String::new()),
        };
    }
    scans
}
