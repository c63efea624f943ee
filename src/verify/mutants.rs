//! Grades the regression by mutants of the netlist.
//!
//! The scripts that `verify` plays to a simulator are played to 64 mutants at once. A survivor goes
//! into a miter with the original, which is proved silent or gives what tells them apart.

use super::abc::{PROVERS, Prover};
use super::address::AddressScript;
use super::bist::BistScript;
use super::elaborate::elaborate;
use super::field::{in_turns, of_each_test};
use super::frame::{Level, Script, Stop};

use super::trace::Trace;
use super::{Claims, Options, Simulator, Sources};
use crate::base::error::{Error, Result};
use crate::design::Design;
use crate::harness::Specified;
use crate::netlist::{Answer, Emulator, Mutant, Netlist};
use crate::tools::{ABC, YOSYS};
use rayon::prelude::*;
use std::time::{Duration, Instant};

/// The time limit for the synthesis. `--timeout` is only for each mutant's miter.
const SYNTHESIS_TIME: Duration = Duration::from_secs(3600);

pub struct Grading {
    pub module: String,
    pub total: usize,
    /// The clocks of the regression.
    pub clocks: u64,
    /// Those that the regression let through: each one's number, its description, and what became of it.
    pub survivors: Vec<(usize, String, Fate)>,
}

pub enum Fate {
    Equivalent,
    /// What tells it from the original, and the clocks of the sequence that `dprove` finds.
    Survived {
        trace: Trace,
        is_shortest: bool,
        by_dprove: Option<usize>,
    },
    Unknown,
}

impl Grading {
    /// The mutants killed, equivalent, survived and unknown.
    pub fn counts(&self) -> [usize; 4] {
        let count = |is: fn(&Fate) -> bool| self.survivors.iter().filter(|survivor| is(&survivor.2)).count();
        let (equivalent, unknown) =
            (count(|fate| matches!(fate, Fate::Equivalent)), count(|fate| matches!(fate, Fate::Unknown)));
        [self.total - self.survivors.len(), equivalent, self.survivors.len() - equivalent - unknown, unknown]
    }

    pub fn holds(&self) -> bool {
        matches!(self.counts(), [_, _, 0, 0])
    }
}

/// Each survivor's miter has `options.patience`. `progress` is told of each number of mutants that is settled.
pub fn grade(
    design: &Design,
    sources: &Sources,
    options: &Options,
    count: usize,
    seed: u64,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Grading> {
    let specified = design
        .bist
        .as_ref()
        .map_or_else(|| Specified::address(design), |bist| Specified::controller(design, bist));
    let netlist =
        elaborate(sources, &specified, &[], SYNTHESIS_TIME)?.ok_or_else(|| YOSYS.broke("timed out", ""))?;
    let scripts = scripts(design, options.reach(Simulator::Icarus));

    let (passed, clocks) = regress(&netlist, &specified, &scripts, &[]);
    if passed == 0 {
        let error = Error::input(format!(
            "the netlist of {} fails the regression with no mutation",
            specified.subject
        ));
        return Err(error.help("run `verify` without --mutants to see where"));
    }
    let mutants = netlist.mutants(count, seed);
    let survive = |(batch, mutants): (usize, &[Mutant])| {
        let lanes = regress(&netlist, &specified, &scripts, mutants).0;
        progress(mutants.len() - lanes.count_ones() as usize);
        crate::base::gf2::support(lanes).map(move |lane| 64 * batch + lane)
    };
    let survivors: Vec<usize> = mutants.par_chunks(64).enumerate().flat_map_iter(survive).collect();
    let examine = |number: usize| {
        let fate = examine(&netlist.miter(mutants[number]), &specified, options.patience)?;
        progress(1);
        Ok((number, netlist.describe(mutants[number]), fate))
    };
    let survivors = survivors.into_par_iter().with_max_len(1).map(examine).collect::<Result<_>>()?;
    Ok(Grading { module: specified.subject, total: mutants.len(), clocks, survivors })
}

/// What `verify` plays in Verilator: with no X or Z, and with each fault branching off the good test.
fn scripts(design: &Design, max_clocks: u64) -> Vec<Box<dyn Script>> {
    let Some(bist) = &design.bist else { return vec![Box::new(AddressScript::new(design, max_clocks))] };
    let claims = &mut Claims::default();
    let mut plan =
        of_each_test(design, "", max_clocks, claims, |planner| planner.without_x().branching().controller());
    plan.extend(in_turns(design, "", max_clocks, claims));
    plan.into_iter().map(|runs| Box::new(BistScript::new(design, bist, runs)) as Box<dyn Script>).collect()
}

/// One bit for each of `mutants`, or with none for the original, that is set if it passes; and the clocks played.
fn regress(
    netlist: &Netlist,
    specified: &Specified,
    scripts: &[Box<dyn Script>],
    mutants: &[Mutant],
) -> (u64, u64) {
    let (netlist, switches) = netlist.switchable(mutants);
    let ports = specified.ports.iter().map(|port| (port.pin, netlist.port(port.pin.name())));
    let (inputs, outputs): (Vec<_>, Vec<_>) = ports.partition(|port| port.0.is_input());
    let (mut alive, mut clocks) = (crate::base::gf2::ones(mutants.len().max(1)), 0);
    for script in scripts {
        let mut emulator = Emulator::new(&netlist);
        (0..).zip(&switches).for_each(|(lane, &switch)| emulator.drive_copies(switch, 1 << lane));
        let mut saved = emulator.clone();
        // It stops early once every mutant is dead.
        let _ = script.play(&mut |frame| {
            if frame.restores {
                emulator = saved.clone();
            }
            if frame.saves {
                saved = emulator.clone();
            }
            for &(pin, wires) in &inputs {
                emulator.drive(wires, frame.get(pin).bits());
            }
            emulator.settle();
            for (level, wires) in outputs.iter().map(|&(pin, wires)| (frame.get(pin), wires)) {
                if Level::is_exact(level) {
                    alive &= emulator.copies_with(wires, level.bits());
                }
            }
            emulator.edge();
            clocks += 1;
            if alive == 0 { Err(Stop) } else { Ok(()) }
        });
    }
    (alive, clocks)
}

fn examine(miter: &Netlist, specified: &Specified, time: Duration) -> Result<Fate> {
    let circuit = miter.alarmed(miter.port("alarm"), [&[], &[]]);
    let prover = || Prover::new(&circuit, Instant::now() + time);
    let deadline = Instant::now() + time;
    let ask = |reduced: &Netlist| Ok::<_, Error>(Prover::new(reduced, deadline)?.search(PROVERS)?.0);
    let found = match miter.settle_miter(deadline - time / 2, ask)? {
        Answer::Never => return Ok(Fate::Equivalent),
        Answer::Unknown => return Ok(Fate::Unknown),
        Answer::Rises(witness) => witness,
    };
    let (witness, is_shortest) = match prover()?.unroll(Some(found.len()), 1.0)? {
        Answer::Rises(unrolled) => (unrolled, true),
        _ => (found, false),
    };
    let (trace, _) = Trace::replay(miter, specified, &witness, &["alarm".to_owned()])
        .ok_or_else(|| ABC.broke("gave a sequence that tells no difference", ""))?;
    let by_dprove =
        if let Answer::Rises(witness) = prover()?.dprove(1.0)? { Some(witness.len()) } else { None };
    Ok(Fate::Survived { trace, is_shortest, by_dprove })
}
