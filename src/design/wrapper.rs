//! The macro, with every pin accounted for.

use crate::config::{Config, Memory, Simulation};
use crate::error::Result;
use crate::macros::{Hookup, Preset, Role, Shape};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Wrapper {
    pub module: String,
    /// Whether the macro is bistgen's own inferable RAM.
    pub is_generic: bool,
    pub pins: Vec<(String, Hookup)>,
    pub model: Vec<PathBuf>,
    pub simulation: Simulation,
}

/// The generic RAM is an array of 2^bits words.
const MAX_GENERIC_BITS: usize = 24;

impl Wrapper {
    /// `None` if the config names no macro.
    pub(super) fn new(config: &Config, memory: &Memory, bits: usize) -> Result<Option<Self>> {
        let instance = &config.instance;
        let refuse = |keys: &[&str], cause: &str, remedy: &str| Err(config.error(keys, cause).help(remedy));
        let own = ["memory.module", "memory.model", "memory.pins"];
        let describes = instance.module.is_some() || !instance.model.is_empty() || !instance.pins.is_empty();
        let preset = match instance.preset {
            None if describes => {
                return refuse(
                    &own,
                    "the kind of macro is not set",
                    "set memory.macro to a preset, or to \"custom\"",
                );
            }
            None => return Ok(None),
            Some(preset) => preset,
        };
        let is_generic = preset == Preset::Generic;
        let module = match (&instance.module, is_generic) {
            (_, true) if describes => {
                return refuse(
                    &own,
                    "the generic RAM is written by bistgen",
                    "remove module, model and pins, or change macro",
                );
            }
            (_, true) if bits > MAX_GENERIC_BITS => {
                return refuse(&["memory.macro"], "the generic RAM has at most 2^24 words", "use a macro");
            }
            (_, true) => format!("{}_ram", config.name),
            (Some(module), _) => module.clone(),
            (None, _) => {
                return refuse(&["memory.macro"], "the macro has no module name", "set memory.module");
            }
        };
        if !matches!(preset, Preset::Generic | Preset::Custom) && memory.read_latency != 1 {
            return refuse(
                &["memory.read_latency"],
                "this maker's macros have a read latency of 1",
                "remove read_latency",
            );
        }
        let shape = Shape {
            module: &module,
            port_type: memory.port_type,
            is_masked: memory.mask_granularity.is_some(),
            bits,
            width: memory.width,
        };
        let Some(mut pins) = preset.pins(shape) else {
            return refuse(
                &["memory.port_type"],
                "this maker has no macro with such ports",
                "change port_type, or use macro = \"custom\"",
            );
        };
        pins.retain(|(name, _)| instance.pins.iter().all(|(given, _)| given != name));
        pins.extend(instance.pins.iter().cloned());
        if let Some(fault) = unfit(&pins, shape) {
            return refuse(
                &["memory.pins", "memory.macro"],
                &fault,
                "correct memory.pins, port_type or mask_granularity",
            );
        }
        let mut simulation = instance.simulation.clone();
        simulation.defines.splice(..0, preset.defines().iter().map(ToString::to_string));
        Ok(Some(Self { module, is_generic, pins, model: instance.model.clone(), simulation }))
    }

    pub fn uses(&self, role: Role) -> bool {
        count(&self.pins, role) > 0
    }
}

fn count(pins: &[(String, Hookup)], wanted: Role) -> usize {
    pins.iter().filter(|(_, hookup)| hookup.role() == Some(wanted)).count()
}

/// Why these pins cannot be those of a memory of this shape.
fn unfit(pins: &[(String, Hookup)], shape: Shape<'_>) -> Option<String> {
    use Role::*;
    let (reads, two) = (shape.port_type.reads_on_first(), shape.port_type.has_second());
    let needs: [(bool, &[Role]); 8] = [
        (true, &[Clk]),
        (true, &[Addr]),
        (true, &[Wdata]),
        (true, if reads { &[We, Re] } else { &[We, En] }),
        (shape.is_masked, &[Wmask, WmaskBits]),
        (reads, &[Rdata]),
        (two, &[Addr1]),
        (two, &[Rdata1]),
    ];
    let missing =
        needs.iter().find(|(needed, roles)| *needed && roles.iter().all(|&role| count(pins, role) == 0));
    let limits = [(Rdata, reads.into()), (Rdata1, two.into())].into_iter();
    let absent = [(Wmask, shape.is_masked), (Re, reads), (En1, two), (Addr1, two)]
        .into_iter()
        .filter(|limit| !limit.1)
        .map(|limit| (limit.0, 0));
    let surplus = limits.chain(absent).find(|&(role, most)| count(pins, role) > most);
    missing
        .map(|(_, roles)| format!("no pin of the macro carries `{}`", roles[0].name()))
        .or(surplus.map(|(role, _)| format!("more pins carry `{}` than such a memory has", role.name())))
}
