//! Checks RTL: by simulation against the golden model, by proof, and with mutants.
//!
//! A *script* plays the model and yields one frame a clock, so nothing is stored.

mod abc;
mod address;
mod alike;
mod bist;
mod chip;
mod compare;
mod deep;
mod defects;
mod elaborate;
mod faults;
mod field;
mod formal;
mod frame;
mod icarus;
mod injected;
mod inserted;
pub mod json;
mod kept;
mod launch;
mod loaded;
mod memory;
mod mutants;
mod parallel;
mod plan;
mod repair;
pub mod report;
mod self_check;
mod series;
mod shim;
mod simulate;
mod sources;
mod store;
mod testbench;
mod top;
mod trace;
mod traffic;
mod verilator;
mod wrong_reads;

pub use alike::member_in;
pub use chip::ChipChecks;
pub use formal::{Conclusion, Proof, Proofs, prove, prove_chip};
pub use injected::FaultSample;
pub use inserted::check_inserted;
pub use kept::Kept;
pub use launch::{Launcher, work};
pub use mutants::{Fate, Grading, grade};
pub use self_check::{Exposure, expose};
pub use simulate::simulate;
pub use sources::Sources;
pub use trace::Trace;

use crate::base::error::Result;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;

/// The clocks simulated of a pass or a test that is far out of reach.
const SAMPLE_CLOCKS: u64 = 1 << 16;
/// Short runs are dealt over this many simulations, whatever the machine.
const HANDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Simulator {
    Icarus,
    Verilator,
}

impl Simulator {
    pub fn name(self) -> &'static str {
        if self == Self::Icarus { "icarus" } else { "verilator" }
    }
}

pub struct Options {
    /// With none, one design runs in Icarus, and each part of a chip in the simulator that is quicker for it.
    pub simulator: Option<Simulator>,
    /// Faults to run through the RTL and the fault simulator alike.
    pub faults: Option<FaultSample>,
    pub max_clocks: Option<u64>,
    /// How long a tool may make no progress.
    pub patience: Duration,
    pub kept: Kept,
}

impl Options {
    /// The most clocks of one pass, of one test, and of all runs with a fault.
    fn reach(&self, simulator: Simulator) -> u64 {
        self.max_clocks.unwrap_or(if simulator == Simulator::Icarus { 1_500_000 } else { 100_000_000 })
    }
}

/// Is told that one of so many checks is over, and its subject.
pub type Advance<'a> = &'a (dyn Fn(usize, &str) + Sync);

/// What a verification that finds no mismatch has shown, and what it has not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Claims {
    pub checked: Vec<String>,
    pub unchecked: Vec<String>,
    /// The measured load of each of a chip's steps.
    pub loads: Vec<f64>,
    /// Whether Icarus has run some of it, and whether Verilator has.
    pub in_icarus: bool,
    pub in_verilator: bool,
    /// The checks whose results are those of an earlier run.
    pub kept: usize,
    /// Whether they are of the user's design, which has no golden model.
    pub is_of_the_design: bool,
}

impl Claims {
    fn extend(&mut self, other: Self) {
        self.checked.extend(other.checked);
        self.unchecked.extend(other.unchecked);
        self.loads.extend(other.loads);
        self.in_icarus |= other.in_icarus;
        self.in_verilator |= other.in_verilator;
        self.kept += other.kept;
    }
}

#[derive(Debug)]
pub struct Simulated {
    /// The clocks compared with the model.
    pub compared: u64,
    pub verdict: std::result::Result<Claims, Mismatch>,
}

impl Simulated {
    /// All their claims, or the first thing that went wrong.
    fn all(outcomes: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let (mut claims, mut compared) = (Claims::default(), 0);
        for outcome in outcomes {
            let outcome = outcome?;
            compared += outcome.compared;
            let Ok(further) = outcome.verdict else { return Ok(Self { compared, ..outcome }) };
            claims.extend(further);
        }
        Ok(Self { compared, verdict: Ok(claims) })
    }

    fn has_passed(outcome: &Result<Self>) -> bool {
        outcome.as_ref().is_ok_and(|simulated| simulated.verdict.is_ok())
    }
}

/// The first clock of a simulation at which the RTL and the model differ.
#[derive(Debug)]
pub struct Mismatch {
    pub module: String,
    pub clock: u64,
    /// What the script was trying.
    pub stage: String,
    /// The position, or the element and operation.
    pub at: String,
    pub ports: Vec<WrongPort>,
    /// The path of the waveform; `None` if the simulator wrote none.
    pub waveform: Option<PathBuf>,
    /// A sentence on where the cause may lie, if that need not be in the RTL.
    pub hint: Option<String>,
}

/// Values are in hex.
#[derive(Debug)]
pub struct WrongPort {
    pub name: &'static str,
    pub expected: String,
    pub actual: String,
}

/// How one simulation went.
struct Comparison {
    /// The clocks whose every output was compared.
    clocks: u64,
    mismatch: Option<Mismatch>,
}

/// One simulation from power-up.
trait Job: Sync {
    /// Stops at the first difference. Anything short of a whole run that matches is a mismatch or an error.
    fn run(&self) -> Result<Comparison>;
    /// Runs again to just past `clock`, and gives the waveform's path.
    fn record(&self, clock: u64) -> Result<PathBuf>;
}
