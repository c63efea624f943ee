//! Proves the properties of each module, for all time.
//!
//! Induction with the supplied invariants settles bistgen's own RTL. Whatever it does not settle is
//! judged by the ports alone, so that a broken invariant is never taken for a broken design.

use super::abc::Prover;
use super::deep::{Route, Whereabouts, hunt};
use super::elaborate::elaborate;
use super::sources::Sources;
use super::trace::Trace;
use crate::base::error::Result;
use crate::design::Design;
use crate::design::chip::Chip;
use crate::harness::{self, Hierarchy, Specified};
use crate::march::Diagnosis;
use crate::netlist::{Answer, Netlist, Wire};
use crate::tools::ABC;
use itertools::Itertools;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The share of a module's time that goes to the search for a deep fault, and to its proof
/// once such a fault is known.
const BRIEF_SHARE: f64 = 0.04;

pub struct Proofs {
    pub modules: Vec<Proof>,
    /// What follows if they all hold.
    pub corollaries: Vec<String>,
    /// What no property speaks of.
    pub unstated: Vec<String>,
}

pub struct Proof {
    pub specified: Specified,
    pub verdict: Conclusion,
}

pub enum Conclusion {
    Proved,
    Failed(Counterexample),
    /// The time ran out.
    Unknown,
}

pub struct Counterexample {
    /// The meanings of the properties that fail in its last clock.
    pub broken: Vec<&'static str>,
    pub trace: Trace,
    /// Whether no shorter trace exists; false if the time ran out before that was shown.
    pub is_shortest: bool,
    /// The pass and the position of a deep fault, of whose way the trace is only the end.
    pub place: Option<Whereabouts>,
    pub waveform: PathBuf,
}

