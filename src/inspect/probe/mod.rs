//! Asks a macro's model what its pins are for, how it keeps time and how deep it is, by trying it in a simulator.

mod advice;
mod bench;
mod first;
mod lines;
mod measure;
mod roles;
mod rom;
mod search;

pub use advice::advise;
pub use measure::Hypothesis;

use super::Model;
use super::draft::{Draft, DraftLine};
use crate::base::error::Result;
use crate::base::gf2::bits_for;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, Macro, PortDirection, Simulation};
use crate::tools::check_interruption;
use bench::Bench;
use measure::{Driver, Timing};
use roles::Discovery;
use search::Search;

/// What stands beside each line that a trial has confirmed.
const MEASURED: &str = "measured on the model";
/// The search takes time with the square of the inputs.
const MOST_LINES: usize = 160;
const NO_MEMORY: &str = "it behaves as a memory under no pin map that was tried";
const NO_WORDS: &str = "it gives no words that differ; put the file that it loads beside it";
const ODD_MEMORY: &str = "some words can be written and read, but it fails a fuller trial; bistgen needs a word 0 that holds data, \
    and one latency for all ports";

/// What was sought, or why the model does not give it.
type Outcome<T> = std::result::Result<T, &'static str>;

/// The pin map under which the model behaves as a memory. `guessed` is what the names of the pins suggest.
fn discover(bench: &mut Bench<'_>, guessed: &[PinEntry]) -> Result<Outcome<Discovery>> {
    let mut why = NO_MEMORY;
    let plain = [PortDirection::Input, PortDirection::Output]
        .map(|direction| lines::lines(bench, direction, guessed));
    if plain[0].len() > MOST_LINES {
        return Ok(Err("the names of its pins give no memory, and it has too many inputs to search among"));
    } else if let Some(found) = rom::discover(bench, &plain[0], &plain[1])? {
        return Ok(Ok(found));
    }
    for [inputs, outputs] in lines::unpacked(&plain[0], &plain[1]).into_iter().chain([plain]) {
        let Some(mut search) = Search::run(bench, &inputs, &outputs)? else { continue };
        match roles::discover(&mut search)? {
            Some(found) => return Ok(Ok(found)),
            None => why = ODD_MEMORY,
        }
    }
    Ok(Err(why))
}

/// `map` with its clocks inverted, and its timing then, if the model takes its inputs at the falling edge.
fn on_the_falling_edge(bench: &mut Bench<'_>, map: &Hypothesis) -> Result<Option<(Hypothesis, Timing)>> {
    let mut inverse = map.clone();
    for entry in &mut inverse.pins {
        if let Hookup::Signal { signal, inverted, .. } = &mut entry.hookup {
            *inverted ^= signal.function == Function::Clk;
        }
    }
    let mut timing = |map, is_late| {
        bench.is_late = is_late;
        let timing = Driver { bench, map }.timing();
        bench.is_late = false;
        timing
    };
    let early = timing(map, false)?;
    if timing(map, true)? == early {
        return Ok(None);
    }
    let (early, late) = (timing(&inverse, false)?, timing(&inverse, true)?);
    Ok(early.filter(|_| early == late).map(|timing| (inverse, timing)))
}

/// Corrects and completes `draft` by what `model` does; `named` is the draft that no preset has a part in, or `None`
/// if no other pin map may take the place of the draft's. Where the
/// model cannot be tried, or behaves as no memory, the draft stays as it is and this gives the reason.
pub fn confirm(
    draft: &mut Draft,
    named: Option<Draft>,
    model: Model<'_>,
    found: &Macro,
) -> Result<Option<String>> {
    let outcome = Bench::new(model, found, &Simulation::default())
        .and_then(|mut bench| tried(&mut bench, draft, named));
    check_interruption()?;
    Ok(match outcome {
        Ok(outcome) => outcome.err().map(str::to_owned),
        Err(error) => Some(error.cause()),
    })
}

fn tried(bench: &mut Bench<'_>, draft: &mut Draft, named: Option<Draft>) -> Result<Outcome<()>> {
    let mut working = None;
    for candidate in std::iter::once(draft.clone()).chain(named.clone()) {
        let Some(map) = candidate.hypothesis(bench.found) else { continue };
        let timing = Driver { bench, map: &map }.timing()?;
        // A preset's macros answer in one clock.
        if let Some(timing) = timing.filter(|timing| candidate.preset.is_none() || timing.read_latency == 1) {
            working = Some((candidate, map, timing));
            break;
        }
    }
    let (mut new, mut map, mut timing) = match working {
        Some(working) => working,
        None => {
            let Some(named) = named else {
                return Ok(Err(if draft.has("contents") {
                    NO_WORDS
                } else {
                    "it does not behave as a memory with those pins"
                }));
            };
            let Discovery { map, doubts } = match discover(bench, &named.entries())? {
                Ok(found) => found,
                Err(why) => return Ok(Err(why)),
            };
            let Some(timing) = (Driver { bench, map: &map }).timing()? else { return Ok(Err(ODD_MEMORY)) };
            (named.with_map(&map, &doubts), map, timing)
        }
    };
    if new.preset.is_none() {
        if let Some(inverse) = on_the_falling_edge(bench, &map)? {
            (map, timing) = inverse;
            new = new.with_map(&map, &[]);
        }
        new.set(DraftLine::known("read_latency", timing.read_latency).measured());
    }
    if timing.access_clocks > 1 {
        new.set(DraftLine::known("access_clocks", timing.access_clocks).measured());
    }
    new.confirm_pins();
    if map.ports.is_rom() {
        let words = 1u128 << Driver { bench, map: &map }.address_bits();
        if new.value("depth").is_none_or(|depth| depth.parse::<u128>().is_err()) {
            new.set(DraftLine::known("depth", words).guessed("from the width of its address"));
        }
    } else {
        let mut driver = Driver { bench, map: &map };
        let (depth, bits) = (driver.depth(timing)?, driver.address_bits());
        new.take_depth(depth);
        if bits_for(depth) < bits && !new.has("spare_rows") && !new.has("scramble") {
            if new.preset.is_some() {
                new.address_bits = Some(bits);
            } else {
                new.narrow_address(bits_for(depth), bench.found);
            }
        }
    }
    *draft = new;
    Ok(Ok(()))
}

impl DraftLine {
    pub(super) fn measured(self) -> Self {
        self.sure(MEASURED)
    }

    pub fn is_measured(&self) -> bool {
        self.note() == MEASURED
    }
}
