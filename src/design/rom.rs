//! The signature of a ROM, and the faults that it is sure to show.
//!
//! The signature is the remainder of all the bits that are read, as one polynomial, by a primitive polynomial whose
//! period is longer than that. So, as in the guard of a transparent test, no one or two wrong bits cancel, nor a
//! run of them in one word, in two words or in every word. What a stuck pin gets wrong depends on the contents, so
//! each of those faults is tried, and a polynomial that would let one cancel is passed over.

use super::Order;
use crate::base::error::Result;
use crate::base::gf2::bits_for;
use crate::base::gf2::support;
use crate::base::source::Source;
use crate::base::word::Word;
use crate::config::{Config, Key};
use crate::march::Polynomial;
use crate::memory::{Contents, Holder, MAX_CONTENTS_MEBIBYTES, Memory, loading_formats};
use itertools::{Itertools, iproduct};

/// The addresses of a pass are gone through one by one.
const MAX_ROWS: usize = 26;

#[derive(Debug, PartialEq)]
pub struct Rom {
    pub words: Vec<Word>,
    pub polynomial: Polynomial,
    pub signature: u128,
    /// The toggles of the read data in one test.
    pub toggles: usize,
    /// Each class of faults that was tried, with those of its cases that change a word. The signature shows them all.
    pub faults: Vec<(&'static str, usize)>,
}

/// Divides words of one width by a polynomial of degree 32.
struct Divider {
    taps: u32,
    /// What each value of each byte of a remainder becomes while a word of zeros follows.
    carried: [[u32; 256]; 4],
}

impl Divider {
    fn new(polynomial: Polynomial, width: usize) -> Self {
        let mut divider = Self { taps: polynomial.taps as u32, carried: [[0; 256]; 4] };
        let images: [u32; 32] =
            std::array::from_fn(|bit| divider.extended(1 << bit, std::iter::repeat_n(false, width)));
        divider.carried = std::array::from_fn(|byte| {
            std::array::from_fn(|value| {
                support(value as u64).fold(0, |sum, bit| sum ^ images[8 * byte + bit])
            })
        });
        divider
    }

    fn extended(&self, sum: u32, bits: impl Iterator<Item = bool>) -> u32 {
        bits.fold(sum, |sum, bit| (sum << 1 | u32::from(bit)) ^ ((sum >> 31) * self.taps))
    }

