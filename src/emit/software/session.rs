//! A whole test through the JTAG data register, with waits that are long enough in place of polling.

use crate::address::circuit::OrderWords;
use crate::address::matrix::float;
use crate::design::Bist;
use crate::design::chip::registers::{
    BURN, CONTROL, DONE, FAIL, FAILED, FORCE_FAIL, KEEP_CONTENTS, MATRIX_DATA, MATRIX_WRITE, PAUSE, PROGRAM,
    READY, Register, SELECT, START, STATUS, TESTED, WINDOW,
};
use crate::design::chip::{Chip, Controller, Step};
use itertools::Itertools;

/// The edges of each clock that a request and its answer need, with room to spare.
pub const CROSSING: f64 = 8.0;
/// The clocks that a pattern allows the fuses for each answer.
const FUSE_WAIT: usize = 64;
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

    /// The data of the answer as PDL has it, with an x for each bit that is not checked.
    pub fn answered_data(&self) -> String {
        let (data, mask) = ((self.answer >> 2) as u32, (self.mask >> 2) as u32);
        let digit = |bit: u32| {
            if mask >> bit & 1 == 0 {
                'x'
            } else if data >> bit & 1 == 1 {
                '1'
            } else {
                '0'
            }
        };
        if mask == u32::MAX {
            format!("{data:#010x}")
        } else {
            format!("0b{}", (0..32).rev().map(digit).format(""))
        }
    }

    pub fn data(&self) -> u32 {
        (self.request >> 2) as u32
    }
}

impl<'a> Session<'a> {
    /// Those that `generate` writes, each with what follows the chip's name in the names of its files.
    pub fn all(chip: &'a Chip) -> Vec<(&'static str, Self)> {
        let mut all = vec![("", Self::of_every_memory(chip))];
        all.extend(chip.has_field_tests().then(|| ("_in_field", Self::in_the_field(chip))));
        all.extend(chip.options.self_check.then(|| ("_self_check", Self::of_self_check(chip))));
        all.extend(chip.options.fuse_words.map(|words| ("_burn", Self::of_burn(chip, words))));
        all
    }

    fn of_every_memory(chip: &'a Chip) -> Self {
        let steps = chip
            .steps()
            .iter()
            .flat_map(|step| lengths((float(&step.clocks), step.handshakes), step.most_tests, chip))
            .collect_vec();
        let purpose = format!("Tests every memory of {}", chip.top());
        Self::new(chip, purpose, Vec::new(), (&(0..chip.memories.len()).collect_vec(), START), &steps)
    }

    fn in_the_field(chip: &'a Chip) -> Self {
        let in_field = chip.in_the_field();
        let steps = chip
            .field_steps()
            .iter()
            .zip(in_field.steps())
            .map(|(clocks, step)| (float(clocks), step.handshakes))
            .collect_vec();
        let purpose = format!("Tests the memories of {} that can keep their contents", chip.top());
        let chosen = chip.keepers().into_iter().positions(|keeps| keeps).collect_vec();
        Self {
            name: "test_in_the_field",
            ..Self::new(chip, purpose, Vec::new(), (&chosen, START | KEEP_CONTENTS), &steps)
        }
    }

    fn of_self_check(chip: &'a Chip) -> Self {
        let tests = |step: &Step<'_>| {
            step.members.iter().map(|member| chip.bist_of(member).most_forced_tests()).max().unwrap_or(1)
        };
        let steps = chip
            .steps()
            .iter()
            .flat_map(|step| vec![(float(&step.clocks) + f64::from(chip.rest), step.handshakes); tests(step)])
            .collect_vec();
        let purpose = format!("Forces the test of every memory of {} to fail,", chip.top());
        Self {
            name: "check_the_comparators",
            ..Self::new(
                chip,
                purpose,
                Vec::new(),
                (&(0..chip.memories.len()).collect_vec(), START | FORCE_FAIL),
                &steps,
            )
        }
    }

    /// It follows a test with no reset in between, and allows for a write to every word.
    fn of_burn(chip: &'a Chip, words: usize) -> Self {
        let reading = (2 * chip.fuse_layout().pieces.len() + 3) * (chip.load_clocks(FUSE_WAIT) + 16);
        let wait = reading as f64 * chip.periods.clk + words as f64 * chip.periods.burn;
        let accesses = [(CONTROL, true, BURN), (STATUS, false, READY)];
        let purpose = format!("Burns the repairs of {} into its fuses", chip.top());
        Self { chip, name: "burn_repairs", purpose, scans: scans(chip, &accesses, &[wait]) }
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
        Self { name: "run_loaded_test", ..Self::new(chip, purpose, writes, (memories, START), &steps) }
    }

    /// A test of the `chosen` memories, which these bits of `control` start, after the first `accesses`.
    fn new(
        chip: &'a Chip,
        purpose: String,
        mut accesses: Vec<RegisterAccess>,
        (chosen, control): (&[usize], u32),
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
        accesses.push((CONTROL, true, control));
        let must_fail = control & FORCE_FAIL != 0;
        accesses.extend(std::iter::repeat_n((PAUSE, true, 1), waits.len() - 1));
        accesses
            .extend(words(FAILED).map(|(offset, bits)| (offset, false, if must_fail { bits } else { 0 })));
        accesses.extend(words(TESTED).map(|(offset, bits)| (offset, false, bits)));
        let ready = if chip.options.boots() { READY } else { 0 };
        accesses.push((STATUS, false, DONE | ready | if must_fail { FAIL } else { 0 }));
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
