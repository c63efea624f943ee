//! A V that the user gave, by rows or by name, checked against the other keys.

use super::{order, refusal};
use crate::address::matrix::{Matrix, NamedOrder, Symmetry};
use crate::address::synth::{Request, Solution, Target};
use crate::base::error::Result;
use crate::base::words::counted;
use crate::config::{Config, Key};

/// The given V, if there is one.
pub fn matrix(config: &Config, bits: usize) -> Result<Option<Matrix>> {
    let named = config.address.order.map(|order| named(config, order, bits)).transpose()?;
    let Some(matrix) = config.address.matrix.clone().or(named.clone()) else { return Ok(None) };
    if named.is_some_and(|named| named != matrix) {
        return Err(config
            .error(&[Key::AddressOrder], "this order is not the given matrix")
            .help("keep one of them"));
    }
    match disagreement(config, &matrix)? {
        None => Ok(Some(matrix)),
        Some((key, fact)) => {
            let source = if config.address.matrix.is_some() { "matrix" } else { "order" };
            let remedy = format!("change or remove {key}, or remove address.{source} to have V synthesized");
            Err(config.error(&[key], format!("{key} disagrees with the given {source}: {fact}")).help(remedy))
        }
    }
}

/// The request that `matrix` is an answer to.
pub fn request(config: &Config, matrix: &Matrix) -> Request {
    let plainest = if matrix.height() == matrix.bits() { Symmetry::None } else { Symmetry::Repeat };
    let symmetry = config.address.symmetry.unwrap_or(plainest);
    let mut request = order::request(config, matrix.bits(), matrix.height(), symmetry);
    request.allow_partial |= !symmetry.holds(matrix);
    request
}

/// A named order at the pins, with the row that its symmetry adds where that is a set one.
pub fn named(config: &Config, order: NamedOrder, bits: usize) -> Result<Matrix> {
    let layout = super::runs::layout(config, bits)?;
    let square = order
        .in_array(bits, layout.column_bits)
        .matrix(bits)
        .map(|physical| layout.at_pins(&physical))
        .ok_or_else(|| {
            let error =
                config.error(&[Key::AddressOrder], format!("the MOVI step is past the {bits} address bits"));
            error.help(format!("write movi:0 to movi:{}", bits - 1))
        })?;
    let symmetry = config.address.symmetry.unwrap_or_default();
    let first = (symmetry == Symmetry::TwoPattern).then_some(0);
    let rows = first
        .into_iter()
        .chain(square.rows().iter().copied())
        .chain(symmetry.closing_row(bits, square.last_row()));
    Ok(Matrix::new(bits, rows.collect()))
}

/// The first key that `matrix` does not satisfy, and what is true of it instead.
fn disagreement(config: &Config, matrix: &Matrix) -> Result<Option<(Key, String)>> {
    let address = &config.address;
    let (bits, rows, toggles) = (matrix.bits(), matrix.height(), matrix.toggles());
    if address.bits.is_some_and(|given| given != bits) {
        return Ok(Some((Key::AddressBits, format!("its rows have {}", counted(bits, "bit")))));
    }
    if address.rows.is_some_and(|given| given != rows) {
        return Ok(Some((Key::AddressRows, format!("it has {}", counted(rows, "row")))));
    }
    if let Some(symmetry) = address.symmetry {
        let lenient = address.allow_partial || !matrix.is_complete();
        if !(if lenient { symmetry.shapes(matrix) } else { symmetry.holds(matrix) }) {
            let rank = if symmetry.shapes(matrix) { ", and full rank" } else { "" };
            return Ok(Some((
                Key::AddressSymmetry,
                format!("{} needs {}{rank}", symmetry.name(), symmetry.shape()),
            )));
        }
    }
    if address.max_flips.is_some_and(|most| matrix.peak() > most) {
        return Ok(Some((Key::AddressMaxFlips, format!("its peak is {}", matrix.peak()))));
    }
    for (&bit, wanted) in &request(config, matrix).bit_toggles {
        if bit >= bits {
            return Ok(Some((Key::AddressBitToggles, format!("it has no bit {bit}"))));
        } else if matrix.bit_toggles(bit) != *wanted {
            return Ok(Some((
                Key::AddressBitToggles,
                format!("its bit {bit} toggles {} times", matrix.bit_toggles(bit)),
            )));
        }
    }
    let fact = format!("it has {toggles} toggles, an activity of {:.4}", matrix.activity());
    Ok(match order::target(config, bits)? {
        None => None,
        Some(Target::Toggles(wanted)) => (wanted != toggles).then_some((Key::AddressToggles, fact)),
        // The activity of a fitted pass is judged once its end is known.
        Some(_) if address.fit_depth && config.memory.is_some_and(|memory| memory.depth < 1 << bits) => None,
        Some(target) => {
            let request = request(config, matrix);
            let wanted = Solution::find(&request, &target)
                .map_err(|why| refusal::explain(config, &request, &target, why))?;
            (*wanted.total() != toggles)
                .then(|| (Key::AddressActivity, format!("{fact}, not {} toggles", wanted.total())))
        }
    })
}
