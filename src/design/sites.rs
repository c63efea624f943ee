//! Where the write-mask test is carried out.

use super::runs::layout;
use crate::base::error::Result;
use crate::base::gf2::bits_for;
use crate::config::{Config, Key};
use crate::march::{MaskTest, Sites};
use crate::memory::Memory;

const MAX_SITES: u64 = 4096;

/// A word for each column select of each bank, or word 0 alone. An address has so many `bits`.
pub fn sites(config: &Config, memory: &Memory, bits: usize) -> Result<Sites> {
    let refuse = |cause: &str, remedy: &str| {
        Err(config.error(&[Key::MemoryBanks, Key::MarchMaskTest], cause).help(remedy))
    };
    let (top, banks) = (bits_for(memory.depth), u128::from(memory.banks));
    let bank_words = (1u128 << top) / banks.next_power_of_two();
    if bank_words == 0 || memory.depth.div_ceil(bank_words) != banks {
        return refuse(
            &format!("the top address bits do not split {} words into {banks} banks", memory.depth),
            "correct memory.banks; each bank but the last has a power of two of words",
        );
    } else if config.options.mask_test != MaskTest::All {
        return Ok(Sites::WORD_0.clone());
    } else if memory.banks * memory.column_mux > MAX_SITES {
        return refuse(
            &format!("the banks have more than {MAX_SITES} column selects in all"),
            "use mask_test = true",
        );
    }
    let basis = layout(config, bits)?.selecting(bank_words.ilog2() as usize..top);
    let sites = basis.map(|basis| Sites { basis, count: (memory.banks * memory.column_mux) as usize });
    sites.filter(|sites| sites.words().all(|word| u128::from(word) < memory.depth)).map_or_else(
        || {
            refuse(
                "the first row of some bank lacks a word at some column select",
                "check memory.banks, column_mux and scramble",
            )
        },
        Ok,
    )
}