    /// The signature of words that have these remainders.
    fn signature(&self, remainders: impl Iterator<Item = u32>) -> u32 {
        let carry = |sum: u32| {
            sum.to_le_bytes()
                .iter()
                .zip(&self.carried)
                .fold(0, |sum, (&byte, table)| sum ^ table[usize::from(byte)])
        };
        remainders.fold(0, |sum, remainder| carry(sum) ^ remainder)
    }
}

impl Rom {
    /// The ROM that `config` describes, if its memory is one.
    pub(super) fn new(config: &Config, memory: &Memory, order: &Order) -> Result<Option<Self>> {
        let refuse = |key, cause: &str, remedy: &str| Err(config.error(&[key], cause).help(remedy));
        let path = match (&config.contents, memory.ports.is_rom()) {
            (None, false) => return Ok(None),
            (Some(_), false) => {
                return refuse(
                    Key::MemoryContents,
                    "only a ROM has contents",
                    "set port_type = \"rom\", or remove them",
                );
            }
            (None, true) => {
                return refuse(
                    Key::MemoryPortType,
                    "the ROM has no contents to be compared with",
                    "set memory.contents to the file with its words",
                );
            }
            (Some(_), true)
                if order.matrix.height() > MAX_ROWS
                    || memory.depth * memory.width as u128 >= u32::MAX.into() =>
            {
                return refuse(
                    Key::MemoryDepth,
                    "a ROM may have a pass of at most 2^26 positions, and under 2^32 bits",
                    "split it, or give V fewer rows",
                );
            }
            (Some(path), true) => path,
        };
        let source = Source::read_up_to(
            MAX_CONTENTS_MEBIBYTES,
            path,
            "set memory.contents to the file with the ROM's words",
        )?;
        let loaded_as = || {
            let models = config.instance.model.iter().filter_map(|model| std::fs::read(model).ok());
            let text = models.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).join("\n");
            let name = path.file_name()?.to_str()?;
            loading_formats(&Source::new(String::new(), &text), name).into_iter().all_equal_value().ok()
        };
        let words = Contents::new(source, memory.depth, memory.width, &Holder::ROM)
            .read(config.contents_format, loaded_as)?;
        let matrix = &order.matrix;
        let star = matrix
            .star()
            .into_iter()
            .zip(matrix.dependent_rows())
            .filter(|row| !row.1)
            .map(|row| row.0)
            .collect_vec();
        let addresses = (0..1 << star.len())
            .map(|position| support(position).fold(order.start, |address, bit| address ^ star[bit]));
        let read = addresses
            .filter(|&address| u128::from(address) < memory.depth)
            .map(|address| address as usize)
            .collect_vec();
        let found = Polynomial::FOR_ROMS
            .into_iter()
            .find_map(|polynomial| Some((polynomial, judge(polynomial, &words, &read)?)));
        let Some((polynomial, (signature, faults))) = found else {
            return refuse(
                Key::MemoryContents,
                "with these contents, a stuck pin would cancel in every signature that bistgen has",
                "choose another address order",
            );
        };
        let distance =
            |(&a, &b): (&usize, &usize)| words[a].clone().xor(&words[b]).bits().filter(|&bit| bit).count();
        let toggles = read.iter().tuple_windows().map(distance).sum();
        Ok(Some(Self { words, polynomial, signature: signature.into(), toggles, faults }))
    }
}

/// The signature of the words at the addresses `read`, and the faults that it shows; `None` if one cancels.
fn judge(
    polynomial: Polynomial,
    words: &[Word],
    read: &[usize],
) -> Option<(u32, Vec<(&'static str, usize)>)> {
    let (width, bits) = (words[0].width(), bits_for(words.len() as u128));
    let divider = Divider::new(polynomial, width);
    let remainders = words.iter().map(|word| divider.extended(0, word.bits().rev())).collect_vec();
    let signature_of =
        |remainder: &dyn Fn(usize) -> u32| divider.signature(read.iter().map(|&address| remainder(address)));
    let signature = signature_of(&|address| remainders[address]);
    // Each case says whether it changes a word, and whether it changes the signature.
    let data_pins = iproduct!(0..width, [false, true]).map(|(bit, level)| {
        let is_wrong = |address: usize| words[address].bit(bit) != level;
        (read.iter().copied().any(is_wrong), signature_of(&|address| is_wrong(address).into()) != 0)
    });
    let address_pins = iproduct!(0..bits, [false, true]).map(|(bit, level)| {
        let met = |address: usize| {
            Some(address & !(1 << bit) | usize::from(level) << bit)
                .filter(|&met| met < words.len())
                .unwrap_or(address)
        };
        (
            read.iter().any(|&address| words[met(address)] != words[address]),
            signature_of(&|address| remainders[met(address)]) != signature,
        )
    });
    let dead = [false, true].map(|level| {
        let solid = Word::solid(width, level);
        let remainder = divider.extended(0, solid.bits());
        (read.iter().any(|&address| words[address] != solid), signature_of(&|_| remainder) != signature)
    });
    let classes = [
        ("stuck data pin", data_pins.collect_vec()),
        ("stuck address pin", address_pins.collect()),
        ("dead ROM", dead.to_vec()),
    ];
    let counted = classes.into_iter().map(|(name, cases)| {
        cases
            .iter()
            .all(|(changes, shows)| changes == shows)
            .then(|| (name, cases.iter().filter(|case| case.0).count()))
    });
    let cells = Some(("stuck cell", read.len() * width));
    Some((signature, std::iter::once(cells).chain(counted).collect::<Option<_>>()?))
}
