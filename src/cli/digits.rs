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

const BINARY: [[u8; 8]; 256] = spellings();
const HEX: [[u8; 2]; 256] = spellings();

/// Each byte as `N` digits.
const fn spellings<const N: usize>() -> [[u8; N]; 256] {
    let mut table = [[0; N]; 256];
    let mut at = 0;
    while at < 256 * N {
        let (byte, digit) = (at / N, at % N);
        table[byte][digit] = b"0123456789abcdef"[(byte >> (8 / N * (N - 1 - digit))) % (1 << (8 / N))];
        at += 1;
    }
    table
}

impl Format {
    /// Replaces `text` with one line for each address of `bits` bits.
    pub fn lines(self, addresses: &[u64], bits: usize, text: &mut Vec<u8>) {
        match self {
            Self::Bin => padded::<8, 8>(addresses, bits, &BINARY, text),
            Self::Hex if bits <= 32 => padded::<2, 4>(addresses, bits.div_ceil(4), &HEX, text),
            Self::Hex => padded::<2, 8>(addresses, bits.div_ceil(4), &HEX, text),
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

/// Writes `digits` digits a line. `BYTES` bytes are always spelled, which needs no
/// branch; what spills past a line's end is overwritten by the next line.
fn padded<const N: usize, const BYTES: usize>(
    addresses: &[u64],
    digits: usize,
    table: &[[u8; N]; 256],
    text: &mut Vec<u8>,
) {
    let (line, unused) = (digits + 1, 64 - digits * 8 / N);
    text.resize(addresses.len() * line + 8 * N, 0);
    for (n, address) in addresses.iter().enumerate() {
        let out = &mut text[n * line..][..=8 * N];
        for (at, byte) in (address << unused).to_be_bytes().into_iter().take(BYTES).enumerate() {
            out[at * N..][..N].copy_from_slice(&table[usize::from(byte)]);
        }
        out[digits] = b'\n';
    }
    text.truncate(addresses.len() * line);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn lines_are_those_of_the_standard_library(bits in 1..=64usize, values in prop::collection::vec(any::<u64>(), 0..6)) {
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
