//! The registers for whoever drives them: a C header, SystemRDL, a table, and an SVF file.

use crate::address::matrix::float;
use crate::design::chip::Chip;
use crate::design::chip::registers::{CONTROL, FAILED, FieldAccess, PAUSE, Register, SELECT, STATUS, TESTED};
use askama::Template;

/// The edges of each clock that a request and its answer need, with room to spare.
const CROSSING: f64 = 8.0;

#[derive(Template)]
#[template(path = "flow/registers.h")]
struct Header<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    registers: &'a [Register],
    prefix: String,
}

#[derive(Template)]
#[template(path = "flow/registers.rdl")]
struct Rdl<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    registers: &'a [Register],
}

#[derive(Template)]
#[template(path = "flow/registers.md")]
struct RegisterTable<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    registers: &'a [Register],
}

#[derive(Template)]
#[template(path = "flow/test.svf")]
struct Svf<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    scans: Vec<Scan>,
}

/// One pass through the data register, and the wait after it.
struct Scan {
    purpose: String,
    request: u64,
    answer: u64,
    mask: u64,
    ticks: u32,
    seconds: f64,
}

/// Each file's suffix and text.
pub fn views(stamp: &str, chip: &Chip) -> [(&'static str, String); 3] {
    let registers = &chip.registers();
    [
        (
            "_registers.h",
            format!("{}\n", Header { stamp, chip, registers, prefix: chip.name.to_uppercase() }),
        ),
        ("_registers.rdl", format!("{}\n", Rdl { stamp, chip, registers })),
        ("_registers.md", format!("{}\n", RegisterTable { stamp, chip, registers })),
    ]
}

pub fn svf(stamp: &str, chip: &Chip) -> String {
    let registers = chip.registers();
    let words = |base: u32| registers.iter().filter(move |register| register.offset & !0x1ff == base);
    let at = |offset: u32| registers.iter().filter(move |register| register.offset == offset);
    let all = |register: &Register| register.fields[0].mask();
    // The waits after the start and after each resume: each lasts until the next pause, or to the end.
    let (mut waits, mut clocks) = (Vec::new(), 0.0);
    for step in chip.steps() {
        clocks += 1.01 * float(&step.clocks);
        for _ in 0..step.handshakes {
            waits.push(clocks * chip.periods.clk + chip.periods.pause);
            clocks = 1.01 * float(&step.clocks);
        }
    }
    waits.push(clocks * chip.periods.clk);
    let resumes = at(PAUSE).flat_map(|register| std::iter::repeat_n((register, true, 1), waits.len() - 1));
    // Each access: the register, whether it is written, and the value that is written or expected.
    let accesses = words(SELECT)
        .map(|register| (register, true, all(register)))
        .chain(at(CONTROL).map(|register| (register, true, 1)))
        .chain(resumes)
        .chain(words(FAILED).map(|register| (register, false, 0)))
        .chain(words(TESTED).map(|register| (register, false, all(register))))
        .chain(at(STATUS).map(|register| (register, false, 0b010)));
    let (mut scans, mut due, mut waits) = (Vec::new(), (0, 0, String::new()), waits.iter());
    for access in accesses.map(Some).chain([None]) {
        let wait =
            access.filter(|access| [CONTROL, PAUSE].contains(&access.0.offset)).and_then(|_| waits.next());
        let nanoseconds = CROSSING * chip.periods.clk + wait.unwrap_or(&0.0);
        let (request, purpose) =
            access.map_or((0, "Make no request".to_owned()), |(register, writes, value)| {
                let request =
                    u64::from(register.offset / 4) << 34 | u64::from(value) << 2 | u64::from(writes) << 1 | 1;
                (request, format!("{} {}", if writes { "Write" } else { "Read" }, register.name))
            });
        let ticks = (nanoseconds / chip.periods.tck + CROSSING).min(i32::MAX.into()) as u32;
        scans.push(Scan {
            purpose: purpose + &due.2,
            request,
            answer: due.0,
            mask: due.1,
            ticks,
            seconds: 1.01e-9 * nanoseconds,
        });
        due = match access {
            Some((register, false, value)) => {
                (u64::from(value) << 2 | 1, (1 << 34) - 1, format!("; {} must be {value:#x}", register.name))
            }
            _ => (1, 0b11, String::new()),
        };
    }
    format!("{}\n", Svf { stamp, chip, scans })
}
