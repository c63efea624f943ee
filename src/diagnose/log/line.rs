//! The numbers on one line of a log.

use super::columns::{LogColumn, OfColumns};
use super::{FORM, Log};
use crate::base::error::{Error, Result};
use crate::base::typed::plain;
use crate::base::word::Word;
use crate::base::words::counted;
use num_bigint::BigUint;

pub const OTHER_MEMORY: &str = "check that the config is that of the memory which was tested";

/// One failing read.
pub struct LogLine<'a> {
    pub(super) log: &'a Log,
    /// From 0.
    pub(super) number: usize,
    pub(super) fields: OfColumns<&'a str>,
}

impl LogLine<'_> {
    pub fn error(&self, cause: &str, remedy: &str) -> Error {
        super::error(&self.log.text, self.number, cause, remedy)
    }

    /// It is empty if the log lacks the column.
    pub fn text(&self, column: LogColumn) -> &str {
        self.fields[column as usize].trim_matches(|c: char| c.is_whitespace() || c == '"')
    }

    fn number(&self, column: LogColumn) -> Result<BigUint> {
        self.number_in(column, self.text(column))
    }

    fn number_in(&self, column: LogColumn, text: &str) -> Result<BigUint> {
        let (name, is_hex) = (column.name(), self.log.is_hex(column));
        number(text, is_hex).or_else(|| number(plain(text).trim(), is_hex)).ok_or_else(|| {
            let lower = text.to_lowercase();
            let remedy = if text.is_empty() {
                return self.error(&format!("it has no {name}"), FORM);
            } else if lower.contains("e+") {
                "a spreadsheet has rounded it; export the log again, with the column as text"
            } else if lower.trim_start_matches("0x").contains(['x', 'z']) {
                "if these are unknown bits from a simulation, log them as ones of a column bits"
            } else if number(text, true).is_some() {
                "write it in decimal, or in hex after 0x; or put (hex) after the column's name, or :hex after that in --pattern"
            } else if column == LogColumn::Bits && text.contains(' ') {
                "write it in decimal with no separator, or in hex after 0x; a list of bits needs the name bit_numbers"
            } else {
                "write it in decimal with no separator, or in hex after 0x"
            };
            let start = text.chars().take(40).collect::<String>();
            self.error(&format!("{name} is {start:?}, which is not a whole number"), remedy)
        })
    }

    /// A number that counts runs, elements or operations; `None` if the log lacks the column.
    pub fn count(&self, column: LogColumn) -> Result<Option<usize>> {
        let number = self.log.has(column).then(|| self.number(column)).transpose()?;
        Ok(number.map(|number| number.try_into().unwrap_or(usize::MAX)))
    }

    /// Whether a number that is read as decimal begins with a zero, as one in hex would.
    pub fn is_padded(&self) -> bool {
        [LogColumn::Address, LogColumn::Bits, LogColumn::Expected, LogColumn::Actual].iter().any(|&column| {
            !self.log.is_hex(column) && matches!(self.text(column).as_bytes(), [b'0', b'0'..=b'9', ..])
        })
    }

    /// The word that failed, in a memory of `depth` words.
    pub fn address(&self, depth: u128) -> Result<u64> {
        let (logged, super::BusAddresses { base, stride }) =
            (self.number(LogColumn::Address)?, &self.log.bus);
        let offset =
            (logged >= *base).then(|| &logged - base).filter(|offset| offset % stride == BigUint::ZERO);
        let address = offset.ok_or_else(|| {
            self.error(&format!("address {logged:#x} is not that of a word"), "correct --base or --stride")
        })? / stride;
        u64::try_from(&address).ok().filter(|&address| u128::from(address) < depth).ok_or_else(|| {
            let remedy = format!("{OTHER_MEMORY}; for the addresses of a bus, give --base and --stride");
            self.error(&format!("address {address} is past the {depth} words of the memory"), &remedy)
        })
    }

    /// The bits that failed, in a word of this `width`.
    pub fn wrong_bits(&self, width: usize) -> Result<Word> {
        let too_wide = |what: String| {
            self.error(&format!("{what}, and a word has {}", counted(width, "bit")), OTHER_MEMORY)
        };
        let word = |column: LogColumn| {
            let number = self.number(column)?;
            Word::from_number(width, &number).ok_or_else(|| match column {
                LogColumn::Bits => too_wide(format!("bit {} fails", number.bits() - 1)),
                _ => too_wide(format!("{} has {} bits", column.name(), number.bits())),
            })
        };
        if self.log.has(LogColumn::Bits) {
            return word(LogColumn::Bits);
        } else if self.log.has(LogColumn::Expected) && self.log.has(LogColumn::Actual) {
            return Ok(word(LogColumn::Expected)?.xor(&word(LogColumn::Actual)?));
        }
        let bit = |text: &str| {
            let bit = self.number_in(LogColumn::BitNumbers, text)?;
            usize::try_from(&bit)
                .ok()
                .filter(|&bit| bit < width)
                .ok_or_else(|| too_wide(format!("bit {bit} fails")))
        };
        let list =
            plain(self.text(LogColumn::BitNumbers)).split('-').map(str::trim).collect::<Vec<_>>().join("-");
        if list.is_empty() {
            return Err(
                self.error("it has no bit_numbers", "list the wrong bits, or leave out a read that is right")
            );
        }
        let mut wrong = Word::solid(width, false);
        for item in list
            .split(|c: char| c.is_whitespace() || ",;|/+&[](){}".contains(c))
            .filter(|item| !item.is_empty())
        {
            let (first, last) = item.split_once(['-', ':']).unwrap_or((item, item));
            let (first, last) = (bit(first)?, bit(last)?);
            wrong = (first.min(last)..=first.max(last)).fold(wrong, |wrong, bit| wrong.with_bit(bit, true));
        }
        Ok(wrong)
    }
}

/// Decimal, perhaps with `.0` after it; or hex or binary, as C or Verilog write them. With `is_hex`, bare digits are hex.
pub(super) fn number(text: &str, is_hex: bool) -> Option<BigUint> {
    let sized = text.split_once('\'').filter(|(size, _)| size.bytes().all(|digit| digit.is_ascii_digit()));
    let based = text.strip_prefix('0').or(sized.map(|(_, rest)| rest)).and_then(|rest| {
        match rest.split_at_checked(1)? {
            ("x" | "X" | "h" | "H", digits) => Some((digits, 16)),
            ("b" | "B", digits) if !is_hex || sized.is_some() => Some((digits, 2)),
            _ => None,
        }
    });
    let whole =
        || [".0", ",0", ".00", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    let (digits, radix) = based.unwrap_or_else(|| (whole(), if is_hex { 16 } else { 10 }));
    BigUint::parse_bytes(digits.as_bytes(), radix)
}
