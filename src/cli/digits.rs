//! Prints many numbers fast.

/// How `sequence` spells an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Binary, zero-padded
    Bin,
    /// Hexadecimal, zero-padded
    Hex,
    /// Decimal
    Dec,
}

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

impl Format {
    /// Replaces `text` with one line for each address of `bits` bits.
    pub fn lines(self, addresses: &[u64], bits: usize, text: &mut Vec<u8>) {
        match self {
            Self::Bin => padded::<8>(addresses, bits, text, |top| binary((top >> 56) as u8)),
            Self::Hex => padded::<32>(addresses, bits.div_ceil(4), text, |top| hex((top >> 32) as u32)),
            Self::Dec => {
                text.clear();
                let mut buffer = itoa::Buffer::new();
                for &address in addresses {
                    text.extend_from_slice(buffer.format(address).as_bytes());
                    text.push(b'\n');
                }
            }
        }
    }
}

/// Writes `digits` digits a line, eight at a time; `spell` makes them of the
/// top `BITS` bits. What spills past a line's end is overwritten by the next.
fn padded<const BITS: usize>(
    addresses: &[u64],
    digits: usize,
    text: &mut Vec<u8>,
    spell: impl Fn(u64) -> u64,
) {
    let line = digits + 1;
    text.resize(addresses.len() * line + 8, 0);
    for (n, &address) in addresses.iter().enumerate() {
        let out = &mut text[n * line..][..line + 7];
        let mut top = address << (64 - digits * BITS / 8);
        for eight in out.chunks_exact_mut(8).take(digits.div_ceil(8)) {
            eight.copy_from_slice(&spell(top).to_be_bytes());
            top <<= BITS;
        }
        out[digits] = b'\n';
    }
    text.truncate(addresses.len() * line);
}

/// Eight bits as eight characters.
fn binary(byte: u8) -> u64 {
    let own_bit = (u64::from(byte) * EACH_BYTE) & 0x8040_2010_0804_0201;
    ((own_bit + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE) + u64::from(b'0') * EACH_BYTE
}

/// Eight nibbles as eight characters.
fn hex(word: u32) -> u64 {
    let mut nibbles = u64::from(word);
    nibbles = (nibbles | nibbles << 16) & 0x0000_ffff_0000_ffff;
    nibbles = (nibbles | nibbles << 8) & 0x00ff_00ff_00ff_00ff;
    nibbles = (nibbles | nibbles << 4) & (0x0f * EACH_BYTE);
    let is_letter = (nibbles + 6 * EACH_BYTE) >> 4 & EACH_BYTE;
    nibbles + u64::from(b'0') * EACH_BYTE + is_letter * u64::from(b'a' - b'9' - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn lines_are_those_of_the_standard_library(bits in 1..=64usize, values in prop::collection::vec(any::<u64>(), 0..5)) {
            let values: Vec<u64> = values.iter().map(|value| value >> (64 - bits)).collect();
            let mut text = b"left over".to_vec();
            for format in [Format::Bin, Format::Hex, Format::Dec] {
                let line = |value: &u64| match format {
                    Format::Bin => format!("{value:0bits$b}\n"),
                    Format::Hex => format!("{value:0digits$x}\n", digits = bits.div_ceil(4)),
                    Format::Dec => format!("{value}\n"),
                };
                format.lines(&values, bits, &mut text);
                prop_assert_eq!(String::from_utf8_lossy(&text), values.iter().map(line).collect::<String>());
            }
        }
    }
}