impl Proofs {
    pub fn hold(&self) -> bool {
        self.modules.iter().all(|proof| matches!(proof.verdict, Conclusion::Proved))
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

/// Proves the address unit and the BIST. Each module has `time` for its proof.
pub fn prove(design: &Design, rtl: Option<&Path>, time: Duration) -> Result<Proofs> {
    let sources = Sources::new(design, rtl)?;
    let (address, matrix) = (Specified::address(design), design.matrix());
    let has_blocks = sources.defines(&format!("{}_sequencer", design.core()));
    let hierarchy = if has_blocks { Hierarchy::Blocks } else { Hierarchy::Flat };
    let mut corollaries = Vec::new();
    let controller =
        |bist| (Specified::controller(design, bist, hierarchy), Route::of_controller(design, bist));
    let mut subjects = design.bist.iter().map(controller).collect_vec();
    if subjects.is_empty() || sources.defines(&address.subject) {
        subjects.insert(0, (address, Route::of_address_unit(design)));
    } else {
        corollaries.push(format!(
            "{} is not a module of its own here; the BIST's proof holds its order",
            address.subject
        ));
    }
    let reached = if matrix.is_complete() && matrix.cut().is_some() {
        "every address up to the depth, the last of them at its end".to_owned()
    } else if matrix.is_complete() {
        "every address".to_owned()
    } else {
        format!("2^{} addresses", matrix.rank())
    };
    corollaries.push(format!(
        "V has rank {} in {} bits, so each pass reaches {reached}",
        matrix.rank(),
        matrix.bits()
    ));
    corollaries.extend(design.bist.iter().filter(|bist| bist.march.is_online()).map(|_| {
        "on a good memory, a read that is taken while `ready` is high returns what was last written so"
            .to_owned()
    }));
    let diagnoses = design.bist.as_ref().is_some_and(|bist| bist.diagnosis != Diagnosis::None);
    let unstated = [(diagnoses, "bist: the diagnosis ports"), (design.wrapper.is_some(), "wrapper")];
    let unstated =
        unstated.iter().filter(|part| part.0).map(|part| format!("{}_{}", design.name, part.1)).collect();

    let properties = harness::property_modules(design, hierarchy);
    // The search for a deep fault takes a pass to have every position.
    let open = |(specified, routes): (_, Vec<_>)| {
        Obligation::open(
            &sources,
            specified,
            if matrix.cut().is_some() { &[] } else { &routes },
            &properties,
            time,
        )
    };
    let cases: Vec<Obligation> =
        subjects.into_par_iter().map(open).collect::<Vec<_>>().into_iter().try_collect()?;
    let share = if cases.iter().any(|case| case.deep_fault.is_some()) { BRIEF_SHARE } else { 1.0 };
    let close = |case: Obligation| case.close(share);
    let modules = cases.into_par_iter().map(close).collect::<Vec<_>>().into_iter().try_collect()?;
    Ok(Proofs { modules, corollaries, unstated })
}

/// A module on its way to a verdict.
struct Obligation {
    specified: Specified,
    /// The module with its properties, as gates; `None` if the time ran out first.
    netlist: Option<Netlist>,
    deep_fault: Option<Counterexample>,
    time_left: Duration,
}

fn alarm_names(specified: &Specified) -> Vec<String> {
    specified.properties.iter().map(|(name, _)| format!("bad_{name}")).collect()
}

fn alarms(netlist: &Netlist, specified: &Specified) -> Vec<Wire> {
    alarm_names(specified).iter().map(|name| netlist.outputs[name][0]).collect()
}

impl Obligation {
    /// Elaborates the module, and searches a user's Verilog for a fault deep in a pass.
    fn open(
        sources: &Sources,
        specified: Specified,
        routes: &[Route],
        properties: &[crate::hdl::Module],
        time: Duration,
    ) -> Result<Self> {
        let began = Instant::now();
        let netlist = elaborate(sources, &specified, properties, time)?;
        let deadline = Instant::now() + time.mul_f64(BRIEF_SHARE);
        let finding = netlist.as_ref().filter(|_| sources.owner.is_some()).and_then(|netlist| {
            let alarms = alarms(netlist, &specified);
            routes.iter().find_map(|route| hunt(netlist, &specified, &alarms, route, deadline))
        });
        let deep_fault = match finding {
            Some(finding) => Some(Counterexample {
                broken: finding.risen.iter().map(|&alarm| specified.properties[alarm].1).collect(),
                waveform: finding.trace.record(&specified.subject, 0)?,
                trace: finding.trace,
                is_shortest: false,
                place: Some(finding.place),
            }),
            None => None,
        };
        Ok(Self { specified, netlist, deep_fault, time_left: time.saturating_sub(began.elapsed()) })
    }

    /// The prover has `share` of the time that is left.
    fn close(self, share: f64) -> Result<Proof> {
        let verdict = match (self.deep_fault, &self.netlist) {
            (Some(fault), _) => Conclusion::Failed(fault),
            (None, Some(netlist)) => judge(netlist, &self.specified, self.time_left.mul_f64(share))?,
            (None, None) => Conclusion::Unknown,
        };
        Ok(Proof { specified: self.specified, verdict })
    }
}

fn judge(netlist: &Netlist, specified: &Specified, time: Duration) -> Result<Conclusion> {
    let deadline = Instant::now() + time;
    let (names, alarms) = (alarm_names(specified), alarms(netlist, specified));
    let strengthened =
        netlist.alarmed(&alarms, ["design_state", "model_state"].map(|name| netlist.port(name)));
    if Prover::new(&strengthened, deadline)?.is_inductive(specified.depth)? {
        return Ok(Conclusion::Proved);
    }

    let prover = Prover::new(&netlist.alarmed(&alarms, [&[], &[]]), deadline)?;
    let (witness, is_shortest) = match prover.search()? {
        (Answer::Never, _) => return Ok(Conclusion::Proved),
        (Answer::Unknown, _) => return Ok(Conclusion::Unknown),
        (Answer::Rises(witness), is_shortest) => (witness, is_shortest),
    };
    let (trace, risen) = Trace::replay(netlist, specified, &witness, &names)
        .ok_or_else(|| ABC.broke("gave a counterexample that breaks no property", ""))?;
    let broken = names.iter().zip(specified.properties).filter(|(name, _)| risen.contains(name));
    let waveform = trace.record(&specified.subject, 0)?;
    Ok(Conclusion::Failed(Counterexample {
        broken: broken.map(|(_, property)| property.1).collect(),
        trace,
        is_shortest,
        place: None,
        waveform,
    }))
}
