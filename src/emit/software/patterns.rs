//! A session as SVF for a cable, as STIL for a tester, and as PDL for an IEEE 1687 network.

use super::session::{SCAN_BITS, Scan, Session};
use crate::base::word::Word;
use crate::design::chip::Chip;
use crate::system::Jtag;
use askama::Template;

const IDENTIFY: u64 = 0b0001;
const ACCESS: u64 = 0b1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PatternFormat {
    Svf,
    Stil,
    Pdl,
}

#[derive(Template)]
#[template(path = "flow/test.svf")]
struct Svf<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    session: &'a Session<'a>,
    /// The commands that put the other TAPs in BYPASS, each with its length and its bits.
    padding: Vec<(&'static str, usize, String)>,
}

#[derive(Template)]
#[template(path = "flow/test.stil")]
struct Stil<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    session: &'a Session<'a>,
    /// The period of a vector, and the times in it of the strobe and of the edges of `tck`, in ps.
    times: [u64; 4],
    passes: Vec<ShiftPass>,
}

/// The way from Run-Test/Idle through a register and back.
struct ShiftPass {
    purpose: String,
    /// For each vector: `tms`, `tdi` and `tdo`.
    vectors: Vec<String>,
    ticks: u32,
}

#[derive(Template)]
#[template(path = "flow/test.pdl")]
struct Pdl<'a> {
    stamp: &'a str,
    chip: &'a Chip,
    session: &'a Session<'a>,
    module: String,
}

#[derive(Template)]
#[template(path = "flow/client.icl")]
struct Icl<'a> {
    stamp: &'a str,
    module: String,
}

impl PatternFormat {
    pub const ALL: [Self; 3] = [Self::Svf, Self::Stil, Self::Pdl];

    pub fn suffix(self) -> &'static str {
        [".svf", ".stil", ".pdl"][self as usize]
    }

    pub fn needs(self) -> Jtag {
        if self == Self::Pdl { Jtag::Ijtag } else { Jtag::Tap }
    }

    pub fn text(self, stamp: &str, session: &Session<'_>) -> String {
        let chip = session.chip;
        match self {
            Self::Svf => format!("{}\n", Svf { stamp, chip, session, padding: padding(chip) }),
            Self::Stil => {
                let times =
                    [100, 40, 50, 95].map(|percent| (chip.periods.tck * 10.0 * f64::from(percent)) as u64);
                format!("{}\n", Stil { stamp, chip, session, times, passes: passes(session) })
            }
            Self::Pdl => format!("{}\n", Pdl { stamp, chip, session, module: client(chip) }),
        }
    }
}

/// The module that has the JTAG ports.
fn client(chip: &Chip) -> String {
    if chip.options.collars { chip.hub() } else { chip.top() }
}

pub fn icl(stamp: &str, chip: &Chip) -> String {
    format!("{}\n", Icl { stamp, module: client(chip) })
}

/// A header is shifted first, so it goes to the TAPs that are nearer to the cable's TDO.
fn padding(chip: &Chip) -> Vec<(&'static str, usize, String)> {
    let (before, after) = (&chip.chain.before, &chip.chain.after);
    let all = [
        ("HIR", after.iter().sum(), true),
        ("TIR", before.iter().sum(), true),
        ("HDR", after.len(), false),
        ("TDR", before.len(), false),
    ];
    let needed = all.into_iter().filter(|&(_, length, _)| length > 0);
    needed.map(|(command, length, bit)| (command, length, Word::solid(length, bit).hex())).collect()
}

fn passes(session: &Session<'_>) -> Vec<ShiftPass> {
    let chain = &session.chip.chain;
    let pass = |is_instruction: bool, length: usize, scan: &Scan| {
        let others = |taps: &[usize]| {
            std::iter::repeat_n(
                (is_instruction, 'X'),
                if is_instruction { taps.iter().sum() } else { taps.len() },
            )
        };
        let own = (0..length).map(|bit| {
            let [sent, level, is_checked] =
                [scan.request, scan.answer, scan.mask].map(|bits| bits >> bit & 1 == 1);
            (sent, if is_checked { ['L', 'H'][usize::from(level)] } else { 'X' })
        });
        let bits: Vec<_> = others(&chain.after).chain(own).chain(others(&chain.before)).collect();
        let shifts = bits
            .iter()
            .enumerate()
            .map(|(at, &(sent, seen))| format!("{}{}{seen}", u8::from(at + 1 == bits.len()), u8::from(sent)));
        let moves = |modes: &'static str| modes.chars().map(|mode| format!("{mode}0X"));
        let vectors =
            moves(if is_instruction { "1100" } else { "100" }).chain(shifts).chain(moves("10")).collect();
        ShiftPass { purpose: scan.purpose.clone(), vectors, ticks: scan.ticks }
    };
    let plain = |purpose: &str, request, answer, mask| Scan {
        purpose: purpose.to_owned(),
        request,
        answer,
        mask,
        ticks: 0,
        seconds: 0.0,
    };
    let opening = [
        pass(true, 4, &plain("Choose IDCODE", IDENTIFY, 1, 0xf)),
        pass(false, 32, &plain("Check it", 0, session.chip.options.idcode.into(), u32::MAX.into())),
        pass(true, 4, &plain("Choose the data register", ACCESS, 1, 0xf)),
    ];
    opening.into_iter().chain(session.scans.iter().map(|scan| pass(false, SCAN_BITS, scan))).collect()
}
