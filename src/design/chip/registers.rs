//! The one description of the registers. Their RTL, table, C header and SystemRDL all come from it.
//!
//! A register keeps its offset in every chip; one that a chip has no use for is left out.

use super::{Chip, Collar, Controller};
use crate::address::circuit::OrderWords;
use crate::march::{Diagnosis, Pause};
use itertools::Itertools;
use num_bigint::BigUint;

pub const CONTROL: u32 = 0x04;
pub const STATUS: u32 = 0x08;
pub const INTERRUPT: u32 = 0x0c;
pub const WINDOW: u32 = 0x10;
pub const FAIL_PLACE: u32 = 0x14;
pub const FAIL_RUN: u32 = 0x18;
pub const PAUSE: u32 = 0x1c;
pub const FAIL_ADDR: u32 = 0x20;
pub const MATRIX_DATA: u32 = 0x30;
pub const MATRIX_WRITE: u32 = 0x3c;
pub const MAP: u32 = 0x40;
pub const MAP_SKIP: u32 = 0x44;
pub const MAP_NEXT: u32 = 0x48;
pub const FUSES: u32 = 0x4c;
pub const REPAIR_WORD: u32 = 0x80;
pub const PROGRAM: u32 = 0x100;
pub const SELECT: u32 = 0x400;
pub const FAILED: u32 = 0x600;
pub const TESTED: u32 = 0x800;
pub const REPAIRED: u32 = 0xa00;
pub const FAIL_BITS: u32 = 0xc00;

/// Bits of `control`.
pub const START: u32 = 1;
pub const ABORT: u32 = 1 << 2;
pub const BURN: u32 = 1 << 3;
pub const KEEP_CONTENTS: u32 = 1 << 4;
pub const FORCE_FAIL: u32 = 1 << 5;
pub const SUSPEND: u32 = 1 << 6;

/// Bits of `status`.
pub const DONE: u32 = 1 << 1;
pub const FAIL: u32 = 1 << 2;
pub const PAUSED: u32 = 1 << 3;
pub const LOGGED: u32 = 1 << 6;
pub const READY: u32 = 1 << 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldAccess {
    /// The hardware drives it.
    Read,
    /// It reads as its reset value.
    Constant,
    ReadWrite,
    /// A write goes straight to another block, and it reads as zero.
    Write,
    /// Another block holds it, and a write goes straight there.
    Through,
    /// Writing 1 makes it high for a clock.
    Pulse,
    /// The hardware sets it, and writing 1 clears it.
    Flag,
}

#[derive(Clone, Debug)]
pub struct RegisterField {
    pub name: &'static str,
    pub low: usize,
    pub width: usize,
    pub access: FieldAccess,
    pub reset: u32,
    /// The wire that it is, from this bit on.
    pub wire: (&'static str, usize),
    pub meaning: String,
}

#[derive(Clone, Debug)]
pub struct Register {
    pub name: String,
    /// The register's offset in bytes.
    pub offset: u32,
    pub fields: Vec<RegisterField>,
}

impl FieldAccess {
    pub fn name(self) -> &'static str {
        match self {
            Self::Read | Self::Constant => "read",
            Self::ReadWrite | Self::Through => "read, write",
            Self::Write => "write",
            Self::Pulse => "write 1",
            Self::Flag => "read, write 1 to clear",
        }
    }
}

impl RegisterField {
    pub fn high(&self) -> usize {
        self.low + self.width - 1
    }

    pub fn mask(&self) -> u32 {
        (crate::base::gf2::ones(self.width) << self.low) as u32
    }
}

fn field(name: &'static str, low: usize, width: usize, access: FieldAccess, meaning: &str) -> RegisterField {
    RegisterField { name, low, width, access, reset: 0, wire: (name, 0), meaning: meaning.to_owned() }
}

/// As many registers as a wire of `width` bits needs.
fn spread(
    wire: &'static str,
    offset: u32,
    width: usize,
    access: FieldAccess,
    meaning: &str,
) -> Vec<Register> {
    let register = |word: usize| {
        let bits = (width - 32 * word).min(32);
        let meaning = format!("{meaning}; bits {} to {}", 32 * word, 32 * word + bits - 1);
        let reset = if wire == "select" { crate::base::gf2::ones(bits) as u32 } else { 0 };
        let value =
            RegisterField { wire: (wire, 32 * word), reset, ..field("value", 0, bits, access, &meaning) };
        Register { name: format!("{wire}{word}"), offset: offset + 4 * word as u32, fields: vec![value] }
    };
    (0..width.div_ceil(32)).map(register).collect()
}

