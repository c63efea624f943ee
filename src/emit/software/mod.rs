//! The registers for whoever drives them: their descriptions, two drivers, and patterns for JTAG.

mod driver;
mod patterns;
mod session;

pub use patterns::PatternFormat;
pub use session::{Loading, Session};

use super::repair::RepairMacros;
use crate::design::chip::Chip;
use crate::design::chip::registers::{FieldAccess, Register};
use crate::system::Jtag;
use askama::Template;

#[derive(Template)]
#[template(path = "flow/registers.h")]
struct Header<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    registers: &'a [Register],
    prefix: String,
    repairs: RepairMacros<'a>,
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

/// Each file's suffix and text, for a chip that has registers.
pub fn files(stamp: &str, chip: &Chip) -> Vec<(String, String)> {
    let registers = &chip.registers();
    let mut files = vec![
        (
            "_registers.h",
            format!(
                "{}\n",
                Header {
                    stamp,
                    chip,
                    registers,
                    prefix: chip.name.to_uppercase(),
                    repairs: RepairMacros::of_chip(chip)
                }
            ),
        ),
        ("_registers.rdl", format!("{}\n", Rdl { stamp, chip, registers })),
        ("_registers.md", format!("{}\n", RegisterTable { stamp, chip, registers })),
    ];
    files.extend(driver::files(stamp, chip));
    files.extend((chip.options.jtag == Jtag::Ijtag).then(|| (".icl", patterns::icl(stamp, chip))));
    let formats = PatternFormat::ALL.into_iter().filter(|format| format.needs() == chip.options.jtag);
    let sessions = Session::all(chip);
    let patterns = itertools::iproduct!(&sessions, formats)
        .map(|((name, session), format)| (format!("{name}{}", format.suffix()), format.text(stamp, session)));
    files.into_iter().map(|(suffix, text)| (suffix.to_owned(), text)).chain(patterns).collect()
}
