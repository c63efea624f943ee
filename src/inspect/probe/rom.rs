//! Tells what the pins of a ROM are for. It has one bus of inputs, the address, and few other pins.

use super::bench::Bench;
use super::lines::Line;
use super::measure::{Driver, Hypothesis};
use super::roles::Discovery;
use crate::base::error::Result;
use crate::memory::pins::Hookup;
use crate::memory::{Function, Ports};
use itertools::{Itertools, iproduct};

/// Every choice of levels is tried on so many inputs of one bit.
const MOST_CONTROLS: usize = 6;

/// The pin map under which the model gives a word for each address.
pub fn discover(bench: &mut Bench<'_>, inputs: &[Line], outputs: &[Line]) -> Result<Option<Discovery>> {
    let (controls, buses): (Vec<_>, Vec<_>) = inputs.iter().partition(|line| line.width() == 1);
    let ([address], Some(word), ..=MOST_CONTROLS) =
        (&buses[..], outputs.iter().max_by_key(|line| line.width()), controls.len())
    else {
        return Ok(None);
    };
    let carrying =
        |function: Function, inverted| Hookup::Signal { signal: function.of(0), inverted, part: None };
    let works = |bench: &mut Bench<'_>, of_controls: &[Hookup]| {
        let of_outputs = outputs.iter().map(|line| {
            (line, if line.places == word.places { carrying(Function::Rdata, false) } else { Hookup::Open })
        });
        let all = controls
            .iter()
            .copied()
            .zip(of_controls.iter().cloned())
            .chain([(*address, carrying(Function::Addr, false))])
            .chain(of_outputs);
        let pins =
            all.flat_map(|(line, hookup)| line.entries(0..line.width(), &hookup, None, bench)).collect();
        let map =
            Hypothesis { pins, levels: Vec::new(), ports: Ports::ROM, width: word.width(), grain: None };
        Driver { bench, map: &map }.timing().map(|timing| timing.map(|_| map))
    };
    for (levels, clock) in iproduct!(0..1 << controls.len(), 0..controls.len()) {
        let level = |line: usize| (levels >> line & 1 == 1) != controls[line].rest();
        let mut hookups = (0..controls.len()).map(|line| Hookup::Fill(level(line))).collect_vec();
        hookups[clock] = carrying(Function::Clk, false);
        let Some(mut map) = works(bench, &hookups)? else { continue };
        // The enable is the first line that a read needs at one level, and that may have the other in between.
        for line in (0..controls.len())
            .filter(|&line| line != clock)
            .sorted_by_key(|&line| controls[line].named.is_none())
        {
            let with = |hookup| [&hookups[..line], &[hookup], &hookups[line + 1..]].concat();
            let is_named_else = controls[line].named.is_some_and(|(signal, _)| !signal.function.is_strobe());
            if !is_named_else
                && works(bench, &with(Hookup::Fill(!level(line))))?.is_none()
                && let Some(enabled) = works(bench, &with(carrying(Function::En, !level(line))))?
            {
                map = enabled;
                break;
            }
        }
        return Ok(Some(Discovery { map, doubts: Vec::new() }));
    }
    Ok(None)
}