impl Controller {
    pub fn diagnoses(&self) -> bool {
        self.bist().diagnosis != Diagnosis::None
    }

    /// Whether software can collect each of its failures.
    pub fn maps(&self) -> bool {
        self.bist().diagnosis == Diagnosis::Each
    }

    /// The failures that it has room for: the one that holds the test, and each read that may be on its way behind that.
    pub fn queued_failures(&self) -> usize {
        if self.maps() { 1 + self.collars.iter().map(Collar::round_trip).max().unwrap_or(0) } else { 1 }
    }

    /// Those that can be taken after a test at speed. From another clock only the first crosses then.
    pub fn kept_failures(&self) -> usize {
        if self.domain.is_some() { 1 } else { self.queued_failures() }
    }

    /// The width of a count of its failing reads, in any test that it can hold; at most 32.
    pub fn skip_bits(&self) -> usize {
        let (bist, matrix) = (self.bist(), self.design.matrix());
        let loaded = bist.engine.iter().map(|engine| matrix.length() * engine.capacity * bist.runs.len());
        let longest = bist.each_test().map(|test| test.cycles(matrix)).max().unwrap_or_default();
        (loaded.sum::<BigUint>() + longest).bits().min(32) as usize
    }

    pub fn shakes_hands(&self) -> bool {
        self.bist().pause == Some(Pause::Handshake)
    }

    /// The pauses by handshake in the test of one memory.
    pub fn handshakes(&self) -> usize {
        if self.shakes_hands() { self.bist().program.pauses() } else { 0 }
    }

    pub fn program(&self) -> Option<OrderWords> {
        self.design.is_programmable().then(|| OrderWords::new(self.design.matrix(), 0))
    }
}

