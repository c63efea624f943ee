//! What a test needs in order to run while its memory is in use.

use crate::address::matrix::{Matrix, Symmetry};
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{March, TestProgram, Transparency};
use crate::memory::Memory;

/// `ready` is never low for more clocks in a row than the read latency and these.
pub const MOST_HELD: usize = 6;

pub(super) fn check(config: &Config, memory: &Memory, matrix: &Matrix, tests: &[March]) -> Result<()> {
    if config.options.transparent != Transparency::Online {
        let error = config.error(&[Key::MarchGap], "only an online test leaves gaps between its words");
        let error = error.help("set march.transparent = \"online\", or remove gap");
        return if config.options.gap.is_some() { Err(error) } else { Ok(()) };
    }
    let is_paired = |matrix: &Matrix| Symmetry::TwoPattern.shapes(matrix) && matrix.is_complete();
    let own = config.options.runs.iter().filter_map(|run| run.matrix.as_ref());
    let conflicts = [
        (
            !own.chain([matrix]).all(is_paired),
            Key::AddressSymmetry,
            "needs a two-pattern order, at whose second visit to each word the memory is free",
            "set address.symmetry = \"two-pattern\"",
        ),
        (
            config.address.architecture == crate::address::circuit::Architecture::Programmable,
            Key::AddressArchitecture,
            "leaves the memory free only on a two-pattern order, and software could load another",
            "choose another architecture",
        ),
        (
            tests.iter().any(March::has_pauses),
            Key::MarchTest,
            "cannot keep the memory for a retention pause",
            "choose a test with no `del`",
        ),
        (
            memory.access_clocks > 1,
            Key::MemoryAccessClocks,
            "would keep a macro that takes several clocks for an access too long",
            "use transparent = \"symmetric\"",
        ),
        (
            memory.has_select,
            Key::MemoryPins,
            "has no time to switch a macro to its own test port or to another clock",
            "tie the test port off, and run port 1 on clk",
        ),
    ];
    conflicts.into_iter().find(|conflict| conflict.0).map_or(Ok(()), |(_, key, cause, remedy)| {
        Err(config.error(&[key, Key::MarchTransparent], format!("an online test {cause}")).help(remedy))
    })
}

pub(super) fn check_length(config: &Config, memory: &Memory, program: &TestProgram) -> Result<()> {
    let most = memory.read_latency + MOST_HELD;
    let long = program.sweeps().find(|sweep| program.gap.is_some() && sweep.visits[0].len() > most);
    long.map_or(Ok(()), |sweep| {
        let cause = format!(
            "an online test may keep the memory for {most} clocks, and {sweep} takes {}",
            sweep.visits[0].len()
        );
        Err(config
            .error(&[Key::MarchTest], cause)
            .help("remove march.test, or choose one with shorter elements"))
    })
}
