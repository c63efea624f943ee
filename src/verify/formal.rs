//! Proves the properties of each module, for all time.
//!
//! Induction with the supplied invariants settles bistgen's own RTL. Whatever it does not settle is
//! judged by the ports alone, so that a broken invariant is never taken for a broken design.

use super::abc::Prover;
use super::elaborate::elaborate;
use super::sources::Sources;
use super::trace::Trace;
use crate::chip::Chip;
use crate::config::Diagnosis;
use crate::design::Design;
use crate::error::Result;
use crate::netlist::Answer;
use crate::rtl::{self, Specified};
use crate::tools::{ABC, Scratch};
use itertools::Itertools;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub struct Proofs {
    pub modules: Vec<Proof>,
    /// What follows if they all hold.
    pub corollaries: Vec<String>,
    /// What no property speaks of.
    pub unstated: Vec<String>,
}

pub struct Proof {
    pub specified: Specified,
    pub verdict: Verdict,
}

pub enum Verdict {
    Proved,
    Failed(Counterexample),
    /// The time ran out.
    Unknown,
}

pub struct Counterexample {
    /// The meanings of the properties that fail in its last clock.
    pub broken: Vec<&'static str>,
    pub trace: Trace,
    /// False if the time ran out before that was shown.
    pub is_shortest: bool,
    pub waveform: PathBuf,
}

impl Proofs {
    pub fn hold(&self) -> bool {
        self.modules.iter().all(|proof| matches!(proof.verdict, Verdict::Proved))
    }
}

/// Proves each controller.
pub fn prove_chip(chip: &Chip, rtl: Option<&Path>, time: Duration) -> Result<Proofs> {
    let mut all = Proofs { modules: Vec::new(), corollaries: Vec::new(), unstated: vec![chip.top()] };
    for controller in &chip.controllers {
        let Proofs { modules, corollaries, unstated } = prove(&controller.design, rtl, time)?;
        all.modules.extend(modules);
        all.corollaries.extend(corollaries.iter().map(|text| format!("{}: {text}", controller.design.name)));
        all.unstated.extend(unstated);
    }
    Ok(all)
}

/// Each module has `time` for its proof.
pub fn prove(design: &Design, rtl: Option<&Path>, time: Duration) -> Result<Proofs> {
    let scratch = Scratch::new()?;
    let sources = Sources::new(design, rtl, &scratch)?;
    let (address, matrix) = (Specified::address(design), design.matrix());
    let mut corollaries = Vec::new();
    let mut subjects = design.bist.iter().map(|bist| Specified::controller(design, bist)).collect_vec();
    if subjects.is_empty() || sources.defines(&address.subject)? {
        subjects.insert(0, address);
    } else {
        corollaries.push(format!(
            "{} is not a module of its own here; the BIST's proof holds its order",
            address.subject
        ));
    }
    let reached = if matrix.is_complete() {
        "every address".to_owned()
    } else {
        format!("2^{} addresses", matrix.rank())
    };
    corollaries.push(format!(
        "V has rank {} in {} bits, so each pass reaches {reached}",
        matrix.rank(),
        matrix.bits()
    ));
    let diagnoses = design.bist.as_ref().is_some_and(|bist| bist.diagnosis != Diagnosis::None);
    let unstated = [(diagnoses, "bist: the diagnosis ports"), (design.wrapper.is_some(), "wrapper")];
    let unstated =
        unstated.iter().filter(|part| part.0).map(|part| format!("{}_{}", design.name, part.1)).collect();

    let properties = rtl::property_modules(design);
    let prove = |specified| Ok(Proof { verdict: judge(&sources, &specified, &properties, time)?, specified });
    let modules =
        subjects.into_par_iter().map(prove).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
    Ok(Proofs { modules, corollaries, unstated })
}

fn judge(
    sources: &Sources,
    specified: &Specified,
    properties: &[rtl::Module],
    time: Duration,
) -> Result<Verdict> {
    let deadline = Instant::now() + time;
    let Some(netlist) = elaborate(sources, specified, properties, time)? else { return Ok(Verdict::Unknown) };
    let names = specified.properties.iter().map(|(name, _)| format!("bad_{name}")).collect_vec();
    let alarms = names.iter().map(|name| netlist.outputs[name][0]).collect_vec();
    let strengthened =
        netlist.alarmed(&alarms, ["design_state", "model_state"].map(|name| netlist.port(name)));
    if Prover::new(&strengthened, deadline)?.is_inductive(specified.depth)? {
        return Ok(Verdict::Proved);
    }

    let prover = Prover::new(&netlist.alarmed(&alarms, [&[], &[]]), deadline)?;
    let (witness, is_shortest) = match prover.search()? {
        (Answer::Never, _) => return Ok(Verdict::Proved),
        (Answer::Unknown, _) => return Ok(Verdict::Unknown),
        (Answer::Rises(witness), is_shortest) => (witness, is_shortest),
    };
    let (trace, risen) = Trace::replay(&netlist, specified, &witness, &names)
        .ok_or_else(|| ABC.broke("gave a counterexample that breaks no property", ""))?;
    let broken = names.iter().zip(specified.properties).filter(|(name, _)| risen.contains(name));
    let waveform = trace.record(&specified.subject, 0)?;
    Ok(Verdict::Failed(Counterexample {
        broken: broken.map(|(_, property)| property.1).collect(),
        trace,
        is_shortest,
        waveform,
    }))
}
