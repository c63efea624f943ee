//! Puts the busiest columns of V on the address pins that take the least energy. That keeps the activity, the peak,
//! the symmetry and the gates.

use super::levels::PinLevels;
use super::rates::Rates;
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::config::Config;
use crate::design::Wrapper;
use itertools::Itertools;

/// What a toggle of each of so many address bits weighs, bit 0 first; empty if they are alike.
pub fn address_weights(config: &Config, bits: usize) -> Result<Vec<f64>> {
    let (Some(memory), Some(_)) = (config.memory, &config.power.liberty) else {
        return Ok(config.address_wires(bits)?.to_vec());
    };
    let rates = Rates::new(config, memory, Wrapper::new(config, &memory, bits)?.as_ref(), bits)?;
    let toggles = rates
        .iter()
        .flat_map(|rates| rates.address(&PinLevels::of_access(memory.ports, Some(false))))
        .collect_vec();
    Ok((0..bits).map(|bit| toggles.iter().filter_map(|port| port.get(bit)).flatten().sum()).collect())
}

/// `matrix` with the columns of the bits that are `free` sorted.
pub fn by_weight(mut matrix: Matrix, weights: &[f64], free: impl Fn(usize) -> bool) -> Matrix {
    let pins = (0..weights.len())
        .filter(|&bit| free(bit))
        .sorted_by(|&a, &b| weights[a].total_cmp(&weights[b]))
        .collect_vec();
    for (at, &pin) in pins.iter().enumerate() {
        let heavier =
            pins[at..].iter().copied().filter(|&other| other == pin || weights[other] > weights[pin]);
        let busiest = heavier.rev().max_by_key(|&other| matrix.bit_toggles(other)).unwrap_or(pin);
        matrix = if busiest == pin { matrix } else { matrix.with_columns_swapped(pin, busiest) };
    }
    matrix
}