impl Chip {
    /// The chip's registers, in the order of their offsets.
    pub fn registers(&self) -> Vec<Register> {
        use FieldAccess::*;
        let widest = |width: fn(&Controller) -> Option<usize>| {
            self.controllers.iter().filter_map(width).max().unwrap_or(0)
        };
        let address_bits = widest(|each| each.diagnoses().then(|| each.design.matrix().bits()));
        let data_bits = widest(|each| each.diagnoses().then(|| each.bist().memory.width));
        let word_bits = widest(|each| Some(each.program()?.word_bits));
        let (count, diagnoses, programs) = (self.memories.len(), data_bits > 0, word_bits > 0);
        let shakes_hands = self.controllers.iter().any(Controller::shakes_hands);
        let skip_bits = widest(|each| each.maps().then(|| each.skip_bits()));
        let (maps, test_words) = (skip_bits > 0, widest(|each| Some(each.bist().engine.as_ref()?.length())));
        let repair_bits = widest(|each| each.repairs().map(|repair| repair.spares.word_bits()).max());
        let has_fuses = self.options.fuse_words.is_some();
        let busy = if self.options.boots() {
            "A test, a burn or the work after a reset is under way"
        } else {
            "A test is running"
        };
        let test_word = |word: usize| Register {
            name: format!("program{word}"),
            offset: PROGRAM + 4 * word as u32,
            fields: vec![field(
                "value",
                0,
                32,
                Write,
                &format!("Word {word} of the test for the memory in the window; ignored while busy"),
            )],
        };
        let single = |is_there: bool, name: &str, offset, fields: &[RegisterField]| {
            Vec::from_iter(is_there.then(|| Register {
                name: name.to_owned(),
                offset,
                fields: fields.to_vec(),
            }))
        };
        let those = |fields: Vec<(bool, RegisterField)>| {
            fields.into_iter().filter_map(|(is_there, field)| is_there.then_some(field)).collect_vec()
        };
        let constant = |name, low, value: usize, meaning| RegisterField {
            reset: value as u32,
            ..field(name, low, 16, Constant, meaning)
        };
        let registers = [
            single(
                true,
                "info",
                0,
                &[
                    constant("memories", 0, count, "The number of memories"),
                    constant("steps", 16, self.steps().len(), "The number of steps"),
                ],
            ),
            single(
                true,
                "control",
                CONTROL,
                &those(vec![
                    (true, field("start", 0, 1, Pulse, "Tests the selected memories; ignored while busy")),
                    (true, field("irq_enable", 1, 1, ReadWrite, "Lets the interrupt raise irq")),
                    (self.options.abort, field("abort", 2, 1, Pulse, "Stops a running test")),
                    (
                        has_fuses,
                        field(
                            "burn",
                            3,
                            1,
                            Pulse,
                            "Adds to the fuses what they lack of the repairs; ignored while busy or locked",
                        ),
                    ),
                    (
                        self.has_field_tests(),
                        field("keep_contents", 4, 1, Pulse, "With start: the test keeps the contents"),
                    ),
                    (
                        self.options.self_check,
                        field("force_fail", 5, 1, Pulse, "With start: the test must fail"),
                    ),
                    (
                        self.has_online_tests(),
                        field(
                            "suspend",
                            6,
                            1,
                            ReadWrite,
                            "Online tests begin no further word until it is cleared",
                        ),
                    ),
                ]),
            ),
            single(
                true,
                "status",
                STATUS,
                &those(vec![
                    (true, field("busy", 0, 1, Read, busy)),
                    (true, field("done", 1, 1, Read, "The verdict is ready")),
                    (true, field("fail", 2, 1, Read, "A memory failed, or none was selected")),
                    (
                        shakes_hands,
                        field(
                            "paused",
                            3,
                            1,
                            Read,
                            "Every running test that pauses by handshake waits to be resumed",
                        ),
                    ),
                    (
                        self.options.stops(),
                        field("aborted", 4, 1, Read, "The test was stopped, which counts as a failure"),
                    ),
                    (self.options.lock, field("locked", 5, 1, Read, "test_enable is low")),
                    (
                        maps,
                        field(
                            "logged",
                            6,
                            1,
                            Read,
                            "The fail registers show a failure that is being collected",
                        ),
                    ),
                    (self.options.boots(), field("memories_ready", 7, 1, Read, "The memories may be used")),
                    (has_fuses, field("burning", 8, 1, Read, "A burn is under way")),
                    (
                        has_fuses,
                        field("fuse_error", 9, 1, Read, "The last burn has failed, or the fuses are damaged"),
                    ),
                ]),
            ),
            single(true, "interrupt", INTERRUPT, &[field("finished", 0, 1, Flag, "A test has ended")]),
            single(
                diagnoses || programs || test_words > 0 || repair_bits > 0,
                "window",
                WINDOW,
                &[field("memory", 0, 16, ReadWrite, "The memory that the fail and matrix registers are of")],
            ),
            single(
                diagnoses,
                "fail_place",
                FAIL_PLACE,
                &[
                    field("element", 0, 16, Read, "The element of the first failing read"),
                    field("operation", 16, 16, Read, "Its operation"),
                ],
            ),
            single(diagnoses, "fail_run", FAIL_RUN, &[field("run", 0, 16, Read, "Its run")]),
            single(
                shakes_hands,
                "pause",
                PAUSE,
                &[field("resume", 0, 1, Pulse, "Ends every pause by handshake that has begun")],
            ),
            spread("fail_addr", FAIL_ADDR, address_bits, Read, "Its address"),
            spread("matrix_data", MATRIX_DATA, word_bits, ReadWrite, "A row of V, or the start address"),
            single(
                programs,
                "matrix_write",
                MATRIX_WRITE,
                &[
                    field(
                        "row",
                        0,
                        16,
                        ReadWrite,
                        "The row to write; one past the last is the start address",
                    ),
                    field("store", 31, 1, Pulse, "Stores the data there; ignored while busy"),
                ],
            ),
            single(
                maps,
                "map",
                MAP,
                &[
                    field(
                        "collect",
                        0,
                        1,
                        ReadWrite,
                        "Keeps the failures of the memory in the window, and of no other of its controller",
                    ),
                    field("hold", 1, 1, ReadWrite, "Its test waits while a failure is not taken"),
                ],
            ),
            single(
                maps,
                "map_skip",
                MAP_SKIP,
                &[field("skip", 0, skip_bits, ReadWrite, "So many of its first failures are passed over")],
            ),
            single(maps, "map_next", MAP_NEXT, &[field("next", 0, 1, Pulse, "Takes the failure that shows")]),
            single(
                has_fuses,
                "fuses",
                FUSES,
                &[field("used", 0, 16, Read, "The words up to the last that is not blank")],
            ),
            spread(
                "repair_word",
                REPAIR_WORD,
                repair_bits,
                Through,
                "The repair of the memory in the window; a write is ignored while busy",
            ),
            (0..test_words).map(test_word).collect(),
            spread("select", SELECT, count, ReadWrite, "The memories that a start tests"),
            spread("failed", FAILED, count, Read, "The memories that failed"),
            spread("tested", TESTED, count, Read, "The memories whose test is over"),
            spread(
                "repaired",
                REPAIRED,
                if repair_bits > 0 { count } else { 0 },
                Read,
                "The memories that use a spare",
            ),
            spread("fail_bits", FAIL_BITS, data_bits, Read, "The wrong bits of the first failing read"),
        ];
        registers.into_iter().concat()
    }
}
