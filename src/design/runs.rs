//! The runs of one start: each a background and an order.

use super::{Order, given};
use crate::address::matrix::{Matrix, NamedOrder};
use crate::base::error::{Error, Result};
use crate::config::{Config, Key, MarchOptions, RunEntry};
use crate::march::{Background, MAX_RUNS, March, Run, production};
use crate::memory::layout::{Layout, Pattern};

pub fn layout(config: &Config, bits: usize) -> Result<Layout> {
    let column_bits = config.memory.map_or(0, |memory| memory.column_mux.ilog2() as usize);
    if column_bits > bits {
        return Err(config
            .error(&[Key::MemoryColumnMux], "the column mux is wider than the memory is deep")
            .help("lower it"));
    }
    Layout::new(bits, column_bits, config.scramble.as_ref()).ok_or_else(|| {
        let error = config.error(&[Key::MemoryScramble], "the scrambling does not map addresses one to one");
        error.help(format!("write {bits} linearly independent rows of {bits} bits"))
    })
}

/// The entries of the runs, with `"movi"` spelled out for so many address `bits`.
pub fn entries(config: &Config, bits: usize) -> Vec<RunEntry> {
    let MarchOptions { runs, is_movi, .. } = &config.options;
    let turned = |bit| RunEntry { order: Some(NamedOrder::Movi(bit)), ..runs[0].clone() };
    if *is_movi { (0..bits).map(turned).collect() } else { runs.clone() }
}

/// The V and the start address of a run.
pub fn order_of(entry: &RunEntry, config: &Config, first: &Order) -> Result<(Matrix, u64)> {
    let bits = first.matrix.bits();
    let error = |cause: &str, remedy: String| Error::input(cause).at(&entry.place).help(remedy);
    let named = entry.order.map(|order| given::named(config, order, bits)).transpose()?;
    if named.is_some() && entry.matrix.is_some() {
        return Err(error("a run has both a matrix and an order", "keep one of them".to_owned()));
    }
    let matrix = named.or(entry.matrix.clone()).unwrap_or_else(|| first.matrix.clone());
    let start = entry.start.as_ref().map_or(Some(first.start), |start| start.address(bits));
    let start = start
        .ok_or_else(|| error("this run's start is not an address", format!("write one of {bits} bits")))?;
    Ok((matrix, start))
}

/// Whether the production test must add a run on solid data. Under a background that follows the address, the word
/// before may leave on the output just what a dead word should give.
pub fn lacks_a_plain_run(config: &Config) -> bool {
    let is_plain = |run: &RunEntry| {
        run.test.is_none() && matches!(run.pattern, Pattern::Solid | Pattern::Words | Pattern::Word(_))
    };
    let runs = &config.options.runs;
    config.shared.adds_solid_run || !(runs.is_empty() || runs.iter().any(is_plain))
}

/// The runs through one port, and the tests that they name by number. `march` is the first, if any run has it.
pub fn runs(config: &Config, first: &Order, width: usize, march: &March) -> Result<(Vec<Run>, Vec<March>)> {
    let bits = first.matrix.bits();
    let (layout, entries) = (layout(config, bits)?, entries(config, bits));
    let mut runs = Vec::new();
    let is_march_used = entries.is_empty() || entries.iter().any(|entry| entry.test.is_none());
    let mut tests = if is_march_used { vec![march.clone()] } else { Vec::new() };
    // An engine replaces `march` and no other, so a run's own test stands apart even if it is the same.
    let own_from = tests.len();
    let mut number_of = |test: &March| match tests[own_from..].iter().position(|known| known == test) {
        Some(at) => own_from + at,
        None => {
            tests.push(test.clone());
            tests.len() - 1
        }
    };
    for entry in &entries {
        let test = entry.test.as_ref().map_or(0, &mut number_of);
        let error = |cause: &str, remedy: String| Error::input(cause).at(&entry.place).help(remedy);
        let (matrix, start) = order_of(entry, config, first)?;
        let is_own = (matrix.uncut(), start) != (first.matrix.uncut(), first.start);
        let is_alike = (matrix.bits(), matrix.height()) == (bits, first.matrix.height())
            && matrix.is_complete()
            && first.matrix.is_complete();
        if is_own && !is_alike {
            let remedy =
                format!("give every run a V of full rank with {} rows of {bits} bits", first.matrix.height());
            return Err(error("this run's order cannot share an address unit with the first run's", remedy));
        }
        if runs.is_empty() && is_own {
            return Err(error(
                "the first run's order is not the one under [address]",
                "remove it from one of them".to_owned(),
            ));
        }
        if let Some(most) = config.address.max_flips.filter(|&most| matrix.peak() > most) {
            return Err(error(
                "this run flips more bits in a step than max_flips allows",
                format!("keep its rows to {most} ones"),
            ));
        }
        let backgrounds = layout.backgrounds(&entry.pattern, width);
        let backgrounds = backgrounds.ok_or_else(|| {
            error("this background is too wide", format!("a word has {width} bits, and an address {bits}"))
        })?;
        runs.extend(backgrounds.into_iter().map(|background| Run {
            background: Background { word: background.word.inverted_if(entry.inverted), ..background },
            order: is_own.then(|| (matrix.clone(), start)),
            test,
            is_added: false,
        }));
        if runs.len() > MAX_RUNS {
            return Err(error("there are too many runs", format!("keep to {MAX_RUNS}")));
        }
    }
    if entries.is_empty() {
        runs.push(Run::plain(width));
    }
    if config.is_production() {
        let added = Run { is_added: true, ..Run::plain(width) };
        if lacks_a_plain_run(config) {
            runs.push(added.clone());
        }
        let background = Background::of_word(production::stripes(width, 0));
        runs.push(Run { background, test: number_of(&production::test_on_stripes()), ..added });
    }
    Ok((runs, tests))
}
