//! The area that a repair adds to a wrapper, for each number of spares.

use super::flow::{Flow, Method};
use crate::base::error::Result;
use crate::config::{Config, Throttling};
use crate::design::Design;
use crate::emit::{File, verilog};
use crate::harness::stand_in;
use crate::memory::{MacroChoice, Memory, Preset, Steering};
use crate::tools::{Scratch, Site};
use itertools::Itertools;
use rayon::prelude::*;

const MACRO: &str = "any_macro";

/// The design of `config` with so many spare rows and columns, round a macro with OpenRAM's pins.
pub fn with_spares(config: &Config, memory: Memory, [rows, columns]: [usize; 2]) -> Result<Design> {
    let mut config = config.clone();
    let steering = Steering { rows: true, columns: true, ..config.instance.steering() };
    let repair = (rows + columns > 0).then_some(steering);
    config.memory = Some(Memory {
        spare_rows: rows as u64,
        spare_columns: columns,
        segments: Default::default(),
        repair,
        read_latency: 1,
        has_select: false,
        changeover: 0,
        ..memory
    });
    config.instance = MacroChoice {
        preset: Some(Preset::OpenRam),
        module: Some(MACRO.to_owned()),
        model: Vec::new(),
        pins: Vec::new(),
        chain: Vec::new(),
        parameters: Vec::new(),
        view: Err(String::new()),
        simulation: crate::memory::Simulation { ports: Vec::new(), ..config.instance.simulation },
    };
    (config.location, config.power.liberty, config.power.throttling) =
        (Default::default(), None, Throttling::Pending);
    Design::new(&config)
}

/// The area of each design's wrapper without its macro.
pub fn wrapper_areas(config: &Config, designs: &[Design], site: &Site) -> Result<(Method, Vec<f64>)> {
    let flow = Flow::new(site, Scratch::new()?, config)?;
    let area = |design: &Design| {
        let mut files = verilog(&design.name, crate::hw::modules(design));
        files.extend(design.wrapper.iter().map(|wrapper| File {
            name: format!("{MACRO}.v"),
            text: format!(
                "(* blackbox *) {}\nendmodule\n",
                stand_in(&wrapper.pins.iter().collect_vec(), &[wrapper])
            ),
        }));
        flow.area_without(&design.top(), &files, MACRO)
    };
    let areas = designs.par_iter().with_max_len(1).map(area).collect::<Result<_>>()?;
    Ok((flow.method, areas))
}
