//! `<name>_bist_diagnosis`, which keeps the place and the bits of failing reads.

use super::Block;
use super::plan::Plan;
use crate::hdl::Helper;
use crate::hdl::{Bundle, Expr, Pin, Port, Role, net};
use askama::Template;

#[derive(Template)]
#[template(path = "hw/diagnosis.v")]
struct DiagnosisModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    delay: String,
    queue: String,
    stages: usize,
    /// Where an operation is in the test, and the outputs that show that and the wrong bits.
    place: Expr,
    place_bits: usize,
    shown: Expr,
    width: usize,
    /// Whether the test waits for each failure to be taken.
    stops: bool,
    depth: usize,
    pop: Expr,
    valid: Expr,
    /// Whether a test can fail with no failing read. The outputs are zero then.
    has_signature: bool,
}

/// What a diagnosis keeps of an operation.
pub struct FailurePlace {
    /// Where the operation is in the test, and how many bits that takes.
    pub place: Expr,
    pub bits: usize,
    /// The outputs that show it and the wrong bits.
    pub shown: Expr,
}

impl FailurePlace {
    pub fn new(plan: &Plan<'_>) -> Self {
        use Pin::*;
        let pairs = [(OpRun, FailRun), (OpElement, FailElement), (OpIndex, FailOp), (OpAddr, FailAddr)];
        let pairs: Vec<_> = pairs.into_iter().filter(|pair| plan.outer.has(pair.1)).collect();
        // If both channels read, they read the same word.
        let address = Expr::from(OpRead1).when(plan.memory.ports.take_turns()).choose(OpAddr1, OpAddr);
        Self {
            place: Expr::joined(
                pairs.iter().map(|pair| if pair.0 == OpAddr { address.clone() } else { pair.0.into() }),
            ),
            bits: pairs.iter().map(|pair| plan.outer.width(pair.1)).sum(),
            shown: Expr::joined(pairs.iter().map(|pair| pair.1).chain([FailBits]).map(Expr::from)),
        }
    }
}

/// The diagnosis block, if the BIST has one.
pub fn block(plan: &Plan<'_>) -> Option<Block> {
    use Pin::*;
    let outer = Some(&plan.outer).filter(|outer| outer.has(FailBits))?;
    let (name, stages, stops) = (plan.name("diagnosis"), plan.memory.round_trip(), outer.has(FailNext));
    let FailurePlace { place, bits: place_bits, shown } = FailurePlace::new(plan);
    let ports = Bundle::clocking()
        + Bundle::bits(&[Launch]).flipped()
        + plan.takes(&[OpAddr, OpAddr1, OpRun, OpElement, OpIndex])
        + plan.takes(&[OpRead1]).when(plan.memory.ports.take_turns())
        + Bundle::new([(WrongBits, plan.memory.width), (Miss, 1)]).flipped()
        + outer.those(|port: &Port| matches!(port.role(), Role::Diagnosis(_)))
        + outer.only(&[FailValid, FailNext]);
    let has_signature = plan.bist.each_test().any(|test| test.has_signature());
    let module = DiagnosisModule {
        name: &name,
        ports: &ports,
        delay: plan.library.take(Helper::Delay),
        queue: plan.library.take(Helper::Queue),
        stages,
        place,
        place_bits,
        shown,
        width: plan.memory.width,
        stops,
        depth: if stops { stages + 1 } else { 1 },
        pop: Expr::from(FailNext).when(stops),
        valid: match (stops, has_signature) {
            (true, _) => FailValid.into(),
            (false, true) => net("is_kept"),
            (false, false) => net("unused_valid"),
        },
        has_signature,
    };
    Some(Block::new(name.clone(), ports.clone(), &module))
}
